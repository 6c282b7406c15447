//! An opening onto still air, or onto still water at some level: the atmosphere, an outfall, a
//! tailwater or a reservoir.

use super::{Condition, Context, Rule};
use crate::case::{Case, SurfaceModel};
use crate::surface::FaceHeights;
use glam::DVec3;
use std::ops::Range;

pub struct Open {
    level: Option<f64>,
    up: DVec3,
    /// Pressure per metre of head.
    weight: f64,
    has_surface: bool,
}

impl Open {
    pub fn new(case: &Case, level: Option<f64>) -> Self {
        Self {
            level,
            up: case.up(),
            weight: case.specific_weight(),
            has_surface: case.surface == SurfaceModel::Vof,
        }
    }
}

impl Rule for Open {
    fn apply(&mut self, context: &Context, faces: Range<usize>, conditions: &mut [Condition]) {
        for (face, condition) in faces.zip(conditions) {
            let (head, fraction) = match self.level {
                _ if !self.has_surface => (self.level.unwrap_or(0.0), 1.0),
                None => (0.0, 0.0),
                Some(level) => {
                    let heights = FaceHeights::new(&context.grid.mesh, face, DVec3::ZERO, self.up);
                    (heights.mean_depth(level), heights.wetted(level))
                }
            };
            *condition = Condition::Open { pressure: self.weight * head, fraction };
        }
    }
}
