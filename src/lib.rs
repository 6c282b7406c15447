//! A finite-volume solver for water and air around hydraulic structures.
//!
//! Build a [`Case`], start a [`Simulation`] from it, step that, and read or set its fields. With an [`Output`] it
//! writes a result folder, or resumes from one. [`main`] is the `nappe` program, which runs a case in the same way.
//!
//! ```no_run
//! let case = nappe::Case::read("case.yaml")?.with("boundaries.inlet.discharge", 0.05)?;
//! let output = nappe::Output::new("results").resume(true);
//! let mut simulation = nappe::Simulation::with_output(&case, &output)?;
//! while simulation.step()?.is_none() {
//!     println!("{} {:?}", simulation.time(), simulation.level("upstream"));
//! }
//! # Ok::<(), nappe::Error>(())
//! ```

#![warn(missing_docs)]

mod case;
mod cell_values;
mod cli;
#[doc(hidden)]
pub mod embedding;
mod fields;
#[cfg(feature = "fuzz")]
#[doc(hidden)]
pub mod fuzzing;
mod hydraulics;
mod interface;
mod io;
mod loading;
mod mapping;
mod monitors;
mod postprocess;
mod refinement;
mod report;
#[cfg(test)]
mod results_page;
mod sheet;
mod simulation;
mod summary;
mod sweep;
mod templates;

pub use cli::main;
pub use interface::{Case, Ending, Error, ErrorKind, Output, Simulation};
