//! Bardina's scale similarity, mixed with Smagorinsky's model for the dissipation that it lacks (Bardina, Ferziger and
//! Reynolds 1980): τ_ij = C_B (⟨u_i u_j⟩ − ⟨u_i⟩⟨u_j⟩) − 2 ν_t S_ij.
//!
//! The first term is the Leonard stress of a filter as wide as the cell. It is scaled down from the test filter's, since it
//! grows with the square of the width.

use super::smagorinsky::Smagorinsky;
use super::subgrid::{SubgridClosure, SubgridContext};
use super::test_filter::{self, Symmetric};
use crate::state::State;
use nappe_base::parallel;
use nappe_fv::{CellField, FaceField, Grid, Vector};

pub struct MixedSimilarity {
    smagorinsky: Smagorinsky,
    factors: Vec<f32>,
    stresses: CellField<Symmetric>,
}

impl MixedSimilarity {
    pub fn new(c_b: f32, smagorinsky: Smagorinsky, grid: &Grid) -> Self {
        let factors = test_filter::squared_ratios(grid).into_iter().map(|ratio| c_b / ratio).collect();
        Self { smagorinsky, factors, stresses: CellField::new(&grid.mesh, Symmetric::default()) }
    }
}

impl SubgridClosure for MixedSimilarity {
    fn advance(&mut self, context: &SubgridContext, state: &mut State, viscosities: &mut CellField<f32>) {
        self.smagorinsky.advance(context, state, viscosities);
        let (grid, mesh) = (context.grid, &*context.grid.mesh);
        self.stresses.set(|cell| {
            test_filter::leonard_stress(grid, state, cell, |_, _| {}).deviator() * self.factors[cell]
        });
        let mut forces = state.stress_forces.take().unwrap_or_else(|| FaceField::new(mesh, Vector::ZERO));
        // A boundary bears the normal stress alone.
        parallel::fill(&mut forces, |index| {
            let ((owner, neighbour), face) = (mesh.sides(index), &grid.faces[index]);
            let near = self.stresses[owner].times(face.area());
            let outflow = match self.stresses.get(neighbour) {
                Some(far) => near.lerp(far.times(face.area()), face.weight()),
                None => near.project_onto(face.area()),
            };
            outflow * -state.face_properties(mesh, index).density
        });
        state.stress_forces = Some(forces);
    }
}
