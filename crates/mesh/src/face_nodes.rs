//! The nodes of each face. Those of a cell with a fixed shape follow from its corners, and listing them too would take a
//! twentieth of a run's memory.

use crate::mesh::Mesh;
use crate::shape::Ring;
use nappe_base::table::Table;
use serde::{Deserialize, Serialize};
use std::ops::Deref;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum FaceDefinitions {
    Listed(Table<u32>),
    OfOwners(Vec<LocalFace>),
}

/// Twice a face's place in its owner's [`Shape::faces`](crate::Shape::faces), plus one if it is split along its other diagonal.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct LocalFace(u8);

impl LocalFace {
    pub fn new(place: usize, has_other_diagonal: bool) -> Self {
        Self(2 * place as u8 + u8::from(has_other_diagonal))
    }
}

/// One face's nodes, as a slice.
#[derive(Clone, Copy)]
pub struct FaceNodes<'a> {
    /// Empty if they are in the ring.
    listed: &'a [u32],
    ring: Ring,
}

impl Deref for FaceNodes<'_> {
    type Target = [u32];

    #[inline(always)]
    fn deref(&self) -> &[u32] {
        if self.listed.is_empty() { self.ring.nodes() } else { self.listed }
    }
}

impl FaceNodes<'_> {
    #[inline(always)]
    pub fn each(self) -> impl ExactSizeIterator<Item = u32> + Clone {
        (0..self.len()).map(move |place| self[place])
    }
}

impl Mesh {
    /// Wound anticlockwise about the area vector. In 2D the owner lies left of the edge.
    #[inline(always)]
    pub fn face_nodes(&self, face: usize) -> FaceNodes<'_> {
        match &self.face_definitions {
            FaceDefinitions::Listed(table) => FaceNodes { listed: &table[face], ring: Ring::EMPTY },
            FaceDefinitions::OfOwners(faces) => {
                let (owner, LocalFace(code)) = (self.sides(face).0, faces[face]);
                let ring = Ring::of_cell(self.shapes[owner], &self.cell_nodes[owner], usize::from(code / 2));
                FaceNodes { listed: &[], ring: if code % 2 == 1 { ring.other_diagonal() } else { ring } }
            }
        }
    }

    /// The positions of those nodes.
    #[inline(always)]
    pub fn face_points(&self, face: usize) -> impl ExactSizeIterator<Item = glam::DVec3> + Clone {
        self.face_nodes(face).each().map(|node| self.nodes[node as usize])
    }
}
