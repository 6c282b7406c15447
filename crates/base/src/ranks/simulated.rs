//! Ranks that are threads of one process, so that tests need no MPI.

use super::communicator::{Communicator, Graph, ROOT, Reduction, Traffic};
use super::message::{decode, encode};
use super::world::Ranks;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

/// A rank that waits this long will wait for ever.
const TIMEOUT: Duration = Duration::from_secs(30);

struct Thread {
    index: usize,
    /// One for each rank.
    senders: Vec<Sender<Vec<u8>>>,
    receivers: Vec<Mutex<Receiver<Vec<u8>>>>,
    run: usize,
}

impl Ranks {
    /// What `work` gives on each of `count` ranks. A partition deals them `run` vertices at a time, in turn.
    pub fn simulate<T: Send>(count: usize, run: usize, work: impl Fn(Self) -> T + Sync) -> Vec<T> {
        let mut threads =
            Vec::from_iter((0..count).map(|index| Thread { index, senders: vec![], receivers: vec![], run }));
        for (from, to) in (0..count).flat_map(|from| (0..count).map(move |to| (from, to))) {
            let (sender, receiver) = channel();
            threads[from].senders.push(sender);
            threads[to].receivers.push(Mutex::new(receiver));
        }
        std::thread::scope(|scope| {
            let start = |thread: Thread| scope.spawn(|| work(Self(Some(Box::leak(Box::new(thread))))));
            let running: Vec<_> = threads.into_iter().map(start).collect();
            running.into_iter().map(|thread| thread.join().expect("no rank fails")).collect()
        })
    }
}

impl Communicator for Thread {
    fn index(&self) -> usize {
        self.index
    }

    fn count(&self) -> usize {
        self.senders.len()
    }

    fn send_receive(
        &self,
        send_buffers: &[(usize, Vec<u8>)],
        incoming: &[(usize, Option<usize>)],
        meanwhile: &mut dyn FnMut(),
    ) -> Vec<Vec<u8>> {
        send_buffers.iter().for_each(|(to, bytes)| self.send(*to, bytes));
        meanwhile();
        incoming.iter().map(|&(from, _)| self.receive(from)).collect()
    }

    fn send(&self, to: usize, bytes: &[u8]) {
        self.senders[to].send(bytes.to_vec()).expect("a receiver is never dropped");
    }

    fn receive(&self, from: usize) -> Vec<u8> {
        let receiver = self.receivers[from].lock().expect("only this thread locks it");
        receiver.recv_timeout(TIMEOUT).expect("all ranks make the same calls")
    }

    fn broadcast(&self, bytes: &mut Vec<u8>) {
        *bytes = self.all_gather(bytes).swap_remove(ROOT);
    }

    fn all_gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        (0..self.count()).for_each(|to| self.send(to, bytes));
        (0..self.count()).map(|from| self.receive(from)).collect()
    }

    fn reduce(&self, values: &mut [f64], reduction: Reduction) {
        let all: Vec<Vec<f64>> = self.all_gather(&encode(values)).iter().map(|bytes| decode(bytes)).collect();
        for (place, value) in values.iter_mut().enumerate() {
            let terms = all.iter().map(|own| own[place]);
            *value = match reduction {
                Reduction::Sum => terms.sum(),
                Reduction::Max => terms.fold(f64::NEG_INFINITY, f64::max),
            };
        }
    }

    fn partition(&self, graph: &Graph) -> Result<Vec<i32>, String> {
        let (vertices, count) = (graph.vertex_weights.len(), self.count());
        Ok((0..vertices).map(|vertex| (vertex / self.run.min(vertices / count) % count) as i32).collect())
    }

    fn traffic(&self) -> Traffic {
        Traffic::default()
    }
}
