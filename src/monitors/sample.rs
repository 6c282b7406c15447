//! The values on lines and walls that post-processing needs, at one moment or in the mean.

use super::air_water::{AirWaterCell, AirWaterSample};
use super::sample_layout::SampleLayout;
use super::set::Monitors;
use super::walls::{WallSample, wall_faces};
use crate::summary::EddyFigures;
use nappe_base::parallel;
use nappe_base::ranks::{Ranks, Way};
use nappe_solver::flow::Flow;
use serde::{Deserialize, Serialize};
use std::mem::take;

/// Checkpoints store the first three fields, in this order.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct FlowSample {
    pub lines: Vec<Vec<f64>>,
    /// In the order of `wall_faces`.
    pub walls: Vec<WallSample>,
    /// Of every face, in 2D only.
    pub flux: Vec<f64>,
    /// It has a record of its own in a checkpoint.
    #[serde(skip)]
    pub air_water: AirWaterSample,
    /// These three come only at the end: the cells', and the resolved stresses on each line and over the water.
    #[serde(skip)]
    pub cells: Vec<AirWaterCell>,
    #[serde(skip)]
    pub stresses: Vec<Vec<[f64; 6]>>,
    #[serde(skip)]
    pub eddies: Option<EddyFigures>,
}

impl FlowSample {
    pub fn of(flow: &Flow, monitors: &Monitors) -> Self {
        let faces = wall_faces(flow);
        Self {
            lines: monitors.lines.iter().map(|line| line.sample(flow)).collect(),
            walls: parallel::collect(faces.len(), |wall| WallSample::of(flow, faces[wall] as usize)),
            flux: if flow.grid.mesh.dimension == 2 { flow.balanced_flux().to_vec() } else { Vec::new() },
            air_water: AirWaterSample::of(flow, monitors),
            ..Self::default()
        }
    }

    /// For the findings: what has no mean takes its present values.
    pub fn complete(&mut self, flow: &Flow, monitors: &Monitors) {
        // A run may have been resumed at its end from a checkpoint that holds no such means.
        let now = AirWaterSample::of(flow, monitors);
        if flow.grid.mesh.ranks().any(!self.air_water.has_shape_of(&now)) {
            self.air_water = now;
        }
        if !self.air_water.cells.is_empty() {
            self.cells = take(&mut self.air_water.cells);
        } else if self.cells.is_empty() {
            self.cells = AirWaterCell::all(flow);
        }
    }

    pub(super) fn shape(&self) -> Vec<usize> {
        self.lines.iter().map(Vec::len).chain([self.walls.len(), self.flux.len()]).collect()
    }

    pub(super) fn approach(&mut self, other: &Self, share: f64) {
        self.air_water.approach(&other.air_water, share);
        let own = self.lines.iter_mut().flatten().chain(&mut self.flux);
        for (own, other) in own.zip(other.lines.iter().flatten().chain(&other.flux)) {
            *own += share * (other - *own);
        }
        for (own, other) in self.walls.iter_mut().zip(&other.walls) {
            own.approach(other, share);
        }
    }

    /// Copies the part that is stored as one record.
    pub(super) fn copy(way: Way, layout: &SampleLayout, from: &Self, to: &mut Self) {
        way.copy_each(&layout.lines, &from.lines, &mut to.lines);
        way.copy(&layout.walls, &from.walls, &mut to.walls);
        way.copy(&layout.faces, &from.flux, &mut to.flux);
    }

    /// Gives the root rank the values of all points of the lines.
    pub fn gather_lines(&mut self, ranks: Ranks, monitors: &Monitors) {
        for (index, line) in monitors.lines.iter().enumerate() {
            self.lines[index] = ranks.gather(&line.distribution, take(&mut self.lines[index]));
            let parts = &mut self.air_water.lines[index];
            *parts = ranks.gather(&line.traverse.distribution, take(parts));
            if let Some(stresses) = self.stresses.get_mut(index) {
                *stresses = ranks.gather(&line.distribution, take(stresses));
            }
        }
    }
}
