//! Convex polygons and polyhedra, cut by planes (Sutherland and Hodgman 1974).

use crate::bounds::Bounds;
use glam::DVec3;

pub type Polygon = Vec<DVec3>;

#[derive(Clone, Copy)]
pub struct Plane {
    pub point: DVec3,
    /// Of unit length.
    pub normal: DVec3,
}

impl Plane {
    /// Zero within `tolerance`.
    #[inline]
    pub fn height(self, point: DVec3, tolerance: f64) -> f64 {
        let height = (point - self.point).dot(self.normal);
        if height.abs() <= tolerance { 0.0 } else { height }
    }

    /// The parts behind it and in front. A polygon that lies in it has neither.
    pub fn split(self, polygon: &[DVec3], tolerance: f64) -> [Polygon; 2] {
        let heights = || polygon.iter().map(|&point| (point, self.height(point, tolerance)));
        match heights()
            .fold([false; 2], |[behind, ahead], (_, height)| [behind || height < 0.0, ahead || height > 0.0])
        {
            [true, true] => {}
            sides => return sides.map(|has_any| if has_any { polygon.to_vec() } else { Vec::new() }),
        }
        let mut parts = [(); 2].map(|()| Vec::with_capacity(polygon.len() + 1));
        for ((from, here), (to, there)) in heights().zip(heights().cycle().skip(1)) {
            parts[0].extend((here <= 0.0).then_some(from));
            parts[1].extend((here >= 0.0).then_some(from));
            if here * there < 0.0 {
                // Both polygons at an edge must find the same point.
                let (low, high, share) = if here < 0.0 {
                    (from, to, here / (here - there))
                } else {
                    (to, from, there / (there - here))
                };
                parts.iter_mut().for_each(|part| part.push(low + (high - low) * share));
            }
        }
        parts
    }
}

/// Its area vector and its centroid.
pub fn measure(polygon: &[DVec3]) -> (DVec3, DVec3) {
    let Some(&origin) = polygon.first() else { return Default::default() };
    let (mut area, mut moment, mut total) = (DVec3::ZERO, DVec3::ZERO, f64::MIN_POSITIVE);
    for pair in polygon[1..].windows(2) {
        let [b, c] = [pair[0] - origin, pair[1] - origin];
        let part = 0.5 * b.cross(c);
        (area, moment, total) = (area + part, moment + part.length() * (b + c), total + part.length());
    }
    (area, origin + moment / (3.0 * total))
}

/// The planes through a polygon's edges that stand square on it, facing outwards.
pub fn edge_planes(polygon: &[DVec3], normal: DVec3, tolerance: f64) -> impl Iterator<Item = Plane> {
    let edges = polygon.iter().zip(polygon.iter().cycle().skip(1));
    // A short edge's direction is round-off.
    let long = edges.filter(move |(from, to)| from.distance(**to) > 30.0 * tolerance);
    long.map(move |(&from, &to)| Plane { point: from, normal: (to - from).cross(normal).normalize() })
}

/// What `first` shares with `second`, which lies in its plane and faces the other way. `normal` is the first's.
pub fn overlap(first: &[DVec3], second: &[DVec3], normal: DVec3, tolerance: f64) -> Polygon {
    let [near, far] = [first, second].map(|polygon| Bounds::of(polygon.iter().copied()));
    if (near.min - far.max).max(far.min - near.max).max_element() > 10.0 * tolerance {
        return Vec::new();
    }
    let (mut shared, mut edges) = (first.to_vec(), 0);
    for plane in edge_planes(second, -normal, tolerance) {
        ([shared, _], edges) = (plane.split(&shared, tolerance), edges + 1);
    }
    if edges < 3 { Vec::new() } else { shared }
}

