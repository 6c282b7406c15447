//! An opening at one pressure: the atmosphere, a free outfall, or an end of a conduit that runs full.

use super::{Condition, Context, Rule};
use crate::case::{Case, SurfaceModel};
use std::ops::Range;

pub struct Open(Condition);

impl Open {
    /// `head` is piezometric, and has a meaning only without a free surface.
    pub fn new(case: &Case, head: f64) -> Self {
        let fraction = if case.surface == SurfaceModel::None { 1.0 } else { 0.0 };
        Self(Condition::Open { pressure: case.specific_weight() * head, fraction })
    }
}

impl Rule for Open {
    fn apply(&mut self, _: &Context, _: Range<usize>, conditions: &mut [Condition]) {
        conditions.fill(self.0);
    }
}
