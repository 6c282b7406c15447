//! Vector instructions (SIMD), chosen when the program runs: AVX2 where the processor has it, else SSE2 or NEON.
//!
//! The lanes and the order of the operations are the same for each, so the results are too.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};
use wide::{CmpLt, f64x4};

/// Runs `work`, compiled for the best instructions at hand. Only what is inlined into it gains, so the closure and all
/// that it calls need `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

pub const LANES: usize = 4;

/// Four numbers, which each operation takes at once.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);
    pub const ONE: Self = Self([1.0; LANES]);

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    /// Left to itself, the compiler takes a choice lane by lane, with branches.
    #[inline(always)]
    fn packed(self) -> f64x4 {
        f64x4::new(self.0)
    }

    /// `yes` in the lanes where this is less than `other`, and `no` in the rest.
    #[inline(always)]
    pub fn if_less(self, other: Self, yes: Self, no: Self) -> Self {
        Self(self.packed().cmp_lt(other.packed()).blend(yes.packed(), no.packed()).to_array())
    }

    /// Neither may be NaN.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.packed().fast_min(other.packed()).to_array())
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.packed().fast_max(other.packed()).to_array())
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        (self.0[0] + self.0[2]) + (self.0[1] + self.0[3])
    }

    #[inline(always)]
    pub fn least(self) -> f64 {
        self.0.into_iter().fold(f64::INFINITY, |least, value| if value < least { value } else { least })
    }

    #[inline(always)]
    pub fn greatest(self) -> f64 {
        -(-self).least()
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident),+) => {$(
        impl $operator for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.packed().$method(other.packed()).to_array())
            }
        }
    )+};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::ZERO - self
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}
