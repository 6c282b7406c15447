//! Turbulence models. Each gives the flow an eddy viscosity, and a wall function at each wall.

mod batch;
mod closure;
mod k_epsilon;
mod k_omega;
mod k_omega_low_re;
mod k_omega_sst;
mod large_eddy;
mod realizable_k_epsilon;
mod reynolds_stress;
mod rng_k_epsilon;
mod scale_variable;
mod selection;
mod two_equation;
mod two_layer;
mod wall_function;

pub use scale_variable::ScaleVariable;
pub(crate) use selection::turbulence_model;
pub const SUBGRID_ENERGY: &str = crate::fields::SUBGRID_ENERGY.name;
