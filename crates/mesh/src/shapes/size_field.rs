//! Sizes at scattered points, from a text file with a row of x, y, z and size for each.

use super::geometry::Geometry;
use super::octree::{MAX_LEVEL, Octant};
use glam::DVec3;
use nappe_base::error::{Error, Result};
use rustc_hash::FxHashSet;
use std::path::Path;

/// Empty if the case has none.
#[derive(Default)]
pub struct SizeField(pub Vec<(DVec3, f64)>);

impl SizeField {
    /// The first line may be a heading. Every size is multiplied by `factor`.
    pub fn parse(file: &Path, bytes: &[u8], factor: f64) -> Result<Self> {
        let text = String::from_utf8_lossy(bytes);
        let lines =
            text.trim_start_matches('\u{feff}').lines().zip(1..).filter(|(line, _)| !line.trim().is_empty());
        let rows = lines.filter(|&(line, number)| number > 1 || !line.starts_with(['x', 'X', '#'])).map(|(line, number)| {
            let words = line.split([',', ' ', '\t']).filter(|word| !word.is_empty());
            let numbers: Option<Vec<f64>> = words.map(|word| word.parse().ok().filter(|own: &f64| own.is_finite())).collect();
            match numbers.as_deref() {
                Some(&[x, y, z, size]) if size > 0.0 => Ok((DVec3::new(x, y, z), factor * size)),
                _ => Err(Error::input(file, format!("line {number}: give x, y, z and a size above zero, in metres, with commas between them"))),
            }
        });
        rows.collect::<Result<_>>().map(Self)
    }

    /// The cells to halve. A point outside the box is refused.
    pub fn halved(&self, geometry: &Geometry) -> std::result::Result<FxHashSet<Octant>, String> {
        let (lattice, to_box, mut halved) =
            (geometry.lattice, geometry.to_world.inverse(), FxHashSet::default());
        for &(point, size) in &self.0 {
            let (point, levels) = (to_box.transform_point3(point), lattice.level_for(size));
            if point.cmplt(DVec3::ZERO).any() || point.cmpgt(lattice.extent()).any() {
                return Err(format!(
                    "the point {} is outside the mesh's box. Remove it",
                    geometry.describe(point)
                ));
            } else if levels > MAX_LEVEL {
                return Err(format!(
                    "a cell can be halved {MAX_LEVEL} times at most. Raise the size at {}",
                    geometry.describe(point)
                ));
            }
            halved.extend((0..levels).map(|level| lattice.octant_at(point, level)));
        }
        Ok(halved)
    }
}
