//! What a checkpoint holds of a flow. All else is working space, or follows from the settings.

use super::parts::Flow;
use crate::initial_fields::InitialFields;
use glam::DVec3;
use nappe_base::checkpoint::{Archive, Fault, Records, records};
use nappe_fv::CellField;
use nappe_mesh::Mesh;

impl Flow {
    pub fn checkpoint(&mut self, archive: &mut Archive) {
        self.checkpoint_moving_parts(archive);
        let grid = &self.grid;
        records!(archive, "time" => self.time);
        archive.require("time", || (0.0..f64::INFINITY).contains(&self.time));
        archive.part("state", |archive| self.state.checkpoint(archive, &grid.mesh));
        self.phases.checkpoint(archive, grid);
        archive.part("boundaries", |archive| self.boundaries.checkpoint(archive));
        archive.part("pressure", |archive| self.pressure.checkpoint(archive, grid));
        for (key, model) in &mut self.scalar_models {
            archive.part(key, |archive| model.checkpoint(archive));
        }
        self.sources.iter_mut().for_each(|source| source.checkpoint(archive));
        archive.optional("last", self.last_flux.as_mut(), |(step, flux), archive| {
            records!(archive, "step" => *step, "flux" => *flux);
        });
        archive.part("residuals", |archive| {
            self.residuals.iter_mut().for_each(|(name, residual)| archive.value(name, residual));
        });
        archive.optional(
            "local_steps",
            (!self.state.step_shares.is_empty()).then_some(&mut self.state.step_shares),
            |shares, archive| {
                records!(archive, "shares" => *shares);
            },
        );
        archive.optional(
            "pool",
            (!self.state.step_shares.is_empty()).then_some(&mut self.pool_gain),
            |gain, archive| archive.value("gain", gain),
        );
        self.rates.checkpoint(archive, grid.mesh.total_cells());
        self.iteration.damping.checkpoint(archive, &grid.mesh);
    }

    /// These come first, since all else lies on the mesh that they shape.
    fn checkpoint_moving_parts(&mut self, archive: &mut Archive) {
        archive.optional("motion", self.motion.as_mut(), |motion, archive| motion.checkpoint(archive));
        archive.optional("tracked", self.tracked.as_mut(), |surface, archive| surface.checkpoint(archive));
        archive
            .optional("sediment", self.sediment.as_mut(), |sediment, archive| sediment.checkpoint(archive));
        archive.optional("gates", self.gates.as_mut(), |gates, archive| gates.checkpoint(archive));
        archive.optional("commands", Some(&mut self.commands), |commands, archive| {
            archive.value("boundaries", commands)
        });
        archive
            .require("commands", || self.commands.iter().all(|own| own.0 < self.settings.boundaries.len()));
        if !archive.has_restored() {
            return;
        }
        for &(patch, setting) in &self.commands {
            self.boundaries.set(patch, setting);
        }
        if let Some(motion) = &self.motion {
            self.grid.move_mesh(|mesh| motion.apply(mesh));
            self.follow_mesh();
        } else {
            self.place_gates(0.0);
        }
    }
}

impl InitialFields {
    /// Enough of a saved flow to set up the one that the rest is restored into.
    pub fn saved(records: &Records, mesh: &Mesh) -> Result<Self, Fault> {
        let (mut fraction, mut velocity) =
            (CellField::new(mesh, 0.0f64).with_boundary(mesh, 0.0), CellField::new(mesh, DVec3::ZERO));
        records.restore_onto(mesh.layout(), |archive| {
            records!(archive, "flow.state.precise_velocity" => velocity);
            archive.require("flow.state.precise_velocity", || velocity.iter().all(|u| u.is_finite()));
            records!(archive, "flow.surface.fraction" => fraction);
            archive.require("flow.surface.fraction", || {
                fraction.cells().iter().all(|share| (share - 0.5).abs() < 0.501)
            });
        })?;
        Ok(Self { fraction: fraction.cells().to_vec(), velocity: velocity.to_vec(), ..Self::default() })
    }
}
