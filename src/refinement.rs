//! Adaptive refinement: which cells of a steady flow to halve.
//!
//! A cell's indicator is η = α Σ |u·S| |u_N − u_P|² over its faces to other water, which is the kinetic energy that it leaves
//! unresolved. The cells that make up most of Ση are marked (Dörfler 1996), with the surface where it is fast, and their neighbours.
//! The water above a crest is then marked again by itself, and there all that is fast. It sets the head, but a nappe that falls
//! far has nearly all of Ση, and coarse cells do not show where the flow separates from the crest.

use crate::monitors::Sampler;
use glam::DVec3;
use nappe_base::parallel;
use nappe_mesh::{Link, Mesh};

/// Of Ση.
const MARKED_SHARE: f64 = 0.9;
/// A surface that is slower than this share of the fastest water is all but flat, and PLIC holds that exactly.
const SLOW_SURFACE: f64 = 0.3;
/// A cell with less of a fluid counts as having none.
const TRACE: f64 = 0.01;
/// Of a cell's size. Anything from a half to one halves it once.
const NEW_SIZE: f64 = 0.75;

/// What is marked for its speed alone.
#[derive(Clone, Copy, PartialEq)]
enum Fast {
    Surface,
    Water,
}

/// The centre of each marked cell, and its new size. `crest` is a level along `up`.
pub fn marked_cells(flow: &Sampler, crest: Option<f64>, up: DVec3) -> Vec<[f64; 4]> {
    let mesh = &flow.mesh;
    let mut is_marked = marked_among(flow, |_| true, Fast::Surface);
    if let Some(crest) = crest {
        let above =
            marked_among(flow, |cell| mesh.centres[cell].dot(up) + size(mesh, cell) > crest, Fast::Water);
        is_marked.iter_mut().zip(above).for_each(|(is_marked, above)| *is_marked |= above);
    }
    parallel::filter_map(mesh.cells(), |cell| {
        let around = inner_links(mesh, cell).map(|link| link.other()).chain([cell]);
        let marked = around.filter(|&other| is_marked[other]);
        let largest = marked.map(|other| size(mesh, other)).reduce(f64::max)?;
        Some(mesh.centres[cell].extend(NEW_SIZE * largest.max(size(mesh, cell))).to_array())
    })
}

fn inner_links(mesh: &Mesh, cell: usize) -> impl Iterator<Item = &Link> {
    mesh.links[cell].iter().filter(|link| link.other() < mesh.cells())
}

/// A cut cell has lost or gained along one axis, so its middle extent is that of the cube it came from.
fn size(mesh: &Mesh, cell: usize) -> f64 {
    let extent = mesh.cell_bounds(cell).size();
    (extent.element_sum() - extent.min_element() - extent.max_element()).max(mesh.volumes[cell].cbrt())
}

/// Whether each cell is marked, if only those in `region` count.
fn marked_among(flow: &Sampler, region: impl Fn(usize) -> bool + Sync, fast: Fast) -> Vec<bool> {
    let (mesh, fraction) = (&flow.mesh, &flow.surface.fraction);
    let counts = parallel::collect(mesh.cells(), region);
    let parts = crate::fields::VELOCITY_COMPONENTS.map(|part| flow.field(part.name).unwrap_or_default());
    let velocity = |cell: usize| DVec3::from_array(parts.map(|part| part[cell].into()));
    let indicators = parallel::collect(mesh.cells(), |cell| {
        let terms = inner_links(mesh, cell).map(|link| {
            let (near, far) = (velocity(cell), velocity(link.other()));
            let flux = near.midpoint(far).dot(mesh.face_area(link.face())).abs();
            fraction[cell].min(fraction[link.other()]).max(0.0) * flux * near.distance_squared(far)
        });
        if counts[cell] { terms.sum::<f64>() } else { 0.0 }
    });
    let least = least_marked(indicators.clone());
    let fastest = (0..mesh.cells())
        .filter(|&cell| counts[cell] && fraction[cell] > 0.5)
        .map(|cell| velocity(cell).length())
        .fold(0.0, f64::max);
    parallel::collect(mesh.cells(), |cell| {
        let is_surface =
            fraction[cell] > TRACE && inner_links(mesh, cell).any(|link| fraction[link.other()] < TRACE);
        let is_fast = counts[cell] && velocity(cell).length() > SLOW_SURFACE * fastest;
        indicators[cell] >= least
            || (is_fast && (is_surface || (fast == Fast::Water && fraction[cell] > TRACE)))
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
