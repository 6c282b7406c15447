//! Gauss-Seidel iteration, for the diagonally dominant matrices of transport equations.
//!
//! A sweep sets x_i = (b_i + Σ_j c_ij x_j) / (a_i + Σ_j c_ij) row by row. It is symmetric Gauss-Seidel within
//! a block, and Jacobi between blocks (Saad 2003, chapter 4).

use super::block::{Block, Direction, Value, sum_in_lanes};
use super::matrix::Matrix;
use super::pattern::Pattern;
use glam::DVec2;
use nappe_base::profile::Kernel;
use std::ops::Range;

const MAX_PASSES: usize = 50;

/// Σ |residual| / Σ size, over the rows that have a size.
pub fn scaled_residual(pattern: &Pattern, matrix: &Matrix, rhs: &[f32], guess: &[f32], sizes: &[f32]) -> f64 {
    let block = |rows: Range<usize>, block: &mut Block<f32>, _: &mut [()]| {
        let (rhs, sizes, products) = (&rhs[rows.clone()], &sizes[rows], block.multiply());
        for ((product, rhs), &size) in products.iter_mut().zip(rhs).zip(sizes) {
            *product = if size > 0.0 { (rhs - *product).abs() } else { 0.0 };
        }
        DVec2::new(
            sum_in_lanes(products, sizes, |residual, _| residual),
            sum_in_lanes(products, sizes, |_, size| size),
        )
    };
    let own = matrix.each_block(pattern, guess, &mut vec![(); pattern.rows()], block);
    let [residual, size] = pattern.ranks().sums(own.into());
    residual / (size + f64::MIN_POSITIVE)
}

/// Sweeps each block forwards and backwards, exchanging values between blocks after each such pass,
/// until the backward sweep changes `solution` by less than `tolerance` of its size.
/// `spare` is working space of the same length. Items past the matrix's rows are left alone.
pub fn relax<T: Value>(
    pattern: &Pattern,
    matrix: &Matrix,
    rhs: &[T],
    solution: &mut [T],
    spare: &mut [T],
    tolerance: f64,
) {
    let pass = |old: &[T], new: &mut [T], direction: Direction| {
        let _timer = Kernel::Smoothers.start(pattern.bytes() + 3 * size_of_val(rhs));
        let work = |rows: Range<usize>, block: &mut Block<T>, new: &mut [T]| {
            new.copy_from_slice(block.sweep(direction, &rhs[rows.clone()]));
            if direction == Direction::Forwards { DVec2::ZERO } else { T::squares(new, &old[rows]) }
        };
        matrix.each_block(pattern, old, new, work)
    };
    for _ in 0..MAX_PASSES {
        pass(solution, spare, Direction::Forwards);
        let [change, size] = pattern.ranks().sums(pass(spare, solution, Direction::Backwards).into());
        if change <= tolerance * tolerance * size || !change.is_finite() {
            break;
        }
    }
}
