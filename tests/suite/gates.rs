//! Gates that are not in the mesh.

use crate::common::{Project, Results, Shape, tank};
use crate::conduit::assert_within;
use crate::user::{assert_mentions, expect_exit};

const WEIGHT: f64 = (998.2 - 1.204) * 9.81;

fn volume_beyond(results: &Results, x: f64) -> f64 {
    results.field("water_fraction").iter().filter(|cell| cell.0.x > x).map(|cell| cell.1[0]).sum()
}

/// The plate is thinner than a cell, and the water's level cuts through cells.
#[test]
fn a_shut_gate_holds_still_water_and_bears_its_weight() {
    let cases = [
        (Shape::Quadrilateral, 0.0),
        (Shape::Triangle, 0.3),
        (Shape::Hexahedron, 0.2),
        (Shape::Tetrahedron, 0.2),
    ];
    for ((shape, jitter), (from, to)) in
        cases.into_iter().flat_map(|case| [(case, (0.5, 0.52)), (case, (0.513, 0.7))])
    {
        let is_flat = shape.dimension() == 2;
        let (cells, size) =
            if is_flat { ([20, 12, 1], [1.0, 0.6, 0.0]) } else { ([20, 3, 12], [1.0, 0.15, 0.6]) };
        let point =
            |x: f64, y: f64, z: f64| if is_flat { format!("[{x}, {z}]") } else { format!("[{x}, {y}, {z}]") };
        let (low, high, water) =
            (point(from, 0.0, 0.0), point(to, 0.15, 0.7), [point(-1.0, -1.0, -1.0), point(from, 1.0, 0.43)]);
        let case = format!(
            "{}gates: {{leaf: {{shape: {{box: {{min: {low}, max: {high}}}}}}}}}\ninitial: {{water: {{box: {{min: {}, max: {}}}}}}}\ntime: {{end: 2}}",
            tank(shape.dimension(), "wall", "atmosphere"),
            water[0],
            water[1]
        );
        let results = Project::with_block(shape, cells, size, jitter, [0.0; 3]).solve(&case, &[]);
        let force = 0.5 * WEIGHT * 0.43 * 0.43 * if is_flat { 1.0 } else { 0.15 };
        let moment = if is_flat {
            -results.number("gates.leaf.moment")
        } else {
            results.number("gates.leaf.moment.1")
        };
        println!(
            "{shape:?} to {to}: speed {:.1e}, leak {:.1e}",
            results.number("max_speed"),
            volume_beyond(&results, to + 0.06)
        );
        assert_within(0.01, results.number("gates.leaf.force.0"), force, "force");
        assert_within(0.01, moment, force * 0.43 / 3.0, "moment");
        assert!(results.number("max_speed") < 1e-5 && volume_beyond(&results, to + 0.06) < 1e-7);
    }
}

/// The pressure on an arc about its hinge has no moment, and lifts it by the weight of the water that it displaces.
#[test]
fn the_implicit_surface_does_not_slosh_through_a_shut_gate_on_a_dual() {
    let case = format!(
        "{}gates: {{leaf: {{shape: {{box: {{min: [0.5, 0, 0], max: [0.52, 0.15, 0.7]}}}}}}}}
initial: {{level: '0.3 + 0.3 * min(x - 0.5, 0) + 0.075 * min(1, max(0, 1000 * (0.5 - x)))'}}
numerics: {{interface: implicit}}
time: {{end: 1, max_step: 0.02}}
output: {{gauges: {{behind: [0.75, 0.07]}}}}",
        tank(3, "wall", "atmosphere")
    );
    let project = Project::with_block(Shape::Tetrahedron, [20, 3, 11], [1.0, 0.15, 0.6], 0.2, [0.0; 3]);
    let levels = project.solve(&case, &[]).history("behind.level");
    assert!(levels.iter().all(|level| (level - levels[0]).abs() < 1e-7), "{levels:?}");
}

