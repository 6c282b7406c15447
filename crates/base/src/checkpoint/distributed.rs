//! Saves and restores what is distributed over ranks. The root rank stores it whole and in the order of the
//! whole mesh, so a checkpoint does not depend on the number of ranks.

use super::archive::{Archive, Mode, fill};
use crate::ranks::{self, Distribution, Items, Message};
use std::ops::Range;

impl Archive<'_, '_> {
    /// An array with a value for each of the mesh's `items`, or with none at all.
    pub fn field<T: Message>(&mut self, name: &str, values: &mut [T], items: Items) {
        self.spread(name, values, self.layout.of(items));
    }

    /// As [`Self::field`], for any other items.
    pub fn spread<T: Message>(&mut self, name: &str, values: &mut [T], distribution: &Distribution) {
        let is_unused = values.is_empty() && !distribution.ids().is_empty();
        let Some(total) = distribution.total().filter(|_| self.layout.ranks.is_parallel() && !is_unused)
        else {
            return self.array(name, values);
        };
        match self.mode {
            Mode::Saving { .. } => self.save_runs(name, values, distribution, total),
            Mode::Restoring { outcome: Ok(()), .. } => self.restore_items(name, values, distribution, total),
            Mode::Restoring { .. } => {}
        }
    }

    /// Each rank encodes its own items, and the root rank only puts the bytes in order.
    fn save_runs<T: Message>(&mut self, name: &str, values: &[T], distribution: &Distribution, total: usize) {
        let (mut bytes, mut runs) = (Vec::new(), Vec::new());
        for run in distribution.runs() {
            let start = bytes.len();
            values[run.place..][..run.len].iter().for_each(|value| ranks::append(value, &mut bytes));
            runs.push((run.id, start..bytes.len()));
        }
        let others: Vec<Vec<(usize, Range<usize>)>> = self.layout.ranks.gather_others(&runs);
        let bytes = self.layout.ranks.gather_bytes(bytes);
        let of_ranks = [runs].into_iter().chain(others).zip(&bytes);
        let mut runs: Vec<_> = of_ranks
            .flat_map(|(runs, bytes)| runs.into_iter().map(|(id, place)| (id, &bytes[place])))
            .collect();
        runs.sort_unstable_by_key(|run| run.0);
        let length = ranks::encode(&total);
        let pieces: Vec<_> = [&length[..]].into_iter().chain(runs.into_iter().map(|run| run.1)).collect();
        if let Mode::Saving { sink, outcome: outcome @ Ok(()), .. } = &mut self.mode {
            *outcome = sink.record(&format!("{}{name}", self.prefix), &pieces);
        }
    }

    fn restore_items<T: Message>(
        &mut self,
        name: &str,
        values: &mut [T],
        distribution: &Distribution,
        total: usize,
    ) {
        let (ranks, Mode::Restoring { records, .. }) = (self.layout.ranks, &self.mode) else { return };
        let contents = records.local(&format!("{}{name}", self.prefix));
        let items = contents.as_deref().and_then(items::<T>).filter(|items| items.len() == total);
        self.require(name, || items.is_some() || !ranks.is_root());
        if self.has_restored() {
            let answer = |distribution: &Distribution| {
                let (items, mut bytes) =
                    (items.as_deref().unwrap_or_default(), ranks::encode(&distribution.ids().len()));
                distribution.ids().iter().for_each(|&id| bytes.extend(items[id as usize]));
                bytes
            };
            let bytes = ranks.serve_others(distribution, answer).unwrap_or_else(|| answer(distribution));
            self.require(name, || fill(values, &bytes).is_some());
        }
    }

    /// A value with distributed arrays within it. `copy` lists them, each with its distribution in `layout`.
    pub fn divided<T: Message + Default, L: Message>(
        &mut self,
        name: &str,
        (value, layout): (&mut T, &L),
        copy: impl Fn(ranks::Way, &L, &T, &mut T),
    ) {
        let ranks = self.layout.ranks;
        if !ranks.is_parallel() {
            self.value(name, value);
        } else if let Mode::Saving { .. } = self.mode {
            ranks.join((value, layout), copy).inspect(|whole| self.put(name, whole));
        } else if let Some(whole) = self.on_root(name) {
            *value = ranks.divide((whole.as_ref(), layout), copy);
        }
    }

    /// A value that differs from rank to rank. It comes back only to as many.
    pub fn of_each_rank<T: Message + Default>(&mut self, name: &str, value: &mut T) {
        let ranks = self.layout.ranks;
        if !ranks.is_parallel() {
            self.value(name, value);
        } else if let Mode::Saving { .. } = self.mode {
            let others: Vec<T> = ranks.gather_others(value);
            self.put(name, &Vec::from_iter([&*value].into_iter().chain(&others)));
        } else if let Some(mut all) = self.on_root::<Vec<T>>(name) {
            let own = |&rank: &usize| all.as_mut().and_then(|all| all.get_mut(rank)).map(std::mem::take);
            *value = ranks.serve(&ranks.index(), own).unwrap_or_default();
        }
    }

    /// None unless all is well, and then the record's value on the root rank.
    fn on_root<T: Message>(&mut self, name: &str) -> Option<Option<T>> {
        let (ranks, Mode::Restoring { records, .. }) = (self.layout.ranks, &self.mode) else { return None };
        let contents = records.local(&format!("{}{name}", self.prefix));
        let value = contents.and_then(|contents| postcard::from_bytes(&contents).ok());
        self.require(name, || value.is_some() || !ranks.is_root());
        self.has_restored().then_some(value)
    }
}

/// The bytes of each item of an array.
fn items<T: Message>(contents: &[u8]) -> Option<Vec<&[u8]>> {
    let (length, mut rest): (usize, _) = postcard::take_from_bytes(contents).ok()?;
    let next = |_| {
        let after = postcard::take_from_bytes::<T>(rest).ok()?.1;
        rest.split_off(..rest.len() - after.len())
    };
    (0..length).map(next).collect()
}
