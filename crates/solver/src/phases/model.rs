//! The phase model: where the water is, how it moves, and the hydrostatic pressure that goes with it.
//!
//! ∂α/∂t + ∇·(α u) = 0 for the water fraction α (Hirt and Nichols 1981). A single-phase flow has α = 1, and a
//! mixture adds a drift flux.

use super::hydrostatics::Hydrostatics;
use crate::boundary::{Boundaries, Condition};
use crate::mixture::{FULL_ORDER_SHARE, MixtureModel};
use crate::settings::{InterfaceScheme, Settings};
use crate::state::State;
use crate::surface::{Dispersion, ImplicitAdvection, Sharp, Surface};
use nappe_base::checkpoint::Archive;
use nappe_base::parallel;
use nappe_base::profile::Kernel;
use nappe_fv::Grid;
use nappe_mesh::Mesh;

pub struct Phases {
    pub surface: Surface,
    pub hydrostatics: Hydrostatics,
    /// None in a single-phase flow.
    advection: Option<Advection>,
    pub mixture: Option<MixtureModel>,
}

enum Advection {
    Explicit,
    Implicit(Box<ImplicitAdvection>),
}

impl Phases {
    /// `fraction` has one value a cell.
    pub fn new(settings: &Settings, grid: &Grid, state: &mut State, fraction: Vec<f64>) -> Self {
        let (mesh, numerics) = (&*grid.mesh, &settings.numerics);
        let mut surface = Surface::under_gravity(mesh, settings.up(), fraction, Vec::new());
        surface.workspace = grid.workspace.clone();
        let mut mixture = settings.phases.bubbles().map(|bubbles| MixtureModel::new(bubbles, settings, grid));
        if let Some(mixture) = &mut mixture {
            state.full_order_density *= FULL_ORDER_SHARE;
            surface.disperse(mesh, &mut mixture.dispersion(grid, state, &[]));
        }
        let mut hydrostatics = Hydrostatics::new(settings, grid);
        hydrostatics.update(mesh, &surface);
        let advection = settings.phases.has_air().then(|| match numerics.interface {
            InterfaceScheme::Plic => Advection::Explicit,
            InterfaceScheme::Implicit => {
                Advection::Implicit(Box::new(ImplicitAdvection::new(numerics.strictness())))
            }
        });
        Self { surface, hydrostatics, advection, mixture }
    }

    /// Moves the water for `step`, in which the surface has the Courant number `courant`. The turbulence among
    /// `scalars` may entrain air.
    pub fn advect(
        &mut self,
        grid: &Grid,
        state: &State,
        scalars: &[(&str, &[f32])],
        step: f64,
        courant: f64,
    ) {
        let Some(advection) = &mut self.advection else {
            return self.surface.water_flux.copy_from_slice(&state.flux);
        };
        let (surface, mesh) = (&mut self.surface, &*grid.mesh);
        // One substep's, without the geometry of the cut cells.
        let _timer = Kernel::Plic.start(
            size_of_val(mesh.links.items())
                + 4 * size_of_val(&state.flux[..])
                + 7 * size_of_val(&surface.fraction[..]),
        );
        match &mut self.mixture {
            Some(mixture) => advection.run(
                surface,
                grid,
                state,
                (step, courant),
                &mut mixture.dispersion(grid, state, scalars),
            ),
            None => advection.run(surface, grid, state, (step, courant), &mut Sharp),
        }
        match advection {
            Advection::Explicit => self.hydrostatics.update(mesh, surface),
            Advection::Implicit(implicit) => {
                self.hydrostatics.update_extrapolated(mesh, surface, &implicit.extrapolated)
            }
        }
    }

    /// Puts the water elsewhere at once. `fraction` has one value a cell.
    pub fn set_fraction(&mut self, grid: &Grid, state: &State, scalars: &[(&str, &[f32])], fraction: &[f64]) {
        let (surface, mesh) = (&mut self.surface, &*grid.mesh);
        match &mut self.mixture {
            Some(mixture) => {
                surface.set_fraction(mesh, fraction, &mut mixture.dispersion(grid, state, scalars))
            }
            None => surface.set_fraction(mesh, fraction, &mut Sharp),
        }
        // Twice, so that the jump does not count as a rising level.
        (0..2).for_each(|_| self.hydrostatics.update(mesh, surface));
    }

    /// Call this when the mesh has moved.
    pub fn follow_mesh(&mut self, mesh: &Mesh) {
        self.surface.forget_solids();
        self.hydrostatics.measure(mesh);
    }

    /// Sets the water fraction of what enters by each boundary face.
    pub fn set_boundary_fractions(&mut self, boundaries: &Boundaries) {
        parallel::fill(self.surface.fraction.split_boundary().1, |index| {
            match boundaries.conditions[index] {
                Condition::Given { fraction, .. } | Condition::Open { fraction, .. } => fraction,
                Condition::Wall { .. } | Condition::Slip => 0.0,
                Condition::Surface { .. } => 1.0,
            }
        });
    }

    /// The share of a boundary face that is under water.
    pub fn wetted(&self, mesh: &Mesh, face: usize) -> f64 {
        self.hydrostatics.wetted(mesh, &self.surface.fraction, mesh.sides(face).0, face)
    }

    pub fn checkpoint(&mut self, archive: &mut Archive, grid: &Grid) {
        archive.part("surface", |archive| self.surface.checkpoint(archive, &grid.mesh));
        if let (Some(mixture), true) = (&mut self.mixture, archive.has_restored()) {
            mixture.update_gradient(grid, &self.surface.fraction);
        }
        archive.part("hydrostatics", |archive| self.hydrostatics.checkpoint(archive));
    }
}

impl Advection {
    fn run(
        &mut self,
        surface: &mut Surface,
        grid: &Grid,
        state: &State,
        (step, courant): (f64, f64),
        dispersion: &mut impl Dispersion,
    ) {
        match self {
            Self::Explicit => {
                let velocity = |face| state.face_velocity(grid, face).as_dvec3();
                surface.cut_faces = grid.cuts.apertures().iter().map(|&aperture| aperture < 1.0).collect();
                surface.advect(&grid.mesh, &state.flux, velocity, (step, courant), dispersion);
            }
            Self::Implicit(implicit) => {
                implicit.advect(
                    surface,
                    (grid, &state.flux, &state.velocity),
                    |face| state.face_velocity(grid, face).as_dvec3(),
                    (state.step(step), courant),
                    dispersion,
                );
            }
        }
    }
}
