//! The reconstruction of the velocity and the pressure within a cell: linear, but for the hydrostatic pressure.

use crate::phases::Column;
use glam::{DVec3, Mat3, Vec3};
use serde::{Deserialize, Serialize};

/// How they change over an offset from the cell's centre.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct CellReconstruction {
    pub(crate) velocity_gradient: Mat3,
    /// Less the hydrostatic one.
    pub(crate) pressure_gradient: Vec3,
    pub(crate) column: Column,
}

impl CellReconstruction {
    pub fn velocity_change(&self, offset: DVec3) -> DVec3 {
        (self.velocity_gradient * offset.as_vec3()).as_dvec3()
    }

    pub fn pressure_change(&self, offset: DVec3, up: DVec3) -> f64 {
        self.pressure_gradient.as_dvec3().dot(offset) + self.column.pressure_at(offset.dot(up))
    }
}
