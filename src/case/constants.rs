//! The published constants of the turbulence models.

use super::{Turbulence, TurbulenceModel};

impl TurbulenceModel {
    pub fn constants(self) -> &'static [(&'static str, f64)] {
        match self {
            Self::Laminar => &[],
            Self::RngKEpsilon => &[
                ("c_mu", 0.0845),
                ("c1", 1.42),
                ("c2", 1.68),
                ("sigma_k", 0.7194),
                ("sigma_epsilon", 0.7194),
                ("eta0", 4.38),
                ("beta", 0.012),
            ],
            Self::KOmegaSst => &[
                ("a1", 0.31),
                ("beta_star", 0.09),
                ("sigma_k1", 0.85),
                ("sigma_k2", 1.0),
                ("sigma_omega1", 0.5),
                ("sigma_omega2", 0.856),
                ("beta1", 0.075),
                ("beta2", 0.0828),
                ("gamma1", 5.0 / 9.0),
                ("gamma2", 0.44),
            ],
        }
    }
}

impl Turbulence {
    /// The case's value, or else the published one. Panics if the model has no such constant.
    pub fn constant(&self, name: &str) -> f64 {
        let overrides = self.constants.iter().map(|(key, value)| (key.as_str(), *value));
        let mut all = overrides.chain(self.model.constants().iter().copied());
        all.find(|&(key, _)| key == name).unwrap_or_else(|| panic!("{:?} has no {name}", self.model)).1
    }
}
