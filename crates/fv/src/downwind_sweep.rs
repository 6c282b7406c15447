//! Gauss-Seidel sweeps in the order in which the flow passes the cells, for an implicit upwind balance. Without eddies,
//! one sweep solves it.
//!
//! Only the cells whose outflow may change are visited. The mesh is swept in fixed zones side by side, and what passes
//! from one to another counts from the next sweep on. So the result does not depend on the number of threads.

use crate::time_step::TimeStep;
use nappe_base::parallel::{self, BLOCK};
use nappe_mesh::{Link, Mesh};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const ZONE: usize = 8 * BLOCK;
/// Only eddies, and fronts that cross from zone to zone, need more than one.
const MAX_SWEEPS: usize = 12;
/// Each rank's zones end at its halo, so on a partitioned mesh there may be this many times more.
const SWEEPS_ACROSS_RANKS: usize = 4;

/// The part of each face's flux that is carried. In a sweep, no face is written by one zone and read by another.
#[derive(Default)]
pub struct CarriedFlux(Vec<AtomicU64>);

impl CarriedFlux {
    #[inline(always)]
    pub fn at(&self, face: usize) -> f64 {
        f64::from_bits(self.0[face].load(Relaxed))
    }

    #[inline(always)]
    fn set(&self, face: usize, value: f64) {
        self.0[face].store(value.to_bits(), Relaxed);
    }
}

/// What has been found in the cells of one zone.
#[derive(Default)]
pub struct Solved<T> {
    first: usize,
    values: Vec<Option<T>>,
}

impl<T> Solved<T> {
    /// None for a cell that has not been visited, or is in another zone.
    #[inline(always)]
    pub fn get(&self, slot: usize) -> Option<&T> {
        self.values.get(slot.wrapping_sub(self.first))?.as_ref()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Done,
    /// Its inflow has changed since it was solved.
    Stale,
    Listed,
}

#[derive(Default)]
struct Zone<T> {
    solved: Solved<T>,
    visits: Vec<Visit>,
    /// How often each cell has been solved.
    counts: Vec<u8>,
    stale: Vec<u32>,
    /// The new fluxes into other zones.
    crossings: Vec<(Link, f64)>,
}

#[derive(Default)]
pub struct DownwindSweep<T> {
    pub carried: CarriedFlux,
    zones: Vec<Zone<T>>,
}

/// The flow that is swept. A cell is solved again if its inflow in the `step` changes by more than `tolerance` of its volume,
/// up to `max_solves` times. Cells that feed each other would otherwise take every sweep.
#[derive(Clone, Copy)]
pub struct SweptFlow<'a> {
    pub mesh: &'a Mesh,
    pub flux: &'a [f64],
    pub step: TimeStep<'a>,
    pub tolerance: f64,
    pub max_solves: u8,
}

impl SweptFlow<'_> {
    #[inline(always)]
    pub fn outflow(&self, link: Link) -> f64 {
        f64::from(link.sign()) * self.flux[link.face()]
    }

    #[inline(always)]
    fn matters(&self, cell: usize, change: f64) -> bool {
        self.step.at(cell) * change.abs() > self.tolerance * self.mesh.volumes[cell]
    }
}

