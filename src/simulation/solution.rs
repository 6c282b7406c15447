//! A case's flow on one mesh, with all else that one step hands to the next. It writes no files.

use super::divergence::{self, DivergenceCheck, Stability};
use super::drawn_fields;
use super::level_control::LevelControl;
use super::observer::{Observer, Progress};
use super::setup::{Locations, Setup};
use super::stopping::{StopCriterion, TimeScales};
use super::time_step::{StepLimit, TimeStepControl};
use crate::case::{Case, End, Relaxation};
use crate::io::HistoryPosition;
use crate::monitors::{Averages, Budget, Monitors, WindowMean};
use crate::summary::{CoarseStart, Status};
use nappe_base::checkpoint::{Archive, records};
use nappe_base::error::{Error, Result};
use nappe_base::ranks::Ranks;
use nappe_base::stopwatch::Stage;
use nappe_mesh::{Domain, DrawnMesh, Mesh};
use nappe_solver::flow::{FieldError, Flow, InitialFields};
use std::sync::Arc;

/// The share of the default `max_time` that local steps may take.
const LOCAL_LIMIT_SHARE: f64 = 0.25;

pub struct Solution {
    pub case: Case,
    pub flow: Flow,
    pub monitors: Monitors,
    pub warnings: Vec<String>,
    pub(super) steps: usize,
    pub(super) locations: Locations,
    /// If the flow is on its dual.
    pub(super) drawn: Option<Arc<DrawnMesh>>,
    pub(super) coarse_start: Option<CoarseStart>,
    /// How many led to the first state.
    pub(super) local_steps: Option<usize>,
    scales: TimeScales,
    time_step: TimeStepControl,
    divergence: DivergenceCheck,
    level_control: LevelControl,
    pub(super) criterion: StopCriterion,
    /// The means since `output.average_from`.
    pub(super) averages: Option<Averages>,
    /// The means over the last window of a steady run with a free surface.
    pub(super) window_mean: WindowMean,
    pub(super) frame_is_due: bool,
    /// How the run has ended, unless it diverged or was interrupted.
    pub(super) ending: Option<Status>,
    /// What had been written at the last checkpoint: each frame's number and time, and the history.
    pub(super) frames: Vec<(u32, f64)>,
    pub(super) history: HistoryPosition,
}

impl Solution {
    /// `fields` replace the case's initial state. A resumed run gives the `scales` of its first state.
    pub fn new(setup: Setup, fields: Option<InitialFields>, scales: Option<TimeScales>) -> Result<Self> {
        let Setup { case, domain: Domain { mesh, drawn }, locations, stopwatch, warnings } = setup;
        let mut flow =
            Flow::new(&case.settings, mesh, fields).map_err(|fault| Error::input(&case.path, fault))?;
        let monitors = Monitors::new(&case, &flow, locations.sites.clone());
        let scales = scales.unwrap_or_else(|| TimeScales::of(&case, &flow, &monitors));
        let criterion = StopCriterion::new(&case, &flow, &monitors, scales);
        flow.stopwatch = stopwatch;
        flow.stopwatch.lap(Stage::Setup);
        let time_step = TimeStepControl::new(&case, &flow, scales.response);
        let averages = case
            .output
            .average_from
            .map(|from| Averages::new(from, locations.rows.clone(), &flow, &monitors));
        Ok(Self {
            level_control: LevelControl::new(&case, &monitors),
            case,
            flow,
            monitors,
            warnings,
            steps: 0,
            locations,
            drawn,
            coarse_start: None,
            local_steps: None,
            scales,
            time_step,
            divergence: DivergenceCheck::default(),
            criterion,
            averages,
            window_mean: WindowMean::default(),
            frame_is_due: false,
            ending: None,
            frames: Vec::new(),
            history: HistoryPosition::default(),
        })
    }

    /// Frees the flow.
    pub(super) fn into_setup(mut self) -> Setup {
        let (mesh, stopwatch) = (self.flow.rest_mesh().clone(), std::mem::take(&mut self.flow.stopwatch));
        Setup {
            case: self.case,
            domain: Domain { mesh, drawn: self.drawn },
            locations: self.locations,
            stopwatch,
            warnings: self.warnings,
        }
    }

    pub(super) fn ranks(&self) -> Ranks {
        self.flow.grid.mesh.ranks()
    }

    /// Shows the warnings, and stores them for the summary.
    pub(super) fn warn(&mut self, observer: &mut dyn Observer, warnings: impl IntoIterator<Item = String>) {
        self.warnings.extend(warnings.into_iter().inspect(|warning| observer.warn(warning)));
    }

    pub(super) fn warn_of_monitors(&mut self, observer: &mut dyn Observer) {
        self.warn(observer, self.monitors.warnings(&self.case));
    }

