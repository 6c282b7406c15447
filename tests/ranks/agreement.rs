//! Every model, boundary and monitor gives on several ranks what it gives on one.

use crate::common::{Project, Shape, repository};
use crate::user::{FLUME, expect_exit, flume};
use crate::{STRICT, TOLERANCE, dam_break, dam_break_on_the_dual, difference};

/// The case must end with `status`, agree with a serial run and conserve water on each number of `ranks`. On
/// the last number it must also resume, from its last checkpoint but one, to the same bits.
fn agrees(project: &Project, status: i32, ranks: &[usize], what: &str) {
    expect_exit(status, project.run(&["--quiet", "--overwrite", "--output", "serial"]));
    for &count in ranks {
        project.run_on(count, status, &["--overwrite"]);
        let results = project.results("results");
        let (difference, figure) = difference::max(&project.results("serial"), &results);
        let imbalance = results.number("water.imbalance");
        println!("{what}, {count} ranks: {difference:.1e} in {figure}; imbalance {imbalance:.1e}");
        assert!(difference < TOLERANCE, "{what}, {count} ranks: {difference:.1e} in {figure}");
        assert!(imbalance < 1e-12, "{what}, {count} ranks: {imbalance:e}");
        assert!(
            results.number("water_fraction.min") > -1e-9 && results.number("water_fraction.max") < 1.0 + 1e-9
        );
        assert_eq!(results.summary["ranks"].as_array().map_or(1, Vec::len), count);
    }
    std::fs::rename(project.path("results"), project.path("unbroken")).unwrap();
    assert!(
        std::process::Command::new("cp")
            .args(["-r", "unbroken", "results"])
            .current_dir(project.path(""))
            .status()
            .unwrap()
            .success()
    );
    std::fs::remove_file(project.path("results/checkpoint")).unwrap();
    project.run_on(ranks[ranks.len() - 1], status, &["--resume"]);
    let (difference, figure) = difference::max(&project.results("unbroken"), &project.results("results"));
    assert!(difference == 0.0, "{what}, resumed: {difference:.1e} in {figure}");
    std::fs::remove_dir_all(project.path("unbroken")).unwrap();
}

fn case_agrees(project: &Project, case: &str, status: i32, ranks: &[usize], what: &str) {
    project.write("case.yaml", &case.replace("STRICT", STRICT));
    agrees(project, status, ranks, what);
}

#[test]
fn long_a_surface_on_tetrahedra() {
    agrees(&dam_break(), 0, &[1, 2, 3, 4], "dam break");
    agrees(&dam_break_on_the_dual(), 0, &[2, 3], "dam break on the dual");
}

#[test]
fn simplec_with_a_share_a_screen_and_a_rating() {
    let project =
        Project::with_plate(Shape::Hexahedron, [30, 10, 8], [1.0, 0.3, 0.2], 0.15, Some(0..usize::MAX));
    project.write("rating.csv", "0.1, 0\n0.3, 0.2\n");
    let case = "mesh: mesh.msh\nsurface: none\ntime: {end: steady, max_iterations: 120, tolerance: 1e-9}
boundaries:
  xmin: {type: inflow, discharge: 0.03}
  xmax: {type: outflow, rating: rating.csv}
  ymax: {type: outflow, share: 0.2}
  plate: {type: screen, loss: 2}
  ymin: wall\n  zmin: wall\n  zmax: symmetry
output: {every: 50, lines: {across: {from: [0.7, 0, 0.1], to: [0.7, 0.3, 0.1]}}}";
    case_agrees(&project, case, 4, &[1, 2, 3, 4], "intake");
}

#[test]
fn a_mixture() {
    // The air starts at rest. In air that moves uniformly, strain and rotation are both round-off, and
    // Larsen and Fuhrman's limiter divides one by the other. A change of 1e-12 in the starting velocity then
    // moves the eddy viscosity by 9% in one process too, and by 5e-7 without that limiter. A known error.
    let case = "mesh: mesh.msh\nsurface: mixture\nturbulence: k-epsilon\ngravity: [3, -9.3]\nnumerics: {STRICT}
boundaries: {xmin: {type: inflow, velocity: [2, 0], level: 0.2, intensity: 0.2}, xmax: outflow, ymin: wall, ymax: atmosphere}
initial: {water: [{box: {min: [-1, -1], max: [2, 0.21]}}], air_concentration: 0.3 * x, velocity: [2 * exp(-(y / 0.3)^8), 0]}
time: {end: 0.1, step: 0.002}
output: {every: 0.05, average_from: 0.02, lines: {up: {from: [0.61, 0], to: [0.61, 0.5]}}}";
    case_agrees(&flume(Shape::Triangle, [44, 30]), case, 0, &[1, 2, 3, 4], "bubbles");
}

#[test]
fn long_a_periodic_les() {
    let project = Project::with_plate(Shape::Hexahedron, [18, 12, 12], [0.3, 0.15, 0.1], 0.0, None);
    let models = ["dynamic-smagorinsky", "smagorinsky", "one-equation-les", "scale-similarity", "wale"];
    for (model, ranks) in models.into_iter().zip([&[1, 2, 3, 4][..], &[4], &[3], &[2], &[3]]) {
        let case = format!(
            "mesh: mesh.msh\nsurface: none\nturbulence: {model}\ndriving: {{mean_velocity: [0.22, 0, 0]}}
boundaries: {{xmin: {{type: periodic, partner: xmax}}, ymin: {{type: periodic, partner: ymax}}, zmin: wall, zmax: {{type: wall, model: eswwi}}}}
time: {{end: 0.6, step: 0.02}}\nnumerics: {{STRICT}}
output: {{every: 0.3, average_from: 0.1, average_along: [x, y], lines: {{up: {{from: [0.1, 0.07, 0], to: [0.1, 0.07, 0.1]}}}}}}"
        );
        case_agrees(&project, &case, 0, ranks, model);
    }
}