impl<T: Default + Clone + Send> DownwindSweep<T> {
    /// Starts from the carried flux that `guess` gives each face, and from the cells that `needs_solving`. `solve` gives a
    /// cell's value, and sets the carried share of the flux through each of its links, which begins as zero.
    pub fn solve(
        &mut self,
        flow: SweptFlow,
        guess: impl Fn(usize) -> f64 + Sync,
        needs_solving: impl Fn(usize, &CarriedFlux) -> bool + Sync,
        solve: impl Fn(usize, &CarriedFlux, &Solved<T>, &mut [f64]) -> T + Sync,
    ) {
        let (Self { carried, zones }, mesh) = (self, flow.mesh);
        carried.0.resize_with(mesh.faces(), AtomicU64::default);
        parallel::fill(&mut carried.0, |face| AtomicU64::new(guess(face).to_bits()));
        zones.resize_with(mesh.owned_cells().div_ceil(ZONE), Zone::default);
        parallel::each_task(zones, |index, zone| {
            let cells = index * ZONE..mesh.owned_cells().min((index + 1) * ZONE);
            zone.solved.first = cells.start;
            zone.solved.values.clear();
            zone.solved.values.resize(cells.len(), None);
            zone.visits.clear();
            zone.visits.resize(cells.len(), Visit::Done);
            zone.counts.clear();
            zone.counts.resize(cells.len(), 0);
            zone.stale.clear();
            cells.filter(|&cell| needs_solving(cell, carried)).for_each(|cell| zone.mark(flow, cell));
        });
        for _ in 0..MAX_SWEEPS * if mesh.ranks().is_parallel() { SWEEPS_ACROSS_RANKS } else { 1 } {
            parallel::each_task(zones, |_, zone| zone.sweep(flow, carried, &solve));
            let crossings: Vec<_> = zones.iter_mut().flat_map(|zone| zone.crossings.drain(..)).collect();
            let mut receive = |cell: usize, link: Link, new: f64| {
                if cell < mesh.owned_cells() && flow.matters(cell, new - carried.at(link.face())) {
                    zones[cell / ZONE].mark(flow, cell);
                }
                carried.set(link.face(), new);
            };
            crossings.iter().for_each(|&(link, new)| receive(link.other(), link, new));
            let to_halo = crossings.into_iter().filter(|(link, _)| mesh.is_halo(link.other()));
            mesh.send_across(to_halo).into_iter().for_each(|(cell, link, new)| receive(cell, link, new));
            if !mesh.ranks().any(zones.iter().any(|zone| !zone.stale.is_empty())) {
                break;
            }
        }
    }
}

impl<T> Zone<T> {
    #[inline(always)]
    fn mark(&mut self, flow: SweptFlow, cell: usize) {
        let place = cell - self.solved.first;
        if self.counts[place] < flow.max_solves
            && std::mem::replace(&mut self.visits[place], Visit::Stale) == Visit::Done
        {
            self.stale.push(cell as u32);
        }
    }

    /// A front goes on into cells that the sweep has not visited. Others wait for the next sweep.
    #[inline(always)]
    fn sweep(
        &mut self,
        flow: SweptFlow,
        carried: &CarriedFlux,
        solve: impl Fn(usize, &CarriedFlux, &Solved<T>, &mut [f64]) -> T,
    ) {
        let (mut order, mut next, first) = (self.sort(flow), 0, self.solved.first);
        let mut shares = Vec::new();
        while let Some(cell) = order.get(next).map(|&cell| cell as usize) {
            shares.clear();
            shares.resize(flow.mesh.links[cell].len(), 0.0);
            let value = solve(cell, carried, &self.solved, &mut shares);
            (self.solved.values[cell - first], self.visits[cell - first], next) =
                (Some(value), Visit::Done, next + 1);
            self.counts[cell - first] += 1;
            let links = flow.mesh.links[cell].iter().zip(shares.iter().copied());
            for (&link, share) in links.filter(|(link, _)| link.other() != cell && flow.outflow(**link) > 0.0)
            {
                let (new, other) = (share * flow.flux[link.face()], link.other());
                let Some(&visit) = self.visits.get(other.wrapping_sub(first)) else {
                    self.crossings.push((link, new));
                    continue;
                };
                if visit == Visit::Done && flow.matters(other, new - carried.at(link.face())) {
                    if self.solved.get(other).is_some() {
                        self.mark(flow, other);
                    } else {
                        self.visits[other - first] = Visit::Listed;
                        order.push(other as u32);
                    }
                }
                carried.set(link.face(), new);
            }
        }
    }

    /// The stale cells, each after those that feed it, except where an eddy closes. By a depth-first search against the flow.
    fn sort(&mut self, flow: SweptFlow) -> Vec<u32> {
        let (mut order, mut path, first) =
            (Vec::with_capacity(self.stale.len()), Vec::new(), self.solved.first);
        for start in self.stale.drain(..) {
            if std::mem::replace(&mut self.visits[start as usize - first], Visit::Listed) == Visit::Stale {
                path.push((start, 0));
            }
            while let Some((cell, tried)) = path.pop() {
                let links = &flow.mesh.links[cell as usize][tried..];
                let feeder = links.iter().position(|&link| {
                    self.visits.get(link.other().wrapping_sub(first)) == Some(&Visit::Stale)
                        && flow.outflow(link) < 0.0
                });
                if let Some(place) = feeder {
                    self.visits[links[place].other() - first] = Visit::Listed;
                    path.extend([(cell, tried + place + 1), (links[place].other() as u32, 0)]);
                } else {
                    order.push(cell);
                }
            }
        }
        order
    }
}
