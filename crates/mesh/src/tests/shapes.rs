//! The mesher, against exact volumes and areas.

use crate::mesh::Mesh;
use crate::shapes::{Layers, Refinement, Region, ShapeFile, Shapes, Surface, Zone, from_surfaces};
use glam::{DAffine3, DQuat, DVec3};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::f64::consts::{PI, TAU};
use std::path::Path;

type Triangles = Vec<[DVec3; 3]>;

fn cuboid(min: [f64; 3], max: [f64; 3]) -> Triangles {
    let corner = |bits: usize| {
        DVec3::from_array([0, 1, 2].map(|axis| if bits >> axis & 1 == 1 { max[axis] } else { min[axis] }))
    };
    let sides = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
    sides.into_iter().flat_map(|[a, b, c, d]| [[a, b, c].map(corner), [a, c, d].map(corner)]).collect()
}

/// A sheet through the points of `at`, over the unit square.
fn sheet(steps: usize, at: impl Fn(f64, f64) -> DVec3) -> Triangles {
    let at = |i: usize, j: usize| at(i as f64 / steps as f64, j as f64 / steps as f64);
    let squares = (0..steps).flat_map(|i| (0..steps).map(move |j| (i, j)));
    squares
        .flat_map(|(i, j)| {
            [[at(i, j), at(i + 1, j), at(i + 1, j + 1)], [at(i, j), at(i + 1, j + 1), at(i, j + 1)]]
        })
        .collect()
}

fn sphere(centre: DVec3, radius: f64, steps: usize) -> Triangles {
    sheet(steps, |u, v| {
        centre
            + radius
                * DVec3::new(
                    (PI * u).sin() * (TAU * v).cos(),
                    (PI * u).sin() * (TAU * v).sin(),
                    (PI * u).cos(),
                )
    })
}

fn moved(triangles: Triangles, by: DAffine3) -> Triangles {
    triangles.into_iter().map(|own| own.map(|corner| by.transform_point3(corner))).collect()
}

fn file(name: &str) -> ShapeFile {
    ShapeFile { file: format!("{name}.stl").into(), name: None, placement: DAffine3::IDENTITY }
}

/// One solid, named `a`, in the unit box.
fn in_unit_box(size: f64) -> Shapes {
    Shapes {
        solids: vec![file("a")],
        region: Some(Region { min: DVec3::ZERO, max: DVec3::ONE, bearing: 0.0 }),
        size,
        ..Shapes::default()
    }
}

/// Every cell must be closed.
fn mesh(shapes: &Shapes, solids: &[&Triangles]) -> Result<(Mesh, String), String> {
    let surface = |triangles: &&Triangles| {
        let mut surface = Surface { names: vec![String::new()], ..Surface::default() };
        triangles.iter().for_each(|&corners| surface.push(corners, 0));
        surface
    };
    let meshed = from_surfaces(
        (shapes, &Default::default()),
        solids.iter().map(surface).collect(),
        Path::new("case"),
        &|| (),
    );
    let (faces, warnings) = meshed.map_err(|error| error.to_string())?;
    let mesh = faces.into_mesh(&[], true)?;
    for (cell, links) in mesh.links.rows().enumerate() {
        let sum: DVec3 = links.iter().map(|link| f64::from(link.sign()) * mesh.face_area(link.face())).sum();
        assert!(
            sum.length() < 1e-6 * shapes.size.powi(2),
            "the cell at {} is open by {sum}",
            mesh.centres[cell]
        );
    }
    assert!((0..mesh.faces()).all(|face| mesh.face_area(face).length() > 0.0));
    Ok((mesh, warnings.join("\n")))
}

fn area(mesh: &Mesh, name: &str) -> f64 {
    let patches = mesh.patches.iter().filter(|patch| patch.name == name);
    patches.flat_map(|patch| patch.faces.clone()).map(|face| mesh.face_area(face).length()).sum()
}

