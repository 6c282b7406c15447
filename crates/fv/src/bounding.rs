//! A conservative update of a volume fraction, V Δα = −Δt Σ_f F_α, bounded to [0, 1] by changing the fluxes.
//!
//! A cell that has sent out more of a fluid than it held and received sends that much less, and the other fluid in its
//! place (after Roenby, Bredmose and Jasak 2016). Nothing is clipped. With divergence-free fluxes this is possible at
//! any Courant number.

use crate::cell_field::{CellField, for_cells};
use crate::time_step::TimeStep;
use nappe_mesh::{Link, Mesh};
use std::cmp::Ordering;
use std::collections::VecDeque;

/// Round-off, which is left alone.
const SLACK: f64 = 1e-12;
/// An excess that circles in an eddy shrinks at each turn; this cap is for a run that has diverged.
const MAX_PASSES: usize = 1000;

#[inline(always)]
fn out_of_bounds(fraction: f64) -> bool {
    (fraction - 0.5).abs() > 0.5 + SLACK
}

/// Lets `water_flux`, which is a part of `flux`, act on `fraction` for `step`. It is corrected where it must be.
pub fn apply_bounded_flux(
    mesh: &Mesh,
    flux: &[f64],
    water_flux: &mut [f64],
    fraction: &mut CellField<f64>,
    step: TimeStep,
) {
    let fraction = &mut fraction.write()[..];
    for_cells(mesh, &mut *fraction, |cell, fraction| {
        let out: f64 =
            mesh.links[cell].iter().map(|link| f64::from(link.sign()) * water_flux[link.face()]).sum();
        *fraction -= step.at(cell) * out / mesh.volumes[cell];
    });
    let mut queue = VecDeque::from_iter(
        (0..mesh.owned_cells() as u32).filter(|&cell| out_of_bounds(fraction[cell as usize])),
    );
    for _ in 0..MAX_PASSES {
        let crossings = redistribute(mesh, flux, water_flux, fraction, step, &mut queue);
        if !mesh.ranks().any(!crossings.is_empty()) {
            break;
        }
        for (cell, link, new) in mesh.send_across(crossings) {
            let change = new - std::mem::replace(&mut water_flux[link.face()], new);
            fraction[cell] -= f64::from(link.sign()) * change * step.at(cell) / mesh.volumes[cell];
            queue.push_back(cell as u32);
        }
    }
}

/// Works through the queue, and returns the new water fluxes into halo cells.
fn redistribute(
    mesh: &Mesh,
    flux: &[f64],
    water_flux: &mut [f64],
    fraction: &mut [f64],
    step: TimeStep,
    queue: &mut VecDeque<u32>,
) -> Vec<(Link, f64)> {
    let mut crossings = Vec::new();
    for _ in 0..MAX_PASSES * queue.len() {
        let Some(cell) = queue.pop_front().map(|cell| cell as usize) else { break };
        if !out_of_bounds(fraction[cell]) {
            continue;
        }
        let excess = (fraction[cell] - fraction[cell].clamp(0.0, 1.0)) * mesh.volumes[cell] / step.at(cell);
        // The change that would make a face carry only the fluid in excess.
        let headroom = |face: usize, water_flux: &[f64]| {
            if excess > 0.0 { flux[face] - water_flux[face] } else { -water_flux[face] }
        };
        // The other fluid leaves by it. On a warped face, that may be against the net flux.
        let is_outlet = |link: &Link, water_flux: &[f64]| {
            link.other() != cell
                && f64::from(link.sign()) * headroom(link.face(), water_flux) * excess.signum() > 0.0
        };
        let outlets = mesh.links[cell].iter().filter(|link| is_outlet(link, water_flux));
        let total: f64 = outlets.map(|link| headroom(link.face(), water_flux).abs()).sum();
        let share = if excess.abs() < total { excess.abs() / total } else { 1.0 };
        // Only where air has been compressed can the outlets fall short. The rest then spills to where there is most room.
        let shortfall = excess - total.copysign(excess);
        let spill = (share == 1.0 && shortfall.abs() * step.at(cell) > SLACK * mesh.volumes[cell])
            .then(|| {
                let room = |link: &Link| {
                    (
                        -excess.signum() * fraction[link.other()].clamp(0.0, 1.0),
                        f64::from(link.sign()) * flux[link.face()],
                    )
                };
                let inner = mesh.links[cell]
                    .iter()
                    .copied()
                    .filter(|link| link.other() < mesh.cells() && link.other() != cell);
                inner.max_by(|a, b| room(a).partial_cmp(&room(b)).unwrap_or(Ordering::Equal))
            })
            .flatten();
        for link in &mesh.links[cell] {
            let (is_outlet, spills) = (is_outlet(link, water_flux), spill == Some(*link));
            if !is_outlet && !spills {
                continue;
            }
            let change = if is_outlet { share * headroom(link.face(), water_flux) } else { 0.0 }
                + if spills { f64::from(link.sign()) * shortfall } else { 0.0 };
            let moved = f64::from(link.sign()) * change;
            water_flux[link.face()] += change;
            fraction[cell] -= moved * step.at(cell) / mesh.volumes[cell];
            if mesh.is_halo(link.other()) && change != 0.0 {
                crossings.push((*link, water_flux[link.face()]));
            } else if link.other() < mesh.owned_cells() && moved != 0.0 {
                let was_queued = out_of_bounds(fraction[link.other()]);
                fraction[link.other()] += moved * step.at(link.other()) / mesh.volumes[link.other()];
                if !was_queued && out_of_bounds(fraction[link.other()]) {
                    queue.push_back(link.other() as u32);
                }
            }
        }
    }
    crossings
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::DVec3;
    use nappe_mesh::{Shape, generate};

    #[test]
    fn water_that_overfills_a_cell_without_outlets_spills_into_the_emptiest_neighbour() {
        let mesh = generate::block(Shape::Quadrilateral, [3, 1, 1], DVec3::new(3.0, 1.0, 1.0), 0.0);
        let at = |x: f64| (0..3).find(|&cell| (mesh.centres[cell].x - x).abs() < 0.1).unwrap();
        let [left, middle, right] = [0.5, 1.5, 2.5].map(at);
        let (mut values, mut flux) = (vec![0.0; 3], vec![0.0; mesh.faces()]);
        (values[left], values[middle]) = (1.0, 0.9);
        let inlet = mesh.links[middle].iter().find(|link| link.other() == left).unwrap();
        flux[inlet.face()] = -0.15 * f64::from(inlet.sign());
        let mut fraction = CellField::from_values(&mesh, values).with_boundary(&mesh, 0.0);
        apply_bounded_flux(&mesh, &flux, &mut flux.clone(), &mut fraction, 1.0.into());
        for (cell, expected) in [(left, 0.85), (middle, 1.0), (right, 0.05)] {
            assert!((fraction[cell] - expected).abs() < 1e-12, "{:?}", &fraction[..3]);
        }
    }
}
