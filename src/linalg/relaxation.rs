//! Gauss-Seidel iteration, for the diagonally dominant matrices of transport equations.

use super::matrix::{Matrix, Pattern, Value};
use crate::parallel;

const MOST_PASSES: usize = 50;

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
    let pass = |old: &[T], new: &mut [T], forwards: bool| {
        let work = |rows: std::ops::Range<usize>, new: &mut [T]| {
            matrix.with_block(
                pattern,
                rows.clone(),
                |row| old[row],
                |block| {
                    if forwards {
                        block.sweep(0..rows.len(), &rhs[rows.clone()]);
                    } else {
                        block.sweep((0..rows.len()).rev(), &rhs[rows.clone()]);
                    }
                    new.copy_from_slice(block.values());
                },
            );
            if forwards {
                return (0.0, 0.0);
            }
            new.iter().zip(&old[rows]).fold((0.0, 0.0), |(change, size), (&new, &old)| {
                (change + f64::from((new - old).squared()), size + f64::from(new.squared()))
            })
        };
        parallel::reduce(pattern.rows(), new, work, |a, b| (a.0 + b.0, a.1 + b.1))
    };
    for _ in 0..MOST_PASSES {
        pass(solution, spare, true);
        let (change, size) = pass(spare, solution, false);
        if change <= tolerance * tolerance * size || !change.is_finite() {
            break;
        }
    }
}
