//! Aggregation multigrid, as a preconditioner in single precision.

use super::aggregation::Aggregation;
use super::cholesky::Cholesky;
use super::matrix::{Matrix, Pattern};
use crate::parallel;

/// A level this small is solved directly.
const DIRECT_ROWS: usize = 300;

pub fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}

pub enum Multigrid {
    Direct(Box<Cholesky>),
    Level(Box<Level>),
}

/// One level's working space, and the problem that it hands down.
pub struct Level {
    aggregation: Aggregation,
    smoothed: Vec<f32>,
    pattern: Pattern,
    matrix: Matrix,
    rhs: Vec<f32>,
    correction: Vec<f32>,
    coarser: Multigrid,
    /// Space for a second visit to the coarser level, which makes a W-cycle.
    second: Option<(Vec<f32>, Vec<f32>)>,
    over: f32,
}

impl Multigrid {
    pub fn direct(pattern: &Pattern, matrix: &Matrix) -> Self {
        let mut direct = Self::Direct(Box::new(Cholesky::new(pattern)));
        direct.update(pattern, matrix);
        direct
    }

    pub fn new(pattern: &Pattern, matrix: &Matrix) -> Self {
        Self::at_depth(pattern, matrix, 0)
    }

    fn at_depth(fine: &Pattern, fine_matrix: &Matrix, depth: usize) -> Self {
        if fine.rows() <= DIRECT_ROWS {
            return Self::direct(fine, fine_matrix);
        }
        let (aggregation, pattern) =
            Aggregation::new(fine, fine_matrix, if depth == 0 { 3 } else { knob("M1", 2.0) as usize });
        let rows = pattern.rows();
        if 10 * rows > 9 * fine.rows() {
            return Self::direct(fine, fine_matrix);
        }
        let mut matrix = Matrix::zeros(&pattern);
        aggregation.coarsen((fine, fine_matrix), &pattern, &mut matrix);
        let coarser = Self::at_depth(&pattern, &matrix, depth + 1);
        let twice = matches!(coarser, Self::Level(_)) && (knob("W", 255.0) as usize >> depth) & 1 == 1;
        Self::Level(Box::new(Level {
            aggregation,
            smoothed: vec![0.0; fine.rows()],
            pattern,
            matrix,
            rhs: vec![0.0; rows],
            correction: vec![0.0; rows],
            coarser,
            second: twice.then(|| (vec![0.0; rows], vec![0.0; rows])),
            over: knob("OVER", 1.7) as f32,
        }))
    }

    /// Takes in new coefficients, keeping the aggregates.
    pub fn update(&mut self, pattern: &Pattern, matrix: &Matrix) {
        match self {
            Self::Direct(cholesky) => cholesky.factor(pattern, matrix),
            Self::Level(level) => {
                level.aggregation.coarsen((pattern, matrix), &level.pattern, &mut level.matrix);
                level.coarser.update(&level.pattern, &level.matrix);
            }
        }
    }

    /// One cycle from a zero guess.
    pub fn cycle(&mut self, pattern: &Pattern, matrix: &Matrix, rhs: &[f32], solution: &mut [f32]) {
        match self {
            Self::Direct(cholesky) => cholesky.solve(rhs, solution),
            Self::Level(level) => level.cycle(pattern, matrix, rhs, solution),
        }
    }
}

fn residual(pattern: &Pattern, matrix: &Matrix, rhs: &[f32], guess: &[f32], residual: &mut [f32]) {
    parallel::each_block(pattern.rows(), residual, |rows, residual| {
        let rhs = &rhs[rows.clone()];
        matrix.with_block(
            pattern,
            rows,
            |row| guess[row],
            |block| block.multiply(|row, product| residual[row] = rhs[row] - product),
        );
    });
}

impl Level {
    fn cycle(&mut self, pattern: &Pattern, matrix: &Matrix, rhs: &[f32], solution: &mut [f32]) {
        parallel::each_block(pattern.rows(), &mut self.smoothed[..], |rows, smoothed| {
            matrix.with_block(
                pattern,
                rows.clone(),
                |_| 0.0,
                |block| {
                    block.sweep(0..rows.len(), &rhs[rows]);
                    smoothed.copy_from_slice(block.values());
                },
            );
        });
        residual(pattern, matrix, rhs, &self.smoothed, solution);
        let children = &self.aggregation.children;
        parallel::fill(&mut self.rhs, |row| {
            children[row].iter().map(|&child| solution[child as usize]).sum()
        });

        self.coarser.cycle(&self.pattern, &self.matrix, &self.rhs, &mut self.correction);
        if let Some((left_over, more)) = &mut self.second {
            residual(&self.pattern, &self.matrix, &self.rhs, &self.correction, left_over);
            self.coarser.cycle(&self.pattern, &self.matrix, left_over, more);
            parallel::each(more.len(), &mut self.correction[..], |row, correction| *correction += more[row]);
        }

        let (smoothed, parents, correction) =
            (&self.smoothed[..], &self.aggregation.parents[..], &self.correction[..]);
        let over = self.over;
        parallel::each_block(pattern.rows(), solution, |rows, solution| {
            matrix.with_block(
                pattern,
                rows.clone(),
                |row| smoothed[row] + over * correction[parents[row] as usize],
                |block| {
                    block.sweep((0..rows.len()).rev(), &rhs[rows]);
                    solution.copy_from_slice(block.values());
                },
            );
        });
    }
}
