//! Bed load, suspended load and a moving bed, against the formulas and exact solutions.

use crate::common::{Project, Results, Shape};
use crate::conduit::{assert_within, block, periodic_channel, planar};
use crate::user::{assert_mentions, expect_exit};
use glam::DVec3;

const VISCOSITY: f64 = 1.002e-3 / 998.2;
const REDUCED_GRAVITY: f64 = (2650.0 / 998.2 - 1.0) * 9.81;

fn grain_size(diameter: f64) -> f64 {
    diameter * (REDUCED_GRAVITY / VISCOSITY.powi(2)).cbrt()
}

fn meyer_peter_muller(diameter: f64, shear: f64) -> f64 {
    8.0 * (shear / (REDUCED_GRAVITY * diameter) - 0.047).powf(1.5)
        * (REDUCED_GRAVITY * diameter.powi(3)).sqrt()
}

/// A periodic channel 0.2 m long and deep, under a lid. Returns u*² too.
fn uniform_channel(shape: Shape, jitter: f64, layers: usize, sediment: &str) -> (Results, f64) {
    let project = block((shape, jitter), [6, layers, 2], None, |at| at * DVec3::new(0.2, 0.2, 0.05));
    let case = format!(
        "surface: none\ngravity: {}\n{}driving: {{acceleration: {}}}\nsediment: {{beds: ymin, mobile: false, {sediment}}}\ntime: {{end: steady}}",
        planar(shape, 0.0, -9.81),
        periodic_channel(shape, "wall", "symmetry"),
        planar(shape, 0.01, 0.0),
    );
    let (results, width) = (project.solve(&case, &[]), if shape.dimension() == 3 { 0.05 } else { 1.0 });
    assert!(results.number("sediment.imbalance") < 1e-8);
    let shear = results.number("boundaries.ymin.force.0") / (998.2 * 0.2 * width);
    (results, shear)
}

#[test]
fn a_uniform_channel_carries_the_formula_s_bed_load() {
    for (shape, jitter, width) in
        [(Shape::Quadrilateral, 0.0, 1.0), (Shape::Triangle, 0.2, 1.0), (Shape::Tetrahedron, 0.2, 0.05)]
    {
        let (results, shear) =
            uniform_channel(shape, jitter, 12, "diameter: 0.001, bed_load: meyer-peter-muller");
        assert_within(
            0.05,
            results.number("boundaries.xmax.sediment.bed_load") / width,
            meyer_peter_muller(0.001, shear),
            &format!("{shape:?}, Meyer-Peter and Müller"),
        );
        let (results, shear) = uniform_channel(shape, jitter, 12, "diameter: 0.001");
        let (size, stage) = (
            grain_size(0.001),
            shear / (REDUCED_GRAVITY * 0.001) / (0.013 * grain_size(0.001).powf(0.29)) - 1.0,
        );
        let van_rijn = 0.053 * stage.powf(2.1) / size.powf(0.3) * (REDUCED_GRAVITY * 1e-9).sqrt();
        assert_within(
            0.05,
            -results.number("boundaries.xmin.sediment.bed_load") / width,
            van_rijn,
            &format!("{shape:?}, van Rijn"),
        );
    }
}

/// From a tenth to six tenths of the depth, and with van Rijn's concentration at the bed. Flat triangles with scattered
/// nodes are known to hold less.
#[test]
fn its_suspension_has_rouse_s_profile() {
    for (shape, jitter, layers, diameter, tolerance) in [
        (Shape::Quadrilateral, 0.0, 15, 1e-4, 0.1),
        (Shape::Quadrilateral, 0.0, 40, 1e-4, 0.1),
        (Shape::Quadrilateral, 0.0, 20, 1.5e-4, 0.1),
        (Shape::Tetrahedron, 0.0, 20, 1e-4, 0.1),
        (Shape::Triangle, 0.2, 20, 1e-4, 0.2),
    ] {
        let (results, shear) = uniform_channel(shape, jitter, layers, &format!("diameter: {diameter}"));
        let size = grain_size(diameter);
        let settling = VISCOSITY / diameter * ((10.36f64.powi(2) + 1.049 * size.powi(3)).sqrt() - 10.36);
        let stage = shear / (REDUCED_GRAVITY * diameter) / (0.24 / size) - 1.0;
        let reference = 0.015 * diameter * stage.powf(1.5) / (0.002 * size.powf(0.3));
        let rouse = |y: f64| reference * ((0.2 / y - 1.0) / 99.0).powf(settling / (0.4 * shear.sqrt()));
        let field = results.field("concentration");
        let ratios = (1..6).map(|tenth| {
            let layer = field.iter().filter(|cell| (cell.0.y / 0.02) as usize == tenth);
            layer.clone().map(|cell| cell.1[0]).sum::<f64>() / layer.map(|cell| rouse(cell.0.y)).sum::<f64>()
        });
        let ratios: Vec<_> = ratios.collect();
        println!("{shape:?}, {layers} layers, {diameter} m: over Rouse's {ratios:.3?}");
        assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < tolerance));
    }
}

