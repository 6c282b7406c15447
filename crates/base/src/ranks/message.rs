//! Values as the bytes that pass between ranks, in postcard's encoding.

use super::communicator::Communicator;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::io::{self, BufWriter, Write};

const CHUNK_BYTES: usize = 1 << 18;

/// What can pass between ranks.
pub trait Message: Serialize + DeserializeOwned {}

impl<T: Serialize + DeserializeOwned> Message for T {}

pub fn append<T: Serialize>(value: &T, bytes: &mut Vec<u8>) {
    postcard::to_io(value, bytes).expect("a message can be encoded");
}

pub fn encode<T: Serialize + ?Sized>(value: &T) -> Vec<u8> {
    postcard::to_stdvec(value).expect("a message can be encoded")
}

pub fn decode<T: Message>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).expect("all ranks run the same program")
}

struct Channel<'a>(&'a dyn Communicator, usize);

impl Write for Channel<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(self.1, bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// In chunks, and then an empty one, so that the sender never holds all of the bytes.
pub fn send<T: Serialize + ?Sized>(comm: &dyn Communicator, to: usize, value: &T) {
    let channel = BufWriter::with_capacity(CHUNK_BYTES, Channel(comm, to));
    postcard::to_io(value, channel).expect("a message can be encoded");
    comm.send(to, &[]);
}

pub fn receive<T: Message>(comm: &dyn Communicator, from: usize) -> T {
    let chunks = std::iter::repeat_with(|| comm.receive(from)).take_while(|chunk| !chunk.is_empty());
    let mut bytes = Vec::new();
    chunks.for_each(|chunk| bytes.extend(chunk));
    decode(&bytes)
}