    /// Takes one time step or iteration. Returns the run's status if it ends here.
    pub(super) fn step(&mut self, observer: &mut dyn Observer) -> Result<Option<Status>> {
        let status = match self.case.settings.numerics.relaxation {
            Some(relaxation) => self.iterate(relaxation, observer)?,
            None => self.advance(observer)?,
        };
        self.frame_is_due = self.time_step.frame_is_due(&self.case, self.flow.time);
        Ok(status.or_else(|| self.ranks().any(observer.wants_to_stop()).then_some(Status::Interrupted)))
    }

    fn advance(&mut self, observer: &mut dyn Observer) -> Result<Option<Status>> {
        let time = self.time_step.next_time(&mut self.flow);
        let step = time - self.flow.time;
        if self.flow.has_local_steps() {
            let crest = self.criterion.steady_state().and_then(|test| test.crest);
            self.flow.hasten_settling(crest, self.scales.response, step);
        }
        self.level_control.act((&self.case, &mut self.flow), &self.monitors, self.scales.response, step);
        self.flow.advance(time).map_err(|fault| Error::input(&self.case.path, fault))?;
        self.steps += 1;
        let limit = self.time_step.limit(&self.flow);
        let limit = if self.flow.has_local_steps() { StepLimit { step, ..limit } } else { limit };
        match self.divergence.check(&self.case, &self.flow, step, limit) {
            Stability::Stable => {}
            Stability::Warning(warning) => self.warn(observer, [warning]),
            Stability::Diverged(reason) => {
                self.warnings.push(reason);
                return Ok(Some(Status::Diverged));
            }
        }
        self.monitors.read(&self.flow, step);
        self.monitors.read_forces(&self.flow);
        self.monitors.peaks.record(self.flow.time, &self.monitors.reading);
        Ok(self.test_for_end(Some(step), observer))
    }

    fn iterate(&mut self, relaxation: Relaxation, observer: &mut dyn Observer) -> Result<Option<Status>> {
        self.flow.iterate(relaxation).map_err(|fault| Error::input(&self.case.path, fault))?;
        self.steps += 1;
        if let Some(reason) = divergence::breakdown(&self.flow) {
            let cure =
                "Improve the mesh there, lower `numerics.relaxation`, or use `numerics.coupling: piso`";
            self.warnings.push(format!("diverged at iteration {}: {reason}. {cure}", self.steps));
            return Ok(Some(Status::Diverged));
        }
        self.monitors.read(&self.flow, 1.0);
        self.monitors.read_forces(&self.flow);
        Ok(self.test_for_end(None, observer))
    }

    /// `step` is None for an iteration.
    fn test_for_end(&mut self, step: Option<f64>, observer: &mut dyn Observer) -> Option<Status> {
        let (time, steps) = (self.flow.time, self.steps);
        let status =
            self.criterion.test(&self.case, &mut self.flow, &self.monitors, steps, step.unwrap_or(1.0));
        observer.progress(&Progress { time, step, steps, drift: self.criterion.drift(), is_coarse: false });
        status
    }

    /// The drawn mesh of a dual, as far as it has moved with it.
    pub(super) fn drawn_now(&self) -> Option<Arc<DrawnMesh>> {
        let mut drawn = self.drawn.clone()?;
        if let Some(motion) = self.flow.motion() {
            let points = drawn.mesh.defining_points();
            Arc::make_mut(&mut Arc::make_mut(&mut drawn).mesh)
                .move_points(|index| motion.moved(points[index]));
        }
        Some(drawn)
    }

    /// Of the cells that fields are read and set by, on a lone process.
    pub fn on_drawn_mesh<T>(&self, read: impl FnOnce(&Mesh) -> T) -> T {
        read(self.drawn_now().as_ref().map_or(&self.flow.grid.mesh, |drawn| &drawn.mesh))
    }

    /// As [`Flow::field`], on the drawn cells.
    pub fn field(&self, name: &str) -> Option<Vec<f64>> {
        match &self.drawn_now() {
            Some(drawn) => drawn_fields::read(&self.case.settings, drawn, &self.flow, name),
            None => self.flow.field(name),
        }
    }

    /// Replaces a field. Before the first step that is a new initial state, and all that follows from one is found
    /// again. Later, the change in the volume of water is booked as inflow or outflow.
    pub fn set_field(&mut self, name: &str, values: &[f64]) -> std::result::Result<(), FieldError> {
        let drawn = self.drawn_now();
        let Self { case, flow, monitors, .. } = self;
        let volume = monitors.reading.water_volume;
        if let Some(drawn) = &drawn {
            flow.check_field(name, values, drawn.mesh.cells())?;
            flow.set_field(name, &drawn_fields::on_dual(&case.settings, drawn, flow, name, values))?;
        } else {
            flow.set_field(name, values)?;
        }
        monitors.read(flow, 0.0);
        let added = monitors.reading.water_volume - volume;
        if self.steps > 0 {
            monitors.budget.inflow += added.max(0.0);
            monitors.budget.outflow -= added.min(0.0);
            return Ok(());
        }
        (monitors.budget.initial, monitors.max_speed) =
            (monitors.reading.water_volume, flow.rates.max_speed());
        monitors.begin_peaks(flow);
        self.level_control = LevelControl::new(case, monitors);
        self.scales = TimeScales::of(case, flow, monitors);
        self.criterion = StopCriterion::new(case, flow, monitors, self.scales);
        self.time_step = TimeStepControl::new(case, flow, self.scales.response);
        Ok(())
    }