/// With an even inflow, the bed is sheared far harder at first.
#[test]
fn an_inflow_is_in_equilibrium_with_a_long_channel() {
    let project = block((Shape::Quadrilateral, 0.0), [80, 12, 1], None, |at| at * DVec3::new(40.0, 0.4, 1.0));
    let case = "surface: none
boundaries: {xmin: {type: inflow, discharge: 0.2}, xmax: outflow, ymin: wall, ymax: symmetry}
sediment: {diameter: 0.00016, beds: ymin, mobile: false}
time: {end: steady}
output: {lines: {bed: {from: [0.25, 0], to: [39.75, 0], points: 80}, up: {from: [39, 0.02], to: [39, 0.3], points: 200}}}";
    let results = project.solve(case, &[]);
    for load in ["bed_load", "suspended"] {
        let [entering, leaving] =
            ["xmin", "xmax"].map(|end| results.number(&format!("boundaries.{end}.sediment.{load}")));
        assert_within(0.1, -entering, leaving, load);
    }
    let shears = results.line("bed", "wall_shear_along");
    shears.iter().for_each(|&shear| assert_within(0.1, shear, shears[79], "the shear"));
    let profile = results.line("up", "concentration");
    assert!(profile.is_sorted_by(|lower, upper| lower > upper), "a line zigzags: {profile:?}");
}

/// Under a lid at H, each level z of a long dune moves at c = (dq/dz) / (1 − p), with the shear of uniform flow at the depth H − z.
#[test]
fn a_dune_travels_at_its_exact_speed() {
    const SPEED_UP: f64 = 20.0;
    let hump = |x: f64| 0.02 * (std::f64::consts::PI * ((x - 150.0) / 200.0).clamp(0.0, 1.0)).sin().powi(2);
    let project = block((Shape::Quadrilateral, 0.0), [120, 12, 1], None, |at| {
        DVec3::new(600.0 * at.x, hump(600.0 * at.x) * (1.0 - at.y) + 0.3 * at.y, 0.0)
    });
    let place = |index: usize| 5.0 * index as f64 + 2.5;
    let case = format!(
        "surface: none\n{}driving: {{mean_velocity: [0.8, 0]}}\ninitial: {{velocity: [0.8, 0]}}\n\
         sediment: {{diameter: 0.001, bed_load: meyer-peter-muller, suspended: false, beds: ymin, speed_up: {SPEED_UP}, start: 500}}\ntime: {{end: 3500}}\n\
         output: {{gauges: {{{}}}}}",
        periodic_channel(Shape::Quadrilateral, "wall", "symmetry"),
        (0..120).map(|index| format!("g{index}: [{}]", place(index))).collect::<Vec<_>>().join(", ")
    );
    let results = project.solve(&case, &[]);
    let bed: Vec<_> = (0..120).map(|index| results.number(&format!("gauges.g{index}.bed"))).collect();
    // The volume's centroid moves at the mean excess of the load over that on the level bed.
    let drag = |z: f64| ((0.3 - z) * ((30.0 * (0.3 - z) / 0.0025).ln() - 1.0)).powi(-2);
    let shear = results.number("boundaries.ymin.force.0")
        / (998.2 * 5.0 * (0..120).map(|index| drag(hump(place(index)))).sum::<f64>());
    let load = |z: f64| meyer_peter_muller(0.001, shear * drag(z));
    let excess: f64 = (0..120).map(|index| load(hump(place(index))) - load(0.0)).sum();
    let volume: f64 = bed.iter().sum();
    let centroid = (0..120).map(|index| bed[index] * place(index)).sum::<f64>() / volume;

    assert_within(0.03, centroid - 250.0, 3000.0 * SPEED_UP * excess / (0.6 * volume), "its travel");
    let variation: f64 = bed.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
    println!("variation {variation:.5}");
    // Wiggles would add to the 0.04 m that the bed rose and fell by at first.
    assert!(variation < 1.03 * 0.04 && results.number("sediment.imbalance") < 1e-8, "{variation}");
}

