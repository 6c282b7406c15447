//! One iteration of SIMPLE (Patankar and Spalding 1972) or SIMPLEC (Van Doormaal and Raithby 1984), for a steady
//! single-phase flow.
//!
//! Under-relaxation enters only terms that vanish with the change, so the converged flow does not depend on it.

use super::parts::{Flow, Iteration};
use super::stages::ClosedInflow;
use crate::momentum::CellResponse;
use crate::pressure::SteadyFlux;
use crate::settings::Relaxation;
use crate::sources::{FlowView, Prediction, PredictionKind};
use crate::state::{State, accelerate};
use nappe_base::parallel;
use nappe_base::stopwatch::Stage;
use nappe_fv::{CellField, TimeScheme, for_cells_pointwise};

/// What each pressure solve may leave of its imbalance.
const REDUCTION: f64 = 0.3;
/// The mean Courant number of the step that the sediment takes in an iteration.
const SEDIMENT_COURANT: f64 = 20.0;

impl Flow {
    /// Takes one iteration, which counts as one unit of `time`.
    pub fn iterate(&mut self, relaxation: Relaxation) -> Result<(), ClosedInflow> {
        self.time += 1.0;
        let time_scheme = TimeScheme::Steady(relaxation.velocity as f32);

        self.boundaries.conditions[..].clone_into(&mut self.iteration.old_conditions);
        self.move_gates(1.0);
        self.update_boundaries(1.0)?;
        self.assemble_momentum(time_scheme);
        let momentum = self.predict_steady_velocity(relaxation);
        let continuity = self.correct_steady_pressure(relaxation);
        self.correct_steady_velocity(relaxation);
        self.set_reference_pressure();
        self.update_steady_fluxes();
        self.release_work_arrays();
        self.update_velocity_gradient(time_scheme);
        self.measure_courant_rates();
        let scalars = self.transport_scalars(TimeScheme::Steady(relaxation.turbulence as f32));

        self.transport_sediment(time_scheme, SEDIMENT_COURANT / self.rates.activity.rate.max(1e-3));
        let sediment = self.sediment.iter().map(|sediment| sediment.unsteadiness);
        let residuals = [momentum, continuity].into_iter().chain(scalars).chain(sediment);
        self.residuals.iter_mut().zip(residuals).for_each(|(named, residual)| named.1 = residual);
        Ok(())
    }

    /// From now on, iterations have selective frequency damping.
    pub fn begin_frequency_damping(&mut self) {
        self.iteration.damping.begin(&self.grid.mesh, &self.state.velocity);
    }

    /// Returns the scaled residual.
    fn predict_steady_velocity(&mut self, relaxation: Relaxation) -> f64 {
        self.gather_body_forces();
        let Self { grid, state, phases, momentum, iteration: Iteration { damping, responses, .. }, .. } =
            self;
        if responses.is_empty() {
            *responses = CellField::new(&grid.mesh, CellResponse::default());
        }
        let method = (relaxation.velocity as f32, relaxation.is_consistent);
        let (residual, forces) = momentum.predict_steady(grid, state, method, damping, responses);
        let kind = PredictionKind::Steady { responses, residuals: &forces };
        let mut prediction = Prediction { change: &mut momentum.change, driving: state.driving, kind };
        self.sources
            .iter_mut()
            .for_each(|source| source.correct(FlowView { grid, state, phases }, &mut prediction));
        // The driving stands for a pressure gradient, and SIMPLE overshoots it as much.
        state.driving =
            prediction.driving - (prediction.driving - state.driving) * (1.0 - relaxation.pressure) as f32;
        self.stopwatch.lap(Stage::Momentum);
        residual
    }

    /// Returns the scaled residual of continuity.
    fn correct_steady_pressure(&mut self, relaxation: Relaxation) -> f64 {
        self.iteration.old_acceleration.copy_from(&self.state.acceleration);
        let predictor = SteadyFlux {
            grid: &self.grid,
            boundaries: &self.boundaries,
            old_conditions: &self.iteration.old_conditions,
            change: &self.momentum.change,
            flux_offsets: &self.momentum.flux_offsets,
            cell_responses: &self.iteration.responses,
            factor: relaxation.velocity as f32,
        };
        self.pressure.correct_steady(&predictor, &mut self.state, REDUCTION)
    }

    /// The velocity takes the whole pressure correction, and the pressure only its under-relaxed share.
    fn correct_steady_velocity(&mut self, relaxation: Relaxation) {
        let State { velocity_remainder, velocity, acceleration, pressure, .. } = &mut self.state;
        let Iteration { damping, responses, old_acceleration, .. } = &mut self.iteration;
        let (change, correction, withheld) =
            (&self.momentum.change[..], self.pressure.correction(), 1.0 - relaxation.pressure);
        let fields = (velocity_remainder, &mut *velocity, (acceleration, pressure));
        for_cells_pointwise(
            &self.grid.mesh,
            fields,
            |cell, (remainder, velocity, (acceleration, pressure))| {
                let more = *acceleration - old_acceleration[cell];
                accelerate((velocity, remainder), change[cell] + more * responses[cell].correction);
                *acceleration -= more * withheld as f32;
                *pressure -= correction[cell] * withheld;
            },
        );
        damping.update(&self.grid.mesh, velocity);
    }

    /// The monitors get a copy of the fluxes that is free of divergence. The next iteration sees what is left.
    fn update_steady_fluxes(&mut self) {
        let (State { mass_flux, flux, water, .. }, water_flux) =
            (&mut self.state, &mut self.phases.surface.water_flux);
        water_flux.copy_from_slice(flux);
        self.pressure.correct_flux(&self.grid, water_flux);
        self.stopwatch.lap(Stage::Pressure);
        parallel::fill(mass_flux, |face| (water.density * flux[face]) as f32);
    }
}
