//! When a run stops: at `time.end`, at a steady state, on convergence, or at a limit on its time or its steps.
//!
//! Without `time.max_time`, a steady run in time steps gives up at max(200 T, 5 V/Q). T is the flow's response
//! time, V the mesh's volume and Q the first inflow.

use super::convergence::{Convergence, ConvergenceTest};
use super::force_balance;
use super::steady_state::{Quantity, SteadyStateTest};
use crate::case::{Case, End};
use crate::monitors::{Monitors, Reading, boundary_names};
use crate::summary::Status;
use nappe_base::checkpoint::{Archive, Fault, Records};
use nappe_solver::boundary::Condition;
use nappe_solver::flow::Flow;
use serde::{Deserialize, Serialize};

const MAX_RESPONSE_TIMES: f64 = 200.0;
const MAX_FILLING_TIMES: f64 = 5.0;
/// The suspension of a steady flow may gain or lose this share of what it is given.
const MAX_SEDIMENT_UNSTEADINESS: f64 = 0.002;
/// The default of `time.max_iterations` in an iterated run.
const MAX_ITERATIONS: usize = 20_000;

/// The first state sets these for the whole run.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct TimeScales {
    /// How long the flow takes to respond to its boundaries.
    pub response: f64,
    /// How long the inflow would take to fill the mesh, or zero.
    filling: f64,
}

impl TimeScales {
    pub fn of(case: &Case, flow: &Flow, monitors: &Monitors) -> Self {
        let inflow: f64 = monitors.reading.discharges.iter().map(|discharge| -discharge.min(0.0)).sum();
        let filling = if inflow > 0.0 { flow.grid.mesh.volume() / inflow } else { 0.0 };
        Self { response: response_time(case, flow), filling }
    }

    pub fn save(&self, archive: &mut Archive) {
        archive.put("scales", self);
    }

    pub fn saved(records: &Records) -> Result<Self, Fault> {
        let scales: Self = records.get("scales")?;
        records.restore(|archive| {
            archive.require("scales", || scales.response > 0.0 && scales.filling >= 0.0)
        })?;
        Ok(scales)
    }
}

/// The time for a long wave to cross the mesh and return or, without a surface, for the flow to cross it.
fn response_time(case: &Case, flow: &Flow) -> f64 {
    let size = flow.grid.mesh.extent().1 - flow.grid.mesh.extent().0;
    let sliding = flow.boundaries.conditions.iter().map(|condition| match condition {
        Condition::Wall { velocity, .. } => f64::from(velocity.length()),
        _ => 0.0,
    });
    let falling = flow
        .state
        .acceleration
        .iter()
        .map(|acceleration| (f64::from(acceleration.length()) * size.length()).sqrt());
    let wave = if flow.phase_model().has_free_surface() {
        0.5 * (0.5 * size.dot(case.settings.gravity.abs())).sqrt()
    } else {
        0.0
    };
    // The first of these that is more than round-off.
    let speeds = [wave, sliding.fold(flow.rates.max_speed(), f64::max), falling.fold(0.0, f64::max)]
        .map(|speed| flow.grid.mesh.ranks().max(speed));
    let speed = speeds.into_iter().find(|&speed| speed > 1e-12).unwrap_or(0.0);
    let crossing = if speed > 0.0 { size.length() / speed } else { 1.0 };
    case.settings.driving.and(flow.friction_time()).map_or(crossing, |friction| friction.max(crossing))
}

pub struct StopCriterion {
    test: Test,
    /// Where the run stops if its test has not passed. For a run to a given time, `max_time` is that time.
    pub max_time: f64,
    pub max_steps: usize,
    /// The share of a periodic channel's driving force that was not borne when the test last passed.
    imbalance: Option<f64>,
}

enum Test {
    EndTime,
    /// For time steps with `end: steady`.
    SteadyState(Box<SteadyStateTest>),
    /// For iterations.
    Convergence(ConvergenceTest),
}

