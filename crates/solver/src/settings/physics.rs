//! The fluids, the forces on them, and their initial state.

use glam::DVec3;
use nappe_base::formula::{Formula, VectorFormula};
use serde::{Deserialize, Serialize};

/// Which fluids there are, and how they share the cells.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum PhaseModel {
    /// Water fills the mesh.
    SinglePhase,
    /// Water and air with a sharp surface between them: the volume of fluid method.
    Vof,
    /// As `Vof`, but no flow is solved in the air.
    Voids,
    /// As `Vof`, but turbulence may break the surface and disperse air in the water.
    Mixture(Bubbles),
    /// Water fills the mesh, whose `atmosphere` boundaries move with its surface.
    Tracked,
}

impl PhaseModel {
    pub fn has_free_surface(self) -> bool {
        !matches!(self, Self::SinglePhase)
    }

    /// Whether the cells can hold air.
    pub fn has_air(self) -> bool {
        !matches!(self, Self::SinglePhase | Self::Tracked)
    }

    pub fn is_tracked(self) -> bool {
        matches!(self, Self::Tracked)
    }

    pub fn has_voids(self) -> bool {
        matches!(self, Self::Voids)
    }

    /// The water fraction outside an open boundary that has no level.
    pub fn ambient_fraction(self) -> f64 {
        if self.has_air() { 0.0 } else { 1.0 }
    }

    pub fn bubbles(self) -> Option<Bubbles> {
        if let Self::Mixture(bubbles) = self { Some(bubbles) } else { None }
    }
}

/// The slip at which a bubble's drag factor is taken.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum BubbleDrag {
    /// That under gravity alone.
    Terminal,
    Local,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Bubbles {
    pub diameter: f64,
    pub drag: BubbleDrag,
    /// The turbulent Schmidt number of their dispersion.
    pub schmidt: f64,
    /// A uniform diffusivity besides, in m²/s.
    pub diffusivity: f64,
    /// A in the entrainment criterion, ρk > A (ρgℓ + σ/ℓ).
    pub threshold: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Fluid {
    pub density: f64,
    /// Dynamic, in Pa s.
    pub viscosity: f64,
}

/// Neither vector is zero.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Driving {
    Acceleration(DVec3),
    /// Of the water.
    MeanVelocity(DVec3),
}

impl Driving {
    /// A usual ratio of the mean velocity to the friction velocity.
    pub const CONVEYANCE: f64 = 18.0;

    /// Of turbulent flow in a channel of this hydraulic radius.
    pub fn likely_speed(self, radius: f64) -> f64 {
        match self {
            Self::Acceleration(acceleration) => Self::CONVEYANCE * (radius * acceleration.length()).sqrt(),
            Self::MeanVelocity(velocity) => velocity.length(),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Initial {
    pub level: Option<Formula>,
    pub water: Vec<Region>,
    pub air: Vec<Region>,
    /// The share of air in that water.
    pub air_concentration: Option<Formula>,
    pub velocity: VectorFormula,
    /// Random eddies on top of that, as a share of its speed.
    pub disturbance: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Region {
    Box { min: DVec3, max: DVec3 },
    Sphere { centre: DVec3, radius: f64 },
}
