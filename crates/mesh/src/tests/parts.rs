//! Meshes and their duals, cut into parts at random.

use crate::generate::grid::{self, Extras};
use crate::{CellList, Domain, Link, Mesh, Role, load::from_bytes};
use glam::DVec3;
use nappe_base::ranks::Ranks;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use std::collections::BTreeSet;
use std::path::Path;

/// Periodic along x, with a plate across a part of it.
fn whole(shape: grid::Shape, cells: [usize; 3], is_screen: bool) -> Mesh {
    let extras = Extras { repeats: true, plate: Some((0, [1..2, 0..2, 0..usize::MAX])) };
    let text = grid::msh_text_with(shape, cells, [2.0; 3], 0.2, [0.0; 3], extras);
    let plate = if is_screen { Role::Screen("plate".into()) } else { Role::Wall("plate".into()) };
    from_bytes(text.into(), Some(1.0), &[Role::Periodic(["xmin".into(), "xmax".into()]), plate]).unwrap().mesh
}

/// Every array of the part must be that of the whole, to the last bit.
fn assert_is_part_of(part: &Mesh, whole: &Mesh) {
    let layout = part.layout();
    let id = |slot: usize| layout.slots.id(slot);
    let node_ids = |nodes: &[u32]| Vec::from_iter(nodes.iter().map(|&node| part.node_id(node)));
    let link = |link: &Link| (layout.faces.id(link.face()), link.side(), id(link.other()));
    let link_in_whole = |link: &Link| (link.face(), link.side(), link.other());
    let mut ids = Vec::from_iter((0..part.cells()).map(id));
    part.exchange_halo(&mut ids);
    for (cell, own) in ids.into_iter().enumerate() {
        assert_eq!((own, node_ids(&part.cell_nodes[cell])), (id(cell), whole.cell_nodes[own].to_vec()));
        assert_eq!((part.volumes[cell], part.centres[cell]), (whole.volumes[own], whole.centres[own]));
    }
    for cell in 0..part.owned_cells() {
        assert!(part.links[cell].iter().map(link).eq(whole.links[id(cell)].iter().map(link_in_whole)));
        for &node in &part.cell_nodes[cell] {
            let around = part.cells_around(node as usize).map(|own| id(own.0));
            let in_whole = whole.cells_around(part.node_id(node) as usize).map(|own| own.0);
            assert_eq!(BTreeSet::from_iter(around), BTreeSet::from_iter(in_whole));
        }
    }
    assert!(
        part.nodes.iter().zip(0..).all(|(&point, node)| point == whole.nodes[part.node_id(node) as usize])
    );
    for (face, own) in (0..part.faces()).map(|face| (face, layout.faces.id(face))) {
        assert_eq!(node_ids(&part.face_nodes(face)), *whole.face_nodes(own));
        assert_eq!(
            (part.quadrature_point(face), part.shift(face)),
            (whole.quadrature_point(own), whole.shift(own))
        );
    }
    for (index, patch) in whole.patches.iter().enumerate() {
        assert_eq!(part.patch_distribution(index).total(), Some(patch.faces.len()));
    }
    for (index, zone) in part.face_zones.iter().enumerate() {
        let in_whole =
            |place: usize| &whole.face_zones[index].links[part.face_zone_distribution(index).id(place)];
        assert!(
            zone.links.iter().enumerate().all(|(place, own)| link(own) == link_in_whole(in_whole(place)))
        );
    }
    let owned_faces = (0..part.faces()).filter(|&face| layout.faces.owns(face)).count();
    let counts = part.ranks().sums([part.owned_cells(), owned_faces].map(|count| count as f64));
    assert_eq!(
        (counts, part.fingerprint()),
        ([whole.cells() as f64, whole.faces() as f64], whole.fingerprint())
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..Default::default() })]

    #[test]
    fn parts_of_a_mesh_and_of_its_dual_are_those_of_the_whole(
        shape in select(&grid::Shape::ALL[..]),
        cells in [4..9usize, 3..6, 1..4],
        (is_screen, is_dual) in any::<(bool, bool)>(),
        (count, run) in (2..5usize, 1..30usize),
    ) {
        let drawn = whole(shape, cells, is_screen);
        let divide = |ranks: Ranks| {
            let divide = if is_dual { Domain::divide_dual } else { Domain::divide };
            divide(ranks, ranks.is_root().then(|| drawn.clone()), DVec3::ZERO, Path::new("case.yaml")).unwrap()
        };
        let whole = divide(Ranks::default());
        let lists = Ranks::simulate(count, run, |ranks| {
            let part = divide(ranks);
            assert_is_part_of(&part.mesh, &whole.mesh);
            assert_is_part_of(part.as_drawn(), &drawn);
            for (own, all) in part.drawn.iter().zip(&whole.drawn) {
                for cell in 0..own.mesh.owned_cells() {
                    let ids = own.dual_cells_of(cell).iter().map(|&dual| part.mesh.layout().cells.id(dual as usize) as u32);
                    assert_eq!(Vec::from_iter(ids), all.dual_cells_of(own.mesh.layout().cells.id(cell)));
                }
                let parents = ranks.route(own.parents.iter().map(|parent| (parent.rank as usize, parent.id)));
                assert!(parents.into_iter().all(|id| own.mesh.layout().faces.place(id as usize).is_some()));
            }
            CellList::of(part.as_drawn())
        });
        let merged = CellList::merge(lists).0;
        prop_assert!((0..drawn.cells()).all(|cell| merged.points(cell).eq(drawn.cell_nodes[cell].iter().map(|&node| drawn.nodes[node as usize]))));
    }

    #[test]
    fn a_search_over_ranks_counts_the_steps_between_boxes(
        cells in [4..9usize, 3..6, 1..4],
        (count, run) in (2..5usize, 1..30usize),
    ) {
        let whole = crate::generate::block(crate::Shape::Hexahedron, cells, DVec3::from(cells.map(|count| count as f64)), 0.0);
        Ranks::simulate(count, run, |ranks| {
            let mesh = Domain::divide(ranks, ranks.is_root().then(|| whole.clone()), DVec3::ZERO, Path::new("")).unwrap().mesh;
            let seed = mesh.locate(DVec3::splat(0.5)).map(|cell| (cell, 0u32));
            let steps = mesh.least_labels(seed, |_, _, steps| Some(steps + 1));
            assert!(mesh.centres.iter().zip(steps).all(|(centre, steps)| steps == Some(centre.floor().element_sum() as u32)));
        });
    }
}
