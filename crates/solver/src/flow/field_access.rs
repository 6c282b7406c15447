//! Reads and sets the cell fields by name.

use super::parts::{Flow, scalar_fields};
use crate::fields::{EDDY_VISCOSITY, EPSILON, K, OMEGA, PRESSURE, VELOCITY, WATER_FRACTION};
use crate::initial_fields::{InitialFields, TurbulenceFields};
use nappe_base::text::alternatives;
use nappe_fv::Vector;

/// A fraction that was read from a flow may be out of bounds by this much.
const ROUND_OFF: f64 = 1e-9;

/// Why a field cannot be set.
#[derive(Debug, thiserror::Error)]
#[error("cannot set `{name}`: {reason}")]
pub struct FieldError {
    name: String,
    reason: String,
}

impl Flow {
    /// One value a cell, or three for the velocity. The names are those in [`crate::fields`].
    pub fn field(&self, name: &str) -> Option<Vec<f64>> {
        Some(if name == VELOCITY.name {
            (0..self.grid.mesh.cells()).flat_map(|cell| self.velocity(cell).to_array()).collect()
        } else if name == PRESSURE.name {
            self.state.pressure.to_vec()
        } else if name == WATER_FRACTION.name {
            self.surface().fraction.cells().to_vec()
        } else if name == EDDY_VISCOSITY.name {
            self.state.properties.cells().iter().map(|fluid| fluid.eddy_viscosity.into()).collect()
        } else {
            let (_, values) = self.scalars().into_iter().find(|field| field.0 == name)?;
            values[..self.grid.mesh.cells()].iter().map(|&value| value.into()).collect()
        })
    }

    /// Checks the values of a field for `cells` cells, laid out as by [`Self::field`].
    pub fn check_field(&self, name: &str, values: &[f64], cells: usize) -> Result<(), FieldError> {
        let refuse = |reason: &str| Err(FieldError { name: name.to_owned(), reason: reason.to_owned() });
        if self.field(name).is_none() {
            let scalars = self.scalars().into_iter().map(|field| field.0);
            let names = Vec::from_iter([VELOCITY.name, WATER_FRACTION.name].into_iter().chain(scalars));
            return refuse(&format!("this flow has no such field; {}", alternatives(name, &names)));
        }
        let length = cells * if name == VELOCITY.name { 3 } else { 1 };
        let is_positive = [K.name, EPSILON.name, OMEGA.name].contains(&name);
        let is_flat = name == VELOCITY.name && self.grid.mesh.dimension == 2;
        if values.len() != length {
            refuse(&format!("it takes {length} values, not {}", values.len()))
        } else if let Some(index) = values.iter().position(|&value| !(value as f32).is_finite()) {
            refuse(&format!("value {index} is {:e}; give finite numbers", values[index]))
        } else if is_flat && values.chunks(3).any(|velocity| velocity[2] != 0.0) {
            refuse("the mesh is 2D; make each third component 0")
        } else if name == WATER_FRACTION.name && !self.settings.phases.has_air() {
            refuse("water fills the mesh; use `surface: vof`")
        } else if name == WATER_FRACTION.name
            && values.iter().any(|share| (share - 0.5).abs() > 0.5 + ROUND_OFF)
        {
            refuse("give fractions from 0 to 1")
        } else if is_positive && values.iter().any(|&value| value as f32 <= 0.0) {
            refuse("give values above 0")
        } else {
            Ok(())
        }
    }

    /// Replaces a field, laid out as by [`Self::field`]. After a new velocity or water fraction, the velocity is made free of
    /// divergence and the pressure is found again, as at time zero. An error leaves the flow as it was.
    pub fn set_field(&mut self, name: &str, values: &[f64]) -> Result<(), FieldError> {
        self.check_field(name, values, self.grid.mesh.cells())?;
        let Self { grid, state, phases, boundaries, .. } = self;
        if name == VELOCITY.name {
            let velocities = values.as_chunks::<3>().0;
            state.change_velocity(&grid.mesh, |cell, velocity| *velocity = velocities[cell].into());
        } else if name == WATER_FRACTION.name {
            phases.set_fraction(grid, state, &scalar_fields(&self.scalar_models), values);
        } else {
            let named =
                |wanted: &str| (wanted == name).then(|| values.iter().map(|&value| value as f32).collect());
            let is_taken = self
                .scalar_models
                .iter_mut()
                .any(|(_, model)| model.set_fields(&named, grid, boundaries, state));
            let reason = "it follows from the other fields; set those".to_owned();
            return if is_taken { Ok(()) } else { Err(FieldError { name: name.to_owned(), reason }) };
        }
        self.restart();
        Ok(())
    }

    /// Forgets all that came from the last step.
    fn restart(&mut self) {
        // The sources take the new surface as their last, so that the jump does not count as motion.
        self.update_sources(1.0);
        self.state.flux.fill(0.0);
        self.state.pressure_excess.fill(0.0);
        self.phases.surface.water_flux.fill(0.0);
        self.state.pressure.fill(0.0);
        for field in [&mut self.state.acceleration, &mut self.state.velocity_rate, &mut self.momentum.change]
        {
            field.fill(Vector::ZERO);
        }
        if let Some((last_step, _)) = &mut self.last_flux {
            *last_step = f64::INFINITY;
        }
        self.initialise_pressure_and_fluxes();
    }
}

impl InitialFields {
    pub fn of(flow: &Flow) -> Self {
        let (cells, scalars) = (flow.grid.mesh.cells(), flow.scalars());
        Self {
            fraction: flow.surface().fraction.cells().to_vec(),
            dispersed: (0..cells).map(|cell| flow.surface().is_dispersed(cell)).collect(),
            velocity: (0..flow.grid.mesh.cells()).map(|cell| flow.velocity(cell)).collect(),
            eddies: TurbulenceFields::among(|name| {
                Some(scalars.iter().find(|field| field.0 == name)?.1[..cells].to_vec())
            }),
        }
    }
}
