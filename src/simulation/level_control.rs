//! Gates that hold a level, by proportional and integral control of the share x by which each is open.
//!
//! Its discharge goes about as x. A pool of depth d and volume V, fed by Q, then settles at about the rate ω with
//!
//! ```text
//! d(ln x)/dt = V/(Q d) (2ω de/dt + ω (ω + Q/V) e)
//! ```
//!
//! Here e is the excess of level, smoothed over the time T that a long wave takes to return, and ω = 1/(4T). The last term
//! allows for the outflow that the level itself drives.

use crate::case::{Case, HeldLevel};
use crate::monitors::Monitors;
use nappe_base::checkpoint::Archive;
use nappe_solver::flow::Flow;

/// 1/ω in response times. A quicker controller feeds the pool's seiche.
const CONTROL_TIME: f64 = 4.0;
/// The shortest time for the whole travel, in response times.
const TRAVEL_TIME: f64 = 5.0;
/// A gate that is less open moves as if it were open by this share, or a shut one would never move.
const MIN_SHARE: f64 = 0.05;

/// The smoothed excess of each held level.
pub struct LevelControl(Vec<f64>);

fn excess(held: &HeldLevel, monitors: &Monitors) -> f64 {
    monitors.reading.levels[held.gauge] - held.level
}

fn open_share(held: &HeldLevel, monitors: &Monitors) -> f64 {
    (monitors.gates[held.gate].position - held.shut) / (held.open - held.shut)
}

impl LevelControl {
    pub fn new(case: &Case, monitors: &Monitors) -> Self {
        Self(case.held_levels.iter().map(|held| excess(held, monitors)).collect())
    }

    /// Sets the gates for the coming `step`.
    pub fn act(
        &mut self,
        (case, flow): (&Case, &mut Flow),
        monitors: &Monitors,
        response_time: f64,
        step: f64,
    ) {
        let reading = &monitors.reading;
        let throughflow = 0.5 * reading.discharges.iter().map(|discharge| discharge.abs()).sum::<f64>();
        let (frequency, max_change) =
            ((CONTROL_TIME * response_time).recip(), step / (TRAVEL_TIME * response_time));
        let renewal = (throughflow / reading.water_volume).max(1e-30);
        for (held, smoothed) in case.held_levels.iter().zip(&mut self.0) {
            let rise = (excess(held, monitors) - *smoothed) * step / (step + response_time);
            *smoothed += rise;
            let depth = held.level - monitors.gauges[held.gauge].bed();
            let gain = (renewal * depth.max(1e-3)).recip();
            let share = open_share(held, monitors);
            let change = share.max(MIN_SHARE)
                * gain
                * frequency
                * (2.0 * rise + (frequency + renewal) * *smoothed * step);
            let share = (share + change.clamp(-max_change, max_change)).clamp(0.0, 1.0);
            flow.set_gate(held.gate, held.shut + share * (held.open - held.shut));
        }
    }

    /// Of the gates that end at a stop, where they hold nothing.
    pub fn warnings<'a>(case: &'a Case, monitors: &'a Monitors) -> impl Iterator<Item = String> {
        let is_at_stop = |held: &&HeldLevel| (open_share(held, monitors) - 0.5).abs() > 0.5 - 1e-6;
        case.held_levels.iter().filter(is_at_stop).map(|held| {
            format!(
                "the gate `{}` ends {}, with the level at `{}` {:+.3} m from `hold.level`. Check its `shut` and `open`",
                case.settings.gates[held.gate].name,
                if open_share(held, monitors) > 0.5 { "fully open" } else { "shut" },
                case.output.gauges[held.gauge].0,
                excess(held, monitors),
            )
        })
    }

    pub fn checkpoint(&mut self, archive: &mut Archive) {
        archive.optional("control", (!self.0.is_empty()).then_some(&mut self.0), |excesses, archive| {
            archive.array("excesses", excesses)
        });
    }
}
