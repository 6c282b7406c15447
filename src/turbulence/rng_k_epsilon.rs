//! The RNG k-ε model of Yakhot, Orszag, Thangam, Gatski and Speziale (1992).

use super::two_equation::{Closure, Local, Terms};
use super::wall_law::NearWall;
use crate::fv::Quantity;

pub struct Rng {
    c_mu: f32,
    c1: f32,
    c2: f32,
    sigma_k: f32,
    sigma_epsilon: f32,
    eta0: f32,
    beta: f32,
}

impl Rng {
    pub fn new(constant: impl Fn(&str) -> f32) -> Self {
        let [c_mu, c1, c2, sigma_k, sigma_epsilon, eta0, beta] =
            ["c_mu", "c1", "c2", "sigma_k", "sigma_epsilon", "eta0", "beta"].map(constant);
        Self { c_mu, c1, c2, sigma_k, sigma_epsilon, eta0, beta }
    }
}

impl Closure for Rng {
    const SCALE_NAME: &'static str = "epsilon";
    const BLENDS: bool = false;

    #[inline(always)]
    fn scale_for(&self, k: f32, length: f32) -> f32 {
        (self.wall_velocity_ratio() * k.sqrt()).powi(3) / length
    }

    #[inline(always)]
    fn scale_at_wall(&self, k: f32, wall: &NearWall) -> f32 {
        (wall.scale.powi(3) / wall.mixing_length).hypot(2.0 * wall.viscosity * k / wall.distance.powi(2))
    }

    #[inline(always)]
    fn terms(&self, local: &Local) -> Terms {
        let rate = local.scale / local.k;
        let eta = (local.strain.sqrt() / rate).least(1e6);
        let c1 = self.c1 - eta * (1.0 - eta / self.eta0) / (1.0 + self.beta * eta.powi(3));
        Terms {
            production: local.eddy_viscosity * local.strain,
            k_loss: rate,
            scale_gain: c1.most(0.0) * self.c_mu * local.k * local.strain,
            scale_loss: self.c2 * rate,
            k_diffusivity: local.eddy_viscosity / self.sigma_k,
            scale_diffusivity: local.eddy_viscosity / self.sigma_epsilon,
        }
    }

    #[inline(always)]
    fn eddy_viscosity(&self, local: &Local) -> f32 {
        self.c_mu * local.k * (local.k / local.scale) / (self.c2 / self.c1 * local.irrotational).most(1.0)
    }

    #[inline(always)]
    fn wall_velocity_ratio(&self) -> f32 {
        self.c_mu.sqrt().sqrt()
    }
}
