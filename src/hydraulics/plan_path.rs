//! A path in plan, and the distance along it, which is its chainage.

use glam::{DVec2, DVec3};

#[derive(Clone)]
pub struct PlanPath {
    /// The two horizontal axes, and then the vertical one.
    pub axes: [usize; 3],
    /// At least two, and no two in a row the same.
    pub points: Vec<DVec2>,
    reaches: Vec<Reach>,
}

/// One straight part.
#[derive(Clone, Copy)]
pub struct Reach {
    pub start: DVec3,
    pub direction: DVec3,
    pub length: f64,
    /// Of its start.
    pub chainage: f64,
}

pub fn plan_axes(vertical: usize) -> [usize; 3] {
    [usize::from(vertical == 0), if vertical == 2 { 1 } else { 2 }, vertical]
}

pub fn in_plan(axes: [usize; 3], point: DVec3) -> DVec2 {
    DVec2::new(point[axes[0]], point[axes[1]])
}

impl PlanPath {
    /// None unless there are two different points.
    pub fn new(vertical: usize, mut points: Vec<DVec2>) -> Option<Self> {
        points.dedup();
        let (axes, mut chainage) = (plan_axes(vertical), 0.0);
        let lifted = |point: DVec2| point.x * DVec3::AXES[axes[0]] + point.y * DVec3::AXES[axes[1]];
        let reach = |ends: &[DVec2]| {
            let (direction, length) = lifted(ends[1] - ends[0]).normalize_and_length();
            chainage += length;
            Reach { start: lifted(ends[0]), direction, length, chainage: chainage - length }
        };
        let reaches = points.windows(2).map(reach).collect();
        (points.len() > 1 && points.iter().all(|point| point.is_finite())).then_some(Self {
            axes,
            points,
            reaches,
        })
    }

    pub fn up(&self) -> DVec3 {
        DVec3::AXES[self.axes[2]]
    }

    pub fn reaches(&self) -> impl Iterator<Item = Reach> {
        self.reaches.iter().copied()
    }

    pub fn length(&self) -> f64 {
        self.reaches().map(|reach| reach.length).sum()
    }

    /// The point at height zero, and the direction there.
    pub fn at(&self, chainage: f64) -> (DVec3, DVec3) {
        let reach = self.reaches[self.reaches.partition_point(|reach| reach.chainage <= chainage).max(1) - 1];
        (reach.start + (chainage - reach.chainage) * reach.direction, reach.direction)
    }

    /// The chainage of its nearest point to `point`, and the distance in plan between them.
    pub fn nearest(&self, point: DVec3) -> (f64, f64) {
        let on = |reach: Reach| {
            let along = (point - reach.start).dot(reach.direction).clamp(0.0, reach.length);
            (
                reach.chainage + along,
                in_plan(self.axes, point - reach.start - along * reach.direction).length(),
            )
        };
        self.reaches().map(on).min_by(|a, b| a.1.total_cmp(&b.1)).expect("there is a first")
    }
}
