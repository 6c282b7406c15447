//! The median dual.

use super::{assert_close, msh, volume};
use crate::generate::grid::{self, Extras};
use crate::{Mesh, Role, load::from_bytes, median_dual};
use glam::{DMat3, DVec3};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

const SIDE: f64 = 2.0;

/// A cube of four boxes a side, which may be periodic along x, with a plate across x over the lower `rows`.
fn block(shape: grid::Shape, jitter: f64, is_periodic: bool, plate: Option<(Role, usize)>) -> Mesh {
    let extras =
        Extras { repeats: is_periodic, plate: plate.as_ref().map(|plate| (0, [2..3, 0..plate.1, 0..4])) };
    let text = grid::msh_text_with(shape, [4; 3], [SIDE; 3], jitter, [0.0; 3], extras);
    let periodic = is_periodic.then(|| Role::Periodic(["xmin".into(), "xmax".into()]));
    let roles = Vec::from_iter(periodic.into_iter().chain(plate.map(|plate| plate.0)));
    from_bytes(text.into(), Some(1.0), &roles).unwrap().mesh
}

fn blocks() -> impl Strategy<Value = Mesh> {
    let (wall, screen) = (Role::Wall("plate".into()), Role::Screen("plate".into()));
    let plates = vec![None, Some((wall, 2)), Some((screen.clone(), 2)), Some((screen, 4))];
    (select(&grid::Shape::ALL[..]), 0.0..0.3, any::<bool>(), select(plates))
        .prop_map(|(shape, jitter, is_periodic, plate)| block(shape, jitter, is_periodic, plate))
}

fn zone_areas(mesh: &Mesh) -> Vec<DVec3> {
    // The two sides of a plate must not cancel.
    let area = |face: usize| mesh.face_area(face).with_x(mesh.face_area(face).x.abs());
    let patches = mesh.patches.iter().map(|patch| patch.faces.clone().map(area).sum());
    let zones = mesh.face_zones.iter().map(|zone| {
        zone.links.iter().map(|link| f64::from(link.sign()) * mesh.face_area(link.face())).sum::<DVec3>()
    });
    patches.chain(zones).collect()
}

/// Σ S ⊗ x over a cell's faces, at their quadrature points, over its volume.
fn gauss_moment(mesh: &Mesh, cell: usize) -> DMat3 {
    let term = |link: &crate::Link| {
        let area = mesh.face_area(link.face()) * f64::from(link.sign()) / mesh.volumes[cell];
        let reach = mesh.quadrature_point(link.face()) - mesh.shift_to_face(*link) - mesh.centres[cell];
        DMat3::from_cols(area * reach.x, area * reach.y, area * reach.z)
    };
    mesh.links[cell].iter().map(term).sum()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 80, rng_seed: RngSeed::Fixed(14), failure_persistence: None, ..Default::default() })]

    #[test]
    fn the_dual_fills_the_drawn_cells_and_keeps_their_boundaries(mesh in blocks(), shares in [0.0..1.0, 0.0..1.0, 0.0..1.0]) {
        let (dual, drawn) = median_dual(mesh);
        assert_close(volume(&dual), SIDE.powi(dual.dimension as i32));
        for (found, expected) in zone_areas(&dual).into_iter().zip(zone_areas(&drawn.mesh)) {
            prop_assert!(found.abs_diff_eq(expected, 1e-12), "{found} for {expected}");
        }
        let mut corners = vec![0.0; dual.cells()];
        for cell in 0..drawn.mesh.cells() {
            for (corner, &owner) in drawn.dual_cells_of(cell).iter().enumerate() {
                let cone = |[a, b, c]: [DVec3; 3]| if dual.dimension == 2 { a.cross(b).z / 2.0 } else { a.cross(b).dot(c) / 6.0 };
                corners[owner as usize] += drawn.mesh.corner_facets(cell, corner, DVec3::ZERO).into_iter().map(cone).sum::<f64>();
            }
        }
        for (cell, corners) in corners.into_iter().enumerate() {
            assert_close(dual.volumes[cell], corners);
            let outward = dual.links[cell].iter().map(|link| f64::from(link.sign()) * dual.face_area(link.face()));
            prop_assert!(outward.sum::<DVec3>().length() < 1e-13);
        }
        // Around a plate's rim, two small sectors may lie askew of the face between them.
        let has_rim = dual.patches.iter().any(|patch| patch.name == "plate");
        prop_assert!(has_rim || (0..dual.interior_faces).all(|face| dual.span(face).dot(dual.face_area(face)) > 0.0));

        let point = SIDE * DVec3::from(shares);
        let around = drawn.dual_cells_of(drawn.mesh.locate(point).unwrap());
        prop_assert!(around.contains(&(dual.locate(point).unwrap() as u32)));
        prop_assert!(dual.locate(point.with_y(0.0)).is_some() && dual.locate(point.with_y(-1e-3)).is_none());
    }

    #[test]
    fn gausss_theorem_is_exact_for_a_linear_field_on_the_dual_of_simplices(mesh in blocks()) {
        prop_assume!(mesh.cell_nodes[0].len() == mesh.dimension + 1);
        let (dual, _) = median_dual(mesh);
        let identity = DMat3::from_diagonal(DVec3::new(1.0, 1.0, (dual.dimension - 2) as f64));
        prop_assert!((0..dual.cells()).all(|cell| gauss_moment(&dual, cell).abs_diff_eq(identity, 1e-12)));
    }
}

