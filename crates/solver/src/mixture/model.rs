//! The mixture model (Manninen, Taivassalo and Kallio 1996): where the surface is not sharp, air is dispersed in the water
//! and drifts through it.
//!
//! ∂α/∂t + ∇·(α u + α (1 − α) u_slip − D ∇α) = 0, with D = ν_t/Sc
//!
//! There is one water fraction α. A cell with a sharp surface keeps its plane, and is moved as without this model.

use super::drift::{Drift, DriftRates};
use super::entrainment::{ClearFluids, Entrainment};
use super::slip::Slip;
use crate::settings::{Bubbles, Settings};
use crate::state::{State, mass_weight};
use crate::surface::{Dispersion, FaceHeights, Reconstruction};
use nappe_base::parallel;
use nappe_fv::{AsVector, CellField, Grid, LimitedGradient, TimeStep, Vector};
use nappe_mesh::Link;

/// A smooth mixture is convected at full order down to this share of the water's density.
pub const FULL_ORDER_SHARE: f32 = 0.2;

pub struct MixtureModel {
    bubbles: Bubbles,
    gravity: Vector,
    slip: Slip,
    drift: Drift,
    clear_fluids: ClearFluids,
    /// The fraction, with zero-gradient boundary values, and its gradient.
    values: CellField<f32>,
    gradients: CellField<LimitedGradient<f32>>,
}

/// The model in one state of the flow.
pub struct MixtureDispersion<'a> {
    model: &'a mut MixtureModel,
    grid: &'a Grid,
    state: &'a State,
    entrainment: Option<Entrainment<'a>>,
}

impl MixtureModel {
    pub fn new(bubbles: Bubbles, settings: &Settings, grid: &Grid) -> Self {
        Self {
            bubbles,
            gravity: settings.gravity.as_vector(),
            slip: Slip::new(bubbles, settings.gravity.length(), (settings.water, settings.air)),
            drift: Drift::new(grid),
            clear_fluids: ClearFluids::default(),
            values: CellField::new(&grid.mesh, 0.0).with_boundary(&grid.mesh, 0.0),
            gradients: CellField::new(&grid.mesh, LimitedGradient::default()),
        }
    }

    pub fn dispersion<'a>(
        &'a mut self,
        grid: &'a Grid,
        state: &'a State,
        scalars: &[(&str, &'a [f32])],
    ) -> MixtureDispersion<'a> {
        let entrainment =
            Entrainment::new(scalars, self.bubbles.threshold, self.gravity, state.water.density);
        MixtureDispersion { entrainment, model: self, grid, state }
    }

    pub fn update_gradient(&mut self, grid: &Grid, fraction: &[f64]) {
        self.values.update_pointwise(|cell, value| *value = fraction[cell] as f32);
        self.values.set_zero_gradient(&grid.mesh);
        grid.gradients(&self.values, |_| 1.0, &mut self.gradients, 0.0);
    }

    /// The water's velocity past the air at an interior face. Stresses aside, g − Du/Dt is ∇p/ρ.
    #[inline]
    pub fn slip_at(&self, (grid, state): (&Grid, &State), face: usize) -> (Vector, f32) {
        let (owner, neighbour) = grid.mesh.sides(face);
        let share = mass_weight(
            grid.faces[face].weight(),
            state.properties[owner].density,
            state.properties[neighbour].density,
        );
        let felt = self.gravity - state.acceleration[owner].lerp(state.acceleration[neighbour], share);
        (self.slip.velocity(self.values[owner].midpoint(self.values[neighbour]), felt), share)
    }

    /// The water that drifted through each interior face in the last substep, in m³/s.
    pub fn drift_flux(&self) -> &[f64] {
        &self.drift.flux
    }

