//! Turbulence models. Each gives the flow an eddy viscosity and a friction at each wall.

mod k_omega_sst;
mod rng_k_epsilon;
mod two_equation;
mod wall_distance;
mod wall_law;

use crate::boundary::Boundaries;
use crate::case::{Case, TurbulenceModel};
use crate::flow::{Eddies, State};
use crate::fv::Grid;
use two_equation::TwoEquation;

pub trait Model: Send + Sync {
    /// Takes one step, and updates the eddy viscosity and wall friction in `state`.
    fn advance(&mut self, grid: &Grid, boundaries: &Boundaries, state: &mut State, step: f64);

    /// Replaces the model's fields with those of an earlier flow.
    fn start_from(&mut self, eddies: &Eddies, grid: &Grid, boundaries: &Boundaries, state: &mut State);

    /// The model's own fields, by their names in the results.
    fn fields(&self) -> Vec<(&'static str, &[f32])>;
}

/// The case's model, started on `state`; none for laminar flow.
pub fn model(case: &Case, grid: &Grid, boundaries: &Boundaries, state: &mut State) -> Option<Box<dyn Model>> {
    let constant = |name: &str| case.turbulence.constant(name) as f32;
    let setting = (case, grid, boundaries);
    Some(match case.turbulence.model {
        TurbulenceModel::Laminar => return None,
        TurbulenceModel::RngKEpsilon => {
            Box::new(TwoEquation::new(rng_k_epsilon::Rng::new(constant), setting, state))
        }
        TurbulenceModel::KOmegaSst => {
            Box::new(TwoEquation::new(k_omega_sst::Sst::new(constant), setting, state))
        }
    })
}
