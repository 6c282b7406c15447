//! A flow's parts, and how they are put together.

use super::boundary_models::boundary_models;
use crate::boundary::{Boundaries, Condition, Context, Setting};
use crate::courant::{CourantMeter, CourantRates};
use crate::fields::CONCENTRATION;
use crate::gates::Gates;
use crate::initial_fields::InitialFields;
use crate::momentum::{CellResponse, FrequencyDamping, Momentum};
use crate::phases::{Phases, TrackedSurface, water_fractions};
use crate::pressure::{FaceForce, Pressure};
use crate::scalars::ScalarModel;
use crate::sediment::SedimentModel;
use crate::settings::{PhaseModel, Settings};
use crate::sources::{MomentumSource, face_forces, momentum_sources};
use crate::state::State;
use crate::surface::Surface;
use crate::turbulence::turbulence_model;
use glam::DVec3;
use nappe_base::parallel;
use nappe_base::stopwatch::Stopwatch;
use nappe_fv::moving::MeshMotion;
use nappe_fv::{CellField, FaceField, Grid, Vector};
use nappe_mesh::Mesh;
use std::mem::discriminant;
use std::sync::Arc;

pub struct Flow {
    /// In seconds. An iteration counts as one.
    pub time: f64,
    pub grid: Grid,
    pub state: State,
    pub boundaries: Boundaries,
    pub rates: CourantRates,
    /// Scaled, by the names of their equations. Only an iteration has any.
    pub residuals: Vec<(&'static str, f64)>,
    pub stopwatch: Stopwatch,
    pub sediment: Option<SedimentModel>,
    /// The volume of water that a moving bed added in the last step.
    pub displaced_water: f64,
    /// In local steps: the running mean of what the pool gains, in m³/s.
    pub(super) pool_gain: f64,
    pub(super) motion: Option<MeshMotion>,
    pub(super) tracked: Option<TrackedSurface>,
    pub(super) gates: Option<Gates>,
    /// What has been set from outside, by patch.
    pub(super) commands: Vec<(usize, Setting)>,
    pub(super) settings: Settings,
    pub(super) phases: Phases,
    /// Each with its name in a checkpoint. Any turbulence model comes first.
    pub(super) scalar_models: Vec<(&'static str, Box<dyn ScalarModel>)>,
    pub(super) sources: Vec<Box<dyn MomentumSource>>,
    pub(super) momentum: Momentum,
    pub(super) pressure: Pressure,
    pub(super) courant: CourantMeter,
    pub(super) iteration: Iteration,
    /// The last step and the mass flux before it, where the convecting flux is extrapolated to mid-step. With a
    /// surface it is not: momentum must be carried by the very flux that moved the water.
    pub(super) last_flux: Option<(f64, FaceField<f32>)>,
}

/// What only the way to a steady state uses.
#[derive(Default)]
pub(super) struct Iteration {
    pub damping: FrequencyDamping,
    pub responses: CellField<CellResponse>,
    pub old_acceleration: CellField<Vector>,
    pub old_conditions: Vec<Condition>,
}

const TURBULENCE: &str = "turbulence";

impl Flow {
    /// With every part but the turbulence, and no pressure or flux yet.
    pub(super) fn assemble(settings: &Settings, mesh: Arc<Mesh>, earlier: Option<&InitialFields>) -> Self {
        let (mut grid, numerics) = (
            Grid::with_corrections(mesh, settings.numerics.gradient, settings.moves_mesh()),
            &settings.numerics,
        );
        let (motion, mut tracked, sediment) = boundary_models(settings, &mut grid);
        let (mesh, gates) = (grid.mesh.clone(), Gates::new(&settings.gates, &grid.mesh));
        let fluid_point = |cell: usize| gates.as_ref()?.exposure.0.get(&cell)?.fluid_point;
        let (fraction, velocity) = match earlier {
            Some(fields) => (fields.fraction.clone(), fields.velocity.clone()),
            None => (
                water_fractions(settings, &mesh, fluid_point),
                parallel::collect(mesh.cells(), |cell| settings.initial.velocity.at(mesh.centres[cell], 0.0)),
            ),
        };
        let mut state = State::new(&mesh, settings, velocity);
        if settings.numerics.convection == nappe_fv::ConvectionScheme::Central4 {
            state.min_rhie_chow_courant = crate::momentum::MIN_RHIE_CHOW_COURANT;
        }
        let phases = Phases::new(settings, &grid, &mut state, fraction);
        let wetted = |face: usize| phases.wetted(&mesh, face);
        let (velocity, water_flux) = (&state.velocity, &phases.surface.water_flux);
        let mut boundaries = Boundaries::new(
            settings,
            &Context { grid: &grid, time: 0.0, velocity, water_flux, wetted: &wetted },
        );
        let (courant, mut pressure) =
            (CourantMeter::new(&grid, settings), Pressure::new(&grid, &boundaries, settings));
        pressure.face_forces = face_forces(settings, &mesh, &courant);
        if let Some(surface) = &mut tracked {
            surface.find_shortest_wave(&mesh, &courant);
            surface.set_conditions(&grid, &mut boundaries, 0.0);
        }
        let mut flow = Self {
            sediment,
            displaced_water: 0.0,
            pool_gain: 0.0,
            motion,
            tracked,
            gates,
            commands: Vec::new(),
            time: 0.0,
            rates: CourantRates::default(),
            residuals: Vec::new(),
            stopwatch: Stopwatch::default(),
            settings: settings.clone(),
            scalar_models: Vec::new(),
            sources: momentum_sources(settings, &mesh, &phases),
            momentum: Momentum::new(&grid, numerics),
            iteration: Iteration::default(),
            last_flux: (!settings.phases.has_free_surface() && numerics.time_order == 2)
                .then(|| (f64::INFINITY, FaceField::new(&mesh, 0.0))),
            grid,
            state,
            boundaries,
            phases,
            pressure,
            courant,
        };
        flow.place_gates(0.0);
        flow
    }

    /// Starts the settings' turbulence model on the present state.
    pub(super) fn add_turbulence(&mut self) {
        let model = turbulence_model(&self.settings, &self.grid, &self.boundaries, &mut self.state);
        self.scalar_models.extend(model.map(|model| (TURBULENCE, model)));
    }

    /// `key` names the model's part of a checkpoint.
    pub fn add_scalar_model(&mut self, key: &'static str, model: Box<dyn ScalarModel>) {
        if !self.residuals.is_empty() {
            self.residuals.extend(model.equations().into_iter().map(|name| (name, 1.0)));
        }
        self.scalar_models.push((key, model));
    }

    pub fn add_momentum_source(&mut self, mut source: Box<dyn MomentumSource>) {
        source.initialise(&self.grid, &self.boundaries, &self.phases, &mut self.state);
        self.sources.push(source);
    }

    pub fn add_face_force(&mut self, mut force: Box<dyn FaceForce>) {
        force.start(&self.grid, &self.phases.surface);
        self.pressure.face_forces.push(force);
    }

    /// Gives a patch a constant discharge or level from the next step on. Returns whether it takes one.
    pub fn set_boundary(&mut self, patch: usize, setting: Setting) -> bool {
        let is_taken = self.boundaries.set(patch, setting);
        self.commands
            .retain(|old| !is_taken || old.0 != patch || discriminant(&old.1) != discriminant(&setting));
        self.commands.extend(is_taken.then_some((patch, setting)));
        is_taken
    }

    pub fn phase_model(&self) -> PhaseModel {
        self.settings.phases
    }

    /// In a single-phase flow, this holds a fraction of one.
    #[inline]
    pub fn surface(&self) -> &Surface {
        &self.phases.surface
    }

    #[inline]
    pub fn velocity(&self, cell: usize) -> DVec3 {
        self.state.precise_velocity(cell)
    }

    /// The acceleration that drives a periodic channel.
    pub fn driving(&self) -> DVec3 {
        self.state.driving.as_dvec3()
    }

    /// The fields of the scalar models, by their names in the results.
    pub fn scalars(&self) -> Vec<(&'static str, &[f32])> {
        let concentration = self.sediment.as_ref().and_then(SedimentModel::concentration);
        scalar_fields(&self.scalar_models)
            .into_iter()
            .chain(concentration.map(|values| (CONCENTRATION.name, values)))
            .collect()
    }

    /// See [`ScalarModel::sublayer_shares`].
    pub fn sublayer_shares(&self) -> Option<&[f32]> {
        self.scalar_models.iter().find_map(|(_, model)| model.sublayer_shares())
    }

    /// Whether a turbulence model or a wall model gives the walls' shear.
    pub fn has_wall_functions(&self) -> bool {
        self.scalar_models.iter().any(|(key, _)| *key == TURBULENCE)
    }

    pub fn pressure_iterations(&self) -> usize {
        self.pressure.iterations
    }
}

pub(super) fn scalar_fields<'a>(
    models: &'a [(&str, Box<dyn ScalarModel>)],
) -> Vec<(&'static str, &'a [f32])> {
    models.iter().flat_map(|(_, model)| model.fields()).collect()
}
