//! Runs a case. [`Driver`] starts, resumes, steps, writes and ends a run, for the command and the library alike.
//!
//! Every rank runs this code, and must reach each collective call in the same order.

mod checkpoints;
mod clinging;
mod coarse_start;
mod commands;
mod conclusion;
mod convergence;
mod cross_wave;
mod divergence;
mod drawn_fields;
mod driver;
mod force_balance;
mod level_control;
mod observer;
mod pace;
mod request;
mod resume;
mod setup;
mod solution;
mod start;
mod steady_state;
mod stopping;
mod time_step;
mod writer;

pub use driver::{Driver, Outcome};
pub use observer::{Observer, Progress, Silent};
pub use pace::Pace;
pub use request::{CHECKPOINT_SECONDS, OutputOptions, Request};
#[cfg(feature = "fuzz")]
pub use resume::Resumption;
pub use setup::Setup;
pub use solution::Solution;
