//! The dynamic Smagorinsky model (Germano and others 1991), by Lilly's (1992) least squares.
//!
//! C_s² = ⟨L:M⟩ / ⟨M:M⟩. The means are taken along path lines (Meneveau, Lund and Cabot 1996), which needs no
//! uniform direction.

use super::subgrid::{SubgridClosure, SubgridContext};
use super::test_filter::{self, Symmetric};
use crate::state::State;
use glam::Vec2;
use nappe_base::checkpoint::{Archive, records};
use nappe_fv::{CellField, Grid, for_cells};

/// The means decay in this many times Δ (⟨L:M⟩ ⟨M:M⟩)^(−1/8).
const AVERAGING_TIME: f32 = 1.5;
/// For that time C_s² counts as at least this, or a mean of zero would last for ever.
const MIN_COEFFICIENT: f32 = 1e-4;
/// A guard for cells where M all but vanishes: C_s stays under 0.3, which is twice its usual value.
const MAX_COEFFICIENT: f32 = 0.09;

pub struct Dynamic {
    /// The square of both filters' width over the cell's.
    ratios: Vec<f32>,
    /// S and |S|.
    strains: CellField<(Symmetric, f32)>,
    /// ⟨L:M⟩ and ⟨M:M⟩.
    means: CellField<Vec2>,
    old_means: CellField<Vec2>,
}

#[inline(always)]
fn size(strain: Symmetric) -> f32 {
    (2.0 * strain.contract(strain)).sqrt()
}

impl Dynamic {
    pub fn new(grid: &Grid) -> Self {
        Self {
            ratios: test_filter::squared_ratios(grid).into_iter().map(|ratio| 1.0 + ratio).collect(),
            strains: CellField::new(&grid.mesh, Default::default()),
            means: CellField::new(&grid.mesh, Vec2::ZERO),
            old_means: CellField::new(&grid.mesh, Vec2::ZERO),
        }
    }

    /// L:M and M:M now.
    #[inline(always)]
    fn products(&self, context: &SubgridContext, state: &State, cell: usize) -> Vec2 {
        let (own, rate) = self.strains[cell];
        let (mut strain, mut stress, mut rest) = (Symmetric::default(), Symmetric::default(), 1.0);
        let leonard = test_filter::leonard_stress(context.grid, state, cell, |other, weight| {
            let (other, rate) = self.strains[other];
            (strain, stress, rest) =
                (strain + other * weight, stress + other * (weight * rate), rest - weight);
        });
        let (strain, stress) = (strain + own * rest, stress + own * (rest * rate));
        let model =
            (stress - strain * (self.ratios[cell] * size(strain))) * (2.0 * context.widths[cell].powi(2));
        Vec2::new(leonard.contract(model), model.contract(model))
    }

    /// The old means where the cell's fluid was a step ago.
    #[inline(always)]
    fn upstream(&self, context: &SubgridContext, state: &State, cell: usize) -> Vec2 {
        let per_mass = context.step / (context.grid.volumes[cell] * state.properties[cell].old_density);
        let (own, mut change, mut total) = (self.old_means[cell], Vec2::ZERO, 0.0);
        for link in &context.grid.mesh.links[cell] {
            let share = (-link.sign() * state.mass_flux[link.face()] * per_mass).max(0.0);
            change += (self.old_means.get(link.other()).unwrap_or(&own) - own) * share;
            total += share;
        }
        own + change / total.max(1.0)
    }
}

impl SubgridClosure for Dynamic {
    fn advance(&mut self, context: &SubgridContext, state: &mut State, viscosities: &mut CellField<f32>) {
        self.strains.update_pointwise(|cell, own| {
            let strain = Symmetric::part_of(state.velocity_slopes[cell].gradient());
            *own = (strain, size(strain));
        });
        let mut means = std::mem::replace(&mut self.old_means, std::mem::take(&mut self.means));
        for_cells(
            &context.grid.mesh,
            (&mut means.write()[..], &mut viscosities.write()[..]),
            |cell, (means, viscosity)| {
                let (now, old) = (self.products(context, state, cell), self.upstream(context, state, cell));
                let norm = old.y.max(now.y);
                let speed = (old.x.max(MIN_COEFFICIENT * norm).sqrt() * norm.sqrt()).sqrt().sqrt();
                let turnovers = context.step * speed / (AVERAGING_TIME * context.widths[cell]);
                *means = old.lerp(now, turnovers / (1.0 + turnovers)).max(Vec2::ZERO);
                let coefficient = (means.x / (means.y + f32::MIN_POSITIVE)).min(MAX_COEFFICIENT);
                *viscosity = coefficient * context.widths[cell].powi(2) * self.strains[cell].1;
            },
        );

        self.means = means;
    }

    fn checkpoint(&mut self, archive: &mut Archive) {
        records!(archive, "means" => self.means);
    }
}
