//! Transport of the subgrid energy k (Yoshizawa and Horiuti 1985): ν_t = C_k ℓ √k, and ε = C_ε k^(3/2)/ℓ.
//! The length ℓ is Δ, damped near walls.

use super::subgrid::{SubgridClosure, SubgridContext, strain_rate};
use super::walls::VanDriest;
use crate::settings::Settings;
use crate::state::State;
use nappe_base::checkpoint::{Archive, records};
use nappe_fv::{CellField, Grid, LimitedGradient, Source, TimeScheme, TransportEquation, for_cells};

/// In m²/s².
const MIN_ENERGY: f32 = 1e-14;
/// Of Δ. It keeps ε finite where a wall has no shear.
const MIN_LENGTH: f32 = 1e-3;

pub struct OneEquation {
    c_k: f32,
    c_epsilon: f32,
    damping: VanDriest,
    /// With zero-gradient boundary values.
    k: CellField<f32>,
    gradients: CellField<LimitedGradient<f32>>,
    lengths: CellField<f32>,
    transport: TransportEquation,
}

impl OneEquation {
    pub fn new(constant: impl Fn(&str) -> f32, damping: VanDriest, settings: &Settings, grid: &Grid) -> Self {
        Self {
            c_k: constant("c_k"),
            c_epsilon: constant("c_epsilon"),
            damping,
            k: CellField::new(&grid.mesh, 0.0).with_boundary(&grid.mesh, 0.0),
            gradients: CellField::new(&grid.mesh, LimitedGradient::default()),
            lengths: CellField::new(&grid.mesh, 0.0),
            transport: TransportEquation::new(
                settings.numerics.turbulence_convection,
                settings.numerics.strictness(),
            ),
        }
    }

    fn transport_energy(&mut self, SubgridContext { grid, step, .. }: &SubgridContext, state: &State) {
        self.k.set_zero_gradient(&grid.mesh);
        grid.gradients(&self.k, |slot| state.properties[slot].old_density, &mut self.gradients, 0.0);
        let viscosity = |cell: usize| state.properties[cell].eddy_viscosity;
        let source = |cell: usize| Source::Linear {
            gain: viscosity(cell) * strain_rate(state.velocity_slopes[cell].gradient()).powi(2),
            loss: self.c_epsilon * viscosity(cell) / (self.c_k * self.lengths[cell].powi(2)),
        };
        let convecting = state.convecting(grid, TimeScheme::Transient(*step));
        self.transport.advance(convecting, &mut self.k, &self.gradients, viscosity, source, None);
    }
}

impl SubgridClosure for OneEquation {
    fn advance(&mut self, context: &SubgridContext, state: &mut State, viscosities: &mut CellField<f32>) {
        if context.step > 0.0 {
            self.transport_energy(context, state);
        }
        self.damping.update(context.walls);
        let outputs = (&mut viscosities.write()[..], &mut self.k.write()[..], &mut self.lengths.write()[..]);
        for_cells(&context.grid.mesh, outputs, |cell, (viscosity, k, length)| {
            *length = context.widths[cell] * self.damping.at(cell).max(MIN_LENGTH);
            if context.step == 0.0 {
                // Production balances dissipation.
                *k = self.c_k / self.c_epsilon
                    * (*length * strain_rate(state.velocity_slopes[cell].gradient())).powi(2);
            }
            *k = k.max(MIN_ENERGY);
            *viscosity = self.c_k * *length * k.sqrt();
        });
    }

    fn energy(&self) -> Option<&[f32]> {
        Some(&self.k)
    }

    fn checkpoint(&mut self, archive: &mut Archive) {
        records!(archive, "k" => self.k, "lengths" => self.lengths);
    }
}
