//! The one driver of a run: its start, each step with its output, the handover from SIMPLEC, and its end.

use super::conclusion::conclude;
use super::observer::Observer;
use super::request::Request;
use super::solution::Solution;
use super::start::{self, Start};
use super::writer::Writer;
use crate::io::Folder;
use crate::report;
use crate::summary::{Status, Summary};
use nappe_base::error::{Error, Result};
use nappe_base::stopwatch::Stage;
use nappe_solver::flow::InitialFields;
use std::path::PathBuf;

/// After an error the folder is closed, and the run cannot go on. The solution can still be read.
pub struct Driver {
    request: Request,
    /// Locked while the run lasts.
    folder: Option<Folder>,
    writer: Option<Writer>,
    /// None once it has been freed: for the report, or for a handover that then failed.
    solution: Option<Solution>,
    outcome: Option<Outcome>,
}

/// What a run that has ended leaves.
pub struct Outcome {
    pub summary: Summary,
    pub dimension: usize,
    /// The report's path, or a warning that says why there is none. Only a root rank with a folder tries.
    pub report: Option<std::result::Result<PathBuf, String>>,
}

impl Driver {
    /// Sets up the first state or restores the checkpoint, makes any coarse start, and writes the first frame.
    pub fn start(request: Request, observer: &mut dyn Observer) -> Result<Self> {
        let mut folder = None;
        let start = Start::find(&request, &mut folder, observer)?;
        let mut driver = Self { request, folder, writer: None, solution: None, outcome: None };
        driver.closing_on_error(|driver| driver.begin(start, observer))?;
        Ok(driver)
    }

    pub fn solution(&self) -> Option<&Solution> {
        self.solution.as_ref()
    }

    /// None until the run has ended.
    pub fn outcome(&self) -> Option<&Outcome> {
        self.outcome.as_ref()
    }

    pub fn into_outcome(self) -> Option<Outcome> {
        self.outcome
    }

    /// Takes one step or iteration and writes what is due. If that is the last, it ends the run.
    pub fn step(&mut self, observer: &mut dyn Observer) -> Result<()> {
        self.closing_on_error(|driver| {
            let Some((solution, writer)) = driver.running() else { return Ok(()) };
            // A run that is resumed at its end takes no step.
            let status = match solution.ending {
                Some(status) => Some(status),
                None => recorded_step(solution, writer, observer)?,
            };
            status.map_or(Ok(()), |status| driver.end(status, observer))
        })
        // The input was sound enough to start on, and there are results.
        .map_err(|error| if let Error::Input(text) = error { Error::Other(text) } else { error })
    }

    /// Ends the run now, as an interrupt does.
    pub fn finish(&mut self, observer: &mut dyn Observer) -> Result<()> {
        // The first ending may be a handover.
        while let Some((solution, _)) = self.running() {
            let status = solution.ending.unwrap_or(Status::Interrupted);
            if status == Status::Interrupted {
                self.save_checkpoint()?;
            }
            self.closing_on_error(|driver| driver.end(status, observer))?;
        }
        Ok(())
    }

    /// Returns once the checkpoint is on disk. It does nothing without a folder, or after the end.
    pub fn save_checkpoint(&mut self) -> Result<()> {
        self.closing_on_error(|driver| match driver.running() {
            Some((solution, Some(writer))) => writer.checkpoint_now(solution),
            _ => Ok(()),
        })
    }

    /// The solution, to be changed between steps. None once the run has ended.
    pub fn running_solution(&mut self) -> Option<&mut Solution> {
        Some(self.running()?.0)
    }

    /// Before the first step, writes the first frame and checkpoint again, for a state that has been changed.
    pub fn rewrite_initial_state(&mut self) -> Result<()> {
        self.closing_on_error(|driver| match driver.running() {
            Some((solution, Some(writer))) if solution.steps == 0 => writer.write_first_state(solution),
            _ => Ok(()),
        })
    }

    fn running(&mut self) -> Option<(&mut Solution, Option<&mut Writer>)> {
        let solution = self.solution.as_mut().filter(|_| self.outcome.is_none())?;
        Some((solution, self.writer.as_mut()))
    }

    fn begin(&mut self, start: Start, observer: &mut dyn Observer) -> Result<()> {
        let (solution, writer) = start::begin(&self.request, start, &mut self.folder, observer)?;
        (self.solution, self.writer) = (Some(solution), writer);
        Ok(())
    }

    /// Writes the last frame, the summary and the report, or else hands over to time steps.
    fn end(&mut self, status: Status, observer: &mut dyn Observer) -> Result<()> {
        let solution = self.solution.as_mut().expect("only a running solution ends");
        if let Some(writer) = self.writer.take() {
            writer.close(solution, status)?;
        }
        if let Some(folder) = &self.folder {
            solution.warn(observer, folder.held.settle());
        }
        let handover = solution.needs_time_steps().then(|| Start::Handover {
            fields: InitialFields::of(&solution.flow),
            cells: solution.case.cells,
            iterations: solution.steps,
        });
        let dimension = solution.flow.grid.mesh.dimension;
        let summary = conclude(solution, status, self.folder.as_ref(), observer)?;
        self.folder
            .iter()
            .flat_map(|folder| folder.held.settle())
            .for_each(|warning| observer.warn(&warning));
        if let Some(handover) = handover {
            // Two flows on a large mesh might not fit in memory.
            self.solution = None;
            return self.begin(handover, observer);
        }
        self.solution.take_if(|_| !self.request.retains_solution);
        let report = self.folder.take().filter(|_| self.request.ranks.is_root()).map(|folder| {
            report::write(folder.path()).map_err(|error| {
                format!("no report was written: {error}. The other results stand; `nappe report` tries again")
            })
        });
        if let (Some(solution), Some(Err(warning))) = (&mut self.solution, &report) {
            solution.warnings.push(warning.clone());
        }
        self.outcome = Some(Outcome { summary, dimension, report });
        Ok(())
    }

    /// If `work` fails, this unlocks the folder. The message of a failed write then says how to go on.
    fn closing_on_error(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        work(self).map_err(|error| {
            self.writer = None;
            let can_resume = self.folder.take().is_some_and(|folder| folder.has_checkpoint());
            match error {
                Error::Write { path, source } if can_resume => {
                    let cure = "Once that is mended, --resume goes on from the last checkpoint";
                    Error::Write {
                        path,
                        source: std::io::Error::new(source.kind(), format!("{source}. {cure}")),
                    }
                }
                error => error,
            }
        })
    }
}

/// One step, with its means and its output. Returns the run's status if it ends here.
fn recorded_step(
    solution: &mut Solution,
    writer: Option<&mut Writer>,
    observer: &mut dyn Observer,
) -> Result<Option<Status>> {
    solution.flow.stopwatch.lap(Stage::Output);
    let status = solution.step(observer)?;
    if status != Some(Status::Diverged) {
        solution.record_means();
        solution.ending = status.filter(|&status| status != Status::Interrupted);
        if let Some(writer) = writer {
            writer.record_step(solution, status)?;
        }
    }
    Ok(status)
}
