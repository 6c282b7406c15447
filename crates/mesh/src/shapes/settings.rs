//! What a case says of a mesh that is made from shapes. Lengths are in metres, and z is up.

use glam::{DAffine3, DVec3};
use std::path::PathBuf;

/// The boundaries on the box's sides.
pub const SIDES: [&str; 6] = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shapes {
    pub solids: Vec<ShapeFile>,
    /// If there are any, the fluid lies within them.
    pub fluids: Vec<ShapeFile>,
    /// None for one that just holds the `fluids`.
    pub region: Option<Region>,
    pub size: f64,
    pub refinements: Vec<Refinement>,
    /// A file of sizes at points, and a factor on them.
    pub sizes: Option<(PathBuf, f64)>,
    pub layers: Vec<Layers>,
    pub inside: Option<DVec3>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ShapeFile {
    pub file: PathBuf,
    pub name: Option<String>,
    /// From the file's coordinates.
    pub placement: DAffine3,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Region {
    pub min: DVec3,
    pub max: DVec3,
    /// In degrees, anticlockwise about the vertical through `min`.
    pub bearing: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Refinement {
    pub zone: Zone,
    pub size: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Zone {
    Near(String),
    Box([DVec3; 2]),
    Levels([f64; 2]),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Layers {
    pub boundary: String,
    pub count: usize,
    pub first: f64,
}

impl Shapes {
    /// With every cell this many times as large, and no layers.
    pub fn coarsened(&self, factor: f64) -> Self {
        let refinements =
            self.refinements.iter().map(|own| Refinement { size: factor * own.size, ..own.clone() });
        let layers = if factor > 1.0 { Vec::new() } else { self.layers.clone() };
        let sizes = self.sizes.clone().map(|(file, own)| (file, factor * own));
        Self { size: factor * self.size, refinements: refinements.collect(), sizes, layers, ..self.clone() }
    }

    pub fn finest_size(&self) -> f64 {
        self.refinements.iter().map(|own| own.size).fold(self.size, f64::min)
    }
}
