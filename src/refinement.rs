//! Adaptive refinement: which cells of a steady flow to halve.
//!
//! A cell's indicator is η = α Σ |u·S| |u_N − u_P|² over its faces to other water, which is the kinetic energy that it leaves
//! unresolved. The cells that make up most of Ση are marked (Dörfler 1996), with the surface where it is fast, and their neighbours.

use crate::monitors::Sampler;
use glam::DVec3;
use nappe_base::parallel;

/// Of Ση.
const MARKED_SHARE: f64 = 0.9;
/// A surface that is slower than this share of the fastest water is all but flat, and PLIC holds that exactly.
const SLOW_SURFACE: f64 = 0.3;
/// A cell with less of a fluid counts as having none.
const TRACE: f64 = 0.01;
/// Of a cell's size. Anything from a half to one halves it once.
const NEW_SIZE: f64 = 0.75;

/// The centre of each marked cell, and its new size.
pub fn marked_cells(flow: &Sampler) -> Vec<[f64; 4]> {
    let (mesh, fraction) = (&flow.mesh, &flow.surface.fraction);
    let parts = crate::fields::VELOCITY_COMPONENTS.map(|part| flow.field(part.name).unwrap_or_default());
    let velocity = |cell: usize| DVec3::from_array(parts.map(|part| part[cell].into()));
    let links = |cell: usize| mesh.links[cell].iter().filter(|link| link.other() < mesh.cells());
    let indicators = parallel::collect(mesh.cells(), |cell| {
        let terms = links(cell).map(|link| {
            let (near, far) = (velocity(cell), velocity(link.other()));
            let flux = near.midpoint(far).dot(mesh.face_area(link.face())).abs();
            fraction[cell].min(fraction[link.other()]).max(0.0) * flux * near.distance_squared(far)
        });
        terms.sum::<f64>()
    });
    let least = least_marked(indicators.clone());
    let fastest = (0..mesh.cells())
        .filter(|&cell| fraction[cell] > 0.5)
        .map(|cell| velocity(cell).length())
        .fold(0.0, f64::max);
    let is_marked = parallel::collect(mesh.cells(), |cell| {
        let is_surface = fraction[cell] > TRACE && links(cell).any(|link| fraction[link.other()] < TRACE);
        indicators[cell] >= least || (is_surface && velocity(cell).length() > SLOW_SURFACE * fastest)
    });
    // A cut cell has lost or gained along one axis, so its middle extent is that of the cube it came from.
    let size = |cell: usize| {
        let extent = mesh.cell_bounds(cell).size();
        (extent.element_sum() - extent.min_element() - extent.max_element()).max(mesh.volumes[cell].cbrt())
    };
    parallel::filter_map(mesh.cells(), |cell| {
        let around = links(cell).map(|link| link.other()).chain([cell]);
        let largest = around.filter(|&other| is_marked[other]).map(size).reduce(f64::max)?;
        Some(mesh.centres[cell].extend(NEW_SIZE * largest.max(size(cell))).to_array())
    })
}

/// The least of the greatest `indicators` that make up the marked share. Infinite if all are zero.
fn least_marked(mut indicators: Vec<f64>) -> f64 {
    indicators.sort_by(|a, b| b.total_cmp(a));
    let mut left = MARKED_SHARE * indicators.iter().sum::<f64>();
    let marked = indicators.into_iter().take_while(|indicator| {
        let is_needed = left > 0.0;
        left -= indicator;
        is_needed
    });
    marked.last().unwrap_or(f64::INFINITY)
}
