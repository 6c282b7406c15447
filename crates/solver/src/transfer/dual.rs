//! Between a dual mesh and the cells as they were drawn. Each corner of a drawn cell lies in one dual cell, so both ways
//! are sums over the corners. A plane cuts each corner exactly, which conserves water and keeps the surface sharp.

use crate::initial_fields::{InitialFields, TurbulenceFields};
use crate::reconstruction::CellReconstruction;
use crate::settings::Settings;
use crate::surface::{Plane, Polyhedron, Surface};
use glam::DVec3;
use nappe_base::parallel;
use nappe_base::table::Table;
use nappe_mesh::{DrawnMesh, Mesh};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::ops::{Add, Mul};

/// The flow within one dual cell.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct CellProfile {
    pub(crate) centre: DVec3,
    pub(crate) velocity: DVec3,
    pub(crate) pressure: f64,
    pub(crate) reconstruction: CellReconstruction,
    pub(crate) fraction: f64,
    pub(crate) plane: Option<Plane>,
}

/// As shares of the drawn cell's volume.
#[derive(Clone, Copy, Default)]
struct Corner {
    volume: f64,
    water: f64,
}

/// What a mean over the corners is weighted by.
#[derive(Clone, Copy)]
pub enum Weight {
    Volume,
    Mass,
}

/// What holds the water.
enum Fractions {
    OfDrawnCells(Vec<f64>),
    OfDualCells(Vec<f64>),
}

/// The corners of all drawn cells, with the water in each.
pub struct Corners<'a> {
    drawn: &'a DrawnMesh,
    fractions: Fractions,
    /// The corners of each cell that is no simplex, or that a plane passes. Those of others follow from the fractions.
    measured: Table<Corner>,
    /// Of water and of air.
    densities: (f64, f64),
}

impl Fractions {
    fn at(&self, cell: usize, dual: u32) -> f64 {
        match self {
            Self::OfDrawnCells(fractions) => fractions[cell],
            Self::OfDualCells(fractions) => fractions[dual as usize],
        }
    }
}

impl<'a> Corners<'a> {
    /// `plane` gives any that passes where a drawn cell and a dual cell meet, and its origin.
    fn new(
        settings: &Settings,
        drawn: &'a DrawnMesh,
        fractions: Fractions,
        plane: impl Fn(usize, usize) -> Option<(Plane, DVec3)> + Sync,
    ) -> Self {
        let mesh = &drawn.mesh;
        let is_simplex = |cell: usize| mesh.cell_nodes[cell].len() == mesh.dimension + 1;
        let blank = |cell: usize| {
            let duals = drawn.dual_cells_of(cell);
            let is_plain = is_simplex(cell) && duals.iter().all(|&dual| plane(cell, dual as usize).is_none());
            std::iter::repeat_n(Corner::default(), if is_plain { 0 } else { duals.len() })
        };
        let mut measured: Table<_> = (0..mesh.cells()).map(blank).collect();
        parallel::each(mesh.cells(), measured.rows_mut(), |cell, corners| {
            let count = corners.len();
            for (index, (corner, &dual)) in corners.iter_mut().zip(drawn.dual_cells_of(cell)).enumerate() {
                let solid =
                    |origin| Polyhedron::of_facets(mesh.dimension, mesh.corner_facets(cell, index, origin));
                let volume = if is_simplex(cell) {
                    1.0 / count as f64
                } else {
                    solid(mesh.centres[cell]).volume() / mesh.volumes[cell]
                };
                let cut = |(plane, origin): (Plane, DVec3)| {
                    snapped(solid(origin).truncation(plane.normal).fraction_below(plane.offset))
                };
                *corner = Corner {
                    volume,
                    water: volume * plane(cell, dual as usize).map_or(fractions.at(cell, dual), cut),
                };
            }
        });
        Self {
            drawn,
            fractions,
            measured,
            densities: (settings.water.density, settings.light_fluid().density),
        }
    }

