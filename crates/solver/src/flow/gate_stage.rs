//! The stage that moves the gates.

use super::parts::Flow;
use crate::gates::GateLoad;
use glam::DVec3;
use nappe_fv::immersed::Apertures;

/// While a gate moves by one cell, a face may open or close this many times over.
const MAX_APERTURE_RATE: f32 = 4.0;

impl Flow {
    /// Cuts the grid where the gates are now, a `step` after the last cut. Returns the cells within them, each with its gate's velocity.
    pub(super) fn place_gates(&mut self, step: f64) -> Vec<(usize, DVec3)> {
        let Self { gates: Some(gates), grid, boundaries, .. } = self else { return Vec::new() };
        gates.place(&grid.mesh);
        let is_opening = |face: usize| boundaries.at(&grid.mesh, face).holds_pressure();
        let mut apertures = Apertures::new(&grid.mesh, &gates.bodies, &gates.exposure, is_opening);
        if gates.rate.value > 0.0 {
            apertures.ease_from(
                &grid.mesh,
                &gates.apertures,
                MAX_APERTURE_RATE * gates.rate.value * step as f32,
            );
        }
        gates.apertures.copy_from_slice(&apertures.faces);
        let changed = grid.cut(&apertures);
        self.pressure.follow_cuts(grid, boundaries, &changed);
        self.sediment.iter_mut().for_each(|sediment| sediment.bed.meet_gates(&gates.bodies));
        self.state.gate_fluxes = apertures.body_fluxes();
        apertures.enclosed
    }

    /// Leaves in the fluxes only the fluid's own part, for the faces' new apertures.
    pub(super) fn move_gates(&mut self, step: f64) {
        let Some(gates) = &mut self.gates else { return };
        self.state.gate_fluxes.iter().for_each(|&(face, own)| self.state.flux[face] -= own);
        if !gates.advance(self.time, step) || gates.lost().is_some() {
            return;
        }
        let before: Vec<_> = (0..self.grid.faces.len()).map(|face| self.grid.cuts.aperture(face)).collect();
        let enclosed = self.place_gates(step);
        let (grid, state) = (&self.grid, &mut self.state);
        for (face, old) in
            before.into_iter().enumerate().filter(|&(face, old)| old.min(grid.cuts.aperture(face)) < 1.0)
        {
            let kept = (grid.cuts.aperture(face) / old).min(1.0);
            let opened = (1.0 - old / grid.cuts.aperture(face)).max(0.0)
                * state.face_velocity(grid, face).dot(grid.faces[face].area());
            state.flux[face] = f64::from(kept) * state.flux[face] + f64::from(opened);
            state.pressure_excess[face] *= kept;
        }
        state.change_velocity(&grid.mesh, |cell, velocity| {
            if let Ok(place) = enclosed.binary_search_by_key(&cell, |own| own.0) {
                *velocity = enclosed[place].1;
            }
        });
    }

    /// From the next step on, in place of its own travel.
    pub fn set_gate(&mut self, gate: usize, position: f64) {
        self.gates.iter_mut().for_each(|gates| gates.commands[gate] = Some(position));
    }

    /// Of all gates, where they are now.
    pub fn gate_facets(&self) -> Vec<[DVec3; 3]> {
        self.gates.iter().flat_map(|gates| &gates.bodies).flat_map(|body| body.facets()).collect()
    }

    /// In the order of the settings.
    pub fn gate_loads(&self) -> Vec<GateLoad> {
        self.gates.as_ref().map_or_else(Vec::new, |gates| {
            gates.loads(&self.grid.mesh, self.up(), |cell, point| self.pressure_at(cell, point))
        })
    }
}
