//! `air: none`, against exact solutions and the flow of two fluids.

use crate::common::{Project, Shape, repository, tank};
use crate::user::expect_exit;
use std::f64::consts::TAU;

const NO_AIR: &str = "air=none";
const TWO_FLUIDS: &str = "air.density=1.204";

#[test]
fn still_water_stays_still() {
    for shape in Shape::ALL {
        let project = Project::with_block(shape, [6, 6, 6], [1.0; 3], 0.3, [0.0; 3]);
        let case = format!(
            "{}initial: {{level: 0.43}}\ntime: {{end: 2}}",
            tank(shape.dimension(), "wall", "atmosphere")
        );
        let speed = project.solve(&case, &[NO_AIR]).number("max_speed");
        assert!(speed < 1e-6, "{shape:?}: {speed}");
    }
}

#[test]
fn a_closed_void_is_compressed_adiabatically() {
    let project = Project::with_block(Shape::Quadrilateral, [4, 40, 1], [0.2, 1.0, 1.0], 0.0, [0.0; 3]);
    let results = project.solve(
        "turbulence: laminar
boundaries: {xmin: symmetry, xmax: symmetry, ymin: {type: inflow, velocity: [0, 0.1]}, ymax: wall}
initial: {level: 0.41}
time: {end: 2}
output: {probes: {near: [0.03, 0.7], far: [0.17, 0.95]}}",
        &[NO_AIR],
    );
    let exact = 101_325.0 * ((0.59f64 / 0.39).powf(1.4) - 1.0);
    let [near, far] = ["near", "far"].map(|name| results.number(&format!("probes.{name}.pressure")));
    println!("{near:.0} and {far:.0} Pa, against {exact:.0}");
    assert!((near / exact - 1.0).abs() < 0.02 && (near - far).abs() < 1.0);
}

#[test]
fn a_standing_wave_has_the_period_of_linear_theory() {
    let project = Project::with_block(Shape::Quadrilateral, [40, 40, 1], [1.0; 3], 0.0, [0.0; 3]);
    let case = format!(
        "turbulence: laminar\n{}initial: {{level: 0.51 + 0.01 * cos(pi * x)}}\ntime: {{end: 4}}\noutput: {{gauges: {{a: [0.0125]}}}}",
        tank(2, "symmetry", "atmosphere")
    );
    let results = project.solve(&case, &[NO_AIR]);
    let (times, levels) = (results.history("time"), results.history("a.level"));
    let falls = (1..times.len()).filter(|&row| levels[row - 1] > 0.51 && levels[row] <= 0.51);
    let crossing = |row: usize| {
        times[row] - (times[row] - times[row - 1]) * (0.51 - levels[row]) / (levels[row - 1] - levels[row])
    };
    let crossings: Vec<_> = falls.map(crossing).collect();
    let wavenumber = TAU / 2.0;
    let ratio =
        (crossings[3] - crossings[0]) / 3.0 * (9.81 * wavenumber * (0.51 * wavenumber).tanh()).sqrt() / TAU;
    assert!((ratio - 1.0).abs() < 0.01, "{ratio}");
}

#[test]
fn the_weir_has_the_head_of_two_fluids() {
    let [voids, air] = [NO_AIR, TWO_FLUIDS].map(|air| {
        Project::new()
            .solve_file(&repository("examples/weir/case.yaml"), &[air])
            .number("gauges.upstream.level")
            - 0.3
    });
    assert!((voids / air - 1.0).abs() < 0.01, "{voids} and {air}");
}

/// Water then fills cells within a step whose air the last one compressed.
#[test]
fn a_high_courant_number_keeps_the_water_within_bounds() {
    let results = Project::new()
        .solve_file(&repository("examples/weir/case.yaml"), &[NO_AIR, "time.courant=5", "time.end=0.5"]);
    assert!(results.field("water_fraction").iter().all(|cell| (cell.1[0] - 0.5).abs() < 0.5 + 1e-9));
}

/// The start holds the voids' pressure, and the multigrid's aggregates are chosen then.
#[test]
fn flat_cells_beside_a_void_need_few_pressure_iterations() {
    let project = Project::with_block(Shape::Quadrilateral, [5, 300, 1], [2.0, 1.0, 1.0], 0.0, [0.0; 3]);
    let case = format!(
        "{}initial: {{water: {{box: {{min: [-1, -1], max: [0.77, 0.57]}}}}}}\ntime: {{step: 0.0005, end: 0.01}}",
        tank(2, "wall", "atmosphere")
    );
    let [voids, air] =
        [NO_AIR, TWO_FLUIDS].map(|air| project.solve(&case, &[air]).number("pressure_iterations"));
    assert!(voids <= 4.0 * air, "{voids} and {air}");
}

fn still_tank() -> String {
    format!("{}initial: {{level: 0.43}}\ntime: {{end: steady}}", tank(2, "wall", "atmosphere"))
}

#[test]
fn it_is_the_default_only_for_steady_flow_in_an_open_channel() {
    let project = Project::with_block(Shape::Quadrilateral, [8, 8, 1], [1.0; 3], 0.0, [0.0; 3]);
    project.write("case.yaml", &format!("mesh: mesh.msh\n{}", still_tank()));
    let has_no_air = |settings: &[&str]| {
        let run =
            ["run", "case.yaml", "--output", "results", "--overwrite", "--set", "time.max_iterations=1"];
        let output = project
            .nappe(&Vec::from_iter(run.into_iter().chain(settings.iter().flat_map(|&own| ["--set", own]))));
        assert!(matches!(output.status.code(), Some(0 | 4)), "{output:?}");
        project.read("results/case.yaml").contains("air: none")
    };
    assert!(has_no_air(&[]));
    for settings in [
        &[TWO_FLUIDS][..],
        &["time.end=0.01"],
        &["boundaries.ymax=wall"],
        &["boundaries.xmax=atmosphere"],
        &["boundaries.ymax=wall", "boundaries.xmax=atmosphere"],
        &["turbulence=reynolds-stress"],
        &["water.density=10"],
        &["gates.leaf.shape.box={min: [0.5, 0.1], max: [0.6, 2]}"],
    ] {
        assert!(!has_no_air(settings), "{settings:?}");
    }
}

#[test]
fn a_resumed_run_keeps_the_air_that_it_began_with() {
    let project = Project::with_block(Shape::Quadrilateral, [8, 8, 1], [1.0; 3], 0.0, [0.0; 3]);
    let resume = |setting: &str| {
        project.nappe(&["run", "case.yaml", "--output", "results", "--resume", "--set", setting])
    };
    project.solve(&still_tank(), &["time.end=0.01"]);
    expect_exit(2, resume(NO_AIR));
    expect_exit(0, resume("time.end=steady"));
    assert!(project.read("results/case.yaml").contains("density: 1.204"));

    project.solve(&still_tank(), &[]);
    expect_exit(0, resume("time.end=20"));
    assert!(project.read("results/case.yaml").contains("air: none"));
}
