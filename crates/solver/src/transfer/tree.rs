//! A bounding-volume hierarchy over some of a mesh's cells.

use glam::DVec3;
use nappe_mesh::{Bounds, Mesh};
use std::ops::Range;

const LEAF_CELLS: usize = 4;

/// Node `n` halves its range of `cells` between nodes `2n + 1` and `2n + 2`.
pub struct Tree {
    cells: Vec<(u32, Bounds)>,
    nodes: Vec<Bounds>,
}

fn children(node: usize, range: Range<usize>) -> [(usize, Range<usize>); 2] {
    let middle = range.start + range.len() / 2;
    [(2 * node + 1, range.start..middle), (2 * node + 2, middle..range.end)]
}

impl Tree {
    pub fn new(mesh: &Mesh, cells: impl Iterator<Item = usize>) -> Self {
        let cells: Vec<_> = cells.map(|cell| (cell as u32, mesh.cell_bounds(cell))).collect();
        let leaves = cells.len().div_ceil(LEAF_CELLS).next_power_of_two();
        let mut tree = Self { cells, nodes: vec![Bounds::of([]); 2 * leaves] };
        tree.build(0, 0..tree.cells.len());
        tree
    }

    fn build(&mut self, node: usize, range: Range<usize>) {
        let cells = &mut self.cells[range.clone()];
        self.nodes[node] = Bounds::of(cells.iter().flat_map(|(_, bounds)| [bounds.min, bounds.max]));
        if cells.len() > LEAF_CELLS {
            let axis = Bounds::of(cells.iter().map(|(_, bounds)| bounds.centre())).size().max_position();
            cells.select_nth_unstable_by(range.len() / 2, |a, b| {
                a.1.centre()[axis].total_cmp(&b.1.centre()[axis])
            });
            children(node, range).into_iter().for_each(|(child, range)| self.build(child, range));
        }
    }

    /// The cells whose boxes meet `bounds`, with those boxes.
    pub fn meeting(&self, bounds: Bounds) -> Vec<(u32, Bounds)> {
        let mut found = Vec::with_capacity(64);
        self.gather(0, 0..self.cells.len(), bounds, &mut found);
        found
    }

    fn gather(&self, node: usize, range: Range<usize>, bounds: Bounds, found: &mut Vec<(u32, Bounds)>) {
        if !self.nodes[node].meets(bounds) {
            return;
        }
        if range.len() <= LEAF_CELLS {
            found.extend(self.cells[range].iter().filter(|cell| cell.1.meets(bounds)));
        } else {
            for (child, range) in children(node, range) {
                self.gather(child, range, bounds, found);
            }
        }
    }

    /// The cell whose centre is nearest to `point`, and its distance.
    pub fn nearest(&self, mesh: &Mesh, point: DVec3) -> Option<(usize, f64)> {
        let gap = |node: usize| self.nodes[node].distance(point);
        let (mut best, mut pending) = (None::<(usize, f64)>, vec![(0, 0..self.cells.len())]);
        while let Some((node, range)) = pending.pop() {
            if best.is_some_and(|(_, distance)| gap(node) >= distance) {
                continue;
            }
            if range.len() <= LEAF_CELLS {
                let cells = self.cells[range].iter().map(|&(cell, _)| cell as usize);
                let distances = cells.map(|cell| (cell, mesh.centres[cell].distance(point)));
                best = best.into_iter().chain(distances).min_by(|a, b| a.1.total_cmp(&b.1));
            } else {
                let [a, b] = children(node, range);
                pending.extend(if gap(a.0) < gap(b.0) { [b, a] } else { [a, b] });
            }
        }
        best
    }
}
