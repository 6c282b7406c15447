//! Steady runs that start with local steps, against runs in true time.

use crate::common::{Project, Results, Shape, repository, tank};

const PLIC: &str = "numerics.interface=plic";

/// A free overfall, whose pool starts far too low.
const OVERFALL: &str = "boundaries:
  xmin: {type: inflow, discharge: 0.05}
  xmax: outflow
  ymin: {type: wall, roughness: 0.002}
  ymax: atmosphere
initial: {level: 0.03}
time: {end: steady}
output: {gauges: {pool: [0.3]}}";

fn channel(cells: [usize; 3]) -> Project {
    Project::with_block(Shape::Quadrilateral, cells, [1.5, 0.15, 1.0], 0.0, [0.0; 3])
}

fn has_local_steps(results: &Results) -> bool {
    results.summary.get("local_steps").is_some_and(serde_json::Value::is_u64)
}

#[test]
fn the_weirs_head_is_that_of_true_time_in_a_third_of_the_steps() {
    let case = repository("examples/weir/case.yaml");
    let [local, timed] = [&[][..], &[PLIC]].map(|overrides| Project::new().solve_file(&case, overrides));
    let head = |results: &Results| results.number("gauges.upstream.level") - 0.3;
    let (error, steps) =
        (head(&local) / head(&timed) - 1.0, local.number("local_steps") + local.number("steps"));
    println!("{error:+.4}, in {steps} steps for {}", timed.number("steps"));
    assert!(error.abs() < 0.003 && 3.0 * steps < timed.number("steps") && !has_local_steps(&timed));
    assert!((local.number("boundaries.outlet.discharge") / 0.06 - 1.0).abs() < 0.005);
}

/// Without the removal of spray, they fill the air with it and never settle.
#[test]
fn they_settle_a_pool_that_sloshes_against_a_gate() {
    let project = Project::with_block(Shape::Quadrilateral, [75, 60, 1], [1.5, 0.6, 1.0], 0.0, [0.0; 3]);
    let case =
        "boundaries: {xmin: {type: inflow, discharge: 0.05}, xmax: outflow, ymin: wall, ymax: atmosphere}
gates: {sluice: {shape: {box: {min: [1.2, 0.03], max: [1.24, 1]}}}}
initial: {water: [{box: {min: [0, 0], max: [1.22, 0.2]}}]}
time: {end: steady}
output: {gauges: {pool: [0.3]}}";
    let [local, timed] =
        [&[][..], &["numerics.local_steps=false"]].map(|overrides| project.solve(case, overrides));
    let (error, steps) = (
        local.number("gauges.pool.level") / timed.number("gauges.pool.level") - 1.0,
        local.number("local_steps") + local.number("steps"),
    );
    println!("{error:+.4}, in {steps} steps for {}", timed.number("steps"));
    assert!(error.abs() < 0.003 && steps < timed.number("steps"));
}

/// This pool's own time is 2 A h / Q = 15 s, or over 100 of the longest steps. Left to itself it takes 780.
#[test]
#[ignore = "needs Gmsh"]
fn a_pool_behind_a_narrow_opening_does_not_take_its_own_time() {
    let overrides = ["mesh.parameters.opening=0.03", "boundaries.inlet.discharge=0.043"];
    let project = Project::new();
    assert!(project.nappe(&["new", "sluice-gate", "."]).status.success());
    let results = project.solve_file(&project.path("case.yaml"), &overrides);
    let steps = results.number("local_steps") + results.number("coarse_start.steps");
    assert!(steps < 400.0 && results.number("steps") < 100.0, "{steps}");
}

#[test]
fn they_are_not_taken_where_time_or_the_first_volume_matters() {
    let project = channel([40, 10, 1]);
    let closed = format!(
        "{}initial: {{level: 0.05 + 0.01 * x}}\ntime: {{end: steady}}",
        tank(2, "wall", "atmosphere")
    );
    let results = project.solve(&closed, &[]);
    assert!(
        !has_local_steps(&results) && (results.number("water.final") / (1.5 * 0.0575) - 1.0).abs() < 1e-9
    );
    let rising = "boundaries.xmin={type: inflow, level: 0.08, velocity: ['min(0.6, 0.3 + 0.1 * t)', 0]}";
    for setting in [rising, "numerics.local_steps=false"] {
        assert!(!has_local_steps(&project.solve(OVERFALL, &[setting])), "{setting}");
    }
    assert!(has_local_steps(&project.solve(OVERFALL, &[])));
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let project = channel([300, 32, 1]);
    project.write("case.yaml", &format!("mesh: mesh.msh\n{OVERFALL}"));
    let [one, three] = ["1", "3"].map(|threads| {
        project.nappe(&[
            "run",
            "case.yaml",
            "--threads",
            threads,
            "--output",
            threads,
            "--set",
            "time.max_iterations=60",
        ]);
        let results = Results::read(&project.path(threads));
        assert!(has_local_steps(&results));
        std::fs::read(results.path.join("history.csv")).unwrap()
    });
    assert!(one == three);
}

#[test]
#[ignore = "needs Gmsh"]
fn realizable_k_epsilon_settles_on_a_stepped_chute() {
    let overrides = ["turbulence=realizable-k-epsilon", "surface=vof", "boundaries.inlet.discharge=0.182"];
    let results = Project::new().solve_file(&repository("examples/stepped-chute/case.yaml"), &overrides);
    assert!(has_local_steps(&results), "{}", results.summary["warnings"]);
    // The mean eddy viscosity of a uniform flow is κ u* h / 6, or 0.003 m²/s here. The steps' cavities have several times that.
    let in_water = results.field("eddy_viscosity").into_iter().zip(results.field("water_fraction"));
    let most = in_water.filter(|(_, water)| water.1[0] > 0.5).map(|(cell, _)| cell.1[0]).fold(0.0, f64::max);
    assert!(most < 0.05, "{most}");
}

/// If ε in a wall's cell lags k, the front over the dry crest gets an eddy viscosity of over 1 m²/s, and they diverge.
#[test]
#[ignore = "needs Gmsh"]
fn they_flood_a_dry_crest_with_k_epsilon() {
    let project = Project::new();
    std::fs::copy(repository("benches/openfoam/weir-2d/mesh.geo"), project.path("weir.geo")).unwrap();
    let mesh = format!("mesh={{file: {:?}, parameters: {{prism: 0}}}}", project.path("weir.geo"));
    let overrides = [&mesh, "time.end=steady", "numerics.coarse_start=false", "output.every=null"];
    let results = project.solve_file(&repository("benches/cases/weir-2d.yaml"), &overrides);
    assert!(has_local_steps(&results), "{}", results.summary["warnings"]);
}

/// Without the relaxed acceleration, the notch's edge flips between two states at every local step. True steps then pass another
/// discharge, and take over 500 to settle.
#[test]
#[ignore = "needs Gmsh"]
fn true_steps_confirm_their_flow_through_a_v_notch() {
    let project = Project::new();
    assert!(project.nappe(&["new", "v-notch-weir", "."]).status.success());
    let results = project.solve_file(&project.path("case.yaml"), &["time.tolerance=0.0005"]);
    assert!(has_local_steps(&results) && results.number("steps") < 150.0, "{}", results.number("steps"));
}
