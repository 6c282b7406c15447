//! Separation along a line that lies on a wall: where the shear's part along it changes sign.

use super::zeros::{SignChange, Station, sign_changes};
use crate::case::Segment;
use crate::monitors::{Line, WetWalls};
use crate::summary::{Reversal, to_components};
use glam::DVec3;

/// Each with its point in space. None unless some of the line lies on a wall.
/// The places do not depend on its number of points.
pub fn reversals(line: &Line, walls: &WetWalls) -> Option<Vec<(DVec3, Reversal)>> {
    let (Segment { from, to, .. }, direction) = (line.segment, line.segment.direction());
    let places = line.wall_stations();
    if places.iter().all(|(_, face)| face.is_none()) {
        return None;
    }
    let stations = places.iter().map(|&(share, near)| {
        let near = near?;
        let shear = walls.shear_at(near.face, from.lerp(to, share))?;
        Some(Station {
            distance: share * from.distance(to),
            along: shear.dot(direction),
            // A line square to the flow would otherwise follow the scatter.
            noise: walls.noise.max(0.01 * shear.length()),
            size: near.bounds.size().dot(direction.abs()),
        })
    });
    let stations: Vec<_> = stations.collect();
    let wetted =
        stations.split(Option::is_none).map(|part| part.iter().flatten().copied().collect::<Vec<_>>());
    let reversals =
        wetted.flat_map(|part| sign_changes(&part)).map(|SignChange { kind, distance, .. }| {
            let point = from + distance * direction;
            (point, Reversal { kind, point: to_components(point, walls.mesh.dimension), distance })
        });
    Some(reversals.collect())
}
