//! The edges that leave each corner of a 3D cell.

use crate::shape::Shape;
use std::sync::LazyLock;

#[derive(Clone, Copy)]
pub struct HalfEdge {
    /// The corner that it leads to.
    pub to: usize,
    /// The places of the face that is wound along it, and of the one that is wound against it.
    pub forwards: usize,
    pub backwards: usize,
}

fn find(shape: Shape) -> Vec<Vec<HalfEdge>> {
    let follower = |face: usize, corner: usize| {
        let ring = shape.faces()[face];
        Some(ring[(ring.iter().position(|&other| other == corner)? + 1) % ring.len()])
    };
    let faces = || 0..shape.faces().len();
    let leaving = |corner: usize, forwards: usize| {
        let to = follower(forwards, corner)?;
        Some(HalfEdge { to, forwards, backwards: faces().find(|&face| follower(face, to) == Some(corner))? })
    };
    (0..8).map(|corner| faces().filter_map(|face| leaving(corner, face)).collect()).collect()
}

/// Those from the corner of a cell with these `nodes` that is at `node`, and that corner.
#[inline]
pub fn leaving(shape: Shape, nodes: &[u32], node: u32) -> (usize, &'static [HalfEdge]) {
    static TABLES: LazyLock<[Vec<Vec<HalfEdge>>; 6]> = LazyLock::new(|| Shape::ALL.map(find));
    let corner = nodes.iter().position(|&other| other == node).expect("the cell is at the node");
    (corner, &TABLES[shape as usize][corner])
}
