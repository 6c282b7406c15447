//! The dual's nodes: the drawn nodes, and the middles of the drawn cells, faces and edges.

use super::half_edges;
use super::sets::Sets;
use crate::link::Link;
use crate::mesh::Mesh;
use glam::DVec3;
use nappe_base::table::Table;
use std::ops::Range;

/// The drawn nodes come first.
pub struct Nodes {
    first_cell: usize,
    first_face: usize,
    /// The faces of periodic joins have a second middle, at their neighbour's end.
    joined_faces: Range<usize>,
    first_far_face: usize,
    first_edge: usize,
    /// For each drawn node, the higher nodes that an edge leads to. Empty in 2D, where the edges are the faces.
    edges: Table<u32>,
}

impl Nodes {
    pub fn new(mesh: &Mesh) -> Self {
        let joined = mesh.periods().iter().map(|period| period.0.len()).sum::<usize>();
        let joined_faces = mesh.interior_faces - joined..mesh.interior_faces;
        let edges = if mesh.dimension == 2 { Table::default() } else { edges(mesh) };
        let (first_cell, first_face) = (mesh.nodes.len(), mesh.nodes.len() + mesh.cells());
        let first_far_face = first_face + mesh.faces();
        Self {
            first_cell,
            first_face,
            joined_faces,
            first_far_face,
            first_edge: first_far_face + joined,
            edges,
        }
    }

    pub fn len(&self) -> usize {
        self.first_edge + self.edges.items().len()
    }

    /// In their order.
    pub fn positions(&self, mesh: &Mesh) -> impl Iterator<Item = DVec3> {
        let middles = (0..mesh.faces()).map(|face| mesh.face_middle(face));
        let far_middles = self.joined_faces.clone().map(|face| mesh.face_middle(face) - mesh.shift(face));
        let edges = self.edges.rows().zip(&mesh.nodes);
        let midpoints =
            edges.flat_map(|(ends, from)| ends.iter().map(|&to| from.midpoint(mesh.nodes[to as usize])));
        mesh.nodes.iter().chain(&mesh.centres).copied().chain(middles).chain(far_middles).chain(midpoints)
    }

    pub fn is_joined(&self, face: usize) -> bool {
        self.joined_faces.contains(&face)
    }

    pub fn of_cell(&self, cell: usize) -> u32 {
        (self.first_cell + cell) as u32
    }

    /// At the owner's end of a join.
    pub fn of_face(&self, face: usize) -> u32 {
        (self.first_face + face) as u32
    }

    /// At the end of the cell that has `link`.
    pub fn of_link(&self, link: Link) -> u32 {
        if link.side() == 1 && self.is_joined(link.face()) {
            (self.first_far_face + link.face() - self.joined_faces.start) as u32
        } else {
            self.of_face(link.face())
        }
    }

    pub fn of_edge(&self, from: u32, to: u32) -> u32 {
        let low = from.min(to) as usize;
        let place = self.edges[low].partition_point(|&other| other < from.max(to));
        (self.first_edge + self.edges.span(low).start + place) as u32
    }

    /// The sets of nodes that the joins make one.
    pub fn twins(&self, mesh: &Mesh) -> Sets {
        let mut sets = Sets::new(self.len());
        for face in self.joined_faces.clone() {
            let near = &mesh.face_nodes(face);
            let far: Vec<_> =
                near.iter().map(|&node| mesh.cell_nodes.items()[mesh.corner_at(face, 1, node)]).collect();
            sets.unite(self.of_face(face) as usize, self.first_far_face + face - self.joined_faces.start);
            for place in 0..near.len() {
                sets.unite(near[place] as usize, far[place] as usize);
                if mesh.dimension == 3 {
                    let [near, far] = [near, &far[..]]
                        .map(|ring| self.of_edge(ring[place], ring[(place + 1) % ring.len()]) as usize);
                    sets.unite(near, far);
                }
            }
        }
        sets
    }
}

fn edges(mesh: &Mesh) -> Table<u32> {
    let mut edges = Table::default();
    let (mut ends, mut last_start) = (Vec::new(), vec![u32::MAX; mesh.nodes.len()]);
    for (node, cells) in (0u32..).zip(mesh.node_cells().rows()) {
        for &cell in cells {
            let nodes = &mesh.cell_nodes[cell as usize];
            for edge in half_edges::leaving(mesh.shapes[cell as usize], nodes, node).1 {
                let to = nodes[edge.to];
                if to > node && std::mem::replace(&mut last_start[to as usize], node) != node {
                    ends.push(to);
                }
            }
        }
        ends.sort_unstable();
        edges.push(ends.drain(..));
    }
    edges
}
