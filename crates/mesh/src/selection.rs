//! Some items of a mesh, numbered afresh.

use nappe_base::table::Table;
use std::ops::Range;

const ABSENT: u32 = u32::MAX;

pub struct Selection {
    pub ids: Vec<u32>,
    pub places: Vec<u32>,
}

impl Selection {
    pub fn new(total: usize) -> Self {
        Self { ids: Vec::new(), places: vec![ABSENT; total] }
    }

    pub fn clear(&mut self) {
        self.ids.drain(..).for_each(|id| self.places[id as usize] = ABSENT);
    }

    pub fn extend(&mut self, ids: impl IntoIterator<Item = usize>) {
        for id in ids {
            if self.places[id] == ABSENT {
                self.places[id] = self.ids.len() as u32;
                self.ids.push(id as u32);
            }
        }
    }

    pub fn sort_by_key<K: Ord>(&mut self, from: usize, key: impl Fn(u32) -> K) {
        self.ids[from..].sort_unstable_by_key(|&id| key(id));
        self.ids.iter().zip(0..).for_each(|(&id, place)| self.places[id as usize] = place);
    }

    pub fn ids(&self) -> impl Iterator<Item = usize> + Clone {
        self.ids.iter().map(|&id| id as usize)
    }

    pub fn place(&self, id: u32) -> Option<u32> {
        Some(self.places[id as usize]).filter(|&place| place != ABSENT)
    }

    /// The places of a range of ids, if the selection is sorted.
    pub fn range(&self, ids: &Range<usize>) -> Range<usize> {
        let [start, end] =
            [ids.start, ids.end].map(|bound| self.ids.partition_point(|&id| (id as usize) < bound));
        start..end
    }

    /// These rows of `table`, with those of their items that are selected, by their places.
    pub fn rows(&self, table: &Table<u32>, rows: impl Iterator<Item = usize>) -> Table<u32> {
        rows.map(|row| table[row].iter().filter_map(|&item| self.place(item))).collect()
    }
}
