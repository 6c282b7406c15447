//! The open share α of each face, and the flux (1 − α) U·S of the body through the rest.
//!
//! What fills a body moves with it, so the fluxes stay free of divergence and no volume is made or lost.

use super::body::Body;
use super::exposure::{Exposure, nearest};
use crate::cell_field::CellField;
use glam::DVec3;
use nappe_base::parallel;
use nappe_mesh::Mesh;

/// Of the search for the edge of a body's shadow.
const BISECTIONS: usize = 12;
/// A face is sampled this share of its size within its rim, along which a body may end.
const INSET: f64 = 1e-4;
/// A body draws on a wall that it is leaving until this share of the cell between them is open. Fluid would have to
/// enter a narrower gap at a speed without bound.
const MIN_GAP: f32 = 0.1;

pub struct Apertures {
    /// Of every face. That of a wall is one.
    pub faces: Vec<f32>,
    pub cells: CellField<f32>,
    /// Each face near a moving body, the share of it that carries the body, and the flux U·S.
    sweeps: Vec<(usize, f32, f64)>,
    /// The cells that have no open face, each with the body's velocity there.
    pub enclosed: Vec<(usize, DVec3)>,
}

/// How far from `open` to `closed` it stays open.
fn open_length(open: DVec3, closed: DVec3, is_open: &impl Fn(DVec3) -> bool) -> f64 {
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (low + high);
        *(if is_open(open.lerp(closed, middle)) { &mut low } else { &mut high }) = middle;
    }
    0.5 * (low + high)
}

/// Of a triangle, or of an edge that repeats its second end. It is halved `halvings` times, and a shadow's edge is taken as
/// straight within a part.
fn open_share(corners: [(DVec3, bool); 3], halvings: usize, is_open: &impl Fn(DVec3) -> bool) -> f64 {
    let ([a, b, c], is_edge) = (corners, corners[1].0 == corners[2].0);
    let middle =
        |from: (DVec3, bool), to: (DVec3, bool)| (from.0.midpoint(to.0), is_open(from.0.midpoint(to.0)));
    let mean = |parts: &[[(DVec3, bool); 3]]| {
        parts.iter().map(|&part| open_share(part, halvings - 1, is_open)).sum::<f64>() / parts.len() as f64
    };
    if halvings > 0 && is_edge {
        let half = middle(a, b);
        return mean(&[[a, half, half], [half, b, b]]);
    } else if halvings > 0 {
        let (ab, bc, ca) = (middle(a, b), middle(b, c), middle(c, a));
        return mean(&[[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]]);
    }
    let Some([odd, first, second]) = [[a, b, c], [b, c, a], [c, a, b]]
        .into_iter()
        .find(|[odd, first, second]| odd.1 != first.1 && odd.1 != second.1)
    else {
        return f64::from(a.1);
    };
    let like_odd = |other: (DVec3, bool)| open_length(odd.0, other.0, &|point| is_open(point) == odd.1);
    let share = like_odd(first) * if is_edge { 1.0 } else { like_odd(second) };
    if odd.1 { share } else { 1.0 - share }
}

fn face_share(mesh: &Mesh, face: usize, is_open: impl Fn(DVec3) -> bool) -> f32 {
    let (area, centre) = mesh.face_area_and_centre(face);
    let halvings = if mesh.face_nodes(face).len() > 4 { 0 } else { 4 - mesh.dimension };
    let (mut open, mut whole) = (0.0, 0.0);
    for (corners, part) in mesh.measured_facets(face) {
        let corners =
            corners.map(|corner| corner.lerp(centre, INSET)).map(|corner| (corner, is_open(corner)));
        let size = part.dot(area).max(0.0);
        (open, whole) = (open + size * open_share(corners, halvings, &is_open), whole + size);
    }
    (open / whole) as f32
}

/// A jet contracts past an opening that is the share `ratio` of the cells on both sides, and the mesh cannot show it
/// (Weisbach 1855).
fn contraction(ratio: f32) -> f32 {
    1.0 - 0.37 * (1.0 - ratio.min(1.0).powi(3))
}

