//! Air entrainment: which mixed cells hold a sharp surface, and which hold air that is dispersed in the water.
//!
//! A surface is sharp where water and air meet within the cells around one, unless its eddies break it:
//! ρk > A (ρ |g·n| ℓ + σ/ℓ), after Hirt (2003). No rate is prescribed. Once the surface is broken, dispersion and slip set how
//! much air the flow holds, and their balance does not depend on the size of the cells.

use crate::fields::K;
use crate::turbulence::ScaleVariable;
use nappe_fv::CellField;
use nappe_fv::{Grid, Vector};
use nappe_mesh::Mesh;

/// Of clean water against air at 20 °C, in N/m.
const SURFACE_TENSION: f32 = 0.0728;
/// A cell with under this share of one fluid counts as the other.
const CLEAR: f64 = 0.1;
/// The mixing length is C_μ^¾ k^1.5/ε.
const C_MU: f32 = 0.09;

/// Which cells have both clear water and clear air around them.
#[derive(Default)]
pub struct ClearFluids(CellField<[bool; 2]>);

impl ClearFluids {
    /// Polyhedra overlap in height, so a surface cuts two layers of them, and they look two neighbours far.
    pub fn update(&mut self, mesh: &Mesh, fraction: &[f64]) {
        if mesh.is_polyhedral() {
            self.0 = CellField::from_fn(mesh, |cell| {
                any_of(face_neighbours(mesh, cell).map(|other| clear(fraction[other])))
            });
        }
    }

    pub fn surround(&self, mesh: &Mesh, fraction: &[f64], cell: usize) -> bool {
        if mesh.is_polyhedral() {
            return any_of(face_neighbours(mesh, cell).map(|other| self.0[other])) == [true; 2];
        }
        let (node_cells, mut found) = (mesh.node_cells(), [false; 2]);
        for &node in &mesh.cell_nodes[cell] {
            for (twin, _) in mesh.twins(node as usize) {
                for &other in &node_cells[twin] {
                    let [water, air] = clear(fraction[other as usize]);
                    found = [found[0] | water, found[1] | air];
                }
            }
            if found == [true; 2] {
                return true;
            }
        }
        false
    }
}

/// Whether it is water, and whether air.
fn clear(fraction: f64) -> [bool; 2] {
    [fraction > 1.0 - CLEAR, fraction < CLEAR]
}

fn any_of(flags: impl Iterator<Item = [bool; 2]>) -> [bool; 2] {
    let mut found = [false; 2];
    for [water, air] in flags {
        found = [found[0] | water, found[1] | air];
        if found == [true; 2] {
            break;
        }
    }
    found
}

/// With the cell itself.
fn face_neighbours(mesh: &Mesh, cell: usize) -> impl Iterator<Item = usize> {
    mesh.links[cell].iter().map(|link| link.other()).filter(|&other| other < mesh.cells()).chain([cell])
}

/// The turbulence that may break a surface.
pub struct Entrainment<'a> {
    k: &'a [f32],
    scale: &'a [f32],
    kind: ScaleVariable,
    threshold: f32,
    gravity: Vector,
    density: f32,
}

impl<'a> Entrainment<'a> {
    /// None unless `fields` has those of a two-equation model.
    pub fn new(fields: &[(&str, &'a [f32])], threshold: f64, gravity: Vector, density: f64) -> Option<Self> {
        let field = |name: &str| fields.iter().find(|field| field.0 == name).map(|field| field.1);
        let (scale, kind) =
            ScaleVariable::ALL.into_iter().find_map(|kind| Some((field(kind.name())?, kind)))?;
        Some(Self {
            k: field(K.name)?,
            scale,
            kind,
            threshold: threshold as f32,
            gravity,
            density: density as f32,
        })
    }

    /// The eddies are those of the water in the cell and its neighbours: the air's have no force.
    pub fn break_surface(&self, grid: &Grid, fraction: &[f64], cell: usize, normal: Vector) -> bool {
        let (mut water, mut k, mut epsilon) = (0.0, 0.0, 0.0);
        for cell in face_neighbours(&grid.mesh, cell) {
            let (weight, own) = (fraction[cell] as f32 * grid.volumes[cell], self.k[cell]);
            let rate = self.kind.convert(ScaleVariable::Epsilon, own, self.scale[cell]);
            (water, k, epsilon) = (water + weight, k + weight * own, epsilon + weight * rate);
        }
        let (k, epsilon) = (k / water, epsilon / water);
        let length = (C_MU.sqrt() * k).sqrt().powi(3) / epsilon;
        k > self.threshold
            * (self.gravity.dot(normal).abs() * length + SURFACE_TENSION / (self.density * length))
    }
}
