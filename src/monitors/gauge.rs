//! The water level along a vertical line.

use super::isosurface::SPRAY_FRACTION;
use glam::{DVec2, DVec3};
use nappe_base::parallel;
use nappe_mesh::Mesh;
use nappe_solver::flow::Flow;
use nappe_solver::surface::Surface;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// In a mesh that is periodic every way, a slanting line never ends.
const MAX_IMAGES: usize = 200;

#[derive(Clone)]
pub struct Gauge {
    up: DVec3,
    bed: f64,
    /// The line's lowest and highest points.
    ends: [DVec3; 2],
    /// Those on this rank, from the bed up.
    crossings: Vec<Crossing>,
}

/// A cell that the line crosses, and the heights at which it enters and leaves.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Crossing {
    cell: usize,
    low: f64,
    high: f64,
    /// From the crossing below.
    gap: f64,
    /// The line's point at height zero, carried over the periodic joins that it has crossed.
    base: DVec3,
}

impl Gauge {
    /// None if the vertical through `point` misses the mesh.
    pub fn new(mesh: &Mesh, point: DVec3, up: DVec3) -> Option<Self> {
        let axes =
            if mesh.dimension == 2 { (up.cross(DVec3::Z), DVec3::ZERO) } else { up.any_orthonormal_pair() };
        let nudge = 1e-8 * mesh.extent().0.distance(mesh.extent().1);
        // A line along faces or along the boundary is moved slightly to whichever side has the most fluid.
        let lines = [(0.8, 0.3), (-0.8, -0.3), (-0.3, 0.8), (0.3, -0.8)].map(|(first, second)| {
            let base = point.reject_from_normalized(up) + nudge * (first * axes.0 + second * axes.1);
            let crossings = crossings_over_joins(mesh, base, up, axes);
            let point = |crossing: Option<&Crossing>, height: fn(&Crossing) -> f64| {
                crossing.map_or(base, |own| own.base + height(own) * up)
            };
            let ends = [point(crossings.first(), |own| own.low), point(crossings.last(), |own| own.high)];
            Self { up, ends, bed: crossings.first().map_or(f64::NAN, |lowest| lowest.low), crossings }
        });
        let length =
            |line: &Self| line.crossings.iter().map(|crossing| crossing.high - crossing.low).sum::<f64>();
        let lines = lines.into_iter().filter(|line| !line.crossings.is_empty());
        let whole = lines.max_by(|a, b| length(a).total_cmp(&length(b)))?;
        let own = |crossing: &Crossing| {
            Some(Crossing { cell: mesh.layout().cells.place(crossing.cell)?, ..*crossing })
        };
        Some(Self { crossings: whole.crossings.iter().filter_map(own).collect(), ..whole })
    }

    pub fn bed(&self) -> f64 {
        self.bed
    }

    /// Where a moving bed is now.
    pub fn bed_in(&self, flow: &Flow) -> f64 {
        flow.motion().map_or(self.bed, |motion| motion.moved(self.ends[0]).dot(self.up))
    }

    pub fn read(&self, flow: &Flow) -> f64 {
        match flow.motion() {
            None => self.level(&flow.grid.mesh, flow.surface()),
            Some(motion) if !flow.phase_model().has_air() => motion.moved(self.ends[1]).dot(self.up),
            Some(motion) => {
                let height = |base: DVec3, height: f64| motion.moved(base + height * self.up).dot(self.up);
                let moved = |own: &Crossing| Crossing {
                    low: height(own.base, own.low),
                    high: height(own.base, own.high),
                    ..*own
                };
                Self {
                    bed: self.bed_in(flow),
                    crossings: self.crossings.iter().map(moved).collect(),
                    ..*self
                }
                .level(&flow.grid.mesh, flow.surface())
            }
        }
    }

