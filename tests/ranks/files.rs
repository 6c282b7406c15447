//! What several ranks have written serves any other number, and ParaView.

use crate::common::{Project, repository};
use crate::user::{assert_mentions, expect_exit};
use crate::{TOLERANCE, dam_break, dam_break_on_the_dual, difference};
use serde_json::Value;
use std::process::Command;

#[test]
fn a_checkpoint_resumes_on_any_number_of_ranks() {
    resumes_on_any_number_of_ranks(&dam_break());
}

#[test]
fn a_duals_checkpoint_resumes_on_any_number_of_ranks() {
    resumes_on_any_number_of_ranks(&dam_break_on_the_dual());
}

fn resumes_on_any_number_of_ranks(project: &Project) {
    expect_exit(0, project.run(&["--output", "serial", "--set=output.every=0.04"]));
    let leg = |end: &'static str| ["--resume", "--set=output.every=0.04", end];
    project.run_on(3, 0, &leg("--set=time.end=0.08"));
    expect_exit(0, project.run(&leg("--set=time.end=0.12")));
    project.run_on(4, 0, &leg("--set=time.end=0.14"));
    project.run_on(2, 0, &leg("--set=time.end=0.16"));
    let (difference, figure) = difference::max(&project.results("serial"), &project.results("results"));
    assert!(difference < TOLERANCE, "{difference:.1e} in {figure}");
    assert_eq!(project.frame_times("results/fields.pvd"), [0.0, 0.04, 0.08, 0.12, 0.14, 0.16]);
    assert_mentions(&project.read("results/fields.pvd"), &["00002.pvtu", "00003.vtu", "00004.pvtu"]);
    expect_exit(0, project.run(&["--overwrite"]));
    assert_eq!(std::fs::read_dir(project.path("results/fields")).unwrap().count(), 3);
}

#[test]
fn a_frame_in_pieces_serves_a_report_and_a_new_start() {
    let project = dam_break();
    let printed = project.run_on(3, 0, &["--output", "first"]);
    assert_eq!(printed.stdout.matches("fields.pvd").count(), 1);
    assert!(!project.read("first/report.html").contains("There is no picture"));
    project.run_on(2, 0, &["--set=initial={from: first}", "--set=time.end=0.08"]);
    let water =
        project.results("results").number("water.initial") / project.results("first").number("water.final");
    assert!((water - 1.0).abs() < 1e-9, "{water}");
    project.write("first/fields/fields_00002.1.vtu", "<VTKFile");
    let printed = expect_exit(2, project.run(&["--overwrite", "--set=initial={from: first}"]));
    assert_mentions(&printed.stderr, &["fields_00002.pvtu", "damaged"]);
}

#[test]
fn a_dual_starts_from_a_frame_in_pieces_as_it_does_on_one_rank() {
    let project = dam_break_on_the_dual();
    project.run_on(3, 0, &["--output", "first"]);
    assert!(!project.read("first/report.html").contains("There is no picture"));
    let again = ["--set=initial={from: first}", "--set=time.end=0.08"];
    expect_exit(0, project.run(&[&again[..], &["--output", "serial"]].concat()));
    project.run_on(2, 0, &again);
    let (difference, figure) = difference::max(&project.results("serial"), &project.results("results"));
    assert!(difference < TOLERANCE, "{difference:.1e} in {figure}");
}

#[test]
fn long_paraview_finds_no_seams() {
    paraview_finds_no_seams(&dam_break());
    paraview_finds_no_seams(&dam_break_on_the_dual());
}

/// At the start, the two runs have the same state.
fn paraview_finds_no_seams(project: &Project) {
    expect_exit(0, project.run(&["--output", "serial"]));
    project.run_on(4, 0, &[]);
    let [serial, parallel] = ["serial", "results"].map(|folder| {
        let output =
            Command::new("pvbatch").arg(repository("post/measure.py")).arg(project.path(folder)).output();
        let printed = expect_exit(0, output.expect("ParaView is installed"));
        assert!(!printed.stderr.contains("ERR|") && !printed.stderr.contains("WARN|"), "{}", printed.stderr);
        serde_json::from_str::<Vec<Value>>(&printed.stdout).unwrap()
    });
    assert_eq!(parallel.len(), 3);
    for ((serial, parallel), tolerance) in serial.iter().zip(&parallel).zip([1e-6, 1e-3, 1e-3]) {
        for key in
            ["cells", "volume", "water_volume", "wall_faces", "outer_area", "surface_area", "contour_area"]
        {
            let ratio = parallel[key].as_f64().unwrap() / serial[key].as_f64().unwrap();
            assert!((ratio - 1.0).abs() < tolerance, "{key}: {serial} {parallel}");
        }
    }
}

#[test]
fn long_the_scripts_join_pieces_into_the_whole() {
    let project = dam_break();
    expect_exit(0, project.run(&["--output", "serial"]));
    project.run_on(3, 0, &[]);
    let mut command = Command::new("pvbatch");
    command.args(["tests/fixtures/compare_frames.py", "post"].map(repository)).args(["serial", "results"]);
    let output = command.current_dir(project.path("")).output().expect("ParaView is installed");
    let differences: Value = serde_json::from_str(&expect_exit(0, output).stdout).unwrap();
    println!("{differences}");
    // The velocity comes from a solve, in another order.
    for (name, tolerance) in
        [("points", 0.0), ("corners", 0.0), ("water_fraction", 1e-12), ("velocity", 1e-4)]
    {
        assert!(differences[name].as_f64().unwrap() <= tolerance, "{differences}");
    }
}