    /// For a flow on the dual.
    pub fn of_dual(settings: &Settings, drawn: &'a DrawnMesh, profiles: &[CellProfile]) -> Self {
        let fractions = Fractions::OfDualCells(profiles.iter().map(|profile| profile.fraction).collect());
        Self::new(settings, drawn, fractions, |_, dual| {
            profiles[dual].plane.map(|plane| (plane, profiles[dual].centre))
        })
    }

    /// A drawn cell's dual cells, each with its corner.
    fn of_cell(&self, cell: usize) -> impl Iterator<Item = (usize, Corner)> + Clone {
        let (duals, measured) = (self.drawn.dual_cells_of(cell), &self.measured[cell]);
        let volume = 1.0 / duals.len() as f64;
        duals.iter().enumerate().map(move |(index, &dual)| {
            let plain = || Corner { volume, water: volume * self.fractions.at(cell, dual) };
            (dual as usize, measured.get(index).copied().unwrap_or_else(plain))
        })
    }

    fn weight(&self, weight: Weight, Corner { volume, water }: Corner) -> f64 {
        match weight {
            Weight::Volume => volume,
            Weight::Mass => self.densities.0 * water + self.densities.1 * (volume - water),
        }
    }

    /// The mean over a drawn cell of a `value` of the dual cells.
    pub fn mean<T>(&self, weight: Weight, cell: usize, value: impl Fn(usize) -> T) -> T
    where
        T: Add<Output = T> + Mul<f64, Output = T>,
    {
        let weights = self.of_cell(cell).map(|(dual, corner)| (dual, self.weight(weight, corner)));
        let total: f64 = weights.clone().map(|pair| pair.1).sum();
        weights
            .map(|(dual, weight)| value(dual) * (weight / total))
            .reduce(T::add)
            .expect("a cell has corners")
    }

    pub fn fraction(&self, cell: usize) -> f64 {
        let [water, volume] = self
            .of_cell(cell)
            .fold([0.0; 2], |[water, volume], (_, corner)| [water + corner.water, volume + corner.volume]);
        water / volume
    }

    /// At a drawn cell's centroid. Within one fluid, the mean of interpolation and extrapolation is exact for a parabola.
    pub fn velocity(&self, profiles: &[CellProfile], cell: usize) -> DVec3 {
        let mean = self.mean(Weight::Mass, cell, |dual| profiles[dual].velocity);
        let first = profiles[self.drawn.dual_cells_of(cell)[0] as usize].fraction;
        if self.of_cell(cell).any(|(dual, _)| (profiles[dual].fraction - first).abs() > ONE_FLUID) {
            return mean;
        }
        let reach = |dual: usize| self.drawn.mesh.centres[cell] - profiles[dual].centre;
        let mean_reach = self.mean(Weight::Volume, cell, reach);
        let change = |dual: usize| profiles[dual].reconstruction.velocity_change(reach(dual) + mean_reach);
        mean + 0.5 * self.mean(Weight::Volume, cell, change)
    }

    /// At a drawn cell's centroid.
    pub fn pressure(&self, profiles: &[CellProfile], up: DVec3, cell: usize) -> f64 {
        self.mean(Weight::Volume, cell, |dual| {
            let CellProfile { centre, pressure, reconstruction, .. } = profiles[dual];
            pressure + reconstruction.pressure_change(self.drawn.mesh.centres[cell] - centre, up)
        })
    }

    /// For each dual cell, the mean of a `value` of the drawn cells and their corners.
    fn dual_means<T>(&self, weight: Weight, value: impl Fn(usize, Corner) -> T) -> Vec<T>
    where
        T: Copy
            + Default
            + Serialize
            + DeserializeOwned
            + Add<Output = T>
            + std::ops::Div<f64, Output = T>
            + Mul<f64, Output = T>,
    {
        let mut sums = vec![(T::default(), 0.0); self.drawn.dual.cells()];
        for (cell, volume) in self.drawn.mesh.volumes.iter().enumerate() {
            for (dual, corner) in self.of_cell(cell) {
                let (weight, (sum, total)) = (volume * self.weight(weight, corner), sums[dual]);
                sums[dual] = (sum + value(cell, corner) * weight, total + weight);
            }
        }
        self.drawn.dual.add_up(&mut sums, |a, b| (a.0 + b.0, a.1 + b.1));
        sums.into_iter().map(|(sum, total)| sum / total).collect()
    }

