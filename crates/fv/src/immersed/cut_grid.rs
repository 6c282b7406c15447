//! A grid whose faces and cells are partly closed. Every operator then sees the bodies as walls without friction.

use super::apertures::Apertures;
use crate::cuts::{CLOSED, Cuts};
use crate::gradient::moment;
use crate::grid::Grid;
use glam::{DMat3, DVec3, Vec3};

/// A cell keeps at least this share of its inertia, and this share of the weights in its gradient.
const MIN_OPEN_SHARE: f32 = 0.05;

impl Grid {
    /// Replaces any earlier apertures. Returns the owned cells whose weights have changed.
    pub fn cut(&mut self, apertures: &Apertures) -> Vec<usize> {
        let (mesh, mut enclosed) = (self.mesh.clone(), vec![false; self.mesh.cells()]);
        if self.gradient_weights.is_empty() {
            self.gradient_weights = crate::gradient::weights(&mesh, &self.faces, self.scheme);
        }
        apertures.enclosed.iter().for_each(|own| enclosed[own.0] = true);
        let closed = (0..mesh.faces()).filter(|&face| apertures.faces[face] <= CLOSED).collect();
        let cuts =
            Cuts { closed, apertures: apertures.faces.clone(), shares: apertures.cells.to_vec(), enclosed };
        let old = std::mem::replace(&mut self.cuts, cuts);
        for face in (0..mesh.faces()).filter(|&face| old.aperture(face).min(self.cuts.aperture(face)) < 1.0) {
            self.faces[face] = Self::measure_face(&mesh, face).0.narrowed(self.cuts.aperture(face));
        }
        let mut changed: Vec<_> =
            (0..mesh.cells()).filter(|&cell| old.is_cut(cell) || self.cuts.is_cut(cell)).collect();
        for &cell in &changed {
            self.volumes[cell] = mesh.volumes[cell] as f32 * apertures.cells[cell].max(MIN_OPEN_SHARE);
        }
        changed.retain(|&cell| cell < mesh.owned_cells());
        let mut weights = std::mem::take(&mut self.gradient_weights);
        for &cell in &changed {
            let own = &mut weights[mesh.links.span(cell)];
            if self.cuts.is_cut(cell) {
                self.set_least_squares_weights(cell, own);
            } else {
                crate::gradient::set_weights(
                    &mesh,
                    (&self.faces, |face| mesh.face_area(face)),
                    self.scheme,
                    cell,
                    own,
                );
            }
        }
        self.gradient_weights = weights;
        changed
    }

    /// Those of a fit by least squares, in which each face counts by its conductance. In a cut cell the body's surface counts
    /// too, with nothing changing across it.
    pub fn set_least_squares_weights(&self, cell: usize, weights: &mut [Vec3]) {
        let mesh = &*self.mesh;
        let spans = mesh.links[cell].iter().map(|&link| {
            let face = &self.faces[link.face()];
            let (span, share) = face.seen_from(link);
            (span.as_dvec3() * f64::from(share) * f64::from(face.conductance()), span.as_dvec3())
        });
        let mut sum = moment(mesh.dimension, mesh.volumes[cell], spans.clone());
        if self.cuts.is_cut(cell) {
            let areas =
                mesh.links[cell].iter().map(|link| (self.faces[link.face()].area() * link.sign()).as_dvec3());
            let (wall, size) =
                (areas.sum::<DVec3>(), mesh.volumes[cell].powf((mesh.dimension as f64).recip()));
            let floor = f64::from(MIN_OPEN_SHARE * (1.0 - self.cuts.shares[cell])) * mesh.volumes[cell];
            sum += moment(3, 0.0, [(wall, 0.5 * size * wall.normalize_or_zero())].into_iter())
                + DMat3::IDENTITY * floor;
        }
        let inverse = sum.inverse();
        weights.iter_mut().zip(spans).for_each(|(weight, (raw, _))| *weight = (inverse * raw).as_vec3());
    }
}
