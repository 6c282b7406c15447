//! Polyhedra one by one, as a result file lists them: each with its own faces, wound outwards.

use crate::edges::points_on_edge;
use crate::face_list::{Across, FaceList};
use crate::findings::Refusal;
use crate::foreign::element_corners;
use crate::mesh::Mesh;
use crate::shape::Shape;
use glam::DVec3;
use rustc_hash::FxHashMap;

pub type Rings = Vec<Vec<u32>>;

impl Mesh {
    /// The corners of a polyhedron that is a plain hexahedron, in Gmsh's order.
    pub fn hexahedron(&self, cell: usize) -> Option<[u32; 8]> {
        let links = &self.links[cell];
        if links.len() != 6 || links.iter().any(|&link| self.shift_to_face(link) != DVec3::ZERO) {
            return None;
        }
        let rings: [_; 6] = std::array::from_fn(|place| self.face_nodes(links[place].face()));
        let [a, b, c, d, e, f, g, h] =
            element_corners(&rings.each_ref().map(|ring| &**ring))?.try_into().ok()?;
        Some(if links[0].side() == 0 { [a, d, c, b, e, h, g, f] } else { [a, b, c, d, e, f, g, h] })
    }

    /// A watertight surface: a closed fan comes as its triangles, and an edge has every node that lies on it.
    pub fn rings(&self, cell: usize) -> Rings {
        let (nodes, tolerance) = (&self.cell_nodes[cell], 1e-6 * self.volumes[cell].cbrt());
        let at = |node: u32| self.nodes[node as usize];
        let mut rings = Rings::new();
        for &link in &self.links[cell] {
            let (shift, mut ring) = (self.shift_to_face(link), self.face_nodes(link.face()).to_vec());
            for node in ring.iter_mut().filter(|_| shift != DVec3::ZERO) {
                let gap = |twin: &u32| (at(*twin) + shift).distance(at(*node));
                *node = nodes.iter().copied().min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(*node);
            }
            if link.side() == 1 {
                ring[1..].reverse();
            }
            if ring.last() == ring.get(1) {
                rings.extend(ring[1..].windows(2).map(|pair| vec![ring[0], pair[0], pair[1]]));
            } else {
                rings.push(ring);
            }
        }
        let divided = |ring: &Vec<u32>| {
            let edges = ring.iter().zip(ring.iter().cycle().skip(1));
            let with_points = |(&from, &to): (&u32, &u32)| {
                let others = nodes.iter().filter(|node| !ring.contains(node)).map(|&node| (node, at(node)));
                [from].into_iter().chain(points_on_edge([at(from), at(to)], others, tolerance))
            };
            edges.flat_map(with_points).collect()
        };
        rings.iter().map(divided).collect()
    }

    /// The points at which a face's rim turns.
    pub fn face_corners(&self, face: usize) -> Vec<DVec3> {
        let nodes = &self.face_nodes(face);
        let corners = if self.is_polyhedral() { corners(&self.nodes, nodes) } else { nodes.to_vec() };
        corners.into_iter().map(|node| self.nodes[node as usize]).collect()
    }

    /// The cells keep their order, and the whole boundary is one nameless patch.
    pub(crate) fn of_polyhedra(
        nodes: Vec<DVec3>,
        cells: impl Iterator<Item = Rings>,
    ) -> Result<Self, Refusal> {
        let (mut list, mut open) =
            (FaceList { names: vec![String::new()], ..FaceList::default() }, FxHashMap::default());
        for (rings, cell) in cells.zip(0..) {
            list.cells += 1;
            for ring in rings {
                if ring.len() < 3 || ring.iter().any(|&node| node as usize >= nodes.len()) {
                    return Err("a face has too few nodes, or one that does not exist".to_owned());
                }
                let key = corners(&nodes, &ring);
                match open.remove(&key).filter(|&face: &usize| key.len() >= 3 && list.owners[face] != cell) {
                    Some(face) => list.across[face] = Across::Cell(cell),
                    None => {
                        open.insert(key, list.owners.len());
                        list.push(ring, cell, Across::Boundary(0));
                    }
                }
            }
        }
        FaceList { nodes, ..list }.into_mesh(&[], false)
    }
}

/// Of a 3D cell with these corners, in Gmsh's order.
pub fn rings_of_element(corners: &[u32]) -> Rings {
    let faces = Shape::with_corners(3, corners.len()).faces().iter();
    faces.map(|face| face.iter().filter_map(|&corner| corners.get(corner).copied()).collect()).collect()
}

/// The nodes at which a ring turns, sorted. Both of a face's cells have these, whatever else they have on its edges.
fn corners(nodes: &[DVec3], ring: &[u32]) -> Vec<u32> {
    let at = |index: usize| nodes[ring[index % ring.len()] as usize];
    let turns = |&index: &usize| {
        let [before, after] =
            [index + ring.len() - 1, index].map(|from| (at(from + 1) - at(from)).normalize_or_zero());
        before.distance(after) > 1e-3
    };
    let mut corners: Vec<_> = (0..ring.len()).filter(turns).map(|index| ring[index]).collect();
    corners.sort_unstable();
    corners
}
