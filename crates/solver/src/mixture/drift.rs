//! The drift flux: water and air change places across faces, by slip and by turbulent dispersion. The water's flux is
//! α (1 − α) u_slip − D ∇α.
//!
//! It is taken as two exchanges, a α_P (1 − α_N) − b α_N (1 − α_P), with Scharfetter and Gummel's (1969) exponential weights.
//! That keeps the fraction within bounds, and makes the balance of slip and dispersion exact on cells of any size.
//!
//! The exchanges are explicit. Each face halves the step as often as its own cells need (Osher and Sanders 1983).

use nappe_base::parallel::{self, BLOCK};
use nappe_fv::{CellField, Grid, TimeStep, reduce_cells};
use nappe_mesh::Link;
use std::cmp::Reverse;
use std::ops::Range;

/// Cells with less water than this do not set the number of substeps. Their exchanges are slowed instead.
const MIST: f64 = 0.01;
const MAX_SUBSTEPS: f64 = 1000.0;
/// Short of the shortest substep, a face takes one that turns its cells over by no more than this.
const MAX_TURNOVER: f64 = 0.25;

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
        let halvings_for = |substeps: f64| (substeps.ceil() as u32).next_power_of_two().ilog2();
        let mut faces = parallel::filter_map(mesh.interior_faces, |face| {
            let cells = mesh.face_slots[face];
            let needed = turnovers[cells[0] as usize].max(turnovers[cells[1] as usize]) / MAX_TURNOVER;
            (rates[face].rate() > 0.0)
                .then(|| (halvings_for(needed.min(substeps)), face as u32, cells, rates[face]))
        });
        faces.sort_by_key(|own| Reverse(own.0));
        let mut places = vec![faces.len() as u32; mesh.faces()];
        faces.iter().zip(0..).for_each(|(own, place)| places[own.1 as usize] = place);
        // Each block's cells, by the first of their faces. So the faces and the cells that are due both come first.
        let mut blocks = vec![Vec::new(); mesh.cells().div_ceil(BLOCK)];
        parallel::each_task(&mut blocks, |block, list| {
            let cells = (block * BLOCK..mesh.cells()).take(BLOCK).filter(|&cell| turnovers[cell] > 0.0);
            let first = |cell: usize| mesh.links[cell].iter().map(|link| places[link.face()]).min();
            list.extend(cells.filter_map(|cell| Some((first(cell)? as usize, cell))));
            list.sort_unstable();
        });
        let (mut exchanges, halvings) = (vec![Exchange::default(); faces.len() + 1], halvings_for(substeps));
        for substep in 0..1u32 << halvings {
            let least = halvings.saturating_sub(substep.trailing_zeros());
            let (due, fractions) = (faces.partition_point(|own| own.0 >= least), &fraction[..]);
            parallel::each(due, &mut exchanges[..], |place, exchange| {
                let (halvings, _, cells, DriftRates { forwards, backwards }) = faces[place];
                let [near, far] = cells.map(|cell| fractions[cell as usize]);
                exchange.latest = (f64::from(forwards) * near * (1.0 - far)
                    - f64::from(backwards) * far * (1.0 - near))
                    / f64::from(1u32 << halvings);
                exchange.mean += exchange.latest;
            });
            let latest = |link: &Link| {
                let exchange = exchanges[..due].get(places[link.face()] as usize);
                exchange.map_or(0.0, |exchange| f64::from(link.sign()) * exchange.latest)
            };
            parallel::each_block(mesh.cells(), &mut fraction.write()[..], |cells, fractions| {
                for &(_, cell) in blocks[cells.start / BLOCK].iter().take_while(|own| own.0 < due) {
                    fractions[cell - cells.start] -=
                        step.at(cell) * mesh.links[cell].iter().map(latest).sum::<f64>() / mesh.volumes[cell];
                }
            });
        }
        parallel::fill(flux, |face| exchanges[places[face] as usize].mean);
    }
}
