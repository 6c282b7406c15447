//! The time loop.

mod clock;
mod coarse;
mod health;
mod settling;

use crate::case::{Boundary, Case, End};
use crate::error::Result;
use crate::flow::{Fields, Flow};
use crate::mesh::Mesh;
use crate::output::{CoarseStart, Folder, History, Monitors, Series, Snapshot, Status, Summary};
use crate::stopwatch::{Stage, Stopwatch};
use clock::Clock;
use health::{Health, Verdict};
use settling::{Figure, Settling};
use std::sync::Arc;

/// A copy of the fields is kept this often, in case the run diverges.
const STEPS_BETWEEN_BACKUPS: usize = 25;
/// Unless told otherwise, a run gives up on settling after this many time scales, and not before its
/// inflow could have filled the mesh a few times.
const MOST_TIME_SCALES: f64 = 200.0;
const MOST_FILLINGS: f64 = 5.0;

pub struct Progress {
    pub time: f64,
    pub step: f64,
    pub steps: usize,
    /// In a steady run, the drift that is left, in tolerances.
    pub drift: Option<f64>,
    /// Whether this is the run on a coarser mesh that comes before the real one.
    pub is_coarse: bool,
}

/// Whoever is waiting for the run.
pub trait Observer {
    fn progress(&mut self, progress: &Progress);
    fn announce(&mut self, news: &str);
    fn warn(&mut self, warning: &str);
    fn wants_to_stop(&self) -> bool;
}

pub struct Simulation {
    case: Case,
    flow: Flow,
    monitors: Monitors,
    clock: Clock,
    health: Health,
    settling: Option<Settling>,
    /// The time and the step at which a steady run gives up.
    limits: (f64, usize),
    steps: usize,
    warnings: Vec<String>,
    coarse_start: Option<CoarseStart>,
}

impl Simulation {
    /// `stopwatch` has run since the command began, and `warnings` are those given so far.
    pub fn new(
        case: Case,
        mesh: Arc<Mesh>,
        earlier: Option<Fields>,
        stopwatch: Stopwatch,
        warnings: Vec<String>,
    ) -> Result<Self> {
        let mut flow = Flow::new(&case, mesh, earlier)?;
        let monitors = Monitors::new(&case, &flow)?;
        let time_scale = settling::time_scale(&case, &flow);
        let clock = Clock::new(&case, &flow, time_scale);
        let (mut settling, mut limits) = (None, (f64::INFINITY, usize::MAX));
        if let End::Steady { tolerance, max_time, max_iterations } = case.time.end {
            let inflow: f64 = monitors.reading.discharges.iter().map(|discharge| -discharge.min(0.0)).sum();
            let filling =
                if inflow > 0.0 { flow.grid.mesh.volumes.iter().sum::<f64>() / inflow } else { 0.0 };
            let max_time = max_time.unwrap_or((MOST_TIME_SCALES * time_scale).max(MOST_FILLINGS * filling));
            limits = (max_time, max_iterations.unwrap_or(usize::MAX));
            settling = Some(Settling::new(&flow, &monitors, tolerance, time_scale));
        }
        flow.stopwatch = stopwatch;
        flow.stopwatch.lap(Stage::Setup);
        Ok(Self {
            case,
            flow,
            monitors,
            clock,
            health: Health::default(),
            settling,
            limits,
            steps: 0,
            warnings,
            coarse_start: None,
        })
    }

    pub fn run(mut self, folder: &Folder, observer: &mut dyn Observer) -> Result<Summary> {
        let mesh = self.flow.grid.mesh.clone();
        folder.write("case.yaml", self.case.to_yaml())?;
        let mut history = History::create(folder, &self.case, &self.flow, &self.monitors)?;
        let mut series = Series::new(folder, mesh.clone());
        series.write(Snapshot::of(&self.flow).into_frame(&mesh, &self.flow.surface))?;
        let mut backup: Option<Snapshot> = None;
        loop {
            self.flow.stopwatch.lap(Stage::Output);
            let status = self.step(observer)?;
            if status == Some(Status::Diverged) {
                if let Some(backup) = backup.take() {
                    let surface = backup.rebuild_surface(&mesh);
                    series.write(backup.into_frame(&mesh, &surface))?;
                }
            } else {
                history.append(self.steps, &self.flow, &self.monitors)?;
                if self.clock.frame_is_due(&self.case, self.flow.time) || status.is_some() {
                    backup = None;
                    series.write(Snapshot::of(&self.flow).into_frame(&mesh, &self.flow.surface))?;
                    history.flush()?;
                } else if self.steps.is_multiple_of(STEPS_BETWEEN_BACKUPS) {
                    drop(backup.take());
                    backup = Some(Snapshot::of(&self.flow));
                }
            }
            if let Some(status) = status {
                history.flush()?;
                series.finish()?;
                let summary = self.summarise(status, observer);
                folder.write("summary.json", summary.to_json())?;
                return Ok(summary);
            }
        }
    }

