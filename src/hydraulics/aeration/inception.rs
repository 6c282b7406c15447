//! The point of inception of air entrainment, where the surface turns white.
//!
//! At each cell of the mean surface, a column normal to the flow gives the clear-water depth and the air that is
//! dispersed under the surface. Inception is the upstream end of a long stretch of columns that hold enough air.

use crate::case::{Boundary, Case};
use crate::hydraulics::ray::{Ray, trace};
use crate::monitors::{AirWaterCell, SPRAY_FRACTION};
use crate::summary::{Inception, to_components};
use glam::DVec3;
use nappe_mesh::{Bounds, Mesh};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeSet, HashMap, VecDeque};

/// A column is white if its air is over this share of its clear-water depth.
const WHITE: f64 = 0.05;
/// Below a cell with less air than this, any more has not come from the surface here.
const CLEAR: f32 = 0.005;
/// Water with a lower Froude number has no upstream.
const STILL: f64 = 0.01;
/// A white stretch counts if it is this many depths long, and this share of the longest.
const SHORTEST: (f64, f64) = (3.0, 0.25);

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Column {
    outward: DVec3,
    top: DVec3,
    /// As far down as it has been followed, and the patch that it ends on.
    bottom: DVec3,
    patch: Option<usize>,
    depth: f64,
    air: f64,
    /// Per unit width.
    discharge: DVec3,
}

#[derive(Serialize, Deserialize)]
struct SurfaceCell {
    id: usize,
    centre: DVec3,
    /// If it is white.
    column: Option<Column>,
    /// The ids of the cells of the surface that share a node with it.
    around: Vec<usize>,
}

/// Whether each cell is mostly air that reaches an open boundary, and so no pocket in the flow.
fn open_air(case: &Case, mesh: &Mesh, cells: &[AirWaterCell]) -> Vec<bool> {
    let is_air = |cell: &usize| cells.get(*cell).is_some_and(|own| own.water < 0.5);
    let patches = mesh.patches.iter().zip(&case.settings.boundaries);
    let open = patches.filter(|(_, own)| matches!(own, Boundary::Atmosphere | Boundary::Outflow { .. }));
    let seeds = open.flat_map(|(patch, _)| patch.faces.clone()).map(|face| mesh.sides(face).0);
    mesh.flood_fill(seeds.filter(is_air), |_, link| is_air(&link.other()))
}

fn around(mesh: &Mesh, cell: usize) -> impl Iterator<Item = usize> {
    mesh.cell_nodes[cell]
        .iter()
        .flat_map(|&node| &mesh.node_cells()[node as usize])
        .map(|&other| other as usize)
}

/// The columns through those of the `surface`'s cells that have a normal, each with its cell.
fn columns(mesh: &Mesh, cells: &[AirWaterCell], surface: &[usize]) -> Vec<(usize, Column)> {
    // Gauss's theorem gives the slope over the cells around, however they are stretched.
    let falls: Vec<DVec3> = mesh.collect_shared(|cell| {
        let links = mesh.links[cell].iter().filter(|link| link.other() < mesh.cells());
        links
            .map(|link| {
                f64::from(link.sign() * (cells[cell].water - cells[link.other()].water))
                    * mesh.face_area(link.face())
            })
            .sum()
    });
    let begun = surface.iter().filter_map(|&cell| {
        let drier: DVec3 = around(mesh, cell).map(|other| falls[other]).sum();
        let flux: DVec3 = around(mesh, cell).map(|other| cells[other].flux.as_dvec3()).sum();
        let (outward, centre) =
            (drier.reject_from_normalized(flux.normalize_or_zero()).try_normalize()?, mesh.centres[cell]);
        Some((cell, Column { outward, top: centre, bottom: centre, ..Column::default() }))
    });
    let (starts, mut columns): (Vec<_>, Vec<_>) = begun.unzip();
    for sign in [1.0, -1.0] {
        // Each carries its column, whether it is still in its first cell, and whether the air has come from the surface.
        let ray = |(&cell, column): (&usize, Column)| {
            Ray::new(mesh, cell, mesh.centres[cell], sign * column.outward, (column, true, true))
        };
        let rays = starts.iter().zip(columns).map(ray).collect();
        let traced = trace(mesh, rays, |(column, is_first, is_from_surface), leg| {
            let AirWaterCell { water, bubbles, flux, .. } = cells[leg.cell];
            if f64::from(water) <= SPRAY_FRACTION {
                return false;
            }
            *is_from_surface &= std::mem::take(is_first) || sign > 0.0 || bubbles > CLEAR;
            column.air += if *is_from_surface { leg.length * f64::from(bubbles) } else { 0.0 };
            column.depth += leg.length * f64::from(water);
            column.discharge += leg.length * flux.as_dvec3();
            if sign > 0.0 {
                column.top += leg.length * f64::from(water) * column.outward;
            } else {
                column.bottom -= leg.length * column.outward;
                column.patch = (leg.exit >= mesh.interior_faces).then(|| mesh.patch_of(leg.exit));
            }
            true
        });
        columns = traced.into_iter().map(|carried| carried.0).collect();
    }
    starts.into_iter().zip(columns).collect()
}

