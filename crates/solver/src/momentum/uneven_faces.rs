//! Second order for `central-4` on uneven cells, where the plain mean of two cells misses the value at their face by e.
//!
//! The flux ṁe mends that. A share of it is upwind-biased, or noise would gather in triangles. It does the work
//! W = Σ ṁe·(u_N − u_P), so the flux −α|ṁ|(m/|d|)(u_N − u_P) goes with it, where m is the distance from the span's midpoint to the
//! face. One α for the whole mesh makes the two do no work together (after Abgrall 2018). In a smooth flow it vanishes with
//! the cells' size.
//!
//! On a warped quadrilateral, the two triangles' centroids differ by a, and their areas depart from their shares of the whole
//! by ±b. A linear velocity then carries the volume (∇u a)·b and the momentum ρ(u·b)∇u a more than its value at the centre does.

use super::face_terms::{FaceTerms, exact_share};
use crate::state::State;
use glam::{DVec2, DVec3};
use nappe_base::parallel;
use nappe_fv::{AsVector, Global, Grid, Vector};
use nappe_mesh::Mesh;

/// At this m/|d|, a face value is all upwind-biased.
const FULLY_UNEVEN: f32 = 0.25;
/// The greatest |b| of a flat face, over its area.
const FLAT: f64 = 1e-5;

struct Fluxes {
    /// ṁe.
    correction: Vector,
    /// For α = 1.
    diffusion: Vector,
    jump: Vector,
    volume: f32,
}

pub struct UnevenFaces {
    /// a and b for each interior face. Empty if all are flat.
    warps: Vec<[Vector; 2]>,
}

fn warp(mesh: &Mesh, face: usize) -> [Vector; 2] {
    let mut facets =
        mesh.measured_facets(face).filter(|_| mesh.face_nodes(face).len() == 4 && !mesh.is_dual());
    let Some(((first, near), (second, far))) = facets.next().zip(facets.next()) else {
        return [Vector::ZERO; 2];
    };
    let reach = (0..3).map(|corner| first[corner] - second[corner]).sum::<DVec3>() / 3.0;
    let bend = (near * far.length() - far * near.length()) / (near.length() + far.length());
    let is_warped = bend.length() > FLAT * near.length();
    if is_warped { [reach.as_vector(), bend.as_vector()] } else { [Vector::ZERO; 2] }
}

impl UnevenFaces {
    pub fn new(mesh: &Mesh) -> Self {
        let warps = parallel::collect(mesh.interior_faces, |face| warp(mesh, face));
        Self { warps: if warps.iter().any(|warp| warp[1] != Vector::ZERO) { warps } else { Vec::new() } }
    }

    /// None where a surface or a gate is near.
    #[inline(always)]
    fn fluxes(&self, (grid, state): (&Grid, &State), index: usize, terms: &FaceTerms) -> Option<Fluxes> {
        let ((owner, neighbour), face) = (grid.mesh.sides(index), &grid.faces[index]);
        let is_whole = |cell: usize| state.is_full(cell) && !grid.cuts.is_cut(cell);
        if !(is_whole(owner) && is_whole(neighbour)) {
            return None;
        }
        let (jump, mass_flux) = (state.velocity[neighbour] - state.velocity[owner], state.mass_flux[index]);
        let mass_flux = mass_flux * (1.0 - exact_share(mass_flux, terms.diffusion()));
        let (along, skew) = (face.weight() - 0.5, *grid.skews.get(index).unwrap_or(&Vector::ZERO));
        let gradient =
            (state.velocity_slopes[owner].gradient() + state.velocity_slopes[neighbour].gradient()) * 0.5;
        let offset = (face.span() * along + skew).length() * face.span().length_recip();
        // A dual's faces lie half way, but its values are not at its centroids.
        let unevenness = if grid.mesh.is_dual() { FULLY_UNEVEN } else { offset };
        let upwinding = 0.5 * mass_flux.abs() * (unevenness / FULLY_UNEVEN).min(1.0);
        let mut fluxes = Fluxes {
            correction: (jump * along + gradient * skew) * mass_flux
                - (jump - gradient * face.span()) * upwinding,
            diffusion: jump * (mass_flux.abs() * unevenness),
            jump,
            volume: 0.0,
        };
        if let Some(&[reach, bend]) = self.warps.get(index) {
            let carried = state.face_properties(&grid.mesh, index).density
                * (state.velocity[owner] + 0.5 * jump).dot(bend);
            fluxes.correction += gradient * reach * carried;
            fluxes.volume = (gradient * reach).dot(bend);
        }
        Some(fluxes)
    }

    /// Adds the fluxes to the terms of the interior faces.
    pub fn correct(&self, flow: (&Grid, &State), (terms, flux_offsets): (&mut [FaceTerms], &mut [f32])) {
        let mesh = &*flow.0.mesh;
        let work = |face: usize, ()| match self
            .fluxes(flow, face, &terms[face])
            .filter(|_| mesh.owns_face(face))
        {
            Some(own) => DVec2::new(own.correction.dot(own.jump).into(), own.diffusion.dot(own.jump).into()),
            None => DVec2::ZERO,
        };
        let own = parallel::fold(terms.len(), (), DVec2::ZERO, work, |a, b| a + b);
        let [made, taken] = [own.to_array()].into_iter().global_sums(mesh);
        let alpha = (made / (taken + f64::MIN_POSITIVE)) as f32;
        parallel::each(terms.len(), (terms, flux_offsets), |face, (terms, offset)| {
            if let Some(own) = self.fluxes(flow, face, terms) {
                terms.add_force(own.diffusion * alpha - own.correction);
                *offset += own.volume;
            }
        });
    }
}
