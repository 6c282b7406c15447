//! The state at time zero: a projection of the initial velocity onto ∇·u = 0 (Chorin 1968), and the pressure that goes
//! with it.

use super::parts::Flow;
use super::stages::ClosedInflow;
use crate::boundary::Condition;
use crate::corrector::Corrector;
use crate::courant::FlowScales;
use crate::initial_fields::InitialFields;
use crate::settings::Settings;
use crate::sources::hydraulic_radius;
use crate::synthetic_eddies;
use nappe_fv::{Global, TimeScheme, Vector};
use nappe_mesh::Mesh;
use std::sync::Arc;

/// Solves at the start: first for the pressure alone, and then for the lagged non-orthogonal correction too.
const MAX_PLAIN_ROUNDS: usize = 4;
const LAGGED_ROUNDS: usize = 3;
/// Over so short a time, finite forces do nothing and the pressure is a pure impulse.
const INSTANT: f64 = 1e-9;

impl Flow {
    /// `earlier` takes the place of the settings' own initial state.
    pub fn new(
        settings: &Settings,
        mesh: Arc<Mesh>,
        earlier: Option<InitialFields>,
    ) -> Result<Self, ClosedInflow> {
        let mut flow = Self::assemble(settings, mesh, earlier.as_ref());
        for source in &mut flow.sources {
            source.initialise(&flow.grid, &flow.boundaries, &flow.phases, &mut flow.state);
        }
        if settings.initial.disturbance > 0.0 {
            flow.disturb();
        }
        flow.pressure.compressibility.begin_step(
            &flow.grid.mesh,
            &flow.state,
            &flow.phases.surface.fraction,
            1.0,
        );
        flow.check_closed_regions()?;
        flow.update_boundaries(0.0)?;
        flow.initialise_pressure_and_fluxes();
        flow.grid.workspace.free();
        flow.add_turbulence();
        if let Some(turbulence) = earlier.and_then(|fields| fields.eddies) {
            for (_, model) in &mut flow.scalar_models {
                model.set_fields(
                    &|name| turbulence.field(name),
                    &flow.grid,
                    &flow.boundaries,
                    &mut flow.state,
                );
            }
        }
        if settings.numerics.relaxation.is_some() {
            let scalars = flow.scalar_models.iter().flat_map(|(_, model)| model.equations());
            let scalars = scalars.chain(flow.sediment.iter().map(|_| "sediment"));
            flow.residuals =
                ["momentum", "continuity"].into_iter().chain(scalars).map(|name| (name, 1.0)).collect();
        }
        Ok(flow)
    }

    /// Adds synthetic eddies of half the hydraulic radius to the water.
    fn disturb(&mut self) {
        let (mesh, fraction, settings) = (&*self.grid.mesh, &self.phases.surface.fraction, &self.settings);
        let breadth =
            mesh.bounds().size().to_array()[..mesh.dimension].iter().copied().fold(f64::MAX, f64::min);
        let radius = 0.5 * hydraulic_radius(&self.grid, &self.boundaries, fraction).min(breadth);
        self.state.change_velocity(mesh, |cell, velocity| {
            let eddy = synthetic_eddies::at(!settings.seed, mesh.centres[cell] / radius);
            let eddy = if mesh.dimension == 2 { eddy.with_z(0.0) } else { eddy };
            *velocity += eddy * (settings.initial.disturbance * fraction[cell] * velocity.length());
        });
    }

    /// Makes the velocity fit the boundaries and continuity, then finds the pressure that goes with it.
    pub(super) fn initialise_pressure_and_fluxes(&mut self) {
        let iterations = self.pressure.iterations;
        self.pressure.face_forces.iter_mut().for_each(|force| force.start(&self.grid, &self.phases.surface));
        // Twice, to set the old density too.
        (0..2).for_each(|_| self.state.update_properties(&self.grid, &self.phases.surface));
        self.state.update_velocity_gradient(&self.grid, &self.boundaries, 0.0);

        self.pressure.compressibility.hold_voids(&self.grid.mesh, &self.state);
        self.project_velocity();
        self.phases.surface.set_upwind_water_flux(&self.grid.mesh, &self.state.flux);
        self.state.update_properties(&self.grid, &self.phases.surface);
        self.close_tracked_surface();
        self.measure_courant_rates();
        self.pressure.compressibility.hold_voids(&self.grid.mesh, &self.state);
        self.find_pressure();
        self.release_work_arrays();
        self.pressure.iterations = iterations;
    }

