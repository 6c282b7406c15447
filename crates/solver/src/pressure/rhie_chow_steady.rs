//! The Rhie-Chow flux of an iteration (Rhie and Chow 1983), with the correction of Majumdar (1988):
//!
//! F = (u + δu)_f·S + (1 − α)(F_old − u_f·S) + α (ρV/a_P)_f (S² / S·d) ((p_P − p_N)/ρ − a_f·d)
//!
//! The under-relaxation α cancels on convergence.

use super::face_force::FaceResponse;
use super::rhie_chow::{FluxPredictor, entry_resistance, given_flux_response};
use crate::boundary::{Boundaries, Condition};
use crate::momentum::CellResponse;
use crate::state::State;
use nappe_fv::prefetch;
use nappe_fv::prefetch::neighbour_ahead;
use nappe_fv::{Grid, Vector};
use std::ops::Range;

pub struct SteadyFlux<'a> {
    pub grid: &'a Grid,
    pub boundaries: &'a Boundaries,
    pub old_conditions: &'a [Condition],
    pub change: &'a [Vector],
    pub flux_offsets: &'a [f32],
    pub cell_responses: &'a [CellResponse],
    pub factor: f32,
}

impl SteadyFlux<'_> {
    /// The durations of a face between cells with these responses.
    #[inline(always)]
    fn between(&self, near: CellResponse, far: CellResponse, weight: f32) -> (f32, f32) {
        let mean = |near: f32, far: f32| near + weight * (far - near);
        (self.factor * mean(near.unrelaxed, far.unrelaxed), mean(near.correction, far.correction))
    }
}

impl FluxPredictor for SteadyFlux<'_> {
    fn grid(&self) -> &Grid {
        self.grid
    }

    #[inline(always)]
    fn durations(&self, face: usize) -> (f32, f32) {
        let (owner, neighbour) = self.grid.mesh.sides(face);
        let near = self.cell_responses[owner];
        self.between(
            near,
            *self.cell_responses.get(neighbour).unwrap_or(&near),
            self.grid.faces[face].weight(),
        )
    }

    fn interior(
        &self,
        state: &State,
        faces: Range<usize>,
        (fluxes, responses): (&mut [f64], &mut [FaceResponse]),
    ) {
        let inverse_density = state.water.density.recip() as f32;
        let (count, cells) = (fluxes.len(), self.change.len());
        let (sides, metrics) =
            (&self.grid.mesh.face_slots[faces.clone()][..count], &self.grid.faces[faces.clone()][..count]);
        let (offsets, responses, pressure) =
            (&self.flux_offsets[faces.clone()][..count], &mut responses[..count], &state.pressure[..cells]);
        let (velocity, acceleration, of_cells) =
            (&state.velocity[..cells], &state.acceleration[..cells], &self.cell_responses[..cells]);
        for index in 0..count {
            let ([owner, neighbour], face) = (sides[index].map(|cell| cell as usize), &metrics[index]);
            let ahead = neighbour_ahead(&self.grid.mesh, faces.start + index);
            prefetch!(ahead => pressure, of_cells, velocity, self.change, acceleration);
            let mean = |near: Vector, far: Vector| near + (far - near) * face.weight();
            let head = (pressure[owner] - pressure[neighbour]) as f32 * inverse_density;
            let (predicting, correcting) = self.between(of_cells[owner], of_cells[neighbour], face.weight());
            let moved =
                mean(velocity[owner] + self.change[owner], velocity[neighbour] + self.change[neighbour]);
            let (mobility, along) = (
                predicting * face.conductance(),
                mean(acceleration[owner], acceleration[neighbour]) * face.span(),
            );
            let carried = (moved * face.area() - along * mobility).element_sum();
            fluxes[index] = f64::from(carried + offsets[index] + mobility * head);
            responses[index] =
                FaceResponse { mobility: correcting * face.conductance() * inverse_density, head };
        }
    }

    #[inline(always)]
    fn boundary(&self, state: &State, index: usize, old_flux: f64) -> (f64, FaceResponse) {
        let (mesh, face, density) = (&*self.grid.mesh, &self.grid.faces[index], state.water.density);
        match *self.boundaries.at(mesh, index) {
            Condition::Wall { .. } | Condition::Slip => (0.0, FaceResponse::default()),
            Condition::Given { flux, .. } => (flux, given_flux_response(self.grid, state, index)),
            Condition::Open { pressure, .. } | Condition::Surface { pressure, .. } => {
                let (cell, resistance) =
                    (mesh.sides(index).0, entry_resistance(face.area(), density, old_flux));
                let head = ((state.pressure[cell] - pressure - resistance * old_flux) / density) as f32;
                let (predicting, correcting) = self.durations(index);
                let carried =
                    (state.velocity[cell] + self.change[cell]).dot(face.area()) + self.flux_offsets[index];
                // A change in the given pressure acts in full at once, like a correction.
                let fall = match self.old_conditions[index - mesh.interior_faces] {
                    Condition::Open { pressure: old, .. } => ((old - pressure) / density) as f32,
                    _ => 0.0,
                };
                let excess = head - fall - state.acceleration[cell].dot(face.span());
                let flux =
                    f64::from(carried + face.conductance() * (predicting * excess + correcting * fall));
                let mut response =
                    FaceResponse { mobility: correcting * face.conductance() / density as f32, head };
                (response.resist(flux, 2.0 * resistance, old_flux, density), response)
            }
        }
    }
}
