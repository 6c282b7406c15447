//! Writes the result folder as a run goes on: the history, the frames and the checkpoints.

use super::checkpoints::Checkpoints;
use super::observer::Observer;
use super::solution::Solution;
use crate::io::onto_drawn;
use crate::io::{History, HistoryPosition, PendingCheckpoint, Series, Snapshot};
use crate::summary::Status;
use nappe_base::error::Result;

/// The fields are copied this often, so that a run that diverges can write a last good state.
const STEPS_BETWEEN_BACKUPS: usize = 25;

pub struct Writer {
    /// Only the root rank has it.
    history: Option<History>,
    series: Series,
    checkpoints: Checkpoints,
    /// A good state that is later than the last frame.
    backup: Option<Snapshot>,
}

impl Writer {
    /// Leaves in the folder only what led up to the present state.
    pub fn open(
        mut checkpoints: Checkpoints,
        solution: &mut Solution,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let (folder, ranks, is_new) =
            (checkpoints.folder.clone(), solution.ranks(), solution.frames.is_empty());
        // Earlier results may be what this run starts from, so they go only once its own start is saved.
        if is_new && ranks.broadcast_from_root(|| Ok(folder.has_results()))? {
            checkpoints.save(solution, 1)?;
            ranks.on_root(|| folder.clear_for_checkpoint())?;
        }
        let Solution { case, flow, monitors, frames, history, .. } = &*solution;
        ranks.on_root(|| {
            if is_new {
                folder.check_room_for_lines(case)?;
            }
            folder.remove_answer()?;
            folder.write("case.yaml", case.to_yaml())
        })?;
        let series = Series::open(&folder, ranks, !case.settings.gates.is_empty(), frames)?;
        let (history, warning) =
            ranks.on_root(|| History::open(&folder, *history, case, flow, monitors))?.unzip();
        solution.warn(observer, warning.flatten());

        let mut writer = Self { history, series, checkpoints, backup: None };
        if is_new {
            solution.warn_of_monitors(observer);
            writer.write_first_state(solution)?;
        }
        if solution.steps > 0 {
            writer.back_up(solution);
        }
        Ok(writer)
    }

    /// Writes what is due after a step that did not diverge. `status` is given if the run ends here.
    pub fn record_step(&mut self, solution: &mut Solution, status: Option<Status>) -> Result<()> {
        let Solution { steps, case, flow, monitors, .. } = &*solution;
        let appended = self.history.as_mut().map(|history| history.append(*steps, case, flow, monitors));
        solution.ranks().agree(appended.transpose())?;
        if solution.frame_is_due || solution.ending.is_some() {
            self.write_frame_and_checkpoint(solution)?;
        } else if status.is_some() || self.checkpoints.is_due() {
            self.series.finish()?;
            self.start_checkpoint(solution)?;
        }
        if !solution.frame_is_due && status.is_none() && solution.steps.is_multiple_of(STEPS_BETWEEN_BACKUPS)
        {
            self.back_up(solution);
        }
        Ok(())
    }

    /// It replaces any first state that has been written.
    pub fn write_first_state(&mut self, solution: &mut Solution) -> Result<()> {
        // The last checkpoint is committed with the history that it knew.
        self.series.finish()?;
        let Solution { case, flow, monitors, .. } = &*solution;
        self.history = None;
        self.history = solution.ranks().on_root(|| {
            let (mut history, _) =
                History::open(&self.checkpoints.folder, HistoryPosition::default(), case, flow, monitors)?;
            history.append(0, case, flow, monitors).map(|()| history)
        })?;
        self.write_frame_and_checkpoint(solution)
    }

    /// The frame replaces any other of the same time.
    fn write_frame_and_checkpoint(&mut self, solution: &mut Solution) -> Result<()> {
        self.backup = None;
        self.write_frame(solution)?;
        self.start_checkpoint(solution)
    }

    /// Returns once the checkpoint is on disk.
    pub fn checkpoint_now(&mut self, solution: &mut Solution) -> Result<()> {
        self.series.finish()?;
        self.start_checkpoint(solution)?;
        self.series.finish()
    }

    /// Writes the last good state, unless it is a frame already, and waits until all is on disk.
    pub fn close(mut self, solution: &mut Solution, status: Status) -> Result<()> {
        let mesh = solution.flow.grid.mesh.clone();
        if status == Status::Diverged {
            if let Some(backup) = self.backup.take().filter(|backup| !self.series.ends_at(backup.time)) {
                let surface = backup.rebuild_surface();
                self.series.write(onto_drawn(backup.into_frame(&surface), &solution.case.settings))?;
            }
        } else if !self.series.ends_at(solution.flow.time) {
            // This frame comes after the checkpoint, so that a resumed run drops it.
            self.write_frame(solution)?;
        }
        mesh.ranks().agree(self.flush_history())?;
        self.series.finish()
    }

    fn back_up(&mut self, solution: &Solution) {
        // Frees the old copy before the new one is made.
        self.backup = None;
        self.backup = Some(Snapshot::of(&solution.flow, &solution.monitors, solution.drawn_now()));
    }

    fn write_frame(&mut self, solution: &mut Solution) -> Result<()> {
        solution.flow.grid.workspace.free();
        let mut snapshot = Snapshot::of(&solution.flow, &solution.monitors, solution.drawn_now());
        let Solution { flow, monitors, averages, .. } = solution;
        if let Some(averages) = averages {
            snapshot.add_means(averages, flow, monitors);
        }
        let frame = snapshot.into_frame(flow.surface());
        self.series.write(onto_drawn(frame, &solution.case.settings))
    }

    fn flush_history(&mut self) -> Result<HistoryPosition> {
        self.history.as_mut().map_or(Ok(HistoryPosition::default()), History::flush)
    }

    /// The checkpoint is committed in the background, once the frames that it lists are on disk. The one before
    /// must have been committed.
    fn start_checkpoint(&mut self, solution: &mut Solution) -> Result<()> {
        solution.history = solution.ranks().agree(self.flush_history())?;
        solution.frames = self.series.frames().to_vec();
        let pending = self.checkpoints.begin(solution, 1)?;
        self.series.then(move || pending.map_or(Ok(()), PendingCheckpoint::commit))
    }
}