impl StopCriterion {
    pub fn new(case: &Case, flow: &Flow, monitors: &Monitors, scales: TimeScales) -> Self {
        match (case.time.end, case.settings.numerics.relaxation) {
            (End::At(end), _) => {
                Self { test: Test::EndTime, max_time: end, max_steps: usize::MAX, imbalance: None }
            }
            (End::Steady { tolerance, max_time, max_iterations }, None) => Self {
                test: Test::SteadyState(Box::new(SteadyStateTest::new(
                    case,
                    flow,
                    monitors,
                    tolerance,
                    scales.response,
                ))),
                max_time: max_time.unwrap_or(
                    (MAX_RESPONSE_TIMES * scales.response).max(MAX_FILLING_TIMES * scales.filling),
                ),
                max_steps: max_iterations.unwrap_or(usize::MAX),
                imbalance: None,
            },
            (End::Steady { tolerance, max_iterations, .. }, Some(relaxation)) => Self {
                test: Test::Convergence(ConvergenceTest::of(flow, tolerance, relaxation.residual)),
                max_time: f64::INFINITY,
                max_steps: max_iterations.unwrap_or(MAX_ITERATIONS),
                imbalance: None,
            },
        }
    }

    /// Takes in step number `steps`, of length `step`. Returns the run's status if it ends here.
    pub fn test(
        &mut self,
        case: &Case,
        flow: &mut Flow,
        monitors: &Monitors,
        steps: usize,
        step: f64,
    ) -> Option<Status> {
        let status = match &mut self.test {
            Test::EndTime => None,
            Test::SteadyState(test) => {
                let window = test.window(flow.time);
                if let Some(wave) = &mut test.cross_wave {
                    wave.record(flow, window);
                }
                (test.record(flow.time, step, &monitors.reading) || test.is_confirmed(flow.time, steps))
                    .then_some(Status::Steady)
            }
            Test::Convergence(test) => test.update(steps, flow).map(|convergence| match convergence {
                Convergence::Converged | Convergence::ResidualStalled => Status::Steady,
                Convergence::Oscillating(_) => Status::NotSteady,
            }),
        };
        if let (Some(Status::Steady), End::Steady { tolerance, .. }) = (status, case.time.end) {
            let mean = self.steady_state().and_then(|test| test.mean(flow.time));
            self.imbalance = force_balance::imbalance(
                &case.settings,
                flow,
                mean.as_ref().unwrap_or(&monitors.reading),
                tolerance,
            );
        }
        status
            .filter(|&status| {
                status != Status::Steady || (self.imbalance.is_none() && !is_sediment_changing(flow))
            })
            .or(self.status_at_limit(flow.time, steps))
    }

    /// The run's status if it has reached its end time, or a limit.
    pub fn status_at_limit(&self, time: f64, steps: usize) -> Option<Status> {
        let status = if matches!(self.test, Test::EndTime) { Status::Finished } else { Status::NotSteady };
        (time >= self.max_time || steps >= self.max_steps).then_some(status)
    }

    /// The remaining drift over its tolerance, once that is known.
    pub fn drift(&self) -> Option<f64> {
        match &self.test {
            Test::EndTime => None,
            Test::SteadyState(test) => test.worst.map(|(_, drift)| drift),
            Test::Convergence(test) => test.drift,
        }
    }

    pub fn steady_state(&self) -> Option<&SteadyStateTest> {
        if let Test::SteadyState(test) = &self.test { Some(test) } else { None }
    }

    pub fn steady_state_mut(&mut self) -> Option<&mut SteadyStateTest> {
        if let Test::SteadyState(test) = &mut self.test { Some(test) } else { None }
    }

    fn convergence(&self) -> Option<Convergence> {
        if let Test::Convergence(test) = &self.test { test.outcome } else { None }
    }

    pub fn is_oscillating(&self) -> bool {
        matches!(self.convergence(), Some(Convergence::Oscillating(_)))
    }

    /// A warning, if the velocity has converged and a residual has not.
    pub fn stalled_residual(&self, flow: &Flow) -> Option<String> {
        (self.convergence() == Some(Convergence::ResidualStalled))
            .then(|| format!("the velocity has settled, but {} and no longer falls", max_residual(flow)))
    }

