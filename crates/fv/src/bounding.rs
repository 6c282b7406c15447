//! A conservative update of a volume fraction, V Δα = −Δt Σ_f F_α, bounded to [0, 1] by changing the fluxes.
//!
//! A cell that has sent out more of a fluid than it held and received sends that much less, and the other fluid in its
//! place (after Roenby, Bredmose and Jasak 2016). Nothing is clipped. With divergence-free fluxes this is possible at
//! any Courant number. Where air has been compressed, the rest goes to the nearest cell that has room.

use crate::cell_field::{CellField, for_cells};
use crate::time_step::TimeStep;
use nappe_mesh::{Link, Mesh};
use smallvec::SmallVec;
use std::collections::{HashSet, VecDeque};
use std::iter::successors;

/// Round-off, which is left alone.
const SLACK: f64 = 1e-12;
/// A cell with no more than this of the other fluid is passed over by an excess that has no outlet.
const MIN_ROOM: f64 = 1e-3;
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
        let total: f64 = outlets.clone().map(|link| headroom(link.face(), water_flux).abs()).sum();
        let share = if excess.abs() < total { excess.abs() / total } else { 1.0 };
        let outlets: SmallVec<[Link; 16]> = outlets.copied().collect();
        let mut send =
            |from: usize, link: Link, change: f64, water_flux: &mut [f64], fraction: &mut [f64]| {
                let moved = f64::from(link.sign()) * change;
                water_flux[link.face()] += change;
                fraction[from] -= moved * step.at(from) / mesh.volumes[from];
                if mesh.is_halo(link.other()) && change != 0.0 {
                    crossings.push((link, water_flux[link.face()]));
                } else if link.other() < mesh.owned_cells() && moved != 0.0 {
                    let was_queued = out_of_bounds(fraction[link.other()]);
                    fraction[link.other()] += moved * step.at(link.other()) / mesh.volumes[link.other()];
                    if !was_queued && out_of_bounds(fraction[link.other()]) {
                        queue.push_back(link.other() as u32);
                    }
                }
            };
        for link in outlets {
            send(cell, link, share * headroom(link.face(), water_flux), water_flux, fraction);
        }
        // Only where air has been compressed can the outlets fall short.
        let shortfall = excess - total.copysign(excess);
        if share == 1.0 && shortfall.abs() * step.at(cell) > SLACK * mesh.volumes[cell] {
            let has_room =
                |cell: usize| (if excess > 0.0 { 1.0 - fraction[cell] } else { fraction[cell] }) > MIN_ROOM;
            for (from, link) in path_to_room(mesh, flux, cell, has_room) {
                send(from, link, f64::from(link.sign()) * shortfall, water_flux, fraction);
            }
        }
    }
    crossings
}

/// The cells, and the links out of them, on the shortest way to one that `has_room`, or else to another partition. A face
/// without any flux may be shut.
fn path_to_room(
    mesh: &Mesh,
    flux: &[f64],
    start: usize,
    has_room: impl Fn(usize) -> bool,
) -> Vec<(usize, Link)> {
    // Each with the place of the step before it.
    let (mut steps, mut seen) = (Vec::<(usize, Link, Option<usize>)>::new(), HashSet::from([start]));
    let (mut last, mut way_out) = (None, None);
    let end = loop {
        let cell = last.map_or(start, |last: usize| steps[last].1.other());
        if last.is_some() && has_room(cell) {
            break last;
        }
        way_out = way_out.or(last.filter(|_| mesh.is_halo(cell)));
        let links =
            mesh.links[cell].iter().filter(|link| link.other() < mesh.cells() && flux[link.face()] != 0.0);
        steps.extend(links.filter(|link| seen.insert(link.other())).map(|&link| (cell, link, last)));
        last = Some(last.map_or(0, |last| last + 1));
        if last == Some(steps.len()) {
            break way_out;
        }
    };
    let mut path: Vec<_> =
        successors(end, |&place| steps[place].2).map(|place| (steps[place].0, steps[place].1)).collect();
    path.reverse();
    path
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::DVec3;
    use nappe_mesh::{Shape, generate};

    #[test]
    fn water_that_overfills_a_cell_without_outlets_goes_to_the_nearest_room() {
        let mesh = generate::block(Shape::Quadrilateral, [6, 1, 1], DVec3::new(6.0, 1.0, 1.0), 0.0);
        let place = |cell: usize| mesh.centres[cell].x as usize;
        // From the right, into a third cell that was nearly full.
        let (before, along) = ([0.0, 0.0, 0.9, 1.0, 1.0, 1.0], [0.0, 0.0, -0.15, -0.15, -0.15]);
        let mut flux = vec![0.0; mesh.faces()];
        for (face, flux) in flux[..mesh.interior_faces].iter_mut().enumerate() {
            let (owner, neighbour) = mesh.sides(face);
            *flux = along[place(owner).min(place(neighbour))] * mesh.face_area(face).x;
        }
        let values = (0..6).map(|cell| before[place(cell)]).collect();
        let mut fraction = CellField::from_values(&mesh, values).with_boundary(&mesh, 0.0);
        apply_bounded_flux(&mesh, &flux, &mut flux.clone(), &mut fraction, 1.0.into());
        let after = [0.0, 0.0, 1.0, 1.0, 1.0, 0.9];
        assert!(
            (0..6).all(|cell| (fraction[cell] - after[place(cell)]).abs() < 1e-12),
            "{:?}",
            &fraction[..6]
        );
    }
}
