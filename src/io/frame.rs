//! What is written at one output time.

use super::vtk::Arrays;
use glam::DVec3;
use nappe_base::table::Table;
use nappe_mesh::{DrawnMesh, Mesh};
use nappe_solver::transfer::CellProfile;
use std::sync::Arc;

pub struct Frame {
    pub time: f64,
    /// As they are at that time. There is a drawn one if the other is its dual.
    pub mesh: Arc<Mesh>,
    pub drawn: Option<Arc<DrawnMesh>>,
    /// In 2D they are filled shapes.
    pub gates: Table<DVec3>,
    /// One value a cell.
    pub fields: Arrays,
    /// The water surface: polygons in 3D, segments in 2D.
    pub surface: Table<DVec3>,
    /// One value a polygon.
    pub surface_fields: Arrays,
    /// The mesh faces that are walls.
    pub walls: Vec<u32>,
    /// One value a wall face.
    pub wall_fields: Arrays,
    /// One a cell, on a dual mesh.
    pub profiles: Vec<CellProfile>,
}
