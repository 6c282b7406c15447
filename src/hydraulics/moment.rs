//! The moment of the pressure and the shear on a wall: M = ∫ r × (p n + τ) dA.

use crate::summary::Moment;
use glam::DVec3;
use nappe_solver::flow::Flow;

/// ∫ (x − centre) × p n dA on one face, by a rule that is exact for a linear pressure.
fn about_centre(flow: &Flow, face: usize) -> DVec3 {
    let mesh = &*flow.grid.mesh;
    let (cell, centre) = (mesh.sides(face).0, mesh.face_centre(face));
    let mean = flow.pressure_at(cell, centre);
    let of_facet = |([a, b, c], area): ([DVec3; 3], DVec3)| {
        let rule = match mesh.dimension {
            2 => [(a, 1.0 / 6.0), (a.midpoint(b), 4.0 / 6.0), (b, 1.0 / 6.0)],
            _ => [a.midpoint(b), b.midpoint(c), c.midpoint(a)].map(|point| (point, 1.0 / 3.0)),
        };
        let lever = |(point, weight): (DVec3, f64)| {
            (point - centre) * weight * (flow.pressure_at(cell, point) - mean)
        };
        rule.into_iter().map(lever).sum::<DVec3>().cross(area)
    };
    mesh.measured_facets(face).map(of_facet).sum()
}

/// `loads` are a wall's faces, each with its pressure and its shear.
pub fn moment(flow: &Flow, about: DVec3, loads: impl Iterator<Item = (usize, f64, DVec3)>) -> Moment {
    let mesh = &*flow.grid.mesh;
    let of_face = |(face, pressure, shear): (usize, f64, DVec3)| {
        let (area, centre) = mesh.face_area_and_centre(face);
        (centre - about).cross(pressure * area + shear * area.length()) + about_centre(flow, face)
    };
    let sum = DVec3::from(mesh.ranks().sums(loads.map(of_face).sum::<DVec3>().into()));
    if mesh.dimension == 2 { Moment::InPlane(sum.z) } else { Moment::InSpace(sum.into()) }
}
