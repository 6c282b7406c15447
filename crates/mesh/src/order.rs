//! Orders cells so that each block of [`BLOCK`] is compact, with neighbours close in memory.
//!
//! The blocks come from recursive coordinate bisection (Berger and Bokhari 1987), and each is numbered
//! breadth first.

use crate::bounds::Bounds;
use glam::DVec3;
use nappe_base::parallel::{self, BLOCK};

/// A cell's bounding box, measured from the mesh's lowest corner.
///
/// Single precision hides the round-off within a layer of a structured mesh, so cuts stay clean.
#[derive(Clone, Copy)]
struct Item {
    centre: [f32; 3],
    reach: [f32; 3],
    cell: u32,
}

impl Item {
    /// Sorts along `AXIS`, and ties along the other axes. Floats that are not negative sort as their bits.
    #[inline(always)]
    fn key<const AXIS: usize>(&self) -> u128 {
        let bits = |turn: usize| u128::from(self.centre[(AXIS + turn) % 3].to_bits());
        bits(0) << 96 | bits(1) << 64 | bits(2) << 32 | u128::from(self.cell)
    }
}

/// The cells in their new order.
pub fn blocks<I: Iterator<Item = usize>>(
    dimension: usize,
    cells: usize,
    bounds: impl Fn(usize) -> Bounds,
    neighbours: impl Fn(usize) -> I,
) -> Vec<u32> {
    let origin = (0..cells).map(|cell| bounds(cell).min).fold(DVec3::INFINITY, DVec3::min);
    let item = |cell: usize| {
        let bounds = bounds(cell);
        let (centre, reach) = ((bounds.centre() - origin).abs(), 0.5 * bounds.size());
        Item { centre: centre.as_vec3().into(), reach: reach.as_vec3().into(), cell: cell as u32 }
    };
    let mut items: Vec<_> = (0..cells).map(item).collect();
    bisect(&mut items, dimension);

    let mut order = Vec::with_capacity(cells);
    let mut waiting = vec![false; cells];
    for block in items.chunks_mut(BLOCK) {
        block.sort_unstable_by_key(Item::key::<0>);
        block.iter().for_each(|item| waiting[item.cell as usize] = true);
        for seed in block {
            breadth_first(seed.cell as usize, &neighbours, &mut waiting, &mut order);
        }
    }
    order
}

fn bisect(items: &mut [Item], dimension: usize) {
    if items.len() <= BLOCK {
        return;
    }
    let split = items.len().div_ceil(BLOCK) / 2 * BLOCK;
    let costs = (0..dimension).map(|axis| (coupling_cut(items, axis, split), axis));
    let axis = costs.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |cheapest| cheapest.1);
    match axis {
        0 => items.select_nth_unstable_by_key(split, Item::key::<0>),
        1 => items.select_nth_unstable_by_key(split, Item::key::<1>),
        _ => items.select_nth_unstable_by_key(split, Item::key::<2>),
    };
    let (lower, upper) = items.split_at_mut(split);
    parallel::each_task(&mut [lower, upper], |_, half| bisect(half, dimension));
}

/// The cells that a split across `axis` passes through, each weighted by its thinness along that axis.
/// Thin cells are strongly coupled, and a smoother works best on what lies within one block.
fn coupling_cut(items: &[Item], axis: usize, split: usize) -> f32 {
    let mut places: Vec<_> = items.iter().map(|item| item.centre[axis].to_bits()).collect();
    let plane = f32::from_bits(*places.select_nth_unstable(split).1);
    let cut = items.iter().filter(|item| (item.centre[axis] - plane).abs() <= item.reach[axis]);
    cut.map(|item| item.reach.into_iter().fold(0.0, f32::max) / item.reach[axis]).sum()
}

/// Appends, breadth first, the `waiting` cells that can be reached from `seed`.
pub fn breadth_first<I: Iterator<Item = usize>>(
    seed: usize,
    neighbours: impl Fn(usize) -> I,
    waiting: &mut [bool],
    order: &mut Vec<u32>,
) {
    let mut next = order.len();
    if std::mem::take(&mut waiting[seed]) {
        order.push(seed as u32);
    }
    while let Some(&cell) = order.get(next) {
        let reached = neighbours(cell as usize).filter(|&other| std::mem::take(&mut waiting[other]));
        order.extend(reached.map(|other| other as u32));
        next += 1;
    }
}
