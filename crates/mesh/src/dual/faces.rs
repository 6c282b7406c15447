//! The dual's faces, in no order yet: one across each drawn edge, and one for each node of a drawn face that bounds a
//! dual cell.

use super::half_edges;
use super::nodes::Nodes;
use crate::mesh::Mesh;
use crate::shape::Shape;
use glam::DVec3;
use nappe_base::table::Table;

/// In place of a neighbour or a parent.
pub const NONE: u32 = u32::MAX;

#[derive(Default)]
pub struct Faces {
    /// Only the faces of so many cells are kept.
    wanted: u32,
    /// The owner and the neighbour.
    pub cells: Vec<[u32; 2]>,
    pub nodes: Table<u32>,
    /// See [`Mesh::quadrature_point`].
    pub points: Vec<DVec3>,
    /// The drawn face that each is a part of.
    pub parents: Vec<u32>,
}

/// One drawn cell's part of the face across an edge.
struct Wedge {
    far_node: u32,
    cells: [u32; 2],
    /// Its rim: the middles of a face, of the drawn cell, and of the next face.
    rim: [u32; 3],
}

impl Faces {
    /// `groups` holds each corner's dual cell.
    pub fn new(mesh: &Mesh, nodes: &Nodes, groups: &[u32], wanted: usize) -> Self {
        let mut faces = Self { wanted: wanted as u32, ..Self::default() };
        if mesh.dimension == 2 {
            (0..mesh.faces()).for_each(|face| faces.cross_face(mesh, nodes, groups, face));
        } else {
            let mut wedges = Vec::new();
            for node in 0..mesh.nodes.len() as u32 {
                find_wedges(mesh, nodes, groups, node, &mut wedges);
                faces.cross_edges(mesh, nodes, node, &mut wedges);
            }
        }
        let is_parted = parted_nodes(mesh, groups);
        let may_bound = |&face: &usize| {
            face >= mesh.interior_faces
                || nodes.is_joined(face)
                || mesh.face_nodes(face).iter().any(|&node| is_parted[node as usize])
        };
        (0..mesh.faces()).filter(may_bound).for_each(|face| faces.divide_face(mesh, nodes, groups, face));
        faces
    }

    fn is_wanted(&self, cells: [u32; 2]) -> bool {
        cells[0].min(cells[1]) < self.wanted
    }

    fn push(&mut self, cells: [u32; 2], nodes: impl IntoIterator<Item = u32>, point: DVec3, parent: u32) {
        // A sliver's edge lies within one cell.
        if cells[0] == cells[1] || !self.is_wanted(cells) {
            return;
        }
        self.cells.push(cells);
        self.nodes.push(nodes);
        self.points.push(point);
        self.parents.push(parent);
    }

    /// In 2D: from the neighbour's centroid, through the middle of a drawn face, to the owner's.
    fn cross_face(&mut self, mesh: &Mesh, nodes: &Nodes, groups: &[u32], face: usize) {
        let ((owner, neighbour), ends) = (mesh.sides(face), &mesh.face_nodes(face));
        let cells = |side: usize| [0, 1].map(|end| groups[mesh.corner_at(face, side, ends[end])]);
        let middle = nodes.of_face(face);
        let mut chain = vec![middle, nodes.of_cell(owner)];
        if face < mesh.interior_faces && cells(0) == cells(1) && !nodes.is_joined(face) {
            chain.insert(0, nodes.of_cell(neighbour));
        } else if face < mesh.interior_faces && self.is_wanted(cells(1)) {
            let link = mesh.links[neighbour].iter().find(|link| link.face() == face && link.side() == 1);
            let far = nodes.of_link(*link.expect("a face is linked to both its cells"));
            self.push(
                cells(1),
                [nodes.of_cell(neighbour), far],
                mesh.face_middle(face) - mesh.shift(face),
                NONE,
            );
        }
        self.push(cells(0), chain, mesh.face_middle(face), NONE);
    }