/// The least volume over the area of the inner faces, which sets the time step. A cube's is a sixth of its size.
fn thinnest(mesh: &Mesh) -> f64 {
    let open = |cell: usize| {
        mesh.links[cell]
            .iter()
            .filter(|link| link.other() < mesh.cells())
            .map(|link| mesh.face_area(link.face()).length())
            .sum::<f64>()
    };
    (0..mesh.cells()).map(|cell| mesh.volumes[cell] / open(cell)).fold(f64::MAX, f64::min)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn a_turned_block_keeps_its_volume_and_area(
        half in prop::array::uniform3(0.002..0.25), angles in prop::array::uniform3(0.0..TAU), size in 0.08..0.2f64, refines: bool
    ) {
        let turn = DAffine3::from_rotation_translation(DQuat::from_scaled_axis(angles.into()), DVec3::splat(0.5));
        let mut shapes = in_unit_box(size);
        shapes.refinements.extend(refines.then_some(Refinement { zone: Zone::Levels([0.5, 0.6]), size: 0.3 * size }));
        let (mesh, _) = mesh(&shapes, &[&moved(cuboid(half.map(|half: f64| -half), half), turn)]).unwrap();
        let [x, y, z] = half;
        prop_assert!((mesh.volume() - (1.0 - 8.0 * x * y * z)).abs() < 3e-5);
        prop_assert!((area(&mesh, "a") / (8.0 * (x * y + y * z + z * x)) - 1.0).abs() < 5e-3);
        prop_assert!(thinnest(&mesh) > 0.2 * shapes.finest_size() / 12.0, "{}", thinnest(&mesh) / shapes.finest_size());
    }

    /// It touches the least box around it, which the user never named, at corners.
    #[test]
    fn a_turned_pipe_as_the_fluid_has_no_boundary_but_its_own(angles in prop::array::uniform3(0.0..TAU), size in 0.05..0.12f64) {
        let rim = |corner: usize, z: f64| (0.15 * glam::DVec2::from_angle(TAU * (corner % 48) as f64 / 48.0)).extend(z);
        let sector = |n: usize| [
            [DVec3::ZERO, rim(n + 1, 0.0), rim(n, 0.0)],
            [DVec3::Z, rim(n, 1.0), rim(n + 1, 1.0)],
            [rim(n, 0.0), rim(n + 1, 0.0), rim(n + 1, 1.0)],
            [rim(n, 0.0), rim(n + 1, 1.0), rim(n, 1.0)],
        ];
        let pipe = moved((0..48).flat_map(sector).collect(), DAffine3::from_quat(DQuat::from_scaled_axis(angles.into())));
        let (mesh, _) = mesh(&Shapes { fluids: vec![file("a")], size, ..Shapes::default() }, &[&pipe]).unwrap();
        prop_assert_eq!(mesh.patches.iter().map(|patch| patch.name.as_str()).collect::<Vec<_>>(), ["a"]);
        prop_assert!((mesh.volume() / (24.0 * 0.0225 * (TAU / 48.0).sin()) - 1.0).abs() < 2e-3);
    }
}

#[test]
fn a_sphere_converges_as_a_solid_and_as_the_fluid() {
    let (ball, volume) = (sphere(DVec3::new(0.48, 0.51, 0.53), 0.4, 200), 4.0 / 3.0 * PI * 0.064);
    let errors = [0.1, 0.05].map(|size| {
        let (around, _) = mesh(&in_unit_box(size), &[&ball]).unwrap();
        let (within, _) =
            mesh(&Shapes { fluids: vec![file("a")], size, ..Shapes::default() }, &[&ball]).unwrap();
        assert!((area(&around, "a") / (4.0 * PI * 0.16) - 1.0).abs() < 0.02 && within.patches.len() == 1);
        (around.volume() / (1.0 - volume) - 1.0).abs().max((within.volume() / volume - 1.0).abs())
    });
    assert!(errors[1] < 0.002 && errors[1] < 0.5 * errors[0], "{errors:?}");
}

#[test]
fn faults_of_the_facets_change_nothing() {
    let block = cuboid([0.23, 0.21, 0.17], [0.71, 0.63, 0.59]);
    let (volume, flipped) = (0.48 * 0.42 * 0.42, |[a, b, c]: [DVec3; 3]| [b, a, c]);
    let some_flipped: Triangles = block
        .iter()
        .enumerate()
        .map(|(index, &own)| if index % 3 == 0 { flipped(own) } else { own })
        .collect();
    let apart = |triangles: &Triangles| {
        triangles
            .iter()
            .map(|own| own.map(|corner| corner.lerp(own.iter().sum::<DVec3>() / 3.0, 2e-3)))
            .collect::<Triangles>()
    };
    let one_flipped: Triangles =
        block.iter().enumerate().map(|(index, &own)| if index == 5 { flipped(own) } else { own }).collect();
    for (name, triangles) in [
        ("flipped", some_flipped.clone()),
        ("inside out", block.iter().copied().map(flipped).collect()),
        ("doubled", [&block[..], &block[..5], &some_flipped[3..7]].concat()),
        ("with gaps", apart(&block)),
        ("with gaps, and flipped", apart(&one_flipped)),
        (
            "touching",
            [cuboid([0.23, 0.21, 0.17], [0.45, 0.63, 0.59]), cuboid([0.45, 0.21, 0.17], [0.71, 0.63, 0.59])]
                .concat(),
        ),
        (
            "overlapping",
            [cuboid([0.23, 0.21, 0.17], [0.55, 0.63, 0.59]), cuboid([0.44, 0.21, 0.17], [0.71, 0.63, 0.59])]
                .concat(),
        ),
        ("hollow", [block.clone(), cuboid([0.3; 3], [0.5; 3]).into_iter().map(flipped).collect()].concat()),
    ] {
        let (mesh, warnings) =
            mesh(&in_unit_box(0.1), &[&triangles]).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert!((1.0 - mesh.volume() - volume).abs() < 1e-4, "{name}: {}", 1.0 - mesh.volume());
        assert!((area(&mesh, "a") / (4.0 * 0.48 * 0.42 + 2.0 * 0.42 * 0.42) - 1.0).abs() < 0.01, "{name}");
        assert_eq!(warnings.contains("sealed pocket"), name == "hollow", "{name}: {warnings}");
    }
    let bottomless = [
        &cuboid([0.23, -0.5, 0.0], [0.71, 1.5, 0.59])[..4],
        &cuboid([0.23, -0.5, 0.0], [0.71, 1.5, 0.59])[10..],
    ]
    .concat();
    assert!((mesh(&in_unit_box(0.1), &[&bottomless]).unwrap().0.volume() - (1.0 - 0.48 * 0.59)).abs() < 1e-9);
}

