//! Each cell's distance from the nearest wall.

use crate::boundary::{Boundaries, Condition};
use crate::mesh::Mesh;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Far enough for a mesh with no walls.
const FAR: f32 = 1e9;

/// Passes the nearest wall face outwards from cell to cell, nearest cells first.
pub fn wall_distances(mesh: &Mesh, boundaries: &Boundaries) -> Vec<f32> {
    let mut distances = vec![FAR; mesh.cells()];
    let mut front = BinaryHeap::new();
    let offer = |cell: usize, face: usize, distances: &mut [f32], front: &mut BinaryHeap<_>| {
        let distance = to_face(mesh, cell, face);
        if distance < distances[cell] {
            distances[cell] = distance;
            front.push(Reverse((distance.to_bits(), cell as u32, face as u32)));
        }
    };
    for face in mesh.interior_faces..mesh.faces() {
        if matches!(boundaries.at(mesh, face), Condition::Wall { .. }) {
            offer(mesh.sides(face).0, face, &mut distances, &mut front);
        }
    }
    while let Some(Reverse((bits, cell, face))) = front.pop() {
        if bits == distances[cell as usize].to_bits() {
            for link in mesh.links[cell as usize].iter().filter(|link| link.other() < mesh.cells()) {
                offer(link.other(), face as usize, &mut distances, &mut front);
            }
        }
    }
    distances
}

/// The face is taken as a disc through its first corner.
fn to_face(mesh: &Mesh, cell: usize, face: usize) -> f32 {
    let (centre, area) = (mesh.face_centres[face], mesh.face_areas[face]);
    let reach = mesh.centres[cell] - centre;
    let beyond =
        reach.reject_from(area).length() - centre.distance(mesh.nodes[mesh.face_nodes[face][0] as usize]);
    (reach.project_onto(area).length_squared() + beyond.max(0.0).powi(2)).sqrt() as f32
}
