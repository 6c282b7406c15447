//! Wall distance by a mesh wave: wall faces are passed outwards from cell to cell, nearest cells first, as in Dijkstra's
//! (1959) search. The results hold for owned cells only.

use glam::DVec3;
use nappe_base::ranks::{Address, Exchange};
use nappe_mesh::{Mesh, Shape};
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Far enough for a mesh with no walls.
pub const FAR: f32 = 1e9;

/// The roughness of a boundary face, if it is a wall.
pub type Walls<'a> = &'a dyn Fn(usize) -> Option<f32>;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct NearestWall {
    pub distance: f32,
    pub roughness: f32,
    /// The wall is nearest at an edge, where a flow separates.
    pub is_past_edge: bool,
}

/// A wall face, taken as a disc through its first corner.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct WallFace {
    /// Among its rank's boundary faces.
    address: Address,
    pub centre: DVec3,
    pub normal: DVec3,
    radius: f64,
    roughness: f32,
}

impl WallFace {
    /// Those of this rank, each with its index.
    fn all<'a>(mesh: &'a Mesh, walls: Walls<'a>) -> impl Iterator<Item = (usize, Self)> + 'a {
        (mesh.interior_faces..mesh.faces()).filter_map(|face| {
            let roughness = walls(face)?;
            let address =
                Address { rank: mesh.ranks().index() as u32, index: (face - mesh.interior_faces) as u32 };
            let centre = mesh.face_centre(face);
            let radius = centre.distance(mesh.nodes[mesh.face_nodes(face)[0] as usize]);
            Some((
                face,
                Self { address, centre, normal: mesh.face_area(face).normalize(), radius, roughness },
            ))
        })
    }

    fn seen_from(&self, point: DVec3) -> NearestWall {
        let reach = point - self.centre;
        let height = reach.dot(self.normal);
        let squared_offset = (reach - height * self.normal).length_squared();
        if squared_offset <= self.radius * self.radius {
            return NearestWall {
                distance: height.abs() as f32,
                roughness: self.roughness,
                is_past_edge: false,
            };
        }
        let beyond = squared_offset.sqrt() - self.radius;
        let distance = (height * height + beyond * beyond).sqrt() as f32;
        NearestWall { distance, roughness: self.roughness, is_past_edge: beyond as f32 > 0.5 * distance }
    }
}

/// A wall face, as seen from a cell.
pub struct Candidate<'a> {
    pub face: &'a WallFace,
    /// The cell's centroid, carried over the periodic joins that lie between it and the face.
    pub from: DVec3,
    pub wall: NearestWall,
}

/// What a cell keeps of the wall faces that reach it.
pub trait WallSearch {
    /// Whether the cell keeps the face, and so passes it on.
    fn accept(&mut self, candidate: Candidate) -> bool;
    /// Whether it still has the face at this distance.
    fn holds(&self, distance: f32) -> bool;
}

impl WallSearch for NearestWall {
    fn accept(&mut self, candidate: Candidate) -> bool {
        let is_nearer = candidate.wall.distance < self.distance;
        if is_nearer {
            *self = candidate.wall;
        }
        is_nearer
    }

    fn holds(&self, distance: f32) -> bool {
        distance == self.distance
    }
}

pub fn wall_distances(mesh: &Mesh, walls: Walls) -> Vec<NearestWall> {
    mesh_wave(mesh, walls, NearestWall { distance: FAR, ..NearestWall::default() })
}

/// Each cell's search, once every wall face has gone as far as it is accepted.
pub fn mesh_wave<O: WallSearch + Clone>(mesh: &Mesh, walls: Walls, initial: O) -> Vec<O> {
    let mut searches = vec![initial; mesh.cells()];
    let (mut front, mut faces) = (BinaryHeap::new(), Vec::new());
    let offer = |cell: usize, (place, face): (usize, &WallFace), shift: DVec3, searches: &mut [O]| {
        let from = mesh.centres[cell] + shift;
        let wall = face.seen_from(from);
        let entry = (wall.distance.to_bits(), cell as u32, place as u32, shift.to_array().map(f64::to_bits));
        searches[cell].accept(Candidate { face, from, wall }).then_some(Reverse(entry))
    };
    let mut arrivals: Vec<_> =
        WallFace::all(mesh, walls).map(|(index, face)| (mesh.sides(index).0, (face, DVec3::ZERO))).collect();
    while mesh.ranks().any(!arrivals.is_empty()) {
        faces.clear();
        for (cell, (face, shift)) in arrivals {
            front.extend(offer(cell, (faces.len(), &face), shift, &mut searches));
            faces.push(face);
        }
        let mut to_halo = Vec::new();
        while let Some(Reverse((bits, cell, place, shift))) = front.pop() {
            if !searches[cell as usize].holds(f32::from_bits(bits)) {
                continue;
            }
            for link in mesh.links[cell as usize].iter().filter(|link| link.other() < mesh.cells()) {
                let shift =
                    DVec3::from(shift.map(f64::from_bits)) + f64::from(link.sign()) * mesh.shift(link.face());
                let face = &faces[place as usize];
                if mesh.is_halo(link.other()) {
                    to_halo.push((link.other(), (*face, shift)));
                } else {
                    front.extend(offer(link.other(), (place as usize, face), shift, &mut searches));
                }
            }
        }
        arrivals = mesh.send_to_owners(to_halo);
    }
    searches
}

