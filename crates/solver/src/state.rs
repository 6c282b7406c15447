//! The fields of the flow.

use crate::boundary::{Boundaries, Condition};
use crate::settings::{Fluid, Settings};
use crate::surface::Surface;
use glam::DVec3;
use nappe_base::checkpoint::{Archive, Record, records};
use nappe_base::parallel;
use nappe_fv::log_layer::LogLayer;
use nappe_fv::{
    AsVector, BoundaryField, CellField, CellProperties, ConvectingFlow, FaceField, FaceProperties, Grid,
    LimitedGradient, TimeScheme, TimeStep, Vector, for_cells_pointwise,
};
use nappe_mesh::Mesh;
use serde::{Deserialize, Serialize};

/// Fluid under this share of the water's density counts as air.
const AIR_DENSITY_SHARE: f64 = 0.01;

/// What a wall function says of the flow between a wall and its cell's centroid.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct WallFunction {
    /// τ / (ρ u), in m/s.
    pub friction: f32,
    /// The share of u that is left at the wall along the profile's tangent. Gradients take this
    /// value, since a chord to the wall itself is several times too steep.
    pub slip: f32,
}

pub struct State {
    /// Small increments would be lost on a single-precision sum, so they are added up here.
    pub precise_velocity: CellField<DVec3>,
    /// With boundary values.
    pub velocity: CellField<Vector>,
    pub velocity_slopes: CellField<LimitedGradient<Vector>>,
    /// ∂u/∂t over the last step.
    pub velocity_rate: CellField<Vector>,
    /// −∇p/ρ + g.
    pub acceleration: CellField<Vector>,
    /// The uniform acceleration that stands for the mean pressure gradient of a periodic channel.
    pub driving: Vector,
    pub pressure: CellField<f64>,
    /// In m³/s, from each face's owner to its neighbour.
    pub flux: FaceField<f64>,
    /// The part of those that is a moving gate's own, on the faces that have any.
    pub gate_fluxes: Vec<(usize, f64)>,
    /// How much faster pressure and gravity changed each flux in the last step than the cells' accelerations account for.
    pub pressure_excess: FaceField<f32>,
    /// The convective rate at which the transient Rhie-Chow term decays, in 1/s.
    pub rhie_chow_rate: CellField<f32>,
    /// The cells in which no momentum or turbulence is solved: dry ones with dry neighbours. Empty unless `air: none`.
    pub voids: CellField<bool>,
    /// See [`TimeStep::shares`].
    pub step_shares: CellField<f32>,
    /// With zero-gradient boundary values.
    pub properties: CellField<CellProperties>,
    pub faces: FaceField<FaceProperties>,
    /// None where no wall function acts.
    pub wall_functions: BoundaryField<Option<WallFunction>>,
    /// With a RANS model.
    pub log_layer: Option<LogLayer>,
    /// The part of τ/ρ that the pressure gradient drives. Only the wall models of an LES have one.
    pub wall_offsets: Option<BoundaryField<Vector>>,
    /// On each face's owner: the force of the modelled stress, less that of ρ ν_t ∇u. None for an eddy-viscosity model.
    pub stress_forces: Option<FaceField<Vector>>,
    /// Whether those forces stand for ∇·(μ_t ∇uᵀ) too.
    pub stress_includes_transpose: bool,
    pub water: Fluid,
    pub air: Fluid,
    /// In anything lighter than this, convection falls back towards upwind.
    pub full_order_density: f32,
    /// The transient Rhie-Chow term decays at least as fast as at this Courant number.
    pub min_rhie_chow_courant: f32,
}

/// The neighbour's share in a face value that is weighted by mass.
#[inline(always)]
pub fn mass_weight(weight: f32, owner_density: f32, neighbour_density: f32) -> f32 {
    weight * neighbour_density / (owner_density + weight * (neighbour_density - owner_density))
}

impl State {
    /// `velocity` has one value a cell.
    pub fn new(mesh: &Mesh, settings: &Settings, velocity: Vec<DVec3>) -> Self {
        let (water, air) = (settings.water, settings.light_fluid());
        Self {
            velocity: CellField::from_values(mesh, velocity.iter().map(AsVector::as_vector).collect())
                .with_boundary(mesh, Vector::ZERO),
            precise_velocity: CellField::from_values(mesh, velocity),
            velocity_slopes: CellField::new(mesh, LimitedGradient::default()),
            velocity_rate: CellField::new(mesh, Vector::ZERO),
            acceleration: CellField::new(mesh, Vector::ZERO),
            driving: Vector::ZERO,
            pressure: CellField::new(mesh, 0.0),
            flux: FaceField::new(mesh, 0.0),
            gate_fluxes: Vec::new(),
            pressure_excess: FaceField::new(mesh, 0.0),
            rhie_chow_rate: CellField::new(mesh, 0.0),
            voids: if settings.phases.has_voids() {
                CellField::new(mesh, false)
            } else {
                CellField::default()
            },
            step_shares: CellField::default(),
            properties: CellField::new(mesh, CellProperties::default())
                .with_boundary(mesh, CellProperties::default()),
            faces: FaceField::new(mesh, FaceProperties::default()),
            wall_functions: BoundaryField::new(mesh, None),
            log_layer: None,
            wall_offsets: None,
            stress_forces: None,
            stress_includes_transpose: false,
            water,
            air,
            full_order_density: water.density as f32,
            min_rhie_chow_courant: 0.0,
        }
    }