    /// A warning, if the means have settled and the flow has not.
    pub fn unrest(&self, case: &Case, flow: &Flow) -> Option<String> {
        let test = self.steady_state()?;
        let (quantity, share) = test.unrest(flow.time)?;
        Some(format!(
            "the flow does not come to rest: {} swings by {:.1}%. The figures are means over {:.3} s. For longer ones, give `time.end` \
 in seconds, and `output.average_from`",
            name(quantity, case, flow),
            100.0 * share,
            test.window(flow.time)
        ))
    }

    pub fn why_not_steady(&self, case: &Case, flow: &Flow, steps: usize) -> String {
        let key = if steps >= self.max_steps { "max_iterations" } else { "max_time" };
        if let Some(share) = self.imbalance {
            return format!(
                "not steady after {steps} steps: the walls' force differs from the driving force by {:.1}%. Raise `time.{key}`",
                100.0 * share
            );
        }
        if let Test::Convergence(test) = &self.test {
            let reason = match test.outcome {
                Some(Convergence::Oscillating(amplitude)) => format!(
                    "the velocity keeps swinging by {:.1}%, so the flow may have no steady state. \
                     `numerics.coupling: piso` finds its mean in time",
                    100.0 * amplitude
                ),
                _ => format!(
                    "the flow is still changing, and {}. Raise `time.max_iterations`",
                    max_residual(flow)
                ),
            };
            return format!("not steady after {steps} iterations: {reason}");
        }
        let worst = self.steady_state().and_then(|test| test.worst);
        let reason =
            worst.map_or("that is too short to tell".to_owned(), |worst| drifting(worst.0, case, flow));
        let is_sediment = worst.is_some_and(|worst| worst.1 <= 1.0) && is_sediment_changing(flow);
        let reason = if is_sediment { "the sediment's load is still changing" } else { &reason };
        format!("not steady after {:.4} s and {steps} steps: {reason}. Raise `time.{key}`", flow.time)
    }

    /// A resumed run may have another test than the saved one. That starts afresh.
    pub fn checkpoint(&mut self, archive: &mut Archive, reading: &Reading) {
        match &mut self.test {
            Test::EndTime => {}
            Test::SteadyState(test) => {
                archive.optional("settling", Some(test), |test, archive| test.checkpoint(archive, reading));
            }
            Test::Convergence(test) => {
                archive.optional("convergence", Some(test), |test, archive| test.checkpoint(archive));
            }
        }
    }
}

/// An iteration has a residual for it instead.
fn is_sediment_changing(flow: &Flow) -> bool {
    flow.residuals.is_empty()
        && flow.sediment.as_ref().is_some_and(|sediment| sediment.unsteadiness > MAX_SEDIMENT_UNSTEADINESS)
}

fn max_residual(flow: &Flow) -> String {
    let (name, residual) =
        flow.residuals.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    format!("the residual of {name} is {residual:.1e}")
}

fn drifting(quantity: Quantity, case: &Case, flow: &Flow) -> String {
    match quantity {
        Quantity::Balance => "inflow and outflow still differ".to_owned(),
        Quantity::CrossWave => "a wave still swings across the flow".to_owned(),
        _ => format!("{} is still changing", name(quantity, case, flow)),
    }
}

fn name(quantity: Quantity, case: &Case, flow: &Flow) -> String {
    let (boundaries, output): (Vec<_>, _) = (boundary_names(&flow.grid.mesh).collect(), &case.output);
    match quantity {
        Quantity::Balance => "the net outflow".to_owned(),
        Quantity::CrossWave => "the level across the flow".to_owned(),
        Quantity::Volume => "the stored volume".to_owned(),
        Quantity::Driving => "the driving force".to_owned(),
        Quantity::Energy => "the kinetic energy".to_owned(),
        Quantity::Discharge(patch) => format!("the discharge of `{}`", boundaries[patch]),
        Quantity::Force(patch) => format!("the force on `{}`", boundaries[patch]),
        Quantity::Level(gauge) => format!("the level at `{}`", output.gauges[gauge].0),
        Quantity::Section(section) => format!("the discharge through `{}`", output.sections[section].0),
        Quantity::Probe(probe) => format!("the velocity at `{}`", output.probes[probe].0),
    }
}
