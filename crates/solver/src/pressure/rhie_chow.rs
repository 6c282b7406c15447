//! The Rhie-Chow flux of a time step (Rhie and Chow 1983), in which the pressure difference acts across the face itself:
//!
//! F = (uⁿ + δu)_f·S + k (Fⁿ − uⁿ_f·S) − (1 − k) Δt Eⁿ + Δt (S² / S·d) (p_P − p_N) / ρ_f + Δt a_f·S_nonorthogonal
//!
//! Here δu is the momentum predictor's change without pressure and gravity, the pressures are PRESTO's on the face, and
//! the last term lags a step. E is [`State::pressure_excess`].

use super::face_force::FaceResponse;
use crate::boundary::{Boundaries, Condition};
use crate::phases::Hydrostatics;
use crate::state::{State, mass_weight};
use nappe_base::simd::vectorised;
use nappe_fv::prefetch;
use nappe_fv::prefetch::neighbour_ahead;
use nappe_fv::{Band, Grid, Quantity, TimeStep, Vector};
use std::ops::Range;

/// Water in the tip of a cell wets far more of a face than of the volume. With the volume's inertia alone
/// it would vibrate faster than any step can follow, so a face has at least this share of its wetted part's.
const WETTED_INERTIA: f64 = 0.5;

/// The tangent of 80°. Beyond it, the lagged correction makes bursts in the air, and is limited (after Jasak 1996).
const MAX_AIR_OBLIQUITY: f32 = 6.0;

/// The inertia of a void, over that of air. It is so small that each connected void has one pressure.
pub(super) const VOID_DENSITY_SHARE: f64 = 0.05;

/// Predicts the fluxes that a pressure correction starts from.
pub trait FluxPredictor: Sync {
    fn grid(&self) -> &Grid;

    fn interior(&self, state: &State, faces: Range<usize>, outputs: (&mut [f64], &mut [FaceResponse]));
    fn boundary(&self, state: &State, face: usize, old_flux: f64) -> (f64, FaceResponse);
    /// How long an acceleration acts on a face: in the prediction, and in the correction.
    fn durations(&self, face: usize) -> (f32, f32);
}

pub struct TransientFlux<'a> {
    pub grid: &'a Grid,
    pub boundaries: &'a Boundaries,
    pub hydrostatics: &'a Hydrostatics,
    /// The cells that have a plane.
    pub band: &'a Band,
    /// From the momentum predictor.
    pub change: &'a [Vector],
    pub flux_offsets: &'a [f32],
    pub step: TimeStep<'a>,
}

impl FluxPredictor for TransientFlux<'_> {
    fn grid(&self) -> &Grid {
        self.grid
    }

    #[inline(always)]
    fn durations(&self, face: usize) -> (f32, f32) {
        let step = self.step.between(self.grid.mesh.sides(face)) as f32;
        (step, step)
    }

    fn interior(&self, state: &State, range: Range<usize>, outputs: (&mut [f64], &mut [FaceResponse])) {
        if state.is_one_fluid() && self.hydrostatics.weight() == 0.0 {
            vectorised(
                #[inline(always)]
                || self.between_cells::<true>(state, range, outputs),
            );
        } else {
            vectorised(
                #[inline(always)]
                || self.between_cells::<false>(state, range, outputs),
            );
        }
    }

    #[inline(always)]
    fn boundary(&self, state: &State, index: usize, old_flux: f64) -> (f64, FaceResponse) {
        let (mesh, face) = (&*self.grid.mesh, &self.grid.faces[index]);
        let cell = mesh.sides(index).0;

        match *self.boundaries.at(mesh, index) {
            Condition::Wall { .. } | Condition::Slip => (0.0, FaceResponse::default()),
            Condition::Given { flux, .. } => (flux, given_flux_response(self.grid, state, index)),
            Condition::Open { pressure, fraction } => {
                // Water outside has inertia too. With an empty cell's alone, it would enter far faster than its head allows.
                let density = f64::from(state.properties[cell].density)
                    .max(state.density_of(WETTED_INERTIA * fraction));
                let resistance = entry_resistance(face.area(), state.density_of(fraction), old_flux);
                self.under_pressure(state, index, (pressure, resistance), density)
            }
            Condition::Surface { pressure, resistance } => {
                self.under_pressure(state, index, (pressure, resistance), state.water.density)
            }
        }
    }
}

