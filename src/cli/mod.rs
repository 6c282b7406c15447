//! The command line. Only this module prints.

mod answer;
mod arguments;
mod check;
mod console;
mod dispatch;
mod editors;
mod mesh;
mod new;
mod progress;
mod refine;
mod report;
mod run;
mod scripts;
mod sweep;

pub use dispatch::{exit_status_of, main};
