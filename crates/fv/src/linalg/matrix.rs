//! Sparse matrices in the form that finite volumes give.
//!
//! Row i reads a_i x_i + Σ_j c_ij (x_i − x_j), with the *anchor* a_i and the *couplings* c_ij. In Patankar's
//! (1980) notation, c_ij is a_nb and a_i is a_P − Σ a_nb.

use super::block::{Block, Value};
use super::pattern::{HEADER, LANES, Pattern};
use glam::DVec2;
use nappe_base::parallel::{self, BLOCK, Outputs};
use std::ops::Range;

/// As differences, it keeps its accuracy in single precision when couplings span many orders of magnitude.
pub struct Matrix {
    /// Laid out like the pattern's slices.
    pub(super) coefficients: Vec<[f32; LANES]>,
}

/// The couplings of one row, in the order of its columns.
pub struct Couplings<'a> {
    slice: &'a mut [[f32; LANES]],
    lane: usize,
}

impl Couplings<'_> {
    #[inline(always)]
    pub fn iter_mut(&mut self) -> impl ExactSizeIterator<Item = &mut f32> {
        let lane = self.lane % LANES;
        self.slice.iter_mut().map(move |lanes| &mut lanes[lane])
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.iter_mut().for_each(|coupling| *coupling = 0.0);
    }
}

/// The coefficients of a run of whole blocks, for a threaded loop to share out.
struct Blocks<'a> {
    pattern: &'a Pattern,
    first_row: usize,
    coefficients: &'a mut [[f32; LANES]],
}

impl Outputs for Blocks<'_> {
    type Item = ();

    fn split(self, at: usize) -> (Self, Self) {
        let Self { pattern, first_row, coefficients } = self;
        let (left, right) =
            coefficients.split_at_mut(pattern.block_start(first_row + at) - pattern.block_start(first_row));
        (
            Self { pattern, first_row, coefficients: left },
            Self { pattern, first_row: first_row + at, coefficients: right },
        )
    }

    fn items(self) -> impl Iterator<Item = ()> {
        std::iter::repeat(())
    }
}

impl Matrix {
    pub fn zeros(pattern: &Pattern) -> Self {
        Self { coefficients: vec![[0.0; LANES]; pattern.entries() / LANES] }
    }

    /// A row's anchor and its couplings.
    #[inline(always)]
    pub(super) fn row(&self, pattern: &Pattern, row: usize) -> (f32, impl Iterator<Item = f32>) {
        let (span, lane) = pattern.locate(row);
        let slice = &self.coefficients[span];
        (slice[0][lane], slice[HEADER..].iter().map(move |lanes| lanes[lane]))
    }

    /// Sets every row: `row` fills in its couplings and its item of `outputs`, and returns its anchor.
    pub fn assemble<O: Outputs>(
        &mut self,
        pattern: &Pattern,
        outputs: O,
        row: impl Fn(usize, &mut Couplings, O::Item) -> f32 + Sync,
    ) {
        let blocks = Blocks { pattern, first_row: 0, coefficients: &mut self.coefficients };
        parallel::each_block(pattern.rows(), (blocks, outputs), |rows, (block, outputs)| {
            let first = pattern.block_start(rows.start);
            for (index, item) in rows.clone().zip(outputs.items()) {
                let (span, lane) = pattern.locate(index);
                let (header, slice) =
                    block.coefficients[span.start - first..span.end - first].split_at_mut(HEADER);
                let mut couplings = Couplings { slice, lane };
                header[0][lane] = row(index, &mut couplings, item);
                if pattern.has_loops {
                    // x_i − x_i is nothing, but on the diagonal its coupling would hold back every sweep.
                    let entries = couplings.iter_mut().zip(pattern.columns(index));
                    entries.filter(|entry| entry.1 == index).for_each(|entry| *entry.0 = 0.0);
                }
            }
            if !rows.is_empty() {
                invert_diagonal(pattern.slice_starts(rows.start / BLOCK), block.coefficients);
            }
        });
    }

    /// Runs `work` on each block, with its rows and its part of `outputs`, and adds up what it returns on
    /// this rank. Interior blocks go first, during the halo exchange.
    #[inline(always)]
    pub(super) fn each_block<T: Value, O: Send>(
        &self,
        pattern: &Pattern,
        values: &[T],
        outputs: &mut [O],
        work: impl Fn(Range<usize>, &mut Block<T>, &mut [O]) -> DVec2 + Sync,
    ) -> DVec2 {
        let mut pass = |halo: Option<&[T]>| {
            let block = |rows: Range<usize>, outputs: &mut [O]| {
                if pattern.needs_halo[rows.start / BLOCK] != halo.is_some() {
                    return DVec2::ZERO;
                }
                self.with_block(pattern, rows.clone(), (values, halo), |block| work(rows, block, outputs))
            };
            parallel::reduce(pattern.rows(), &mut *outputs, block, |a, b| a + b)
        };
        let mut interior = DVec2::ZERO;
        let halo = pattern.exchange.fetch_during(|row| values[row], &mut || interior = pass(None));
        if halo.is_empty() { interior } else { interior + pass(Some(&halo)) }
    }