#[test]
fn eddies_at_an_inflow() {
    let project = Project::with_plate(Shape::Hexahedron, [24, 6, 6], [1.0, 0.3, 0.2], 0.0, None);
    let case =
        "mesh: mesh.msh\nsurface: none\nturbulence: wale\ntime: {end: 2.4, step: 0.03}\noutput: {every: 1.2}
numerics: {STRICT}
boundaries: {xmin: {type: inflow, discharge: 0.03, recycle: 0.6}, xmax: outflow,
  ymin: {type: periodic, partner: ymax}, zmin: wall, zmax: symmetry}";
    case_agrees(&project, case, 0, &[3], "recycling");
}

#[test]
fn reynolds_stresses() {
    let project = Project::with_plate(Shape::Prism, [12, 8, 6], [1.0, 0.3, 0.2], 0.15, Some(0..2));
    let case = "mesh: mesh.msh\nsurface: none\nturbulence: reynolds-stress\ntime: {end: 0.3, step: 0.01}\noutput: {every: 0.15}
numerics: {STRICT}
boundaries: {xmin: {type: inflow, discharge: 0.03}, xmax: outflow, plate: wall, ymin: wall, ymax: symmetry, zmin: wall, zmax: wall}";
    case_agrees(&project, case, 0, &[4], "Reynolds stresses");
}

#[test]
fn long_a_closed_periodic_tank_with_surface_tension_and_gradients_from_nodes() {
    for shape in [Shape::Triangle, Shape::Pyramid] {
        let is_flat = shape.dimension() == 2;
        let project =
            Project::with_plate(shape, if is_flat { [24, 24, 1] } else { [7; 3] }, [1.0; 3], 0.15, None);
        let (centre, more) =
            if is_flat { ("0.3, 0.5", "") } else { ("0.3, 0.5, 0.5", ", zmin: wall, zmax: wall") };
        let case = format!(
            "mesh: mesh.msh\nturbulence: laminar\nsurface_tension: 20\nair: {{density: 100, viscosity: 1}}
numerics: {{gradient: green-gauss-node, linear_solver: cholesky}}
boundaries: {{xmin: {{type: periodic, partner: xmax}}, ymin: {{type: wall, contact_angle: 60}}, ymax: wall{more}}}
initial: {{level: 0.9, air: [{{sphere: {{centre: [{centre}], radius: 0.29}}}}]}}
time: {{end: 0.1, step: 0.005}}\noutput: {{every: 0.05}}"
        );
        case_agrees(&project, &case, 0, &[4], &format!("bubble in {shape:?}"));
    }
}

#[test]
fn steady_runs_with_a_surface() {
    let project = flume(Shape::Quadrilateral, [30, 16]);
    project.write("rating.csv", "0.1, 0\n0.3, 0.08\n");
    let steady = |step: &str| {
        FLUME.replace("end: 0.3", &format!("end: steady, max_iterations: 40, step: {step}"))
            + "  every: 0.1\nnumerics:\n  STRICT\n"
    };
    let rated = steady("0.005").replace("outflow, level: 0.22", "outflow, rating: rating.csv");
    case_agrees(&project, &rated, 4, &[3], "rating");
    let drawn = steady("0.005")
        .replace("discharge: 0.05", "level: 0.22")
        .replace("outflow, level: 0.22", "outflow, discharge: 0.05");
    case_agrees(&project, &drawn, 4, &[4], "reservoir");
    case_agrees(&project, &(steady("0.05") + "  interface: implicit"), 4, &[4], "implicit");
}

#[test]
fn a_weir_from_a_coarse_start_settles_at_the_same_level() {
    let project = Project::new();
    let case = std::fs::read_to_string(repository("examples/weir/case.yaml")).unwrap();
    let geo = repository("meshes/broad-crested-weir.geo");
    project.write("case.yaml", &case.replace("../../meshes/broad-crested-weir.msh", geo.to_str().unwrap()));
    expect_exit(0, project.run(&["--output", "serial"]));
    project.run_on(2, 0, &[]);
    let (serial, parallel) = (project.results("serial"), project.results("results"));
    assert!(parallel.number("coarse_start.steps") > 0.0 && parallel.number("local_steps") > 0.0);
    assert!(parallel.number("water.imbalance") < 1e-12);
    for key in ["structure.head", "structure.coefficient"] {
        // Twice the default `time.tolerance`.
        assert!((parallel.number(key) / serial.number(key) - 1.0).abs() < 0.004, "{key}");
    }
}

#[test]
fn a_mesh_made_from_shapes() {
    let project = Project::new();
    let case = format!(
        "mesh: {{solid: {}, box: {{min: [-0.3, 0, 0], max: [1.1, 0.306, 0.5]}}, size: 0.055}}
numerics: {{STRICT}}
boundaries: {{xmin: wall, xmax: wall, ymin: wall, ymax: wall, zmin: wall, weir: wall, zmax: atmosphere}}
initial: {{water: [{{box: {{min: [-1, -1, -1], max: [0.3, 1, 0.4]}}}}]}}
time: {{end: 0.04, step: 0.002}}
output: {{every: 0.02, gauges: {{pool: [-0.2, 0.1]}}}}",
        repository("examples/labyrinth/weir.stl").display()
    );
    case_agrees(&project, &case, 0, &[3], "cut cells");
    expect_exit(0, project.nappe(&["report", "results"]));
}

#[test]
fn long_gates_beds_and_tracked_surfaces() {
    for (what, project, case) in crate::common::moving::moving_cases() {
        case_agrees(&project, &format!("numerics: {{STRICT}}\n{case}"), 0, &[3], what);
    }
}
