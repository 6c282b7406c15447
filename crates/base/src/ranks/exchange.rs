//! The send and receive lists of a halo exchange, which are set up once and used many times.

use super::message::{Message, append, encode};
use super::world::Ranks;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// An item of one rank's array.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Address {
    pub rank: u32,
    pub index: u32,
}

/// The default exchanges nothing.
#[derive(Clone, Debug, Default)]
pub struct Exchange {
    ranks: Ranks,
    /// The ranks to send to, each with the indices of the items that it needs.
    sends: Vec<(usize, Vec<u32>)>,
    /// The ranks to receive from, each with the places of its values in the halo.
    receives: Vec<(usize, Vec<u32>)>,
}

impl Exchange {
    pub fn new(ranks: Ranks, halo: &[Address]) -> Self {
        let mut places = BTreeMap::<usize, Vec<u32>>::new();
        halo.iter()
            .zip(0..)
            .for_each(|(owner, place)| places.entry(owner.rank as usize).or_default().push(place));
        let receives: Vec<_> = places.into_iter().collect();
        let indices = |places: &[u32]| places.iter().map(|&place| halo[place as usize].index).collect();
        let sends = ranks.deliver(receives.iter().map(|(rank, places)| (*rank, indices(places))).collect());
        Self { ranks, sends, receives }
    }

    /// The ranks that this one receives values from.
    pub fn sources(&self) -> Vec<usize> {
        self.receives.iter().map(|source| source.0).collect()
    }

    /// Hands `take` each place in the halo, and the `value` that its owner gives.
    pub fn fetch_each<T: Message>(&self, value: impl Fn(usize) -> T, take: impl FnMut(usize, T)) {
        self.run(value, None, &mut || {}, take);
    }

    /// The `value` that its owner gives for each place in the halo.
    pub fn fetch<T: Message + Clone + Default>(&self, value: impl Fn(usize) -> T) -> Vec<T> {
        let mut values = vec![T::default(); self.len()];
        self.fetch_each(value, |place, value| values[place] = value);
        values
    }

    /// The same with other work done `meanwhile`, for a type whose values are all equally long.
    pub fn fetch_during<T: Message + Clone + Default>(
        &self,
        value: impl Fn(usize) -> T,
        meanwhile: &mut dyn FnMut(),
    ) -> Vec<T> {
        let mut values = vec![T::default(); self.len()];
        self.run(value, Some(encode(&T::default()).len()), meanwhile, |place, value| values[place] = value);
        values
    }

    #[inline]
    fn len(&self) -> usize {
        self.receives.iter().map(|source| source.1.len()).sum()
    }

    fn run<T: Message>(
        &self,
        value: impl Fn(usize) -> T,
        item_bytes: Option<usize>,
        meanwhile: &mut dyn FnMut(),
        mut take: impl FnMut(usize, T),
    ) {
        let Some(comm) = self.ranks.0 else {
            let own = self
                .sends
                .iter()
                .zip(&self.receives)
                .flat_map(|(send, receive)| send.1.iter().zip(&receive.1));
            own.for_each(|(&index, &place)| take(place as usize, value(index as usize)));
            return meanwhile();
        };
        let pack = |(rank, indices): &(usize, Vec<u32>)| {
            let mut bytes = Vec::with_capacity(indices.len() * size_of::<T>());
            indices.iter().for_each(|&index| append(&value(index as usize), &mut bytes));
            (*rank, bytes)
        };
        let send_buffers: Vec<_> = self.sends.iter().map(pack).collect();
        let length =
            |(rank, places): &(usize, Vec<u32>)| (*rank, item_bytes.map(|bytes| bytes * places.len()));
        let lengths: Vec<_> = self.receives.iter().map(length).collect();
        for (bytes, (_, places)) in
            comm.send_receive(&send_buffers, &lengths, meanwhile).iter().zip(&self.receives)
        {
            let mut rest = postcard::Deserializer::from_bytes(bytes);
            for &place in places {
                take(place as usize, T::deserialize(&mut rest).expect("all ranks run the same program"));
            }
        }
    }
}
