//! Inflows that set the velocity: by a discharge, or directly.

use super::section::Section;
use super::{Condition, Context, Rule};
use crate::case::VectorFormula;
use std::ops::Range;

/// The condition on a face of which the share `wetted` lies under water that moves at `velocity`.
/// The air just above moves with the water; a dry face is closed.
fn partly_wet(velocity: glam::DVec3, flux: f64, wetted: f64) -> Condition {
    if wetted <= 0.0 {
        return Condition::Slip;
    }
    let open = (10.0 * wetted).min(1.0);
    Condition::Given { velocity: velocity.as_vec3a(), flux: open * flux, fraction: wetted / open }
}

/// A discharge, spread evenly over the wetted section.
pub struct Discharge {
    section: Section,
    discharge: f64,
    level: f64,
    /// If the level follows the water inside: the critical level, below which it cannot fall.
    lowest: Option<f64>,
}

impl Discharge {
    pub fn new(section: Section, discharge: f64, level: Option<f64>, gravity: f64) -> Self {
        let lowest = level.is_none().then(|| section.critical_level(discharge, gravity));
        Self { section, discharge, level: level.unwrap_or_default(), lowest }
    }
}

impl Rule for Discharge {
    fn apply(&mut self, context: &Context, faces: Range<usize>, conditions: &mut [Condition]) {
        let mesh = &context.grid.mesh;
        if let Some(lowest) = self.lowest {
            let wet = faces.clone().map(|face| mesh.face_area(face).length() * (context.wetted)(face)).sum();
            self.level = self.section.level_for(wet).max(lowest);
        }
        let speed = self.discharge / self.section.area(self.level).max(f64::MIN_POSITIVE);
        for ((face, condition), (area, wetted)) in faces.zip(conditions).zip(self.section.faces(self.level)) {
            *condition = partly_wet(-speed / area * mesh.face_area(face), -speed * area, wetted);
        }
    }

    fn varies(&self) -> bool {
        self.lowest.is_some()
    }

    fn diameter(&self) -> Option<f64> {
        self.section.hydraulic_diameter(self.level)
    }
}

/// A velocity, of water below `level`.
pub struct Velocity {
    section: Section,
    velocity: VectorFormula,
    level: f64,
}

impl Velocity {
    pub fn new(section: Section, velocity: VectorFormula, level: Option<f64>) -> Self {
        Self { section, velocity, level: level.unwrap_or(f64::INFINITY) }
    }
}

impl Rule for Velocity {
    fn apply(&mut self, context: &Context, faces: Range<usize>, conditions: &mut [Condition]) {
        let mesh = &context.grid.mesh;
        let at = |point| self.velocity.at(point, context.time);
        for ((face, condition), (_, wetted)) in faces.zip(conditions).zip(self.section.faces(self.level)) {
            // Halfway to the corners of a triangle, and 1/√3 of the way otherwise, is Gauss's rule.
            let (nodes, centre) = (&mesh.face_nodes[face], mesh.face_centre(face));
            let reach = if nodes.len() == 3 { 0.5 } else { 3f64.sqrt().recip() };
            let samples = nodes.iter().map(|&node| at(centre.lerp(mesh.nodes[node as usize], reach)));
            let flux = samples.sum::<glam::DVec3>().dot(mesh.face_area(face)) / nodes.len() as f64;
            *condition = partly_wet(at(context.foot(face)), flux, wetted);
        }
    }

    fn varies(&self) -> bool {
        self.velocity.varies_in_time()
    }

    fn diameter(&self) -> Option<f64> {
        self.section.hydraulic_diameter(self.level)
    }
}
