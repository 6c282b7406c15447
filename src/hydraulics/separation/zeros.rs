//! The zeros of the wall shear along a path.

use crate::summary::PointKind;
use glam::DVec3;

/// Two zeros of the shear that are closer than this many faces cancel: the mesh cannot resolve them.
pub const RESOLVED: f64 = 1.5;

/// A point at which the shear vanishes.
#[derive(Clone, Copy, Debug)]
pub struct Zero {
    pub kind: PointKind,
    pub point: DVec3,
    /// These two are the wall's.
    pub patch: usize,
    pub normal: DVec3,
}

/// The shear at one place on a path along a wall.
#[derive(Clone, Copy)]
pub struct Station {
    pub distance: f64,
    /// The shear's part along the path, which has no sign below `noise`.
    pub along: f64,
    pub noise: f64,
    /// The length of the face there.
    pub size: f64,
}

#[derive(Clone, Copy)]
pub struct SignChange {
    pub kind: PointKind,
    pub distance: f64,
    /// The stations on either side.
    pub between: (usize, usize),
}

/// Shear that converges on a point lifts the flow off the wall, whichever way the path runs.
pub fn sign_changes(stations: &[Station]) -> Vec<SignChange> {
    let signed: Vec<_> =
        stations.iter().enumerate().filter(|(_, station)| station.along.abs() > station.noise).collect();
    let mut changes = Vec::new();
    for pair in signed.windows(2) {
        let ((before, a), (after, b)) = (pair[0], pair[1]);
        if (a.along > 0.0) != (b.along > 0.0) {
            changes.push(SignChange {
                kind: if a.along > 0.0 { PointKind::Separation } else { PointKind::Reattachment },
                distance: a.distance + (b.distance - a.distance) * a.along / (a.along - b.along),
                between: (before, after),
            });
        }
    }
    loop {
        let faces_apart = changes
            .windows(2)
            .map(|pair| (pair[1].distance - pair[0].distance) / stations[pair[0].between.1].size);
        match faces_apart.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((first, faces)) if faces < RESOLVED => drop(changes.drain(first..first + 2)),
            _ => return changes,
        }
    }
}