/// Those of all ranks, in the mesh's order, on the root rank.
fn surface_cells(case: &Case, mesh: &Mesh, cells: &[AirWaterCell]) -> Vec<SurfaceCell> {
    let is_open = open_air(case, mesh, cells);
    let is_surface = mesh.collect_shared(|cell| {
        !is_open[cell] && mesh.links[cell].iter().any(|link| is_open.get(link.other()) == Some(&true))
    });
    let own: Vec<_> = (0..mesh.owned_cells()).filter(|&cell| is_surface[cell]).collect();
    let is_white = |(_, column): &(usize, Column)| {
        let wave_speed = (case.settings.gravity.length() * column.depth).sqrt();
        column.discharge.length() > STILL * column.depth * wave_speed && column.air > WHITE * column.depth
    };
    let white: HashMap<_, _> = columns(mesh, cells, &own).into_iter().filter(is_white).collect();
    let id = |cell: usize| mesh.layout().cells.id(cell);
    let describe = |cell: usize| SurfaceCell {
        id: id(cell),
        centre: mesh.centres[cell],
        column: white.get(&cell).copied(),
        around: Vec::from_iter(BTreeSet::from_iter(
            around(mesh, cell).filter(|&other| is_surface[other]).map(id),
        )),
    };
    let mut all = mesh.ranks().items_on_root(own.into_iter().map(describe));
    all.sort_unstable_by_key(|cell| cell.id);
    all
}

/// The white columns in stretches. A gap shorter than the depth does not part them.
fn stretches(surface: &[SurfaceCell]) -> Vec<Vec<Column>> {
    let around =
        |cell: usize| surface[cell].around.iter().map(|&id| surface.partition_point(|other| other.id < id));
    let white = || surface.iter().enumerate().filter_map(|(cell, own)| Some((cell, own.column?)));
    let (mut is_near, mut open) = (vec![false; surface.len()], VecDeque::from_iter(white()));
    open.iter().for_each(|&(cell, _)| is_near[cell] = true);
    while let Some((cell, source)) = open.pop_front() {
        for other in around(cell) {
            if !is_near[other] && surface[other].centre.distance(source.top) < 0.5 * source.depth {
                is_near[other] = true;
                open.push_back((other, source));
            }
        }
    }
    let mut stretches = Vec::new();
    for (seed, _) in white() {
        let (mut open, mut stretch) = (vec![seed], Vec::new());
        while let Some(cell) = open.pop() {
            if std::mem::take(&mut is_near[cell]) {
                stretch.extend(surface[cell].column);
                open.extend(around(cell));
            }
        }
        stretches.extend((!stretch.is_empty()).then_some(stretch));
    }
    stretches
}

fn mean_direction<'a>(columns: impl Iterator<Item = &'a Column>) -> DVec3 {
    columns.map(|column| column.discharge.normalize_or_zero()).sum::<DVec3>().normalize_or_zero()
}

/// Along its own flow, so that a white line across a wide chute is short.
fn length(stretch: &[Column]) -> f64 {
    let direction = mean_direction(stretch.iter());
    Bounds::of(stretch.iter().map(|column| column.top.dot(direction) * direction)).size().length()
}

/// Only the root rank finds it.
pub fn inception(case: &Case, mesh: &Mesh, cells: &[AirWaterCell]) -> Option<Inception> {
    let mut stretches = stretches(&surface_cells(case, mesh, cells));
    stretches.retain(|stretch| {
        let depth = stretch.iter().map(|column| column.depth).sum::<f64>() / stretch.len() as f64;
        length(stretch) > SHORTEST.0 * depth
    });
    let longest = stretches.iter().map(|stretch| length(stretch)).fold(0.0, f64::max);
    stretches.retain(|stretch| length(stretch) > SHORTEST.1 * longest);
    let direction = mean_direction(stretches.iter().flatten());
    let first =
        stretches.iter().flatten().min_by(|a, b| a.top.dot(direction).total_cmp(&b.top.dot(direction)))?;
    Some(Inception {
        point: to_components(first.top, mesh.dimension),
        clear_water_depth: first.depth,
        foot: first.patch.map(|_| to_components(first.bottom, mesh.dimension)),
        boundary: first.patch.map(|patch| mesh.patches[patch].name.clone()),
    })
}