    /// A field of the drawn cells on the dual ones, by mass. `value` is that of a drawn cell.
    pub fn restrict(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        self.dual_means(Weight::Mass, |cell, _| value(cell))
    }
}

/// Fractions that differ by less than this are those of one fluid.
const ONE_FLUID: f64 = 0.01;
/// Cutting leaves specks of about this size.
const ROUND_OFF: f64 = 1e-13;

fn snapped(fraction: f64) -> f64 {
    if (fraction - 0.5).abs() > 0.5 - ROUND_OFF { fraction.round().abs() } else { fraction }
}

/// The water fraction of the drawn cells, on the dual ones.
pub fn fraction_on_dual(
    settings: &Settings,
    drawn: &DrawnMesh,
    fraction: &[f64],
    dispersed: &[bool],
) -> Vec<f64> {
    corners_of_drawn(settings, drawn, fraction, dispersed).dual_fractions()
}

impl Corners<'_> {
    fn dual_fractions(&self) -> Vec<f64> {
        self.dual_means(Weight::Volume, |_, corner| corner.water / corner.volume)
    }
}

fn corners_of_drawn<'a>(
    settings: &Settings,
    drawn: &'a DrawnMesh,
    fraction: &[f64],
    dispersed: &[bool],
) -> Corners<'a> {
    let mesh: &Mesh = &drawn.mesh;
    let surface = Surface::with_dispersed(mesh, fraction.to_vec(), dispersed.to_vec());
    let planes = mesh.collect_shared(|cell| surface.levelled_plane(mesh, settings.up(), cell));
    let fractions = Fractions::OfDrawnCells(fraction.to_vec());
    Corners::new(settings, drawn, fractions, |cell, _| planes[cell].map(|plane| (plane, mesh.centres[cell])))
}

/// Fields of the drawn cells, on the dual ones. Water and momentum are conserved.
pub fn onto_dual(settings: &Settings, drawn: &DrawnMesh, fields: &InitialFields) -> InitialFields {
    let corners = corners_of_drawn(settings, drawn, &fields.fraction, &fields.dispersed);
    let scalar = |values: &[f32]| {
        corners.restrict(|cell| values[cell].into()).into_iter().map(|value| value as f32).collect()
    };
    InitialFields {
        fraction: corners.dual_fractions(),
        dispersed: Vec::new(),
        velocity: corners.dual_means(Weight::Mass, |cell, _| fields.velocity[cell]),
        eddies: (fields.eddies.as_ref()).map(|TurbulenceFields { k, scale, kind }| TurbulenceFields {
            k: scalar(k),
            scale: scalar(scale),
            kind: *kind,
        }),
    }
}

/// Fields of the dual cells, on the drawn ones.
pub fn onto_drawn(
    settings: &Settings,
    drawn: &DrawnMesh,
    fields: &InitialFields,
    profiles: &[CellProfile],
) -> InitialFields {
    let (corners, mesh) = (Corners::of_dual(settings, drawn, profiles), &drawn.mesh);
    let scalar = |values: &[f32]| {
        mesh.collect_shared(|cell| corners.mean(Weight::Mass, cell, |dual| f64::from(values[dual])) as f32)
    };
    let is_dispersed = |cell: usize| corners.of_cell(cell).any(|(dual, _)| fields.dispersed[dual]);
    InitialFields {
        fraction: mesh.collect_shared(|cell| corners.fraction(cell)),
        dispersed: mesh.collect_shared(is_dispersed),
        velocity: mesh.collect_shared(|cell| corners.velocity(profiles, cell)),
        eddies: (fields.eddies.as_ref()).map(|TurbulenceFields { k, scale, kind }| TurbulenceFields {
            k: scalar(k),
            scale: scalar(scale),
            kind: *kind,
        }),
    }
}
