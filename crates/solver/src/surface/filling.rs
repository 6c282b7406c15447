//! Initial fractions, by cutting each cell with the surfaces that bound the water.
//!
//! Planes cut exactly. Curved surfaces cut pieces that are halved until the surface is flat in them.

use super::solid::Solids;
use glam::DVec3;
use nappe_mesh::Mesh;

/// How far a curved surface may bow within one piece, relative to the cell's size.
const FLATNESS: f64 = 1e-3;
const MAX_HALVINGS: usize = 14;

/// The points where `distance` is negative. It should be roughly the distance to the surface.
pub struct HalfSpace<'a> {
    pub distance: Box<dyn Fn(DVec3) -> f64 + Sync + 'a>,
    pub curved: bool,
}

/// Water or air, in the intersection of some half-spaces.
pub struct Body<'a> {
    pub water: bool,
    pub bounds: Vec<HalfSpace<'a>>,
}

impl<'a> HalfSpace<'a> {
    /// `normal` is no longer than one.
    pub fn plane(normal: DVec3, offset: f64) -> Self {
        Self { distance: Box::new(move |point| point.dot(normal) - offset), curved: false }
    }

    pub fn curved(distance: impl Fn(DVec3) -> f64 + Sync + 'a) -> Self {
        Self { distance: Box::new(distance), curved: true }
    }
}

/// A cell's water fraction. A point belongs to the first body that holds it, and else to the air.
pub fn fill(mesh: &Mesh, solids: &Solids, cell: usize, bodies: &[Body]) -> f64 {
    let origin = mesh.centres[cell];
    let corners = mesh.cell_nodes[cell].iter().map(|&node| mesh.nodes[node as usize] - origin);
    let radius = corners
        .clone()
        .map(DVec3::length_squared)
        .fold(0.0, |most, own| if own > most { own } else { most })
        .sqrt();
    let cutter = Cutter { origin, corners: mesh.dimension + 1, flatness: FLATNESS * radius };
    if let Some(water) = cutter.uniform(corners, radius, bodies) {
        return f64::from(u8::from(water));
    }
    // A plane that lies clear of the cell, with the cell inside it, cuts nothing.
    let cuts = |bound: &&HalfSpace| bound.curved || (bound.distance)(origin) > -radius;
    let bodies: Vec<_> =
        bodies.iter().map(|body| (body.water, body.bounds.iter().filter(cuts).collect())).collect();
    let (mut water, mut total) = (0.0, 0.0);
    for [a, b, c] in solids.get(mesh, cell).triangles() {
        let simplex = [DVec3::ZERO, a, b, c];
        water += cutter.water(simplex, &bodies, 0);
        total += cutter.volume(simplex);
    }
    (water / total).clamp(0.0, 1.0)
}

/// A tetrahedron, or a triangle with one unused corner, relative to the cell's centroid.
type Simplex = [DVec3; 4];

struct Cutter {
    origin: DVec3,
    corners: usize,
    flatness: f64,
}

impl Cutter {
    /// Whether the cell is all water or all air, if no surface comes near it.
    fn uniform(
        &self,
        corners: impl Iterator<Item = DVec3> + Clone,
        radius: f64,
        bodies: &[Body],
    ) -> Option<bool> {
        for body in bodies {
            let (mut inside, mut outside) = (true, false);
            for bound in &body.bounds {
                let (low, high) = match (bound.distance)(self.origin) {
                    far if !bound.curved && far.abs() > radius => (far, far),
                    _ => {
                        let distances = corners.clone().map(|corner| (bound.distance)(self.origin + corner));
                        distances.fold((f64::MAX, f64::MIN), |(low, high), d| (low.min(d), high.max(d)))
                    }
                };
                let margin = if bound.curved { radius } else { 0.0 };
                inside &= high <= -margin;
                outside |= low >= margin;
                if outside {
                    break;
                }
            }
            if !outside {
                return inside.then_some(body.water);
            }
        }
        Some(false)
    }

    /// Up to a constant factor.
    fn volume(&self, [a, b, c, d]: Simplex) -> f64 {
        (b - a).cross(c - a).dot(if self.corners == 3 { DVec3::Z } else { d - a })
    }

    /// The water in a simplex that lies within the first body's bounds before number `bound`. A body is whether it is water, and its bounds.
    fn water(&self, simplex: Simplex, bodies: &[(bool, Vec<&HalfSpace>)], bound: usize) -> f64 {
        let Some(((is_water, bounds), others)) = bodies.split_first() else { return 0.0 };
        let Some(half_space) = bounds.get(bound) else {
            return if *is_water { self.volume(simplex) } else { 0.0 };
        };
        let distances = simplex.map(|corner| (half_space.distance)(self.origin + corner));
        let piece = |piece, inside| {
            if inside { self.water(piece, bodies, bound + 1) } else { self.water(piece, others, 0) }
        };
        if half_space.curved {
            self.flatten(simplex, distances, half_space, MAX_HALVINGS, &piece)
        } else {
            self.split(simplex, distances, &piece)
        }
    }

    fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        (1..self.corners).flat_map(|b| (0..b).map(move |a| (a, b)))
    }

    /// Sums `piece` over parts that each lie on one side of a linear `distances`.
    fn split(&self, simplex: Simplex, distances: [f64; 4], piece: &dyn Fn(Simplex, bool) -> f64) -> f64 {
        let Some((a, b)) = self.edges().find(|&(a, b)| distances[a] * distances[b] < 0.0) else {
            return piece(simplex, distances[..self.corners].iter().sum::<f64>() < 0.0);
        };
        let crossing = simplex[a].lerp(simplex[b], distances[a] / (distances[a] - distances[b]));
        [a, b]
            .map(|end| self.split(with(simplex, end, crossing), with(distances, end, 0.0), piece))
            .iter()
            .sum()
    }

    fn flatten(
        &self,
        simplex: Simplex,
        distances: [f64; 4],
        surface: &HalfSpace,
        halvings: usize,
        piece: &dyn Fn(Simplex, bool) -> f64,
    ) -> f64 {
        let (mut total_bow, mut worst) = (0.0, (0.0, 0, 0));
        for (a, b) in self.edges() {
            let bow = (surface.distance)(self.origin + simplex[a].midpoint(simplex[b]))
                - 0.5 * (distances[a] + distances[b]);
            total_bow += bow;
            if bow.abs() > worst.0 {
                worst = (bow.abs(), a, b);
            }
        }
        let (bow, a, b) = worst;
        let clear = |side: f64| distances[..self.corners].iter().all(|distance| side * distance > 3.0 * bow);
        if bow <= self.flatness || halvings == 0 || clear(1.0) || clear(-1.0) {
            // The mean of a quadratic, less the mean of its corner values: this cancels the chord's bias.
            let shift = total_bow / if self.corners == 3 { 3.0 } else { 5.0 };
            return self.split(simplex, distances.map(|distance| distance + shift), piece);
        }
        let middle = simplex[a].midpoint(simplex[b]);
        let distance = (surface.distance)(self.origin + middle);
        let half = |end| {
            self.flatten(
                with(simplex, end, middle),
                with(distances, end, distance),
                surface,
                halvings - 1,
                piece,
            )
        };
        half(a) + half(b)
    }
}

fn with<T>(mut items: [T; 4], index: usize, item: T) -> [T; 4] {
    items[index] = item;
    items
}
