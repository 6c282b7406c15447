//! Time-step control: the length of each step, and the times of the frames.
//!
//! Unless `time.step` fixes it,
//!
//! ```text
//! Δt = min(Co / r_water, 2.5 Co / r_air, Co_wave / ω, 8 / r_viscous, T / 50, max_step, 1.2 Δt_last)
//! ```
//!
//! Co is `time.courant`, and r a Courant number per second (Courant, Friedrichs and Lewy 1928). ω is the frequency
//! of the shortest surface wave, and T the length of the run. Co_wave is 0.7 min(Co, 1) with PLIC, and 0.35 Co with
//! the implicit surface. The air's 2.5 Co falls to 2.5 as the air outruns the water.

use crate::case::{Case, End, InterfaceScheme};
use nappe_base::checkpoint::{Archive, records};
use nappe_solver::boundary::Condition;
use nappe_solver::courant::StepLimits;
use nappe_solver::flow::{Flow, Peak};

/// Air carries no momentum that matters, so its Courant number may be this many times the water's.
const AIR_COURANT_FACTOR: f64 = 2.5;
/// Air that is no more than this many times as fast as any water keeps all of that.
const CALM_AIR: f64 = 1.5;
/// The step times the frequency of the shortest surface wave.
pub const WAVE_COURANT: f64 = 0.7;
/// The step over the time that viscosity takes to even out an average cell.
const DIFFUSION_NUMBER: f64 = 8.0;
const MAX_GROWTH: f64 = 1.2;
const MIN_STEPS: f64 = 50.0;
/// About how many frames a run writes unless told otherwise.
const FRAMES: f64 = 20.0;

/// The step that the flow allows, and the cell and the cause that limit it.
#[derive(Clone, Copy)]
pub struct StepLimit {
    pub step: f64,
    pub cell: usize,
    pub cause: &'static str,
}

pub struct TimeStepControl {
    fixed: Option<f64>,
    courant: f64,
    wave_courant: f64,
    max_step: f64,
    /// The next step if it grows as fast as it may.
    max_next_step: f64,
    end: Option<f64>,
    /// Whether steps are shortened to end at the times of frames.
    lands_on_frames: bool,
    frame_interval: f64,
    /// The next frame is due at this many intervals.
    next_frame: f64,
}

/// The largest of 1, 2 and 5 times a power of ten that is no more than `value`.
fn round_down(value: f64) -> f64 {
    let decade = 10f64.powf((value * (1.0 + 1e-9)).log10().floor());
    [5.0, 2.0].into_iter().find(|digit| digit * decade <= value * (1.0 + 1e-9)).unwrap_or(1.0) * decade
}

/// To 14 significant digits, so that three tenths is 0.3 and not 0.30000000000000004.
fn round_decimal(time: f64) -> f64 {
    format!("{time:.13e}").parse().expect("a number was printed")
}

impl TimeStepControl {
    /// `response_time` is how long the flow takes to respond to its boundaries.
    pub fn new(case: &Case, flow: &Flow, response_time: f64) -> Self {
        let (end, duration, frame_interval) = match case.time.end {
            End::At(end) => (Some(end), end, round_down(end / FRAMES * 2.0)),
            End::Steady { max_time, .. } => (max_time, 5.0 * response_time, round_down(0.5 * response_time)),
        };
        let max_step = (DIFFUSION_NUMBER / viscous_rate(case, flow)).min(duration / MIN_STEPS);
        Self {
            fixed: case.time.step,
            courant: case.time.courant,
            wave_courant: WAVE_COURANT
                * match case.settings.numerics.interface {
                    InterfaceScheme::Plic => case.time.courant.min(1.0),
                    InterfaceScheme::Implicit => 0.5 * case.time.courant,
                },
            max_step: max_step.min(case.time.max_step.unwrap_or(f64::INFINITY)),
            max_next_step: case.time.courant.min(1.0) * first_step(flow),
            end,
            lands_on_frames: case.output.every.is_some()
                || (case.time.step.is_none() && matches!(case.time.end, End::At(_))),
            // An iterated run writes only its first and last states.
            frame_interval: case.output.every.unwrap_or(if case.settings.numerics.relaxation.is_some() {
                f64::INFINITY
            } else {
                frame_interval
            }),
            next_frame: 1.0,
        }
    }

    /// At the implicit surface's Courant numbers, eddies in the air can gain energy without end. So air that outruns the water
    /// goes back towards the explicit limit, where they decay.
    fn air_courant(&self, flow: &Flow) -> f64 {
        if self.courant <= 1.0 || flow.rates.air_rate.value == 0.0 {
            return AIR_COURANT_FACTOR * self.courant;
        }
        let share = (CALM_AIR * flow.max_water_speed() / flow.rates.max_speed()).powi(2).min(1.0);
        AIR_COURANT_FACTOR * (share * self.courant).max(1.0)
    }

