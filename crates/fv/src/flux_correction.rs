//! Flux correction: makes Σ_f F_f = 0 hold to round-off in every cell, after an inexact pressure solve.
//!
//! Each cell hands its small excess to a neighbour, along a spanning tree of the paths of least resistance to an open
//! boundary (Dijkstra 1959). Water is then conserved and bounded whatever the solver's tolerance.

use crate::cell_field::CellField;
use crate::grid::Grid;
use crate::reduction::Global;
use glam::DVec3;
use nappe_base::parallel::{self, BLOCK};
use nappe_mesh::{Link, Mesh};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

/// A step to another rank counts as this many, so that paths seldom take one.
const CROSSING_COST: f32 = 10.0;

/// A connected set of cells with no open boundary, as far as they are in this partition.
pub struct ClosedRegion {
    /// The pressure reference cell, if it is in this partition, and its id.
    pub reference: Option<usize>,
    pub reference_id: usize,
    cells: Vec<u32>,
    pub boundary_faces: Vec<usize>,
}

impl ClosedRegion {
    /// Scales the fluxes that are given on the boundary, which balance only to their quadrature error.
    pub fn balance_boundary(&self, mesh: &Mesh, flux: &mut [f64]) {
        let [net, gross] =
            self.boundary_faces.iter().map(|&face| [flux[face], flux[face].abs()]).global_sums(mesh);
        self.boundary_faces
            .iter()
            .for_each(|&face| flux[face] -= net * (flux[face].abs() / (gross + f64::MIN_POSITIVE)));
    }

    /// Those in this partition.
    pub fn cells(&self) -> impl Iterator<Item = usize> {
        self.cells.iter().map(|&cell| cell as usize)
    }

    pub fn sum(&self, mesh: &Mesh, term: impl Fn(usize) -> f64) -> f64 {
        self.cells().map(term).global_sum(mesh)
    }

    /// Shifts `field` in the region, so that its weighted mean there is zero.
    pub fn remove_mean(&self, mesh: &Mesh, field: &mut CellField<f64>, weight: impl Fn(usize) -> f64) {
        let (cells, mut field) = (self.cells.iter().map(|&cell| cell as usize), field.write());
        let [sum, total] = mesh.ranks().sums([
            cells.clone().map(|cell| weight(cell) * field[cell]).sum(),
            cells.clone().map(weight).sum(),
        ]);
        cells.for_each(|cell| field[cell] -= sum / total);
    }
}

/// Cells and their ways out. Each comes before its parent in the tree.
type Exits = Vec<(u32, Link)>;

/// The cells whose paths cross equally many partitions.
struct Stage {
    /// The furthest first.
    levels: Vec<Level>,
    /// Those whose parent is a halo cell.
    crossings: Exits,
}

/// The cells whose paths also cross equally many blocks, so that the blocks can be worked side by side.
struct Level {
    within_blocks: Vec<BlockExits>,
    out_of_blocks: Exits,
}

/// Faces are sorted by their owners, so no two blocks' `faces` overlap.
struct BlockExits {
    cells: Range<usize>,
    faces: Range<usize>,
    exits: Vec<InnerExit>,
}

/// Counted from the block's first cell and face, in two thirds of the space.
struct InnerExit {
    cells: [u16; 2],
    /// Twice the face, plus one if it points against the way out.
    side: u32,
}

fn stays_in_block(mesh: &Mesh, cell: usize, exit: Link) -> bool {
    exit.other() < mesh.owned_cells()
        && exit.other() / BLOCK == cell / BLOCK
        && mesh.shift(exit.face()) == DVec3::ZERO
}

/// The parts of `values` in `ranges`, which must rise.
fn parts(
    mut values: &mut [f64],
    ranges: impl Iterator<Item = Range<usize>>,
) -> impl Iterator<Item = &mut [f64]> {
    let mut end = 0;
    ranges.map(move |range| {
        let skipped = range.start - std::mem::replace(&mut end, range.end);
        &mut values.split_off_mut(..skipped + range.len()).expect("the range is within them")[skipped..]
    })
}

