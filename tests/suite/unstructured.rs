//! High Reynolds numbers on Gmsh's default cells, with default settings, against exact answers. The cases are those of
//! `validation/cases`.

use crate::common::{Project, Results, Shape, repository};
use glam::{DMat3, DVec3};
use std::f64::consts::PI;

/// Solves `case` on the mesh of `script`, which Gmsh makes in a scratch folder.
fn solve(case: &str, (script, parameters): (&str, &str), settings: &[&str]) -> Results {
    let (project, cases) = (Project::new(), repository("validation/cases"));
    std::fs::copy(cases.join(format!("{script}.geo")), project.path("mesh.geo")).unwrap();
    let mesh = format!("mesh={{file: {:?}, parameters: {{{parameters}}}}}", project.path("mesh.geo"));
    project.solve_file(&cases.join(format!("{case}.yaml")), &[&[mesh.as_str()], settings].concat())
}

/// The RMS and the greatest error of a Taylor-Green vortex whose axes are the columns of `axes`.
fn vortex_errors(project: &Project, axes: DMat3, dimension: usize) -> (f64, f64) {
    let [x, y] = [axes.x_axis, axes.y_axis].map(|axis| match dimension {
        2 => format!("({} * x + {} * y)", axis.x, axis.y),
        _ => format!("({} * x + {} * y + {} * z)", axis.x, axis.y, axis.z),
    });
    let component =
        |i: usize| format!("{} * sin{x} * cos{y} - {} * cos{x} * sin{y}", axes.x_axis[i], axes.y_axis[i]);
    let velocity: Vec<_> = (0..dimension).map(component).collect();
    let case = format!(
        "surface: none\nturbulence: laminar\nwater: {{density: 1, viscosity: 1e-6}}\n{}
initial: {{velocity: {velocity:?}}}\ntime: {{end: 4}}",
        crate::common::tank(dimension, "symmetry", "symmetry")
    );
    let error = |(centre, velocity): (DVec3, Vec<f64>)| {
        let DVec3 { x, y, .. } = axes.transpose() * centre;
        DVec3::from_slice(&velocity).distance(axes * DVec3::new(x.sin() * y.cos(), -x.cos() * y.sin(), 0.0))
    };
    let errors: Vec<f64> = project.solve(&case, &[]).field("velocity").into_iter().map(error).collect();
    let mean_square = errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64;
    (mean_square.sqrt(), errors.into_iter().fold(0.0, f64::max))
}

fn assert_vortex_converges(name: &str, [coarse, fine]: [(f64, f64); 2]) {
    let order = (coarse.0 / fine.0).log2();
    println!("vortex, {name}: RMS and greatest errors {coarse:.4?}, then {fine:.4?}; order {order:.2}");
    assert!(fine.0 <= 0.008 && fine.1 <= 0.12 && order >= 1.6);
}

#[test]
#[ignore = "needs Gmsh"]
fn a_nearly_inviscid_vortex_converges_on_tetrahedra_about_any_axis() {
    let (axis, angle) = (DVec3::new(1.0, 2.0, 0.5).normalize(), 0.9);
    let errors = [0.2, 0.1].map(|size| {
        let project = Project::with_gmsh_block(size, [PI, PI, PI / 2.0], [0.0; 3]);
        let script = std::fs::read_to_string(project.path("mesh.geo")).unwrap();
        let turn = format!(
            "Rotate {{{{{}, {}, {}}}, {{0, 0, 0}}, {angle}}} {{Volume{{1}};}}\nPhysical",
            axis.x, axis.y, axis.z
        );
        project.write("mesh.geo", &script.replacen("Physical", &turn, 1));
        project.mesh();
        vortex_errors(&project, DMat3::from_axis_angle(axis, angle), 3)
    });
    assert_vortex_converges("turned tetrahedra", errors);
}

#[test]
#[ignore = "needs Gmsh"]
fn a_nearly_inviscid_vortex_converges_on_triangles() {
    let block = |size| Project::with_gmsh_block(size, [PI, PI, 0.0], [0.0; 3]);
    assert_vortex_converges(
        "triangles",
        [0.2, 0.1].map(|size| vortex_errors(&block(size), DMat3::IDENTITY, 2)),
    );
}

