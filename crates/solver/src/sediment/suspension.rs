//! Suspended grains, of volume concentration c in the water:
//!
//! ∂c/∂t + ∇·((u − w_s ẑ) c) = ∇·((ν + ν_t) ∇c)
//!
//! Settling and diffusion share one exponential flux (Scharfetter and Gummel 1969) with the logarithmic mean of the
//! diffusivities, which is exact in a logarithmic layer. Higher-order terms follow from the gradient of ln c, and are implicit,
//! so that c stays positive. Each cell's grains are then updated from the fluxes, which conserves them whatever the solver's
//! tolerance.

use crate::mixture::DriftRates;
use crate::state::State;
use nappe_base::checkpoint::{Archive, records};
use nappe_base::parallel;
use nappe_fv::linalg;
use nappe_fv::{CellField, FaceField, Grid, LimitedGradient, Vector};
use std::f32::consts::LN_2;

/// Below this concentration, its logarithm is level.
const CLEAR: f32 = 1e-12;
/// A dry cell has this share of its volume to hold grains in.
const MIN_WATER: f64 = 1e-4;
/// A span crosses the layers in full from the slope whose squared sine is one over this.
const LAYERING: f32 = 10.0;
/// Of ln c, from a cell to its face.
const MAX_RISE: f32 = LN_2;
const TOLERANCE: f64 = 1e-4;

/// The water that carries the grains through one step.
pub struct Carrier<'a> {
    pub state: &'a State,
    pub fraction: &'a [f64],
    /// Relative to the face.
    pub flux: &'a (dyn Fn(usize) -> f64 + Sync),
    pub settling: Vector,
    pub viscosity: f32,
    /// Of the last gradient, in an iteration.
    pub old_share: f32,
}

/// What leaves by a boundary face is `rate` times its cell's concentration, less `supply`. Both are in m³/s.
#[derive(Clone, Copy, Default)]
pub struct Exchange {
    pub rate: f64,
    pub supply: f64,
    /// On a floor, where c ∝ y^−Z: so ln c, carried on with its slope at the cell's centre, gains Z by the face.
    pub rouse_number: f32,
}

pub struct Suspension {
    /// The volume of grains in each cell.
    pub grains: CellField<f64>,
    concentration: CellField<f32>,
    /// Over the whole cell, air included.
    pub field: CellField<f32>,
    gradients: CellField<LimitedGradient<f32>>,
    /// Of grains, from each face's owner.
    pub flux: FaceField<f64>,
}

fn logarithmic_mean(a: f32, b: f32) -> f32 {
    if (a - b).abs() < 0.01 * a { a.midpoint(b) } else { (a - b) / (a / b).ln() }
}

impl Suspension {
    pub fn new(grid: &Grid) -> Self {
        let mesh = &*grid.mesh;
        Self {
            grains: CellField::new(mesh, 0.0),
            concentration: CellField::new(mesh, 0.0),
            field: CellField::new(mesh, 0.0),
            gradients: CellField::new(mesh, LimitedGradient::default()),
            flux: FaceField::new(mesh, 0.0),
        }
    }

    /// An interior face carries the first of these times its owner's concentration, less the second times its neighbour's.
    fn rates(&self, grid: &Grid, carrier: &Carrier, logarithms: &[f32], index: usize) -> [f32; 2] {
        let (face, cells) = (&grid.faces[index], grid.mesh.face_slots[index].map(|cell| cell as usize));
        let [near, far] = cells.map(|cell| carrier.viscosity + carrier.state.properties[cell].eddy_viscosity);
        let (diffusivity, wet) = (
            logarithmic_mean(near, far),
            carrier.fraction[cells[0]].min(carrier.fraction[cells[1]]).max(0.0) as f32,
        );
        let (slip, diffusion) =
            (carrier.settling.dot(face.span()) * face.conductance(), diffusivity * face.conductance());
        let drift = DriftRates::new(slip, diffusion);
        let [near, far] = cells.map(|cell| &self.gradients[cell]);
        let spreading =
            diffusivity * near.gradient.lerp(far.gradient, face.weight()).dot(face.non_orthogonal_area());
        let limit = diffusion + carrier.settling.length() * face.non_orthogonal_area().length();
        let oblique = carrier.settling.dot(face.non_orthogonal_area()) - spreading.clamp(-limit, limit);
        let flux = (carrier.flux)(index) as f32;
        let skew = grid.skews.get(index).unwrap_or(&Vector::ZERO);
        let rise =
            |own: &LimitedGradient<f32>, reach: f32| own.limit(own.gradient.dot(face.span() * reach + skew));
        let rises = [rise(near, face.weight()), rise(far, face.weight() - 1.0)];
        let (upwind, downwind) = if flux > 0.0 { (0, 1) } else { (1, 0) };
        let mismatch =
            logarithms[cells[downwind]] + rises[downwind] - logarithms[cells[upwind]] - rises[upwind];
        // Across the layers the face takes the mean of both sides. Else the flow through sloping faces would mix or part them.
        let steepness = |along: Vector| along.normalize_or_zero().dot(carrier.settling.normalize()).powi(2);
        let layering = (LAYERING * steepness(face.span())).min(1.0) * steepness(near.gradient + far.gradient);
        let carried = flux * (rises[upwind] + 0.5 * layering * mismatch).clamp(-MAX_RISE, MAX_RISE).exp();
        [
            wet * (drift.forwards + oblique.max(0.0)) + carried.max(0.0),
            wet * (drift.backwards + (-oblique).max(0.0)) + (-carried).max(0.0),
        ]
    }

