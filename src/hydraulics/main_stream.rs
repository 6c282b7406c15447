//! The path in plan of the main stream, from the greatest inflow to the greatest outflow.
//!
//! The discharge q for each metre of width is summed on a raster. The path is the one with the least ∫ ds/q (Dijkstra 1959),
//! straightened wherever that adds little to it.

use super::plan_path::{PlanPath, in_plan, plan_axes};
use crate::case::Case;
use crate::monitors::AirWaterCell;
use crate::summary::Summary;
use glam::{DVec2, DVec3};
use nappe_mesh::Mesh;
use nappe_solver::flow::Flow;
use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

/// Along each side.
const PIXELS: usize = 128;
/// A straight reach may cost this many times what it replaces.
const MAX_DETOUR: f64 = 1.15;
/// Dry land counts as having this share of the greatest q.
const DRY: f64 = 1e-3;

struct Raster {
    origin: DVec2,
    pixel: DVec2,
    /// One over q, by rows.
    slowness: Vec<f64>,
}

impl Raster {
    fn new(mesh: &Mesh, axes: [usize; 3], cells: &[AirWaterCell]) -> Self {
        let (origin, pixel) =
            (in_plan(axes, mesh.bounds().min), in_plan(axes, mesh.bounds().size()) / PIXELS as f64);
        let mut discharges = vec![0.0; PIXELS * PIXELS];
        for (cell, own) in cells[..mesh.owned_cells()].iter().enumerate().filter(|(_, own)| own.water > 0.0) {
            // Each cell is spread evenly over its bounding box.
            let bounds = mesh.cell_bounds(cell);
            let [low, high] = [bounds.min, bounds.max].map(|corner| (in_plan(axes, corner) - origin) / pixel);
            let density = f64::from(own.flux.length()) * mesh.volumes[cell] / (high - low).element_product();
            let shares = |low: f64, high: f64| {
                let share = move |index: usize| (index, high.min(index as f64 + 1.0) - low.max(index as f64));
                (low as usize..(high.ceil() as usize).min(PIXELS)).map(share)
            };
            for (row, height) in shares(low.y, high.y) {
                shares(low.x, high.x).for_each(|(column, width)| {
                    discharges[row * PIXELS + column] += density * width * height
                });
            }
        }
        mesh.ranks().sum_each(&mut discharges);
        let most = discharges.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        Self {
            origin,
            pixel,
            slowness: discharges.into_iter().map(|own| (own / most + DRY).recip()).collect(),
        }
    }

    fn index(&self, point: DVec2) -> usize {
        let [column, row] =
            ((point - self.origin) / self.pixel).to_array().map(|place| (place as usize).min(PIXELS - 1));
        row * PIXELS + column
    }

    fn centre(&self, index: usize) -> DVec2 {
        self.origin + (DVec2::new((index % PIXELS) as f64, (index / PIXELS) as f64) + 0.5) * self.pixel
    }

    fn cost(&self, from: DVec2, to: DVec2) -> f64 {
        let count = 2 * ((to - from) / self.pixel).abs().max_element().ceil().max(1.0) as usize;
        let samples = (0..count)
            .map(|step| self.slowness[self.index(from.lerp(to, (step as f64 + 0.5) / count as f64))]);
        from.distance(to) * samples.sum::<f64>() / count as f64
    }

    /// The pixels' centres, from one of `starts` to one of `ends`.
    fn cheapest(&self, starts: &[usize], ends: &[usize]) -> Option<Vec<DVec2>> {
        let mut came_from = vec![None; self.slowness.len()];
        let mut open: BinaryHeap<_> = starts.iter().map(|&start| Reverse((0, start, start))).collect();
        while let Some(Reverse((cost, index, last))) = open.pop() {
            if came_from[index].is_some() {
                continue;
            }
            came_from[index] = Some(last);
            if ends.contains(&index) {
                let back = std::iter::successors(Some(index), |&index| {
                    came_from[index].filter(|&last| last != index)
                });
                return Some(
                    back.collect::<Vec<_>>().into_iter().rev().map(|index| self.centre(index)).collect(),
                );
            }
            let around = |place: usize| place.saturating_sub(1)..PIXELS.min(place + 2);
            let others = around(index / PIXELS)
                .flat_map(|row| around(index % PIXELS).map(move |column| row * PIXELS + column));
            for other in others.filter(|&other| came_from[other].is_none()) {
                // Positive floats sort like their bits.
                let more = self.cost(self.centre(index), self.centre(other));
                open.push(Reverse(((f64::from_bits(cost) + more).to_bits(), other, index)));
            }
        }
        None
    }

