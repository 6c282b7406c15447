//! One time step, by PISO (Issa 1986).
//!
//! The surface moves with the last step's fluxes, and the velocity then feels the new surface. So the two leapfrog each
//! other, and gravity waves neither grow nor decay.

use super::parts::{Flow, scalar_fields};
use super::stages::ClosedInflow;
use crate::corrector::Corrector;
use crate::courant::FlowScales;
use crate::pressure::TransientFlux;
use crate::settings::InterfaceScheme;
use crate::sources::{FlowView, Prediction, PredictionKind};
use crate::state::{State, accelerate};
use nappe_base::parallel;
use nappe_base::stopwatch::Stage;
use nappe_fv::{TimeScheme, TimeStep, for_cells_pointwise};

/// Above this product of the Courant numbers of the surface and of its shortest waves, a step takes a second corrector.
const MAX_CONVECTED_WAVES: f64 = 0.3;

/// Under a tracked surface on oblique cells, where a lag in the non-orthogonal correction damps the waves.
const OBLIQUE_CORRECTORS: usize = 5;
/// The share of the old acceleration that a steady run's long steps hand on.
const OLD_ACCELERATION_SHARE: f32 = 0.5;

impl Flow {
    /// Takes one step, to `time`.
    pub fn advance(&mut self, time: f64) -> Result<(), ClosedInflow> {
        let step = time - std::mem::replace(&mut self.time, time);
        let time_scheme = TimeScheme::Transient(step as f32);

        self.advect_phases(step);
        self.update_sources(step);
        self.transport_sediment(time_scheme, step);
        self.transport_scalars(time_scheme);
        self.move_gates(step);
        self.update_boundaries(step)?;
        self.extrapolate_mass_flux(step);
        self.assemble_momentum(time_scheme);
        let relaxes =
            self.settings.is_steady && self.settings.numerics.interface == InterfaceScheme::Implicit;
        if relaxes {
            self.iteration.old_acceleration.copy_from(&self.state.acceleration);
        }
        let count = self.correctors(step);
        for index in 0..count {
            let corrector = Corrector { is_first: index == 0, is_last: index + 1 == count };
            self.predict_velocity(step, corrector);
            if corrector.is_last {
                self.momentum.face_terms = Default::default();
            }
            self.correct_pressure(step, self.rates.activity, corrector);
        }
        self.set_reference_pressure();
        self.pressure.record_excess(&self.grid, &mut self.state);
        self.release_work_arrays();
        self.correct_velocity(step);
        if relaxes {
            self.relax_acceleration();
        }
        self.update_velocity_gradient(time_scheme);
        self.measure_courant_rates();
        Ok(())
    }

    /// The next predictor and non-orthogonal correction take this acceleration. Unrelaxed, at a Courant number of ten, the edge of a
    /// nappe flips between two states from step to step, and their mean passes too much water.
    fn relax_acceleration(&mut self) {
        let old = &self.iteration.old_acceleration[..];
        self.state
            .acceleration
            .update_pointwise(|cell, own| *own = own.lerp(old[cell], OLD_ACCELERATION_SHARE));
    }

    fn advect_phases(&mut self, step: f64) {
        let (courant, earlier_mesh) = (f64::from(self.rates.surface_rate.value) * step, self.move_mesh(step));
        self.phases.advect(&self.grid, &self.state, &scalar_fields(&self.scalar_models), step, courant);
        self.state.update_properties(&self.grid, &self.phases.surface);
        earlier_mesh.inspect(|earlier| self.subtract_mesh_flux(earlier, step));
        self.pressure.compressibility.begin_step(
            &self.grid.mesh,
            &self.state,
            &self.phases.surface.fraction,
            step,
        );
    }

    pub(super) fn update_sources(&mut self, step: f64) {
        let Self { grid, state, phases, .. } = self;
        self.pressure.face_forces.iter_mut().for_each(|force| force.update(grid, state, phases, step));
        self.sources.iter_mut().for_each(|source| source.update(FlowView { grid, state, phases }, step));
        self.stopwatch.lap(Stage::Surface);
    }

    /// The predictor convects the last step's pressure, and the correction stays where it is found. In a current, short waves
    /// feed on that error of phase. A second corrector convects the correction too. With implicit Euler they grow so
    /// slowly that they leave first, unless the channel is periodic.
    fn correctors(&self, step: f64) -> usize {
        let numerics = &self.settings.numerics;
        let is_needed = (numerics.time_order == 2 || !self.grid.mesh.periods().is_empty())
            && numerics.interface == InterfaceScheme::Plic
            && step * step * self.convected_wave_rate() > MAX_CONVECTED_WAVES;
        let is_oblique = self.tracked.as_ref().is_some_and(|surface| surface.is_on_oblique_cells);
        numerics.correctors.max(if is_oblique { OBLIQUE_CORRECTORS } else { 1 + usize::from(is_needed) })
    }

    fn convected_wave_rate(&self) -> f64 {
        match &self.tracked {
            Some(surface) => f64::from(self.rates.water_rate.value * surface.wave.value.sqrt()),
            None => self.courant.convected_wave_rate(&self.grid, &self.state, &self.phases.surface),
        }
    }

    /// To mid-step, for second order in time.
    fn extrapolate_mass_flux(&mut self, step: f64) {
        let Some((last_step, last)) = &mut self.last_flux else { return };
        let lead = (0.5 * step / std::mem::replace(last_step, step)) as f32;
        parallel::each(last.len(), (&mut self.state.mass_flux[..], &mut last[..]), |_, (flux, last)| {
            *flux += lead * (*flux - std::mem::replace(last, *flux));
        });
    }

    fn predict_velocity(&mut self, step: f64, corrector: Corrector) {
        self.gather_body_forces();
        let Self { grid, state, phases, momentum, .. } = self;
        momentum.predict(grid, state, step, corrector);
        let kind = PredictionKind::Transient { step };
        let mut prediction = Prediction { change: &mut momentum.change, driving: state.driving, kind };
        self.sources
            .iter_mut()
            .for_each(|source| source.correct(FlowView { grid, state, phases }, &mut prediction));
        state.driving = prediction.driving;
        self.stopwatch.lap(Stage::Momentum);
    }

    pub(super) fn correct_pressure(&mut self, step: f64, scales: FlowScales, corrector: Corrector) {
        let shares = std::mem::take(&mut self.state.step_shares);
        let predictor = TransientFlux {
            grid: &self.grid,
            boundaries: &self.boundaries,
            hydrostatics: &self.phases.hydrostatics,
            band: self.phases.surface.band(),
            change: &self.momentum.change,
            flux_offsets: &self.momentum.flux_offsets,
            step: TimeStep { length: step, shares: &shares },
        };
        self.pressure.correct(&predictor, &mut self.state, scales, step, corrector);
        self.state.step_shares = shares;
        self.stopwatch.lap(Stage::Pressure);
    }

    /// uⁿ⁺¹ = uⁿ + δu + Δt a.
    pub(super) fn correct_velocity(&mut self, step: f64) {
        let State { velocity_remainder, velocity, velocity_rate, acceleration, step_shares, .. } =
            &mut self.state;
        let (step, predicted) = (TimeStep { length: step, shares: step_shares }, &self.momentum.change[..]);
        for_cells_pointwise(
            &self.grid.mesh,
            (velocity_remainder, velocity, velocity_rate),
            |cell, (remainder, velocity, rate)| {
                let step = step.at(cell) as f32;
                let change = predicted[cell] + acceleration[cell] * step;
                accelerate((velocity, remainder), change);
                *rate = change * step.recip();
            },
        );
    }
}