    /// Chains the wedges into fans about the edges' midpoints. It uses them up.
    fn cross_edges(&mut self, mesh: &Mesh, nodes: &Nodes, node: u32, wedges: &mut Vec<Wedge>) {
        wedges.sort_by_key(|wedge| (wedge.far_node, wedge.cells));
        let mut fan = Vec::new();
        for mut left in wedges.chunk_by_mut(|a, b| (a.far_node, a.cells) == (b.far_node, b.cells)) {
            while !left.is_empty() {
                let (midpoint, cells) = (nodes.of_edge(node, left[0].far_node), left[0].cells);
                let point = mesh.nodes[node as usize].midpoint(mesh.nodes[left[0].far_node as usize]);
                let is_first = |wedge: &Wedge| left.iter().all(|other| other.rim[2] != wedge.rim[0]);
                let mut next = Some(left.iter().position(is_first).unwrap_or(0));
                fan.extend([midpoint, left[next.unwrap_or(0)].rim[0]]);
                while let Some(place) = next {
                    left.swap(0, place);
                    let [_, centre, end] = left.split_off_first_mut().expect("one was found").rim;
                    fan.extend([centre, end]);
                    next = left.iter().position(|wedge| wedge.rim[0] == end);
                }
                self.push(cells, fan.drain(..), point, NONE);
            }
        }
        wedges.clear();
    }

    /// Adds each node's part of a drawn face, unless it lies within a dual cell.
    fn divide_face(&mut self, mesh: &Mesh, nodes: &Nodes, groups: &[u32], face: usize) {
        let (ring, middle) = (&mesh.face_nodes(face), nodes.of_face(face));
        let shape = mesh.shapes[mesh.sides(face).0];
        for (place, &node) in ring.iter().enumerate() {
            let cell = |side: usize| groups[mesh.corner_at(face, side, node)];
            let cells = [cell(0), if face < mesh.interior_faces { cell(1) } else { NONE }];
            if cells[0] == cells[1] {
                continue;
            }
            let others = [1, ring.len() - 1].map(|step| ring[(place + step) % ring.len()]);
            let origin = mesh.nodes[node as usize];
            // These weights complete Gauss's theorem for a linear field, given the midpoints on the other faces.
            let pull = |other: u32| {
                let weight = match shape {
                    Shape::Triangle => 1.0 / 12.0,
                    Shape::Tetrahedron | Shape::Pyramid => 1.0 / 8.0,
                    Shape::Prism if ring.len() == 4 && are_on_one_end(mesh, face, [node, other]) => 1.0 / 6.0,
                    _ => 0.0,
                };
                weight * (mesh.nodes[other as usize] - origin)
            };
            let point = origin + pull(others[0]) + pull(others[1]);
            if mesh.dimension == 2 {
                self.push(
                    cells,
                    if place == 0 { [node, middle] } else { [middle, node] },
                    point,
                    face as u32,
                );
            } else {
                let [next, last] = others.map(|other| nodes.of_edge(node, other));
                self.push(cells, [node, next, middle, last], point, face as u32);
            }
        }
    }
}

/// For each node, whether its corners are in more than one dual cell.
fn parted_nodes(mesh: &Mesh, groups: &[u32]) -> Vec<bool> {
    let (mut firsts, mut is_parted) = (vec![None; mesh.nodes.len()], vec![false; mesh.nodes.len()]);
    for (&node, &group) in mesh.cell_nodes.items().iter().zip(groups) {
        is_parted[node as usize] |= *firsts[node as usize].get_or_insert(group) != group;
    }
    is_parted
}

/// Whether both nodes are on the same triangle of the prism that owns `face`.
fn are_on_one_end(mesh: &Mesh, face: usize, nodes: [u32; 2]) -> bool {
    let base = &mesh.cell_nodes[mesh.sides(face).0][..3];
    base.contains(&nodes[0]) == base.contains(&nodes[1])
}

/// Those of the edges from `node` to higher nodes, wound anticlockwise about that direction.
fn find_wedges(mesh: &Mesh, nodes: &Nodes, groups: &[u32], node: u32, wedges: &mut Vec<Wedge>) {
    let cells = mesh.node_cells()[node as usize].iter().map(|&cell| cell as usize);
    // A drawn cell in the halo has no links.
    for cell in cells.filter(|&cell| !mesh.links[cell].is_empty()) {
        let (own, groups) = (&mesh.cell_nodes[cell], &groups[mesh.cell_nodes.span(cell)]);
        let ((corner, edges), links) = (half_edges::leaving(mesh.shapes[cell], own, node), &mesh.links[cell]);
        for edge in edges.iter().filter(|edge| own[edge.to] > node) {
            let (far, forwards, backwards) = (edge.to, links[edge.forwards], links[edge.backwards]);
            wedges.push(Wedge {
                far_node: own[far],
                cells: [groups[corner], groups[far]],
                rim: [nodes.of_link(backwards), nodes.of_cell(cell), nodes.of_link(forwards)],
            });
        }
    }
}
