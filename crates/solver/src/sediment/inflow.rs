//! The sediment that an inflow brings: what a long channel of its depth and speed would carry in uniform flow.

use super::bed::Bed;
use super::formulas::Grains;
use crate::boundary::log_law_origin;
use glam::DVec3;
use nappe_fv::log_layer::KAPPA;

/// The inflow as uniform flow in a wide channel.
pub struct UniformFlow {
    pub depth: f64,
    /// u*², from the mean of the wall function's logarithmic profile.
    pub shear: f64,
    /// Points of the bed under the inlet.
    bed: Vec<DVec3>,
}

impl UniformFlow {
    /// None unless water enters by the patch, over a floor.
    pub fn new(
        grains: &Grains,
        bed: &Bed,
        patch: usize,
        [discharge, mut area]: [f64; 2],
        roughness: impl Fn(usize) -> f64,
    ) -> Option<Self> {
        let (floor, mut width, mut grain, mut points) = (&bed.floor, 0.0, 0.0, Vec::new());
        for edge in floor.rim.iter().filter(|edge| edge.patch == Some(patch)) {
            (width, grain) =
                (width + edge.normal.length(), grain + edge.normal.length() * roughness(edge.cell));
            // That of the channel as drawn. Else scour at the inlet would cut off the supply, and feed itself.
            area += edge.normal.length() * bed.changes[edge.cell];
            points.push(floor.cells[edge.cell].centre + bed.changes[edge.cell] * floor.axis);
        }
        if width <= 0.0 || discharge <= 0.0 || area <= 0.0 {
            return None;
        }
        let (depth, speed) = (area / width, discharge / area);
        let friction_velocity = (0..8).fold(0.05 * speed, |guess, _| {
            let origin = log_law_origin(grain / width, grains.viscosity, guess);
            f64::from(KAPPA) * speed / ((depth / origin).ln() - 1.0).max(1.0)
        });
        Some(Self { depth, shear: friction_velocity.powi(2), bed: points })
    }

    /// Rouse's (1937) profile, from the concentration at the height `reference`.
    pub fn concentration(&self, grains: &Grains, reference: f64, point: DVec3, axis: DVec3) -> f64 {
        let gap = |bed: &&DVec3| (point - **bed).reject_from_normalized(axis).length_squared();
        let under = self.bed.iter().min_by(|a, b| gap(a).total_cmp(&gap(b))).expect("it has a bed");
        let odds = |height: f64| (self.depth / height.clamp(1e-3 * self.depth, 0.999 * self.depth)) - 1.0;
        let profile =
            (odds((point - under).dot(axis)) / odds(reference)).powf(grains.rouse_number(self.shear));
        grains.equilibrium_concentration(self.shear, reference, profile)
    }
}
