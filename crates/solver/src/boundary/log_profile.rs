//! The profiles of uniform flow in a wide channel, for an inflow over sand:
//!
//! u ∝ ln(1 + z/z₀),    k = u*² (1 − z/h) / √C_μ,    l = κ z √(1 − z/h)
//!
//! An even inflow would shear the bed far harder, and scour it for ten depths.

use super::section::CrossSection;
use crate::settings::{Boundary, Settings};
use nappe_fv::{Global, log_layer};
use nappe_mesh::Mesh;

const KAPPA: f64 = log_layer::KAPPA as f64;
/// u*/U, for the viscous part of z₀.
const TYPICAL_FRICTION: f64 = 0.05;
/// 1/√C_μ.
const ENERGY_PER_SHEAR: f64 = 1.0 / 0.3;
/// Of z/h, so that the mixing length does not vanish.
const MAX_HEIGHT: f64 = 0.95;

/// z₀ of u = (u*/κ) ln(z/z₀), between a smooth and a rough bed.
pub fn log_law_origin(roughness: f64, viscosity: f64, friction_velocity: f64) -> f64 {
    roughness / 30.0 + viscosity / (9.0 * friction_velocity)
}

pub struct LogProfile {
    roughness: f64,
    viscosity: f64,
}

impl LogProfile {
    /// None without a bed of sand.
    pub fn new(settings: &Settings) -> Option<Self> {
        let sediment = settings.sediment.as_ref()?;
        let beds = settings.boundaries.iter().enumerate().filter(|own| sediment.thickness(own.0).is_some());
        let roughnesses =
            beds.filter_map(|own| if let Boundary::Wall(wall) = own.1 { Some(wall.roughness) } else { None });
        Some(Self {
            roughness: roughnesses.reduce(f64::min)?,
            viscosity: settings.water.viscosity / settings.water.density,
        })
    }

    /// z and h of the face at this `place` in the section.
    fn height_and_depth(section: &CrossSection, level: f64, place: usize) -> Option<(f64, f64)> {
        let [centre, bed] = section.verticals.as_ref()?[place];
        let depth = (if section.is_full { section.top } else { level.min(section.top) } - bed).max(0.0);
        Some(((centre - bed).min(depth), depth))
    }

    /// Each face's speed over the `mean`.
    pub fn shares(&self, mesh: &Mesh, section: &CrossSection, level: f64, mean: f64) -> Vec<f64> {
        let origin = log_law_origin(self.roughness, self.viscosity, TYPICAL_FRICTION * mean);
        let logarithm = |place: usize| {
            Self::height_and_depth(section, level, place).map_or(0.0, |own| (own.0 / origin).ln_1p())
        };
        let logarithms: Vec<_> = (0..section.faces.len()).map(logarithm).collect();
        let own = section
            .faces(level)
            .zip(&logarithms)
            .map(|((area, wetted), logarithm)| area * wetted * logarithm);
        let scale = section.area(level) / own.global_sum(mesh);
        logarithms
            .into_iter()
            .map(|logarithm| if scale.is_finite() { scale * logarithm } else { 1.0 })
            .collect()
    }

    /// The intensity and the mixing length on a face that has this `speed`. None where the bed is dry.
    pub fn turbulence(
        &self,
        section: &CrossSection,
        level: f64,
        place: usize,
        speed: f64,
    ) -> Option<(f64, f64)> {
        let (height, depth) =
            Self::height_and_depth(section, level, place).filter(|own| own.0 > 0.0 && speed > 0.0)?;
        let (origin, damping) = (
            log_law_origin(self.roughness, self.viscosity, TYPICAL_FRICTION * speed),
            (1.0 - (height / depth).min(MAX_HEIGHT)).sqrt(),
        );
        let friction = KAPPA / (height / origin).ln_1p().max(1.0);
        Some((friction * damping * (ENERGY_PER_SHEAR / 1.5).sqrt(), KAPPA * height * damping))
    }
}
