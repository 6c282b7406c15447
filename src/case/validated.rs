//! A case that has been checked against its mesh.

use super::cells::Cells;
use super::monitors::Output;
use nappe_solver::settings::Settings;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// The first line of a case as run, which tells it from a case that the user wrote.
pub const AS_RUN_HEADING: &str = "# The case as Nappe ran it, with every default filled in.\n";

/// In 2D, vectors and points have z = 0.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Case {
    /// Other ranks get it as lossy UTF-8, which is enough for messages.
    #[serde(serialize_with = "serialize_lossy")]
    pub path: PathBuf,
    pub settings: Settings,
    /// The result folder of `initial.from`. Only the root rank has it.
    #[serde(skip)]
    pub start_from: Option<PathBuf>,
    /// Whether a steady run may start from the solution on a coarser mesh.
    pub coarse_start: bool,
    /// Whether it may start from the flow that local steps have settled.
    pub local_steps: bool,

    pub cells: Cells,
    /// How many the user drew.
    pub drawn_cells: usize,
    pub time: Time,
    pub output: Output,
    pub held_levels: Vec<HeldLevel>,
    pub(super) as_run: String,
}

fn serialize_lossy<S: serde::Serializer>(path: &std::path::Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&path.to_string_lossy())
}

impl Case {
    /// The case as run: itself a case, with every default filled in and the mesh's full path.
    pub fn to_yaml(&self) -> &str {
        &self.as_run
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Time {
    pub end: End,
    pub courant: f64,
    pub max_step: Option<f64>,
    pub step: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum End {
    At(f64),
    Steady { tolerance: f64, max_time: Option<f64>, max_iterations: Option<usize> },
}

/// A level that a gate holds, by moving between two positions.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct HeldLevel {
    /// Indices among the case's gates and gauges.
    pub gate: usize,
    pub gauge: usize,
    pub level: f64,
    pub shut: f64,
    pub open: f64,
}
