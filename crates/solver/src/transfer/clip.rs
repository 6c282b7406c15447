//! Exact volumes of the overlap of two cells.
//!
//! One cell is a sum of simplices and the other a sum of convex parts. Both sums are signed, so a
//! cell may be warped or concave.

use crate::surface::Solid;
use glam::DVec3;

/// Lengths below this share of a cell's size are round-off.
const ROUND_OFF: f64 = 1e-11;

/// A tetrahedron, or a triangle and one unused corner.
pub type Simplex = [DVec3; 4];

/// The points where normal · x ≤ offset.
#[derive(Clone, Copy, Default)]
pub struct Side {
    pub normal: DVec3,
    pub offset: f64,
}

impl Side {
    pub fn height(self, point: DVec3) -> f64 {
        self.normal.dot(point) - self.offset
    }

    pub fn moved(self, by: DVec3) -> Self {
        Self { offset: self.offset + self.normal.dot(by), ..self }
    }

    pub fn opposite(self) -> Self {
        Self { normal: -self.normal, offset: -self.offset }
    }
}

/// A convex part of a cell, which counts with `sign`.
#[derive(Default)]
pub struct Convex {
    sides: [Side; 12],
    count: usize,
    pub sign: f64,
}

impl Convex {
    pub fn sides(&self) -> &[Side] {
        &self.sides[..self.count]
    }

    fn push(&mut self, side: Side) {
        self.sides[self.count] = side;
        self.count += 1;
    }
}

#[derive(Clone, Copy)]
pub struct Clipper {
    pub dimension: usize,
}

impl Clipper {
    /// Up to a constant factor.
    pub fn signed_volume(self, [a, b, c, d]: Simplex) -> f64 {
        (b - a).cross(c - a).dot(if self.dimension == 2 { DVec3::Z } else { d - a })
    }

    /// The cones from `apex` to the facets of a cell, without the flat ones.
    pub fn cones(self, solid: &Solid, apex: DVec3) -> impl Iterator<Item = Simplex> {
        let corners = solid.corners();
        solid.facets().into_iter().filter_map(move |([a, b, c], area)| {
            let reach = corners[a] - apex;
            (area.dot(reach).abs() > ROUND_OFF * area.length().max(reach.length_squared()) * reach.length())
                .then(|| [apex, corners[a], corners[b], corners[c]])
        })
    }

    /// Hands `take` the convex parts of a cell whose centroid is at `centre`.
    pub fn convex_parts(self, solid: &Solid, centre: DVec3, mut take: impl FnMut(&Convex)) {
        let (corners, mut whole) = (solid.corners(), Convex { sign: 1.0, ..Convex::default() });
        let slack = ROUND_OFF * corners[0].length();
        // Nodes that lie along an edge make facets with no area, and no direction.
        let mut facets =
            solid.facets().into_iter().filter(|facet| facet.1.length() > slack * corners[0].length());
        let is_convex = facets.all(|([a, b, c], area)| {
            let normal = area.normalize_or_zero();
            let side = Side { normal, offset: normal.dot(corners[a]) };
            let continues = |last: &Side| {
                [a, b, c].iter().all(|&corner| last.height(centre + corners[corner]).abs() <= slack)
            };
            if !whole.sides().iter().any(continues) {
                if whole.count == whole.sides.len() {
                    return false;
                }
                whole.push(side.moved(centre));
            }
            corners.iter().all(|&corner| side.height(corner) <= slack)
        });
        if is_convex {
            return take(&whole);
        }
        let count = self.dimension + 1;
        for cone in self.cones(solid, DVec3::ZERO) {
            let mut part = Convex { sign: self.signed_volume(cone).signum(), ..Convex::default() };
            for tip in 0..count {
                let [a, b, c] = [1, 2, 3].map(|step| cone[(tip + step) % count]);
                let normal = (b - a).cross(if self.dimension == 2 { DVec3::Z } else { c - a });
                let side = Side { normal, offset: normal.dot(a) };
                part.push(if side.height(cone[tip]) > 0.0 { side.opposite() } else { side }.moved(centre));
            }
            take(&part);
        }
    }

    /// Hands `take` simplices that fill what lies of `simplex` within all the `sides`.
    pub fn clip(self, simplex: Simplex, sides: &[Side], take: &mut impl FnMut(Simplex)) {
        let count = self.dimension + 1;
        let excludes = |side: &Side| simplex[..count].iter().all(|&corner| side.height(corner) >= 0.0);
        if sides.iter().any(excludes) {
            return;
        }
        let cuts = |side: &Side| simplex[..count].iter().any(|&corner| side.height(corner) > 0.0);
        let Some(first) = sides.iter().position(cuts) else { return take(simplex) };
        let mut corners = simplex.map(|corner| (sides[first].height(corner), corner));
        corners[..count].sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let inside = corners[..count].iter().filter(|corner| corner.0 < 0.0).count();
        let cut = |from: usize, to: usize| {
            corners[from].1.lerp(corners[to].1, corners[from].0 / (corners[from].0 - corners[to].0))
        };
        let [a, b, c, _] = corners.map(|corner| corner.1);
        let mut keep = |piece: Simplex| self.clip(piece, &sides[first + 1..], take);
        let mut keep_prism = |[a, b, c]: [DVec3; 3], [p, q, r]: [DVec3; 3]| {
            [[a, b, c, p], [b, c, p, q], [c, p, q, r]].into_iter().for_each(&mut keep);
        };
        match (self.dimension, inside) {
            (2, 1) => keep([a, cut(0, 1), cut(0, 2), a]),
            (2, _) => [[a, b, cut(1, 2), a], [a, cut(1, 2), cut(0, 2), a]].into_iter().for_each(keep),
            (_, 1) => keep([a, cut(0, 1), cut(0, 2), cut(0, 3)]),
            (_, 2) => keep_prism([a, cut(0, 2), cut(0, 3)], [b, cut(1, 2), cut(1, 3)]),
            _ => keep_prism([a, b, c], [cut(0, 3), cut(1, 3), cut(2, 3)]),
        }
    }

    /// The volume of `simplex` within all the `sides`, never negative.
    pub fn volume_within(self, simplex: Simplex, sides: &[Side]) -> f64 {
        let mut volume = 0.0;
        self.clip(simplex, sides, &mut |piece| volume += self.signed_volume(piece).abs());
        volume
    }
}
