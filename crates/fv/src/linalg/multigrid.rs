//! Algebraic multigrid (AMG) by aggregation, as a single-precision preconditioner (Braess 1995, Notay 2010).
//!
//! A cycle on A x = b is a forward Gauss-Seidel sweep from zero, the correction x += ω P A_c⁻¹ Pᵀ (b − A x),
//! and a backward sweep. P is piecewise constant, A_c = Pᵀ A P, and two cycles on the coarser level stand for
//! A_c⁻¹.

use super::aggregation::Aggregation;
use super::block::Direction;
use super::cholesky::Cholesky;
use super::matrix::Matrix;
use super::pattern::Pattern;
use glam::DVec2;
use nappe_base::parallel;
use nappe_base::profile::Kernel;
use nappe_base::ranks::Ranks;

/// A level this small is solved directly.
const DIRECT_ROWS: usize = 300;
/// A level is gathered once it has under this many rows in all, or under this many for each rank.
const GATHERED_ROWS: (usize, usize) = (1500, 8);
/// Piecewise constant corrections are about half of what they should be (Braess 1995). Below 2, scaling
/// them up keeps the cycle positive definite.
const OVER_CORRECTION: f32 = 1.7;

pub enum Multigrid {
    Direct(Box<Cholesky>),
    Level(Box<Level>),
    Gathered(Box<Gathered>),
}

/// One level's working space, and the problem that it passes to the coarser one.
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
}

impl Multigrid {
    pub fn direct(pattern: &Pattern, matrix: &Matrix) -> Self {
        if pattern.ranks().is_parallel() {
            return Self::gathered(pattern, matrix, Self::direct);
        }
        let mut direct = Self::Direct(Box::new(Cholesky::new(pattern)));
        direct.update(pattern, matrix);
        direct
    }

    pub fn new(pattern: &Pattern, matrix: &Matrix) -> Self {
        // Eight to one at first, where the work is, and then four to one.
        Self::coarsened(pattern, matrix, 3)
    }

    fn gathered(pattern: &Pattern, matrix: &Matrix, solver: impl FnOnce(&Pattern, &Matrix) -> Self) -> Self {
        let gathered = Gathered::new(pattern, Some(matrix), |pattern, matrix| Some(solver(pattern, matrix)));
        Self::Gathered(Box::new(gathered.expect("it was given a solver")))
    }

    fn coarsened(fine: &Pattern, fine_matrix: &Matrix, matchings: usize) -> Self {
        let (ranks, rows) = (fine.ranks(), fine.total_rows());
        let min_rows = if ranks.is_parallel() {
            GATHERED_ROWS.0.max(GATHERED_ROWS.1 * ranks.count())
        } else {
            DIRECT_ROWS
        };
        let coarse = (rows > min_rows)
            .then(|| Aggregation::new(fine, Aggregation::choose(fine, fine_matrix, matchings)));
        let Some((aggregation, pattern)) =
            coarse.filter(|coarse| is_worth_while(rows, coarse.1.total_rows()))
        else {
            return match ranks.is_parallel() {
                true => Self::gathered(fine, fine_matrix, |pattern, matrix| {
                    Self::coarsened(pattern, matrix, matchings)
                }),
                false => Self::direct(fine, fine_matrix),
            };
        };
        let mut matrix = Matrix::zeros(&pattern);
        aggregation.coarsen((fine, fine_matrix), &pattern, &mut matrix);
        let coarser = Self::coarsened(&pattern, &matrix, 2);
        Self::level(aggregation, pattern, matrix, coarser)
    }

    /// Each level's aggregates, finest first. An empty list marks where the ranks' rows are gathered.
    pub fn aggregates(&self) -> Vec<Vec<u32>> {
        match self {
            Self::Direct(_) => Vec::new(),
            Self::Level(level) => {
                [vec![level.aggregation.parents.clone()], level.coarser.aggregates()].concat()
            }
            Self::Gathered(gathered) => [vec![Vec::new()], gathered.solver.aggregates()].concat(),
        }
    }

