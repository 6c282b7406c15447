//! Saves and restores what is distributed over ranks. An array is stored in the order of the whole mesh, so a
//! checkpoint does not depend on the number of ranks. It passes through the root rank a window at a time.

use super::archive::{Archive, Mode};
use super::file::Sink;
use crate::ranks::{self, Distribution, Items, Message};
use postcard::ser_flavors::Size;
use std::io;
use std::ops::Range;

/// In items.
const WINDOW: usize = 1 << 15;
/// No item is longer.
const MAX_ITEM_BYTES: usize = 128;

fn windows(total: usize) -> impl Iterator<Item = Range<usize>> {
    (0..total).step_by(WINDOW).map(move |first| first..total.min(first + WINDOW))
}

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

    fn write(&mut self, work: impl FnOnce(&mut Sink, &str) -> io::Result<()>) {
        if let Mode::Saving { sink, outcome: outcome @ Ok(()) } = &mut self.mode {
            *outcome = work(sink, &self.prefix);
        }
    }

    /// Each rank encodes its own items, and the root rank only puts the bytes in order.
    fn save_runs<T: Message>(&mut self, name: &str, values: &[T], distribution: &Distribution, total: usize) {
        let (ranks, count) = (self.layout.ranks, ranks::encode(&total));
        let size = |value: &T| postcard::serialize_with_flavor(value, Size::default()).unwrap_or(0);
        let own: usize = distribution.runs_among(0..total).flat_map(|run| &values[run.1]).map(size).sum();
        let length = count.len() + ranks.sum(own as f64) as usize;
        self.write(|sink, prefix| {
            sink.begin_record(&format!("{prefix}{name}"), length).and_then(|()| sink.put(&count))
        });
        for window in windows(total) {
            let encode = |(id, places): (usize, Range<usize>)| {
                let mut bytes = Vec::new();
                values[places].iter().for_each(|value| ranks::append(value, &mut bytes));
                (id, bytes)
            };
            let mut runs = ranks.items_on_root(distribution.runs_among(window).map(encode));
            runs.sort_unstable_by_key(|run| run.0);
            self.write(|sink, _| runs.iter().try_for_each(|run| sink.put(&run.1)));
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
        let (record, count, ids) =
            (format!("{}{name}", self.prefix), ranks::encode(&total), distribution.ids());
        let mut places = Vec::from_iter(0..ids.len() as u32);
        places.sort_unstable_by_key(|&place| ids[place as usize]);
        let (mut start, mut left) = (count.len(), &places[..]);
        let mut is_sound = values.len() == ids.len()
            && records.local_part(&record, 0, start).map_or(!ranks.is_root(), |own| own == count);
        for window in windows(total) {
            let contents =
                records.local_part(&record, start, MAX_ITEM_BYTES * window.len()).unwrap_or_default();
            let items = items::<T>(&contents, window.len());
            start += items.iter().map(|item| item.len()).sum::<usize>();
            let own;
            (own, left) =
                left.split_at(left.partition_point(|&place| (ids[place as usize] as usize) < window.end));
            let wanted = Vec::from_iter(own.iter().map(|&place| ids[place as usize] as usize - window.start));
            let bytes: Vec<u8> = ranks.serve(&wanted, |wanted| {
                wanted.iter().filter_map(|&item| items.get(item)).flat_map(|item| *item).copied().collect()
            });
            let mut rest = postcard::Deserializer::from_bytes(&bytes);
            for &place in own {
                is_sound =
                    is_sound && T::deserialize(&mut rest).map(|value| values[place as usize] = value).is_ok();
            }
        }
        is_sound &= records.local_part(&record, start, 1).is_none_or(|rest| rest.is_empty());
        self.require(name, || is_sound);
    }

    /// A field that is empty on all ranks, or on none.
    pub fn field_or_none<T: Message + Clone + Default>(
        &mut self,
        name: &str,
        values: &mut Vec<T>,
        items: Items,
    ) {
        let (ranks, distribution) = (self.layout.ranks, self.layout.of(items));
        let is_empty = match &self.mode {
            Mode::Saving { .. } => values.is_empty(),
            Mode::Restoring { records, .. } => {
                let heading = records.local_part(&format!("{}{name}", self.prefix), 0, 1);
                ranks.any(heading == Some(ranks::encode(&0usize)))
            }
        };
        if is_empty || !ranks.is_parallel() {
            return self.value(name, values);
        }
        values.resize(distribution.ids().len(), T::default());
        self.spread(name, values, distribution);
    }

    /// A value with distributed arrays within it, which the root rank holds whole. `copy` lists them, each with its distribution in `layout`.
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

/// The bytes of each of the first `count` items, or of as many as there are.
fn items<T: Message>(mut contents: &[u8], count: usize) -> Vec<&[u8]> {
    let next = |_| {
        let after = postcard::take_from_bytes::<T>(contents).ok()?.1;
        contents.split_off(..contents.len() - after.len())
    };
    (0..count).map_while(next).collect()
}
