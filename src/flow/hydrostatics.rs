//! How pressure varies within a cell under gravity: the heart of PRESTO here.
//!
//! Each cell carries its pressure to each of its faces hydrostatically, with its water settled below
//! a level. The difference of the two pressures on a face is the only force; gravity never appears
//! beside a pressure gradient. A cell's face pressures add up to its exact weight, and at rest they
//! agree across every face of any mesh. Pressures are relative to still air at the same height.

use crate::case::{Case, PressureScheme, SurfaceModel};
use crate::fv::Grid;
use crate::mesh::Mesh;
use crate::parallel;
use crate::surface::{FaceHeights, Surface};
use glam::DVec3;

/// In steps, for each neighbour.
const RIPPLE_LEAD: f64 = 0.1;

pub struct Hydrostatics {
    pub up: DVec3,

    /// (ρ_water − ρ_air) g, or zero without a surface.
    weight: f64,
    settles: bool,
    cell_heights: Vec<f64>,
    face_heights: Vec<f64>,
    /// Above the centroid, in cells whose water is settled; NaN where it is spread evenly.
    levels: Vec<f64>,
    /// Empty on a mesh that needs no lagged corrections.
    pools: Vec<Pool>,
}

/// The settled water in one cell.
#[derive(Clone, Copy)]
struct Pool {
    level: f64,
    /// Over the last step.
    rise: f32,
    /// Zero unless there was a level before and after that step.
    area: f32,
}

impl Hydrostatics {
    pub fn new(case: &Case, grid: &Grid) -> Self {
        let mesh = &*grid.mesh;
        let (up, weight) =
            (case.up(), if case.surface == SurfaceModel::Vof { case.specific_weight() } else { 0.0 });
        Self {
            up,

            weight,
            settles: weight != 0.0 && case.numerics.pressure == PressureScheme::Presto,
            cell_heights: mesh.centres.iter().map(|centre| centre.dot(up)).collect(),
            face_heights: parallel::collect(mesh.faces(), |face| {
                FaceHeights::new(mesh, face, DVec3::ZERO, up).mean_height()
            }),
            levels: vec![f64::NAN; mesh.cells()],
            pools: vec![
                Pool { level: f64::NAN, rise: 0.0, area: 0.0 };
                if grid.needs_corrections() && weight != 0.0 { mesh.cells() } else { 0 }
            ],
        }
    }

    pub fn update(&mut self, mesh: &Mesh, surface: &Surface) {
        if !self.settles {
            return;
        }
        let up = self.up;
        let settle = |cell: usize| match surface.plane(cell) {
            Some(_) => surface.solids().get(mesh, cell).cut(up, surface.fraction[cell]),
            None => (f64::NAN, 0.0),
        };
        if self.pools.is_empty() {
            return parallel::fill(&mut self.levels, |cell| settle(cell).0);
        }
        parallel::each(mesh.cells(), &mut self.pools[..], |cell, pool| {
            let (level, area) = settle(cell);
            let rise = (level - pool.level) as f32;
            *pool = if rise.is_nan() {
                Pool { level, rise: 0.0, area: 0.0 }
            } else {
                Pool { level, rise, area: area as f32 }
            };
        });
        // The non-orthogonal correction lags a step, which feeds ripples. A level that rises faster than
        // its neighbours is taken a little ahead of time, which damps ripples and spares resolved waves.
        parallel::fill(&mut self.levels, |cell| {
            let (own, links) = (self.pools[cell], &mesh.links[cell]);
            if own.area <= 0.0 {
                return own.level;
            }
            let others = links.iter().filter_map(|link| self.pools.get(link.other()));
            let ripple: f32 =
                others.map(|other| (other.area / own.area).min(1.0) * (own.rise - other.rise)).sum();
            own.level + RIPPLE_LEAD * f64::from(ripple)
        });
    }

    /// The mean pressure on a face of `cell`, less the pressure at its centroid; and the share of the
    /// face that settled water wets, which is zero if the cell has none.
    #[inline(always)]
    pub fn to_face(&self, mesh: &Mesh, fraction: &[f64], cell: usize, face: usize) -> (f64, f64) {
        let level = self.levels[cell];
        if level.is_nan() {
            return (self.weight * fraction[cell] * (self.cell_heights[cell] - self.face_heights[face]), 0.0);
        }
        let heights = FaceHeights::new(mesh, face, mesh.centres[cell], self.up);
        (self.weight * (heights.mean_depth(level) - level.max(0.0)), heights.wetted(level))
    }

    /// The pressure at `offset` from a cell's centroid, less the pressure there.
    pub fn to_point(&self, fraction: &[f64], cell: usize, offset: DVec3) -> f64 {
        let (level, rise) = (self.levels[cell], offset.dot(self.up));
        self.weight
            * if level.is_nan() { -fraction[cell] * rise } else { (level - rise).max(0.0) - level.max(0.0) }
    }

    /// The share of a face of `cell` that its water wets.
    pub fn wetted(&self, mesh: &Mesh, fraction: &[f64], cell: usize, face: usize) -> f64 {
        if self.levels[cell].is_nan() { fraction[cell] } else { self.to_face(mesh, fraction, cell, face).1 }
    }
}
