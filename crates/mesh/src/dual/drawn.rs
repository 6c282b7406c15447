//! The mesh as it was drawn, and how its dual lies in it.

use crate::halo::Halo;
use crate::mesh::Mesh;
use std::sync::Arc;

/// With several ranks, each has the drawn cells whose first corners are in its dual cells.
#[derive(Clone)]
pub struct DrawnMesh {
    pub mesh: Arc<Mesh>,
    /// Laid out like the nodes of the owned cells.
    pub(super) corner_cells: Vec<u32>,
    pub dual: Halo,
    /// For each boundary face of the dual.
    pub parents: Vec<Parent>,
}

/// The drawn face that a face of the dual is a part of.
#[derive(Clone, Copy)]
pub struct Parent {
    pub rank: u32,
    pub id: u32,
    /// Of its area.
    pub share: f32,
}

impl DrawnMesh {
    /// The dual cell that each corner of a drawn cell belongs to. It is empty for a halo cell.
    #[inline]
    pub fn dual_cells_of(&self, cell: usize) -> &[u32] {
        self.corner_cells.get(self.mesh.cell_nodes.span(cell)).unwrap_or_default()
    }
}
