//! What the Reynolds stresses add to the momentum equation, −∇·(ρ a_ij) − ∇·(ρ ν_t ∇u) (Lien and Leschziner 1994).
//!
//! Momentum keeps ρ ν_t ∇u, implicit and from the difference across each face. Here the same is taken away again, but
//! interpolated from the cells. The two cancel in a smooth flow and damp a checkerboard, as in the Rhie-Chow flux.

use crate::boundary::{Boundaries, Condition};
use crate::state::State;
use nappe_base::parallel;
use nappe_fv::{FaceField, Grid, Tensor, Vector};
use serde::{Deserialize, Serialize};

/// A cell's stresses, per unit of density.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct EffectiveStress {
    /// Of the Reynolds stress. The isotropic part is in the pressure.
    pub deviator: Tensor,
    /// ν_t ∇u.
    pub diffusive: Tensor,
}

pub fn set_stress_forces(
    grid: &Grid,
    boundaries: &Boundaries,
    effective: &[EffectiveStress],
    state: &mut State,
) {
    let mesh = &*grid.mesh;
    let mut forces = state.stress_forces.take().unwrap_or_else(|| FaceField::new(mesh, Vector::ZERO));
    parallel::fill(&mut forces, |index| {
        let ((owner, neighbour), face) = (mesh.sides(index), &grid.faces[index]);
        let area = face.area();
        let both = |cell: usize| (effective[cell].deviator + effective[cell].diffusive) * area;
        let outflow = if index < mesh.interior_faces {
            both(owner).lerp(both(neighbour), face.weight())
        } else {
            // A wall's shear is the wall function's. Nothing diffuses through a wall or an opening.
            match boundaries.at(mesh, index) {
                Condition::Wall { .. } => (effective[owner].deviator * area).project_onto(area),
                Condition::Slip | Condition::Surface { .. } => both(owner).project_onto(area),
                Condition::Given { .. } => both(owner),
                Condition::Open { .. } => effective[owner].deviator * area,
            }
        };
        outflow * -state.face_properties(mesh, index).density
    });
    state.stress_forces = Some(forces);
}
