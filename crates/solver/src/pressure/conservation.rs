//! Conservation of momentum on skewed cells, where the fitted accelerations do not sum to the force on the boundary. The
//! conservative acceleration is a = −(1/ρV) Σ p_f S_f + g, with one pressure a face.
//!
//! Each cell carries its pressure to the face with its own ρa, and the two share what is left in proportion to their
//! mass. With w the share of the span d in P, and s the face's skew, that gives
//!
//! a_P = (1/V) Σ S_f [w head_f + (ρ_N/ρ_f) ((1 − w) a_P + w a_N)·s]
//!
//! On the right, a is the fit's. Inside a median dual, s = 0.

use super::face_force::FaceResponse;
use crate::state::State;
use nappe_fv::prefetch;
use nappe_fv::prefetch::links_ahead;
use nappe_fv::{CellField, CellProperties, Global, Grid, Vector, for_cells};
use nappe_mesh::Link;

/// A cell whose sum amplifies its faces' errors by more than this is a sliver, and hands on the rest of its defect.
const MAX_GAIN: f32 = 2.5;

pub struct Conservation {
    /// The share of its defect that each cell keeps.
    kept: CellField<f32>,
    redistributes: bool,
}

#[inline(always)]
fn conservative_acceleration(
    grid: &Grid,
    (responses, properties): (&[FaceResponse], &[CellProperties]),
    fitted: &[Vector],
    cell: usize,
) -> Vector {
    let (near, own) = (fitted[cell], properties[cell].density);
    let (faces, skews) = (&grid.faces[..responses.len()], &grid.skews[..responses.len()]);
    for link in links_ahead(&grid.mesh, cell) {
        prefetch!(link.face() => faces, skews, responses);
        prefetch!(link.other() => fitted, properties);
    }
    let on_face = |&link: &Link| {
        let (face, far) = (&faces[link.face()], fitted.get(link.other()).unwrap_or(&near));
        let (share, other) = (face.seen_from(link).1, properties[link.other()].density);
        let along = (near + (far - near) * share).dot(skews[link.face()]);
        let along = if own == other { along } else { along * other / (other + share * (own - other)) };
        face.area() * (share * responses[link.face()].head + link.sign() * along)
    };
    let mut sum = Vector::ZERO;
    for link in &grid.mesh.links[cell] {
        sum += on_face(link);
    }
    sum / grid.volumes[cell]
}

impl Conservation {
    /// None on an orthogonal mesh, where the fit is the sum.
    pub fn new(grid: &Grid, is_iterated: bool) -> Option<Self> {
        let mesh = &*grid.mesh;
        if !grid.needs_corrections() {
            return None;
        }
        // In a time step on drawn cells, a defect that stayed in its cell would grow.
        let keeps = is_iterated || mesh.is_polyhedral();
        let kept = CellField::from_fn(mesh, |cell| {
            let reach = |&link: &Link| {
                let (face, skew) = (&grid.faces[link.face()], grid.skews[link.face()]);
                face.area().length() * (face.seen_from(link).1 * face.span().length() + skew.length())
            };
            let gain = mesh.links[cell].iter().map(reach).sum::<f32>()
                / (mesh.dimension as f32 * grid.volumes[cell]);
            if keeps { (MAX_GAIN / gain).min(1.0) } else { 0.0 }
        });
        let redistributes = kept.iter().map(|&kept| kept < 1.0).global_any(mesh);
        Some(Self { kept, redistributes })
    }

    /// Gives the fitted accelerations the momentum that they lack. What a cell does not keep goes to it and its neighbours
    /// by mass, as in the flux redistribution of cut cells (Chern and Colella 1987).
    pub fn restore(&self, grid: &Grid, responses: &[FaceResponse], state: &mut State) {
        let (mesh, max_air_density) = (&*grid.mesh, state.max_air_density());
        let (properties, fitted, kept) = (&state.properties[..], &state.acceleration[..], &self.kept[..]);
        let mut defects = grid.workspace.array(mesh.cells());
        for_cells(mesh, &mut defects[..], |cell, defect| {
            *defect = if properties[cell].density < max_air_density || grid.cuts.is_cut(cell) {
                Vector::ZERO
            } else {
                conservative_acceleration(grid, (responses, properties), fitted, cell) - fitted[cell]
            }
        });
        let defects = &defects[..];
        if !self.redistributes {
            return for_cells(mesh, &mut state.acceleration.write()[..], |cell, own| *own += defects[cell]);
        }
        let mass = |cell: usize| properties[cell].density * grid.volumes[cell];
        let neighbours = |cell: usize| {
            mesh.links[cell].iter().map(|link| link.other()).filter(|&other| other < mesh.cells())
        };
        // What a cell gives to each of its neighbours.
        let gift = |cell: usize, gift: &mut Vector| {
            *gift = match kept[cell] {
                1.0 => Vector::ZERO,
                kept => {
                    defects[cell]
                        * ((1.0 - kept) * mass(cell) / (mass(cell) + neighbours(cell).map(mass).sum::<f32>()))
                }
            }
        };
        let gifts = &grid.workspace.cell_array(mesh, |gifts| for_cells(mesh, gifts, gift))[..];
        for_cells(mesh, &mut state.acceleration.write()[..], |cell, own| {
            *own += defects[cell] * kept[cell]
                + gifts[cell]
                + neighbours(cell).map(|other| gifts[other]).sum::<Vector>();
        });
    }
}
