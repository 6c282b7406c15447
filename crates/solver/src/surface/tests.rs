//! The surface against exact geometry and the standard advection tests.

use super::*;
use glam::DVec3;
use nappe_mesh::{Mesh, Shape, generate};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use std::f64::consts::PI;

fn fill(mesh: &Mesh, bodies: &[Body]) -> Vec<f64> {
    let solids = super::Solids::new(mesh);
    (0..mesh.cells()).map(|cell| super::fill(mesh, &solids, cell, bodies)).collect()
}

fn ball(mesh: &Mesh, centre: DVec3, radius: f64) -> Vec<f64> {
    fill(
        mesh,
        &[Body {
            water: true,
            bounds: vec![HalfSpace::curved(move |point| point.distance(centre) - radius)],
        }],
    )
}

fn below(mesh: &Mesh, normal: DVec3, offset: f64) -> Vec<f64> {
    fill(mesh, &[Body { water: true, bounds: vec![HalfSpace::plane(normal, offset)] }])
}

fn volume(mesh: &Mesh, fraction: &[f64]) -> f64 {
    mesh.volumes.iter().zip(fraction).map(|(volume, fraction)| volume * fraction).sum()
}

fn in_plane(mesh: &Mesh, vector: DVec3) -> DVec3 {
    if mesh.dimension == 2 { vector.with_z(0.0) } else { vector }
}

proptest! {
    #![proptest_config(Config { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    /// Two independent cutters agree: cones on facets, and splitting into simplices.
    #[test]
    fn a_plane_holds_the_fraction_asked_for(
        shape in prop::sample::select(&Shape::ALL[..]),
        jitter in prop::sample::select(&[0.0, 0.3][..]),
        direction in prop::array::uniform3(prop_oneof![Just(0.0), Just(1.0), -1.0..1.0]),
        exponent in -12.0..0.0,
        mostly_water: bool,
    ) {
        let mesh = generate::block(shape, [2, 2, 2], DVec3::new(1.0, 0.3, 0.6), jitter);
        let normal = in_plane(&mesh, DVec3::from(direction)).try_normalize().unwrap_or(DVec3::X);
        let fraction = if mostly_water { 1.0 - 10f64.powf(exponent) } else { 10f64.powf(exponent) };
        for cell in [0, mesh.cells() / 2] {
            let solid = super::element::Elements::new(&mesh).get(&mesh, cell);
            let offset = solid.offset_for(normal, fraction);
            prop_assert!((solid.truncation(normal).fraction_below( offset) - fraction).abs() < 1e-11);
            prop_assert!((below(&mesh, normal, offset + normal.dot(mesh.centres[cell]))[cell] - fraction).abs() < 1e-11);
        }
    }

    /// The cells of a dual are not convex.
    #[test]
    fn a_plane_cuts_polyhedra_as_it_cuts_the_box_that_they_fill(
        shape in prop::sample::select(&Shape::ALL[..]),
        direction in prop::array::uniform3(prop_oneof![Just(0.0), Just(1.0), -1.0..1.0]),
        fraction in 1e-9..1.0,
    ) {
        let size = DVec3::new(1.0, 0.3, 0.6);
        let mesh = nappe_mesh::median_dual(generate::block(shape, [2, 2, 2], size, 0.3)).0;
        let whole = generate::block([Shape::Quadrilateral, Shape::Hexahedron][mesh.dimension - 2], [1; 3], size, 0.0);
        let normal = in_plane(&mesh, DVec3::from(direction)).try_normalize().unwrap_or(DVec3::X);
        let level = Solids::new(&whole).get(&whole, 0).cut(normal, fraction).0 + normal.dot(whole.centres[0]);
        let mut water = 0.0;
        for cell in 0..mesh.cells() {
            let solids = Solids::new(&mesh);
            let solid = solids.get(&mesh, cell);
            prop_assert!((solid.truncation(normal).fraction_below( solid.cut(normal, fraction).0) - fraction).abs() < 1e-10);
            water += mesh.volumes[cell] * solid.truncation(normal).fraction_below( level - normal.dot(mesh.centres[cell]));
        }
        prop_assert!((water / whole.volumes[0] - fraction).abs() < 1e-11);
    }
}