    /// The hierarchy that has these aggregates, if they fit. It needs an update before its first cycle.
    pub fn with_aggregates(fine: &Pattern, aggregates: &[Vec<u32>]) -> Option<Self> {
        let ranks = fine.ranks();
        let Some((parents, rest)) = aggregates.split_first() else {
            return (!ranks.is_parallel()).then(|| Self::Direct(Box::new(Cholesky::new(fine))));
        };
        if parents.is_empty() && ranks.is_parallel() {
            let gathered = Gathered::new(fine, None, |pattern, _| Self::with_aggregates(pattern, rest));
            return gathered.map(|gathered| Self::Gathered(Box::new(gathered)));
        }
        let rows = ranks.sum(parents.iter().max().map_or(0.0, |&last| f64::from(last) + 1.0)) as usize;
        if ranks.any(parents.len() != fine.rows()) || !is_worth_while(fine.total_rows(), rows) {
            return None;
        }
        let (aggregation, pattern) = Aggregation::new(fine, parents.clone());
        let (matrix, coarser) = (Matrix::zeros(&pattern), Self::with_aggregates(&pattern, rest)?);
        Some(Self::level(aggregation, pattern, matrix, coarser))
    }

    fn level(aggregation: Aggregation, pattern: Pattern, matrix: Matrix, coarser: Self) -> Self {
        let (fine_rows, rows) = (aggregation.parents.len(), pattern.rows());
        let twice = !coarser.is_exact();
        Self::Level(Box::new(Level {
            aggregation,
            smoothed: vec![0.0; fine_rows],
            pattern,
            matrix,
            rhs: vec![0.0; rows],
            correction: vec![0.0; rows],
            coarser,
            second: twice.then(|| (vec![0.0; rows], vec![0.0; rows])),
        }))
    }

    fn is_exact(&self) -> bool {
        match self {
            Self::Direct(_) => true,
            Self::Level(_) => false,
            Self::Gathered(gathered) => gathered.solver.is_exact(),
        }
    }

    /// Takes in new coefficients, keeping the aggregates.
    pub fn update(&mut self, pattern: &Pattern, matrix: &Matrix) {
        match self {
            Self::Direct(cholesky) => cholesky.factor(pattern, matrix),
            Self::Gathered(gathered) => gathered.update(pattern, matrix),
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
            Self::Gathered(gathered) => gathered.cycle(rhs, solution),
            Self::Level(level) => level.cycle(pattern, matrix, rhs, solution),
        }
    }
}

fn is_worth_while(fine_rows: usize, coarse_rows: usize) -> bool {
    10 * coarse_rows <= 9 * fine_rows
}

fn residual(pattern: &Pattern, matrix: &Matrix, rhs: &[f32], guess: &[f32], residual: &mut [f32]) {
    let _timer = Kernel::Products.start(pattern.bytes() + 3 * size_of_val(rhs));
    matrix.each_block(pattern, guess, residual, |rows, block, residual| {
        for ((residual, product), rhs) in residual.iter_mut().zip(block.multiply()).zip(&rhs[rows]) {
            *residual = rhs - *product;
        }
        DVec2::ZERO
    });
}

