//! Straight walks through the cells, from rank to rank.

use glam::DVec3;
use nappe_base::parallel;
use nappe_base::ranks::{Address, Message};
use nappe_fv::{Global, Grid};
use nappe_mesh::{Link, Mesh};
use serde::{Deserialize, Serialize};

/// A ray that goes round a periodic mesh ends after this many cells.
const MAX_CELLS: usize = 5000;

/// The part of a ray within one cell.
#[derive(Clone, Copy)]
pub struct Leg {
    pub cell: usize,
    pub length: f64,
    /// The face by which it leaves.
    pub exit: usize,
}

/// It carries a `T`, which sums up what it has passed.
#[derive(Serialize, Deserialize)]
pub struct Ray<T> {
    cell: usize,
    /// From that cell's centre.
    offset: DVec3,
    direction: DVec3,
    cells_left: usize,
    /// Its place among the rays of the rank that sent it out.
    origin: Address,
    carried: T,
}

impl<T> Ray<T> {
    /// From `start`, in `cell`, along the unit vector `direction`.
    pub fn new(mesh: &Mesh, cell: usize, start: DVec3, direction: DVec3, carried: T) -> Self {
        let offset = start - mesh.centres[cell];
        Self { cell, offset, direction, cells_left: MAX_CELLS, origin: Address::default(), carried }
    }

    /// To its end, or into the halo. `plane` gives a face's area vector, and the way to a point on it from the centre of
    /// the link's cell.
    fn walk(
        &mut self,
        mesh: &Mesh,
        plane: impl Fn(Link) -> (DVec3, DVec3),
        visit: impl Fn(&mut T, Leg) -> bool,
    ) {
        while self.cells_left > 0 && !mesh.is_halo(self.cell) {
            // The nearest exit's link, its distance along its normal, and the ray's approach to it.
            let mut nearest = (None, 1.0, 0.0);
            for &link in &mesh.links[self.cell] {
                let (area, face) = plane(link);
                let outward = f64::from(link.sign()) * area;
                let (gap, approach) = ((face - self.offset).dot(outward), outward.dot(self.direction));
                let gap = if gap > 0.0 { gap } else { 0.0 };
                if gap * nearest.2 < nearest.1 * approach
                    && approach > 0.0
                    && approach * approach > 1e-18 * outward.length_squared()
                {
                    nearest = (Some(link), gap, approach);
                }
            }
            let exit = nearest.0.map(|link| (link, nearest.1 / nearest.2)).filter(|&(link, length)| {
                visit(&mut self.carried, Leg { cell: self.cell, length, exit: link.face() })
                    && link.other() < mesh.cells()
            });
            let Some((link, length)) = exit else { return self.cells_left = 0 };
            self.offset += length * self.direction - f64::from(link.sign()) * mesh.span(link.face());
            (self.cell, self.cells_left) = (link.other(), self.cells_left - 1);
        }
    }
}

/// What each ray carries when it meets the boundary, or when `visit` returns false.
pub fn trace<T: Message + Send>(
    mesh: &Mesh,
    rays: Vec<Ray<T>>,
    visit: impl Fn(&mut T, Leg) -> bool + Sync,
) -> Vec<T> {
    let plane = |link: Link| {
        let (area, centre) = mesh.face_area_and_centre(link.face());
        (area, centre - mesh.centre_beside(link.face(), link.side()))
    };
    trace_with(mesh, plane, rays, visit)
}

/// The same by the grid's own metrics, which is many times quicker. Its lengths are rough on bent faces.
pub fn trace_quickly<T: Message + Send>(
    grid: &Grid,
    rays: Vec<Ray<T>>,
    visit: impl Fn(&mut T, Leg) -> bool + Sync,
) -> Vec<T> {
    let faces = &grid.faces;
    let plane = |link: Link| {
        let (span, share) = faces[link.face()].seen_from(link);
        (faces[link.face()].area().as_dvec3(), (span * share).as_dvec3())
    };
    trace_with(&grid.mesh, plane, rays, visit)
}

fn trace_with<T: Message + Send>(
    mesh: &Mesh,
    plane: impl Fn(Link) -> (DVec3, DVec3) + Sync,
    mut rays: Vec<Ray<T>>,
    visit: impl Fn(&mut T, Leg) -> bool + Sync,
) -> Vec<T> {
    let ranks = mesh.ranks();
    rays.iter_mut()
        .zip(0..)
        .for_each(|(ray, index)| ray.origin = Address { rank: ranks.index() as u32, index });
    let mut ended = Vec::new();
    while ranks.any(!rays.is_empty()) {
        parallel::each(rays.len(), &mut rays[..], |_, ray| ray.walk(mesh, &plane, &visit));
        let done = rays.extract_if(.., |ray| ray.cells_left == 0);
        ended.extend(done.map(|ray| (ray.origin.rank as usize, (ray.origin.index, ray.carried))));
        let arrived = mesh.send_to_owners(rays.into_iter().map(|ray| (ray.cell, ray)));
        rays = arrived.into_iter().map(|(cell, ray)| Ray { cell, ..ray }).collect();
    }
    let mut own = ranks.route(ended);
    own.sort_unstable_by_key(|ray| ray.0);
    own.into_iter().map(|ray| ray.1).collect()
}

/// How far the nearest of these boundary `faces` is from `origin`, along the unit vector `direction`. It is exact on any cells.
pub fn distance_to_boundary(
    mesh: &Mesh,
    faces: impl Iterator<Item = usize>,
    origin: DVec3,
    direction: DVec3,
) -> Option<f64> {
    let hit = |(corners, area): ([DVec3; 3], DVec3)| {
        let [a, b, c] = corners.map(|corner| corner - origin);
        let sides = [a.cross(b), b.cross(c), c.cross(a)].map(|side| side.dot(direction));
        let (is_within, distance) =
            (sides.iter().all(|&side| side >= -1e-9 * area.length()), a.dot(area) / direction.dot(area));
        (is_within && direction.dot(area) > 0.0 && distance > 0.0).then_some(distance)
    };
    let nearest = faces.flat_map(|face| mesh.measured_facets(face)).filter_map(hit).global_min(mesh);
    (nearest < f64::MAX).then_some(nearest)
}
