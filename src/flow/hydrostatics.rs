//! How pressure varies within a cell under gravity: the heart of PRESTO here.
//!
//! Each cell carries its pressure to each of its faces hydrostatically, with its water settled below
//! a level. The difference of the two pressures on a face is the only force; gravity never appears
//! beside a pressure gradient. A cell's face pressures add up to its exact weight, and at rest they
//! agree across every face of any mesh. Pressures are relative to still air at the same height.

use crate::case::{Case, PressureScheme, SurfaceModel};
use crate::mesh::Mesh;
use crate::parallel;
use crate::surface::{FaceHeights, Surface};
use glam::{DVec3, Vec3A};

/// Less of a fluid than this is round-off.
const NOTHING: f64 = 1e-11;
/// In brisk flow, less of a fluid than this is not worth settling.
const SPECK: f64 = 1e-4;

pub struct Hydrostatics {
    pub up: DVec3,
    gravity: f64,
    /// (ρ_water − ρ_air) g, or zero without a surface.
    weight: f64,
    settles: bool,
    cell_heights: Vec<f64>,
    face_heights: Vec<f64>,
    /// Above the centroid, in cells whose water is settled; NaN where it is spread evenly.
    levels: Vec<f64>,
}

impl Hydrostatics {
    pub fn new(case: &Case, mesh: &Mesh) -> Self {
        let (up, weight) =
            (case.up(), if case.surface == SurfaceModel::Vof { case.specific_weight() } else { 0.0 });
        Self {
            up,
            gravity: case.gravity.length(),
            weight,
            settles: weight != 0.0 && case.numerics.pressure == PressureScheme::Presto,
            cell_heights: mesh.centres.iter().map(|centre| centre.dot(up)).collect(),
            face_heights: parallel::collect(mesh.faces(), |face| {
                FaceHeights::new(mesh, face, DVec3::ZERO, up).mean_height()
            }),
            levels: vec![f64::NAN; mesh.cells()],
        }
    }

    pub fn update(&mut self, mesh: &Mesh, surface: &Surface, velocity: &[Vec3A]) {
        if !self.settles {
            return;
        }
        parallel::fill(&mut self.levels, |cell| {
            let fraction = surface.fraction[cell];
            let lesser = fraction.min(1.0 - fraction);
            let brisk = || {
                let size = mesh.nodes[mesh.cell_nodes[cell][0] as usize].distance(mesh.centres[cell]);
                lesser < SPECK * (f64::from(velocity[cell].length_squared()) / (self.gravity * size)).min(1.0)
            };
            if lesser < NOTHING || brisk() {
                f64::NAN
            } else {
                surface.solids().get(mesh, cell).offset_for(self.up, fraction)
            }
        });
    }

    /// The mean pressure on a face of `cell`, less the pressure at its centroid.
    #[inline(always)]
    pub fn to_face(&self, mesh: &Mesh, fraction: &[f64], cell: usize, face: usize) -> f64 {
        let level = self.levels[cell];
        if level.is_nan() {
            self.weight * fraction[cell] * (self.cell_heights[cell] - self.face_heights[face])
        } else {
            self.weight
                * (FaceHeights::new(mesh, face, mesh.centres[cell], self.up).mean_depth(level)
                    - level.max(0.0))
        }
    }

    /// The pressure at `offset` from a cell's centroid, less the pressure there.
    pub fn to_point(&self, fraction: &[f64], cell: usize, offset: DVec3) -> f64 {
        let (level, rise) = (self.levels[cell], offset.dot(self.up));
        self.weight
            * if level.is_nan() { -fraction[cell] * rise } else { (level - rise).max(0.0) - level.max(0.0) }
    }

    /// The share of a face of `cell` that its water wets.
    pub fn wetted(&self, mesh: &Mesh, fraction: &[f64], cell: usize, face: usize) -> f64 {
        let level = self.levels[cell];
        if level.is_nan() {
            fraction[cell]
        } else {
            FaceHeights::new(mesh, face, mesh.centres[cell], self.up).wetted(level)
        }
    }
}