/// The shear leads the bed's shape, so a load that followed it at once would raise ripples out of any unevenness.
#[test]
fn the_adaptation_length_keeps_a_bed_from_rippling() {
    let project = block((Shape::Quadrilateral, 0.0), [30, 10, 1], None, |at| {
        DVec3::new(
            3.0 * at.x,
            0.001 * (std::f64::consts::TAU * 2.0 * at.x).sin() * (1.0 - at.y) + 0.3 * at.y,
            0.0,
        )
    });
    let case = format!(
        "surface: none\n{}driving: {{mean_velocity: [0.8, 0]}}\ninitial: {{velocity: [0.8, 0]}}\n\
         sediment: {{diameter: 0.001, suspended: false, beds: ymin, speed_up: 30, start: 30}}\ntime: {{end: 130}}\noutput: {{gauges: {{a: [1]}}}}",
        periodic_channel(Shape::Quadrilateral, "wall", "symmetry")
    );
    let height = |overrides: &[&str]| {
        project.solve(&case, overrides).history("a.bed").iter().fold(0.0, |most, bed| bed.abs().max(most))
    };
    let (lagged, prompt) = (height(&[]), height(&["sediment.adaptation_length=0"]));
    assert!(lagged < 0.0011 && prompt > 0.002, "{lagged} and {prompt}");
}

#[test]
fn a_hard_floor_passes_on_what_it_is_fed() {
    let project = Project::with_block(Shape::Quadrilateral, [60, 10, 1], [3.0, 0.1, 0.0], 0.0, [0.0; 3]);
    let case = "surface: none\nboundaries: {xmin: {type: inflow, discharge: 0.08}, xmax: outflow, ymin: wall, ymax: symmetry}\n\
                sediment: {diameter: 0.0003, beds: ymin, thickness: {ymin: 0}, inflow: 0.0001, mobile: false}\ntime: {end: steady}";
    let results = project.solve(case, &[]);
    let load = |part: &str| results.number(&format!("boundaries.xmax.sediment.{part}"));
    assert_within(0.02, load("suspended") + load("bed_load"), 0.08 * 0.0001, "the load that leaves");
    assert!(load("bed_load") > 0.0 && results.number("sediment.imbalance") < 1e-8);
}

/// A step in the sand, under still water.
#[test]
fn sand_slides_to_its_angle_of_repose() {
    let step = |x: f64| 0.2 * ((x - 0.45) * 10.0).clamp(0.0, 1.0);
    let project = block((Shape::Quadrilateral, 0.0), [40, 8, 1], None, |at| {
        at.with_y(step(at.x) * (1.0 - at.y) + 0.6 * at.y)
    });
    let case = format!(
        "surface: none\n{}sediment: {{diameter: 0.001, beds: ymin}}\ntime: {{end: 0.1}}\noutput: {{gauges: {{a: [0.4], b: [0.6]}}}}",
        crate::common::tank(2, "wall", "symmetry")
    );
    let results = project.solve(&case, &[]);
    let (low, high) = (results.number("gauges.a.bed"), results.number("gauges.b.bed"));
    assert_within(0.02, (high - low) / 0.2, 32f64.to_radians().tan(), "the slope");
    assert!(results.number("sediment.deposited").abs() < 1e-12);
}

