//! The cell shapes, and the topology of the six that have a fixed one, in Gmsh's node order.

use Shape::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Shape {
    Triangle,
    Quadrilateral,
    Tetrahedron,
    Hexahedron,
    Prism,
    Pyramid,
    /// These two have any number of faces, and need not be convex. All of the cell can be seen from its [`apex`](crate::Mesh::apex).
    Polygon,
    Polyhedron,
}

impl Shape {
    /// Those that a mesh file can hold.
    pub const ALL: [Shape; 6] = [Triangle, Quadrilateral, Tetrahedron, Hexahedron, Prism, Pyramid];

    #[inline]
    pub fn dimension(self) -> usize {
        if matches!(self, Triangle | Quadrilateral | Polygon) { 2 } else { 3 }
    }

    pub(super) fn with_corners(dimension: usize, corners: usize) -> Self {
        match (dimension, corners) {
            (2, 3) => Triangle,
            (2, _) => Quadrilateral,
            (_, 4) => Tetrahedron,
            (_, 5) => Pyramid,
            (_, 6) => Prism,
            _ => Hexahedron,
        }
    }

    /// The corners of each face, wound to face outwards. A polygon or polyhedron has no such table.
    ///
    /// Opposite faces of a hexahedron split along parallel diagonals, so that a thin, warped cell
    /// keeps its thickness.
    #[inline]
    pub fn faces(self) -> &'static [&'static [usize]] {
        match self {
            Triangle => &[&[0, 1], &[1, 2], &[2, 0]],
            Quadrilateral => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
            Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[1, 2, 3]],
            Hexahedron => {
                &[&[0, 3, 2, 1], &[0, 1, 5, 4], &[0, 4, 7, 3], &[1, 2, 6, 5], &[3, 7, 6, 2], &[4, 5, 6, 7]]
            }
            Prism => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[0, 3, 5, 2], &[1, 2, 5, 4]],
            Pyramid => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
            Polygon | Polyhedron => &[],
        }
    }

    /// The order of corners that winds a cell the other way.
    pub(super) fn mirrored(self) -> &'static [usize] {
        match self {
            Triangle => &[0, 2, 1],
            Quadrilateral => &[0, 3, 2, 1],
            Tetrahedron => &[0, 2, 1, 3],
            Hexahedron => &[0, 3, 2, 1, 4, 7, 6, 5],
            Prism => &[0, 2, 1, 3, 5, 4],
            Pyramid => &[0, 3, 2, 1, 4],
            Polygon | Polyhedron => &[],
        }
    }

    pub(super) fn plural(self) -> &'static str {
        match self {
            Triangle => "triangles",
            Quadrilateral => "quadrilaterals",
            Tetrahedron => "tetrahedra",
            Hexahedron => "hexahedra",
            Prism => "prisms",
            Pyramid => "pyramids",
            Polygon => "polygons",
            Polyhedron => "polyhedra",
        }
    }
}

/// Marks the unused places of a [`Ring`], and sorts after every node.
const NO_NODE: u32 = u32::MAX;

/// The two to four nodes of a face, in order around it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ring {
    nodes: [u32; 4],
    len: usize,
}

impl Ring {
    pub const EMPTY: Self = Self { nodes: [NO_NODE; 4], len: 0 };

    #[inline]
    pub fn new(corners: impl ExactSizeIterator<Item = u32>) -> Self {
        let mut ring = Self { nodes: [NO_NODE; 4], len: corners.len() };
        ring.nodes.iter_mut().zip(corners).for_each(|(place, node)| *place = node);
        ring
    }

    /// Face number `face` of a cell, wound to face outwards.
    #[inline(always)]
    pub fn of_cell(shape: Shape, corners: &[u32], face: usize) -> Self {
        match *shape.faces()[face] {
            [a, b, c, d] => Self { nodes: [corners[a], corners[b], corners[c], corners[d]], len: 4 },
            [a, b, c] => Self { nodes: [corners[a], corners[b], corners[c], NO_NODE], len: 3 },
            [a, b] => Self { nodes: [corners[a], corners[b], NO_NODE, NO_NODE], len: 2 },
            _ => unreachable!("faces have two to four nodes"),
        }
    }

    #[inline]
    pub fn nodes(&self) -> &[u32] {
        &self.nodes[..self.len]
    }

    #[inline]
    pub fn lowest(&self) -> usize {
        self.nodes.into_iter().fold(NO_NODE, u32::min) as usize
    }

    /// A key that is the same from either side of the face and from any first node, and the side.
    #[inline]
    pub fn identity(&self) -> (u128, bool) {
        let lowest = self.lowest() as u32;
        let [a, b, c, d] = self.nodes;
        let (next, opposite, previous) = match (self.len, self.nodes.map(|node| node == lowest)) {
            (2, _) => return (u128::from(a.min(b)) << 96 | u128::from(a.max(b)), a < b),
            (3, [true, ..]) => (b, NO_NODE, c),
            (3, [_, true, ..]) => (c, NO_NODE, a),
            (3, _) => (a, NO_NODE, b),
            (_, [true, ..]) => (b, c, d),
            (_, [_, true, ..]) => (c, d, a),
            (_, [_, _, true, _]) => (d, a, b),
            _ => (a, b, c),
        };
        let parts = [lowest, next.min(previous), opposite, next.max(previous)];
        (parts.into_iter().fold(0, |key, node| key << 32 | u128::from(node)), next < previous)
    }

    /// The same quadrilateral, split along its other diagonal.
    pub fn other_diagonal(mut self) -> Self {
        self.nodes[..self.len].rotate_left(1);
        self
    }
}
