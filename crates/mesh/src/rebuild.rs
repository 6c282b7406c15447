//! A mesh from bare cells, as a result file lists them.

use crate::assemble::{self, Surfaces};
use crate::cells::Cells;
use crate::findings::Refusal;
use crate::groups::Boundary;
use crate::mesh::Mesh;
use crate::neighbours::{self, Neighbours, SideIndex};
use glam::DVec3;
use nappe_base::table::Table;

impl Mesh {
    /// The cells keep their order, and the whole boundary is one nameless patch.
    /// Each row of `corners` must be one of the shapes of `dimension`, in Gmsh's order.
    pub fn rebuild(dimension: usize, nodes: Vec<DVec3>, corners: Table<u32>) -> Result<Self, Refusal> {
        let mut cells =
            Cells { dimension, nodes, shapes: Vec::new(), corners: Table::default(), tags: Vec::new() };
        corners.rows().zip(0..).try_for_each(|(row, tag)| cells.push(row, tag))?;
        drop(corners);
        let neighbours = Neighbours::find(&SideIndex::new(&cells))?;
        let sides = neighbours::sides(&cells).filter(|&side| neighbours.across(side).is_none()).collect();
        let order: Vec<u32> = (0..cells.len() as u32).collect();
        let boundaries = vec![Boundary { name: String::new(), sides }];
        assemble::assemble(cells, neighbours, Surfaces { boundaries, ..Surfaces::default() }, &order)
    }
}
