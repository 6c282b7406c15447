//! The water fraction and the velocity at fine, even steps along a line, for integrals over the depth.

use crate::case::{Case, Segment};
use glam::{DVec3, DVec4};
use nappe_base::ranks::Distribution;
use nappe_solver::flow::Flow;

/// A line is read in this many equal parts, whatever its number of points.
const PARTS: usize = 500;
/// The sine of the smallest angle between the level and a line that has a depth along it.
const MIN_TILT: f64 = 0.1;

#[derive(Clone)]
pub struct Traverse {
    pub segment: Segment,
    /// For the middle of each part. Empty if the line has no figures in any flow.
    pub is_in_fluid: Vec<bool>,
    /// The cells of the parts on this rank. A lone process also has the parts without one.
    cells: Vec<Option<usize>>,
    pub distribution: Distribution,
}

impl Traverse {
    /// `locate` gives the ids of the cells at some points, and `ids` is the cells' distribution.
    pub fn new(
        case: &Case,
        segment: Segment,
        ids: &Distribution,
        locate: impl Fn(&[DVec3]) -> Vec<Option<usize>>,
    ) -> Self {
        let has_depth = case.settings.phases.has_free_surface()
            && segment.direction().dot(case.settings.up()).abs() > MIN_TILT;
        let parts = 0..if has_depth { PARTS } else { 0 };
        let cells = locate(&Vec::from_iter(parts.map(|part| point(segment, part as f64 + 0.5))));
        let cells = if cells.iter().any(Option::is_some) { cells } else { Vec::new() };
        let is_in_fluid = cells.iter().map(Option::is_some).collect();
        if ids.total().is_none() {
            return Self { segment, is_in_fluid, cells, distribution: Distribution::default() };
        }
        let own = cells.iter().enumerate().filter_map(|(part, &cell)| Some((part, ids.place(cell?)?)));
        let distribution = Distribution::new(cells.len(), own.clone().map(|(part, _)| (part, true)));
        Self { segment, is_in_fluid, cells: own.map(|(_, cell)| Some(cell)).collect(), distribution }
    }

    /// For each part: the velocity times the water's share, and that share. A plane cuts it exactly.
    pub fn sample(&self, flow: &Flow) -> Vec<DVec4> {
        let (surface, stride) = (flow.surface(), (self.segment.to - self.segment.from) / PARTS as f64);
        let read = |(part, cell): (usize, &Option<usize>)| {
            let (Some(cell), point) = (*cell, self.point(self.distribution.id(part) as f64 + 0.5)) else {
                return DVec4::ZERO;
            };
            let water = match surface.plane(cell) {
                Some(plane) => {
                    let depth = plane.offset - plane.normal.dot(point - flow.grid.mesh.centres[cell]);
                    (0.5 + depth / plane.normal.dot(stride).abs().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
                }
                None if surface.is_dispersed(cell) => flow.fraction_at(cell, point),
                None => surface.wet_share(cell),
            };
            if water > 0.0 { water * flow.velocity_at(cell, point).extend(1.0) } else { DVec4::ZERO }
        };
        self.cells.iter().enumerate().map(read).collect()
    }

    pub fn part_length(&self) -> f64 {
        self.segment.from.distance(self.segment.to) / PARTS as f64
    }

    /// The point that lies so many parts from the start.
    pub fn point(&self, parts: f64) -> DVec3 {
        point(self.segment, parts)
    }
}

fn point(segment: Segment, parts: f64) -> DVec3 {
    segment.from.lerp(segment.to, parts / PARTS as f64)
}
