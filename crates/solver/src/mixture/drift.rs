//! The drift flux: water and air change places across faces, by slip and by turbulent dispersion. The water's flux is
//! α (1 − α) u_slip − D ∇α.
//!
//! It is taken as two exchanges, a α_P (1 − α_N) − b α_N (1 − α_P), with Scharfetter and Gummel's (1969) exponential weights.
//! That keeps the fraction within bounds, and makes the balance of slip and dispersion exact on cells of any size.

use nappe_base::parallel;
use nappe_fv::{CellField, Grid, TimeStep, for_cells, reduce_cells};
use nappe_mesh::Link;
use std::ops::Range;

/// Cells with less water than this do not set the number of substeps. Their exchanges are slowed instead.
const MIST: f64 = 0.01;
const MAX_SUBSTEPS: f64 = 1000.0;

/// The rates a and b of one face, in m³/s.
#[derive(Clone, Copy, Default)]
pub struct DriftRates {
    pub forwards: f32,
    pub backwards: f32,
}

impl DriftRates {
    /// `slip` is the flux of the slip velocity, and `diffusion` is D S/d.
    pub fn new(slip: f32, diffusion: f32) -> Self {
        let peclet = slip.abs() / diffusion;
        let against = if peclet < 1e-3 {
            diffusion - 0.5 * slip.abs()
        } else if peclet < 20.0 {
            slip.abs() / (peclet.exp() - 1.0)
        } else {
            0.0
        };
        Self { forwards: against + slip.max(0.0), backwards: against + (-slip).max(0.0) }
    }

    fn rate(self) -> f64 {
        self.forwards.max(self.backwards).into()
    }
}

/// The water that a face moves, in m³/s over the whole step.
#[derive(Clone, Copy, Default)]
struct Exchange {
    /// In one substep, and in all so far.
    latest: f64,
    mean: f64,
}

pub struct Drift {
    /// One an interior face.
    pub rates: Vec<DriftRates>,
    /// The water that each moved in the last step, in m³/s.
    pub flux: Vec<f64>,
    /// How many times a step each cell's exchanges would turn it over.
    turnovers: CellField<f64>,
}

impl Drift {
    pub fn new(grid: &Grid) -> Self {
        let faces = grid.mesh.interior_faces;
        Self {
            rates: vec![DriftRates::default(); faces],
            flux: vec![0.0; faces],
            turnovers: CellField::new(&grid.mesh, 0.0),
        }
    }

    /// Lets the exchanges act for `step`.
    pub fn advance(&mut self, grid: &Grid, fraction: &mut CellField<f64>, step: TimeStep) {
        let Self { rates, flux, turnovers } = self;
        let mesh = &*grid.mesh;
        let block = |cells: Range<usize>, turnovers: &mut [f64]| {
            cells.zip(turnovers).fold(1.0, |max: f64, (cell, turnover)| {
                let faces = mesh.links[cell].iter().filter_map(|link| rates.get(link.face()));
                *turnover = step.at(cell) * faces.map(|face| face.rate()).sum::<f64>() / mesh.volumes[cell];
                if fraction[cell] > MIST { max.max(*turnover) } else { max }
            })
        };
        let substeps =
            reduce_cells(mesh, &mut turnovers.write()[..], block, f64::max).ceil().min(MAX_SUBSTEPS);
        parallel::each(mesh.interior_faces, &mut rates[..], |face, face_rates| {
            let (owner, neighbour) = mesh.sides(face);
            let slowing = (0.999_999 * substeps / turnovers[owner].max(turnovers[neighbour])).min(1.0) as f32;
            (face_rates.forwards, face_rates.backwards) =
                (slowing * face_rates.forwards, slowing * face_rates.backwards);
        });
        // The air and the clear water have none, and there may be hundreds of substeps.
        let faces = parallel::filter_map(mesh.interior_faces, |face| {
            (rates[face].rate() > 0.0).then(|| (face, mesh.face_slots[face], rates[face]))
        });
        let mut places = vec![faces.len() as u32; mesh.faces()];
        faces.iter().zip(0..).for_each(|(own, place)| places[own.0] = place);
        let share = substeps.recip();
        let mut exchanges = vec![Exchange::default(); faces.len() + 1];
        for _ in 0..substeps as usize {
            let fractions = &fraction[..];
            parallel::each(faces.len(), &mut exchanges[..], |place, exchange| {
                let (_, cells, DriftRates { forwards, backwards }) = faces[place];
                let [near, far] = cells.map(|cell| fractions[cell as usize]);
                exchange.latest = (f64::from(forwards) * near * (1.0 - far)
                    - f64::from(backwards) * far * (1.0 - near))
                    * share;
                exchange.mean += exchange.latest;
            });
            for_cells(mesh, &mut fraction.write()[..], |cell, fraction| {
                if turnovers[cell] > 0.0 {
                    let latest =
                        |link: &Link| f64::from(link.sign()) * exchanges[places[link.face()] as usize].latest;
                    *fraction -=
                        step.at(cell) * mesh.links[cell].iter().map(latest).sum::<f64>() / mesh.volumes[cell];
                }
            });
        }
        parallel::fill(flux, |face| exchanges[places[face] as usize].mean);
    }
}