/// Water would pass through such a cell below the plate's rim.
#[test]
fn no_cell_lies_on_both_sides_of_a_plate() {
    for shape in grid::Shape::ALL {
        let (dual, _) = median_dual(block(shape, 0.0, false, Some((Role::Wall("plate".into()), 2))));
        let plate = dual.patches.iter().find(|patch| patch.name == "plate").unwrap();
        let [upstream, downstream] = [1.0, -1.0].map(|way| {
            let faces = plate.faces.clone().filter(|&face| way * dual.face_area(face).x > 0.0);
            Vec::from_iter(faces.map(|face| dual.sides(face).0))
        });
        assert!(!upstream.is_empty() && upstream.iter().all(|cell| !downstream.contains(cell)), "{shape:?}");
    }
}

#[test]
fn the_node_on_a_step_has_a_cell_for_each_wall_and_one_between() {
    let nodes = [[0, 0], [1, 0], [0, 1], [1, 1], [2, 1], [0, 2], [1, 2], [2, 2]]
        .map(|[x, y]| [x as f64, y as f64, 0.0]);
    let triangles = ["1 2 4", "1 4 3", "3 4 6", "4 7 6", "4 5 8", "4 8 7"].map(|nodes| (2, 1, nodes));
    let (dual, _) = median_dual(from_bytes(msh(&nodes, &triangles).into(), None, &[]).unwrap().mesh);
    let at_step = (0..dual.cells()).filter(|&cell| dual.apex(cell) == DVec3::new(1.0, 1.0, 0.0));
    assert_eq!((at_step.count(), dual.cells()), (3, nodes.len() + 2));
}

/// Five columns of nodes across a strip, at these distances from its end.
fn strip(places: [f64; 5]) -> Mesh {
    let nodes = Vec::from_iter(places.into_iter().flat_map(|x| [[x, 0.0, 0.0], [x, 1.0, 0.0]]));
    let quadrilaterals = ["1 3 4 2", "3 5 6 4", "5 7 8 6", "7 9 10 8"].map(|nodes| (3, 1, nodes));
    from_bytes(msh(&nodes, &quadrilaterals).into(), None, &[]).unwrap().mesh
}

#[test]
fn the_nodes_of_a_sliver_share_a_cell_and_those_of_a_wall_layer_do_not() {
    let (dual, _) = median_dual(strip([0.0, 1.0, 1.00001, 1.00002, 2.0]));
    assert_eq!(dual.cells(), 6);
    assert_close(volume(&dual), 2.0);
    assert_eq!(median_dual(strip([0.0, 1e-5, 1e-4, 1e-3, 1e-2])).0.cells(), 10);
}
