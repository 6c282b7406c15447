//! The flow as a whole. Read `piso.rs` first: it lists the stages of a time step.

mod boundary_models;
mod checkpoint;
mod field_access;
mod gate_stage;
mod local_steps;
mod moving_mesh;
mod parts;
mod piso;
mod pool;
mod sampling;
mod simple;
mod spray;
mod stages;
mod start;

pub use crate::courant::Peak;
pub use crate::initial_fields::{InitialFields, TurbulenceFields};
pub use field_access::FieldError;
pub use parts::Flow;
pub use stages::ClosedInflow;
