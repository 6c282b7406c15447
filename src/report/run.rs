//! A result folder, read back.

use crate::case::AsRun;
use crate::io::names::{GATES, HISTORY, line_file};
use crate::io::{LastFrame, Polygons, read_columns, read_polygon_series, read_summary};
use crate::monitors::{Columns, Sampler};
use crate::summary::{Status, Summary};
use nappe_base::error::{Error, Result};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

pub struct Run {
    pub folder: PathBuf,
    pub summary: Summary,
    pub case: AsRun,
    /// A report goes on without these two, and says why.
    pub history: Result<Columns>,
    last_frame: Result<LastFrame>,
    /// All of that, once it has been needed.
    frame: OnceLock<Result<Sampler>>,
    /// The time since which the frame's fields are means.
    pub means_from: Option<f64>,
    pub dimension: usize,
}

pub fn copy(error: &Error) -> Error {
    Error::Input(error.to_string())
}

impl Run {
    pub fn read(folder: &Path) -> Result<Self> {
        let (summary, case) = (read_summary(folder)?, AsRun::read(folder)?);
        let means_from =
            case.average_from.filter(|&from| from < summary.time && summary.status != Status::Diverged);
        Ok(Self {
            folder: folder.to_owned(),
            history: read_columns(&folder.join(HISTORY)),
            last_frame: LastFrame::open(folder, "Run the case again"),
            frame: OnceLock::new(),
            dimension: summary
                .boundaries
                .0
                .first()
                .map_or(3, |(_, boundary)| boundary.force.len().clamp(2, 3)),
            means_from,
            summary,
            case,
        })
    }

    pub fn frame(&self) -> Result<&Sampler> {
        let read = || self.last_frame.as_ref().map_err(copy)?.sample(self.means_from.is_some());
        self.frame.get_or_init(read).as_ref().map_err(copy)
    }

    /// See [`LastFrame::sample_pieces`]. Only a frame that was written whole is kept in memory.
    pub fn each_piece(&self, mut visit: impl FnMut(&Sampler, &[usize])) -> Result<()> {
        match &self.last_frame {
            Ok(frame) if frame.is_in_pieces() => frame.sample_pieces(self.means_from.is_some(), visit),
            _ => self.frame().map(|frame| visit(frame, &[])),
        }
    }

    pub fn line(&self, name: &str) -> Result<Columns> {
        read_columns(&self.folder.join(line_file(name)))
    }

    /// At most `count` frames of the gates, ending with the last.
    pub fn gates(&self, count: usize) -> Vec<(f64, Polygons)> {
        read_polygon_series(&self.folder, GATES, count, &[])
            .ok()
            .filter(|_| !self.summary.gates.is_empty())
            .unwrap_or_default()
    }

    pub fn is_iterated(&self) -> bool {
        self.summary.residuals.is_some()
    }

    pub fn has_diverged(&self) -> bool {
        self.summary.status == Status::Diverged
    }

    /// In 2D, extensive figures are per metre of width.
    pub fn unit(&self, in_2d: &'static str, in_3d: &'static str) -> &'static str {
        if self.dimension == 2 { in_2d } else { in_3d }
    }

    /// What the frame shows.
    pub fn moment(&self) -> String {
        let time = self.last_frame.as_ref().map_or(f64::NAN, |frame| frame.time);
        match self.means_from {
            Some(from) => format!("means from t = {from} s to {time:.3} s"),
            None if self.is_iterated() => format!("the state after {time:.0} iterations"),
            None => format!("the state at t = {time:.3} s"),
        }
    }
}
