//! The nodes of each face. Those of a cell with a fixed shape follow from its corners, and listing them too would take a
//! twentieth of a run's memory.

use crate::shape::{Ring, Shape};
use nappe_base::table::Table;
use serde::{Deserialize, Serialize};
use std::ops::Deref;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum FaceDefinitions {
    Listed(Table<u32>),
    OfOwners(Vec<LocalFace>),
}

/// Twice a face's place in its owner's [`Shape::faces`], plus one if it is split along its other diagonal.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct LocalFace(u8);

impl LocalFace {
    pub fn new(place: usize, has_other_diagonal: bool) -> Self {
        Self(2 * place as u8 + u8::from(has_other_diagonal))
    }

    /// Given its owner's.
    #[inline(always)]
    pub fn nodes(self, shape: Shape, corners: &[u32]) -> FaceNodes<'static> {
        let ring = Ring::of_cell(shape, corners, usize::from(self.0 / 2));
        FaceNodes { listed: &[], ring: if self.0 % 2 == 1 { ring.other_diagonal() } else { ring } }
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

impl<'a> FaceNodes<'a> {
    #[inline(always)]
    pub(crate) fn listed(listed: &'a [u32]) -> Self {
        Self { listed, ring: Ring::EMPTY }
    }

    #[inline(always)]
    pub fn each(self) -> impl ExactSizeIterator<Item = u32> + Clone {
        (0..self.len()).map(move |place| self[place])
    }
}