#[test]
fn a_shut_radial_gate_bears_a_force_through_its_hinge() {
    let project = Project::with_block(Shape::Triangle, [40, 24, 1], [1.0, 0.6, 0.0], 0.3, [0.0; 3]);
    // The level follows the middle of the plate, where that is under water.
    let case = format!(
        "{}gates: {{arc: {{shape: {{arc: {{radius: 0.5, thickness: 0.06, from: 165, to: 250}}}}, turn: {{point: [0.9, 0.4], by: 0}}}}}}\n\
     initial: {{level: 'min(0.3, 0.4 - sqrt(max(0, 0.47^2 - min(x - 0.9, 0)^2)))'}}\ntime: {{end: 3}}",
        tank(2, "wall", "atmosphere")
    );
    let results = project.solve(&case, &[]);
    let (level, segment) = (0.3, |y: f64| 0.5 * (y * (0.25 - y * y).sqrt() + 0.25 * (y / 0.5).asin()));
    let displaced = segment(0.4) - segment(0.4 - level) - 0.3 * level;
    let force = 0.5 * WEIGHT * level * level;
    println!("speed {:.1e}, moment {:.1e}", results.number("max_speed"), results.number("gates.arc.moment"));
    assert_within(0.01, results.number("gates.arc.force.0"), force, "thrust");
    assert_within(0.01, results.number("gates.arc.force.1"), WEIGHT * displaced, "lift");
    assert!(results.number("gates.arc.moment").abs() < 1e-3 * force * 0.5);
}

/// A piston in a closed tank raises one pool and lowers the other. Its force is that of the levels which it has made.
#[test]
fn a_gate_that_crosses_cells_pushes_the_water_with_a_smooth_force() {
    for (shape, jitter) in [(Shape::Quadrilateral, 0.0), (Shape::Triangle, 0.3)] {
        let case = format!(
            "turbulence: laminar\n{}gates: {{piston: {{shape: {{box: {{min: [0.4, -0.1], max: [0.5, 0.7]}}}}, slide: {{direction: [1, 0], by: 0.075*(1 - cos(pi*t/6))}}}}}}\n\
             initial: {{level: 0.3}}\ntime: {{end: 6}}\noutput: {{gauges: {{behind: [0.2], ahead: [0.85]}}}}",
            tank(2, "symmetry", "atmosphere")
        );
        let results =
            Project::with_block(shape, [50, 30, 1], [1.0, 0.6, 0.0], jitter, [0.0; 3]).solve(&case, &[]);
        let forces = results.history("piston.fx");
        let (behind, ahead) = (0.3 * 0.4 / 0.55, 0.3 * 0.5 / 0.35);
        let last = 0.5
            * WEIGHT
            * (results.number("gauges.behind.level").powi(2) - results.number("gauges.ahead.level").powi(2));
        let spike = forces.windows(3).map(|row| (row[1] - row[0].midpoint(row[2])).abs()).fold(0.0, f64::max)
            / last.abs();
        println!(
            "{shape:?}: spike {spike:.4} of the force, speed {:.2}, {} steps",
            results.number("max_speed"),
            forces.len()
        );
        assert_within(0.02, results.number("gauges.behind.level"), behind, "behind");
        assert_within(0.02, results.number("gauges.ahead.level"), ahead, "ahead");
        assert_within(0.03, forces[forces.len() - 1], last, "force");
        assert!(spike < 0.02);
    }
}

#[test]
fn a_gate_that_is_lifted_fast_gives_the_dam_break() {
    let project = Project::with_block(Shape::Quadrilateral, [100, 20, 1], [2.0, 0.4, 0.0], 0.0, [0.0; 3]);
    let case = format!(
        "{}initial: {{water: {{box: {{min: [0, 0], max: [0.6, 0.25]}}}}}}\ntime: {{end: 0.6}}\noutput: {{gauges: {{a: [0.3], b: [0.6], c: [1]}}}}",
        tank(2, "wall", "atmosphere")
    );
    let levels =
        |results: Results| ["a", "b", "c"].map(|gauge| results.number(&format!("gauges.{gauge}.level")));
    let gate = "gates={leaf: {shape: {box: {min: [0.6, 0], max: [0.61, 0.4]}}, slide: {direction: [0, 1], by: 'min(10*t, 1)'}}}";
    let (free, lifted) = (levels(project.solve(&case, &[])), levels(project.solve(&case, &[gate])));
    println!("{free:?} with no gate, and {lifted:?}");
    assert!(free.iter().zip(lifted).all(|(free, lifted)| (free - lifted).abs() < 0.02 * 0.25));
}

