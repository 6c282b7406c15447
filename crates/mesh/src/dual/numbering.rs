//! Numbers the dual's cells from the drawn mesh alone, so that neighbours are close in memory.

use super::grouping::group_corners;
use crate::bounds::Bounds;
use crate::mesh::Mesh;
use crate::order;
use nappe_base::table::Table;

pub struct Numbering {
    /// Each corner's dual cell.
    pub corner_cells: Vec<u32>,
    /// Each dual cell's drawn nodes. Only a sliver's has more than one.
    pub nodes: Table<u32>,
}

impl Numbering {
    pub fn new(drawn: &Mesh) -> Self {
        let (corner_cells, cells) = group_corners(drawn);
        let found = Self::of(drawn, corner_cells, cells);
        let (mut neighbours, mut bounds) = (Table::default(), Vec::with_capacity(cells));
        let mut last_user = vec![u32::MAX; cells];
        for cell in 0..cells {
            let mut reach = Bounds::of_nodes(&drawn.nodes, &found.nodes[cell]);
            let new = found
                .neighbours(drawn, cell)
                .filter(|own| std::mem::replace(&mut last_user[own.0], cell as u32) != cell as u32);
            neighbours.push(new.map(|(other, ends)| {
                let [from, to] = ends.map(|node| drawn.nodes[node as usize]);
                reach = Bounds::of([reach.min, reach.max, from.midpoint(to)]);
                other as u32
            }));
            bounds.push(reach);
        }
        let around = |cell: usize| neighbours[cell].iter().map(|&other| other as usize);
        let mut new_index = last_user;
        for (old, new) in
            order::blocks(drawn.dimension, cells, |cell| bounds[cell], around).into_iter().zip(0..)
        {
            new_index[old as usize] = new;
        }
        Self::of(drawn, found.corner_cells.into_iter().map(|old| new_index[old as usize]).collect(), cells)
    }

    fn of(drawn: &Mesh, corner_cells: Vec<u32>, cells: usize) -> Self {
        let (mut pairs, mut last_nodes) = (Vec::with_capacity(cells), vec![u32::MAX; cells]);
        for (&cell, &node) in corner_cells.iter().zip(drawn.cell_nodes.items()) {
            if std::mem::replace(&mut last_nodes[cell as usize], node) != node {
                pairs.push((cell as usize, node));
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        Self { corner_cells, nodes: Table::grouped(cells, || pairs.iter().copied()) }
    }

    /// A drawn cell's nodes, each with its corner's dual cell.
    pub fn corners<'a>(&'a self, drawn: &'a Mesh, cell: usize) -> impl Iterator<Item = (u32, usize)> + Clone {
        let duals = self.corner_cells[drawn.cell_nodes.span(cell)].iter().map(|&dual| dual as usize);
        drawn.cell_nodes[cell].iter().copied().zip(duals)
    }

    /// The dual cells that share a drawn cell with `cell`, once for each, with the nodes of the two corners.
    pub fn neighbours<'a>(&'a self, drawn: &'a Mesh, cell: usize) -> impl Iterator<Item = (usize, [u32; 2])> {
        self.nodes[cell].iter().flat_map(move |&node| {
            let around =
                drawn.node_cells()[node as usize].iter().map(|&other| self.corners(drawn, other as usize));
            let own = around.filter(move |corners| corners.clone().any(|corner| corner == (node, cell)));
            own.flatten().filter(move |corner| corner.1 != cell).map(move |(far, other)| (other, [node, far]))
        })
    }
}
