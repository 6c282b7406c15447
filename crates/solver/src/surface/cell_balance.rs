//! One cell's balance in implicit VOF. The plane's offset c solves α(c) + Σ_out w_f(c) F_f Δt/V = the water that the cell held
//! and received, with w_f the wetted share of an outlet.
//!
//! Both terms grow as the plane rises, so there is one answer, and it is within bounds at any step.

use super::solid::Solid;
use super::truncation::Truncation;
use glam::DVec3;

/// Of the lesser fluid. This places the plane; the balance itself is exact.
const TOLERANCE: f64 = 1e-3;
const MAX_TRIALS: usize = 8;
/// Interpolation is of second order, so it meets the tolerance between two trials that are within this many times it.
const NEAR: f64 = 30.0;
/// The second trial is this many times as far from the first as the mean slope puts the answer.
const OVERSHOOT: f64 = 2.0;

/// The cell with its plane at one offset.
#[derive(Clone, Copy)]
struct Trial {
    offset: f64,
    fraction: f64,
    /// What stays and leaves, less what there is.
    excess: f64,
}

pub struct CellBalance<'a> {
    pub solid: &'a Solid<'a>,
    pub normal: DVec3,
    pub truncation: &'a Truncation,
    /// What leaves by each link in the step, in cell volumes.
    pub outflows: &'a [f64],
    /// The share of the outflow that the plane divides. The rest is upwind.
    pub sharpness: f64,
    /// What the cell held and received, in cell volumes.
    pub water: f64,
    /// The plane's offset before the step, if there was one.
    pub old_offset: Option<f64>,
}

impl CellBalance<'_> {
    /// Returns the new fraction, and adds the water's share of what leaves by each link to `shares`.
    pub fn solve(&self, shares: &mut [f64]) -> f64 {
        let bracket = self.bracket();
        let to_upper = bracket[0].excess / (bracket[0].excess - bracket[1].excess);
        let (ends, mut fraction, mut upwind) = (self.truncation.ends, 0.0, 0.0);
        for (trial, weight) in bracket.into_iter().zip([1.0 - to_upper, to_upper]) {
            fraction += weight * trial.fraction;
            if ends.0 < trial.offset && trial.offset < ends.1 {
                upwind += weight * trial.fraction * (1.0 - self.sharpness);
                self.solid.depths_and_wetted(self.truncation, trial.offset, |place, [_, wetted]| {
                    shares[place] += weight * self.sharpness * wetted;
                });
            } else {
                upwind += weight * trial.fraction;
            }
        }
        shares.iter_mut().for_each(|share| *share += upwind);
        fraction
    }

    /// Two trials on either side of the answer, of which one is close to it.
    fn bracket(&self) -> [Trial; 2] {
        let (outflow, ends) = (self.outflows.iter().sum::<f64>(), self.truncation.ends);
        let weights = self.solid.spread_over_facets(self.truncation, self.outflows);
        let at = |offset: f64| {
            let (fraction, wetted) = self.truncation.fraction_and_wetted(offset, &weights);
            let fraction = fraction.clamp(0.0, 1.0);
            let leaving = fraction * outflow + self.sharpness * (wetted - fraction * outflow);
            Trial { offset, fraction, excess: fraction + leaving - self.water }
        };
        let air = 1.0 + outflow - self.water;
        let mut bracket = [
            Trial { offset: ends.0, fraction: 0.0, excess: -self.water },
            Trial { offset: ends.1, fraction: 1.0, excess: air },
        ];
        // Between corners the excess is smooth. It jumps at an end if an outlet is parallel to the plane.
        let margin = 1e-9 * (ends.1 - ends.0);
        // Near a steady state the plane hardly moves, so a trial where it was and one just past the answer bracket that closely.
        if let Some(old) = self.old_offset {
            let within = |offset: f64| offset.max(ends.0 + margin).min(ends.1 - margin);
            let first = at(within(old));
            let second =
                at(within(first.offset - OVERSHOOT * first.excess * (ends.1 - ends.0) / (1.0 + outflow)));
            for trial in [first, second] {
                if bracket[0].offset < trial.offset && trial.offset < bracket[1].offset {
                    bracket[usize::from(trial.excess > 0.0)] = trial;
                }
            }
            if bracket.iter().all(|end| end.excess.abs() < NEAR * TOLERANCE * self.water.min(air)) {
                return bracket;
            }
        }
        // A polyhedron has so many corners that it is all but smooth.
        let corners = if let Solid::Element(element) = self.solid { element.corners() } else { &[] };
        for height in corners.iter().map(|corner| corner.dot(self.normal)).chain([ends.0, ends.1]) {
            let offset = height.max(ends.0 + margin).min(ends.1 - margin);
            if bracket[0].offset < offset && offset < bracket[1].offset {
                let trial = at(offset);
                bracket[usize::from(trial.excess > 0.0)] = trial;
            }
        }
        // Regula falsi, in its Illinois form.
        let (mut misses, mut last_side) = (bracket.map(|end| end.excess.abs()), None);
        for _ in 0..MAX_TRIALS {
            let (low, width) = (bracket[0].offset, bracket[1].offset - bracket[0].offset);
            if width < 2.0 * margin {
                break;
            }
            let trial = at(low + width * misses[0] / (misses[0] + misses[1]));
            let side = usize::from(trial.excess > 0.0);
            (misses[side], bracket[side]) = (trial.excess.abs(), trial);
            if misses[side] < TOLERANCE * self.water.min(air) {
                break;
            } else if last_side.replace(side) == Some(side) {
                misses[1 - side] *= 0.5;
            }
        }
        bracket
    }
}
