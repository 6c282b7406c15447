//! How fast water sinks through its air: Manninen, Taivassalo and Kallio's (1996) algebraic slip,
//! (ρ − ρ_air) d² / (18 μ f) · (g − Du/Dt), with Schiller and Naumann's drag factor f.
//!
//! The bubbles move through the mixture, so ρ and μ are the mixture's, in the Reynolds number too.
//!
//! By default f is that of the terminal rise under gravity. The slip is then linear in g − Du/Dt, so the accelerations over a
//! rough bed cancel in its mean, and in uniform flow it is u_r cos θ, as in Wood's (1984) and Chanson's (1995) profiles.

use crate::settings::{BubbleDrag, Bubbles, Fluid};
use nappe_fv::Vector;

/// The Reynolds number above which f = `NEWTON` Re.
const TURBULENT: f64 = 1000.0;
const NEWTON: f64 = 0.0183;
const ENTRIES: usize = 1024;
/// In g: the most that the terminal drag answers to. A sudden start is over long before a bubble could reach its slip, whose
/// stress would then feed the acceleration.
const MAX_ACCELERATION: f32 = 100.0;

pub struct Slip {
    diameter: f32,
    /// The acceleration at which f is taken, unless that is the local one.
    drag_acceleration: Option<f32>,
    water: Fluid,
    air: Fluid,
    /// f against √(f Re), which is known beforehand, up to `last_root`.
    factors: Vec<f32>,
    last_root: f32,
}

impl Slip {
    pub fn new(bubbles: Bubbles, gravity: f64, (water, air): (Fluid, Fluid)) -> Self {
        let last_root = NEWTON.sqrt() * TURBULENT;
        let factor = |entry: usize| {
            let product = (last_root * entry as f64 / ENTRIES as f64).powi(2);
            (0..100).fold(1.0, |factor: f64, _| 1.0 + 0.15 * (product / factor).powf(0.687)) as f32
        };
        let factors = (0..=ENTRIES + 1).map(factor).collect();
        let drag_acceleration =
            (bubbles.drag == BubbleDrag::Terminal && gravity > 0.0).then_some(gravity as f32);
        Self {
            diameter: bubbles.diameter as f32,
            drag_acceleration,
            water,
            air,
            factors,
            last_root: last_root as f32,
        }
    }

    /// Of the water past the air. `gravity` is the one that the mixture feels, g − Du/Dt.
    #[inline]
    pub fn velocity(&self, fraction: f32, gravity: Vector) -> Vector {
        let mean = |water: f64, air: f64| air as f32 + fraction.clamp(0.0, 1.0) * (water - air) as f32;
        let density = mean(self.water.density, self.air.density);
        let viscosity = mean(self.water.viscosity, self.air.viscosity).max(1e-12);
        let stokes = (density - self.air.density as f32) * self.diameter.powi(2) / (18.0 * viscosity);
        let acceleration = self.drag_acceleration.unwrap_or_else(|| gravity.length());
        let root = (stokes * acceleration * density * self.diameter / viscosity).sqrt();
        let place = root / self.last_root * ENTRIES as f32;
        let factor = match self.factors.get(place as usize..(place as usize).saturating_add(2)) {
            Some(&[low, high]) => low + place.fract() * (high - low),
            _ => (NEWTON as f32).sqrt() * root,
        };
        let felt =
            self.drag_acceleration.map_or(gravity, |own| gravity.clamp_length_max(MAX_ACCELERATION * own));
        felt * (stokes / factor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of a 6 mm bubble in clear water, whose drag coefficient is Newton's 0.44.
    fn speed(drag: BubbleDrag, acceleration: f32) -> f32 {
        let bubbles = Bubbles { diameter: 0.006, drag, schmidt: 1.0, diffusivity: 0.0, threshold: 0.5 };
        let fluids = (Fluid { density: 1000.0, viscosity: 1e-3 }, Fluid { density: 1.0, viscosity: 2e-5 });
        Slip::new(bubbles, 9.81, fluids).velocity(1.0, Vector::X * acceleration).x
    }

    #[test]
    fn the_local_drag_follows_newton_s_law() {
        for acceleration in [9.81f32, 40.0] {
            let newton = (4.0 / 3.0 * 0.006 * acceleration / 0.44).sqrt();
            assert!((speed(BubbleDrag::Local, acceleration) / newton - 1.0).abs() < 0.005);
        }
    }

    #[test]
    fn with_the_terminal_drag_a_swinging_acceleration_leaves_the_mean_rise_as_it_is() {
        let mean = |drag| speed(drag, 9.81 + 20.0).midpoint(speed(drag, 9.81 - 20.0));
        let still = speed(BubbleDrag::Local, 9.81);
        assert!((mean(BubbleDrag::Terminal) / still - 1.0).abs() < 1e-5);
        assert!(mean(BubbleDrag::Local) < 0.5 * still);
    }
}