const CLEAR_WATER: &str = "mesh: mesh.msh\nboundaries:\n  xmin: {type: inflow, discharge: 0.08}\n  xmax: {type: outflow, level: 0.1}\n  ymin: wall\n  ymax: atmosphere\n\
                           initial: {level: 0.1, velocity: [0.8, 0]}\nsediment: {diameter: 0.0003, beds: ymin, inflow: clear, speed_up: 20}\ntime: {end: 10}\noutput: {gauges: {a: [0.1]}}\n";

#[test]
fn clear_water_scours_down_to_the_hard_floor_under_any_surface() {
    for (surface, height, top) in
        [("vof", 0.16, "atmosphere"), ("tracked", 0.1, "atmosphere"), ("none", 0.1, "symmetry")]
    {
        let project = Project::with_block(
            Shape::Quadrilateral,
            [30, (height * 100.0) as usize, 1],
            [1.0, height, 0.0],
            0.0,
            [0.0; 3],
        );
        let case = CLEAR_WATER
            .replace("mesh: mesh.msh\n", "")
            .replace("level: 0.1, ", if surface == "none" { "" } else { "level: 0.1, " });
        let results = project.solve(
            &case,
            &[
                &format!("surface={surface}"),
                &format!("boundaries.ymax={top}"),
                "sediment.thickness={ymin: 0.005}",
            ],
        );
        println!("{surface}: {}", results.summary["sediment"]);
        assert_within(1e-6, results.number("sediment.scour.value"), -0.005, "the scour");
        assert_within(0.02, results.number("gauges.a.bed"), -0.005, "the mesh's bed");
        assert!(results.number("sediment.imbalance") < 1e-8 && results.number("sediment.outflow") > 0.0);
    }
}

#[test]
fn a_speed_up_may_grow_and_one_that_outpaces_the_flow_is_warned_of() {
    let project = Project::with_block(Shape::Quadrilateral, [30, 16, 1], [1.0, 0.16, 0.0], 0.0, [0.0; 3]);
    let case = CLEAR_WATER.replace("mesh: mesh.msh\n", "");
    let is_warned =
        |results: &Results| results.summary["warnings"].to_string().contains("faster than the flow");
    let growing = project.solve(&case, &["sediment.speed_up=1 + 0.2*t"]);
    assert_within(1e-9, growing.number("sediment.bed_time"), 20.0, "the bed's time");
    assert!(growing.number("sediment.imbalance") < 1e-8 && !is_warned(&growing));
    assert!(is_warned(&project.solve(&case, &["sediment.speed_up=1000", "time.end=0.2"])));
}

#[test]
fn a_scour_hole_too_deep_for_the_mesh_stops_the_run() {
    let project = Project::with_block(Shape::Quadrilateral, [30, 5, 1], [1.0, 0.1, 0.0], 0.0, [0.0; 3]);
    project.write("case.yaml", &CLEAR_WATER.replace("level: 0.1, ", ""));
    let fierce = [
        "surface=none",
        "boundaries.ymax=symmetry",
        "boundaries.xmin.discharge=3",
        "sediment.speed_up=200",
        "time.end=100",
    ];
    let printed = expect_exit(3, project.run(&fierce.map(|setting| ["--set", setting]).concat()));
    assert_mentions(&printed.stderr, &["too deep for the mesh"]);
}

#[test]
fn impossible_sediment_is_refused() {
    let project = Project::with_block(Shape::Quadrilateral, [10, 4, 1], [1.0, 0.16, 0.0], 0.0, [0.0; 3]);
    project.write("case.yaml", CLEAR_WATER);
    for (setting, parts) in [
        ("sediment.diameter=0.5", ["sediment.diameter", "0.03"]),
        ("sediment.diameter=1e-5", ["sediment.diameter", "stick together"]),
        ("sediment.bed_load=meyer-peter-muller", ["sediment.bed_load", "beyond this formula's range"]),
        ("sediment.beds=ymn", ["sediment.beds", "`ymin`"]),
        ("sediment.beds=xmin", ["sediment.beds", "faces up"]),
        ("boundaries.ymin=symmetry", ["sediment.beds", "is no wall"]),
        ("sediment.density=2.65", ["sediment.density", "would not sink"]),
        ("time.end=steady", ["sediment.mobile", "in seconds"]),
    ] {
        assert_mentions(&expect_exit(2, project.run(&["--set", setting])).stderr, &parts);
    }
}