#[test]
fn boxes_fill_exactly_and_balls_closely() {
    for shape in Shape::ALL {
        let mesh = generate::block(shape, [8, 8, 8], DVec3::ONE, 0.3);
        let cube = |water, low: f64, high: f64| {
            let axes = DVec3::AXES[..mesh.dimension].iter();
            Body {
                water,
                bounds: axes
                    .flat_map(|&axis| [HalfSpace::plane(axis, high), HalfSpace::plane(-axis, -low)])
                    .collect(),
            }
        };
        let power = |side: f64| side.powi(mesh.dimension as i32);
        let notched = fill(&mesh, &[cube(false, 0.52, 2.0), cube(true, 0.11, 0.73)]);
        assert!((volume(&mesh, &notched) - power(0.62) + power(0.21)).abs() < 1e-13, "{shape:?}");
        let exact = if mesh.dimension == 2 { PI } else { 4.0 * PI / 3.0 } * power(0.3);
        let error = volume(&mesh, &ball(&mesh, in_plane(&mesh, DVec3::splat(0.47)), 0.3)) / exact - 1.0;
        assert!(error.abs() < 5e-5, "{shape:?}: {error}");
    }
}

#[test]
fn a_tilted_plane_is_found_on_every_shape() {
    for shape in Shape::ALL {
        let mesh = generate::block(shape, [8, 8, 8], DVec3::ONE, 0.3);
        let normal = in_plane(&mesh, DVec3::new(0.3, 0.8, -0.4)).normalize();
        let surface = Surface::new(&mesh, below(&mesh, normal, 0.5));
        let angles: Vec<f64> = (0..mesh.cells())
            .filter_map(|cell| Some(surface.plane(cell)?.normal.angle_between(normal)))
            .collect();
        let mean = angles.iter().sum::<f64>() / angles.len() as f64;
        // Prisms give 1.19° and pyramids 1.01°, and 0.2° and 0.6° away from the boundary. Beside it the stencil is
        // one-sided, and a single least-squares pass leaves part of the error of Youngs' normal.
        let tolerance = if matches!(shape, Shape::Prism | Shape::Pyramid) { 1.25 } else { 1.0 };
        assert!(mean.to_degrees() < tolerance, "{shape:?}: {}°", mean.to_degrees());
    }
}

/// Advects a ball of radius 0.15 out and back with the velocity curl(`potential`) cos(πt/T), at a
/// Courant number of 0.5 on the surface, and returns Σ V |α − α₀|.
fn there_and_back(mesh: &Mesh, centre: DVec3, period: f64, potential: impl Fn(DVec3) -> DVec3 + Sync) -> f64 {
    // Stokes's theorem makes the fluxes free of divergence.
    let circulation = |face: usize| {
        let corners: Vec<DVec3> = mesh.face_points(face).collect();
        let along = |(a, b): (&DVec3, &DVec3)| {
            (potential(*a) + 4.0 * potential(a.midpoint(*b)) + potential(*b)).dot(b - a) / 6.0
        };
        match corners[..] {
            _ if face >= mesh.interior_faces => 0.0,
            [from, to] => potential(to).z - potential(from).z,
            _ => corners.iter().zip(corners.iter().cycle().skip(1)).map(along).sum(),
        }
    };
    let curl = |point: DVec3| {
        DVec3::AXES
            .iter()
            .map(|&axis| axis.cross(potential(point + 1e-6 * axis) - potential(point - 1e-6 * axis)) / 2e-6)
            .sum::<DVec3>()
    };
    let peak_flux: Vec<f64> = (0..mesh.faces()).map(circulation).collect();
    let peak_velocity: Vec<DVec3> = (0..mesh.faces()).map(|face| curl(mesh.face_centre(face))).collect();
    let rate = |cell: usize| {
        0.5 * mesh.links[cell].iter().map(|link| peak_flux[link.face()].abs()).sum::<f64>()
            / mesh.volumes[cell]
    };

    let start = ball(mesh, centre, 0.15);
    let (mut surface, mut time, mut flux) = (Surface::new(mesh, start.clone()), 0.0, peak_flux.clone());
    let phase = |time: f64| (PI * time / period).sin() * period / PI;
    while time < period {
        let mixed = (0..mesh.cells()).filter(|&cell| (0.01..0.99).contains(&surface.fraction[cell]));
        let fastest = mixed.map(rate).fold(0.0, f64::max) * (PI * time / period).cos().abs().max(0.2);
        let step = (0.5 / fastest).min(period - time + 1e-12);
        let strength = (phase(time + step) - phase(time)) / step;
        flux.iter_mut().zip(&peak_flux).for_each(|(flux, peak)| *flux = strength * peak);
        surface.advect(
            mesh,
            &flux,
            |face| strength * peak_velocity[face],
            (step, 0.5),
            &mut crate::surface::Sharp,
        );
        time += step;
    }
    assert!((volume(mesh, &surface.fraction) / volume(mesh, &start) - 1.0).abs() < 1e-11);
    assert!(surface.extremes.0 > -1e-10 && surface.extremes.1 < 1.0 + 1e-10, "{:?}", surface.extremes);
    (0..mesh.cells()).map(|cell| mesh.volumes[cell] * (surface.fraction[cell] - start[cell]).abs()).sum()
}

