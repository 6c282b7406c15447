//! Coarsening by repeated pairwise matching along strong couplings (Notay 2010).
//!
//! The prolongation P has a one where a fine unknown is in an aggregate, and the coarse matrix is Pᵀ A P.

use super::block::Value;
use super::matrix::Matrix;
use super::pattern::Pattern;
use nappe_base::parallel::{self, BLOCK};
use nappe_base::ranks::Address;
use nappe_base::table::Table;

use std::collections::BTreeSet;

/// For each unknown, the others that it is coupled to, in order, and how strongly.
type Graph = Table<(u32, f32)>;

/// Writes one row of a [`Graph`].
type Couplings<'a> = &'a dyn Fn(usize, &mut Vec<(u32, f32)>);

const UNMATCHED: u32 = u32::MAX;
/// In the choice of pairs, over the sum of the couplings.
const MAX_ANCHOR: f32 = 10.0;

/// How one level maps to the next coarser.
pub struct Aggregation {
    pub parents: Vec<u32>,
    pub children: Table<u32>,
    /// For each coarse row and each coupling of its children, the place in that row; past the end if it joins siblings.
    places: Table<u16>,
}

impl Aggregation {
    /// Groups about 2^`matchings` unknowns into one, and returns each one's group.
    pub fn choose(pattern: &Pattern, matrix: &Matrix, matchings: usize) -> Vec<u32> {
        // With all of a great anchor in its diagonal, a row would find its own kind weak, and tie down a row that is free.
        let mut weights = parallel::collect(pattern.rows(), |row| {
            let (anchor, couplings) = matrix.row(pattern, row);
            let sum: f32 = couplings.sum();
            sum + anchor.min(MAX_ANCHOR * sum).max(f32::MIN_POSITIVE)
        });
        let mut parents: Vec<u32> = (0..pattern.rows() as u32).collect();
        let mut pair_up = |couplings: Couplings| {
            let (pairs, count) = match_pairs(couplings, &weights);
            parents.iter_mut().for_each(|parent| *parent = pairs[*parent as usize]);
            let mut sums = vec![0.0; count];
            pairs.iter().zip(&weights).for_each(|(&pair, weight)| sums[pair as usize] += weight);
            weights = sums;
            galerkin_product(couplings, &pairs, count)
        };
        // The first graph is not stored: it would be the peak of a run's memory.
        let mut graph = pair_up(&|row, entries| couplings_of(pattern, matrix, row, entries));
        for _ in 1..matchings {
            graph = pair_up(&|row, entries| graph[row].clone_into(entries));
        }
        // Rows of equal length side by side make the sweeps' branches predictable.
        let mut order: Vec<usize> = (0..graph.len()).collect();
        order.chunks_mut(BLOCK).for_each(|block| block.sort_by_cached_key(|&row| graph[row].len()));
        let mut new_index = vec![0; order.len()];
        order.iter().enumerate().for_each(|(new, &old)| new_index[old] = new);
        parents.iter_mut().for_each(|parent| *parent = new_index[*parent as usize] as u32);
        parents
    }

    /// `parents` numbers the groups from zero, with no gaps. Returns the coarse pattern too.
    pub fn new(pattern: &Pattern, parents: Vec<u32>) -> (Self, Pattern) {
        let rows = parents.iter().max().map_or(0, |&last| last as usize + 1);
        let children = Table::grouped(rows, || {
            parents.iter().enumerate().map(|(child, &parent)| (parent as usize, child as u32))
        });
        // No aggregate spans two ranks, so the parent of an unknown in the halo is in the coarser level's
        // halo.
        let halo_parents = pattern.halo().iter().zip(pattern.fetch(|row| parents[row]));
        let halo_parents: Vec<_> = halo_parents.map(|(child, index)| Address { index, ..*child }).collect();
        let halo = Vec::from_iter(BTreeSet::from_iter(halo_parents.iter().copied()));
        let parent = |column: usize| match column.checked_sub(parents.len()) {
            Some(place) => rows + halo.partition_point(|other| *other < halo_parents[place]),
            None => parents[column] as usize,
        };
        let coarse = Pattern::across(pattern.ranks(), rows, &halo, |row| {
            let columns = children[row].iter().flat_map(|&child| pattern.columns(child as usize));
            let mut others: Vec<_> = columns.map(parent).filter(|&other| other != row).collect();
            others.sort_unstable();
            others.dedup();
            others.into_iter()
        });
        let mut places =
            Table::with_capacity(rows, (0..pattern.rows()).map(|row| pattern.columns(row).count()).sum());
        let mut place_of = vec![u16::MAX; rows + halo.len()];
        for (row, children) in children.rows().enumerate() {
            coarse.columns(row).enumerate().for_each(|(place, column)| place_of[column] = place as u16);
            place_of[row] = u16::MAX;
            let columns = children.iter().flat_map(|&child| pattern.columns(child as usize));
            places.push(columns.enumerate().map(|(entry, column)| match place_of[parent(column)] {
                // Spread out, so that the unwanted sums do not wait for one another.
                u16::MAX => u16::MAX - (entry % 8) as u16,
                place => place,
            }));
        }
        (Self { parents, children, places }, coarse)
    }