/// The triangles and tetrahedra that meet a wall at a corner or an edge only. They lie in the same layer as
/// those with a face on the wall. Empty if there are none.
pub fn corner_wall_cells(mesh: &Mesh, walls: Walls) -> Vec<Option<NearestWall>> {
    let mut candidates = Vec::new();
    for (index, face) in WallFace::all(mesh, walls).filter(|_| !mesh.is_polyhedral()) {
        let around = mesh.face_nodes(index).each().flat_map(|node| mesh.cells_around(node as usize));
        for (cell, shift) in
            around.filter(|&(cell, _)| matches!(mesh.shapes[cell], Shape::Triangle | Shape::Tetrahedron))
        {
            // Cells around a sharp edge, or behind a thin wall, are in no layer of this face's.
            let centre = mesh.centres[cell] + shift;
            let wall = face.seen_from(centre);
            if (face.centre - centre).dot(face.normal) as f32 > 0.95 * wall.distance {
                candidates.push((cell, wall));
            }
        }
    }
    let arrived = mesh.send_to_owners(candidates.iter().copied().filter(|&(cell, _)| mesh.is_halo(cell)));
    let mut nearest: Vec<Option<NearestWall>> = Vec::new();
    for (cell, wall) in candidates.into_iter().chain(arrived) {
        nearest.resize(mesh.cells(), None);
        if nearest[cell].is_none_or(|known| wall.distance < known.distance) {
            nearest[cell] = Some(wall);
        }
    }
    nearest
}

#[derive(Clone, Copy)]
struct Nearest(NearestWall, Option<Address>);

impl WallSearch for Nearest {
    fn accept(&mut self, candidate: Candidate) -> bool {
        let (face, is_nearer) = (candidate.face.address, self.0.accept(candidate));
        if is_nearer {
            self.1 = Some(face);
        }
        is_nearer
    }

    fn holds(&self, distance: f32) -> bool {
        self.0.holds(distance)
    }
}

/// A boundary field's value on each cell's nearest wall face, which may be in any partition.
pub struct NearestWallValues {
    /// For each cell: its distance from the wall plus the wall's roughness, and the face's place in `values`.
    nearest: Vec<(f32, u32)>,
    faces: Exchange,
    values: Vec<f32>,
}

impl NearestWallValues {
    pub fn new(mesh: &Mesh, walls: Walls) -> Self {
        let nearest =
            mesh_wave(mesh, walls, Nearest(NearestWall { distance: FAR, ..NearestWall::default() }, None));
        let mut faces: Vec<_> = nearest.iter().filter_map(|nearest| nearest.1).collect();
        faces.sort_unstable();
        faces.dedup();
        let place = |face: Option<Address>| {
            face.map_or(u32::MAX, |face| faces.partition_point(|other| *other < face) as u32)
        };
        Self {
            nearest: nearest
                .iter()
                .map(|&Nearest(wall, face)| (wall.distance + wall.roughness, place(face)))
                .collect(),
            faces: Exchange::new(mesh.ranks(), &faces),
            values: Vec::new(),
        }
    }

    /// `boundary_values` has one item a boundary face.
    pub fn update(&mut self, boundary_values: &[f32]) {
        self.values = self.faces.fetch(|index| boundary_values[index]);
    }

    /// The cell's distance plus roughness, and the value. None if no wall reaches the cell.
    #[inline(always)]
    pub fn at(&self, cell: usize) -> Option<(f32, f32)> {
        let (height, place) = self.nearest[cell];
        Some((height, *self.values.get(place as usize)?))
    }
}