impl TransientFlux<'_> {
    /// A boundary face whose pressure is given, and rises by `resistance` times its flux.
    #[inline(always)]
    fn under_pressure(
        &self,
        state: &State,
        index: usize,
        (pressure, resistance): (f64, f64),
        density: f64,
    ) -> (f64, FaceResponse) {
        let (mesh, face, cell) = (&*self.grid.mesh, &self.grid.faces[index], self.grid.mesh.sides(index).0);
        let carried = (state.velocity[cell] + self.change[cell]).dot(face.area()) + self.flux_offsets[index];
        let drop = state.pressure[cell] + self.hydrostatics.to_face(mesh, cell, index) - pressure;
        let mobility = self.step.at(cell) * f64::from(face.conductance()) / density;
        let mut response = FaceResponse { mobility: mobility as f32, head: (drop / density) as f32 };
        (response.resist(f64::from(carried) + mobility * drop, resistance, 0.0, density), response)
    }

    #[inline(always)]
    fn between_cells<const ONE_FLUID: bool>(
        &self,
        state: &State,

        range: Range<usize>,
        (fluxes, responses): (&mut [f64], &mut [FaceResponse]),
    ) {
        let (mesh, cells, count) = (&*self.grid.mesh, self.change.len(), fluxes.len());
        let (properties, velocity, pressure) =
            (&state.properties[..cells], &state.velocity[..cells], &state.pressure[..cells]);
        let (change, responses) = (self.change, &mut responses[..count]);
        let (sides, faces) =
            (&mesh.face_slots[range.clone()][..count], &self.grid.faces[range.clone()][..count]);
        let offsets = &self.flux_offsets[range.clone()][..count];
        let per_void_density = (VOID_DENSITY_SHARE * state.air.density).recip() as f32;
        for index in 0..count {
            let ([owner, neighbour], face) = (sides[index].map(|cell| cell as usize), &faces[index]);
            let (near, far, weight) = (&properties[owner], &properties[neighbour], face.weight());
            let step = self.step.between((owner, neighbour)) as f32;
            if !ONE_FLUID && state.is_void(owner) && state.is_void(neighbour) {
                let mobility = step * face.conductance() * per_void_density;
                let drop = pressure[owner] - pressure[neighbour];
                fluxes[index] = f64::from(offsets[index]) + f64::from(mobility) * drop;
                responses[index] = FaceResponse { mobility, head: drop as f32 * per_void_density };
                continue;
            }
            prefetch!(neighbour_ahead(mesh, range.start + index) => properties, velocity, change, pressure, &state.acceleration);
            if !ONE_FLUID {
                self.hydrostatics.prefetch(neighbour_ahead(mesh, range.start + index));
            }
            let share = if ONE_FLUID { weight } else { mass_weight(weight, near.density, far.density) };
            // The face takes the cells' rates of change for its own step, so that a steady flux does not depend on theirs.
            let moved = |cell: usize| {
                if self.step.shares.is_empty() {
                    velocity[cell] + change[cell]
                } else {
                    velocity[cell] + change[cell] * (step / self.step.at(cell) as f32)
                }
            };
            let predicted = moved(owner).lerp(moved(neighbour), share);
            let mut products = predicted * face.area();
            if self.grid.needs_corrections() {
                // Pressure and gravity are corrected for non-orthogonality together, or they would not balance.
                let lagged = |cell: usize| {
                    state.acceleration[cell] * (properties[cell].min_density() / properties[cell].density)
                };
                let mut oblique = face.non_orthogonal_area();
                if !ONE_FLUID && near.density.fast_max(far.density) < state.max_air_density() {
                    oblique = oblique.clamp_length_max(MAX_AIR_OBLIQUITY * face.area().length());
                }
                products += lagged(owner).lerp(lagged(neighbour), share) * oblique * step;
            }

            let mut density = if ONE_FLUID {
                state.water.density as f32
            } else {
                far.density + weight * (near.density - far.density)
            };
            let mut hydrostatic = if ONE_FLUID {
                0.0
            } else {
                self.hydrostatics.drop_between((owner, neighbour), range.start + index, weight)
            };
            if hydrostatic.is_nan() {
                let wetted;
                (hydrostatic, wetted) = self.hydrostatics.across((mesh, self.band), range.start + index);
                density = density.fast_max(state.density_of(WETTED_INERTIA * wetted) as f32);
            }
            let (drop, inverse_density) =
                (pressure[owner] - pressure[neighbour] + hydrostatic, density.recip());
            let mobility = step * face.conductance() * inverse_density;
            fluxes[index] = f64::from(products.element_sum() + offsets[index]) + f64::from(mobility) * drop;
            responses[index] = FaceResponse { mobility, head: drop as f32 * inverse_density };
        }
    }
}

/// What enters by an opening pays ½ρu² for its speed, taken as ½ρ u_old u_new. In pascals per unit flux.
#[inline(always)]
pub fn entry_resistance(area: Vector, density: f64, old_flux: f64) -> f64 {
    0.5 * density * (-old_flux).max(0.0) / f64::from(area.length_squared())
}

/// On a face whose flux is given, the pressure gradient is the one that the cell's other faces give, if they suffice.
#[inline(always)]
pub fn given_flux_response(grid: &Grid, state: &State, face: usize) -> FaceResponse {
    let (mesh, cell) = (&*grid.mesh, grid.mesh.sides(face).0);
    let others = mesh.links[cell].iter().filter(|link| link.other() < mesh.cells()).count();
    let known =
        others >= mesh.dimension && f64::from(state.properties[cell].density) > 0.99 * state.water.density;
    FaceResponse {
        mobility: 0.0,
        head: if known { state.acceleration[cell].dot(grid.faces[face].span()) } else { 0.0 },
    }
}
