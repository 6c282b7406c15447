//! The empirical laws of sediment transport, with their published constants. θ = τ / ((ρ_s − ρ) g d) is Shields's number.

use crate::settings::{BedLoad, Sediment, Settings};
use glam::DVec3;

/// Von Kármán's constant, as van Rijn takes it.
pub const KAPPA: f64 = 0.4;
const MEYER_PETER_MULLER_THRESHOLD: f64 = 0.047;
/// Of the transverse slope's pull (Ikeda 1982, van Rijn 1993).
const TRANSVERSE_FACTOR: f64 = 1.5;

pub struct Grains {
    diameter: f64,
    /// (s − 1) g d.
    squared_speed: f64,
    /// D* = d ((s − 1) g / ν²)^⅓.
    size: f64,
    pub settling_velocity: f64,
    /// Kinematic, of the water.
    pub viscosity: f64,
    bed_load: BedLoad,
    ripple_factor: f64,
    /// tan φ.
    pub friction: f64,
    max_concentration: f64,
}

impl Grains {
    pub fn new(sediment: &Sediment, settings: &Settings) -> Self {
        let reduced_gravity = (sediment.density / settings.water.density - 1.0) * settings.gravity.length();
        let viscosity = settings.water.viscosity / settings.water.density;
        let size = sediment.diameter * (reduced_gravity / (viscosity * viscosity)).cbrt();
        Self {
            diameter: sediment.diameter,
            squared_speed: reduced_gravity * sediment.diameter,
            size,
            // Soulsby (1997).
            settling_velocity: viscosity / sediment.diameter
                * ((10.36f64.powi(2) + 1.049 * size.powi(3)).sqrt() - 10.36),
            viscosity,
            bed_load: sediment.bed_load,
            ripple_factor: sediment.ripple_factor,
            friction: sediment.repose.tan(),
            max_concentration: 1.0 - sediment.porosity,
        }
    }

    /// Shields's curve, as van Rijn (1984) fits it.
    fn threshold(&self) -> f64 {
        let (factor, power) = match self.size {
            ..=4.0 => (0.24, -1.0),
            ..=10.0 => (0.14, -0.64),
            ..=20.0 => (0.04, -0.1),
            ..=150.0 => (0.013, 0.29),
            _ => (0.055, 0.0),
        };
        factor * self.size.powf(power)
    }

    /// Of the grains, for a kinematic shear u*².
    fn shields(&self, shear: f64) -> f64 {
        self.ripple_factor * shear / self.squared_speed
    }

    /// The threshold on a slope over that on a level bed, from the balance of forces on a grain (Roulund and others 2005).
    /// `along` is the direction of the flow, and `slope` the bed's gradient.
    fn slope_factor(&self, along: DVec3, slope: DVec3) -> f64 {
        let across = slope.reject_from_normalized(along).length() / self.friction;
        let holding = (1.0 - across * across).max(0.0).sqrt() + slope.dot(along) / self.friction;
        holding.max(0.0) / (1.0 + slope.length_squared()).sqrt()
    }

    /// The bed load in m²/s of grains, for a kinematic `shear`; and how much of it runs down a unit slope across the flow.
    pub fn bed_load(&self, shear: DVec3, slope: DVec3) -> (DVec3, f64) {
        let Some(along) = shear.try_normalize() else { return (DVec3::ZERO, 0.0) };
        let level =
            if self.bed_load == BedLoad::VanRijn { self.threshold() } else { MEYER_PETER_MULLER_THRESHOLD };
        let (shields, threshold) = (self.shields(shear.length()), level * self.slope_factor(along, slope));
        let excess = (shields - threshold).max(0.0);
        let rate = match self.bed_load {
            BedLoad::VanRijn => 0.053 * (excess / level).powf(2.1) / self.size.powf(0.3),
            BedLoad::MeyerPeterMuller => 8.0 * excess.powf(1.5),
        } * self.diameter
            * self.squared_speed.sqrt();
        let pull = rate * TRANSVERSE_FACTOR * (threshold / shields).sqrt();
        (rate * along - pull * slope.reject_from_normalized(along), pull)
    }

    /// w_s / (κ u*).
    pub fn rouse_number(&self, shear: f64) -> f64 {
        self.settling_velocity / (KAPPA * shear.sqrt())
    }

    /// Van Rijn's (1984) concentration at the reference `height`, times `profile`. Below his threshold of suspension it is zero.
    pub fn equilibrium_concentration(&self, shear: f64, height: f64, profile: f64) -> f64 {
        if shear.sqrt() < self.settling_velocity * (4.0 / self.size).max(0.4) {
            return 0.0;
        }
        let stage = (self.shields(shear) / self.threshold() - 1.0).max(0.0);
        (0.015 * self.diameter * stage.powf(1.5) / (height * self.size.powf(0.3)) * profile)
            .min(self.max_concentration)
    }
}
