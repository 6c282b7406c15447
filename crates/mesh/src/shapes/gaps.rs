//! Faults that show once the walls are known: gaps too narrow for their cells, and shapes that hold nothing back.

use super::contacts::{Contact, SOLID};
use super::convex::{clip, measure};
use super::cutting::FluidPiece;
use super::geometry::Geometry;
use super::octree::Octree;
use super::settings::SIDES;
use crate::bounds::Bounds;
use glam::DVec3;
use nappe_base::error::{Error, Result};
use nappe_base::parallel;

/// A gap with fewer cells across it is too narrow, and it is advised to have the second number.
const CELLS_ACROSS: (f64, f64) = (1.9, 4.0);
/// Walls face each other if the cosine between their normals is over this.
const FACING: f64 = 0.9;
/// At most this many of a shape's facets are tried.
const SAMPLES: usize = 2000;

/// The distance from a wall to one that faces it, if that is within `reach`.
fn width(geometry: &Geometry, origin: DVec3, direction: DVec3, reach: f64) -> Option<f64> {
    let to_sides =
        (DVec3::select(direction.cmpgt(DVec3::ZERO), geometry.lattice.extent(), DVec3::ZERO) - origin).abs()
            / direction.abs();
    let axis = direction.abs().max_position();
    // The top of the box is most often open.
    let mut nearest =
        (to_sides[axis], geometry.has_box && direction[axis].abs() > FACING && direction.z < FACING);
    for body in &geometry.bodies {
        body.tree.any_near(Bounds::of([origin, origin + reach * direction]), &mut |triangle| {
            if let Some(distance) = triangle
                .hit(origin, direction)
                .filter(|&distance| distance > 1e-5 * reach && distance < nearest.0)
            {
                nearest = (distance, triangle.area().normalize().dot(direction).abs() > FACING);
            }
            false
        });
    }
    (nearest.0 < reach && nearest.1).then_some(nearest.0)
}

/// To one significant figure, downwards.
fn rounded(size: f64) -> f64 {
    let power = size.log10().floor();
    format!("{}e{power}", (size / 10f64.powf(power) + 1e-6).floor()).parse().unwrap_or(size)
}

/// A warning for each boundary that has such a gap. It gives the median width, which the tip of a wedge does not move.
pub fn narrow_gaps(
    geometry: &Geometry,
    octree: &Octree,
    pieces: &[FluidPiece],
    contacts: &[Contact],
) -> Vec<String> {
    let mut found = parallel::filter_map(contacts.len(), |index| {
        let contact = Some(&contacts[index])
            .filter(|own| own.pieces[1] == SOLID && own.boundary as usize >= SIDES.len())?;
        let ((area, centre), cell) =
            (measure(&contact.polygon), octree.bounds(pieces[contact.pieces[0] as usize].leaf as usize));
        let direction = -area.normalize();
        let size = cell.size()[direction.abs().max_position()];
        let width = width(geometry, centre, direction, CELLS_ACROSS.0 * size)?;
        Some((contact.boundary, width, area.length(), centre + 0.5 * width * direction, size))
    });
    found.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let warning = |own: &[(u32, f64, f64, DVec3, f64)]| {
        let (total, mut sum) = (own.iter().map(|gap| gap.2).sum::<f64>(), 0.0);
        let &(boundary, width, _, place, size) = own.iter().find(|gap| {
            sum += gap.2;
            sum >= 0.5 * total
        })?;
        let name = &geometry.names[boundary as usize];
        (total > 0.01 * size * size).then(|| {
            format!(
                "a gap beside `{name}`, at {}, is {width:.4} m wide: too narrow for cells of {size:.4} m. If the flow through it matters, add \
                 `{{near: {name}, size: {}}}` to `mesh.refine`, or a `box` of that size around it",
                geometry.describe(place),
                rounded(width / CELLS_ACROSS.1)
            )
        })
    };
    found.chunk_by(|a, b| a.0 == b.0).filter_map(warning).collect()
}

/// Refuses facets that have fluid on both sides, which would vanish.
pub fn check_thickness(geometry: &Geometry, size: f64) -> Result<()> {
    let whole = Bounds { min: DVec3::splat(1e-3 * size), max: geometry.lattice.extent() - 1e-3 * size };
    for body in geometry.bodies.iter().filter(|body| !body.holds_fluid) {
        let step = body.tree.triangles.len().div_ceil(SAMPLES);
        let loose = body.tree.triangles.iter().step_by(step).filter_map(|triangle| {
            let (area, centre) = measure(&clip(&triangle.corners, whole));
            let offset = 1e-6 * size * area.try_normalize()?;
            (geometry.is_fluid(centre + offset) && geometry.is_fluid(centre - offset))
                .then(|| (area.length(), centre))
        });
        let loose: Vec<_> = loose.collect();
        if let Some(largest) = loose.iter().max_by(|a, b| a.0.total_cmp(&b.0))
            && step as f64 * loose.iter().map(|own| own.0).sum::<f64>() > size * size
        {
            let fault = format!(
                "at {} it has no inside: it is a sheet, or is not closed",
                geometry.describe(largest.1)
            );
            return Err(Error::input(
                &body.file,
                format!("{fault}. Give it a thickness, however small, and close it"),
            ));
        }
    }
    Ok(())
}
