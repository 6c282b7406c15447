//! Preconditioned conjugate gradients, for a symmetric matrix that changes slowly between solves.
//!
//! Each iteration (Hestenes and Stiefel 1952) sets z = M⁻¹ r, d = z + β d, x += α d and r −= α A d, with
//! β = r·z / (r·z)_old and α = r·z / d·A d.

use super::block::sum_in_lanes;
use super::matrix::Matrix;
use super::multigrid::Multigrid;
use super::pattern::Pattern;
use glam::DVec2;
use nappe_base::checkpoint::{Archive, records};
use nappe_base::parallel;
use nappe_base::profile::Kernel;

const MAX_ITERATIONS: usize = 200;
/// What one solve in single precision can take off a residual.
const BEST_REDUCTION: f64 = 1e-6;
/// Of the limit on the residual.
const FAR_WITHIN: f64 = 0.1;
/// New aggregates cost about as much as this many iterations.
const REBUILD_COST: f64 = 60.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Preconditioner {
    Multigrid,
    Cholesky,
}

/// Both limits must be met, or else the reduction.
pub struct Tolerance<'a> {
    pub weights: &'a [f32],
    /// On the root mean square of the weighted residual.
    pub residual: f64,
    /// On the last iteration's change δ, as δᵀ A δ. This sees smooth errors, whose residual is small.
    pub energy: f64,
    /// Of the weighted residual.
    pub reduction: f64,
    /// A residual within its limit must also have fallen to this share of itself, unless it is far within.
    pub required_reduction: f64,
}

pub struct ConjugateGradient {
    kind: Preconditioner,
    preconditioner: Option<Multigrid>,
    /// Iterations per decade when the aggregates were new, and the iterations taken since beyond that rate.
    initial_rate: Option<f64>,
    excess_iterations: f64,
}

impl ConjugateGradient {
    pub fn new(kind: Preconditioner) -> Self {
        Self { kind, preconditioner: None, initial_rate: None, excess_iterations: 0.0 }
    }

    /// Call this whenever the coefficients have changed.
    pub fn prepare(&mut self, pattern: &Pattern, matrix: &Matrix) {
        if self.excess_iterations > REBUILD_COST && self.kind == Preconditioner::Multigrid {
            (self.preconditioner, self.initial_rate, self.excess_iterations) = (None, None, 0.0);
        }
        match (&mut self.preconditioner, self.kind) {
            (Some(preconditioner), _) => preconditioner.update(pattern, matrix),
            (none, Preconditioner::Multigrid) => *none = Some(Multigrid::new(pattern, matrix)),
            (none, Preconditioner::Cholesky) => *none = Some(Multigrid::direct(pattern, matrix)),
        }
    }

    /// Adds the solution for `rhs` to `solution`, and returns the number of iterations. `scratch` has three values a row.
    pub fn solve(
        &mut self,
        (pattern, matrix): (&Pattern, &Matrix),
        rhs: &[f64],
        solution: &mut [f64],
        scratch: &mut [f32],
        tolerance: &Tolerance,
    ) -> usize {
        let (residual, rest) = scratch.split_at_mut(pattern.rows());
        let (direction, work) = rest.split_at_mut(pattern.rows());
        let preconditioner = self.preconditioner.as_mut().expect("prepared before solving");
        let (rows, weights, add) = (pattern.rows(), tolerance.weights, |a: f64, b: f64| a + b);
        let ranks = pattern.ranks();
        let squares = parallel::sum(rows, |row| (rhs[row] * f64::from(weights[row])).powi(2));
        let [squares, all_rows] = ranks.sums([squares, rows as f64]);
        let scale = (squares / all_rows).sqrt();
        if !scale.is_normal() {
            return 0;
        }
        // Scaled to a unit residual, so that single precision neither overflows nor underflows.
        parallel::each(rows, (&mut *residual, &mut *direction), |row, (residual, direction)| {
            (*residual, *direction) = ((rhs[row] * scale.recip()) as f32, 0.0);
        });
        let (mut iterations, mut reduction, mut old_r_dot_z) = (0, 1.0, f64::INFINITY);
        while iterations < MAX_ITERATIONS {
            iterations += 1;
            preconditioner.cycle(pattern, matrix, residual, work);
            let dot = |rows: std::ops::Range<usize>, ()| {
                sum_in_lanes(&residual[rows.clone()], &work[rows], |r, z| r * z)
            };
            let r_dot_z = ranks.sum(parallel::reduce(rows, (), dot, add));
            let beta = (r_dot_z / old_r_dot_z) as f32;
            parallel::each_block(rows, &mut direction[..], |rows, direction| {
                direction.iter_mut().zip(&work[rows]).for_each(|(old, new)| *old = new + beta * *old);
            });
            let timer = Kernel::Products.start(pattern.bytes() + 2 * size_of_val(&work[..]));
            let product = matrix.each_block(pattern, direction, work, |rows, block, product| {
                product.copy_from_slice(block.multiply());
                DVec2::X * sum_in_lanes(product, &direction[rows], |a, b| a * b)
            });
            drop(timer);
            let alpha = r_dot_z / ranks.sum(product.x);
            if !alpha.is_finite() {
                break;
            }
            let advance = |rows: std::ops::Range<usize>, (solution, residual): (&mut [f64], &mut [f32])| {
                solution
                    .iter_mut()
                    .zip(&direction[rows.clone()])
                    .for_each(|(x, &d)| *x += scale * alpha * f64::from(d));
                residual.iter_mut().zip(&work[rows.clone()]).for_each(|(r, w)| *r -= alpha as f32 * w);
                sum_in_lanes(residual, &weights[rows], |r, weight| (r * weight).powi(2))
            };
            let squares = parallel::reduce(rows, (&mut *solution, &mut residual[..]), advance, add);
            reduction = (ranks.sum(squares) / all_rows).sqrt();
            old_r_dot_z = r_dot_z;
            let energy = alpha * r_dot_z * scale * scale;
            let share = if reduction <= tolerance.required_reduction { 1.0 } else { FAR_WITHIN };
            if reduction < tolerance.reduction.max(BEST_REDUCTION)
                || (reduction * scale <= share * tolerance.residual && energy <= tolerance.energy)
            {
                break;
            }
        }
        self.count_excess_iterations(iterations, reduction);
        iterations
    }