    /// Takes one step, and says why the run ends if it does.
    fn step(&mut self, observer: &mut dyn Observer) -> Result<Option<Status>> {
        let time = self.clock.next_time(&self.flow);
        let step = time - self.flow.time;
        self.flow.advance(&self.case, time)?;
        self.steps += 1;
        match self.health.check(&self.case, &self.flow, step, self.clock.limit(&self.flow)) {
            Verdict::Sound => {}
            Verdict::Warning(warning) => self.warn(observer, warning),
            Verdict::Diverged(reason) => {
                self.warnings.push(reason);
                return Ok(Some(Status::Diverged));
            }
        }
        self.monitors.read(&self.flow, step);
        let drift = self.settling.as_ref().and_then(|settling| settling.worst).map(|(_, drift)| drift);
        observer.progress(&Progress { time, step, steps: self.steps, drift, is_coarse: false });
        if let Some(settling) = &mut self.settling {
            self.monitors.read_forces(&self.flow);
            if settling.record(time, step, &self.monitors.reading) {
                return Ok(Some(Status::Steady));
            } else if time >= self.limits.0 || self.steps >= self.limits.1 {
                return Ok(Some(Status::NotSteady));
            }
        } else if self.clock.has_ended(time) {
            return Ok(Some(Status::Finished));
        }
        Ok(observer.wants_to_stop().then_some(Status::Interrupted))
    }

    /// A run that ends badly says why in its last warning.
    fn summarise(&mut self, status: Status, observer: &mut dyn Observer) -> Summary {
        if status != Status::Diverged {
            self.monitors.read_forces(&self.flow);
        }
        if status == Status::Steady {
            self.spills().into_iter().for_each(|spill| self.warn(observer, spill));
        }
        if status == Status::NotSteady {
            self.warnings.push(self.why_not_steady());
        }
        let (time, settled) = (self.flow.time, self.settling.as_ref().filter(|_| status == Status::Steady));
        let mean = settled.and_then(|settling| settling.mean(time));
        self.flow.stopwatch.lap(Stage::Output);
        let reading = mean.as_ref().unwrap_or(&self.monitors.reading);
        let mut summary = Summary::new(status, self.steps, (&self.case, &self.flow), &self.monitors, reading);
        summary.averaged_from = settled.map(|settling| time - settling.window(time));
        summary.coarse_start = self.coarse_start.take();
        summary.warnings = std::mem::take(&mut self.warnings);
        summary
    }

    fn warn(&mut self, observer: &mut dyn Observer, warning: String) {
        observer.warn(&warning);
        self.warnings.push(warning);
    }

    /// Water that leaves by an atmosphere is most often a sign that the mesh is too low.
    fn spills(&self) -> Vec<String> {
        let discharges = &self.monitors.reading.discharges;
        let outflow: f64 = discharges.iter().map(|discharge| discharge.max(0.0)).sum();
        let patches = self.flow.grid.mesh.patches.iter().zip(&self.case.boundaries).zip(discharges);
        let spilling = patches.filter(|((_, boundary), discharge)| {
            matches!(boundary, Boundary::Atmosphere) && **discharge > 0.01 * outflow
        });
        let cure = "Unless that is meant, make the mesh taller";
        spilling
            .map(|((patch, _), discharge)| {
                format!(
                    "{:.0}% of the water leaves through `{}`. {cure}",
                    100.0 * discharge / outflow,
                    patch.name
                )
            })
            .collect()
    }

    fn why_not_steady(&self) -> String {
        let (patches, output) = (&self.flow.grid.mesh.patches, &self.case.output);
        let reason = match self.settling.as_ref().and_then(|settling| settling.worst) {
            None => "that is too short to tell".to_owned(),
            Some((Figure::Balance, _)) => "inflow and outflow still differ".to_owned(),
            Some((Figure::Volume, _)) => "the stored volume is still changing".to_owned(),
            Some((Figure::Energy, _)) => "the kinetic energy is still changing".to_owned(),
            Some((Figure::Discharge(patch), _)) => {
                format!("the discharge of `{}` is still changing", patches[patch].name)
            }
            Some((Figure::Force(patch), _)) => {
                format!("the force on `{}` is still changing", patches[patch].name)
            }
            Some((Figure::Level(gauge), _)) => {
                format!("the level at `{}` is still changing", output.gauges[gauge].0)
            }
            Some((Figure::Probe(probe), _)) => {
                format!("the velocity at `{}` is still changing", output.probes[probe].0)
            }
        };
        let key = if self.steps >= self.limits.1 { "max_iterations" } else { "max_time" };
        format!(
            "not steady after {:.4} s and {} steps: {reason}. Raise `time.{key}`",
            self.flow.time, self.steps
        )
    }
}
