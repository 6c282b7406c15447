//! The two kinds of quantity that are differentiated and transported: numbers and vectors.

use crate::linalg::Value;
use crate::vector::{Tensor, Vector};
use bytemuck::Pod;
use glam::Vec4;
use nappe_base::ranks::Message;
use std::ops::{Add, Mul};

/// A number or vector that can be differentiated.
pub trait Quantity: Value {
    type Gradient: Copy
        + Send
        + Sync
        + Message
        + Add<Output = Self::Gradient>
        + Mul<f32, Output = Self::Gradient>;
    const ZERO_GRADIENT: Self::Gradient;

    fn outer(self, direction: Vector) -> Self::Gradient;
    fn inner(self, other: Self) -> f32;
    /// Component by component, and with no care for NaN, so that each is one instruction.
    fn fast_min(self, other: Self) -> Self;
    fn fast_max(self, other: Self) -> Self;
}

impl Quantity for f32 {
    type Gradient = Vector;
    const ZERO_GRADIENT: Vector = Vector::ZERO;

    #[inline(always)]
    fn outer(self, direction: Vector) -> Vector {
        direction * self
    }

    #[inline(always)]
    fn inner(self, other: f32) -> f32 {
        self * other
    }

    #[inline(always)]
    fn fast_min(self, other: f32) -> f32 {
        if self < other { self } else { other }
    }

    #[inline(always)]
    fn fast_max(self, other: f32) -> f32 {
        if self > other { self } else { other }
    }
}

impl Quantity for Vector {
    /// Column j is the derivative along axis j.
    type Gradient = Tensor;
    const ZERO_GRADIENT: Tensor = Tensor::ZERO;

    #[inline(always)]
    fn outer(self, direction: Vector) -> Tensor {
        Tensor::from_cols(self * direction.x, self * direction.y, self * direction.z)
    }

    #[inline(always)]
    fn inner(self, other: Vector) -> f32 {
        self.dot(other)
    }

    #[inline(always)]
    fn fast_min(self, other: Vector) -> Vector {
        self.min(other)
    }

    #[inline(always)]
    fn fast_max(self, other: Vector) -> Vector {
        self.max(other)
    }
}

/// What the transport equation needs of a quantity. A number must be positive.
pub trait Transported: Quantity + Pod {
    /// A value and a number, with no padding.
    type Extended: Pod + Send + Sync;

    fn extend(self, number: f32) -> Self::Extended;
    fn split(extended: Self::Extended) -> (Self, f32);
    /// The change over `span`.
    fn along(gradient: Self::Gradient, span: Vector) -> Self;
    fn interpolate(near: Self::Gradient, far: Self::Gradient, weight: f32) -> Self::Gradient;
    /// Splits a deferred flux into a cell as S_u − S_p φ, given the cell's value φ.
    fn linearise(self, value: Self) -> (Self, f32);
    fn size(self) -> f32;
}

impl Transported for f32 {
    type Extended = [f32; 2];

    #[inline(always)]
    fn extend(self, number: f32) -> [f32; 2] {
        [self, number]
    }

    #[inline(always)]
    fn split(extended: [f32; 2]) -> (f32, f32) {
        extended.into()
    }

    #[inline(always)]
    fn along(gradient: Vector, span: Vector) -> f32 {
        gradient.dot(span)
    }

    #[inline(always)]
    fn interpolate(near: Vector, far: Vector, weight: f32) -> Vector {
        near.lerp(far, weight)
    }

    /// A loss is made implicit, so that the value stays positive (Patankar 1980).
    #[inline(always)]
    fn linearise(self, value: f32) -> (f32, f32) {
        (self.fast_max(0.0), (-self).fast_max(0.0) / value)
    }

    #[inline(always)]
    fn size(self) -> f32 {
        self
    }
}

impl Transported for Vector {
    type Extended = Vec4;

    #[inline(always)]
    fn extend(self, number: f32) -> Vec4 {
        Vector::extend(self, number)
    }

    #[inline(always)]
    fn split(extended: Vec4) -> (Vector, f32) {
        (Vector::from_vec4(extended), extended.w)
    }

    #[inline(always)]
    fn along(gradient: Tensor, span: Vector) -> Vector {
        gradient * span
    }

    #[inline(always)]
    fn interpolate(near: Tensor, far: Tensor, weight: f32) -> Tensor {
        near + (far - near) * weight
    }

    #[inline(always)]
    fn linearise(self, _: Vector) -> (Vector, f32) {
        (self, 0.0)
    }

    #[inline(always)]
    fn size(self) -> f32 {
        self.length()
    }
}
