//! The total head H = z + p/ρg + u²/2g at the open boundaries, and the head loss between two places.

use crate::case::{Boundary, Case};
use crate::monitors::corners;
use crate::monitors::polygon::{clip, measure};
use crate::summary::{HeadLoss, Summary};
use glam::DVec3;
use nappe_solver::flow::Flow;
use std::ops::Range;

/// While inflow and outflow differ by more than this share, a fall in head is not a loss.
pub const UNBALANCED: f64 = 0.05;
/// A boundary with less than this share of the inflow is idle.
const IDLE: f64 = 0.01;

/// z + p/ρg. Without a surface, the pressure holds the elevation already.
pub fn piezometric(case: &Case, flow: &Flow, point: DVec3, pressure: f64) -> f64 {
    let elevation = if flow.phase_model().has_free_surface() { point.dot(flow.up()) } else { 0.0 };
    elevation + pressure / case.settings.specific_weight()
}

/// The piezometric and the total head on boundary faces, weighted by the flux of water.
pub fn boundary_heads(case: &Case, flow: &Flow, faces: Range<usize>) -> Option<(f64, f64)> {
    let mesh = &*flow.grid.mesh;
    let (mut net, mut gross, mut level, mut kinetic) = (0.0, 0.0, 0.0, 0.0);
    for face in faces.filter(|&face| flow.surface().water_flux[face] != 0.0) {
        let (cell, flux) = (mesh.sides(face).0, flow.surface().water_flux[face]);
        let wet = flow.surface().plane(cell).map(|plane| {
            let height = |point: DVec3| plane.normal.dot(point - mesh.centres[cell]) - plane.offset;
            measure(&clip(&corners(mesh, face), height))
        });
        let point = wet.filter(|wet| wet.0 > 0.0).map_or_else(|| mesh.face_centre(face), |wet| wet.1);
        (net, gross) = (net + flux, gross + flux.abs());
        level += flux * piezometric(case, flow, point, flow.pressure_at(cell, point));
        kinetic +=
            flux * flow.velocity_at(cell, point).length_squared() / (2.0 * case.settings.gravity.length());
    }
    let [net, gross, level, kinetic] = mesh.ranks().sums([net, gross, level, kinetic]);
    let heads = (level / net, (level + kinetic) / net);
    (net.abs() > 0.1 * gross && heads.1.is_finite()).then_some(heads)
}

/// What enters and what leaves by the mesh's patches, each by its net discharge.
pub fn throughflow(case: &Case, summary: &Summary) -> (f64, f64) {
    let discharges =
        summary.boundaries.0[..case.settings.boundaries.len()].iter().map(|(_, own)| own.discharge);
    discharges.fold((0.0, 0.0), |(inflow, outflow), own| (inflow - own.min(0.0), outflow + own.max(0.0)))
}

/// Adds the boundaries' heads, and the losses from each inflow to each outflow, and from each section to the next.
pub fn add_heads(case: &Case, flow: &Flow, summary: &mut Summary) {
    let (inflow, outflow) = throughflow(case, summary);
    let patches = flow.grid.mesh.patches.iter().zip(&case.settings.boundaries);
    for ((patch, boundary), (_, figures)) in patches.zip(&mut summary.boundaries.0) {
        if matches!(boundary, Boundary::Inflow { .. } | Boundary::Outflow { .. })
            && figures.discharge.abs() > (IDLE * inflow).max(1e-12)
        {
            figures.head = boundary_heads(case, flow, patch.faces.clone()).map(|heads| heads.1);
        }
    }
    if (inflow - outflow).abs() > UNBALANCED * inflow.max(1e-9) {
        return;
    }
    let ends = |sign: f64| {
        let open = summary.boundaries.0.iter().filter(move |(_, own)| sign * own.discharge > 0.0);
        open.filter_map(|(name, own)| Some((name, own.head?)))
    };
    let mut pairs: Vec<_> = ends(-1.0).flat_map(|from| ends(1.0).map(move |to| (from, to))).collect();
    let sections = case.output.sections.iter().zip(&summary.sections.0);
    let flowing = sections.filter(|(_, (_, own))| own.head.is_finite() && own.mean_velocity.abs() > 1e-6);
    let flowing: Vec<_> = flowing
        .map(|((name, plane), (_, own))| {
            ((name, own.head), plane.point, plane.normal * own.discharge.signum())
        })
        .collect();
    for [(first, here, direction), (second, there, onward)] in flowing.array_windows() {
        let is_upstream = (there - here).normalize_or_zero().dot(direction + onward) < -0.1;
        pairs.push(if is_upstream { (*second, *first) } else { (*first, *second) });
    }
    let losses = pairs.into_iter().map(|(from, to)| HeadLoss {
        from: from.0.clone(),
        to: to.0.clone(),
        loss: from.1 - to.1,
    });
    summary.head_losses = losses.collect();
}
