//! The means and resolved stresses of the cells, and their average along uniform directions.
//!
//! With d = u − ū and s the sample's share of the total weight (West 1979):
//! ū ← ū + s d, and the covariance C ← (1 − s)(C + s d dᵀ).

use super::walls::{WallSample, wall_faces};
use crate::fields::SUBGRID_ENERGY;
use crate::summary::EddyFigures;
use glam::DVec3;
use nappe_base::checkpoint::Archive;
use nappe_base::parallel;
use nappe_base::ranks::Items;
use nappe_mesh::Mesh;
use nappe_solver::flow::Flow;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// Cells lie in one row if their centroids are within this share of their size.
const ROW: f64 = 0.25;
/// Places are rounded to about this share of a cell, so that the cells of a row are listed once.
const PRECISION: f64 = 1.0 / 64.0;

/// One cell's means, and the covariance of its velocity: xx, yy, zz and then xy, yz, xz, as VTK has it.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct CellMeans {
    pub velocity: DVec3,
    pub pressure: f64,
    pub fraction: f64,
    pub stress: [DVec3; 2],
}

impl CellMeans {
    /// This form never subtracts two large sums.
    #[inline(always)]
    fn approach(&mut self, other: Self, share: f64) {
        let change = other.velocity - self.velocity;
        self.velocity += share * change;
        self.pressure += share * (other.pressure - self.pressure);
        self.fraction += share * (other.fraction - self.fraction);
        let products = [change * change, change * DVec3::new(change.y, change.z, change.x)];
        for ((stress, product), own) in self.stress.iter_mut().zip(products).zip(other.stress) {
            *stress = (1.0 - share) * (*stress + share * product) + share * own;
        }
    }

    fn energy(&self) -> f64 {
        0.5 * self.stress[0].element_sum()
    }
}

#[derive(Clone)]
pub struct Statistics {
    pub cells: Vec<CellMeans>,
    /// The mean subgrid energy. Empty unless this is an LES.
    subgrid: Vec<f64>,
}

fn subgrid_energy(flow: &Flow) -> &[f32] {
    let mut fields = flow.scalars().into_iter();
    fields.find(|field| field.0 == SUBGRID_ENERGY.name).map_or(&[], |field| field.1)
}

impl Statistics {
    pub fn new(flow: &Flow) -> Self {
        Self {
            cells: vec![CellMeans::default(); flow.grid.mesh.cells()],
            subgrid: vec![0.0; subgrid_energy(flow).len()],
        }
    }

    pub fn approach(&mut self, flow: &Flow, share: f64) {
        let (state, energy) = (&flow.state, subgrid_energy(flow));
        parallel::each(self.cells.len(), &mut self.cells[..], |cell, means| {
            let (velocity, pressure) = (flow.velocity(cell), state.pressure[cell]);
            let fraction = flow.surface().fraction[cell];
            means.approach(CellMeans { velocity, pressure, fraction, stress: [DVec3::ZERO; 2] }, share);
        });
        parallel::each(energy.len(), &mut self.subgrid[..], |cell, mean| {
            *mean += share * (f64::from(energy[cell]) - *mean)
        });
    }

    /// Each cell's resolved share of the turbulent energy. Empty unless this is an LES.
    pub fn resolved_shares(&self) -> impl ExactSizeIterator<Item = f64> {
        let cells = self.cells.iter().zip(&self.subgrid);
        cells.map(|(means, subgrid)| means.energy() / (means.energy() + subgrid + 1e-30))
    }

    pub fn figures(&self, mesh: &Mesh) -> Option<EddyFigures> {
        if self.subgrid.is_empty() {
            return None;
        }
        let [resolved, subgrid, squared_speed] = mesh.sums(|cell| {
            let means = &self.cells[cell];
            [means.energy(), self.subgrid[cell], means.velocity.length_squared()]
                .map(|term| mesh.volumes[cell] * means.fraction * term)
        });
        Some(EddyFigures {
            resolved_share: resolved / (resolved + subgrid + 1e-30),
            intensity: (resolved / (1.5 * squared_speed + 1e-30)).sqrt(),
        })
    }

    pub fn checkpoint(&mut self, archive: &mut Archive) {
        archive.field("cells", &mut self.cells, Items::Cells);
        if !self.subgrid.is_empty() {
            archive.field("subgrid", &mut self.subgrid, Items::Cells);
        }
    }
}

