//! Courant rates, from which the time step follows. A cell's Courant number is Δt Σ|F_f| / 2V. The shortest wave has
//! ω² = g/Δx + 2πσ / ((ρ_water + ρ_air) Δx³), whose second term gives the capillary limit of Brackbill, Kothe and Zemach
//! (1992).

use crate::settings::Settings;
use crate::state::State;
use crate::surface::Surface;
use nappe_base::checkpoint::Archive;
use nappe_fv::{AsVector, CellField, Global, Grid, cell_id, reduce_cells};
use nappe_mesh::{Link, Mesh, Shape};
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

/// A cell with less water than this counts as air.
const MOSTLY_AIR: f64 = 0.01;

/// How much stiffer ripples are in cells without a level floor and roof.
const TIP_STIFFNESS: f64 = 3.0;

/// The transient Rhie-Chow term takes energy from the flow, so with `central` it lasts only this share as long.
const CENTRAL_RHIE_CHOW: f32 = 0.25;

/// The greatest value of something, and the id of its cell.
#[derive(Clone, Copy, Default, Debug, Serialize, Deserialize)]
pub struct Peak {
    pub value: f32,
    pub cell: u32,
}

impl Peak {
    #[inline(always)]
    pub(crate) fn raise(&mut self, value: f32, cell: u32) {
        // Numbers that are not negative sort like their bits, and a NaN above them all.
        if value.to_bits() > self.value.to_bits() {
            *self = Self { value, cell };
        }
    }
}

/// The size of the flow, to which the pressure solver's tolerance is relative.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct FlowScales {
    /// The root mean square of the cells' throughflow, in volumes a second.
    pub rate: f64,
    /// Σ ρ u² V.
    pub energy: f64,
}

/// Rates are in cell volumes a second.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct CourantRates {
    pub water_rate: Peak,
    pub air_rate: Peak,
    pub surface_rate: Peak,
    /// The square of the frequency of the shortest wave.
    pub wave: Peak,
    pub squared_speed: Peak,
    pub activity: FlowScales,
    pub water_volume: f64,
}

/// The greatest Courant numbers of a step, and its greatest length.
#[derive(Clone, Copy)]
pub struct StepLimits {
    pub water: f32,
    pub air: f32,
    /// The step times the frequency of the shortest wave.
    pub wave: f32,
    pub length: f32,
}

pub struct CourantMeter {
    /// One over each cell's volume, where a sliver counts as part of its neighbours.
    inverse_volumes: CellField<f32>,
    /// g / Δx, with Δx the cell's horizontal size, and more in a cell that water can fill just a tip of.
    /// Surface tension adds to it.
    pub squared_frequencies: CellField<f32>,
    /// The decay rate of the transient Rhie-Chow term, over the Courant rate. It is less in a non-orthogonal triangle, tetrahedron or pyramid, where
    /// interpolating velocities and reconstructing accelerations are far from adjoint, and would make energy.
    /// Empty without such cells, and then it is `rhie_chow_factor` everywhere.
    rhie_chow_factors: CellField<f32>,
    rhie_chow_factor: f32,
}

fn inverse_volumes(mesh: &Mesh) -> CellField<f32> {
    CellField::from_fn(mesh, |cell| {
        let own = mesh.volumes[cell];
        let around =
            mesh.links[cell].iter().map(|link| *mesh.volumes.get(link.other()).unwrap_or(&own) as f32);
        (own as f32).max(0.75 * around.sum::<f32>() / mesh.links[cell].len() as f32).recip()
    })
}

impl CourantMeter {
    pub fn new(grid: &Grid, settings: &Settings) -> Self {
        let (mesh, gravity) = (&*grid.mesh, settings.gravity.as_vector());
        let inverse_volumes = inverse_volumes(mesh);
        let squared_frequencies = CellField::from_fn(mesh, |cell| {
            let area = |link: &Link| grid.faces[link.face()].area();
            let sides = f64::from(
                mesh.links[cell].iter().map(|link| area(link).cross(gravity).length()).sum::<f32>(),
            );
            let is_level = |link: &&Link| {
                area(link).dot(gravity).powi(2)
                    > 0.99f32.powi(2) * area(link).length_squared() * gravity.length_squared()
            };
            let is_blunt = mesh.is_polyhedral() || mesh.links[cell].iter().filter(is_level).count() >= 2;
            let tip = if is_blunt { 1.0 } else { TIP_STIFFNESS };
            let per_volume = grid.volumes[cell].recip().min(2.0 * inverse_volumes[cell]);
            // This gives Brackbill's limit of the step, √((ρ_water + ρ_air) h³ / 4πσ).
            let surface_area: f32 =
                mesh.links[cell].iter().map(|link| grid.faces[link.face()].area().length()).sum();
            let per_size = f64::from(surface_area * per_volume) / (2 * mesh.dimension) as f64;
            let capillary = TAU * settings.surface_tension * per_size.powi(3)
                / (settings.water.density + settings.air.density);
            (tip * 0.5 * sides / (mesh.dimension - 1) as f64) as f32 * per_volume + capillary as f32
        });

        let base = if settings.numerics.convection.is_central() { CENTRAL_RHIE_CHOW } else { 1.0 };
        let factor = |cell: usize| {
            let least = match mesh.shapes[cell] {
                Shape::Tetrahedron | Shape::Pyramid => 0.05,
                Shape::Triangle => 0.25,
                _ => return base.recip(),
            };
            let faces = mesh.links[cell].iter().map(|link| &grid.faces[link.face()]);
            let tangents: f32 = faces
                .map(|face| face.non_orthogonal_area().length_squared() / face.area().length_squared())
                .sum();
            (base + 10.0 * tangents).recip().max(least)
        };
        let varies = (0..mesh.cells()).map(|cell| factor(cell) != base.recip()).global_any(mesh);
        let rhie_chow_factors = if varies { CellField::from_fn(mesh, factor) } else { CellField::default() };
        Self { inverse_volumes, squared_frequencies, rhie_chow_factors, rhie_chow_factor: base.recip() }
    }