/// The bed's force over the water's weight along the slope, less one.
fn imbalance(results: &Results, density: f64) -> f64 {
    results.number("boundaries.bed.force.0") / (density * 0.03924 * results.number("water.final")) - 1.0
}

#[test]
#[ignore = "needs Gmsh"]
fn the_bed_bears_the_weight_of_uniform_flow() {
    // On cubes the flow is still slowing at the case's own end.
    for (tetrahedra, settings) in [(0, &["time.end=100", "output.average_from=95"][..]), (1, &[])] {
        let results = solve("uniform-flow", ("uniform-flow", &format!("tetrahedra: {tetrahedra}")), settings);
        let error = imbalance(&results, 998.2);
        println!("uniform flow, tetrahedra {tetrahedra}: force {:+.2}%", 100.0 * error);
        assert!(error.abs() < 0.01 && results.number("water.imbalance") < 1e-10);
    }
}

#[test]
#[ignore = "a long validation, which needs Gmsh"]
fn long_a_laminar_film_on_tetrahedra_carries_nusselts_discharge() {
    let results = solve("film", ("uniform-flow", ""), &[]);
    let exact = 0.15 * 0.03924 * 0.2f64.powi(3) / (3.0 * 1e-3);
    let errors =
        [results.number("boundaries.downstream.discharge") / exact - 1.0, imbalance(&results, 1000.0)];
    println!("film: discharge and force {errors:+.4?}");
    assert!(errors[0].abs() < 0.02 && errors[1].abs() < 0.01);
}

#[test]
fn the_bed_bears_the_weight_of_a_film_on_every_distorted_shape() {
    for shape in Shape::ALL {
        let project =
            crate::conduit::block((shape, 0.2), [3, 14, 2], None, |at| at * DVec3::new(0.15, 0.28, 0.1));
        let case = format!(
            "turbulence: laminar\nwater: {{density: 1000, viscosity: 4}}\ngravity: {}\n{}time: {{end: 8}}
initial: {{velocity: ['9.81 * min(y, 0.2) * (0.2 - min(y, 0.2) / 2)', 0{}], water: [{{box: {{min: {:?}, max: {:?}}}}}]}}",
            crate::conduit::planar(shape, 0.03924, -9.81),
            crate::conduit::periodic_channel(shape, "wall", "atmosphere"),
            ", 0".repeat(shape.dimension() - 2),
            &[-1.0; 3][..shape.dimension()],
            &[1.0, 0.2, 1.0][..shape.dimension()],
        );
        let results = project.solve(&case, &[]);
        let weight = (1000.0 - 1.204) * 0.03924 * results.number("water.final");
        let nusselt =
            0.03924 * 0.2f64.powi(3) / (3.0 * 4e-3) * if shape.dimension() == 3 { 0.1 } else { 1.0 };
        crate::conduit::assert_within(
            0.01,
            results.number("boundaries.ymin.force.0"),
            weight,
            &format!("{shape:?}, force"),
        );
        crate::conduit::assert_within(
            0.02,
            results.number("boundaries.xmax.discharge"),
            nusselt,
            &format!("{shape:?}, discharge"),
        );
    }
}

#[test]
#[ignore = "a long validation, which needs Gmsh"]
fn long_friction_follows_the_log_law_on_two_meshes_of_each_shape() {
    for (shape, name) in ["triangles", "prisms", "tetrahedra"].into_iter().enumerate() {
        for (model, roughness) in
            ["k-omega-sst", "k-epsilon"].into_iter().flat_map(|model| [(model, 0.0), (model, 0.002)])
        {
            let speed = 0.05 * ((0.2f64 / (1e-6 / 0.45 + roughness / 32.6)).ln() - 1.0) / 0.41;
            let vector = |x: f64, y: f64| format!("{:?}", &[x, y, 0.0][..if shape == 0 { 2 } else { 3 }]);
            let settings = [
                format!("turbulence={model}"),
                format!("boundaries.bed.roughness={roughness}"),
                format!("gravity={}", vector(0.0, -9.81)),
                format!("driving.mean_velocity={}", vector(speed, 0.0)),
            ];
            let errors = [0.02, 0.01].map(|size| {
                let mesh = format!("shape: {shape}, size: {size}");
                let results =
                    solve("friction", ("friction", &mesh), &settings.each_ref().map(String::as_str));
                100.0 * ((results.number("driving.acceleration.0") * 0.2).sqrt() / 0.05 - 1.0)
            });
            println!("friction, {name}, {model}, roughness {roughness}: {errors:+.1?}%");
            assert!(errors.iter().all(|error| error.abs() < 5.0));
        }
    }
}