    #[inline(always)]
    pub fn is_void(&self, slot: usize) -> bool {
        self.voids.get(slot) == Some(&true)
    }

    /// Of water, now and before the last step.
    #[inline(always)]
    pub fn is_full(&self, cell: usize) -> bool {
        self.properties[cell].min_density() > 0.999 * self.water.density as f32
    }

    /// A step of `length`, as each cell takes it.
    #[inline(always)]
    pub fn step(&self, length: f64) -> TimeStep<'_> {
        TimeStep { length, shares: &self.step_shares }
    }

    pub fn convecting<'a>(&'a self, grid: &'a Grid, time_scheme: TimeScheme) -> ConvectingFlow<'a> {
        ConvectingFlow {
            grid,
            properties: &self.properties,
            faces: &self.faces,
            time_scheme,
            step_shares: &self.step_shares,
            voids: &self.voids,
            full_order_density: self.full_order_density,
            max_air_density: self.max_air_density(),
        }
    }

    /// Lighter fluid takes no explicit correction to its diffusion or its momentum. Its eddy viscosity can be so high, and its
    /// acceleration so uneven, that they would diverge on flat cells.
    #[inline(always)]
    pub fn max_air_density(&self) -> f32 {
        (AIR_DENSITY_SHARE * self.water.density) as f32
    }

    #[inline]
    pub fn is_one_fluid(&self) -> bool {
        self.air.density == self.water.density
    }

    #[inline]
    pub fn density_of(&self, fraction: f64) -> f64 {
        self.air.density + fraction * (self.water.density - self.air.density)
    }

    /// What the driving acts on. Like gravity on a slope, it leaves still air at rest.
    #[inline(always)]
    pub fn driven_density(&self, cell: usize) -> f32 {
        let air = if self.air.density < self.water.density { self.air.density as f32 } else { 0.0 };
        self.properties[cell].min_density() - air
    }

    /// Changes the velocity in each cell. `change` may use only the values in that cell.
    pub fn change_velocity(&mut self, mesh: &Mesh, change: impl Fn(usize, &mut DVec3) + Sync) {
        for_cells_pointwise(
            mesh,
            (&mut self.precise_velocity, &mut self.velocity),
            |cell, (precise, velocity)| {
                change(cell, precise);
                *velocity = precise.as_vector();
            },
        );
    }

    /// The dry cells beside the water stay in the solution, so that a cell has a velocity before water enters it.
    fn update_voids(&mut self, mesh: &Mesh, surface: &Surface) {
        let is_dry = |slot: usize| surface.fraction[slot] <= surface.trace();
        self.voids.set(|cell| is_dry(cell) && mesh.links[cell].iter().all(|link| is_dry(link.other())));
        let (voids, fields) =
            (&self.voids, (&mut self.precise_velocity, &mut self.velocity, &mut self.acceleration));
        for_cells_pointwise(mesh, fields, |cell, (precise, velocity, acceleration)| {
            if voids[cell] {
                (*precise, *velocity, *acceleration) = (DVec3::ZERO, Vector::ZERO, Vector::ZERO);
            }
        });
    }

    /// Density and viscosity from the water fraction, and the mass flux from the water's flux.
    pub fn update_properties(&mut self, grid: &Grid, surface: &Surface) {
        if !self.voids.is_empty() {
            self.update_voids(&grid.mesh, surface);
        }
        let (mesh, water, air, fraction) = (&*grid.mesh, self.water, self.air, &surface.fraction[..]);
        self.properties.update_pointwise(|cell, fluid| {
            let mean = |water: f64, air: f64| (air + fraction[cell] * (water - air)) as f32;
            fluid.old_density = fluid.density;
            (fluid.density, fluid.viscosity) =
                (mean(water.density, air.density), mean(water.viscosity, air.viscosity));
        });
        self.properties.set_zero_gradient(mesh);
        let (fluid, flux) = (&self.properties[..], &self.flux[..]);
        parallel::fill(&mut self.faces, |face| {
            let (owner, neighbour) = mesh.sides(face);
            let (near, far) = (fluid[owner], fluid[neighbour]);
            let harmonic = |a: f32, b: f32| 2.0 * a * b / (a + b + f32::MIN_POSITIVE);
            FaceProperties {
                mass_flux: (air.density * flux[face]
                    + (water.density - air.density) * surface.water_flux[face])
                    as f32,
                viscosity: harmonic(near.viscosity, far.viscosity),
                density: harmonic(near.min_density(), far.min_density()),
            }
        });
    }

    /// The velocity at an interior face, weighted by mass.
    #[inline(always)]
    pub fn face_velocity(&self, grid: &Grid, face: usize) -> Vector {
        let (owner, neighbour) = grid.mesh.sides(face);
        let weight = mass_weight(
            grid.faces[face].weight(),
            self.properties[owner].density,
            self.properties[neighbour].density,
        );
        self.velocity[owner].lerp(self.velocity[neighbour], weight)
    }

    /// Updates the velocity's boundary values and gradient. `old_share` of the old gradient is kept.
    pub fn update_velocity_gradient(&mut self, grid: &Grid, boundaries: &Boundaries, old_share: f32) {
        let mesh = &*grid.mesh;
        let (cells, slots) = self.velocity.split_boundary();
        parallel::fill(slots, |index| {
            let face = mesh.interior_faces + index;
            let (inside, area) = (cells[mesh.sides(face).0], grid.faces[face].area());
            match boundaries.conditions[index] {
                Condition::Wall { velocity, .. } => match self.wall_functions[index] {
                    Some(function) => velocity.lerp(inside.reject_from(area), function.slip),
                    None => velocity,
                },
                Condition::Given { velocity, .. } => velocity,
                Condition::Slip => inside.reject_from(area),
                Condition::Surface { .. } => {
                    inside + area * ((self.flux[face] as f32 - inside.dot(area)) / area.length_squared())
                }
                Condition::Open { .. } if self.flux[face] >= 0.0 || grid.cuts.aperture(face) < 1.0 => inside,
                Condition::Open { .. } => area * (self.flux[face] as f32 / area.length_squared()),
            }
        });
        let fluid = &self.properties[..];
        grid.gradients_outside(
            &self.voids,
            &self.velocity,
            |slot| fluid[slot].density,
            &mut self.velocity_slopes,
            old_share,
        );
    }

    /// τ / u on a wall face, in kg/(m² s).
    #[inline(always)]
    pub fn wall_drag(&self, grid: &Grid, face: usize) -> f32 {
        let fluid = self.properties[grid.mesh.sides(face).0];
        match self.wall_functions[face - grid.mesh.interior_faces] {
            Some(function) => fluid.min_density() * function.friction,
            None => fluid.viscosity * grid.faces[face].span().length_recip(),
        }
    }

    /// What the pressure gradient adds to the shear stress on a wall face.
    #[inline(always)]
    pub fn wall_offset(&self, grid: &Grid, face: usize) -> Vector {
        let Some(offsets) = &self.wall_offsets else { return Vector::ZERO };
        offsets[face - grid.mesh.interior_faces] * self.properties[grid.mesh.sides(face).0].min_density()
    }

    /// The shear stress that the fluid puts on a boundary face.
    #[inline]
    pub fn shear_on(&self, grid: &Grid, boundaries: &Boundaries, face: usize) -> Vector {
        let Condition::Wall { velocity, .. } = *boundaries.at(&grid.mesh, face) else { return Vector::ZERO };
        let slip = (self.velocity[grid.mesh.sides(face).0] - velocity).reject_from(grid.faces[face].area());
        slip * self.wall_drag(grid, face) + self.wall_offset(grid, face)
    }

    pub fn checkpoint(&mut self, archive: &mut Archive) {
        records!(archive,
        "precise_velocity" => self.precise_velocity,
        "velocity" => self.velocity,
        "velocity_slopes" => self.velocity_slopes,
        "velocity_rate" => self.velocity_rate,
        "acceleration" => self.acceleration,
        "driving" => self.driving,
        "pressure" => self.pressure,
        "flux" => self.flux,
        "fading" => self.rhie_chow_rate,
        "mixture" => self.properties,
        "faces" => self.faces,
        "wall_layers" => self.wall_functions,
        );
        archive.optional("rhie_chow", Some(&mut self.pressure_excess), |excess, archive| {
            excess.record("excess", archive)
        });
        archive.optional("walls", self.wall_offsets.as_mut(), |offsets, archive| {
            offsets.record("wall_pushes", archive)
        });
        archive.optional("stress", self.stress_forces.as_mut(), |forces, archive| {
            forces.record("stress_forces", archive)
        });
    }
}