    /// Call this when the mesh has moved.
    pub fn follow_mesh(&mut self, mesh: &Mesh) {
        self.inverse_volumes = inverse_volumes(mesh);
    }

    /// The greatest product of a surface cell's Courant rate and the frequency of its shortest wave, in 1/s².
    pub fn convected_wave_rate(&self, grid: &Grid, state: &State, surface: &Surface) -> f64 {
        let mesh = &*grid.mesh;
        let rate = |cell: usize| {
            let throughflow: f64 = mesh.links[cell].iter().map(|link| state.flux[link.face()].abs()).sum();
            0.5 * throughflow * f64::from(self.inverse_volumes[cell] * self.squared_frequencies[cell].sqrt())
        };
        surface
            .cells_with_planes(mesh)
            .filter(|&cell| surface.fraction[cell] > MOSTLY_AIR)
            .map(rate)
            .global_max(mesh)
    }

    /// The longest step that one cell allows.
    #[inline(always)]
    pub fn allowed_step(
        &self,
        mesh: &Mesh,
        (flux, surface): (&[f64], &Surface),
        limits: StepLimits,
        cell: usize,
    ) -> f32 {
        let throughflow: f64 = mesh.links[cell].iter().map(|link| flux[link.face()].abs()).sum();
        let courant = if surface.fraction[cell] > MOSTLY_AIR { limits.water } else { limits.air };
        let step = limits.length.min(courant / (0.5 * throughflow as f32 * self.inverse_volumes[cell]));
        match surface.plane(cell) {
            Some(_) => step.min(limits.wave / self.squared_frequencies[cell].sqrt()),
            None => step,
        }
    }

    /// Also sets [`State::rhie_chow_rate`].
    pub fn measure(&self, grid: &Grid, state: &mut State, surface: &Surface) -> CourantRates {
        let mesh = &*grid.mesh;
        let voids = &state.voids[..];
        let block = |cells: std::ops::Range<usize>, decay_rates: &mut [f32]| {
            let mut rates = CourantRates::default();
            for (cell, decay_rate) in cells.zip(decay_rates) {
                let throughflow: f64 =
                    mesh.links[cell].iter().map(|link| state.flux[link.face()].abs()).sum();
                let (rate, place) = (0.5 * throughflow as f32 * self.inverse_volumes[cell], cell as u32);
                *decay_rate = rate * self.rhie_chow_factors.get(cell).unwrap_or(&self.rhie_chow_factor);
                if voids.get(cell) == Some(&true) {
                    rates.water_volume += surface.fraction[cell] * mesh.volumes[cell];
                    continue;
                }
                let is_wet = surface.fraction[cell] > MOSTLY_AIR;
                if is_wet {
                    rates.water_rate.raise(rate, place)
                } else {
                    rates.air_rate.raise(rate, place)
                }
                if surface.plane(cell).is_some() {
                    rates.surface_rate.raise(if is_wet { rate } else { 0.0 }, place);
                    rates.wave.raise(self.squared_frequencies[cell], place);
                } else if is_wet && surface.is_dispersed(cell) {
                    rates.surface_rate.raise(rate, place);
                }
                let squared_speed = state.velocity[cell].length_squared();
                rates.squared_speed.raise(squared_speed, place);
                rates.activity.rate += f64::from(rate * rate);
                rates.activity.energy +=
                    f64::from(state.properties[cell].density * squared_speed) * mesh.volumes[cell];
                rates.water_volume += surface.fraction[cell] * mesh.volumes[cell];
            }
            rates.peaks().into_iter().for_each(|peak| peak.cell = cell_id(mesh, peak.cell as usize) as u32);
            rates
        };
        let mut rates = reduce_cells(mesh, &mut state.rhie_chow_rate.write()[..], block, CourantRates::merge);
        rates.activity.rate = (rates.activity.rate / mesh.total_cells() as f64).sqrt();
        rates
    }
}

impl CourantRates {
    fn peaks(&mut self) -> [&mut Peak; 5] {
        [
            &mut self.water_rate,
            &mut self.air_rate,
            &mut self.surface_rate,
            &mut self.wave,
            &mut self.squared_speed,
        ]
    }

    fn merge(mut self, mut other: Self) -> Self {
        for (peak, rival) in self.peaks().into_iter().zip(other.peaks()) {
            peak.raise(rival.value, rival.cell);
        }
        self.activity.rate += other.activity.rate;
        self.activity.energy += other.activity.energy;
        self.water_volume += other.water_volume;
        self
    }

    pub fn checkpoint(&mut self, archive: &mut Archive, cells: usize) {
        archive.value("pace", self);

        archive.require("pace", || self.peaks().iter().all(|peak| (peak.cell as usize) < cells));
    }

    #[inline]
    pub fn max_speed(&self) -> f64 {
        f64::from(self.squared_speed.value).sqrt()
    }
}
