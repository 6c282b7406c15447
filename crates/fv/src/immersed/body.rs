//! A closed surface, with its place and its velocity.

use glam::{DAffine3, DVec3};
use nappe_mesh::Bounds;
use nappe_mesh::shapes::{FacetTree, Triangle};

/// A segment reaches this share of its length beyond its ends, so that one which ends on a facet meets it.
const OVERSHOOT: f64 = 1e-7;

pub struct Body {
    tree: FacetTree,
    /// Whether another facet runs back along each edge.
    is_watertight: bool,
    /// From where it was drawn to where it is, and back.
    pose: DAffine3,
    inverse: DAffine3,
    /// A point of it, with the velocity there.
    pub pivot: (DVec3, DVec3),
    pub angular_velocity: DVec3,
}

impl Body {
    /// `facets` are wound outwards. In a 2D mesh the body is its section by z = 0.
    pub fn new(facets: &[[DVec3; 3]]) -> Self {
        let sorted_edges = |turn: usize| {
            let bits = |corner: DVec3| corner.to_array().map(|part| (part + 0.0).to_bits());
            let edges = facets
                .iter()
                .flat_map(|facet| [0, 1, 2].map(|from| [facet[from], facet[(from + turn) % 3]].map(bits)));
            let mut edges: Vec<_> = edges.collect();
            edges.sort_unstable();
            edges
        };
        Self {
            is_watertight: sorted_edges(1) == sorted_edges(2),
            tree: FacetTree::of(facets.iter().map(|&corners| Triangle { corners, part: 0 }).collect()),
            pose: DAffine3::IDENTITY,
            inverse: DAffine3::IDENTITY,
            pivot: (DVec3::ZERO, DVec3::ZERO),
            angular_velocity: DVec3::ZERO,
        }
    }

    /// `pose` is rigid.
    pub fn place(&mut self, pose: DAffine3) {
        (self.pose, self.inverse) = (pose, pose.inverse());
    }

    pub fn velocity_at(&self, point: DVec3) -> DVec3 {
        self.pivot.1 + self.angular_velocity.cross(point - self.pivot.0)
    }

    pub fn facets(&self) -> impl Iterator<Item = [DVec3; 3]> {
        self.tree.triangles.iter().map(|own| own.corners.map(|corner| self.pose.transform_point3(corner)))
    }

    /// Its extent along z, as drawn.
    pub fn width(&self) -> f64 {
        self.tree.bounds().size().z
    }

    /// Whether it may come within `radius` of `point`.
    pub fn may_reach(&self, point: DVec3, radius: f64) -> bool {
        let point = self.inverse.transform_point3(point);
        self.tree.bounds().meets(Bounds { min: point - radius, max: point + radius })
    }

    /// The facets that may come within `radius` of `point`.
    pub fn facets_near(&self, point: DVec3, radius: f64) -> Vec<[DVec3; 3]> {
        let (point, mut near) = (self.inverse.transform_point3(point), Vec::new());
        self.tree.any_near(Bounds { min: point - radius, max: point + radius }, &mut |triangle| {
            near.push(triangle.corners.map(|corner| self.pose.transform_point3(corner)));
            false
        });
        near
    }

    /// Of its surface.
    pub fn nearest(&self, point: DVec3) -> DVec3 {
        let nearest = self.tree.nearest(self.inverse.transform_point3(point));
        nearest.map_or(DVec3::MAX, |nearest| self.pose.transform_point3(nearest.1))
    }

    pub fn contains(&self, point: DVec3) -> bool {
        let drawn = self.inverse.transform_point3(point);
        let counted = || self.is_watertight.then(|| self.tree.winding_by_crossings(drawn)).flatten();
        self.may_reach(point, 0.0) && counted().unwrap_or_else(|| self.tree.winding(drawn)) > 0.5
    }

    /// Whether the segment meets its surface.
    pub fn blocks(&self, from: DVec3, to: DVec3) -> bool {
        let [from, to] = [from, to].map(|end| self.inverse.transform_point3(end));
        let (start, end) = (from.lerp(to, -OVERSHOOT), from.lerp(to, 1.0 + OVERSHOOT));
        let mut meets =
            |triangle: &Triangle| triangle.hit(start, end - start).is_some_and(|share| share <= 1.0);
        self.tree.any_near(Bounds::of([start, end]), &mut meets)
    }
}
