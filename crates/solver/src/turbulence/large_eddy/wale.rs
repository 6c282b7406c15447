//! The wall-adapting local eddy viscosity of Nicoud and Ducros (1999), which vanishes in pure shear.
//!
//! ν_t = (C_w Δ)² (D:D)^(3/2) / ((S:S)^(5/2) + (D:D)^(5/4)), with D the symmetric deviator of (∇u)².

use super::subgrid::{SubgridClosure, SubgridContext};
use crate::state::State;
use crate::turbulence::closure::contraction;
use glam::Vec3;
use nappe_fv::{CellField, Tensor};

pub struct Wale {
    pub c_w: f32,
}

#[inline(always)]
fn rate(gradient: Tensor) -> f32 {
    // The powers would leave single precision, so the gradient is scaled to one.
    let size = contraction(gradient, gradient).sqrt();
    let gradient = gradient * (size + 1e-15).recip();
    let square = gradient * gradient;
    let trace = square.x_axis.x + square.y_axis.y + square.z_axis.z;
    let deviator = (square + square.transpose()) * 0.5 - Tensor::from_diagonal(Vec3::splat(trace / 3.0));
    let (dd, ss) = (contraction(deviator, deviator), (0.5 * (1.0 + trace)).max(0.0));
    size * dd * dd.sqrt() / (ss * ss * ss.sqrt() + dd * dd.sqrt().sqrt())
}

impl SubgridClosure for Wale {
    fn advance(&mut self, context: &SubgridContext, state: &mut State, viscosities: &mut CellField<f32>) {
        viscosities.set(|cell| {
            (self.c_w * context.widths[cell]).powi(2) * rate(state.velocity_slopes[cell].gradient())
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// By hand: D:D is 2/3 and S:S is 0 in the first; both are 6 in the second.
    #[test]
    fn solid_rotation_and_axisymmetric_strain_have_their_exact_rates() {
        let rotation = Tensor::from_cols_array(&[0.0, 1.0, 0.0, -1.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        assert!((rate(rotation) - (2.0f32 / 3.0).powf(0.25)).abs() < 1e-5);
        let exact = 6f32.powf(1.5) / (6f32.powf(2.5) + 6f32.powf(1.25));
        assert!((rate(Tensor::from_diagonal(Vec3::new(2.0, -1.0, -1.0))) - exact).abs() < 1e-5);
        assert_eq!(rate(Tensor::ZERO), 0.0);
    }
}