impl Apertures {
    /// `is_opening` tells the boundary faces that a body can close.
    pub fn new(
        mesh: &Mesh,
        bodies: &[Body],
        exposure: &Exposure,
        is_opening: impl Fn(usize) -> bool + Sync,
    ) -> Self {
        let near = exposure.0.keys().flat_map(|&cell| &mesh.links[cell]).map(|link| link.face());
        let across = (0..mesh.interior_faces).filter(|&face| {
            mesh.face_slots[face]
                .iter()
                .any(|&cell| mesh.is_halo(cell as usize) && exposure.0.contains_key(&(cell as usize)))
        });
        let mut near: Vec<_> = near.chain(across).collect();
        near.sort_unstable();
        near.dedup();
        let mut shares = vec![1.0; near.len()];
        parallel::each_costly(near.len(), &mut shares[..], |place, share| {
            *share = aperture(mesh, bodies, exposure, near[place])
        });

        let (mut faces, is_wall) =
            (vec![1.0; mesh.faces()], |face: usize| face >= mesh.interior_faces && !is_opening(face));
        near.iter().zip(&shares).for_each(|(&face, &share)| faces[face] = share);
        let openness = |cell: usize| {
            let sides = mesh.links[cell].iter().map(|link| link.face()).filter(|&face| !is_wall(face));
            let areas = sides.map(|face| (faces[face], mesh.face_area(face).length() as f32));
            let (open, whole) = areas
                .fold((0.0, f32::MIN_POSITIVE), |sums, (share, area)| (sums.0 + share * area, sums.1 + area));
            open / whole
        };
        let sweep = |&face: &usize| {
            let gap = if is_wall(face) { openness(mesh.sides(face).0) / MIN_GAP } else { 1.0 };

            let body = nearest(bodies, mesh.face_centre(face)).0;
            let centre =
                |corners: [DVec3; 3]| corners[..mesh.dimension].iter().sum::<DVec3>() / mesh.dimension as f64;
            let flux: f64 = mesh
                .measured_facets(face)
                .map(|(corners, area)| body.velocity_at(centre(corners)).dot(area))
                .sum();
            (flux != 0.0).then_some((face, 1.0 - faces[face].min(gap), flux))
        };
        let sweeps = near.iter().filter_map(sweep).collect();
        let is_enclosed =
            CellField::from_fn(mesh, |cell| exposure.0.contains_key(&cell) && openness(cell) == 0.0);
        let velocity = |cell: usize| nearest(bodies, mesh.centres[cell]).0.velocity_at(mesh.centres[cell]);
        let enclosed = exposure
            .0
            .keys()
            .filter(|&&cell| is_enclosed[cell])
            .map(|&cell| (cell, velocity(cell)))
            .collect();
        let cells = exposure.open_shares(mesh, bodies, &faces);
        for &face in &near {
            if is_wall(face) {
                faces[face] = 1.0;
            } else if face < mesh.interior_faces {
                let [near, far] = mesh.face_slots[face].map(|cell| cells[cell as usize]);
                faces[face] *= contraction(faces[face] / near.min(far).max(f32::MIN_POSITIVE));
            }
        }
        Self { faces, cells, sweeps, enclosed }
    }

    pub fn body_fluxes(&self) -> Vec<(usize, f64)> {
        self.sweeps
            .iter()
            .filter(|own| own.1 > 0.0)
            .map(|&(face, closed, flux)| (face, f64::from(closed) * flux))
            .collect()
    }

    /// Keeps each face within `max_change` of its `last` aperture. A cell at a lip changes sides all at once, which would
    /// jolt the flow. It closes to one side before it opens to the other, so that nothing passes through the body.
    pub fn ease_from(&mut self, mesh: &Mesh, last: &[f32], max_change: f32) {
        let mut is_enclosed = CellField::new(mesh, false);
        is_enclosed.update_pointwise(|cell, own| {
            *own = self.enclosed.binary_search_by_key(&cell, |own| own.0).is_ok()
        });
        let is_beside = |flags: &[bool], face: usize| {
            mesh.face_slots[face].iter().any(|&slot| flags.get(slot as usize) == Some(&true))
        };
        let lingers =
            |face: usize| last[face] - max_change > self.faces[face] && !is_beside(&is_enclosed, face);
        let is_closing =
            CellField::from_fn(mesh, |cell| mesh.links[cell].iter().any(|link| lingers(link.face())));
        let eased = parallel::collect(mesh.faces(), |face| match lingers(face) {
            true => last[face] - max_change,
            false if is_beside(&is_closing, face) => self.faces[face].min(last[face]),
            false => self.faces[face].min(last[face] + max_change),
        });
        for (face, closed, _) in &mut self.sweeps {
            *closed = (*closed + (self.faces[*face] - eased[*face])).clamp(0.0, 1.0);
        }
        self.faces = eased;
    }
}

fn aperture(mesh: &Mesh, bodies: &[Body], exposure: &Exposure, face: usize) -> f32 {
    let cells = mesh.face_slots[face].map(|slot| exposure.0.get(&(slot as usize)));
    if cells.iter().flatten().any(|cell| cell.fluid_point.is_none()) {
        return 0.0;
    }
    let span =
        if face < mesh.interior_faces { mesh.span(face) } else { mesh.face_area(face) }.normalize_or_zero();
    face_share(mesh, face, |point| {
        cells[0].is_none_or(|cell| cell.reaches(bodies, point, -span))
            && cells[1].is_none_or(|cell| cell.reaches(bodies, point - mesh.shift(face), span))
    })
}
