//! Smagorinsky's (1963) model, ν_t = (C_s Δ)² |S|, with Δ damped near walls.

use super::subgrid::{SubgridClosure, SubgridContext, strain_rate};
use super::walls::VanDriest;
use crate::state::State;
use nappe_fv::CellField;

pub struct Smagorinsky {
    c_s: f32,
    damping: VanDriest,
}

impl Smagorinsky {
    pub fn new(c_s: f32, damping: VanDriest) -> Self {
        Self { c_s, damping }
    }
}

impl SubgridClosure for Smagorinsky {
    fn advance(&mut self, context: &SubgridContext, state: &mut State, viscosities: &mut CellField<f32>) {
        self.damping.update(context.walls);
        viscosities.set(|cell| {
            let length = self.c_s * context.widths[cell] * self.damping.at(cell);
            length * length * strain_rate(state.velocity_slopes[cell].gradient())
        });
    }
}
