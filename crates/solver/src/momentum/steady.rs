//! The under-relaxed momentum predictor of SIMPLE and SIMPLEC: (a_P/α) δu_P − Σ a_N δu_N = the net force.
//!
//! A pressure correction moves a cell by ρV/(a_P/α) times its acceleration in SIMPLE, and by ρV/(a_P/α − Σ a_N) times it in
//! SIMPLEC (Van Doormaal and Raithby 1984).

use super::frequency_damping::FrequencyDamping;
use super::predictor::{Momentum, Row};
use crate::state::State;
use nappe_fv::linalg;
use nappe_fv::{CellField, Grid, Quantity, Vector, WorkArray};
use nappe_mesh::Shape;
use serde::{Deserialize, Serialize};

/// In 1/s. It keeps a relaxed step finite in inviscid fluid at rest.
const MIN_RATE: f32 = 1e-9;

impl Momentum {
    /// Solves for a relaxed step towards the steady state. Here `change` includes what the latest pressure
    /// does. Returns the scaled residual, Σ |force| / Σ a_P |u|, and each cell's force.
    pub fn predict_steady(
        &mut self,
        grid: &Grid,
        state: &State,
        (factor, is_consistent): (f32, bool),
        damping: &FrequencyDamping,
        cell_responses: &mut CellField<CellResponse>,
    ) -> (f64, WorkArray<Vector>) {
        if let Some(scheme) = &mut self.fourth_order {
            self.change.fill(Vector::ZERO);
            scheme.find_forces(grid, state, &self.change);
        }
        let (terms, mut change) = ((&self.face_terms[..], &self.body_force), self.change.write());
        let mut responses = cell_responses.write();
        let (mut matrix, mut forces) = (grid.matrix(), grid.workspace.array::<Vector>(grid.mesh.cells()));
        let outputs = (&mut forces[..], &mut responses[..], &mut change[..]);
        matrix.assemble(&grid.pattern, outputs, |cell, couplings, (rhs, response, change)| {
            let mut row = Row::of((grid, state), terms, cell, couplings);
            self.fourth_order.iter().for_each(|scheme| row.force += scheme.forces[cell]);
            let mass = state.properties[cell].density * grid.volumes[cell];
            // A floor on a_P where nothing moves yet: a force may carry fluid only so many cells an iteration.
            let per_size = grid.weighted_links(cell).next().map_or(0.0, |(_, weight)| weight.length());
            let force_floor = (mass * per_size * row.force.length()).sqrt().fast_max(mass * MIN_RATE);
            let diagonal = (row.convection + row.diffusion)
                .fast_max(force_floor)
                .fast_max(convection_floor(grid, state, cell));
            let inertia = diagonal * (factor.recip() - 1.0);
            // SIMPLEC takes the neighbours to be corrected like the cell itself, and SIMPLE not at all.
            let (gain, mean) = damping
                .gain_and_mean(cell)
                .map_or((0.0, Vector::ZERO), |(gain, mean)| (gain * inertia, mean));
            let resistance = inertia + gain + if is_consistent { row.to_boundary } else { diagonal };
            (*rhs, *change) = (row.force + (mean - state.velocity[cell]) * gain, Vector::ZERO);
            *response = CellResponse { unrelaxed: mass / diagonal, correction: mass / resistance };
            inertia + gain + row.to_boundary
        });
        linalg::relax(
            &grid.pattern,
            &matrix,
            &forces,
            &mut change,
            &mut grid.workspace.array(forces.len()),
            self.tolerance,
        );

        let [residual, size] = grid.mesh.sums(|cell| {
            let diagonal = state.properties[cell].density * grid.volumes[cell] / responses[cell].unrelaxed;
            [forces[cell].length(), diagonal * state.velocity[cell].length()].map(f64::from)
        });
        (residual / (size + residual + f64::MIN_POSITIVE), forces)
    }
}

/// A floor on a_P: most of what the fastest neighbour would carry through the cell. A tetrahedron that the flow happens to
/// bypass would otherwise decouple from its faces, and take on any velocity.
#[inline(always)]
fn convection_floor(grid: &Grid, state: &State, cell: usize) -> f32 {
    if matches!(grid.mesh.shapes[cell], Shape::Quadrilateral | Shape::Hexahedron) {
        return 0.0;
    }
    let links = &grid.mesh.links[cell];
    let faster = |a: Vector, b: Vector| if b.length_squared() > a.length_squared() { b } else { a };
    let fastest = links.iter().map(|link| state.velocity[link.other()]).fold(state.velocity[cell], faster);
    let through: f32 = links.iter().map(|link| 0.5 * grid.faces[link.face()].area().dot(fastest).abs()).sum();
    0.7 * state.properties[cell].density * through
}

/// A cell's velocity per unit of acceleration, in seconds.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct CellResponse {
    /// ρV / a_P, with no relaxation in it.
    pub unrelaxed: f32,
    /// To a pressure correction.
    pub correction: f32,
}
