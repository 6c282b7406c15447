//! Open channels against the backwater curve, critical flow and a level pool.

use crate::common::{Project, Results, Shape};

const GRAVITY: f64 = 9.81;
/// It has too little friction with wall functions, and so a wider tolerance.
const RNG: &str = "turbulence=rng-k-epsilon";

/// (u*/U)² in a wide channel: the depth mean of the log law, with Nikuradse's and the smooth wall's origins.
fn friction(discharge: f64, depth: f64, roughness: f64) -> f64 {
    (0..10).fold(0.003, |friction: f64, _| {
        let origin = roughness / 30.0 + 0.11e-6 / (friction.sqrt() * discharge / depth);
        (((depth / origin).ln() - 1.0) / 0.41).powi(-2)
    })
}

/// The depth `distance` upstream of where it is `depth`, in gradually varied flow over a level bed.
fn backwater(discharge: f64, roughness: f64, depth: f64, distance: f64) -> f64 {
    (0..10_000).fold(depth, |depth, _| {
        let froude_squared = discharge.powi(2) / (GRAVITY * depth.powi(3));
        depth
            + distance / 10_000.0 * friction(discharge, depth, roughness) * froude_squared
                / (1.0 - froude_squared)
    })
}

fn flume(name: &str, project: &Project, datum: f64, roughness: f64, overrides: &[&str]) -> Results {
    let (discharge, tailwater) = (0.15, 0.2);
    let level = datum + tailwater;
    let case = format!(
        "boundaries:
  xmin: {{type: inflow, discharge: {discharge}}}
  xmax: {{type: outflow, level: {level}}}
  ymin: {{type: wall, roughness: {roughness}}}
  ymax: {{type: atmosphere}}
initial: {{level: {level}}}
time: {{end: steady}}
output: {{gauges: {{a: [10], b: [20], end: [29.9]}}}}"
    );
    let results = project.solve(&case, overrides);
    let depth = |gauge: &str| results.number(&format!("gauges.{gauge}.level")) - datum;
    let [a, b] = [20.0, 10.0].map(|distance| backwater(discharge, roughness, tailwater, distance));
    println!(
        "{name}, roughness {roughness} m {overrides:?}: depths {:.4}, {:.4}, {:.4} m against {a:.4}, {b:.4}, {tailwater} m; steady at {:.0} s",
        depth("a"),
        depth("b"),
        depth("end"),
        results.number("time")
    );
    assert!((results.number("boundaries.xmin.discharge") / discharge + 1.0).abs() < 1e-3);
    assert!((results.number("boundaries.xmax.discharge") / discharge - 1.0).abs() < 5e-3);
    assert!((depth("end") - tailwater).abs() < 2e-4);
    let levels = results.history("b.level");
    let last = &levels[levels.len() - 20..];
    assert!(last.iter().all(|level| (level - last[0]).abs() < 2e-4), "it ripples: {last:?}");
    for (gauge, exact) in [("a", a), ("b", b)] {
        let error = (depth(gauge) - tailwater) / (exact - tailwater) - 1.0;
        println!("the rise at {gauge}: {:+.1}%", 100.0 * error);
        assert!(error.abs() < if overrides.contains(&RNG) { 0.06 } else { 0.025 });
    }
    results
}

fn block(shape: Shape, datum: f64) -> Project {
    Project::with_block(shape, [150, 15, 1], [30.0, 0.3, 1.0], 0.0, [0.0, datum, 0.0])
}

#[test]
fn a_flume_follows_the_backwater_curve_at_any_datum() {
    let [low, high] = [-0.2, 300.0].map(|datum| {
        flume("quadrilaterals", &block(Shape::Quadrilateral, datum), datum, 0.002, &[])
            .number("gauges.a.level")
            - datum
    });
    assert!((low - high).abs() < 1e-4, "{low} and {high}");
}