const SLUICE: &str = "boundaries:\n  xmin: {type: inflow, level: 0.3}\n  xmax: outflow\n  ymin: wall\n  ymax: atmosphere\n\
                      initial: {water: {box: {min: [0, 0], max: [0.6, 0.3]}}}\ntime: {end: steady}\n";

fn discharge_under(project: &Project, opening: f64) -> f64 {
    let gate = format!(
        "gates: {{leaf: {{shape: {{box: {{min: [0.6, 0], max: [0.604, 0.5]}}}}, slide: {{direction: [0, 1], by: {opening}}}}}}}"
    );
    project.solve(&format!("{SLUICE}{gate}"), &[]).number("boundaries.xmax.discharge")
}

#[test]
fn the_discharge_is_that_of_a_drawn_gate_and_grows_smoothly_through_a_cell() {
    let place = |at: glam::DVec3| at * glam::DVec3::new(1.0, 0.4, 0.0);
    let [low, high] = [6, 7].map(|cells| {
        let drawn =
            crate::conduit::block((Shape::Quadrilateral, 0.0), [100, 40, 1], Some((59, cells..40)), place);
        drawn.solve(SLUICE, &["boundaries.plate=wall"]).number("boundaries.xmax.discharge")
    });
    let (project, mut last) =
        (crate::conduit::block((Shape::Quadrilateral, 0.0), [100, 40, 1], None, place), 0.0);
    for share in [0.0, 0.25, 0.5, 0.75] {
        let discharge = discharge_under(&project, 0.06 + 0.01 * share);
        assert_within(0.03, discharge, low + share * (high - low), "against the drawn gates");
        assert!(discharge > last && discharge < high);
        last = discharge;
    }
}

#[test]
fn a_slow_lift_follows_the_rating_of_a_sweep() {
    let project = Project::with_block(Shape::Quadrilateral, [50, 20, 1], [1.0, 0.4, 0.0], 0.0, [0.0; 3]);
    let gate = "gates: {leaf: {shape: {box: {min: [0.6, 0], max: [0.604, 0.5]}}, slide: {direction: [0, 1], by: 0.1}}}";
    let lifted =
        project.solve(&format!("{SLUICE}{gate}"), &["gates.leaf.slide.by=0.06 + 0.002*t", "time.end=30"]);
    expect_exit(
        0,
        project.nappe(&[
            "sweep",
            "case.yaml",
            "--vary",
            "gates.leaf.slide.by=0.085,0.11",
            "--output",
            "rating",
        ]),
    );
    let (openings, discharges) = (lifted.history("leaf.opening"), lifted.history("xmax.discharge"));
    let rating = project.read("rating/sweep.csv");
    let column = rating.lines().next().unwrap().split(',').position(|name| name == "xmax.discharge").unwrap();
    for (opening, row) in [0.085, 0.11].into_iter().zip(rating.lines().skip(1)) {
        let near: Vec<_> = openings
            .iter()
            .zip(&discharges)
            .filter(|row| (row.0 - opening).abs() < 0.002)
            .map(|row| row.1)
            .collect();
        let held: f64 = row.split(',').nth(column).unwrap().parse().unwrap();
        assert_within(
            0.03,
            near.iter().copied().sum::<f64>() / near.len() as f64,
            held,
            "lifted against held",
        );
    }
}

/// The tetrahedron lies under still water.
#[test]
fn a_gate_from_a_file_is_buoyed_up_by_the_water_that_it_displaces() {
    let project = Project::with_block(Shape::Tetrahedron, [8, 8, 8], [1.0; 3], 0.2, [0.0; 3]);
    project.write(
        "gate.obj",
        "v 200 200 200\nv 700 200 200\nv 200 700 200\nv 200 200 600\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n",
    );
    let case = format!(
        "{}gates: {{block: {{shape: {{file: {{file: gate.obj, units: mm}}}}}}}}\ninitial: {{level: 0.8}}\ntime: {{end: 0.2}}",
        tank(3, "wall", "atmosphere")
    );
    assert_within(
        0.01,
        project.solve(&case, &[]).number("gates.block.force.2"),
        WEIGHT * 0.5 * 0.5 * 0.4 / 6.0,
        "buoyancy",
    );
}

