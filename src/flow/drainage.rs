//! Makes fluxes exactly free of divergence after an inexact pressure solve.
//!
//! Each cell hands its small excess to a neighbour, along the path of least resistance to an opening.
//! Water is then conserved and bounded to round-off, whatever the solver's tolerance.

use crate::boundary::{Boundaries, Condition};
use crate::fv::Grid;
use crate::mesh::Link;
use crate::parallel::BLOCK;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A connected set of cells with no opening.
pub struct ClosedRegion {
    /// The cell at which the pressure is held.
    pub root: usize,
    pub cells: Vec<u32>,
    pub boundary_faces: Vec<usize>,
}

pub struct Drainage {
    /// Cells and their way out, each before the cell that it drains to.
    order: Vec<(u32, Link)>,
    pub closed: Vec<ClosedRegion>,
}

impl Drainage {
    pub fn new(grid: &Grid, boundaries: &Boundaries) -> Self {
        let mesh = &grid.mesh;
        let mut search = Search {
            grid,
            costs: vec![f32::INFINITY; mesh.cells()],
            heap: BinaryHeap::new(),
            order: Vec::new(),
        };
        let mut exits = vec![Link::default(); mesh.cells()];
        for cell in 0..mesh.cells() {
            for &link in mesh.links[cell].iter().filter(|link| link.other() >= mesh.cells()) {
                if matches!(boundaries.at(mesh, link.face()), Condition::Open { .. }) {
                    search.offer(cell, link, 0.0, &mut exits);
                }
            }
        }
        search.spread(&mut exits);
        let mut closed = Vec::new();
        for root in 0..mesh.cells() {
            if search.costs[root].is_infinite() {
                let first = search.order.len();
                search.costs[root] = 0.0;
                search.heap.push(Reverse((0, root as u32)));
                search.spread(&mut exits);
                let cells = search.order[first..].to_vec();
                search.order.remove(first);
                let faces = cells.iter().flat_map(|&cell| &mesh.links[cell as usize]).map(|link| link.face());
                let boundary_faces = faces.filter(|&face| face >= mesh.interior_faces).collect();
                closed.push(ClosedRegion { root, cells, boundary_faces });
            }
        }
        // For the cache: cells of one block that are equally many blocks from the opening go together.
        let mut hops = vec![0u32; mesh.slots()];
        for cell in search.order.iter().map(|&cell| cell as usize) {
            let next = exits[cell].other();
            hops[cell] = hops[next] + u32::from(next / BLOCK != cell / BLOCK);
        }
        search.order.sort_by_cached_key(|&cell| (hops[cell as usize], cell as usize / BLOCK));
        Self { order: search.order.iter().rev().map(|&cell| (cell, exits[cell as usize])).collect(), closed }
    }

    /// `deficit` is each cell's net inflow, with room for the boundary slots; it is used up.
    pub fn drain(&self, deficit: &mut [f64], flux: &mut [f64]) {
        for &(cell, exit) in &self.order {
            let excess = deficit[cell as usize];
            flux[exit.face()] += f64::from(exit.sign()) * excess;
            deficit[exit.other()] += excess;
        }
    }
}

/// Dijkstra's search, outwards from the openings.
struct Search<'a> {
    grid: &'a Grid,
    costs: Vec<f32>,
    /// Positive floats sort like their bits.
    heap: BinaryHeap<Reverse<(u32, u32)>>,
    order: Vec<u32>,
}

impl Search<'_> {
    fn offer(&mut self, cell: usize, exit: Link, beyond: f32, exits: &mut [Link]) {
        let cost = beyond + self.grid.faces[exit.face()].conductance().recip();
        if cost < self.costs[cell] {
            (self.costs[cell], exits[cell]) = (cost, exit);
            self.heap.push(Reverse((cost.to_bits(), cell as u32)));
        }
    }

    fn spread(&mut self, exits: &mut [Link]) {
        let mesh = &*self.grid.mesh;
        while let Some(Reverse((bits, cell))) = self.heap.pop() {
            let cost = self.costs[cell as usize];
            if bits != cost.to_bits() {
                continue;
            }
            self.order.push(cell);
            for link in mesh.links[cell as usize].iter().filter(|link| link.other() < mesh.cells()) {
                self.offer(link.other(), link.reversed(cell as usize), cost, exits);
            }
        }
    }
}
