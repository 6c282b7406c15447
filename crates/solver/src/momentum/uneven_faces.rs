//! Second order for `central-4` on uneven cells, where the plain mean of two cells misses the value at their face by e.
//!
//! The flux ṁe mends that. A share of it is upwind-biased, or noise would gather in triangles. It does the work
//! W = Σ ṁe·(u_N − u_P), so the flux −α|ṁ|(m/|d|)(u_N − u_P) goes with it, where m is the distance from the span's midpoint to the
//! face. One α for the whole mesh makes the two do no work together (after Abgrall 2018). In a smooth flow it vanishes with
//! the cells' size.

use super::face_terms::{FaceTerms, exact_share};
use crate::state::State;
use glam::DVec2;
use nappe_base::parallel;
use nappe_fv::{Grid, Vector};

/// At this m/|d|, a face value is all upwind-biased.
const FULLY_UNEVEN: f32 = 0.25;

struct Fluxes {
    /// ṁe.
    correction: Vector,
    /// For α = 1.
    diffusion: Vector,
    jump: Vector,
}

/// None where a surface or a gate is near.
#[inline(always)]
fn fluxes((grid, state): (&Grid, &State), index: usize, terms: &FaceTerms) -> Option<Fluxes> {
    let ((owner, neighbour), face) = (grid.mesh.sides(index), &grid.faces[index]);
    let is_whole = |cell: usize| state.is_full(cell) && !grid.cuts.is_cut(cell);
    (is_whole(owner) && is_whole(neighbour)).then(|| {
        let (jump, mass_flux) =
            (state.velocity[neighbour] - state.velocity[owner], state.faces[index].mass_flux);
        let mass_flux = mass_flux * (1.0 - exact_share(mass_flux, terms.diffusion()));
        let (along, skew) = (face.weight() - 0.5, *grid.skews.get(index).unwrap_or(&Vector::ZERO));
        let gradient = (state.velocity_slopes[owner].gradient + state.velocity_slopes[neighbour].gradient) * 0.5;
        let unevenness = (face.span() * along + skew).length() * face.span().length_recip();
        let upwinding = 0.5 * mass_flux.abs() * (unevenness / FULLY_UNEVEN).min(1.0);
        Fluxes {
            correction: (jump * along + gradient * skew) * mass_flux - (jump - gradient * face.span()) * upwinding,
            diffusion: jump * (mass_flux.abs() * unevenness),
            jump,
        }
    })
}

/// Adds both fluxes to the terms of the interior faces.
pub fn correct_uneven_faces(flow: (&Grid, &State), terms: &mut [FaceTerms]) {
    let mesh = &*flow.0.mesh;
    let work = |face: usize, ()| match fluxes(flow, face, &terms[face]).filter(|_| mesh.owns_face(face)) {
        Some(own) => DVec2::new(own.correction.dot(own.jump).into(), own.diffusion.dot(own.jump).into()),
        None => DVec2::ZERO,
    };
    let own = parallel::fold(terms.len(), (), DVec2::ZERO, work, |a, b| a + b);
    let [made, taken] = mesh.ranks().sums(own.into());
    let alpha = (made / (taken + f64::MIN_POSITIVE)) as f32;
    parallel::each(terms.len(), terms, |face, terms| {
        if let Some(own) = fluxes(flow, face, terms) {
            terms.add_force(own.diffusion * alpha - own.correction);
        }
    });
}
