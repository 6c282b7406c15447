//! A patch as a channel's cross-section of any shape: its wetted area A(h), hydraulic diameter 4A/P, and critical level,
//! at which h + Q²/2gA² is least (Chow 1959).

use crate::surface::FaceHeights;
use glam::DVec3;
use nappe_fv::{BoundaryField, Global, patch_rim};
use nappe_mesh::Mesh;

#[derive(Default)]
pub struct CrossSection {
    up: DVec3,
    /// Under a tracked surface it runs full, whatever the level.
    pub is_full: bool,
    /// The heights and area of each face.
    pub faces: BoundaryField<(FaceHeights, f64)>,
    /// The heights and length of each piece of the rim. In 2D these are the two ends, a metre long.
    rim: Vec<(f64, f64)>,
    pub bottom: f64,
    pub top: f64,
    /// For each face, the height of its centre and of the bed under it. None unless they are asked for.
    pub verticals: Option<Vec<[f64; 2]>>,
}

impl CrossSection {
    pub fn new(mesh: &Mesh, patch: usize, up: DVec3, is_full: bool) -> Self {
        let mut section = Self { up, is_full, ..Self::default() };
        section.measure(mesh, patch);
        section
    }

    pub fn measure(&mut self, mesh: &Mesh, patch: usize) {
        let up = self.up;
        let pieces = patch_rim(mesh, patch);
        let vertical = |face: usize| {
            let centre = mesh.face_centre(face);
            let below = pieces.iter().map(|piece| piece.0 - centre).filter(|reach| reach.dot(up) < 0.0);
            // By their angle from the vertical.
            let bed = below
                .min_by(|a, b| a.normalize().dot(up).total_cmp(&b.normalize().dot(up)))
                .unwrap_or_default();
            [centre.dot(up), (centre + bed).dot(up)]
        };
        let verticals =
            self.verticals.as_ref().map(|_| mesh.patches[patch].faces.clone().map(vertical).collect());
        let rim = pieces.iter().map(|(middle, length)| (middle.dot(up), *length)).collect();
        let faces = BoundaryField::on_patch(mesh, patch, |face| {
            (FaceHeights::new(mesh, face, DVec3::ZERO, up), mesh.face_area(face).length())
        });
        let ranges = faces.iter().map(|(heights, _)| heights.range());
        let (bottom, top) = (
            ranges.clone().map(|range| range.0).global_min(mesh),
            ranges.map(|range| range.1).global_max(mesh),
        );
        *self = Self { faces, rim, bottom, top, verticals, ..*self };
    }

    /// Each face's area, and the share of it below `level`.
    pub fn faces(&self, level: f64) -> impl Iterator<Item = (f64, f64)> {
        let level = if self.is_full { f64::INFINITY } else { level };
        self.faces.iter().map(move |(heights, area)| (*area, heights.wetted(level)))
    }

    pub fn area(&self, level: f64) -> f64 {
        let level = if self.is_full { f64::INFINITY } else { level };
        self.faces.sum(|(heights, area)| area * heights.wetted(level))
    }

    pub fn hydraulic_diameter(&self, level: f64) -> Option<f64> {
        // A tracked surface is no part of the perimeter.
        let highest = if self.is_full { self.top - 0.01 * (self.top - self.bottom) } else { level };
        let perimeter: f64 = self.rim.iter().filter(|piece| piece.0 <= highest).map(|piece| piece.1).sum();
        Some(4.0 * self.area(level) / perimeter).filter(|hydraulic_diameter| hydraulic_diameter.is_normal())
    }

    /// The level that wets `area`, by false position with the Illinois rule.
    pub fn level_for(&self, area: f64) -> f64 {
        if self.is_full {
            return self.top;
        }
        let whole = self.area(self.top);
        let (mut old, mut new) = ((self.bottom, -area), (self.top, whole - area));
        for _ in 0..50 {
            if new.1.abs() <= 1e-9 * whole {
                break;
            }
            let level = new.0 - new.1 * (new.0 - old.0) / (new.1 - old.1);
            let excess = self.area(level) - area;
            old = if excess * new.1 < 0.0 { new } else { (old.0, 0.5 * old.1) };
            new = (level, excess);
        }
        new.0
    }

    /// The level at which `discharge` has the least specific energy. A flat or small opening runs full.
    pub fn critical_level(&self, discharge: f64, gravity: f64) -> f64 {
        let energy =
            |level: f64| 2.0 * gravity * (level - self.bottom) + (discharge / self.area(level)).powi(2);
        let mut range = (self.bottom, self.top);
        for _ in 0..60 {
            let third = (range.1 - range.0) / 3.0;
            if energy(range.0 + third) < energy(range.1 - third) {
                range.1 -= third
            } else {
                range.0 += third
            }
        }
        range.1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nappe_mesh::{Shape, generate};

    #[test]
    fn a_square_on_its_corner_is_a_right_angled_v_channel() {
        let mesh = generate::block(Shape::Tetrahedron, [1, 6, 6], DVec3::ONE, 0.2);
        let section = CrossSection::new(&mesh, 0, DVec3::new(0.0, 1.0, 1.0).normalize(), false);
        assert!((section.area(0.4) - 0.16).abs() < 1e-12);
        assert!((section.level_for(0.09) - 0.3).abs() < 1e-8);
        let critical = (2.0 * 0.1f64.powi(2) / 9.81).powf(0.2);
        assert!((section.critical_level(0.1, 9.81) - critical).abs() < 1e-6);
        assert!((section.hydraulic_diameter(2.0).unwrap() - 1.0).abs() < 1e-12);
    }
}
