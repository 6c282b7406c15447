//! The walls in each cell's wall-reflection term (Gibson and Launder 1978): the nearest, and those that make a corner
//! with it.
//!
//! Of two facing walls only the nearer counts, so half a conduit behind a symmetry plane is like the whole.

use super::tensor::dyad;
use crate::boundary::Boundaries;
use glam::Vec3;
use nappe_fv::Tensor;
use nappe_fv::wall_distance::{Candidate, FAR, WallSearch, mesh_wave};
use nappe_mesh::Mesh;

/// Faces are of one wall if the cosine between them is above this: 50°, an angle that few drawings have.
const SAME_WALL: f32 = 0.64;

#[derive(Clone, Copy)]
struct Reflector {
    distance: f32,
    normal: Vec3,
    /// The cosine between the normal and the line of sight, which is under 1 beyond the wall's edge.
    facing: f32,
}

const NONE: Reflector = Reflector { distance: FAR, normal: Vec3::ZERO, facing: 0.0 };

/// Nearest first.
#[derive(Clone)]
struct Corner([Reflector; 3]);

impl WallSearch for Corner {
    fn accept(&mut self, Candidate { face, from, wall }: Candidate) -> bool {
        let normal = face.normal;
        let facing = (face.centre - from).dot(normal) as f32 / wall.distance;
        let seen = Reflector { distance: wall.distance, normal: normal.as_vec3(), facing };
        let is_same = |known: &Reflector| known.normal.dot(seen.normal).abs() > SAME_WALL;
        let is_hidden = self.0.iter().any(|known| is_same(known) && known.distance <= seen.distance);
        let is_kept = facing > 0.0 && !is_hidden && seen.distance < self.0[2].distance;
        if is_kept {
            let [a, b, c] = self.0.map(|known| if is_same(&known) { NONE } else { known });
            let mut all = [a, b, c, seen];
            all.sort_by(|a, b| a.distance.total_cmp(&b.distance));
            self.0.copy_from_slice(&all[..3]);
        }
        is_kept
    }

    fn holds(&self, distance: f32) -> bool {
        self.0.iter().any(|known| known.distance == distance)
    }
}

/// Σ n_i n_j / y over each cell's walls, times the least y. It is n_i n_j beside one flat wall.
pub fn reflectors(mesh: &Mesh, boundaries: &Boundaries) -> Vec<Tensor> {
    let sum = |Corner(walls): Corner| {
        let part =
            |wall: &Reflector| dyad((wall.normal * wall.facing).into()) * (walls[0].distance / wall.distance);
        walls.iter().map(part).sum()
    };
    mesh_wave(mesh, &|face| boundaries.wall_roughness(mesh, face), Corner([NONE; 3]))
        .into_iter()
        .map(sum)
        .collect()
}
