//! The pressure and the air on the wetted walls, and their cavitation number
//! σ = (p_atmosphere + p − p_vapour) / ½ρV².

use super::ray::{Ray, trace_quickly};
use crate::case::Case;
use crate::monitors::{AirWaterCell, SPRAY_FRACTION};
use crate::summary::{WallMinimum, to_components};
use glam::DVec3;
use nappe_mesh::Mesh;
use nappe_solver::flow::Flow;
use serde::{Deserialize, Serialize};

/// The standard atmosphere less the vapour pressure of water at 20 °C, in Pa.
const ABOVE_VAPOUR_PRESSURE: f64 = 101_325.0 - 2_339.0;

/// An index beyond this is that of water at rest.
pub const STILL: f64 = 1e9;

/// One wall face, as a row of `walls/wetted.csv`.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct WallPressure {
    pub boundary: String,
    pub x: f64,
    pub y: f64,
    pub z: f64,
    pub pressure: f64,
    pub air_concentration: f64,
    /// V: the water's maximum along the wall's normal: that of the stream, and not of an eddy under it.
    pub speed: f64,
    pub cavitation_number: f64,
}

impl WallPressure {
    pub fn point(&self) -> DVec3 {
        DVec3::new(self.x, self.y, self.z)
    }
}

/// Of these faces, the one with the lowest `figure`.
pub fn wall_minimum(
    mesh: &Mesh,
    faces: &[WallPressure],
    figure: fn(&WallPressure) -> f64,
) -> Option<WallMinimum> {
    let known = faces.iter().filter(|face| figure(face).is_finite());
    let face = known.min_by(|a, b| figure(a).total_cmp(&figure(b)))?;
    let WallPressure { boundary, pressure, air_concentration, speed, cavitation_number, .. } = face.clone();
    let point = to_components(face.point(), mesh.dimension);
    Some(WallMinimum { point, boundary, pressure, air_concentration, speed, cavitation_number })
}

/// `walls` are faces, each with its pressure.
pub fn wall_pressures(
    case: &Case,
    flow: &Flow,
    cells: &[AirWaterCell],
    walls: &[(u32, f64)],
) -> Vec<WallPressure> {
    let mesh = &*flow.grid.mesh;
    let ray = |&(face, _): &(u32, f64)| {
        let (area, centre) = mesh.face_area_and_centre(face as usize);
        Ray::new(mesh, mesh.sides(face as usize).0, centre, -area.normalize(), 0f64)
    };
    let speeds = trace_quickly(&flow.grid, walls.iter().map(ray).collect(), |speed, leg| {
        let AirWaterCell { water, flux, .. } = cells[leg.cell];
        let is_wet = f64::from(water) > SPRAY_FRACTION;
        *speed = if is_wet { speed.max(f64::from(flux.length() / water)) } else { *speed };
        is_wet
    });
    let describe = |(&(face, pressure), speed): (&(u32, f64), f64)| {
        let (cell, centre) = (mesh.sides(face as usize).0, mesh.face_centre(face as usize));
        WallPressure {
            boundary: mesh.patches[mesh.patch_of(face as usize)].name.clone(),
            x: centre.x,
            y: centre.y,
            z: centre.z,
            pressure,
            air_concentration: f64::from(cells[cell].bubbles),
            speed,
            cavitation_number: (ABOVE_VAPOUR_PRESSURE + pressure)
                / (0.5 * case.settings.water.density * speed * speed),
        }
    };
    walls.iter().zip(speeds).map(describe).collect()
}