#[test]
fn the_backwater_curve_holds_with_rng_and_from_a_dry_start() {
    let project = block(Shape::Quadrilateral, 0.0);
    let fractions =
        flume("quadrilaterals", &project, 0.0, 0.002, &[RNG, "initial=null"]).field("water_fraction");
    // The bore leaves bubbles on the bed, which the flow must carry off.
    assert!(fractions.iter().all(|(centre, fraction)| centre.y > 0.18 || fraction[0] > 0.999));
}

#[test]
fn the_backwater_curve_holds_on_a_smooth_bed() {
    flume("quadrilaterals", &block(Shape::Quadrilateral, 0.0), 0.0, 0.0, &[]);
}

#[test]
fn the_backwater_curve_holds_on_stretched_triangles() {
    flume("triangles", &block(Shape::Triangle, 0.0), 0.0, 0.002, &[]);
}

#[test]
fn a_tailwater_fills_a_basin_backwards_to_its_own_level() {
    // Gravity along a diagonal makes the square section a V.
    let project = Project::with_block(Shape::Tetrahedron, [6, 5, 5], [1.0, 0.4, 0.4], 0.3, [0.0; 3]);
    let results = project.solve(
        "gravity: [0, -6.9, -7]
boundaries: {xmin: wall, xmax: {type: outflow, level: 0.2}, ymin: wall, zmin: wall, ymax: atmosphere, zmax: atmosphere}
initial: {level: 0.15}
time: {end: steady}",
        &[],
    );
    let volumes = results.history("water_volume");
    let late = &volumes[volumes.len() * 3 / 4..];
    let level = (late.iter().sum::<f64>() / late.len() as f64).sqrt();
    println!("V-shaped basin: level {level:.4} m, steady at {:.0} s", results.number("time"));
    assert!((level - 0.2).abs() < 1e-4);
}

#[test]
fn a_reservoir_spills_the_critical_discharge() {
    let project = Project::with_block(Shape::Quadrilateral, [100, 25, 1], [2.0, 0.25, 1.0], 0.0, [0.0; 3]);
    let case = "boundaries: {xmin: {type: inflow, level: 0.2}, xmax: outflow, ymin: symmetry, ymax: atmosphere}\ntime: {end: steady}";
    let ratio = project.solve(case, &[]).number("boundaries.xmax.discharge")
        / (GRAVITY * (2.0f64 / 3.0 * 0.2).powi(3)).sqrt();
    println!("reservoir: {ratio:.3} of the critical discharge");
    assert!((ratio - 1.0).abs() < 5e-3);
}

#[test]
fn a_supercritical_inflow_keeps_its_depth_and_speed() {
    let project = Project::with_block(Shape::Triangle, [50, 12, 1], [1.0, 0.2, 1.0], 0.3, [0.0; 3]);
    let results = project.solve(
        "boundaries: {xmin: {type: inflow, discharge: 0.2, level: 0.073}, xmax: outflow, ymin: symmetry, ymax: atmosphere}
time: {end: steady}\noutput: {gauges: {a: [0.5]}, probes: {a: [0.5, 0.03]}}",
        &[],
    );
    let (depth, speed) = (results.number("gauges.a.level"), results.number("probes.a.velocity.0"));
    assert!(
        (depth / 0.073 - 1.0).abs() < 0.03 && (speed * 0.073 / 0.2 - 1.0).abs() < 0.02,
        "{depth} m, {speed} m/s"
    );
}

#[test]
fn a_collapsing_step_is_traced_to_its_cell() {
    let project = Project::with_block(Shape::Quadrilateral, [20, 4, 1], [1.0, 0.2, 1.0], 0.0, [0.0; 3]);
    let results = project.solve(
        "surface: none
boundaries: {xmin: {type: inflow, velocity: ['0.01 + 20 * max(0, t - 49)', 0]}, xmax: outflow, ymin: wall, ymax: wall}
time: {end: 51}",
        &[],
    );
    let warning = results.summary["warnings"][0].as_str().unwrap();
    assert!(
        warning.contains("the step has fallen") && warning.contains("fast water in the cell at ("),
        "{warning}"
    );
}
