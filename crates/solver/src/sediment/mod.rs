//! Sand of one size: bed load, suspended load, and the bed that they change.

mod bed;
mod formulas;
mod inflow;
mod model;
mod slides;
mod suspension;

pub use model::{Load, SedimentBudget, SedimentModel};
