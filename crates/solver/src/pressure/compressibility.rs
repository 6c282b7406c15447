//! The air of `air: none` is an ideal gas, which a closed void compresses adiabatically: p Vᵞ is constant. So a cell's
//! continuity equation gains a term,
//!
//! Σ_f F_f = −C (pⁿ⁺¹ − pⁿ),    C = (1 − α) V / (γ (p_atmosphere + pⁿ) Δt)
//!
//! which is implicit in the pressure equation. In an open void the pressure does not change, and the term vanishes.

use crate::state::State;
use nappe_fv::{CellField, ClosedRegion};
use nappe_mesh::Mesh;

const ATMOSPHERE: f64 = 101_325.0;
const HEAT_CAPACITY_RATIO: f64 = 1.4;
/// Water boils at about this absolute pressure, so no void falls below it.
const VAPOUR_PRESSURE: f64 = 2_340.0;
/// Over so short a time, a void yields freely and keeps its pressure.
const INSTANT: f64 = 1e-15;

#[derive(Clone, Copy, Default)]
struct Gas {
    /// C, in m³/s for a pascal.
    capacity: f32,
    old_pressure: f32,
}

/// Empty unless there are voids.
#[derive(Default)]
pub struct Compressibility(CellField<Gas>);

impl Compressibility {
    pub fn new(mesh: &Mesh) -> Self {
        Self(CellField::new(mesh, Gas::default()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The air in a cell that is mostly water stays incompressible, since the cell may fill within the step.
    pub fn begin_step(&mut self, mesh: &Mesh, state: &State, fraction: &[f64], step: f64) {
        self.set(state, |cell| {
            let air = if fraction[cell] < 0.5 { 1.0 - fraction[cell] } else { 0.0 };
            air * mesh.volumes[cell] / state.step(step).at(cell)
        });
    }

    /// For the solves that find a first pressure, and leave that of the voids as it is.
    pub fn hold_voids(&mut self, mesh: &Mesh, state: &State) {
        self.set(state, |cell| if state.is_void(cell) { mesh.volumes[cell] / INSTANT } else { 0.0 });
    }

    fn set(&mut self, state: &State, volume_rate: impl Fn(usize) -> f64 + Sync) {
        self.0.update_pointwise(|cell, gas| {
            let old_pressure = state.pressure[cell];
            let modulus = HEAT_CAPACITY_RATIO * (ATMOSPHERE + old_pressure).max(VAPOUR_PRESSURE);
            *gas = Gas { capacity: (volume_rate(cell) / modulus) as f32, old_pressure: old_pressure as f32 };
        });
    }

    #[inline(always)]
    pub fn capacity(&self, cell: usize) -> f64 {
        self.0.get(cell).map_or(0.0, |gas| gas.capacity.into())
    }

    /// The volume that a cell's air gives up in a second, at this pressure.
    #[inline(always)]
    pub fn compression(&self, cell: usize, pressure: f64) -> f64 {
        self.0.get(cell).map_or(0.0, |gas| f64::from(gas.capacity) * (pressure - f64::from(gas.old_pressure)))
    }

    /// Zero if the region is incompressible.
    pub fn capacity_of(&self, mesh: &Mesh, region: &ClosedRegion) -> f64 {
        if self.is_empty() { 0.0 } else { region.sum(mesh, |cell| self.capacity(cell)) }
    }
}
