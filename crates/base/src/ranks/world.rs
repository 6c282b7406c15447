//! All the ranks of a run, and the collective operations on them.

use super::communicator::{Communicator, Graph, ROOT, Reduction, Traffic};
use super::message::{Message, decode, encode, receive, send};
use serde::Serialize;
use std::collections::BTreeMap;

/// The default is a lone process.
#[derive(Clone, Copy, Default)]
pub struct Ranks(pub(super) Option<&'static dyn Communicator>);

impl std::fmt::Debug for Ranks {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "rank {} of {}", self.index(), self.count())
    }
}

impl Ranks {
    #[inline]
    pub fn index(self) -> usize {
        self.0.map_or(ROOT, Communicator::index)
    }

    #[inline]
    pub fn count(self) -> usize {
        self.0.map_or(1, Communicator::count)
    }

    #[inline]
    pub fn is_parallel(self) -> bool {
        self.0.is_some()
    }

    #[inline]
    pub fn is_root(self) -> bool {
        self.index() == ROOT
    }

    pub fn traffic(self) -> Traffic {
        self.0.map(Communicator::traffic).unwrap_or_default()
    }

    /// The rank for each vertex. Only the root rank calls this.
    pub fn partition(self, graph: &Graph) -> Result<Vec<i32>, String> {
        self.0.map_or_else(|| Ok(vec![0; graph.vertex_weights.len()]), |comm| comm.partition(graph))
    }

    fn reduce<const N: usize>(self, mut values: [f64; N], reduction: Reduction) -> [f64; N] {
        self.0.inspect(|comm| comm.reduce(&mut values, reduction));
        values
    }

    pub fn sums<const N: usize>(self, terms: [f64; N]) -> [f64; N] {
        self.reduce(terms, Reduction::Sum)
    }

    #[inline]
    pub fn sum(self, term: f64) -> f64 {
        self.sums([term])[0]
    }

    /// Replaces each of `terms` with its sum over the ranks.
    pub fn sum_each(self, terms: &mut [f64]) {
        self.0.inspect(|comm| comm.reduce(terms, Reduction::Sum));
    }

    #[inline]
    pub fn max(self, value: f64) -> f64 {
        self.reduce([value], Reduction::Max)[0]
    }

    /// Replaces each of `values` with its least on any rank.
    pub fn min_each(self, values: &mut [f64]) {
        let negate = |values: &mut [f64]| values.iter_mut().for_each(|value| *value = -*value);
        negate(values);
        self.0.inspect(|comm| comm.reduce(values, Reduction::Max));
        negate(values);
    }

    #[inline]
    pub fn min(self, value: f64) -> f64 {
        -self.max(-value)
    }

    /// The range that holds every rank's.
    #[inline]
    pub fn min_max(self, (low, high): (f64, f64)) -> (f64, f64) {
        let [below, high] = self.reduce([-low, high], Reduction::Max);
        (-below, high)
    }

    #[inline]
    pub fn any(self, is_true: bool) -> bool {
        self.max(f64::from(is_true)) > 0.0
    }

    /// Every rank's value, in their order.
    pub fn all_gather<T: Message>(self, value: T) -> Vec<T> {
        match self.0 {
            Some(comm) => comm.all_gather(&encode(&value)).iter().map(|bytes| decode(bytes)).collect(),
            None => vec![value],
        }
    }

    /// The value of the first rank that has one.
    pub fn first<T: Message>(self, value: Option<T>) -> Option<T> {
        self.all_gather(value).into_iter().flatten().next()
    }

    /// Every rank's items, in their order.
    pub fn all_items<T: Message>(self, items: impl IntoIterator<Item = T>) -> Vec<T> {
        self.all_gather(Vec::from_iter(items)).into_iter().flatten().collect()
    }

