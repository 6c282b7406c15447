//! Items that several ranks hold, and know by a key. Each key has a *home* rank, which hears of it from all of them.

use super::message::Message;
use super::world::Ranks;
use std::collections::BTreeMap;

/// From each rank's keys, to share them out evenly.
const SAMPLES: usize = 64;

impl Ranks {
    /// Sends each item to its `home`. There, `prepare` sees all that came, and `reply` answers each of them.
    fn ask_homes<Q: Message, A: Message, S>(
        self,
        items: impl Iterator<Item = (usize, Q)>,
        prepare: impl FnOnce(&mut dyn Iterator<Item = &Q>) -> S,
        reply: impl Fn(&S, &Q) -> A,
    ) -> Vec<A> {
        let (mut homes, mut questions) = (Vec::new(), BTreeMap::<usize, Vec<Q>>::new());
        for (home, item) in items {
            homes.push(home as u32);
            questions.entry(home).or_default().push(item);
        }
        let asked = Vec::from_iter(questions.keys().copied());
        let received = self.deliver(questions.into_iter().collect());
        let known = prepare(&mut received.iter().flat_map(|message| &message.1));
        let answer = |(from, items): (usize, Vec<Q>)| {
            (from, Vec::from_iter(items.iter().map(|item| reply(&known, item))))
        };
        let replies = self.send_receive(received.into_iter().map(answer).collect(), &asked);
        let mut replies: Vec<_> = replies.into_iter().map(Vec::into_iter).collect();
        let next = |home: u32| replies[asked.partition_point(|&other| other < home as usize)].next();
        homes.into_iter().filter_map(next).collect()
    }

    /// Gives each of `values` the `merge` of all that have its key, on any rank. No rank has a key twice.
    pub fn merge_by_key<T: Message + Clone>(
        self,
        keys: &[u64],
        values: &mut [T],
        merge: impl Fn(&mut T, &T),
    ) {
        if !self.is_parallel() {
            return;
        }
        let items = keys
            .iter()
            .zip(&*values)
            .map(|(&key, value)| (key as usize % self.count(), (key, value.clone())));
        let merge_all = |items: &mut dyn Iterator<Item = &(u64, T)>| {
            let mut merged = BTreeMap::new();
            for (key, value) in items {
                merged.entry(*key).and_modify(|known| merge(known, value)).or_insert_with(|| value.clone());
            }
            merged
        };
        let merged = self.ask_homes(items, merge_all, |merged, item| merged[&item.0].clone());
        values.clone_from_slice(&merged);
    }

    /// The place of each key among the distinct keys of all ranks, in their order, and how many those are. It is a sample
    /// sort (Frazer and McKellar 1970).
    pub fn number<K: Ord + Copy + Message>(self, keys: &[K]) -> (Vec<u32>, usize) {
        let mut samples = self.all_items(keys.iter().copied().step_by(keys.len() / SAMPLES + 1));
        samples.sort_unstable();
        let home =
            |key: &K| samples.partition_point(|sample| sample < key) * self.count() / (samples.len() + 1);
        let mut total = 0;
        let sort = |keys: &mut dyn Iterator<Item = &K>| {
            let mut own = Vec::from_iter(keys.copied());
            own.sort_unstable();
            own.dedup();
            let counts = self.all_gather(own.len());
            total = counts.iter().sum();
            (counts[..self.index()].iter().sum::<usize>(), own)
        };
        let place = |(first, own): &(usize, Vec<K>), key: &K| {
            (first + own.partition_point(|other| other < key)) as u32
        };
        (self.ask_homes(keys.iter().map(|key| (home(key), *key)), sort, place), total)
    }
}