/// The rows or layers of cells that run along the uniform axes.
#[derive(Clone)]
pub struct Rows {
    of_cells: Vec<usize>,
    /// Each row's number in the whole mesh.
    ids: Vec<u64>,
}

impl Rows {
    /// On a mesh that is not extruded along `uniform`, the rows are bins of a quarter of a cell.
    pub fn new(mesh: &Mesh, uniform: &[usize]) -> Self {
        let mut of_cells = vec![0u64; mesh.cells()];
        for axis in (0..mesh.dimension).filter(|axis| !uniform.contains(axis)) {
            // Each cell's row so far, its place and its size.
            let keys = parallel::collect(mesh.cells(), |cell| {
                let size = mesh.cell_bounds(cell).size()[axis];
                let unit = (PRECISION * size).log2().floor().exp2();
                (
                    of_cells[cell],
                    (mesh.centres[cell][axis] / unit).round() * unit,
                    (size / unit).round() * unit,
                )
            });
            let distinct = |mut keys: Vec<(u64, f64, f64)>| {
                keys.sort_unstable_by(|a, b| a.partial_cmp(b).expect("they are finite"));
                keys.dedup();
                keys
            };
            let mut firsts = distinct(mesh.ranks().all_items(distinct(keys.clone())));
            firsts.dedup_by(|next, first| next.0 == first.0 && next.1 - first.1 <= ROW * next.2.min(first.2));
            parallel::fill(&mut of_cells, |cell| {
                firsts.partition_point(|&first| first <= keys[cell]) as u64 - 1
            });
        }
        let ids = Vec::from_iter(BTreeSet::from_iter(of_cells.iter().copied()));
        Self { of_cells: of_cells.iter().map(|&id| ids.partition_point(|&other| other < id)).collect(), ids }
    }

    /// Gives each cell its row's means. What differs along a row becomes part of the stresses.
    pub fn average(&self, mesh: &Mesh, statistics: &mut Statistics) {
        let merge = |(volume, means, subgrid): &mut (f64, CellMeans, f64), other: &(f64, CellMeans, f64)| {
            *volume += other.0;
            let share = other.0 / volume.max(f64::MIN_POSITIVE);
            means.approach(other.1, share);
            *subgrid += share * (other.2 - *subgrid);
        };
        let mut rows = vec![Default::default(); self.ids.len()];
        for (cell, &row) in self.of_cells[..mesh.owned_cells()].iter().enumerate() {
            merge(
                &mut rows[row],
                &(mesh.volumes[cell], statistics.cells[cell], *statistics.subgrid.get(cell).unwrap_or(&0.0)),
            );
        }
        mesh.ranks().merge_by_key(&self.ids, &mut rows, merge);
        parallel::fill(&mut statistics.cells, |cell| rows[self.of_cells[cell]].1);
        parallel::fill(&mut statistics.subgrid, |cell| rows[self.of_cells[cell]].2);
    }

    /// The same for the wall faces of a row that face one way.
    pub fn average_on_walls(&self, flow: &Flow, walls: &mut [WallSample]) {
        let (mesh, faces) = (&*flow.grid.mesh, wall_faces(flow));
        let key = |&face: &u32| {
            let facing = (8.0 * mesh.face_area(face as usize).normalize() + 8.0).round().to_array();
            facing.iter().fold(self.ids[self.of_cells[mesh.sides(face as usize).0]], |key, &part| {
                17 * key + part as u64
            })
        };
        let of_faces: Vec<_> = faces.iter().map(key).collect();
        let keys = Vec::from_iter(BTreeSet::from_iter(of_faces.iter().copied()));
        let row = |wall: usize| keys.partition_point(|&key| key < of_faces[wall]);
        let merge = |(area, mean): &mut (f64, WallSample), other: &(f64, WallSample)| {
            *area += other.0;
            mean.approach(&other.1, other.0 / *area);
        };
        let mut rows = vec![Default::default(); keys.len()];
        for (wall, &face) in faces.iter().enumerate() {
            merge(&mut rows[row(wall)], &(mesh.face_area(face as usize).length(), walls[wall]));
        }
        mesh.ranks().merge_by_key(&keys, &mut rows, merge);
        walls.iter_mut().enumerate().for_each(|(wall, value)| *value = rows[row(wall)].1);
    }
}