    pub fn checkpoint(&mut self, archive: &mut Archive, pattern: &Pattern) {
        // Aggregates belong to one partition. On another, the run chooses new ones.
        let name = match pattern.ranks().count() {
            1 => "multigrid".to_owned(),
            count => format!("multigrid on {count} ranks"),
        };
        archive.optional(
            &name,
            (self.kind == Preconditioner::Multigrid).then_some(self),
            |solver, archive| {
                let mut aggregates =
                    solver.preconditioner.as_ref().map_or_else(Vec::new, Multigrid::aggregates);
                records!(archive, "fresh_pace" => solver.initial_rate, "lost" => solver.excess_iterations);
                archive.of_each_rank("aggregates", &mut aggregates);
                if archive.has_restored() {
                    solver.preconditioner = Multigrid::with_aggregates(pattern, &aggregates);
                    archive.require("aggregates", || {
                        solver.preconditioner.is_some() || pattern.ranks().is_parallel()
                    });
                }
            },
        );
    }

    /// Adds up the iterations that ageing aggregates have cost.
    fn count_excess_iterations(&mut self, iterations: usize, reduction: f64) {
        if iterations >= 3 {
            let decades = (-reduction.log10()).max(0.5);
            let rate = *self.initial_rate.get_or_insert(iterations as f64 / decades);
            self.excess_iterations =
                (self.excess_iterations + iterations as f64 - 1.2 * rate * decades).max(0.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Solves for a known field on a square grid held at its top, and returns the iterations and error.
    fn solve_grid(
        side: usize,
        kind: Preconditioner,
        conductance: impl Fn(usize, usize) -> f32 + Sync,
    ) -> (usize, f64) {
        let rows = side * side;
        let neighbours = |row: usize| {
            let (x, y) = (row % side, row / side);
            let all =
                [(x > 0, row.wrapping_sub(1)), (x + 1 < side, row + 1), (y > 0, row.wrapping_sub(side))];
            all.into_iter().chain([(y + 1 < side, row + side)]).filter(|pair| pair.0).map(|pair| pair.1)
        };
        let exact =
            |row: usize| (7.0 * (row % side) as f64 / side as f64).sin() + (row / side) as f64 / side as f64;
        let anchor = |row: usize| if row / side + 1 == side { conductance(row, row) } else { 0.0 };
        let pattern = Pattern::new(rows, neighbours);
        let (mut matrix, mut rhs) = (Matrix::zeros(&pattern), vec![0.0; rows]);
        matrix.assemble(&pattern, &mut rhs[..], |row, couplings, rhs| {
            let anchor = anchor(row);
            *rhs = f64::from(anchor) * exact(row);
            for (coupling, other) in couplings.iter_mut().zip(neighbours(row)) {
                *coupling = conductance(row.min(other), row.max(other));
                *rhs += f64::from(*coupling) * (exact(row) - exact(other));
            }
            anchor
        });
        let (mut solver, mut solution) = (ConjugateGradient::new(kind), vec![0.0; rows]);
        solver.prepare(&pattern, &matrix);
        let tolerance = Tolerance {
            weights: &Vec::from_iter(
                (0..rows).map(|row| (anchor(row) + matrix.row(&pattern, row).1.sum::<f32>()).recip()),
            ),
            residual: 0.0,
            energy: 0.0,
            reduction: 0.0,
            required_reduction: 0.0,
        };
        let iterations =
            solver.solve((&pattern, &matrix), &rhs, &mut solution, &mut vec![f32::NAN; 3 * rows], &tolerance);
        (iterations, (0..rows).map(|row| (solution[row] - exact(row)).abs()).fold(0.0, f64::max))
    }

    #[test]
    fn multigrid_copes_with_size_jumps_and_stretching() {
        for side in [50, 200] {
            let uniform = solve_grid(side, Preconditioner::Multigrid, |_, _| 1.0);
            let jump =
                solve_grid(
                    side,
                    Preconditioner::Multigrid,
                    |low, _| if low < side * side / 2 { 1e-3 } else { 1.0 },
                );
            let stretched =
                solve_grid(
                    side,
                    Preconditioner::Multigrid,
                    |low, high| if high == low + 1 { 1.0 } else { 2500.0 },
                );
            for (iterations, error) in [uniform, jump, stretched] {
                assert!(
                    iterations <= 25 && error < 1e-3,
                    "side {side}: {iterations} iterations, error {error}"
                );
            }
        }
    }

    #[test]
    fn cholesky_needs_no_iteration() {
        let (iterations, error) = solve_grid(40, Preconditioner::Cholesky, |low, _| 1.0 + (low % 7) as f32);
        assert!(iterations <= 2 && error < 1e-5, "{iterations} iterations, error {error}");
    }
}
