//! The shear on the walls, as a continuous field over their wetted part.

use super::isosurface::SPRAY_FRACTION;
use super::polygon::{self, NearestPoint};
use crate::summary::MinMeanMax;
use glam::DVec3;
use nappe_base::table::Table;
use nappe_mesh::{Mesh, Shape};
use nappe_solver::boundary::Condition;
use nappe_solver::flow::Flow;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// Faces whose normals' cosine is less than this meet at an edge, across which nothing is interpolated.
pub const SMOOTH: f64 = 0.75;
/// Shear under this share of the walls' mean, or under this many pascals, has no direction.
const NOISE: (f64, f64) = (1e-4, 1e-7);

pub fn wall_faces(flow: &Flow) -> Vec<u32> {
    let mesh = &flow.grid.mesh;
    let is_wall = |&face: &usize| matches!(flow.boundaries.at(mesh, face), Condition::Wall { .. });
    (mesh.interior_faces..mesh.faces()).filter(is_wall).map(|face| face as u32).collect()
}

pub fn corners(mesh: &Mesh, face: usize) -> Vec<DVec3> {
    mesh.face_points(face).collect()
}

/// The flow at one wall face.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct WallSample {
    pub shear: DVec3,
    pub y_plus: f64,
    /// The share of the face that is under water.
    pub wetted: f64,
}

impl WallSample {
    pub fn of(flow: &Flow, face: usize) -> Self {
        let (shear, fluid) = (flow.shear_on(face), flow.state.properties[flow.grid.mesh.sides(face).0]);
        let y_plus = flow.grid.faces[face].span().length()
            * (shear.as_vec3().length() * fluid.density).sqrt()
            / fluid.viscosity.max(f32::MIN_POSITIVE);
        let cell = flow.grid.mesh.sides(face).0;
        // Bubbles do not dry a wall, and spray does not wet it.
        let wetted = if flow.surface().is_dispersed(cell) {
            f64::from(flow.surface().fraction[cell] > SPRAY_FRACTION)
        } else {
            flow.wetted(face)
        };
        Self { shear, y_plus: y_plus.into(), wetted }
    }

    pub fn approach(&mut self, other: &Self, share: f64) {
        self.shear = self.shear.lerp(other.shear, share);
        self.y_plus += share * (other.y_plus - self.y_plus);
        self.wetted += share * (other.wetted - self.wetted);
    }
}

/// A wall face that is mostly under water.
#[derive(Default, Serialize, Deserialize)]
pub struct WetFace {
    /// Its id.
    pub face: usize,
    pub patch: usize,
    /// Among [`WetWalls::nodes`].
    pub nodes: Vec<u32>,
    pub centre: DVec3,
    /// Out of the fluid.
    pub normal: DVec3,
    pub area: f64,
    pub shear: DVec3,
    pub y_plus: f64,
    pub slides: bool,
    pub pressure: f64,
    /// To its cell's centre.
    pub distance: f64,
    pub is_on_simplex: bool,
}

/// The root rank has those of all ranks, and the others have none.
pub struct WetWalls<'a> {
    pub mesh: &'a Mesh,
    /// In the mesh's order.
    pub faces: Vec<WetFace>,
    pub nodes: Vec<DVec3>,
    /// Shear below this has no direction.
    pub noise: f64,
    /// For each node, the indices of its faces in `faces`.
    at_nodes: Table<u32>,
}

impl<'a> WetWalls<'a> {
    /// `values` are those of the wall faces.
    pub fn of(flow: &'a Flow, values: &[WallSample]) -> Self {
        let (mesh, faces) = (&*flow.grid.mesh, wall_faces(flow).into_iter().map(|face| face as usize));
        Self::new(mesh, faces.zip(values.iter().copied()), |face| WetFace {
            slides: matches!(flow.boundaries.at(mesh, face), Condition::Wall { velocity, .. } if velocity.length() > 0.0),
            pressure: flow.pressure_on(face),
            distance: flow.grid.faces[face].span().length().into(),
            ..WetFace::default()
        })
    }

