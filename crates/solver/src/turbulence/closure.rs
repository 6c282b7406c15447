//! What one two-equation model has to supply: its source terms, its eddy viscosity, and its ε or ω at a wall.

use super::scale_variable::ScaleVariable;
use super::wall_function::NearWall;
use bytemuck::{Pod, Zeroable};
use nappe_fv::Tensor;
use serde::{Deserialize, Serialize};

/// One cell, as a closure sees it.
pub struct CellTurbulence {
    pub k: f32,
    /// ε or ω.
    pub scale: f32,
    /// Both kinematic.
    pub viscosity: f32,
    pub eddy_viscosity: f32,
    /// 2 S_ij and 2 Ω_ij.
    pub stretching: Tensor,
    pub spin: Tensor,
    /// S² = 2 S_ij S_ij, and Ω² likewise.
    pub strain: f32,
    pub rotation: f32,
    /// λ₂ S²/Ω² where there is a free surface, else zero.
    pub irrotational: f32,
    /// These three are zero unless the closure asks for them. A rough wall counts from its law's origin.
    pub wall_distance: f32,
    pub roughness: f32,
    /// Only for the source terms.
    pub gradients_product: f32,
}

/// A_ij B_ij.
#[inline(always)]
pub fn contraction(a: Tensor, b: Tensor) -> f32 {
    (a.x_axis * b.x_axis + a.y_axis * b.y_axis + a.z_axis * b.z_axis).element_sum()
}

/// Dk/Dt = production − k_loss k + diffusion, and likewise for the scale variable.
#[derive(Clone, Copy, Default, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
pub struct SourceTerms {
    pub production: f32,
    pub k_loss: f32,
    pub scale_gain: f32,
    pub scale_loss: f32,
    /// Turbulent diffusivities.
    pub k_diffusivity: f32,
    pub scale_diffusivity: f32,
}

pub trait Closure: Send + Sync + 'static {
    const SCALE: ScaleVariable;
    const NEEDS_WALL_DISTANCE: bool;
    /// Whether it needs ∇k · ∇scale.
    const CROSS_DIFFUSES: bool;
    /// Whether the scale's equilibrium value is in proportion to k. A time step then takes its gain, and its value by a wall,
    /// at the new k. With the old one, ε lags in a sudden strain, and the eddy viscosity overshoots a hundredfold.
    const GAIN_FOLLOWS_K: bool = false;

    /// C_μ or β*: (τ/ρk)² in a logarithmic layer.
    fn c_mu(&self) -> f32;
    /// The wall function's ε or ω.
    fn scale_at_wall(&self, k: f32, wall: &NearWall) -> f32;
    fn terms(&self, local: &CellTurbulence) -> SourceTerms;
    fn eddy_viscosity(&self, local: &CellTurbulence) -> f32;

    /// u* in a logarithmic layer with this energy.
    #[inline(always)]
    fn friction_velocity(&self, k: f32) -> f32 {
        (self.c_mu().sqrt() * k).sqrt()
    }

    /// The same for a cell at a wall, which a model may see as damped.
    #[inline(always)]
    fn wall_velocity(&self, k: f32, _scale: f32, _viscosity: f32) -> f32 {
        self.friction_velocity(k)
    }

    /// The scale that goes with a mixing length.
    #[inline(always)]
    fn scale_for(&self, k: f32, length: f32) -> f32 {
        match Self::SCALE {
            ScaleVariable::Epsilon => self.friction_velocity(k).powi(3) / length,
            ScaleVariable::Omega => k / (self.friction_velocity(k) * length),
        }
    }
}
