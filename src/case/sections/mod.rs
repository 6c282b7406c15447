//! The sections of a case. Each file declares its keys and reads them.

mod air;
pub mod boundaries;
mod context;
mod coupling;
mod gate_shapes;
mod gates;
mod held_level;
mod initial;
mod mesh;
mod mixture;
mod numerics;
mod output;
mod physics;
mod sediment;
mod series;
mod shapes;
mod structure;
mod time;
mod top_level;
pub mod turbulence;

pub use mesh::MeshKeys;
pub use output::OutputKeys;
pub use top_level::{CaseKeys, Parsed, read};