    /// `rest` gives what neither the mesh nor the sample says of a face.
    pub fn new(
        mesh: &'a Mesh,
        values: impl Iterator<Item = (usize, WallSample)>,
        rest: impl Fn(usize) -> WetFace,
    ) -> Self {
        let describe = |(face, WallSample { shear, y_plus, .. }): (usize, WallSample)| {
            let (normal, area) = mesh.face_area(face).normalize_and_length();
            let wet = WetFace {
                face: mesh.layout().faces.id(face),
                patch: mesh.patch_of(face),
                nodes: mesh.face_nodes(face).iter().map(|&node| mesh.node_id(node)).collect(),
                centre: mesh.face_centre(face),
                normal,
                area,
                shear,
                y_plus,
                is_on_simplex: matches!(
                    mesh.shapes[mesh.sides(face).0],
                    Shape::Triangle | Shape::Tetrahedron
                ),
                ..rest(face)
            };
            (wet, corners(mesh, face))
        };
        let mut all =
            mesh.ranks().items_on_root(values.filter(|(_, value)| value.wetted > 0.5).map(describe));
        all.sort_unstable_by_key(|own| own.0.face);
        let (mut places, mut nodes) = (HashMap::new(), Vec::new());
        let renumbered = |(mut face, corners): (WetFace, Vec<DVec3>)| {
            for (node, corner) in face.nodes.iter_mut().zip(corners) {
                *node = *places.entry(*node).or_insert_with(|| {
                    nodes.push(corner);
                    nodes.len() as u32 - 1
                });
            }
            face
        };
        let faces: Vec<_> = all.into_iter().map(renumbered).collect();
        let area: f64 = faces.iter().map(|face| face.area).sum();
        let mean: f64 = faces.iter().map(|face| face.shear.length() * face.area / area).sum();
        let at_nodes = Table::grouped(nodes.len(), || {
            faces
                .iter()
                .zip(0..)
                .flat_map(|(face, place)| face.nodes.iter().map(move |&node| (node as usize, place)))
        });
        Self { mesh, faces, nodes, noise: (NOISE.0 * mean).max(NOISE.1), at_nodes }
    }

    pub fn corners(&self, face: &WetFace) -> Vec<DVec3> {
        face.nodes.iter().map(|&node| self.nodes[node as usize]).collect()
    }

    /// By its id.
    pub fn find(&self, face: usize) -> Option<&WetFace> {
        self.faces.binary_search_by_key(&face, |wet| wet.face).ok().map(|place| &self.faces[place])
    }

    pub fn places_at(&self, node: u32) -> impl Iterator<Item = usize> {
        self.at_nodes[node as usize].iter().map(|&place| place as usize)
    }

    /// The area-weighted mean and the extremes of y⁺ on a patch. None if it is dry.
    pub fn y_plus(&self, patch: usize) -> Option<MinMeanMax> {
        let faces = || self.faces.iter().filter(|wet| wet.patch == patch);
        let area: f64 = faces().map(|face| face.area).sum();
        Some(MinMeanMax {
            min: faces().map(|face| face.y_plus).reduce(f64::min)?,
            mean: faces().map(|face| face.y_plus * face.area / area).sum(),
            max: faces().map(|face| face.y_plus).reduce(f64::max)?,
        })
    }

    /// The faces at `node` that continue `own` smoothly, and itself.
    pub fn around(&self, own: &WetFace, node: u32) -> impl Iterator<Item = &WetFace> {
        let faces = self.places_at(node).map(|place| &self.faces[place]);
        faces.filter(|other| other.normal.dot(own.normal) > SMOOTH && other.slides == own.slides)
    }

    /// Weights of one over the area are bilinear on any rectangular grid.
    pub fn shear_at_node(&self, own: &WetFace, node: u32) -> DVec3 {
        let add =
            |sum: (DVec3, f64), face: &WetFace| (sum.0 + face.shear / face.area, sum.1 + 1.0 / face.area);
        let (sum, weight) = self.around(own, node).fold((DVec3::ZERO, 0.0), add);
        sum / weight
    }

    /// The shear scatters from one triangle or tetrahedron to the next, so there a face takes the mean of its nodes.
    pub fn shear_at_centre(&self, own: &WetFace) -> DVec3 {
        if own.is_on_simplex {
            own.nodes.iter().map(|&node| self.shear_at_node(own, node)).sum::<DVec3>()
                / own.nodes.len() as f64
        } else {
            own.shear
        }
    }

    /// At the point of `face` that is nearest to `point`. None if the face is dry.
    pub fn shear_at(&self, face: usize, point: DVec3) -> Option<DVec3> {
        let own = self.find(face)?;
        let NearestPoint { edge, weights, .. } = polygon::nearest(&self.corners(own), point);
        let [a, b] = edge.map(|corner| self.shear_at_node(own, own.nodes[corner]));
        Some(weights.x * a + weights.y * b + weights.z * self.shear_at_centre(own))
    }
}
