//! `nappe refine`, and `mesh.sizes`.

use crate::common::Project;
use crate::user::{assert_mentions, expect_exit};
use serde_json::Value;

/// A slice of a broad crest, with three cells across its head.
fn weir() -> Project {
    let project = Project::new();
    let corners = [0, 1, 2, 3, 4, 5, 6, 7].map(|n| {
        format!("v {} {} {}\n", 0.4 * f64::from(n & 1), (n & 2) - 1, if n < 4 { -1.0 } else { 0.3 })
    });
    project.write(
        "weir.obj",
        &(corners.concat() + "f 1 5 7 3\nf 2 4 8 6\nf 1 2 6 5\nf 3 7 8 4\nf 1 3 4 2\nf 5 6 8 7\n"),
    );
    project.write(
        "case.yaml",
        "mesh: {solid: weir.obj, box: {min: [-1.2, 0, 0], max: [0.6, 0.04, 0.6]}, size: 0.04}
boundaries: {xmin: {type: inflow, discharge: 0.0024}, xmax: outflow, ymin: symmetry, ymax: symmetry, zmin: wall, zmax: atmosphere, weir: wall}
initial: {water: {box: {min: [-2, 0, 0], max: [0, 1, 0.4]}}}
time: {end: steady}
output: {gauges: {upstream: [-0.6, 0.01]}}",
    );
    project
}

fn summary(project: &Project, pass: usize) -> Value {
    let text = std::fs::read_to_string(project.path(&format!("refined/pass-{pass}/summary.json")));
    serde_json::from_str(&text.unwrap()).unwrap()
}

#[track_caller]
fn assert_bos_s_head(summary: &Value) {
    let head = summary["structure"]["total_head"].as_f64().unwrap();
    let discharge = 0.848 * (9.81 * (2.0 / 3.0 * head).powi(3)).sqrt();
    assert!((discharge / 0.06 - 1.0).abs() < 0.01, "{discharge}");
}

/// Local steps leave eddies of 17 m/s in the air, which grow until the run diverges unless its Courant number falls.
#[test]
#[ignore = "a long validation"]
fn long_fine_even_cells_give_bos_s_head_though_the_air_is_stirred() {
    let project = weir();
    let slice = project.read("case.yaml").replace("0.04", "0.005").replace("0.0024", "0.0003");
    project.write("case.yaml", &slice.replace("0.01]", "0.002]"));
    expect_exit(0, project.run(&["--quiet", "--set", "air.density=1.204"]));
    assert_bos_s_head(&serde_json::from_str(&project.read("results/summary.json")).unwrap());
}

/// The nappe has most of the error, but the corner of the crest sets the head.
#[test]
fn a_weir_refines_itself_to_bos_s_head_with_few_cells() {
    let project = weir();
    let first =
        expect_exit(4, project.nappe(&["refine", "case.yaml", "--tolerance", "1e-6", "--passes", "2"]));
    assert_mentions(&first.stderr, &["still changing", "--resume"]);
    let [coarse, fine] = [0, 2].map(|pass| summary(&project, pass));
    let growth = fine["cells"].as_f64().unwrap() / coarse["cells"].as_f64().unwrap();
    assert!((2.0..64.0 / 5.0).contains(&growth), "{growth}");
    assert_bos_s_head(&fine);
    let ended = expect_exit(0, project.nappe(&["refine", "case.yaml", "--resume", "--tolerance", "0.2"]));
    assert!(ended.stdout.contains("pass-2: head") && !ended.stdout.contains("pass-3"));
}

#[test]
fn the_cell_at_a_point_takes_its_size_and_bad_input_is_refused() {
    let project = weir();
    let check = |sizes: &str| {
        project.write("sizes.csv", sizes);
        project.nappe(&["check", "case.yaml", "--json", "--set", "mesh.sizes=sizes.csv"])
    };
    let cells = |sizes: &str| {
        serde_json::from_str::<Value>(&expect_exit(0, check(sizes)).stdout).unwrap()["cells"]
            .as_u64()
            .unwrap()
    };
    assert_eq!(cells("x,y,z,size\r\n-0.5,0.01,0.1,0.03\r\n"), cells("x,y,z,size\n") + 7);
    for (sizes, parts) in [
        ("x,y,z,size\n0,0.01,0.1\n", ["sizes.csv", "line 2"]),
        ("-0.5,0.01,0.1,0\n", ["line 1", "above zero"]),
        ("9,0.01,0.1,0.01\n", ["mesh.sizes", "outside"]),
        ("-0.5,0.01,0.1,1e-9\n", ["mesh.sizes", "12 times"]),
    ] {
        assert_mentions(&expect_exit(2, check(sizes)).stderr, &parts);
    }
    let timed = project.nappe(&["refine", "case.yaml", "--set", "time.end=1"]);
    assert_mentions(&expect_exit(2, timed).stderr, &["case.yaml", "time.end: steady"]);
}
