//! Removes the spray that local steps breed. A drop that passes into a cell with a longer step grows, stirs the air, and so
//! tears more drops off the surface.
//!
//! No water in a steady flow has more energy than the inflow, z + u²/2g ≤ H (Bernoulli), so a steady flow loses none. H counts
//! the inflow's velocity head twice, for a profile that develops.

use super::parts::Flow;
use crate::settings::Boundary;
use nappe_fv::Global;

/// Below H, a cell holds spray only if neither it nor any neighbour has this much water.
const MAX_FRACTION: f64 = 0.1;
/// Of u²/2g over H − z. A thin jet on coarse cells gains a little.
const MAX_ENERGY_RATIO: f64 = 1.5;

impl Flow {
    pub(super) fn remove_spray(&mut self) {
        let (mesh, up, surface, gravity) =
            (&*self.grid.mesh, self.up(), &self.phases.surface, self.settings.gravity.length());
        let energy_level = |face: usize| {
            let (cell, speed) = (
                mesh.sides(face).0,
                self.state.flux[face] / f64::from(self.grid.faces[face].area().length()),
            );
            mesh.centres[cell].dot(up)
                + self.state.pressure[cell] / self.settings.buoyant_weight()
                + speed * speed / gravity
        };
        let inflows = mesh
            .patches
            .iter()
            .zip(&self.settings.boundaries)
            .filter(|own| matches!(own.1, Boundary::Inflow { .. }));
        let wet = inflows.flat_map(|own| own.0.faces.clone()).filter(|&face| surface.water_flux[face] < 0.0);
        let top = wet.map(energy_level).global_max(mesh);
        if top == f64::MIN {
            return;
        }
        let is_thin = |cell: usize| cell >= mesh.cells() || surface.fraction[cell] < MAX_FRACTION;
        let is_spray = |&cell: &usize| {
            let is_too_fast = self.state.precise_velocity(cell).length_squared()
                > MAX_ENERGY_RATIO * 2.0 * gravity * (top - mesh.centres[cell].dot(up));
            let is_too_high =
                || mesh.cell_nodes[cell].iter().all(|&node| mesh.nodes[node as usize].dot(up) > top);
            is_too_fast
                && (is_too_high()
                    || (is_thin(cell) && mesh.links[cell].iter().all(|link| is_thin(link.other()))))
        };
        let spray: Vec<_> = surface.cells_with_planes(mesh).filter(is_spray).collect();
        let mut fractions = self.phases.surface.fraction.write();
        spray.into_iter().for_each(|cell| fractions[cell] = 0.0);
    }
}