/// From the lowest to the highest level at `gauge` after the time `start`.
fn wave_height(results: &Results, gauge: &str, start: f64) -> f64 {
    let levels = results.history("time").into_iter().zip(results.history(&format!("{gauge}.level")));
    let late = levels.filter(|&(time, _)| time >= start).map(|(_, level)| (level, level));
    let (low, high) = late.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap();
    high - low
}

#[test]
#[ignore = "needs Gmsh"]
fn gliding_water_stays_level() {
    for triangles in [0, 1] {
        let height =
            wave_height(&solve("gliding", ("flume", &format!("triangles: {triangles}")), &[]), "g", 0.0);
        println!("gliding water, triangles {triangles}: {:.3} mm", 1e3 * height);
        assert!(height < 5e-4);
    }
}

#[test]
#[ignore = "a long validation, which needs Gmsh"]
fn long_a_flume_with_a_constant_inflow_keeps_no_waves() {
    for triangles in [0, 1] {
        let results = solve("flume", ("flume", &format!("L: 12, triangles: {triangles}")), &[]);
        let heights = ["x2", "x6", "x10"].map(|gauge| 1e3 * wave_height(&results, gauge, 50.0));
        println!("flume, triangles {triangles}: {heights:.2?} mm");
        assert!(heights.iter().all(|&height| height < 1.0));
    }
}

#[test]
#[ignore = "needs Gmsh"]
fn iteration_converges_in_a_pump_sump() {
    let results = solve("sump", ("sump", ""), &[]);
    println!("sump: {} iterations", results.number("steps"));
    assert!(results.summary["status"] == "steady" && results.number("steps") < 150.0);
    // The rack's force is K ρ U² A / 2.
    let drag = 1.8 * 998.2 * 0.12f64.powi(2) / (2.0 * 0.56);
    assert!((results.number("boundaries.rack.force.0") / drag - 1.0).abs() < 0.02);
}

#[test]
#[ignore = "needs Gmsh"]
fn the_level_behind_a_gate_does_not_depend_on_the_step() {
    let project = Project::new();
    assert!(project.nappe(&["new", "sluice-gate", "gate"]).status.success());
    let [short, long] = [1, 10].map(|courant| {
        let results =
            project.solve_file(&project.path("gate/case.yaml"), &[&format!("time.courant={courant}")]);
        results.number("gauges.upstream.level")
    });
    println!("gate: {short:.5} m at a Courant number of 1, and {long:.5} m at 10");
    assert!((long / short - 1.0).abs() < 0.003);
}

#[test]
fn the_bed_force_of_a_reach_has_settled_when_it_is_called_steady() {
    let project = Project::with_block(Shape::Quadrilateral, [60, 12, 1], [4.0, 0.3, 1.0], 0.0, [0.0; 3]);
    let case = "gravity: [0.03924, -9.81]\ninitial: {level: 0.2}\ntime: {end: steady}\nboundaries:
  {xmin: {type: inflow, discharge: 0.17}, xmax: {type: outflow, level: 0.2}, ymin: {type: wall, roughness: 0.02}, ymax: atmosphere}";
    let [steady, late] = [&[][..], &["time.end=100", "output.average_from=80"]]
        .map(|settings| project.solve(case, settings).number("boundaries.ymin.force.0"));
    crate::conduit::assert_within(0.01, steady, late, "the bed's force");
}