#[test]
fn what_is_ambiguous_is_refused_with_its_place() {
    let block = cuboid([0.23, 0.21, 0.17], [0.71, 0.63, 0.59]);
    let refusal = |shapes: &Shapes, triangles: &[[DVec3; 3]]| {
        mesh(shapes, &[&triangles.to_vec()]).map(drop).unwrap_err()
    };
    assert!(refusal(&in_unit_box(0.05), &block[2..]).contains("a hole at (0.2"));
    assert!(refusal(&in_unit_box(0.05), &block[..2]).contains("at (0.23,"));
    let dam = cuboid([0.42, -1.0, -1.0], [0.47, 2.0, 2.0]);
    assert!(refusal(&in_unit_box(0.1), &dam).contains("more than one space"));
    let (behind, note) =
        mesh(&Shapes { inside: Some(DVec3::splat(0.1)), ..in_unit_box(0.1) }, &[&dam]).unwrap();
    assert!((behind.volume() - 0.42).abs() < 1e-9 && note.contains("dropped"));
    assert!(refusal(&in_unit_box(1e-3), &block).contains("the limit"));
}

#[test]
fn no_cell_or_face_leads_through_a_thin_plate_below_its_crest() {
    for crest in [0.503, 0.55, 0.598, 0.6] {
        let (mesh, warnings) =
            mesh(&in_unit_box(0.1), &[&cuboid([0.531, -1.0, -1.0], [0.532, 2.0, crest])]).unwrap();
        assert!((area(&mesh, "a") - 2.0 * crest - 0.001).abs() < 1e-9 && warnings.is_empty(), "{warnings}");
        let lowest =
            |nodes: &[u32]| nodes.iter().map(|&node| mesh.nodes[node as usize].z).fold(f64::MAX, f64::min);
        let is_upstream = |cell: usize| mesh.centres[cell].x < 0.5315;
        for face in (0..mesh.interior_faces)
            .filter(|&face| is_upstream(mesh.sides(face).0) != is_upstream(mesh.sides(face).1))
        {
            assert!(lowest(&mesh.face_nodes(face)) > crest - 1e-9, "{crest}: {}", mesh.face_centre(face));
        }
    }
}

#[test]
fn ground_in_a_turned_box_at_map_coordinates_has_its_layers() {
    let origin = DVec3::new(5_342_000.0, 3_954_300.0, 1210.0);
    let place = DAffine3::from_translation(origin) * DAffine3::from_rotation_z(0.5);
    let ground = moved(
        sheet(60, |u, v| {
            DVec3::new(
                1.2 * u - 0.1,
                1.2 * v - 0.1,
                0.3 + 0.1 * (1.2 * u - 0.1) + 0.03 * (TAU * (1.2 * v - 0.1)).sin(),
            )
        }),
        place,
    );
    let region = Some(Region { min: origin, max: origin + 1.0, bearing: 0.5f64.to_degrees() });
    for layers in [vec![], vec![Layers { boundary: "a".to_owned(), count: 3, first: 0.01 }]] {
        let (mesh, warnings) =
            mesh(&Shapes { region, layers: layers.clone(), ..in_unit_box(0.0625) }, &[&ground]).unwrap();
        assert!(
            (mesh.volume() / 0.65 - 1.0).abs() < 1e-3 && warnings.is_empty() && area(&mesh, "zmin") == 0.0,
            "{warnings}"
        );
        let bed = mesh.patches.last().unwrap().faces.clone();
        let height = bed
            .map(|face| (mesh.face_centre(face) - mesh.centres[mesh.sides(face).0]).dot(mesh.face_area(face)))
            .sum::<f64>()
            / area(&mesh, "a");
        assert!(
            if layers.is_empty() { height > 0.02 } else { (height / 0.005 - 1.0).abs() < 0.2 },
            "{height}"
        );
    }
}

#[test]
fn a_narrow_gap_draws_a_warning_with_the_size_to_use() {
    let gate = cuboid([0.5, -1.0, 0.04], [0.55, 2.0, 2.0]);
    let mut shapes = in_unit_box(0.1);
    assert!(mesh(&shapes, &[&gate]).unwrap().1.contains("0.0400 m wide: too narrow for cells of 0.1000 m"));
    assert!(mesh(&shapes, &[&gate]).unwrap().1.contains("size: 0.01}"));
    shapes.refinements.push(Refinement {
        zone: Zone::Box([DVec3::new(0.48, 0.0, 0.0), DVec3::new(0.57, 1.0, 0.05)]),
        size: 0.02,
    });
    assert_eq!(mesh(&shapes, &[&gate]).unwrap().1, "");
}