#[test]
fn a_gate_holds_a_level_through_a_rise_in_discharge_or_says_that_it_cannot() {
    let project = Project::with_block(Shape::Quadrilateral, [50, 20, 1], [1.5, 0.4, 0.0], 0.0, [0.0; 3]);
    project.write("flood.csv", "time,discharge\n0,0.06\n5,0.06\n10,0.09\n100,0.09\n");
    let case = "boundaries: {xmin: {type: inflow, discharge: flood.csv}, xmax: outflow, ymin: wall, ymax: atmosphere}
gates:
  leaf:
    shape: {box: {min: [1, 0], max: [1.01, 0.5]}}
    slide: {direction: [0, 1], by: 0.05}
    hold: {gauge: pool, level: 0.25, open: 0.15}
initial: {water: {box: {min: [0, 0], max: [1, 0.25]}}}
time: {end: 70}
output: {gauges: {pool: [0.3]}}";
    let results = project.solve(case, &[]);
    assert_within(0.01, results.number("gauges.pool.level"), 0.25, "the level");
    // With a contraction of 0.61, q = 0.61 a √(2g h² / (h + 0.61 a)).
    assert_within(0.1, results.number("gates.leaf.position"), 0.072, "the opening");
    let stopped = project.solve(case, &["gates.leaf.hold.open=0.06", "time.end=15"]);
    assert!(stopped.summary["warnings"].to_string().contains("ends fully open"));
}

#[test]
fn impossible_gates_are_refused() {
    let project = crate::user::small_flume();
    project.write("lift.csv", "time,opening (cm)\n0,0\n0.2,5\n0.1,6\n");
    project.write("sheet.stl", "solid s\nfacet normal 0 0 0\nouter loop\nvertex 0.5 0 0\nvertex 0.5 1 0\nvertex 0.5 0 1\nendloop\nendfacet\nendsolid s\n");
    let leaf = "shape: {box: {min: [0.5, 0], max: [0.52, 0.5]}}";
    let slide = "slide: {direction: [0, 1], by: 0.05}";
    for (gate, parts) in [
        ("shape: {box: {min: [5, 0], max: [6, 1]}}".to_owned(), ["gates.leaf", "never enters the mesh"]),
        ("shape: {file: sheet.stl}".to_owned(), ["sheet.stl", "thickness"]),
        (format!("{leaf}, slide: {{direction: [0, 1], by: lift.csv}}"), ["lift.csv", "sort the rows"]),
        (format!("{leaf}, slide: {{direction: [0, 0], by: 1}}"), ["slide.direction", "no direction"]),
        (format!("{leaf}, slide: {{direction: [0, 1], by: sqrt(0.1 - t)}}"), ["slide.by", "not finite"]),
        (format!("{leaf}, turn: {{point: [0, 0], axis: [1, 0, 0], by: 1}}"), ["turn.axis", "[0, 0, 1]"]),
        (
            format!("{leaf}, hold: {{gauge: pool, level: 0.2, open: 0.1}}"),
            ["leaf.hold", "`slide` or a `turn`"],
        ),
        (
            format!("{leaf}, {slide}, hold: {{gauge: sea, level: 0.2, open: 0.1}}"),
            ["hold.gauge", "no gauge `sea`"],
        ),
    ] {
        assert_mentions(
            &expect_exit(2, project.run(&["--set", &format!("gates.leaf={{{gate}}}")])).stderr,
            &parts,
        );
    }
}

/// Its lip passes three rows of cells. If their faces opened and closed at once, the force would jump by 30%.
#[test]
#[ignore = "needs Gmsh"]
fn a_radial_gate_s_force_has_no_spikes() {
    let project = Project::new();
    assert!(project.nappe(&["new", "radial-gate", "."]).status.success());
    let results = project.solve_file(&project.path("case.yaml"), &["time.end=34"]);
    let lifting = results.history("time").partition_point(|&time| time < 10.0);
    let forces = results.history("radial.fx");
    let spikes = forces[lifting..].windows(3).map(|own| (own[0].midpoint(own[2]) / own[1] - 1.0).abs());
    let worst = spikes.fold(0.0, f64::max);
    assert!(worst < 0.05, "{worst}");
}