    /// From now on, each cell has a step of its own. That is only a start, so it gets a share of the default `max_time`.
    pub(super) fn begin_local_steps(&mut self) {
        self.flow.begin_local_steps();
        if let End::Steady { max_time: None, .. } = self.case.time.end {
            self.criterion.max_time *= LOCAL_LIMIT_SHARE;
        }
        if let Some(test) = self.criterion.steady_state_mut() {
            (test.is_local, test.crest) = (true, self.locations.crest);
        }
    }

    /// Goes on from the flow of the local steps, as a new run with true ones.
    pub(super) fn end_local_steps(&mut self, has_settled: bool) {
        let Self { case, flow, monitors, criterion, .. } = self;
        let test = criterion.steady_state().filter(|_| has_settled && case.output.average_from.is_none());
        let (expected, crest) = test.and_then(|test| Some((test.calm_mean(flow.time)?, test.crest))).unzip();
        flow.restart_clock();
        monitors.begin_peaks(flow);
        flow.stopwatch.book_all_as(Stage::Setup);
        (monitors.budget, monitors.max_speed) =
            (Budget { initial: flow.rates.water_volume, ..Budget::default() }, flow.rates.max_speed());
        *criterion = StopCriterion::new(case, flow, monitors, self.scales);
        if let Some(test) = criterion.steady_state_mut() {
            (test.expected, test.crest) = (expected, crest.flatten());
        }
        self.time_step = TimeStepControl::new(case, flow, self.scales.response);
        self.time_step.begin_at_full_length();
        self.local_steps = Some(std::mem::take(&mut self.steps));
        (self.divergence, self.ending) = (DivergenceCheck::default(), None);
    }

    /// Adds the last step to the means.
    pub(super) fn record_means(&mut self) {
        if let Some(averages) = &mut self.averages {
            averages.record(&self.flow, &self.monitors);
        }
        // A free surface never quite comes to rest. Without one, the last state is the answer.
        if let Some(steady_state) = self.criterion.steady_state()
            && self.flow.phase_model().has_free_surface()
        {
            self.window_mean.record(&self.flow, &self.monitors, steady_state.window(self.flow.time));
        }
    }

    /// Whether SIMPLEC, which the case did not choose, has ended on a flow that keeps oscillating.
    pub(super) fn needs_time_steps(&self) -> bool {
        let relaxation = self.case.settings.numerics.relaxation;
        relaxation.is_some_and(|relaxation| !relaxation.is_chosen) && self.criterion.is_oscillating()
    }

    /// Saves or restores the solution. The records' names are part of the checkpoint format.
    pub(super) fn checkpoint(&mut self, archive: &mut Archive) {
        self.scales.save(archive);
        records!(archive, "steps" => self.steps, "warnings" => self.warnings);
        records!(archive, "coarse_start" => self.coarse_start, "ending" => self.ending);
        records!(archive, "frames" => self.frames, "history" => self.history);
        archive.optional("start", Some(&mut self.local_steps), |steps, archive| {
            archive.value("local_steps", steps)
        });
        archive.require("steps", || self.steps < usize::MAX / 2);
        archive.part("flow", |archive| self.flow.checkpoint(archive));
        archive.part("stopwatch", |archive| self.flow.stopwatch.checkpoint(archive));
        if archive.has_restored() {
            self.monitors.read(&self.flow, 0.0);
            self.monitors.read_forces(&self.flow);
        }
        archive.part("monitors", |archive| self.monitors.checkpoint(archive));
        archive.part("clock", |archive| self.time_step.checkpoint(archive, self.flow.time));
        archive.part("health", |archive| self.divergence.checkpoint(archive));
        self.level_control.checkpoint(archive);
        archive.part("recent", |archive| self.window_mean.checkpoint(archive, &self.flow, &self.monitors));
        self.criterion.checkpoint(archive, &self.monitors.reading);
        if let Some(averages) = &mut self.averages {
            // The name holds the start, so means from another `output.average_from` are not restored.
            let name = format!("means from {}", averages.from);
            archive.optional(&name, Some(averages), |averages, archive| {
                averages.checkpoint(archive, &self.flow, &self.monitors);
            });
        }
    }
}