    fn face_rates(
        &self,
        (grid, state): (&Grid, &State),
        (fraction, planes, dispersed): (&[f64], &Reconstruction, &[bool]),
        face: usize,
    ) -> DriftRates {
        let (mesh, metrics, (owner, neighbour)) = (&*grid.mesh, &grid.faces[face], grid.mesh.sides(face));
        if !dispersed[owner] && !dispersed[neighbour] {
            return DriftRates::default();
        }
        let (slip, share) = self.slip_at((grid, state), face);
        let mut along = slip.dot(metrics.area());
        for (side, cell) in [owner, neighbour].into_iter().enumerate() {
            let Some(plane) = planes.plane(cell) else { continue };
            // Nothing diffuses through a sharp surface, and its cell gives up only the fluid that is at the face.
            let wetted = FaceHeights::new(mesh, face, mesh.centre_beside(face, side), plane.normal)
                .wetted(plane.offset);
            let (fraction, gives_water) = (fraction[cell], (along > 0.0) == (side == 0));
            let at_face = if gives_water { wetted / fraction } else { (1.0 - wetted) / (1.0 - fraction) };
            return DriftRates::new(along * at_face.abs().min(1.0) as f32, 0.0);
        }
        let [near, far] = [owner, neighbour].map(|cell| state.properties[cell].eddy_viscosity);
        let diffusivity =
            self.bubbles.diffusivity as f32 + (near + share * (far - near)) / self.bubbles.schmidt as f32;
        if grid.needs_corrections() {
            // Dispersion across the span goes in as the slip that would carry as much.
            let gradient = self.gradients[owner].gradient.midpoint(self.gradients[neighbour].gradient);
            let fraction = self.values[owner].midpoint(self.values[neighbour]);
            let max = 2.0 * slip.length() * metrics.non_orthogonal_area().length();
            let oblique = -diffusivity * gradient.dot(metrics.non_orthogonal_area())
                / (fraction * (1.0 - fraction)).max(1e-12);
            along += oblique.min(max).max(-max);
        }
        DriftRates::new(along, diffusivity * metrics.conductance())
    }
}

impl Dispersion for MixtureDispersion<'_> {
    fn classify(&mut self, fraction: &[f64], trace: f64, dispersed: &mut CellField<bool>) {
        let Self { grid, entrainment, model, .. } = self;
        model.update_gradient(grid, fraction);
        model.clear_fluids.update(&grid.mesh, fraction);
        dispersed.set(|cell| {
            let normal = || model.gradients[cell].gradient.normalize_or_zero();
            let is_broken = || {
                entrainment
                    .as_ref()
                    .is_some_and(|entrainment| entrainment.break_surface(grid, fraction, cell, normal()))
            };
            if (fraction[cell] - 0.5).abs() < 0.5 - trace {
                !model.clear_fluids.surround(&grid.mesh, fraction, cell) || is_broken()
            } else {
                // The surface may lie on a face of a full cell.
                let is_empty =
                    |link: &Link| link.other() < grid.mesh.cells() && fraction[link.other()] <= trace;
                fraction[cell] > 0.5 && grid.mesh.links[cell].iter().any(is_empty) && is_broken()
            }
        });
    }

    /// The cell's limited linear profile, at the centroid of what the face sweeps.
    #[inline]
    fn offset(&self, face: usize, side: usize, step: f64) -> f64 {
        let (metrics, cell) = (&self.grid.faces[face], self.grid.mesh.face_slots[face][side] as usize);
        let to_face = metrics.span() * (metrics.weight() - side as f32)
            + self.grid.skews.get(face).unwrap_or(&Vector::ZERO);
        let limited = &self.model.gradients[cell];
        limited.limit(limited.gradient.dot(to_face - self.state.velocity[cell] * (0.5 * step as f32))).into()
    }

    fn drift(
        &mut self,
        fraction: &mut CellField<f64>,
        planes: &Reconstruction,
        dispersed: &[bool],
        step: TimeStep,
        water_flux: &mut [f64],
    ) {
        let mut rates = std::mem::take(&mut self.model.drift.rates);
        parallel::fill(&mut rates, |face| {
            self.model.face_rates((self.grid, self.state), (fraction, planes, dispersed), face)
        });
        let drift = &mut self.model.drift;
        drift.rates = rates;
        drift.advance(self.grid, fraction, step);
        parallel::each(drift.flux.len(), water_flux, |face, flux| *flux += drift.flux[face]);
    }
}
