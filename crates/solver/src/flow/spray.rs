//! Removes the spray that local steps breed. A drop that passes into a cell with a longer step grows, stirs the air, and so
//! tears more drops off the surface.
//!
//! No water in a steady flow has more energy than the inflow, z + u²/2g ≤ H (Bernoulli), so a steady flow loses none.

use super::parts::Flow;
use crate::settings::Boundary;

/// A cell holds spray if neither it nor any neighbour has this much water.
const MAX_FRACTION: f64 = 0.1;
/// Of u²/2g over H − z. A thin jet on coarse cells gains a little.
const MAX_ENERGY_RATIO: f64 = 1.5;

impl Flow {
    pub(super) fn remove_spray(&mut self) {
        let inflow = self.stream(|boundary, _| matches!(boundary, Boundary::Inflow { .. }));
        let (mesh, up, surface, gravity) =
            (&*self.grid.mesh, self.up(), &self.phases.surface, self.settings.gravity.length());
        let is_thin = |cell: usize| cell >= mesh.cells() || surface.fraction[cell] < MAX_FRACTION;
        let is_spray = |&cell: &usize| {
            let squared_speed =
                inflow.speed.powi(2) + 2.0 * gravity * (inflow.level - mesh.centres[cell].dot(up));
            is_thin(cell)
                && mesh.links[cell].iter().all(|link| is_thin(link.other()))
                && self.state.precise_velocity[cell].length_squared() > MAX_ENERGY_RATIO * squared_speed
        };
        let spray: Vec<_> = surface.cells_with_planes(mesh).filter(is_spray).collect();
        let mut fractions = self.phases.surface.fraction.write();
        spray.into_iter().for_each(|cell| fractions[cell] = 0.0);
    }
}
