//! The water that crosses a warped face beyond its wetted share w of the flux F, as a deferred correction to implicit VOF:
//!
//! C = Σ w_i u·S_i − w F
//!
//! The sum is over the face's facets, as the upwind plane wets them. Without C a level surface cannot glide through a dual's
//! cells, and wrinkles.

use glam::DVec3;
use nappe_mesh::Mesh;

use super::Surface;
use super::face_cut::Facet;

/// C on an interior face, which is zero unless both of its cells have a plane. Only the part of `velocity` along the face counts.
#[inline(always)]
pub fn correction(
    mesh: &Mesh,
    surface: &Surface,
    (face, flux): (usize, f64),
    velocity: impl Fn() -> DVec3,
) -> f64 {
    let (side, cells) = (usize::from(flux < 0.0), mesh.face_slots[face].map(|cell| cell as usize));
    let (Some(plane), Some(_)) = (surface.plane(cells[side]), surface.plane(cells[1 - side])) else {
        return 0.0;
    };
    let (area, centre) = (mesh.face_area(face), mesh.centre_beside(face, side));
    let (mut wet_area, mut wetted, mut total) = (DVec3::ZERO, 0.0, 0.0);
    for (corners, part) in mesh.measured_facets(face) {
        let heights = corners.map(|corner| (corner - centre).dot(plane.normal));
        let (share, seen) =
            (Facet::new(mesh.dimension == 2, heights).wetted(plane.offset)[0], part.dot(area).max(0.0));
        (wet_area, wetted, total) = (wet_area + share * part, wetted + share * seen, total + seen);
    }
    let velocity = velocity();
    let velocity = velocity + area * ((flux - velocity.dot(area)) / area.length_squared());
    velocity.dot(wet_area) - flux * wetted / total
}