    /// The bed's height plus the length of the line that is in water. A solid part counts where water
    /// lies on top of it.
    pub fn level(&self, mesh: &Mesh, surface: &Surface) -> f64 {
        let mut depth = 0.0;
        for &Crossing { cell, low, high, gap, base } in &self.crossings {
            let wet = match surface.plane(cell) {
                Some(plane) => {
                    let depth = |height: f64| {
                        plane.offset - plane.normal.dot(base + height * self.up - mesh.centres[cell])
                    };
                    let (bottom, top) = (depth(low), depth(high));
                    (bottom.max(top) / (bottom - top).abs().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
                }
                None => surface.wet_share(cell),
            };
            let is_covered = wet > if surface.is_dispersed(cell) { SPRAY_FRACTION } else { 0.0 };
            depth += wet * (high - low) + if is_covered { gap } else { 0.0 };
        }
        self.bed + mesh.ranks().sum(depth)
    }
}

/// Those of all ranks, with the ids of their cells.
fn crossings(mesh: &Mesh, base: DVec3, up: DVec3, axes: (DVec3, DVec3)) -> Vec<Crossing> {
    let plan = |point: DVec3| {
        let offset = point - base;
        (DVec2::new(offset.dot(axes.0), offset.dot(axes.1)), offset.dot(up))
    };
    let intersect = |weights: [f64; 3], heights: [f64; 3]| {
        let total: f64 = weights.iter().sum();
        let height = weights.iter().zip(heights).map(|(weight, height)| weight * height).sum::<f64>() / total;
        weights
            .iter()
            .all(|weight| weight / total >= 0.0)
            .then_some(height)
            .filter(|height| height.is_finite())
    };
    // Where the line passes each cell's faces, and whether it enters there.
    let mut passes = BTreeMap::<usize, Vec<(f64, bool)>>::new();
    let is_near = |cell: usize| {
        let places = mesh.cell_nodes[cell].iter().map(|&node| plan(mesh.nodes[node as usize]).0);
        let (low, high) =
            places.fold((DVec2::MAX, DVec2::MIN), |(low, high), place| (low.min(place), high.max(place)));
        low.x <= 0.0 && high.x >= 0.0 && (mesh.dimension == 2 || (low.y <= 0.0 && high.y >= 0.0))
    };
    let is_near = parallel::collect(mesh.owned_cells(), is_near);
    for face in (0..mesh.faces())
        .filter(|&face| mesh.face_slots[face].iter().any(|&slot| is_near.get(slot as usize) == Some(&true)))
    {
        let (owner, neighbour) = mesh.sides(face);
        for (corners, area) in mesh.measured_facets(face) {
            let height_at = |shift: DVec3| {
                let [(a, ha), (b, hb), (c, hc)] = corners.map(|corner| plan(corner - shift));
                let weights = if mesh.dimension == 2 {
                    [b.x, -a.x, 0.0]
                } else {
                    [b.perp_dot(c), c.perp_dot(a), a.perp_dot(b)]
                };
                intersect(weights, [ha, hb, hc])
            };
            let near = height_at(DVec3::ZERO);
            let far = if mesh.shift(face) == DVec3::ZERO { near } else { height_at(mesh.shift(face)) };
            for (cell, height, enters) in
                [(owner, near, area.dot(up) < 0.0), (neighbour, far, area.dot(up) > 0.0)]
            {
                if let Some(height) = height.filter(|_| cell < mesh.owned_cells()) {
                    passes.entry(cell).or_default().push((height, enters));
                }
            }
        }
    }
    // A cell that is not convex may be crossed more than once.
    let mut crossings = Vec::new();
    for (cell, mut passes) in passes {
        passes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let stretches = passes.windows(2).filter(|ends| ends[0].1 && !ends[1].1);
        crossings.extend(stretches.map(|ends| Crossing {
            cell: mesh.layout().cells.id(cell),
            low: ends[0].0,
            high: ends[1].0,
            gap: 0.0,
            base,
        }));
    }
    mesh.ranks().all_items(crossings)
}

/// From the bed up. A line that leaves by a periodic join comes back at its other end.
fn crossings_over_joins(mesh: &Mesh, base: DVec3, up: DVec3, axes: (DVec3, DVec3)) -> Vec<Crossing> {
    let shifts = mesh.periods().iter().map(|period| period.1);
    let is_sideways = |shift: &DVec3| shift.reject_from_normalized(up).length() > 1e-9 * shift.length();
    let shifts: Vec<_> = shifts.filter(is_sideways).flat_map(|shift| [shift, -shift]).collect();
    let (mut all, mut bases, mut next) = (Vec::new(), vec![base], 0);
    while let Some(&base) = bases.get(next).filter(|_| next < MAX_IMAGES) {
        let found = crossings(mesh, base, up, axes);
        for shift in shifts.iter().filter(|_| !found.is_empty()) {
            if bases.iter().all(|known| known.distance(base + shift) > 1e-6 * shift.length()) {
                bases.push(base + shift);
            }
        }
        all.extend(found);
        next += 1;
    }
    all.sort_by(|a, b| (a.low + a.high).total_cmp(&(b.low + b.high)));
    (1..all.len()).for_each(|place| all[place].gap = all[place].low - all[place - 1].high);
    all
}