    pub fn limit(&self, flow: &Flow) -> StepLimit {
        let limit = |number: f64, rate: Peak, cause| StepLimit {
            step: number / f64::from(rate.value),
            cell: rate.cell as usize,
            cause,
        };
        let is_bed = flow.sediment.as_ref().is_some_and(|bed| bed.rate.value >= flow.rates.water_rate.value);
        let frequency = Peak { value: flow.rates.wave.value.sqrt(), ..flow.rates.wave };
        [
            limit(
                self.courant,
                flow.rates.water_rate,
                if is_bed { "the bed, with its `speed_up`," } else { "fast water" },
            ),
            limit(self.air_courant(flow), flow.rates.air_rate, "fast air"),
            limit(self.wave_courant, frequency, "short waves on the surface"),
        ]
        .into_iter()
        .min_by(|a, b| a.step.total_cmp(&b.step))
        .expect("there are three")
    }

    /// For a flow that is already under way.
    pub fn begin_at_full_length(&mut self) {
        self.max_next_step = self.max_step;
    }

    fn frame_time(&self) -> f64 {
        round_decimal(self.next_frame * self.frame_interval)
    }

    /// The time at the end of the next step. Steps are evened out so as to land on output times.
    pub fn next_time(&mut self, flow: &mut Flow) -> f64 {
        if flow.has_local_steps() {
            let limits = StepLimits {
                water: self.courant as f32,
                air: (AIR_COURANT_FACTOR * self.courant) as f32,
                wave: self.wave_courant as f32,
                length: self.max_step as f32,
            };
            let last = if flow.time > 0.0 {
                self.max_next_step / MAX_GROWTH
            } else {
                self.max_next_step.min(self.limit(flow).step).min(self.max_step)
            };
            let step = flow.plan_local_steps(limits, last);
            self.max_next_step = MAX_GROWTH * step;
            return flow.time + step;
        }
        let wanted =
            self.fixed.unwrap_or_else(|| self.limit(flow).step.min(self.max_step).min(self.max_next_step));
        self.max_next_step = MAX_GROWTH * wanted;
        let frame = if self.lands_on_frames { self.frame_time() } else { f64::INFINITY };
        let stop = self.end.filter(|&end| end < frame + 1e-6 * wanted).unwrap_or(frame);
        let steps_left = ((stop - flow.time) / wanted - 1e-6).ceil();
        if steps_left <= 1.0 {
            stop
        } else if self.fixed.is_some() {
            // A run that is extended then passes through the same times as one that never stopped.
            round_decimal(flow.time + wanted)
        } else if steps_left > 10.0 {
            flow.time + wanted
        } else {
            flow.time + (stop - flow.time) / steps_left
        }
    }

    /// A resumed run may have been given another end, or another interval between frames.
    pub fn checkpoint(&mut self, archive: &mut Archive, time: f64) {
        let mut interval = self.frame_interval;
        records!(archive, "grown" => self.max_next_step, "next_frame" => self.next_frame);
        archive.value("frame_interval", &mut interval);
        if interval != self.frame_interval {
            self.next_frame = self.intervals(time) + 1.0;
        }
        archive.require("next_frame", || self.max_next_step > 0.0 && self.frame_time() > time);
    }

    fn intervals(&self, time: f64) -> f64 {
        (time / self.frame_interval * (1.0 + 1e-12)).floor()
    }

    /// Whether to write a frame now. In a run of unknown length, the interval grows with the time.
    pub fn frame_is_due(&mut self, case: &Case, time: f64) -> bool {
        let intervals = self.intervals(time);
        let due = intervals >= self.next_frame;
        if due {
            let open_ended = case.output.every.is_none() && matches!(case.time.end, End::Steady { .. });
            self.next_frame = intervals + if open_ended { (0.25 * intervals).floor().max(1.0) } else { 1.0 };
        }
        due
    }
}

/// ν Σ S/d over all cells, per unit volume.
fn viscous_rate(case: &Case, flow: &Flow) -> f64 {
    let (mesh, faces) = (&flow.grid.mesh, &flow.grid.faces);
    let own = (0..mesh.faces()).filter(|&face| mesh.owns_face(face));
    let conductance = mesh.ranks().sum(own.map(|face| 2.0 * f64::from(faces[face].conductance())).sum());
    case.settings.water.viscosity / case.settings.water.density * conductance / mesh.volume()
}

/// A flow that starts from rest has no Courant number yet, but it has accelerations and sliding walls.
fn first_step(flow: &Flow) -> f64 {
    let mesh = &*flow.grid.mesh;
    let size = |cell: usize| mesh.volumes[cell].powf((mesh.dimension as f64).recip());
    let falling = (0..mesh.cells())
        .map(|cell| (0.1 * size(cell) / f64::from(flow.state.acceleration[cell].length())).sqrt());
    let sliding =
        (mesh.interior_faces..mesh.faces()).filter_map(|face| match flow.boundaries.at(mesh, face) {
            Condition::Wall { velocity, .. } => {
                Some(0.5 * size(mesh.sides(face).0) / f64::from(velocity.length()))
            }
            _ => None,
        });
    mesh.ranks().min(falling.chain(sliding).fold(f64::INFINITY, f64::min))
}