    fn project_velocity(&mut self) {
        // A step so long that the transient Rhie-Chow term vanishes.
        self.state.rhie_chow_rate.fill(1.0);
        self.assemble_momentum(TimeScheme::Transient(1e15));
        let is_given =
            self.boundaries.conditions.iter().map(|condition| matches!(condition, Condition::Given { .. }));
        let is_moving = self.state.velocity.iter().map(|&velocity| velocity != Vector::ZERO);
        if !is_given.chain(is_moving).global_any(&self.grid.mesh) {
            return;
        }
        self.solve_in_rounds(INSTANT, |flow, _, scales| {
            flow.state.flux.fill(0.0);
            flow.correct_pressure(INSTANT, scales, Corrector::ONLY);
        });
        self.correct_velocity(INSTANT);
        self.state.acceleration.fill(Vector::ZERO);
        self.state.velocity_rate.fill(Vector::ZERO);
        self.state.pressure.fill(0.0);
        self.state.update_velocity_gradient(&self.grid, &self.boundaries, 0.0);
    }

    /// By a trial step, of which only the pressure and the acceleration are kept.
    fn find_pressure(&mut self) {
        // A third array of fluxes would be the peak of the memory.
        self.phases.surface.water_flux.copy_from_slice(&self.state.flux);
        let step = f64::from(0.5 / self.rates.water_rate.value.max(self.rates.air_rate.value)).min(0.01);
        self.assemble_momentum(TimeScheme::Transient(step as f32));
        self.gather_body_forces();
        self.solve_in_rounds(step, |flow, has_new_acceleration, scales| {
            if has_new_acceleration {
                flow.momentum.predict(&flow.grid, &flow.state, step, Corrector::ONLY);
            }
            flow.correct_pressure(step, scales, Corrector::ONLY);
            flow.state.flux.copy_from_slice(&flow.phases.surface.water_flux);
        });
        self.phases.surface.set_upwind_water_flux(&self.grid.mesh, &self.state.flux);
        self.set_reference_pressure();
        self.rates.activity = self.expected_scales(step);
    }

    /// `solve` is told whether the acceleration differs from that of its last round. One that is still mostly the solver's
    /// error must not feed the lagged correction, so plain rounds have none. They go on while the flow's scales shrink.
    fn solve_in_rounds(&mut self, step: f64, mut solve: impl FnMut(&mut Self, bool, FlowScales)) {
        let mut scales = FlowScales { rate: f64::INFINITY, energy: f64::INFINITY };
        for round in 0..MAX_PLAIN_ROUNDS {
            self.state.acceleration.fill(Vector::ZERO);
            solve(self, round == 0, scales);
            let last = std::mem::replace(&mut scales, self.expected_scales(step));
            if scales.rate > 0.5 * last.rate && scales.energy > 0.25 * last.energy {
                break;
            }
        }
        for _ in 0..if self.grid.needs_corrections() { LAGGED_ROUNDS } else { 0 } {
            solve(self, true, scales);
            scales = self.expected_scales(step);
        }
    }

    /// Those of the flow after `step`, as far as earlier rounds have shown. Still water is thus solved to round-off, and
    /// a flow that is about to move no closer than it needs.
    fn expected_scales(&self, step: f64) -> FlowScales {
        let (mesh, state) = (&self.grid.mesh, &self.state);
        let squared = |cell: usize| {
            (state.precise_velocity(cell) + step * state.acceleration[cell].as_dvec3()).length_squared()
        };
        let cells = mesh.total_cells() as f64;
        let size = (mesh.volume() / cells).powf((mesh.dimension as f64).recip());
        FlowScales {
            rate: (mesh.sum(squared) / cells).sqrt() / size,
            energy: mesh
                .sum(|cell| f64::from(state.properties[cell].density) * mesh.volumes[cell] * squared(cell)),
        }
    }
}