    fn straightened(&self, path: &[DVec2]) -> Vec<DVec2> {
        let mut costs = vec![0.0];
        path.windows(2).for_each(|ends| costs.push(costs[costs.len() - 1] + self.cost(ends[0], ends[1])));
        let (first, last) = (path[0], path[path.len() - 1]);
        // A section along an axis is the easiest to read. It goes where the stream is narrowest.
        let slowness = |point: &&DVec2| self.slowness[self.index(**point)];
        let throat = *path.iter().min_by(|a, b| slowness(a).total_cmp(&slowness(b))).expect("it has a first");
        let along = DVec2::AXES[(last - first).abs().max_position()];
        let [from, to] = [first, last].map(|end| throat + (end - throat) * along);
        if self.cost(from, to) <= MAX_DETOUR * costs[path.len() - 1]
            && from.distance(to) > 0.97 * first.distance(last)
        {
            return vec![from, to];
        }
        let (mut corners, mut start) = (vec![first], 0);
        while start + 1 < path.len() {
            let is_direct =
                |&end: &usize| self.cost(path[start], path[end]) <= MAX_DETOUR * (costs[end] - costs[start]);
            start = (start + 2..path.len()).take_while(is_direct).last().unwrap_or(start + 1);
            corners.push(path[start]);
        }
        corners
    }
}

/// `output.profile`, or else the main stream. None where no water passes through.
pub fn long_section(case: &Case, flow: &Flow, cells: &[AirWaterCell], summary: &Summary) -> Option<PlanPath> {
    let (mesh, up) = (&*flow.grid.mesh, case.settings.up());
    let vertical = if up == DVec3::ZERO { mesh.dimension - 1 } else { up.abs().max_position() };
    let axes = plan_axes(vertical);
    if !case.output.profile.is_empty() {
        return PlanPath::new(
            vertical,
            case.output.profile.iter().map(|&point| in_plan(axes, point)).collect(),
        );
    } else if mesh.dimension == 2 {
        let momentum = mesh.sum(|cell| f64::from(cells[cell].flux[axes[0]]) * mesh.volumes[cell]);
        let [low, high] = [mesh.bounds().min, mesh.bounds().max].map(|corner| in_plan(axes, corner));
        return PlanPath::new(vertical, if momentum < 0.0 { vec![high, low] } else { vec![low, high] });
    }
    let greatest = |sign: f64| {
        let discharges =
            mesh.patches.iter().zip(summary.boundaries.iter().map(|(_, own)| sign * own.discharge));
        let (patch, _) = discharges.filter(|own| own.1 > 1e-12).max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(patch.faces.clone().filter(move |&face| sign * flow.surface().water_flux[face] > 0.0))
    };
    let ends = [greatest(-1.0)?, greatest(1.0)?];
    let raster = Raster::new(mesh, axes, cells);
    let [starts, ends] = ends.map(|faces| {
        let wet = faces.filter(|&face| cells[mesh.sides(face).0].water > 0.05);
        let pixels: BTreeSet<_> =
            wet.map(|face| raster.index(in_plan(axes, mesh.face_centre(face)))).collect();
        let mut pixels = mesh.ranks().all_items(pixels);
        pixels.sort_unstable();
        pixels.dedup();
        // A path would otherwise cut a corner to the nearest end of a wide boundary.
        let least = pixels.iter().map(|&pixel| raster.slowness[pixel]).fold(f64::MAX, f64::min);
        pixels.retain(|&pixel| raster.slowness[pixel] < 1.25 * least);
        pixels
    });
    PlanPath::new(vertical, raster.straightened(&raster.cheapest(&starts, &ends)?))
}