impl Level {
    fn cycle(&mut self, pattern: &Pattern, matrix: &Matrix, rhs: &[f32], solution: &mut [f32]) {
        let sweep = || Kernel::Smoothers.start(pattern.bytes() + 3 * size_of_val(rhs));
        let timer = sweep();
        parallel::each_block(pattern.rows(), &mut self.smoothed[..], |rows, smoothed| {
            matrix.with_block(pattern, rows.clone(), (&[], None), |block| {
                smoothed.copy_from_slice(block.sweep(Direction::Forwards, &rhs[rows]));
            });
        });
        drop(timer);
        residual(pattern, matrix, rhs, &self.smoothed, solution);
        let children = &self.aggregation.children;
        parallel::fill(&mut self.rhs, |row| {
            children[row].iter().map(|&child| solution[child as usize]).sum()
        });

        self.coarser.cycle(&self.pattern, &self.matrix, &self.rhs, &mut self.correction);
        if let Some((coarse_residual, more)) = &mut self.second {
            residual(&self.pattern, &self.matrix, &self.rhs, &self.correction, coarse_residual);
            self.coarser.cycle(&self.pattern, &self.matrix, coarse_residual, more);
            parallel::each(more.len(), &mut self.correction[..], |row, correction| *correction += more[row]);
        }

        let (parents, correction) = (&self.aggregation.parents[..], &self.correction[..]);
        parallel::each_block(parents.len(), &mut self.smoothed[..], |rows, smoothed| {
            for (value, &parent) in smoothed.iter_mut().zip(&parents[rows]) {
                *value += OVER_CORRECTION * correction[parent as usize];
            }
        });
        let _timer = sweep();
        matrix.each_block(pattern, &self.smoothed, solution, |rows, block, solution| {
            solution.copy_from_slice(block.sweep(Direction::Backwards, &rhs[rows]));
            DVec2::ZERO
        });
    }
}

/// A level so coarse that every rank holds all of it, and solves it with no further messages.
pub struct Gathered {
    ranks: Ranks,
    /// This rank's first row in the whole.
    first: usize,
    pattern: Pattern,
    matrix: Matrix,
    solution: Vec<f32>,
    solver: Multigrid,
}

impl Gathered {
    /// `solver` makes that of the whole, which has been given `matrix` if there is one.
    fn new(
        part: &Pattern,
        matrix: Option<&Matrix>,
        solver: impl FnOnce(&Pattern, &Matrix) -> Option<Multigrid>,
    ) -> Option<Self> {
        let (ranks, mut firsts) = (part.ranks(), vec![0]);
        ranks
            .all_gather(part.rows())
            .into_iter()
            .for_each(|rows| firsts.push(firsts[firsts.len() - 1] + rows));
        let first = firsts[ranks.index()];
        let in_whole = |row: usize, column: usize| match column.checked_sub(part.rows()) {
            Some(place) => firsts[part.halo()[place].rank as usize] + part.halo()[place].index as usize,
            None if column == row => usize::MAX,
            None => first + column,
        };
        let columns = |row: usize| part.columns(row).map(|column| in_whole(row, column)).collect::<Vec<_>>();
        let rows = ranks.all_gather((0..part.rows()).map(columns).collect::<Vec<_>>()).concat();
        let pattern = Pattern::new(rows.len(), |row| rows[row].iter().copied());
        let mut whole = Matrix::zeros(&pattern);
        if let Some(matrix) = matrix {
            gather((part, matrix), &pattern, &mut whole);
        }
        let (solver, solution) = (solver(&pattern, &whole)?, vec![0.0; rows.len()]);
        Some(Self { ranks, first, pattern, matrix: whole, solution, solver })
    }

    fn update(&mut self, pattern: &Pattern, part: &Matrix) {
        gather((pattern, part), &self.pattern, &mut self.matrix);
        self.solver.update(&self.pattern, &self.matrix);
    }

    fn cycle(&mut self, rhs: &[f32], solution: &mut [f32]) {
        let all = self.ranks.all_gather(rhs.to_vec()).concat();
        self.solver.cycle(&self.pattern, &self.matrix, &all, &mut self.solution);
        solution.copy_from_slice(&self.solution[self.first..][..rhs.len()]);
    }
}

fn gather((part_pattern, part): (&Pattern, &Matrix), pattern: &Pattern, whole: &mut Matrix) {
    let row = |row: usize| {
        let (anchor, couplings) = part.row(part_pattern, row);
        (anchor, couplings.collect::<Vec<_>>())
    };
    let rows =
        part_pattern.ranks().all_gather((0..part_pattern.rows()).map(row).collect::<Vec<_>>()).concat();
    whole.assemble(pattern, (), |row, couplings, ()| {
        couplings.iter_mut().zip(&rows[row].1).for_each(|(entry, &coupling)| *entry = coupling);
        rows[row].0
    });
}
