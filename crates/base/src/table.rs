//! Rows of varying length in one allocation.

use crate::parallel::Rows;
use serde::{Deserialize, Serialize};
use std::ops::{Index, Range};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Table<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T> Table<T> {
    pub fn with_capacity(rows: usize, items: usize) -> Self {
        let mut starts = Vec::with_capacity(rows + 1);
        starts.push(0);
        Self { starts, items: Vec::with_capacity(items) }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = T>) {
        self.items.extend(row);
        self.starts.push(u32::try_from(self.items.len()).expect("a table holds under 2^32 items"));
    }

    /// The number of rows.
    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Where `row` lies in `items`, and in any array kept beside it.
    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    /// Where each row starts in `items`, and then the total.
    #[inline]
    pub fn starts(&self) -> &[u32] {
        &self.starts
    }

    #[inline]
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn items_mut(&mut self) -> &mut [T] {
        &mut self.items
    }

    /// [`Self::starts`] and [`Self::items`].
    pub fn into_parts(self) -> (Vec<u32>, Vec<T>) {
        (self.starts, self.items)
    }

    pub fn map<U>(&self, item: impl Fn(&T) -> U) -> Table<U> {
        Table { starts: self.starts.clone(), items: self.items.iter().map(item).collect() }
    }

    /// For a threaded loop to write.
    pub fn rows_mut(&mut self) -> Rows<'_, T> {
        Rows::new(&self.starts, &mut self.items)
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[T]> {
        self.starts.windows(2).map(|ends| &self.items[ends[0] as usize..ends[1] as usize])
    }
}

impl<T: Copy + Default> Table<T> {
    /// Sorts `(row, item)` pairs into rows, keeping their order within each. `pairs` is called twice.
    pub fn grouped<I: Iterator<Item = (usize, T)>>(rows: usize, pairs: impl Fn() -> I) -> Self {
        let mut starts = vec![0u32; rows + 1];
        pairs().for_each(|(row, _)| starts[row + 1] += 1);
        (0..rows).for_each(|row| starts[row + 1] += starts[row]);
        let mut items = vec![T::default(); starts[rows] as usize];
        let mut next = starts.clone();
        pairs().for_each(|(row, item)| {
            items[next[row] as usize] = item;
            next[row] += 1;
        });
        Self { starts, items }
    }
}

impl<T, Row: IntoIterator<Item = T>> FromIterator<Row> for Table<T> {
    fn from_iter<I: IntoIterator<Item = Row>>(rows: I) -> Self {
        let mut table = Self::default();
        rows.into_iter().for_each(|row| table.push(row));
        table
    }
}

impl<T> Index<usize> for Table<T> {
    type Output = [T];

    #[inline]
    fn index(&self, row: usize) -> &[T] {
        &self.items[self.span(row)]
    }
}