/// The part of a polygon within `bounds`.
pub fn clip(polygon: &[DVec3], bounds: Bounds) -> Polygon {
    let own = Bounds::of(polygon.iter().copied());
    // Most large facets that come near a cell pass it by.
    if let (&[a, b, c], true) = (polygon, own.meets(bounds)) {
        let normal = (b - a).cross(c - a);
        if normal.dot(bounds.centre() - a).abs() > 0.501 * normal.abs().dot(bounds.size()) {
            return Vec::new();
        }
    }

    let mut polygon = if own.meets(bounds) { polygon.to_vec() } else { return Vec::new() };
    for (axis, normal) in DVec3::AXES.into_iter().enumerate() {
        if own.max[axis] > bounds.max[axis] {
            [polygon, _] = Plane { point: bounds.max, normal }.split(&polygon, 0.0);
        }
        if own.min[axis] < bounds.min[axis] {
            [_, polygon] = Plane { point: bounds.min, normal }.split(&polygon, 0.0);
        }
    }
    polygon
}

/// One of a box's sides, in the order of `SIDES`, wound outwards.
pub fn side_of(bounds: Bounds, side: usize) -> Polygon {
    let (axis, is_high) = (side / 2, side % 2 == 1);
    let [first, second] = if is_high { [1, 2] } else { [2, 1] }.map(|step| (axis + step) % 3);
    let corner = |(along_first, along_second): (bool, bool)| {
        let mut corner = bounds.min;
        for (axis, is_high) in [(axis, is_high), (first, along_first), (second, along_second)] {
            corner[axis] = if is_high { bounds.max[axis] } else { corner[axis] };
        }
        corner
    };
    [(false, false), (true, false), (true, true), (false, true)].map(corner).into()
}

#[derive(Clone)]
pub struct Side {
    /// Twice its plane's number, plus one if it faces the way that the plane does. A box's own are 0 to 5.
    pub label: usize,
    /// Wound outwards.
    pub polygon: Polygon,
}

#[derive(Clone)]
pub struct Polyhedron(pub Vec<Side>);

impl Polyhedron {
    pub fn of_box(bounds: Bounds) -> Self {
        Self((0..6).map(|label| Side { label, polygon: side_of(bounds, label) }).collect())
    }

    /// Whether any corner is behind the plane, and whether any is in front.
    pub fn reaches(&self, plane: Plane, tolerance: f64) -> [bool; 2] {
        let heights =
            self.0.iter().flat_map(|side| &side.polygon).map(|&corner| plane.height(corner, tolerance));
        heights.fold([false; 2], |[behind, ahead], height| [behind || height < 0.0, ahead || height > 0.0])
    }

    /// The parts behind the plane with this `number`, and in front. It must reach both.
    pub fn split(&self, plane: Plane, number: usize, tolerance: f64) -> [Self; 2] {
        let (mut halves, mut section) =
            ([(); 2].map(|()| Self(Vec::with_capacity(self.0.len() + 1))), Polygon::new());
        for &Side { label, ref polygon } in &self.0 {
            for (half, polygon) in
                halves.iter_mut().zip(plane.split(polygon, tolerance)).filter(|own| own.1.len() >= 3)
            {
                for &corner in &polygon {
                    if plane.height(corner, tolerance) == 0.0
                        && section.iter().all(|known| known.distance_squared(corner) > tolerance * tolerance)
                    {
                        section.push(corner);
                    }
                }
                half.0.push(Side { label, polygon });
            }
        }
        if section.len() >= 3 {
            let (centre, first) =
                (section.iter().sum::<DVec3>() / section.len() as f64, plane.normal.any_orthonormal_vector());
            let angle = |corner: &DVec3| {
                (*corner - centre).dot(plane.normal.cross(first)).atan2((*corner - centre).dot(first))
            };
            section.sort_by_cached_key(|corner| (angle(corner) + 4.0).to_bits());
            halves[1].0.push(Side { label: 2 * number, polygon: section.iter().rev().copied().collect() });
            halves[0].0.push(Side { label: 2 * number + 1, polygon: section });
        }
        halves
    }

    pub fn volume_and_centroid(&self) -> (f64, DVec3) {
        let corners = || self.0.iter().flat_map(|side| &side.polygon);
        let origin = corners().sum::<DVec3>() / corners().count().max(1) as f64;
        let (mut volume, mut moment) = (f64::MIN_POSITIVE, DVec3::ZERO);
        for (area, centre) in self.0.iter().map(|side| measure(&side.polygon)) {
            let cone = (area.dot(centre - origin) / 3.0).max(0.0);
            (volume, moment) = (volume + cone, moment + 0.75 * cone * (centre - origin));
        }
        (volume, origin + moment / volume)
    }
}
