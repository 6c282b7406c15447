//! A straight walk through the cells.

use crate::monitors::FinalFlow;
use glam::DVec3;
use nappe_mesh::{Link, Mesh};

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

/// From `start`, in `cell`, along the unit vector `direction` as far as the boundary.
pub fn ray(mesh: &Mesh, cell: usize, start: DVec3, direction: DVec3) -> impl Iterator<Item = Leg> {
    let plane = |link: Link| {
        let (area, centre) = mesh.face_area_and_centre(link.face());
        (area, centre - mesh.centre_beside(link.face(), link.side()))
    };
    walk(mesh, plane, cell, start, direction)
}

/// The same by the grid's own metrics, which is many times quicker. Its lengths are rough on bent faces.
pub fn quick_ray(flow: &FinalFlow, cell: usize, start: DVec3, direction: DVec3) -> impl Iterator<Item = Leg> {
    let plane = |link: Link| {
        let face = flow.face(link.face());
        let (span, share) = face.seen_from(link);
        (face.area().as_dvec3(), (span * share).as_dvec3())
    };
    walk(flow.mesh, plane, cell, start, direction)
}

/// `plane` gives a face's area vector, and the way to a point on it from the centre of the link's cell.
fn walk(
    mesh: &Mesh,
    plane: impl Fn(Link) -> (DVec3, DVec3),
    mut cell: usize,
    start: DVec3,
    direction: DVec3,
) -> impl Iterator<Item = Leg> {
    let mut offset = start - mesh.centres[cell];
    let legs = std::iter::from_fn(move || {
        if cell >= mesh.cells() {
            return None;
        }
        let exits = mesh.links[cell].iter().filter_map(|&link| {
            let (area, face) = plane(link);
            let outward = f64::from(link.sign()) * area;
            let approach = outward.dot(direction);
            (approach > 0.0 && approach * approach > 1e-18 * outward.length_squared())
                .then(|| (link, ((face - offset).dot(outward) / approach).max(0.0)))
        });
        let (link, length) = exits.min_by(|a, b| a.1.total_cmp(&b.1))?;
        let leg = Leg { cell, length, exit: link.face() };
        cell = link.other();
        if cell < mesh.cells() {
            offset += length * direction - f64::from(link.sign()) * mesh.span(link.face());
        }
        Some(leg)
    });
    legs.take(MAX_CELLS)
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
    faces.flat_map(|face| mesh.measured_facets(face)).filter_map(hit).reduce(f64::min)
}
