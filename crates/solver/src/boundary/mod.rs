//! Boundary types, one to a file, and the conditions that they set on their faces.

mod boundary_type;
mod condition;
mod hydrograph;
mod inflow;
mod level;
mod log_profile;
mod open;
mod rating;
mod section;
mod selection;
mod set;
mod symmetry;
mod turbulent_inflow;
mod wall;
mod withdrawal;

pub(crate) use boundary_type::Context;
pub use boundary_type::Setting;
pub use condition::Condition;
pub(crate) use log_profile::log_law_origin;
pub use set::Boundaries;
