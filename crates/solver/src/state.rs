//! The fields of the flow.

use crate::boundary::{Boundaries, Condition};
use crate::settings::{Fluid, Settings};
use crate::surface::Surface;
use glam::{DVec3, Vec3};
use nappe_base::checkpoint::{Archive, Record, records};
use nappe_base::parallel;
use nappe_fv::log_layer::LogLayer;
use nappe_fv::{
    AsVector, BoundaryField, CellField, CellProperties, ConvectingFlow, FaceField, FaceProperties, Grid,
    PackedVectorGradient, TimeScheme, TimeStep, Vector, for_cells_pointwise,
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
    /// With boundary values.
    pub velocity: CellField<Vector>,
    /// What single precision leaves out of it. Without this, small increments would be lost.
    pub velocity_remainder: CellField<Vec3>,
    pub velocity_slopes: CellField<PackedVectorGradient>,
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
    /// In kg/s.
    pub mass_flux: FaceField<f32>,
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

#[inline(always)]
fn split(velocity: DVec3) -> (Vector, Vec3) {
    let rounded = velocity.as_vector();
    (rounded, (velocity - rounded.as_dvec3()).as_vec3())
}

/// Adds to a cell's [`State::velocity`] and its remainder.
#[inline(always)]
pub fn accelerate((velocity, remainder): (&mut Vector, &mut Vec3), change: Vector) {
    (*velocity, *remainder) = split(velocity.as_dvec3() + remainder.as_dvec3() + change.as_dvec3());
}

impl State {
    /// `velocity` has one value a cell.
    pub fn new(mesh: &Mesh, settings: &Settings, velocity: Vec<DVec3>) -> Self {
        let (water, air) = (settings.water, settings.light_fluid());
        Self {
            velocity: CellField::from_values(mesh, velocity.iter().map(AsVector::as_vector).collect())
                .with_boundary(mesh, Vector::ZERO),
            velocity_remainder: CellField::from_values(
                mesh,
                velocity.iter().map(|&own| split(own).1).collect(),
            ),
            velocity_slopes: CellField::new(mesh, PackedVectorGradient::default()),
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
            mass_flux: FaceField::new(mesh, 0.0),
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
    pub fn precise_velocity(&self, cell: usize) -> DVec3 {
        self.velocity[cell].as_dvec3() + self.velocity_remainder[cell].as_dvec3()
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
            mass_flux: &self.mass_flux,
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
            (&mut self.velocity, &mut self.velocity_remainder),
            |cell, (velocity, remainder)| {
                let mut precise = velocity.as_dvec3() + remainder.as_dvec3();
                change(cell, &mut precise);
                (*velocity, *remainder) = split(precise);
            },
        );
    }

    /// The dry cells beside the water stay in the solution, so that a cell has a velocity before water enters it.
    fn update_voids(&mut self, mesh: &Mesh, surface: &Surface) {
        let is_dry = |slot: usize| surface.fraction[slot] <= surface.trace();
        self.voids.set(|cell| is_dry(cell) && mesh.links[cell].iter().all(|link| is_dry(link.other())));
        let (voids, fields) =
            (&self.voids, (&mut self.velocity_remainder, &mut self.velocity, &mut self.acceleration));
        for_cells_pointwise(mesh, fields, |cell, (remainder, velocity, acceleration)| {
            if voids[cell] {
                (*remainder, *velocity, *acceleration) = (Vec3::ZERO, Vector::ZERO, Vector::ZERO);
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
        let (flux, water_flux) = (&self.flux[..], &surface.water_flux[..]);
        parallel::each_block(flux.len(), &mut self.mass_flux[..], |faces, mass_flux| {
            for ((mass, whole), wet) in mass_flux.iter_mut().zip(&flux[faces.clone()]).zip(&water_flux[faces])
            {
                *mass = (air.density * whole + (water.density - air.density) * wet) as f32;
            }
        });
    }

    #[inline(always)]
    pub fn face_properties(&self, mesh: &Mesh, face: usize) -> FaceProperties {
        let (owner, neighbour) = mesh.sides(face);
        FaceProperties::between(self.mass_flux[face], &self.properties[owner], &self.properties[neighbour])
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
        grid.write_gradients(
            &self.voids,
            &self.velocity,
            |slot| fluid[slot].density,
            &mut self.velocity_slopes.write(),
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

    pub fn checkpoint(&mut self, archive: &mut Archive, mesh: &Mesh) {
        let mut faces = FaceField::new(mesh, FaceProperties::default());
        parallel::fill(&mut faces, |face| self.face_properties(mesh, face));
        let mut precise = CellField::new(mesh, DVec3::ZERO);
        precise.update_pointwise(|cell, velocity| *velocity = self.precise_velocity(cell));
        records!(archive,
        "precise_velocity" => precise,
        "velocity" => self.velocity,
        "velocity_slopes" => self.velocity_slopes,
        "velocity_rate" => self.velocity_rate,
        "acceleration" => self.acceleration,
        "driving" => self.driving,
        "pressure" => self.pressure,
        "flux" => self.flux,
        "fading" => self.rhie_chow_rate,
        "mixture" => self.properties,
        "faces" => faces,
        "wall_layers" => self.wall_functions,
        );
        if archive.has_restored() {
            parallel::fill(&mut self.mass_flux, |face| faces[face].mass_flux);
            self.velocity_remainder.update_pointwise(|cell, remainder| {
                *remainder = (precise[cell] - self.velocity[cell].as_dvec3()).as_vec3()
            });
        }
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
