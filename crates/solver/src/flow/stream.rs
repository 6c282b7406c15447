//! The water that crosses a part of the boundary, as one stream.

use super::parts::Flow;
use crate::boundary::Condition;
use crate::settings::Boundary;
use nappe_fv::Global;

/// Its means are weighted by the discharge, and are NaN without any.
pub(super) struct Stream {
    pub discharge: f64,
    /// Piezometric.
    pub level: f64,
    pub speed: f64,
    /// Twice the mean pressure head.
    pub depth: f64,
}

impl Flow {
    pub(super) fn stream(&self, is_chosen: impl Fn(&Boundary, &Condition) -> bool) -> Stream {
        let (mesh, up, weight) = (&*self.grid.mesh, self.up(), self.settings.buoyant_weight());
        let patches = mesh.patches.iter().zip(&self.settings.boundaries);
        let faces =
            patches.flat_map(|(patch, boundary)| patch.faces.clone().map(move |face| (face, boundary)));
        let chosen = faces.filter(|&(face, boundary)| is_chosen(boundary, self.boundaries.at(mesh, face)));
        let terms = |(face, _)| {
            let (cell, flux) = (mesh.sides(face).0, self.phases.surface.water_flux[face].abs());
            let speed = flux / f64::from(self.grid.faces[face].area().length());
            [1.0, mesh.centres[cell].dot(up), self.state.pressure[cell] / weight, speed]
                .map(|term| flux * term)
        };
        let [discharge, height, head, speed] = chosen.map(terms).global_sums(mesh);
        Stream {
            discharge,
            level: (height + head) / discharge,
            speed: speed / discharge,
            depth: 2.0 * head / discharge,
        }
    }
}
