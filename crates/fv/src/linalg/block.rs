//! The innermost loops of the linear solvers: a Gauss-Seidel sweep and a matrix product over one block of rows, a slice
//! at a time.

use super::pattern::{HEADER, LANES};
use glam::{DVec2, Vec3A};
use nappe_base::parallel::BLOCK;
use nappe_base::ranks::Message;
use nappe_base::simd::vectorised;
use std::cell::RefCell;
use std::ops::{Add, Mul, Sub};

/// A block's unknowns and then those that its rows refer to. Any `u16` indexes it unchecked.
type Unknowns<T> = [T; 1 << 16];
/// A value for each row of a block. An idle lane's place falls in the upper half.
type RowValues<T> = [T; 2 * BLOCK];

/// An unknown: a number or a vector.
pub trait Value:
    Copy + Default + Send + Sync + Message + Add<Output = Self> + Sub<Output = Self> + Mul<f32, Output = Self>
{
    fn squared(self) -> f32;
    /// Σ |new − old|² and Σ |new|².
    fn squares(new: &[Self], old: &[Self]) -> DVec2;
    fn with_scratch<R>(work: impl FnOnce(&mut Unknowns<Self>, &mut RowValues<Self>) -> R) -> R;
}

macro_rules! value {
    ($type:ty, $squared:expr, $squares:expr) => {
        impl Value for $type {
            #[inline(always)]
            fn squared(self) -> f32 {
                $squared(self)
            }

            #[inline(always)]
            fn squares(new: &[Self], old: &[Self]) -> DVec2 {
                $squares(new, old)
            }

            #[inline(always)]
            fn with_scratch<R>(work: impl FnOnce(&mut Unknowns<Self>, &mut RowValues<Self>) -> R) -> R {
                thread_local! {
                    static SCRATCH: RefCell<Vec<$type>> = RefCell::new(vec![<$type>::default(); (1 << 16) + 2 * BLOCK]);
                }
                SCRATCH.with_borrow_mut(|scratch| {
                    let (unknowns, rest) = scratch.split_first_chunk_mut().expect("sized above");
                    work(unknowns, rest.first_chunk_mut().expect("sized above"))
                })
            }
        }
    };
}
value!(f32, |value: f32| value * value, squares_of_numbers);
value!(Vec3A, Vec3A::length_squared, squares_of_vectors);

fn squares_of_numbers(new: &[f32], old: &[f32]) -> DVec2 {
    DVec2::new(sum_in_lanes(new, old, |new, old| (new - old).powi(2)), sum_in_lanes(new, new, |a, b| a * b))
}

fn squares_of_vectors(new: &[Vec3A], old: &[Vec3A]) -> DVec2 {
    let add = |[changes, sizes]: [Vec3A; 2], (&new, &old): (&Vec3A, &Vec3A)| {
        [changes + (new - old) * (new - old), sizes + new * new]
    };
    new.iter().zip(old).fold([Vec3A::ZERO; 2], add).map(|sum| f64::from(sum.element_sum())).into()
}

/// Σ term over a block, in lanes that the compiler can keep in vector registers.
#[inline(always)]
pub(super) fn sum_in_lanes<T: Copy>(a: &[T], b: &[T], term: impl Fn(T, T) -> f32) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let mut sums = [0.0f32; 16];
    for (a, b) in a.iter().zip(b) {
        (0..16).for_each(|lane| sums[lane] += term(a[lane], b[lane]));
    }
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b))).map(f64::from).sum()
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Forwards,
    Backwards,
}

/// One block of rows with a private copy of the unknowns that they use.
pub(super) struct Block<'a, T> {
    pub rows: usize,
    pub slice_starts: &'a [u32],
    pub places: &'a [[u16; LANES]],
    pub coefficients: &'a [[f32; LANES]],
    pub unknowns: &'a mut Unknowns<T>,
    pub row_values: &'a mut RowValues<T>,
}

#[inline(always)]
fn by_lane<T>(value: impl Fn(usize) -> T) -> [T; LANES] {
    [value(0), value(1), value(2), value(3), value(4), value(5), value(6), value(7)]
}

/// Whether every row of a slice reads x = b, as in a void.
#[inline(always)]
fn is_fixed(slice: &[[f32; LANES]]) -> bool {
    slice[0][0] == 1.0 && slice[..HEADER] == [[1.0; LANES]; HEADER]
}

impl<T: Value> Block<'_, T> {
    /// One Gauss-Seidel sweep. Returns the block's new unknowns.
    #[inline(never)]
    pub fn sweep(&mut self, direction: Direction, rhs: &[T]) -> &[T] {
        self.row_values[..self.rows].copy_from_slice(rhs);
        let (starts, rhs, unknowns) = (self.slice_starts, &*self.row_values, &mut *self.unknowns);
        vectorised(
            #[inline(always)]
            || {
                for turn in 0..starts.len() - 1 {
                    let slice = if direction == Direction::Forwards { turn } else { starts.len() - 2 - turn };
                    let span = starts[slice] as usize..starts[slice + 1] as usize;
                    let (places, coefficients) = (&self.places[span.clone()], &self.coefficients[span]);
                    let (rows, inverse_diagonal) = (&places[0], &coefficients[1]);
                    let mut sums = by_lane(|lane| rhs[usize::from(rows[lane]) % rhs.len()]);
                    let coupled = if is_fixed(coefficients) { HEADER } else { places.len() };
                    for (places, couplings) in places[HEADER..coupled].iter().zip(&coefficients[HEADER..]) {
                        sums = by_lane(|lane| {
                            sums[lane] + unknowns[usize::from(places[lane])] * couplings[lane]
                        });
                    }
                    let solved = by_lane(|lane| sums[lane] * inverse_diagonal[lane]);
                    (0..LANES).for_each(|lane| unknowns[usize::from(rows[lane])] = solved[lane]);
                }
            },
        );
        &self.unknowns[..self.rows]
    }

    /// Each row's product with the unknowns.
    #[inline(never)]
    pub fn multiply(&mut self) -> &mut [T] {
        let (starts, products, unknowns) = (self.slice_starts, &mut *self.row_values, &*self.unknowns);
        vectorised(
            #[inline(always)]
            || {
                for ends in starts.windows(2) {
                    let span = ends[0] as usize..ends[1] as usize;
                    let (places, coefficients) = (&self.places[span.clone()], &self.coefficients[span]);
                    let (rows, anchors) = (&places[0], &coefficients[0]);
                    let own = by_lane(|lane| unknowns[usize::from(rows[lane])]);
                    let mut sums = by_lane(|lane| own[lane] * anchors[lane]);
                    for (places, couplings) in places[HEADER..].iter().zip(&coefficients[HEADER..]) {
                        sums = by_lane(|lane| {
                            sums[lane] + (own[lane] - unknowns[usize::from(places[lane])]) * couplings[lane]
                        });
                    }
                    (0..LANES)
                        .for_each(|lane| products[usize::from(rows[lane]) % products.len()] = sums[lane]);
                }
            },
        );
        &mut self.row_values[..self.rows]
    }
}
