//! What a boundary type does: it turns the user's few numbers into a [`Condition`] on each face of its patch.

use super::condition::Condition;
use super::section::CrossSection;
use glam::DVec3;
use nappe_base::checkpoint::Archive;
use nappe_fv::{Global, Grid, Vector};
use std::ops::Range;

/// Eddies in a developed conduit are about this share of its hydraulic diameter.
pub const EDDY_SHARE: f64 = 0.07;

/// What a boundary type may read.
pub struct Context<'a> {
    pub grid: &'a Grid,
    pub time: f64,
    /// Of each cell.
    pub velocity: &'a [Vector],
    /// Over the last step.
    pub water_flux: &'a [f64],
    /// The share of a boundary face that the water inside wets.
    pub wetted: &'a dyn Fn(usize) -> f64,
}

impl Context<'_> {
    /// Where a face's boundary value lies: the foot of the perpendicular from its cell's centroid.
    pub fn projected_centre(&self, face: usize) -> DVec3 {
        let mesh = &self.grid.mesh;
        mesh.centres[mesh.sides(face).0] + self.grid.faces[face].span().as_dvec3()
    }

    /// Of water, over the last step.
    pub fn outflow(&self, faces: Range<usize>) -> f64 {
        self.water_flux[faces].iter().copied().global_sum(&self.grid.mesh)
    }

    pub fn wetted_area(&self, faces: Range<usize>) -> f64 {
        faces
            .map(|face| self.grid.mesh.face_area(face).length() * (self.wetted)(face))
            .global_sum(&self.grid.mesh)
    }
}

/// What the inflows bring together.
#[derive(Clone, Copy, Default)]
pub struct TotalInflow {
    pub discharge: f64,
    /// The greatest, across any face.
    pub speed: f64,
}

impl TotalInflow {
    /// Adds a patch. The flow through an open face is known only from the last step.
    pub fn add(&mut self, context: &Context, faces: Range<usize>, conditions: &[Condition]) {
        let entering = faces.zip(conditions).map(|(face, condition)| match *condition {
            Condition::Given { flux, fraction, .. } => (face, -flux * fraction),
            Condition::Open { .. } => (face, -context.water_flux[face]),
            _ => (face, 0.0),
        });
        let Grid { mesh, faces, .. } = context.grid;
        self.discharge += entering.clone().map(|(_, flux)| flux).global_sum(mesh).max(0.0);
        let speeds = entering.map(|(face, flux)| flux / f64::from(faces[face].area().length()));
        self.speed = self.speed.max(speeds.global_max(mesh));
    }
}

/// What may be changed while a run goes on.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Setting {
    Discharge(f64),
    Level(f64),
}

pub trait BoundaryType: Send + Sync {
    /// Comes before each application, with the inflows already up to date.
    fn set_total_inflow(&mut self, _: TotalInflow) {}

    /// Sets the `conditions` of the patch's `faces`, at the start and then at each step.
    fn apply(&mut self, context: &Context, faces: Range<usize>, conditions: &mut [Condition]);

    /// False if one application is enough.
    fn varies(&self) -> bool {
        false
    }

    /// The time is set back to zero, and the flow goes on as it was.
    fn restart_clock(&mut self) {}

    /// What must be measured again when the mesh moves.
    fn section(&mut self) -> Option<&mut CrossSection> {
        None
    }

    /// Returns whether it takes such a setting.
    fn set(&mut self, _: Setting) -> bool {
        false
    }

    /// Of the wetted section, if it is known.
    fn hydraulic_diameter(&self) -> Option<f64> {
        None
    }

    /// The intensity and the length of the eddies that enter by the face at this `place` in the patch, if it has a profile of them.
    fn turbulence(&self, _place: usize, _speed: f64) -> Option<(f64, f64)> {
        None
    }

    /// What could not be done as asked, to follow the boundary's name.
    fn warning(&self) -> Option<String> {
        None
    }

    /// What is carried from one application to the next.
    fn checkpoint(&mut self, _: &mut Archive) {}
}
