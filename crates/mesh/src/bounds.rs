//! Bounding boxes, and how places are written in messages.

use glam::DVec3;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Bounds {
    pub min: DVec3,
    pub max: DVec3,
}

impl Bounds {
    pub fn of(points: impl IntoIterator<Item = DVec3>) -> Self {
        let empty = Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };
        points.into_iter().fold(empty, |all, point| Self { min: all.min.min(point), max: all.max.max(point) })
    }

    pub fn of_nodes<'a>(positions: &[DVec3], nodes: impl IntoIterator<Item = &'a u32>) -> Self {
        Self::of(nodes.into_iter().map(|&node| positions[node as usize]))
    }

    #[inline]
    pub fn size(self) -> DVec3 {
        self.max - self.min
    }

    #[inline]
    pub fn centre(self) -> DVec3 {
        0.5 * (self.min + self.max)
    }

    /// With this much more on every side.
    #[inline]
    pub fn widened(self, margin: f64) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    /// Zero for a point inside.
    #[inline]
    pub fn distance(self, point: DVec3) -> f64 {
        point.distance(point.max(self.min).min(self.max))
    }

    /// The box around all of these.
    pub fn around(boxes: impl IntoIterator<Item = Self>) -> Self {
        boxes
            .into_iter()
            .fold(Self::of([]), |all, own| Self { min: all.min.min(own.min), max: all.max.max(own.max) })
    }

    /// Whether the boxes overlap or touch.
    #[inline]
    pub fn meets(self, other: Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    pub fn describe(self, dimension: usize) -> String {
        format!("between {} and {}", describe_point(self.min, dimension), describe_point(self.max, dimension))
    }
}

pub fn describe_point(point: DVec3, dimension: usize) -> String {
    let coordinates: Vec<_> = point.to_array()[..dimension].iter().map(|&x| decimal(x, 5)).collect();
    format!("({})", coordinates.join(", "))
}

/// Rounds to `places` and drops trailing zeros. Map coordinates rule out a count of significant digits.
pub fn decimal(value: f64, places: usize) -> String {
    let text = format!("{value:.*}", places.max(1));
    match text.trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".to_owned(),
        trimmed => trimmed.to_owned(),
    }
}