    /// `boundary` has one item a boundary face.
    pub fn advance(&mut self, grid: &Grid, carrier: &Carrier, boundary: &[Exchange], step: f64) {
        let mesh = &*grid.mesh;
        let mut logarithms = CellField::new(mesh, 0.0).with_boundary(mesh, 0.0);
        logarithms.update_pointwise(|cell, value| *value = (self.concentration[cell] + CLEAR).ln());
        logarithms.set_zero_gradient(mesh);
        for (value, exchange) in
            logarithms.split_boundary().1.iter_mut().zip(boundary).filter(|own| own.1.supply > 0.0)
        {
            *value += exchange.rouse_number;
        }
        grid.gradients(
            &logarithms,
            |slot| carrier.state.properties[slot].density,
            &mut self.gradients,
            carrier.old_share,
        );
        let rates =
            parallel::collect(mesh.interior_faces, |face| self.rates(grid, carrier, &logarithms, face));

        let (mut rhs, mut spare) = (vec![0.0; mesh.cells()], vec![0.0; mesh.cells()]);
        let mut matrix = grid.matrix();
        matrix.assemble(&grid.pattern, &mut rhs[..], |cell, couplings, rhs| {
            let mut anchor = carrier.fraction[cell].max(MIN_WATER) * mesh.volumes[cell] / step;
            let mut supply = self.grains[cell] / step;
            for (link, coupling) in mesh.links[cell].iter().zip(couplings.iter_mut()) {
                if let Some(rates) = rates.get(link.face()) {
                    *coupling = rates[1 - link.side()];
                    anchor += f64::from(rates[link.side()]) - f64::from(*coupling);
                } else {
                    let exchange = boundary[link.face() - mesh.interior_faces];
                    (*coupling, anchor, supply) = (0.0, anchor + exchange.rate, supply + exchange.supply);
                }
            }
            *rhs = supply as f32;
            anchor as f32
        });
        linalg::relax(&grid.pattern, &matrix, &rhs, &mut self.concentration.write(), &mut spare, TOLERANCE);
        self.concentration
            .update_pointwise(|_, value| *value = if *value > 1e-3 * CLEAR { *value } else { 0.0 });

        let concentration = |slot: u32| f64::from(self.concentration[slot as usize]);
        parallel::fill(&mut self.flux, |face| match (rates.get(face), mesh.face_slots[face]) {
            (Some(&[forwards, backwards]), [owner, neighbour]) => {
                f64::from(forwards) * concentration(owner) - f64::from(backwards) * concentration(neighbour)
            }
            (None, [owner, _]) => {
                let exchange = boundary[face - mesh.interior_faces];
                exchange.rate * concentration(owner) - exchange.supply
            }
        });
        nappe_fv::for_cells(mesh, &mut self.grains.write()[..], |cell, grains| {
            *grains -= step
                * mesh.links[cell]
                    .iter()
                    .map(|link| f64::from(link.sign()) * self.flux[link.face()])
                    .sum::<f64>();
        });
        self.field.update_pointwise(|cell, value| {
            *value = self.concentration[cell] * carrier.fraction[cell].max(0.0) as f32
        });
    }

    pub fn checkpoint(&mut self, archive: &mut Archive) {
        records!(archive, "grains" => self.grains, "concentration" => self.concentration, "field" => self.field);
        records!(archive, "gradients" => self.gradients, "flux" => self.flux);
    }
}
