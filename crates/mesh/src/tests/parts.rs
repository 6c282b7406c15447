//! Meshes cut into parts at random.

use crate::generate::grid::{self, Extras};
use crate::reconstruct::{Parts, reconstruct};
use crate::split::Splitter;
use crate::{Mesh, Role, load::from_bytes};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

impl Parts for Vec<Mesh> {
    fn own(&self) -> &Mesh {
        &self[0]
    }

    fn each<T>(&self, value: impl Fn(&Mesh) -> T) -> Vec<T> {
        self.iter().map(value).collect()
    }
}

/// Periodic along x, with a screen across it.
fn whole(shape: grid::Shape, cells: [usize; 3]) -> Mesh {
    let extras = Extras { repeats: true, plate: Some((0, [0..1, 0..usize::MAX, 0..usize::MAX])) };
    let text = grid::msh_text_with(shape, cells, [2.0; 3], 0.2, [0.0; 3], extras);
    let roles = [Role::Periodic(["xmin".into(), "xmax".into()]), Role::Screen("plate".into())];
    from_bytes(text.into(), Some(1.0), &roles).unwrap().mesh
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..Default::default() })]

    #[test]
    fn parts_hold_all_around_their_cells_and_join_to_the_whole(
        shape in select(&grid::Shape::ALL[..]),
        cells in [4..9usize, 1..5, 1..4],
        ranks in 2..5u32,
        run in 1..30usize,
    ) {
        let whole = whole(shape, cells);
        let run = run.min(whole.cells() / ranks as usize);
        let owners: Vec<_> = (0..whole.cells()).map(|cell| (cell / run) as u32 % ranks).collect();
        let mut splitter = Splitter::new(&whole, owners);
        let parts: Vec<_> = (0..ranks as usize).map(|rank| splitter.part(rank)).collect();
        for part in &parts {
            let id = |cell: usize| part.layout().cells.id(cell);
            for (cell, owner) in (part.owned_cells()..).zip(part.halo_cells()) {
                prop_assert_eq!(parts[owner.rank as usize].layout().cells.id(owner.index as usize), id(cell));
            }
            for &node in (0..part.owned_cells()).flat_map(|cell| &part.cell_nodes[cell]) {
                let around = part.cells_around(node as usize).map(|(cell, shift)| (id(cell), shift));
                prop_assert!(around.eq(whole.cells_around(part.node_id(node) as usize)));
            }
            for face in 0..part.interior_faces {
                prop_assert_eq!(part.span(face), whole.span(part.layout().faces.id(face)));
            }
        }
        prop_assert_eq!(format!("{:?}", reconstruct(&parts).unwrap()), format!("{whole:?}"));
    }
}
