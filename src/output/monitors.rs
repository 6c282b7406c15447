//! The figures that are read off the flow at each step.

use super::gauge::Gauge;
use crate::case::{Boundary, Case};
use crate::error::{Error, Result};
use crate::flow::Flow;
use crate::parallel;
use glam::DVec3;

#[derive(Clone, Copy, Default)]
pub struct Probe {
    pub velocity: DVec3,
    pub pressure: f64,
    pub fraction: f64,
}

/// Lists follow the order of the mesh's patches and of the case's gauges and probes.
#[derive(Clone, Default)]
pub struct Reading {
    pub water_volume: f64,
    /// Σ ρ u² V.
    pub energy: f64,
    /// Of water, positive outwards.
    pub discharges: Vec<f64>,
    pub forces: Vec<DVec3>,
    pub levels: Vec<f64>,
    pub probes: Vec<Probe>,
}

impl Reading {
    /// Moves every figure the given share of the way to `other`'s.
    pub fn approach(&mut self, other: &Self, share: f64) {
        let approach = |own: &mut f64, other: f64| *own += share * (other - *own);
        approach(&mut self.water_volume, other.water_volume);
        approach(&mut self.energy, other.energy);
        self.discharges.iter_mut().zip(&other.discharges).for_each(|(own, &other)| approach(own, other));
        self.levels.iter_mut().zip(&other.levels).for_each(|(own, &other)| approach(own, other));
        self.forces.iter_mut().zip(&other.forces).for_each(|(own, &other)| *own = own.lerp(other, share));
        for (own, other) in self.probes.iter_mut().zip(&other.probes) {
            own.velocity = own.velocity.lerp(other.velocity, share);
            approach(&mut own.pressure, other.pressure);
            approach(&mut own.fraction, other.fraction);
        }
    }
}

/// Volumes of water since the start.
#[derive(Clone, Copy, Default)]
pub struct Budget {
    pub initial: f64,
    pub inflow: f64,
    pub outflow: f64,
}

pub struct Monitors {
    /// The patches that fluid can cross.
    pub open: Vec<usize>,
    pub gauges: Vec<Gauge>,
    probes: Vec<(usize, DVec3)>,
    pub reading: Reading,
    pub budget: Budget,
    pub max_speed: f64,
}

impl Monitors {
    pub fn new(case: &Case, flow: &Flow) -> Result<Self> {
        let mesh = &*flow.grid.mesh;
        let outside = |key: &str, name: &str| {
            Error::input(
                &case.path,
                format!("output.{key}.{name}: this misses the mesh; move it into the fluid"),
            )
        };
        let gauges =
            case.output.gauges.iter().map(|(name, point)| {
                Gauge::new(mesh, *point, flow.up()).ok_or_else(|| outside("gauges", name))
            });
        let probes =
            case.output.probes.iter().map(|(name, point)| {
                Ok((mesh.locate(*point).ok_or_else(|| outside("probes", name))?, *point))
            });
        let is_open =
            |&patch: &usize| !matches!(case.boundaries[patch], Boundary::Wall { .. } | Boundary::Symmetry);
        let patches = mesh.patches.len();
        let mut monitors = Self {
            open: (0..patches).filter(is_open).collect(),
            gauges: gauges.collect::<Result<_>>()?,
            probes: probes.collect::<Result<_>>()?,
            reading: Reading {
                discharges: vec![0.0; patches],
                forces: vec![DVec3::ZERO; patches],
                ..Reading::default()
            },
            budget: Budget { initial: flow.pace.water_volume, ..Budget::default() },
            max_speed: 0.0,
        };
        monitors.read(flow, 0.0);
        monitors.read_forces(flow);
        Ok(monitors)
    }

    /// Reads all but the forces, after a step of `step` seconds.
    pub fn read(&mut self, flow: &Flow, step: f64) {
        let (mesh, reading) = (&*flow.grid.mesh, &mut self.reading);
        (reading.water_volume, reading.energy) = (flow.pace.water_volume, flow.pace.activity.energy);
        for &patch in &self.open {
            let fluxes = &flow.surface.water_flux[mesh.patches[patch].faces.clone()];
            let both_ways = |face: usize, ()| (fluxes[face].min(0.0), fluxes[face].max(0.0));
            let (inward, outward) =
                parallel::fold(fluxes.len(), (), (0.0, 0.0), both_ways, |a, b| (a.0 + b.0, a.1 + b.1));
            reading.discharges[patch] = inward + outward;
            self.budget.inflow -= step * inward;
            self.budget.outflow += step * outward;
        }
        reading.levels.clear();
        reading.levels.extend(self.gauges.iter().map(|gauge| gauge.level(mesh, &flow.surface)));
        reading.probes.clear();
        reading.probes.extend(self.probes.iter().map(|&(cell, point)| Probe {
            velocity: flow.velocity_at(cell, point),
            pressure: flow.pressure_at(cell, point),
            fraction: flow.fraction_at(cell, point),
        }));
        self.max_speed = self.max_speed.max(flow.pace.max_speed());
    }

    pub fn read_forces(&mut self, flow: &Flow) {
        for (force, patch) in self.reading.forces.iter_mut().zip(&flow.grid.mesh.patches) {
            *force = flow.force_on(patch.faces.clone());
        }
    }
}
