//! The stages that a time step, an iteration and the start have in common.

use super::parts::Flow;
use crate::boundary::{Condition, Context};
use crate::sources::FlowView;
use nappe_base::stopwatch::Stage;
use nappe_fv::{Global, TimeScheme};

/// A gate's Courant number counts this many times, so that it moves half a cell a step by default.
const GATE_COURANT_FACTOR: f32 = 3.0;

/// The inflows bring water to a region that nothing can leave.
#[derive(Debug, thiserror::Error)]
#[error("{0}. Give it an `outflow` or an `atmosphere` boundary")]
pub struct ClosedInflow(String);

impl Flow {
    /// Returns the scaled residuals of a steady step.
    pub(super) fn transport_scalars(&mut self, time_scheme: TimeScheme) -> Vec<f64> {
        let mut residuals = Vec::new();
        for (_, model) in &mut self.scalar_models {
            residuals.extend(model.advance(&self.grid, &self.boundaries, &mut self.state, time_scheme));
            self.stopwatch.lap(Stage::Turbulence);
        }
        residuals
    }

    pub(super) fn transport_sediment(&mut self, time_scheme: TimeScheme, step: f64) {
        let Self { sediment: Some(sediment), grid, boundaries, state, phases, .. } = self else { return };
        let is_relative = self.tracked.is_some();
        let flux = |face: usize| {
            if is_relative {
                f64::from(state.mass_flux[face]) / state.water.density
            } else {
                phases.surface.water_flux[face]
            }
        };
        sediment.advance((grid, boundaries, state, phases), &flux, time_scheme, (self.time, step));
        self.stopwatch.lap(Stage::Surface);
    }

    pub(super) fn update_boundaries(&mut self, step: f64) -> Result<(), ClosedInflow> {
        self.boundaries.update(&Context {
            grid: &self.grid,
            time: self.time,
            velocity: &self.state.velocity,
            water_flux: &self.phases.surface.water_flux,
            wetted: &|face| self.phases.wetted(&self.grid.mesh, face),
        });
        self.tracked
            .iter()
            .for_each(|surface| surface.set_conditions(&self.grid, &mut self.boundaries, step));
        self.phases.set_boundary_fractions(&self.boundaries);
        self.check_closed_regions()
    }

    /// Refuses flow into a region that nothing can leave.
    pub(super) fn check_closed_regions(&self) -> Result<(), ClosedInflow> {
        let mesh = &self.grid.mesh;
        for region in self.pressure.rigid_regions(mesh) {
            let given = region.boundary_faces.iter().filter_map(|&face| {
                let Condition::Given { flux, velocity, .. } = self.boundaries.at(mesh, face) else {
                    return None;
                };
                // A velocity along the boundary leaves a flux of mere round-off.
                let round_off = 1e-4 * velocity.length() * self.grid.faces[face].area().length();
                Some([*flux, flux.abs() + f64::from(round_off)])
            });
            let [net, gross] = given.global_sums(mesh);
            if net.abs() > 0.01 * gross {
                return Err(ClosedInflow(format!(
                    "at t = {} s the inflows bring a net {:.4} m{}/s to the closed region around {}",
                    self.time,
                    -net,
                    if mesh.dimension == 2 { '²' } else { '³' },
                    mesh.describe_point(mesh.centre_of(region.reference_id))
                )));
            }
        }
        Ok(())
    }

    /// Finds the face terms, which stay the same through a step's corrections.
    pub(super) fn assemble_momentum(&mut self, time_scheme: TimeScheme) {
        let Self { grid, state, phases, momentum, .. } = self;
        momentum.assemble_faces(grid, &self.boundaries, state, time_scheme);
        self.sources
            .iter()
            .for_each(|source| source.add_stress(FlowView { grid, state, phases }, &mut momentum.face_terms));
    }

    pub(super) fn gather_body_forces(&mut self) {
        let Self { grid, state, phases, momentum, .. } = self;
        momentum.body_force.clear();
        self.sources.iter().for_each(|source| {
            source.add_body_force(FlowView { grid, state, phases }, &mut momentum.body_force)
        });
    }

    /// Those of the momentum and the pressure, for other stages to use.
    pub(super) fn release_work_arrays(&mut self) {
        (self.momentum.face_terms, self.momentum.flux_offsets) = Default::default();
        self.pressure.release_work_arrays();
    }

    pub(super) fn set_reference_pressure(&mut self) {
        self.pressure.set_reference_pressure(
            &self.grid,
            &self.phases.surface.fraction,
            &mut self.state.pressure,
        );
    }

    pub(super) fn update_velocity_gradient(&mut self, time_scheme: TimeScheme) {
        self.state.update_velocity_gradient(
            &self.grid,
            &self.boundaries,
            self.grid.old_gradient_share(time_scheme),
        );
    }

    pub(super) fn measure_courant_rates(&mut self) {
        self.rates = self.courant.measure(&self.grid, &mut self.state, &self.phases.surface);
        self.tracked.iter().for_each(|surface| self.rates.wave = surface.wave);
        let of_gates =
            self.gates.iter().map(|gates| (GATE_COURANT_FACTOR * gates.rate.value, gates.rate.cell));
        let of_bed = self.sediment.iter().map(|sediment| (sediment.rate.value, sediment.rate.cell));
        of_gates.chain(of_bed).for_each(|(rate, cell)| self.rates.water_rate.raise(rate, cell));
        self.stopwatch.lap(Stage::Momentum);
    }
}
