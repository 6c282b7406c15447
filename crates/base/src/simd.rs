//! Vector instructions (SIMD), chosen when the program runs: AVX2 where the processor has it, else SSE2 or NEON.
//!
//! The lanes and the order of the operations are the same for each, so the results are too.

use pulp::bytemuck::cast;
use std::ops::{Add, Div, Mul, Sub};
use wide::{CmpLt, f64x4};

/// Runs `work`, compiled for the best instructions at hand. Only what is inlined into it gains, so the closure and all
/// that it calls need `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

pub const LANES: usize = 4;

/// Four numbers, as they are stored.
pub type Lanes = [f64; LANES];

/// The operations on [`Lanes`] of one kind of processor. Left to itself, the compiler takes a choice lane by lane, with branches.
pub trait Instructions: Copy {
    fn add(self, a: Lanes, b: Lanes) -> Lanes;
    fn sub(self, a: Lanes, b: Lanes) -> Lanes;
    fn mul(self, a: Lanes, b: Lanes) -> Lanes;
    fn div(self, a: Lanes, b: Lanes) -> Lanes;
    fn min(self, a: Lanes, b: Lanes) -> Lanes;
    fn max(self, a: Lanes, b: Lanes) -> Lanes;
    fn if_less(self, a: Lanes, b: Lanes, yes: Lanes, no: Lanes) -> Lanes;

    #[inline(always)]
    fn load(self, lanes: Lanes) -> Register<Self> {
        Register(lanes, self)
    }

    #[inline(always)]
    fn splat(self, value: f64) -> Register<Self> {
        self.load([value; LANES])
    }
}

/// The pairs of doubles that every x86-64 and ARM processor has.
#[derive(Clone, Copy)]
pub struct Baseline;

macro_rules! binary_operations {
    (|$own:ident, $a:ident, $b:ident| $($name:ident: $result:expr),+) => {$(
        #[inline(always)]
        fn $name($own, $a: Lanes, $b: Lanes) -> Lanes {
            let ($a, $b) = (cast($a), cast($b));
            cast($result)
        }
    )+};
}

impl Instructions for Baseline {
    binary_operations!(|self, a, b|
        add: <f64x4 as Add>::add(a, b), sub: <f64x4 as Sub>::sub(a, b),
        mul: <f64x4 as Mul>::mul(a, b), div: <f64x4 as Div>::div(a, b),
        min: f64x4::fast_min(a, b), max: f64x4::fast_max(a, b)
    );

    #[inline(always)]
    fn if_less(self, a: Lanes, b: Lanes, yes: Lanes, no: Lanes) -> Lanes {
        f64x4::new(a).cmp_lt(f64x4::new(b)).blend(f64x4::new(yes), f64x4::new(no)).to_array()
    }
}

#[cfg(target_arch = "x86_64")]
pub use pulp::x86::V3 as Avx2;

#[cfg(target_arch = "x86_64")]
impl Instructions for Avx2 {
    binary_operations!(|self, a, b|
        add: self.avx._mm256_add_pd(a, b), sub: self.avx._mm256_sub_pd(a, b),
        mul: self.avx._mm256_mul_pd(a, b), div: self.avx._mm256_div_pd(a, b),
        min: self.avx._mm256_min_pd(a, b), max: self.avx._mm256_max_pd(a, b)
    );

    #[inline(always)]
    fn if_less(self, a: Lanes, b: Lanes, yes: Lanes, no: Lanes) -> Lanes {
        cast(self.select_f64x4(self.cmp_lt_f64x4(cast(a), cast(b)), cast(yes), cast(no)))
    }
}

/// Evaluates `$work` with `$name` as the best [`Instructions`] at hand. As for [`vectorised`], all that it calls must be inlined.
#[macro_export]
macro_rules! with_instructions {
    (|$name:ident| $work:expr) => {
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            if let Some($name) = $crate::simd::Avx2::try_new() {
                break 'chosen $name.vectorize(
                    #[inline(always)]
                    || $work,
                );
            }
            let $name = $crate::simd::Baseline;
            $work
        }
    };
}

/// Four numbers, which each operation takes at once.
#[derive(Clone, Copy)]
pub struct Register<I>(pub Lanes, I);

impl<I: Instructions> Register<I> {
    /// `yes` in the lanes where this is less than `other`, and `no` in the rest.
    #[inline(always)]
    pub fn if_less(self, other: Self, yes: Self, no: Self) -> Self {
        Self(self.1.if_less(self.0, other.0, yes.0, no.0), self.1)
    }

    /// Neither may be NaN.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.1.min(self.0, other.0), self.1)
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.1.max(self.0, other.0), self.1)
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        (self.0[0] + self.0[2]) + (self.0[1] + self.0[3])
    }

    #[inline(always)]
    pub fn least(self) -> f64 {
        let lesser = |a: f64, b: f64| if a < b { a } else { b };
        lesser(lesser(self.0[0], self.0[2]), lesser(self.0[1], self.0[3]))
    }

    #[inline(always)]
    pub fn greatest(self) -> f64 {
        -(self * -1.0).least()
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident),+) => {$(
        impl<I: Instructions> $operator for Register<I> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.1.$method(self.0, other.0), self.1)
            }
        }
    )+};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<I: Instructions> Mul<f64> for Register<I> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * self.1.splat(factor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[inline(always)]
    fn of_every_operation(cpu: impl Instructions) -> Lanes {
        let (a, b) = (cpu.load([1.0, -2.0, 3.0, 8.0]), cpu.load([4.0, -4.0, 3.0, 2.0]));
        (a.if_less(b, a + b, a - b) * a.max(b) + a / b + a.min(b) * 2.0).0
    }

    #[test]
    fn all_instructions_give_the_same_numbers() {
        let expected = [22.25, -11.5, 7.0, 56.0];
        assert_eq!(of_every_operation(Baseline), expected);
        assert_eq!(with_instructions!(|cpu| of_every_operation(cpu)), expected);
    }
}