impl Level {
    /// `exits` are those of one level, with the last block first.
    fn new(mesh: &Mesh, exits: &[(u32, Link)]) -> Self {
        let (inner, mut out_of_blocks): (Exits, Exits) =
            exits.iter().partition(|(cell, exit)| stays_in_block(mesh, *cell as usize, *exit));
        let block = |exits: &[(u32, Link)]| {
            let first = exits[0].0 as usize / BLOCK * BLOCK;
            let faces = exits.iter().map(|(_, exit)| exit.face());
            let (low, high) =
                faces.fold((usize::MAX, 0), |(low, high), face| (low.min(face), high.max(face)));
            let inner = |&(cell, exit): &(u32, Link)| InnerExit {
                cells: [cell as usize, exit.other()].map(|cell| (cell - first) as u16),
                side: (2 * (exit.face() - low) + exit.side()) as u32,
            };
            BlockExits {
                cells: first..mesh.owned_cells().min(first + BLOCK),
                faces: low..high + 1,
                exits: exits.iter().map(inner).collect(),
            }
        };
        let blocks = inner.chunk_by(|a, b| a.0 as usize / BLOCK == b.0 as usize / BLOCK).rev();
        out_of_blocks.shrink_to_fit();
        Self { within_blocks: blocks.map(block).collect(), out_of_blocks }
    }

    fn apply(&self, imbalance: &mut [f64], flux: &mut [f64]) {
        let blocks = &self.within_blocks;
        let of_cells = parts(imbalance, blocks.iter().map(|block| block.cells.clone()));
        let mut tasks: Vec<_> =
            of_cells.zip(parts(flux, blocks.iter().map(|block| block.faces.clone()))).collect();
        parallel::each_task(&mut tasks, |index, (imbalance, flux)| {
            for &InnerExit { cells: [from, to], side } in &blocks[index].exits {
                let excess = imbalance[usize::from(from)];
                flux[side as usize / 2] += [1.0, -1.0][side as usize % 2] * excess;
                imbalance[usize::from(to)] += excess;
            }
        });
        for &(cell, exit) in &self.out_of_blocks {
            flux[exit.face()] += f64::from(exit.sign()) * imbalance[cell as usize];
            imbalance[exit.other()] += imbalance[cell as usize];
        }
    }
}

pub struct FluxCorrection {
    /// The furthest first.
    stages: Vec<Stage>,
    pub closed_regions: Vec<ClosedRegion>,
}

impl FluxCorrection {
    /// `is_open` tells the boundary faces whose flux is free to change.
    pub fn new(grid: &Grid, is_open: impl Fn(usize) -> bool) -> Self {
        let (mesh, cells) = (&*grid.mesh, grid.mesh.owned_cells());
        let mut search = Search {
            grid,
            costs: vec![f32::INFINITY; cells],
            exits: vec![None; cells],
            heap: BinaryHeap::new(),
        };
        for cell in 0..cells {
            for &link in mesh.links[cell].iter().filter(|link| link.other() >= mesh.cells()) {
                if is_open(link.face()) {
                    search.offer(cell, link, 0.0);
                }
            }
        }
        search.spread();
        let mut correction = Self { stages: Vec::new(), closed_regions: Vec::new() };
        let is_outlet =
            |&cell: &u32| search.exits[cell as usize].is_some_and(|exit| exit.other() >= mesh.cells());
        correction.add_subtree(mesh, &search.exits, (0..cells as u32).filter(is_outlet).collect());
        while let Some(reference_id) = search.first_unreached() {
            let reference = mesh.layout().cells.place(reference_id);
            if let Some(reference) = reference {
                search.costs[reference] = 0.0;
                search.heap.push(Reverse((0, reference as u32)));
            }
            search.spread();
            let cells = correction.add_subtree(
                mesh,
                &search.exits,
                reference.iter().map(|&reference| reference as u32).collect(),
            );
            let faces = cells.iter().flat_map(|&cell| &mesh.links[cell as usize]).map(|link| link.face());
            let boundary_faces = faces.filter(|&face| face >= mesh.interior_faces).collect();
            correction.closed_regions.push(ClosedRegion { reference, reference_id, cells, boundary_faces });
        }
        correction.stages.reverse();
        correction
    }

