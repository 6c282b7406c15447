//! Area vectors, centroids and volumes of flat triangles and what is made of them.
//!
//! A triangle has S = ½ (b − a) × (c − a). By the divergence theorem, a cell has V = (1/d) Σ_f x_f · S_f in d
//! dimensions. Each is measured from a nearby node, so that map coordinates lose no digits.

use crate::shape::{Ring, Shape};
use glam::DVec3;

pub struct Face {
    pub area: DVec3,
    pub centre: DVec3,
    /// The two triangles of a quadrilateral face opposite ways.
    pub folded: bool,
}

#[inline(always)]
pub fn face(positions: &[DVec3], nodes: &[u32]) -> Face {
    let origin = positions[nodes[0] as usize];
    let at = |corner: usize| positions[nodes[corner] as usize] - origin;
    let b = at(1);
    let (area, offset, folded) = match nodes.len() {
        2 => (DVec3::new(b.y, -b.x, 0.0), 0.5 * b, false),
        3 => (0.5 * b.cross(at(2)), (b + at(2)) / 3.0, false),
        _ => {
            let (c, d) = (at(2), at(3));
            let (first, second) = (b.cross(c), c.cross(d));
            let (first_size, second_size) = (first.length(), second.length());
            let share = first_size / (first_size + second_size).max(f64::MIN_POSITIVE);
            (0.5 * (first + second), (c + d.lerp(b, share)) / 3.0, first.dot(second) < 0.0)
        }
    };
    Face { area, centre: origin + offset, folded }
}

/// Negative if the cell is wound inside out. Averages over both diagonals of each quadrilateral face.
pub fn signed_volume(positions: &[DVec3], shape: Shape, corners: &[u32]) -> f64 {
    let origin = positions[corners[0] as usize];
    let cone = |face: usize| {
        let ring = Ring::of_cell(shape, corners, face);
        let at = |corner: usize| positions[ring.nodes()[corner] as usize] - origin;
        let (a, b) = (at(0), at(1));
        match ring.nodes().len() {
            2 => a.cross(b).z / 2.0,
            3 => a.cross(b).dot(at(2)) / 6.0,
            _ => (at(2) - a).cross(at(3) - b).dot(a + b + at(2) + at(3)) / 24.0,
        }
    };
    (0..shape.faces().len()).map(cone).sum()
}

/// The area vector and the centroid of each facet, from the first node.
#[inline(always)]
fn measured_facets(
    positions: &[DVec3],
    nodes: &[u32],
    dimension: usize,
) -> impl Iterator<Item = (DVec3, DVec3)> {
    let origin = positions[nodes[0] as usize];
    let mut last = positions[nodes[dimension - 2] as usize] - origin;
    nodes[dimension - 1..].iter().map(move |&node| {
        let next = positions[node as usize] - origin;
        let last = std::mem::replace(&mut last, next);
        if dimension == 2 {
            ((next - last).cross(DVec3::Z), last.midpoint(next))
        } else {
            (0.5 * last.cross(next), (last + next) * (1.0 / 3.0))
        }
    })
}

#[inline(never)]
pub fn polygon_area(positions: &[DVec3], nodes: &[u32], dimension: usize) -> DVec3 {
    measured_facets(positions, nodes, dimension).map(|facet| facet.0).sum()
}

/// A face with any number of nodes.
#[inline(never)]
pub fn polygon(positions: &[DVec3], nodes: &[u32], dimension: usize) -> Face {
    let area = polygon_area(positions, nodes, dimension);
    let moment: DVec3 =
        measured_facets(positions, nodes, dimension).map(|(part, centre)| part.dot(area) * centre).sum();
    let centre = positions[nodes[0] as usize] + moment / area.length_squared().max(f64::MIN_POSITIVE);
    Face { area, centre, folded: false }
}