    /// Sums the fine matrix into the coarse one, Pᵀ A P, in the pattern that is already known.
    pub fn coarsen(&self, fine: (&Pattern, &Matrix), pattern: &Pattern, coarse: &mut Matrix) {
        coarse.assemble(pattern, (), |row, couplings, ()| {
            // Summing into scratch space, where siblings' couplings land out of the way, needs no branch.
            f32::with_scratch(|sums, _| {
                sums[..couplings.iter_mut().len()].fill(0.0);
                let (mut anchor, mut places) = (0.0, self.places[row].iter());
                for &child in &self.children[row] {
                    let (own, couplings) = fine.1.row(fine.0, child as usize);
                    anchor += own;
                    couplings
                        .zip(&mut places)
                        .for_each(|(coupling, &place)| sums[place as usize] += coupling);
                }
                couplings.iter_mut().zip(&*sums).for_each(|(coupling, &sum)| *coupling = sum);
                anchor
            })
        });
    }
}

fn couplings_of(pattern: &Pattern, matrix: &Matrix, row: usize, entries: &mut Vec<(u32, f32)>) {
    let all = pattern.columns(row).zip(matrix.row(pattern, row).1);
    entries.clear();
    entries.extend(
        all.filter(|entry| entry.0 != row && entry.0 < pattern.rows()).map(|entry| (entry.0 as u32, entry.1)),
    );
    entries.sort_unstable_by_key(|entry| entry.0);
    entries.dedup_by(|next, first| {
        first.1 += if next.0 == first.0 { next.1 } else { 0.0 };
        next.0 == first.0
    });
}

/// Pᵀ A P without its diagonal, summed row by row.
fn galerkin_product(couplings: Couplings, parents: &[u32], count: usize) -> Graph {
    let children = Table::grouped(count, || parents.iter().map(|&parent| parent as usize).zip(0u32..));
    let (mut coarse, mut entries, mut fine) =
        (Table::with_capacity(count, 6 * count), Vec::new(), Vec::new());
    let mut places = vec![u32::MAX; count];
    for (children, row) in children.rows().zip(0..) {
        for &child in children {
            couplings(child as usize, &mut fine);
            for &(column, coupling) in &fine {
                let (parent, next) = (parents[column as usize], entries.len() as u32);
                match entries.get_mut(places[parent as usize] as usize) {
                    Some((known, sum)) if *known == parent => *sum += coupling,
                    _ if parent == row => {}
                    _ => {
                        places[parent as usize] = next;
                        entries.push((parent, coupling));
                    }
                }
            }
        }
        entries.sort_unstable_by_key(|entry| entry.0);
        coarse.push(entries.drain(..));
    }
    coarse
}

/// Pairs each unknown with the free neighbour that gives the best two-grid bound,
/// a_ij (1/d_i + 1/d_j). One whose strong neighbours are all taken joins the best of them.
fn match_pairs(couplings: Couplings, diagonal: &[f32]) -> (Vec<u32>, usize) {
    let (mut pairs, mut count, mut entries) = (vec![UNMATCHED; diagonal.len()], 0, Vec::new());
    for row in 0..diagonal.len() {
        if pairs[row] != UNMATCHED {
            continue;
        }
        couplings(row, &mut entries);
        let (mut best, mut best_free) = ((0.0, row), (0.0, row));
        for (column, coupling) in entries.iter().map(|&(column, coupling)| (column as usize, coupling)) {
            let quality = coupling * (diagonal[row].recip() + diagonal[column].recip());
            // The margin settles near ties the same way everywhere, which keeps aggregates regular.
            if quality > 1.1 * best.0 {
                best = (quality, column);
            }
            if quality > 1.1 * best_free.0 && pairs[column] == UNMATCHED {
                best_free = (quality, column);
            }
        }
        if best_free.0 >= 0.25 * best.0 || pairs[best.1] == UNMATCHED {
            pairs[row] = count;
            pairs[best_free.1] = count;
            count += 1;
        } else {
            pairs[row] = pairs[best.1];
        }
    }
    (pairs, count as usize)
}
