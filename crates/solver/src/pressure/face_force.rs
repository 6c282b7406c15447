//! The hook for forces that act on faces, as jumps in pressure. They enter the pressure equation itself, so they can
//! balance the pressure exactly and be implicit in the flux.

use crate::phases::Phases;
use crate::state::State;
use crate::surface::Surface;
use bytemuck::{Pod, Zeroable};
use nappe_base::checkpoint::Archive;
use nappe_fv::{CellProperties, Grid};

/// How a face answers to pressure.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct FaceResponse {
    /// Flux per pascal.
    pub mobility: f32,
    /// The drop in pressure over the density, which is acceleration · span.
    pub head: f32,
}

impl FaceResponse {
    /// The flux that is left once the face loses a pressure of `resistance` times its excess over `base`.
    #[inline(always)]
    pub fn resist(&mut self, flux: f64, resistance: f64, base: f64, density: f64) -> f64 {
        let factor = (1.0 + f64::from(self.mobility) * resistance).recip();
        let excess = factor * (flux - base);
        self.mobility *= factor as f32;
        self.head -= (resistance * excess / density) as f32;
        base + excess
    }
}

/// The faces as the Rhie-Chow interpolation has predicted them.
pub struct FacePrediction<'a> {
    pub flux: &'a mut [f64],
    pub responses: &'a mut [FaceResponse],
    /// How long an acceleration acts on a face: in the prediction, and in the correction. Both are the time step, or
    /// follow from ρV/a_P in an iteration.
    pub durations: &'a dyn Fn(usize) -> (f32, f32),
    pub properties: &'a [CellProperties],
}

impl FacePrediction<'_> {
    /// Adds `jump`, in pascals, to the drop in pressure from the face's owner to its neighbour.
    #[inline]
    pub fn add_pressure_jump(&mut self, grid: &Grid, face: usize, jump: f64) {
        let (response, (predicting, correcting)) = (&mut self.responses[face], (self.durations)(face));
        let more = f64::from(response.mobility) * jump;
        self.flux[face] += more * f64::from(predicting / correcting);
        response.head += more as f32 / (correcting * grid.faces[face].conductance());
    }
}

pub trait FaceForce: Send + Sync {
    /// Comes before the first pressure solve, and again if the flow is set from outside.
    fn start(&mut self, _: &Grid, _: &Surface) {}

    /// Comes once a time step, when the surface has moved.
    fn update(&mut self, _: &Grid, _: &State, _: &Phases, _step: f64) {}

    /// Shows the latest fluxes, just before a prediction replaces them.
    fn linearise(&mut self, _flux: &[f64]) {}

    /// Changes the predicted fluxes and their responses, before each pressure solve.
    fn apply(&mut self, grid: &Grid, faces: &mut FacePrediction);

    fn checkpoint(&mut self, _: &mut Archive) {}
}
