//! The MPI processes that share a run. Only this module knows MPI, and it knows nothing of meshes.
//!
//! All ranks run the same code, and must reach each call here in the same order, outside any threaded loop.
//! On a lone process every call returns at once. Rank 0 is the *root rank*, which reads the input and writes
//! all that there is only one of.

mod communicator;
mod distribution;
mod exchange;
mod failure;
mod keys;
mod launch;
mod message;
#[cfg(feature = "mpi")]
mod mpi;
mod simulated;
mod world;

pub use communicator::{Graph, Traffic};
pub use distribution::{Distribution, Items, Layout, Way};
pub use exchange::{Address, Exchange};
pub use launch::{Launch, launched_processes, would_follow};
pub use message::Message;
pub(crate) use message::{append, encode};
pub use world::Ranks;
