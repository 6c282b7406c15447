//! Searches from cell to cell, over all ranks.

use crate::link::Link;
use crate::mesh::Mesh;
use nappe_base::ranks::Message;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

impl Mesh {
    /// For each cell, the least label that reaches it from the `seeds` (Dijkstra 1959). `pass` gives the label beyond a
    /// cell's link, which may not be less, or None where the way is shut.
    pub fn least_labels<L: Ord + Copy + Message>(
        &self,
        seeds: impl IntoIterator<Item = (usize, L)>,
        pass: impl Fn(usize, Link, L) -> Option<L>,
    ) -> Vec<Option<L>> {
        let mut labels = vec![None; self.cells()];
        let mut open: BinaryHeap<_> = seeds.into_iter().map(|(cell, label)| Reverse((label, cell))).collect();
        loop {
            let mut leaving = Vec::new();
            while let Some(Reverse((label, cell))) = open.pop() {
                let improves = |known: &Option<L>| known.is_none_or(|known| label < known);
                if !improves(&labels[cell]) {
                    continue;
                }
                labels[cell] = Some(label);
                leaving.extend(self.is_halo(cell).then_some((cell, label)));
                let links =
                    self.links[cell].iter().filter(|link| labels.get(link.other()).is_some_and(improves));
                open.extend(
                    links.filter_map(|&link| Some(Reverse((pass(cell, link, label)?, link.other())))),
                );
            }
            if !self.ranks().any(!leaving.is_empty()) {
                self.exchange_halo(&mut labels);
                return labels;
            }
            open.extend(self.send_to_owners(leaving).into_iter().map(|(cell, label)| Reverse((label, cell))));
        }
    }

    /// For each cell, whether open links lead to it from the `seeds`.
    pub fn flood_fill(
        &self,
        seeds: impl IntoIterator<Item = usize>,
        is_open: impl Fn(usize, Link) -> bool,
    ) -> Vec<bool> {
        let labels = self.least_labels(seeds.into_iter().map(|cell| (cell, ())), |cell, link, ()| {
            is_open(cell, link).then_some(())
        });
        labels.iter().map(Option::is_some).collect()
    }
}
