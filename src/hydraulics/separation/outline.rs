//! Separation in 2D: the shear's changes of sign along each unbroken wall, and the bubbles between them.

use super::streams::Streams;
use super::zeros::{SignChange, Station, Zero, sign_changes};
use crate::monitors::{SMOOTH, WetFace, WetWalls};
use crate::summary::{PointKind, SeparationBubble, to_components};
use glam::DVec3;
use std::cell::LazyCell;
use std::f64::consts::PI;

/// With the fluid on the left.
fn tangent(face: &WetFace) -> DVec3 {
    DVec3::Z.cross(face.normal)
}

/// The walls at rest, as faces in order. A closed one starts and ends with its most sheared face.
fn outlines<'a>(walls: &'a WetWalls) -> Vec<Vec<&'a WetFace>> {
    let faces = &walls.faces;
    let follower = |own: &WetFace| {
        let end = own.nodes[1];
        // Where a thin wall joins another, the sharpest turn towards the fluid stays on this side of it.
        let turn = |&place: &usize| {
            let angle = tangent(own).truncate().angle_to(tangent(&faces[place]).truncate());
            if angle > PI - 1e-6 { -PI } else { angle }
        };
        let onward = walls.places_at(end).filter(|&place| faces[place].nodes[0] == end);
        onward.max_by(|a, b| turn(a).total_cmp(&turn(b))).filter(|&place| !own.slides && !faces[place].slides)
    };
    let followers: Vec<_> = faces.iter().map(follower).collect();
    let (mut follows, mut is_taken) = (vec![false; faces.len()], vec![false; faces.len()]);
    followers.iter().flatten().for_each(|&place| follows[place] = true);
    let mut starts: Vec<_> = (0..faces.len()).filter(|&place| !faces[place].slides).collect();
    let strength = |place: usize| if follows[place] { faces[place].shear.length() } else { f64::INFINITY };
    starts.sort_by(|&a, &b| strength(b).total_cmp(&strength(a)));
    let mut outlines = Vec::new();
    for start in starts {
        let (mut outline, mut next) = (Vec::new(), Some(start));
        while let Some(place) = next.filter(|&place| !std::mem::replace(&mut is_taken[place], true)) {
            outline.push(&faces[place]);
            next = followers[place];
        }
        if !outline.is_empty() {
            outline.extend((next == Some(start)).then_some(&faces[start]));
            outlines.push(outline);
        }
    }
    outlines
}

fn stations(walls: &WetWalls, outline: &[&WetFace]) -> Vec<Station> {
    let mut reached = 0.0;
    let station = |face: &&WetFace| {
        reached += face.area;
        let along = walls.shear_at_centre(face).dot(tangent(face));
        Station { distance: reached - 0.5 * face.area, along, noise: walls.noise, size: face.area }
    };
    outline.iter().map(station).collect()
}

/// The shear jumps at a sharp corner, so a change of sign across one lies at the corner itself.
fn place(outline: &[&WetFace], stations: &[Station], change: SignChange) -> (Zero, DVec3) {
    let (before, after) = change.between;
    let end = |index: usize| stations[index].distance + 0.5 * stations[index].size;
    let corner = (before..after).find(|&index| outline[index].normal.dot(outline[index + 1].normal) < SMOOTH);
    let distance = corner.map_or(change.distance, end);
    let index = (before..after).find(|&index| distance <= end(index)).unwrap_or(after);
    let (face, direction) = (outline[index], tangent(outline[index]));
    let point = face.centre + (distance - stations[index].distance) * direction;
    (Zero { kind: change.kind, point, patch: face.patch, normal: face.normal }, direction)
}

/// The length is measured along the wall at whichever end makes it longer: behind a step, along the floor.
fn bubble((a, along_a): (Zero, DVec3), (b, along_b): (Zero, DVec3)) -> SeparationBubble {
    let (separation, reattachment) =
        if a.kind == PointKind::Separation { (a.point, b.point) } else { (b.point, a.point) };
    let chord = reattachment - separation;
    SeparationBubble {
        separation: to_components(separation, 2),
        reattachment: to_components(reattachment, 2),
        length: chord.dot(along_a).abs().max(chord.dot(along_b).abs()),
    }
}

/// `flux` is that of every face. The longest bubble comes first.
pub fn points_and_bubbles(walls: &WetWalls, flux: &[f64]) -> (Vec<Zero>, Vec<SeparationBubble>) {
    let (mut zeros, mut all_places, mut all_stretches) = (Vec::new(), Vec::new(), Vec::new());
    for outline in outlines(walls) {
        let stations = stations(walls, &outline);
        let changes = sign_changes(&stations);
        let places: Vec<_> = changes.iter().map(|&change| place(&outline, &stations, change)).collect();
        zeros.extend(places.iter().map(|place| place.0));
        if changes.len() < 2 {
            continue;
        }
        // Each stretch between changes adjoins one stream. Where a stream leaves the wall and comes back
        // to it, it encloses a bubble, with any smaller eddies inside that.
        let inner = changes.iter().map(|change| change.between.1);
        let cuts: Vec<_> = [0].into_iter().chain(inner).chain([outline.len()]).collect();
        let stretches = cuts.windows(2).map(|ends| {
            let peak = (ends[0]..ends[1])
                .max_by(|&a, &b| stations[a].along.abs().total_cmp(&stations[b].along.abs()));
            peak.map(|peak| (outline[peak].face, stations[peak].along))
        });
        all_stretches.push(Vec::from_iter(stretches));
        all_places.push(places);
    }
    let (streams, mut bubbles) = (LazyCell::new(|| Streams::new(walls.mesh, flux)), Vec::new());
    let all_stretches = walls.mesh.ranks().broadcast(Some(all_stretches));
    let adjoining = Vec::from_iter(all_stretches.into_iter().map(|stretches| streams.adjoining(stretches)));
    for (adjoining, places) in adjoining.iter().zip(all_places) {
        for (left, stream) in adjoining.iter().enumerate().filter(|(_, stream)| stream.is_some()) {
            if let Some(back) = (left + 2..adjoining.len()).find(|&later| adjoining[later] == *stream) {
                bubbles.push(bubble(places[left], places[back - 1]));
            }
        }
    }
    bubbles.sort_by(|a, b| b.length.total_cmp(&a.length));
    (zeros, bubbles)
}