    /// The same on the root rank, and none elsewhere.
    pub fn items_on_root<T: Message>(self, items: impl IntoIterator<Item = T>) -> Vec<T> {
        let (mut items, mut others) = (Vec::from_iter(items), Vec::new());
        self.for_others(&items, |more: Vec<T>| others.extend(more));
        items.append(&mut others);
        if self.is_root() { items } else { Vec::new() }
    }

    /// Of every rank's items, the first with the least `key`.
    pub fn min_by_key<T: Message, K: PartialOrd>(
        self,
        items: impl IntoIterator<Item = T>,
        key: impl Fn(&T) -> K,
    ) -> Option<T> {
        let lesser = |best: T, next: T| if key(&next) < key(&best) { next } else { best };
        self.all_items(items.into_iter().reduce(lesser)).into_iter().reduce(lesser)
    }

    /// The root rank's value.
    pub fn broadcast<T: Message>(self, value: Option<T>) -> T {
        let own = value.filter(|_| self.is_root());
        let Some(comm) = self.0 else { return own.expect("the root rank has a value") };
        let mut bytes = own.as_ref().map(encode).unwrap_or_default();
        comm.broadcast(&mut bytes);
        own.unwrap_or_else(|| decode(&bytes))
    }

    /// The values of the other ranks on the root rank, and none elsewhere.
    pub fn gather_others<T: Message>(self, value: &(impl Serialize + ?Sized)) -> Vec<T> {
        let mut values = Vec::new();
        self.for_others(value, |own| values.push(own));
        values
    }

    /// The same, but the root rank holds only one at a time, for `take`.
    pub fn for_others<T: Message>(self, value: &(impl Serialize + ?Sized), mut take: impl FnMut(T)) {
        match self.0 {
            Some(comm) if !self.is_root() => send(comm, ROOT, value),
            Some(comm) => (1..comm.count()).map(|from| receive(comm, from)).for_each(&mut take),
            None => {}
        }
    }

    /// The root rank answers each rank's request, and its own last.
    pub fn serve<Q: Message, A: Message>(self, request: &Q, mut answer: impl FnMut(&Q) -> A) -> A {
        let Some(comm) = self.0 else { return answer(request) };
        if self.is_root() {
            (1..comm.count()).for_each(|rank| send(comm, rank, &answer(&receive(comm, rank))));
            return answer(request);
        }
        send(comm, ROOT, request);
        receive(comm, ROOT)
    }

    /// Sends a message to each of some ranks, and receives one from each of `senders`.
    pub fn send_receive<T: Message>(self, messages: Vec<(usize, T)>, senders: &[usize]) -> Vec<T> {
        let Some(comm) = self.0 else {
            return messages.into_iter().map(|message| message.1).collect();
        };
        let send_buffers: Vec<_> = messages.iter().map(|(to, message)| (*to, encode(message))).collect();
        let incoming: Vec<_> = senders.iter().map(|&from| (from, None)).collect();
        comm.send_receive(&send_buffers, &incoming, &mut || {}).iter().map(|bytes| decode(bytes)).collect()
    }

    /// The same where a rank does not know which ranks send to it. Each message comes with its sender.
    pub fn deliver<T: Message>(self, messages: Vec<(usize, T)>) -> Vec<(usize, T)> {
        let destinations = self.all_gather(messages.iter().map(|message| message.0).collect::<Vec<_>>());
        let senders: Vec<_> =
            (0..self.count()).filter(|&from| destinations[from].contains(&self.index())).collect();
        senders.iter().copied().zip(self.send_receive(messages, &senders)).collect()
    }

    /// Sends each item to its rank, and returns those that came here, in the order of their senders.
    pub fn route<T: Message>(self, items: impl IntoIterator<Item = (usize, T)>) -> Vec<T> {
        let mut messages = BTreeMap::<usize, Vec<T>>::new();
        items.into_iter().for_each(|(rank, item)| messages.entry(rank).or_default().push(item));
        self.deliver(messages.into_iter().collect()).into_iter().flat_map(|message| message.1).collect()
    }
}
