//! A sample of the air and the water, for the figures of an aerated flow. Checkpoints store its fields in order.

use super::isosurface::SPRAY_FRACTION;
use super::sample_layout::SampleLayout;
use super::set::Monitors;
use super::walls::wall_faces;
use glam::{DVec3, DVec4, Vec3};
use nappe_base::parallel;
use nappe_base::ranks::Way;
use nappe_solver::flow::Flow;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct AirWaterCell {
    pub water: f32,
    /// The dispersed air, where there is more water than in spray.
    pub bubbles: f32,
    /// 1 or 0, and so in a mean the share of the time.
    pub dispersed: f32,
    /// The velocity times `water`.
    pub flux: Vec3,
}

/// Where the water is, at one moment or in the mean.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct AirWaterSample {
    /// For each line, as its `Traverse` samples it.
    pub lines: Vec<Vec<DVec4>>,
    /// Empty but for the mixture model.
    pub cells: Vec<AirWaterCell>,
    /// In the order of `wall_faces`.
    pub pressures: Vec<f64>,
}

impl AirWaterCell {
    pub fn all(flow: &Flow) -> Vec<Self> {
        parallel::collect(flow.grid.mesh.cells(), |cell| {
            let (water, is_dispersed) = (flow.surface().fraction[cell], flow.surface().is_dispersed(cell));
            Self {
                water: water as f32,
                bubbles: if is_dispersed && water > SPRAY_FRACTION { 1.0 - water as f32 } else { 0.0 },
                dispersed: f32::from(is_dispersed),
                flux: (water * flow.velocity(cell)).as_vec3(),
            }
        })
    }

    /// The water's.
    pub fn velocity(&self) -> DVec3 {
        (self.flux / self.water.max(f32::MIN_POSITIVE)).as_dvec3()
    }
}

impl AirWaterSample {
    pub fn of(flow: &Flow, monitors: &Monitors) -> Self {
        Self {
            lines: monitors.lines.iter().map(|line| line.traverse.sample(flow)).collect(),
            cells: if monitors.is_mixture { AirWaterCell::all(flow) } else { Vec::new() },
            pressures: wall_faces(flow).into_iter().map(|face| flow.pressure_on(face as usize)).collect(),
        }
    }

    pub(super) fn copy(way: Way, layout: &SampleLayout, from: &Self, to: &mut Self) {
        way.copy_each(&layout.traverses, &from.lines, &mut to.lines);
        way.copy(&layout.cells, &from.cells, &mut to.cells);
        way.copy(&layout.walls, &from.pressures, &mut to.pressures);
    }

    fn shape(&self) -> impl Iterator<Item = usize> {
        self.lines.iter().map(Vec::len).chain([self.cells.len(), self.pressures.len()])
    }

    pub fn has_shape_of(&self, other: &Self) -> bool {
        self.shape().eq(other.shape())
    }

    /// Updates a running mean. A checkpoint may have held no mean, which then begins here.
    pub fn approach(&mut self, other: &Self, share: f64) {
        if self.pressures.is_empty() {
            self.pressures.clone_from(&other.pressures);
        }
        if !self.has_shape_of(other) {
            return self.clone_from(other);
        }
        for (own, &other) in self.lines.iter_mut().flatten().zip(other.lines.iter().flatten()) {
            *own += share * (other - *own);
        }
        for (own, other) in self.pressures.iter_mut().zip(&other.pressures) {
            *own += share * (other - *own);
        }
        let share = share as f32;
        for (own, other) in self.cells.iter_mut().zip(&other.cells) {
            own.water += share * (other.water - own.water);
            own.bubbles += share * (other.bubbles - own.bubbles);
            own.dispersed += share * (other.dispersed - own.dispersed);
            own.flux += share * (other.flux - own.flux);
        }
    }
}
