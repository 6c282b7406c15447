//! Fourth-order central convection. On even cells the face value is (7 (u_P + u_N) − (u_W + u_E)) / 12, which is the mean of
//! the two cells plus (∇u_P − ∇u_N)·d / 6.
//!
//! That addition is a linear operator K. Only its skew-symmetric part ½ (K − Kᵀ) is applied, which is the same in a uniform
//! flow, and does no work in any flow (after Verstappen and Veldman 2003). It is left out where a cell has no like neighbour
//! on its far side, and the scheme is there [of second order](super::uneven_faces).
//!
//! A lagged correction would make waves grow. So convection is taken at mid-step, first by extrapolation and then once more
//! from the result. Where the Courant number is too high for that, the scheme gives way to `central`.

use super::uneven_faces::UnevenFaces;
use crate::state::State;
use nappe_fv::linalg::Couplings;
use nappe_fv::{CellField, Grid, Quantity, Tensor, Vector, for_cells};
use nappe_mesh::Link;
use serde::{Deserialize, Serialize};

/// A cell is even along a span if the first moment of its faces about it is under this share of its volume.
const MAX_UNEVENNESS: f32 = 0.3;
/// And if its Green-Gauss sum gives a linear field's slope within this share. Any error in that is of first order in K.
const MAX_GRADIENT_ERROR: f32 = 0.01;
/// The Rhie-Chow term drains kinetic energy in proportion to 1/rate. This shortens that to a ninth of a step.
pub const MIN_RHIE_CHOW_COURANT: f32 = 9.0;
/// Between these Courant numbers it gives way.
const COURANT_LIMITS: (f32, f32) = (0.8, 1.2);

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Stencil {
    /// The Green-Gauss gradient, for K.
    gradient: Tensor,
    /// Σ ṁ (u_P − u_N) ⊗ d / 12V, for Kᵀ.
    transposed: Tensor,
}

pub struct FourthOrder {
    /// For each face.
    is_even: Vec<bool>,
    pub uneven_faces: UnevenFaces,
    /// How much of each cell's convection is explicit.
    pub shares: CellField<f32>,
    stencils: CellField<Stencil>,
    /// On each cell, in newtons.
    pub forces: Vec<Vector>,
}

impl FourthOrder {
    pub fn new(grid: &Grid) -> Self {
        let mesh = &*grid.mesh;
        let unevenness = CellField::from_fn(mesh, |cell| {
            let faces = mesh.links[cell].iter().filter(|link| link.other() < mesh.cells());
            let moments = faces.map(|link| {
                grid.faces[link.face()].area() * link.sign() * grid.faces[link.face()].span().length()
            });
            let linear = mesh.links[cell].iter().map(|link| {
                let face = &grid.faces[link.face()];
                face.span().outer(face.area()) * if link.other() < mesh.cells() { 0.5 } else { 1.0 }
            });
            (mesh.links[cell].len() == 2 * mesh.dimension).then(|| {
                (
                    moments.sum::<Vector>() / grid.volumes[cell],
                    linear.fold(Tensor::ZERO, |sum, term| sum + term) * grid.volumes[cell].recip(),
                )
            })
        });
        let is_even = |face: usize| {
            let along = grid.faces[face].span().normalize();
            let is_even = |&cell: &u32| {
                unevenness[cell as usize].is_some_and(|(moment, linear)| {
                    moment.dot(along).abs() < MAX_UNEVENNESS
                        && (linear * along).distance(along) < MAX_GRADIENT_ERROR
                })
            };
            face < mesh.interior_faces && mesh.face_slots[face].iter().all(is_even)
        };
        Self {
            is_even: (0..mesh.faces()).map(is_even).collect(),
            uneven_faces: UnevenFaces::new(mesh),
            shares: CellField::new(mesh, 1.0),
            stencils: CellField::new(mesh, Stencil { gradient: Tensor::ZERO, transposed: Tensor::ZERO }),
            forces: vec![Vector::ZERO; mesh.cells()],
        }
    }

    /// For a time step. Air, and the cells that a surface or a gate cuts, get none.
    pub fn set_shares(&mut self, grid: &Grid, state: &State, step: f64) {
        let (low, high) = COURANT_LIMITS;
        self.shares.set(|cell| {
            let throughflow: f64 =
                grid.mesh.links[cell].iter().map(|link| state.flux[link.face()].abs()).sum();
            let courant = (0.5 * throughflow * state.step(step).at(cell)) as f32 / grid.volumes[cell];
            if state.is_full(cell) && !grid.cuts.is_cut(cell) {
                ((high - courant) / (high - low)).clamp(0.0, 1.0)
            } else {
                0.0
            }
        });
    }

    /// Takes what is explicit out of a cell's upwind couplings.
    pub fn uncouple(&self, grid: &Grid, state: &State, cell: usize, couplings: &mut Couplings) {
        for (link, coupling) in grid.mesh.links[cell].iter().zip(couplings.iter_mut()) {
            let share = self.shares.get(link.other()).map_or(0.0, |other| other.fast_min(self.shares[cell]));
            *coupling -= share * (-link.sign() * state.mass_flux[link.face()]).fast_max(0.0);
        }
    }

    /// Finds the forces beyond those of `central` at the step's start, once the velocity has changed by `change`.
    pub fn find_forces(&mut self, grid: &Grid, state: &State, change: &[Vector]) {
        let (mesh, shares) = (&*grid.mesh, &self.shares[..]);
        let inner = |cell: usize| mesh.links[cell].iter().copied().filter(|link| link.other() < mesh.cells());
        let outflow = |cell: usize, link: Link| {
            link.sign() * state.mass_flux[link.face()] * shares[cell].fast_min(shares[link.other()])
        };
        let even_outflow =
            |cell: usize, link: Link| if self.is_even[link.face()] { outflow(cell, link) } else { 0.0 };
        self.stencils.set(|cell| {
            let (mut gradient, mut transposed) = (Tensor::ZERO, Tensor::ZERO);
            for link in inner(cell) {
                let (face, other) = (&grid.faces[link.face()], link.other());
                let jump = (state.velocity[other] - state.velocity[cell] + change[other] - change[cell])
                    * link.sign();
                gradient += jump.outer(face.area());
                transposed -= jump.outer(face.span() * even_outflow(cell, link));
            }
            let volume = grid.volumes[cell];
            Stencil { gradient: gradient * (0.5 / volume), transposed: transposed * (12.0 * volume).recip() }
        });
        for_cells(mesh, &mut self.forces[..], |cell, force| {
            let through = |link: Link| {
                let (face, near, far) =
                    (&grid.faces[link.face()], &self.stencils[cell], &self.stencils[link.other()]);
                let direct = (near.gradient - far.gradient) * face.span() * (even_outflow(cell, link) / 12.0);
                let transposed = (near.transposed + far.transposed) * face.area() * 0.5;
                (direct + transposed) * link.sign()
                    + (change[link.other()] - change[cell]) * (0.5 * outflow(cell, link))
            };
            *force = -inner(cell).map(through).sum::<Vector>();
        });
    }
}
