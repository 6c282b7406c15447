//! Domain decomposition: METIS partitions the graph of cells and faces, which gives each cell its rank.

use glam::DVec3;
use nappe_base::parallel::BLOCK;
use nappe_base::ranks::{Address, Graph, Ranks};
use nappe_base::table::Table;

/// With this many blocks a rank, whole blocks are partitioned. Their graph is a thousand times smaller, and
/// each stays compact, which the smoothers need.
const MIN_BLOCKS: usize = 48;
/// How much more a level face costs to cut than an upright one. Upright cuts give each rank its share of the
/// surface and of the bed, where the work is.
const LEVEL_COST: f64 = 3.0;

pub struct Partition {
    /// Where each cell is owned.
    pub addresses: Vec<Address>,
    pub cells_of_ranks: Table<u32>,
}

impl Partition {
    /// `owner` gives a cell's rank.
    pub fn new(cells: usize, ranks: Ranks, owner: impl Fn(usize) -> usize) -> Self {
        let cells_of_ranks =
            Table::grouped(ranks.count(), || (0..cells).map(|cell| (owner(cell), cell as u32)));
        let mut addresses = vec![Address::default(); cells];
        for (cells, rank) in cells_of_ranks.rows().zip(0..) {
            cells
                .iter()
                .zip(0..)
                .for_each(|(&cell, index)| addresses[cell as usize] = Address { rank, index });
        }
        Self { addresses, cells_of_ranks }
    }

    /// `neighbours` gives those of a cell, and `normal` the direction in which one lies. `up` is zero if nothing is layered.
    pub fn find<T, I: Iterator<Item = (usize, T)>>(
        cells: usize,
        neighbours: impl Fn(usize) -> I,
        normal: impl Fn(T) -> DVec3,
        (ranks, up): (Ranks, DVec3),
    ) -> Result<Self, String> {
        let too_few =
            || format!("the mesh has too few cells, {cells}, for {} ranks; use fewer", ranks.count());
        if cells < 2 * ranks.count() {
            return Err(too_few());
        }
        let run = if cells >= MIN_BLOCKS * BLOCK * ranks.count() { BLOCK } else { 1 };
        let cost = |way: T| 1 + (LEVEL_COST * normal(way).normalize_or_zero().dot(up).powi(2)).round() as i32;
        let owners = ranks
            .partition(&graph(cells, run, neighbours, cost))
            .map_err(|fault| format!("METIS failed: {fault}"))?;
        let partition = Self::new(cells, ranks, |cell| owners[cell / run] as usize);
        if partition.cells_of_ranks.rows().any(<[u32]>::is_empty) { Err(too_few()) } else { Ok(partition) }
    }
}

/// Each vertex is `run` consecutive cells.
fn graph<T, I: Iterator<Item = (usize, T)>>(
    count: usize,
    run: usize,
    neighbours: impl Fn(usize) -> I,
    cost: impl Fn(T) -> i32,
) -> Graph {
    let mut graph = Graph {
        starts: vec![0],
        neighbours: Vec::new(),
        edge_weights: Vec::new(),
        vertex_weights: Vec::new(),
    };
    let mut edges = Vec::new();
    for first in (0..count).step_by(run) {
        let cells = first..count.min(first + run);
        graph.vertex_weights.push(cells.len() as i32);
        let leaving = cells.clone().flat_map(&neighbours).filter(|(other, _)| !cells.contains(other));
        edges.extend(leaving.map(|(other, way)| ((other / run) as i32, cost(way))));
        edges.sort_unstable();
        for same in edges.chunk_by(|a, b| a.0 == b.0) {
            graph.neighbours.push(same[0].0);
            graph.edge_weights.push(same.iter().map(|edge| edge.1).sum());
        }
        graph.starts.push(graph.neighbours.len() as i32);
        edges.clear();
    }
    graph
}
