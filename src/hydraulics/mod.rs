//! The figures that a hydraulic engineer takes from a flow: heads, discharge coefficients, loads, jumps, separation and
//! aeration, and the warnings on how far to trust them. Nothing here reads or writes a file.
//!
//! All ranks take part, each with its own cells, so what steers a search must be the same on all.

pub mod aeration;
pub mod cavitation;
mod coefficient;
pub mod control;
pub mod gate;
pub mod heads;
pub mod intake;
pub mod jump;
pub mod main_stream;
pub mod moment;
pub mod plan_path;
mod ray;
pub mod sediment;
pub mod separation;
pub mod structure;
mod throat;
pub mod trust;