/// Rider and Kothe (1998).
fn vortex(mesh: &Mesh) -> f64 {
    let potential = |p: DVec3| -DVec3::Z * ((PI * p.x).sin() * (PI * p.y).sin()).powi(2) / PI;
    there_and_back(mesh, DVec3::new(0.5, 0.75, 0.0), 8.0, potential)
}

/// LeVeque (1996).
fn deformation(mesh: &Mesh) -> f64 {
    let potential = |p: DVec3| {
        let (squared, doubled) = (p.map(|x| (PI * x).sin().powi(2)), p.map(|x| (2.0 * PI * x).sin()));
        DVec3::new(0.0, -doubled.y * squared.z, squared.y * doubled.z) * squared.x / PI
    };
    there_and_back(mesh, DVec3::splat(0.35), 3.0, potential)
}

/// `reference` is plicRDF's error (Scheufler and Roenby 2019).
fn compare(name: &str, mesh: &Mesh, test: fn(&Mesh) -> f64, reference: f64) {
    let (error, side) = (test(mesh), (mesh.cells() as f64).powf((mesh.dimension as f64).recip()));
    println!("{name}, {side:.1} cells a side: error {error:.3e}, plicRDF {reference:.3e}");
    assert!(error < 0.7 * reference);
}

/// An unstructured mesh of the unit square or cube.
fn from_gmsh(solid: &str, size: f64) -> Mesh {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("unit.geo");
    let text = format!(
        "SetFactory(\"OpenCASCADE\");\n{solid}\nMesh.MeshSizeMin = {size};\nMesh.MeshSizeMax = {size};\n"
    );
    std::fs::write(&file, text).unwrap();
    nappe_mesh::load(&nappe_mesh::Source { file, ..Default::default() }, &[]).unwrap().mesh
}

#[test]
fn advection_of_the_vortex_on_squares() {
    compare(
        "vortex on squares",
        &generate::block(Shape::Quadrilateral, [64; 3], DVec3::ONE, 0.0),
        vortex,
        1.261e-2,
    );
}

#[test]
fn advection_of_the_deformation_on_cubes() {
    compare(
        "deformation on cubes",
        &generate::block(Shape::Hexahedron, [64; 3], DVec3::ONE, 0.0),
        deformation,
        3.257e-3,
    );
}

#[test]
#[ignore = "needs Gmsh"]
fn advection_of_the_vortex_on_triangles() {
    compare("vortex on triangles", &from_gmsh("Rectangle(1) = {0, 0, 0, 1, 1};", 0.0244), vortex, 2.208e-2);
}

#[test]
#[ignore = "needs Gmsh"]
fn advection_of_the_deformation_on_tetrahedra() {
    compare(
        "deformation on tetrahedra",
        &from_gmsh("Box(1) = {0, 0, 0, 1, 1, 1};", 0.053),
        deformation,
        1.318e-2,
    );
}

/// Under a lid, it would otherwise be placed at the lid, and leave.
#[test]
fn a_drop_lies_at_the_bottom_of_its_polyhedron() {
    let (mesh, _) = nappe_mesh::median_dual(generate::block(Shape::Tetrahedron, [3; 3], DVec3::ONE, 0.3));
    for cell in 0..mesh.cells() {
        let fraction = (0..mesh.cells()).map(|other| if other == cell { 1e-3 } else { 0.0 }).collect();
        let surface = Surface::under_gravity(&mesh, DVec3::Z, fraction, Vec::new());
        assert!(surface.plane(cell).unwrap().normal.z > 0.999);
    }
}