/// A mean over time hides such a wave, and the gauge stands at its node.
#[test]
fn a_run_is_not_steady_while_a_wave_swings_across_it() {
    let project = Project::with_block(Shape::Hexahedron, [8, 10, 8], [1.0, 0.6, 0.32], 0.0, [0.0; 3]);
    let results = project.solve(
        "turbulence: laminar
boundaries: {xmin: wall, xmax: wall, ymin: wall, ymax: wall, zmin: wall, zmax: atmosphere}
initial: {level: 0.21 + 0.008 * cos(2 * pi * y / 0.6)}
time: {end: steady}\noutput: {gauges: {node: [0.5, 0.15]}}",
        &[],
    );
    let mut depths = [0.0; 10];
    for (centre, water) in results.field("water_fraction") {
        depths[(centre.y / 0.06) as usize] += water[0] * 0.04 / 8.0;
    }
    let worst = depths.map(|depth| (depth - 0.21f64).abs()).into_iter().fold(0.0, f64::max);
    println!("steady at {:.1} s, within {:.3} mm of level", results.number("time"), 1e3 * worst);
    assert!(worst < 0.21 * 1e-3);
}

#[test]
#[ignore = "needs Gmsh"]
fn uniform_flow_stays_uniform_on_stretched_triangles() {
    let project = Project::new();
    project.write(
        "mesh.geo",
        r#"SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 0.2, 0.27};
Transfinite Curve{1, 3} = 3; Transfinite Curve{2, 4} = 15; Transfinite Surface{1};
Physical Curve("bed") = {1}; Physical Curve("b") = {2}; Physical Curve("top") = {3}; Physical Curve("a") = {4};
Physical Surface("fluid") = {1};
"#,
    );
    project.mesh();
    let results = project.solve(
        "turbulence: k-omega-low-re\ndriving: {mean_velocity: [0.86, 0]}\ninitial: {level: 0.2}\ntime: {end: 30}
boundaries: {a: {type: periodic, partner: b}, bed: {type: wall, roughness: 0.002}, top: atmosphere}",
        &[],
    );
    let driving = 997.0 * results.number("water.final") * results.number("driving.acceleration.0");
    assert!((results.number("boundaries.bed.force.0") / driving - 1.0).abs() < 0.01);
    assert!(results.number("max_speed") < 2.0 * 0.86, "the air has run away");
}

/// The walls' force F lowers the surface by F / (ρ g A (1 − Fr²)). Without the correction for the dual's warped faces, it also has
/// wrinkles of 0.7 mm.
#[test]
#[ignore = "needs Gmsh"]
fn a_steady_surface_on_tetrahedra_falls_evenly() {
    let project = Project::new();
    project.write(
        "flume.geo",
        r#"SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1.2, 0.3, 0.25};
Mesh.MeshSizeMax = 0.042;
Physical Surface("inlet") = {1}; Physical Surface("outlet") = {2};
Physical Surface("walls") = {3, 4, 5}; Physical Surface("top") = {6};
Physical Volume("fluid") = {1};
"#,
    );
    project.write(
        "case.yaml",
        "mesh: flume.geo
boundaries: {inlet: {type: inflow, discharge: 0.015}, outlet: {type: outflow, level: 0.15}, top: atmosphere, walls: wall}
initial: {level: 0.15}
time: {end: steady}
output: {gauges: {x2: [0.2, 0.15], x4: [0.4, 0.15], x6: [0.6, 0.15], x8: [0.8, 0.15], x10: [1, 0.15]}}",
    );
    let results = project.solve_file(&project.path("case.yaml"), &[]);
    let (force, area) = (results.number("boundaries.walls.force.0"), 0.3 * 0.15);
    let slope = force / (1.2 * 998.2 * 9.81 * area * (1.0 - (0.015f64 / area).powi(2) / (9.81 * 0.15)));
    let levelled =
        [2, 4, 6, 8, 10].map(|x| results.number(&format!("gauges.x{x}.level")) + slope * 0.1 * f64::from(x));
    let mean = levelled.iter().sum::<f64>() / 5.0;
    assert!(levelled.iter().all(|level| (level - mean).abs() < 1.5e-4), "{levelled:?}");
}