    /// Adds the stages of the trees whose roots are `cells`, and returns all their cells.
    fn add_subtree(&mut self, mesh: &Mesh, exits: &[Option<Link>], mut cells: Vec<u32>) -> Vec<u32> {
        let (mut next, mut hops) = (0, vec![0u32; mesh.slots()]);
        while mesh.ranks().any(next < cells.len()) {
            let (first, mut messages) = (next, Vec::new());
            while let Some(cell) = cells.get(next).map(|&cell| cell as usize) {
                for &link in &mesh.links[cell] {
                    if mesh.is_halo(link.other()) {
                        messages.push((link, ()));
                    } else if exits.get(link.other()) == Some(&Some(link.reversed(cell))) {
                        hops[link.other()] =
                            hops[cell] + u32::from(!stays_in_block(mesh, link.other(), link.reversed(cell)));
                        cells.push(link.other() as u32);
                    }
                }
                next += 1;
            }
            cells[first..].sort_by_cached_key(|&cell| (hops[cell as usize], cell as usize / BLOCK));
            let order: Vec<_> =
                cells[first..].iter().rev().filter_map(|&cell| Some((cell, exits[cell as usize]?))).collect();
            let crossings = order.iter().copied().filter(|(_, exit)| mesh.is_halo(exit.other())).collect();
            let levels = order.chunk_by(|a, b| hops[a.0 as usize] == hops[b.0 as usize]);
            self.stages
                .push(Stage { levels: levels.map(|exits| Level::new(mesh, exits)).collect(), crossings });
            let children =
                mesh.send_across(messages).into_iter().filter(|&(cell, link, ())| exits[cell] == Some(link));
            cells.extend(children.map(|(cell, ..)| cell as u32));
        }
        cells
    }

    /// `imbalance` is each cell's net inflow, with room for the boundary slots; it is used up.
    pub fn apply(&self, mesh: &Mesh, imbalance: &mut [f64], flux: &mut [f64]) {
        for stage in &self.stages {
            stage.levels.iter().for_each(|level| level.apply(imbalance, flux));
            for (cell, link, excess) in
                mesh.send_across(stage.crossings.iter().map(|&(cell, exit)| (exit, imbalance[cell as usize])))
            {
                flux[link.face()] -= f64::from(link.sign()) * excess;
                imbalance[cell] += excess;
            }
        }
    }
}

/// Dijkstra's search, outwards from the openings.
struct Search<'a> {
    grid: &'a Grid,
    costs: Vec<f32>,
    exits: Vec<Option<Link>>,
    /// Positive floats sort like their bits.
    heap: BinaryHeap<Reverse<(u32, u32)>>,
}

impl Search<'_> {
    fn offer(&mut self, cell: usize, exit: Link, beyond: f32) {
        let steps = if self.grid.mesh.is_halo(exit.other()) { CROSSING_COST } else { 1.0 };
        let cost = beyond + steps / self.grid.faces[exit.face()].conductance();
        if cost < self.costs[cell] {
            (self.costs[cell], self.exits[cell]) = (cost, Some(exit));
            self.heap.push(Reverse((cost.to_bits(), cell as u32)));
        }
    }

    fn spread(&mut self) {
        let mesh = &*self.grid.mesh;
        while mesh.ranks().any(!self.heap.is_empty()) {
            let mut messages = Vec::new();
            while let Some(Reverse((bits, cell))) = self.heap.pop() {
                let (cell, cost) = (cell as usize, self.costs[cell as usize]);
                for &link in mesh.links[cell].iter().filter(|_| bits == cost.to_bits()) {
                    if link.other() < mesh.owned_cells() {
                        self.offer(link.other(), link.reversed(cell), cost);
                    } else if mesh.is_halo(link.other()) {
                        messages.push((link, cost));
                    }
                }
            }
            mesh.send_across(messages)
                .into_iter()
                .for_each(|(cell, link, cost)| self.offer(cell, link, cost));
        }
    }

    /// The least id, on any rank.
    fn first_unreached(&self) -> Option<usize> {
        let mesh = &self.grid.mesh;
        let own =
            self.costs.iter().position(|cost| cost.is_infinite()).map(|cell| mesh.layout().cells.id(cell));
        mesh.ranks().all_gather(own).into_iter().flatten().min()
    }
}