    /// Runs `work` on the block `rows`, with this rank's unknowns from `values` and the others from `halo`. With no
    /// `values`, all are zero.
    #[inline(always)]
    pub(super) fn with_block<T: Value, R>(
        &self,
        pattern: &Pattern,
        rows: Range<usize>,
        (values, halo): (&[T], Option<&[T]>),
        work: impl FnOnce(&mut Block<T>) -> R,
    ) -> R {
        T::with_scratch(|unknowns, row_values| {
            let index = rows.start / BLOCK;
            let (own, external) = unknowns.split_at_mut(BLOCK);
            let (columns, own) = (&pattern.externals[index], &mut own[..rows.len()]);
            let external = external.iter_mut().zip(columns.iter().map(|&column| column as usize));
            match values.get(rows.clone()) {
                Some(values) => own.copy_from_slice(values),
                None => own.fill(T::default()),
            }
            match halo {
                None => external
                    .for_each(|(place, column)| *place = values.get(column).copied().unwrap_or_default()),
                Some(halo) => external.for_each(|(place, column)| {
                    *place = column
                        .checked_sub(pattern.rows())
                        .map_or_else(|| values[column], |index| halo[index]);
                }),
            }
            work(&mut Block {
                rows: rows.len(),
                slice_starts: pattern.slice_starts(index),
                places: pattern.slices.items(),
                coefficients: &self.coefficients,
                unknowns,
                row_values,
            })
        })
    }
}

/// In one block. An idle lane gets an infinite inverse, and so a NaN that no row reads.
fn invert_diagonal(slice_starts: &[u32], coefficients: &mut [[f32; LANES]]) {
    for ends in slice_starts.windows(2) {
        let slice =
            &mut coefficients[(ends[0] - slice_starts[0]) as usize..(ends[1] - slice_starts[0]) as usize];
        let add = |sums: [f32; LANES], couplings: &[f32; LANES]| {
            std::array::from_fn(|lane| sums[lane] + couplings[lane])
        };
        slice[1] = slice[HEADER..].iter().fold(slice[0], add).map(f32::recip);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::block::Direction;

    #[test]
    fn slices_give_what_the_rows_do_one_by_one() {
        // Uneven rows in three blocks: i and j are coupled if they differ by 1 or 37, or by 5 with an even lower one.
        let rows = 2 * BLOCK + 77;
        let is_coupled =
            |low: usize, gap: usize| gap == 1 || gap == 37 || (gap == 5 && low.is_multiple_of(2));
        let columns = |row: usize| {
            (row.saturating_sub(37)..rows.min(row + 38))
                .filter(move |&other| is_coupled(row.min(other), row.abs_diff(other)))
        };
        let coupling = |row: usize, column: usize| 1.0 + ((3 * row + column) % 7) as f32;
        let (guess, rhs): (Vec<f32>, Vec<f32>) = (0..rows).map(|row| (row as f32).sin_cos()).unzip();
        let pattern = Pattern::new(rows, columns);
        let mut matrix = Matrix::zeros(&pattern);
        matrix.assemble(&pattern, (), |row, couplings, ()| {
            couplings.iter_mut().zip(columns(row)).for_each(|(entry, column)| *entry = coupling(row, column));
            0.5
        });
        for block in (0..rows).step_by(BLOCK).map(|start| start..rows.min(start + BLOCK)) {
            let found = |work: &dyn Fn(&mut Block<f32>) -> Vec<f32>| {
                matrix.with_block(&pattern, block.clone(), (&guess, None), work)
            };
            let product = |row: usize| {
                columns(row).fold(0.5 * guess[row], |sum, column| {
                    sum + (guess[row] - guess[column]) * coupling(row, column)
                })
            };
            assert_eq!(
                found(&|block| block.multiply().to_vec()),
                block.clone().map(product).collect::<Vec<_>>()
            );
            for direction in [Direction::Forwards, Direction::Backwards] {
                let (mut values, mut order) = (guess.clone(), block.clone().collect::<Vec<_>>());
                if direction == Direction::Backwards {
                    order.reverse();
                }
                for row in order {
                    let diagonal = columns(row).fold(0.5, |sum, column| sum + coupling(row, column));
                    let sum = columns(row)
                        .fold(rhs[row], |sum, column| sum + values[column] * coupling(row, column));
                    values[row] = sum * diagonal.recip();
                }
                assert_eq!(
                    found(&|rows| rows.sweep(direction, &rhs[block.clone()]).to_vec()),
                    values[block.clone()]
                );
            }
        }
    }
}
