//! ParaView itself opens a run on tetrahedra, hexahedra, prisms and pyramids.

mod common;
mod user;

use common::{Project, Results, repository};
use serde_json::Value;
use std::process::Command;
use user::expect_exit;

const SLOSHING: &str = "\
boundaries: {inlet: wall, outlet: wall, side walls: wall}
initial: {level: 0.7 - 0.15 * x}
time: {end: 0.4}
output: {every: 0.2}
";

fn solve() -> (Project, Results) {
    let project = Project::new();
    project.copy_mesh("mixed-4.1.msh", "mesh.msh");
    let results = project.solve(SLOSHING, &[]);
    (project, results)
}

/// What the script prints. ParaView can log an error and still succeed.
fn run_script(command: &mut Command) -> String {
    let printed = expect_exit(0, command.output().expect("ParaView and Xvfb are installed"));
    assert!(!printed.stderr.contains("ERR|") && !printed.stderr.contains("WARN|"), "{}", printed.stderr);
    printed.stdout
}

#[test]
#[ignore = "needs ParaView"]
fn paraview_finds_positive_cells_and_the_same_water() {
    let (project, results) = solve();
    let report = expect_exit(0, project.nappe(&["check", "case.yaml", "--json"])).stdout;
    assert_eq!(serde_json::from_str::<Value>(&report).unwrap()["cell_types"].as_object().unwrap().len(), 4);

    let measured = run_script(Command::new("pvbatch").arg(repository("post/measure.py")).arg(&results.path));
    let frames: Vec<Value> = serde_json::from_str(&measured).unwrap();
    assert_eq!(frames.iter().map(|frame| &frame["time"]).collect::<Vec<_>>(), [0.0, 0.2, 0.4]);
    for frame in &frames {
        let figure = |key: &str| frame[key].as_f64().unwrap();
        assert_eq!(figure("cells"), results.number("cells"));
        assert!(figure("smallest_volume") > 0.0 && (figure("volume") - 3.0).abs() < 1e-9, "{frame}");
        assert!((figure("water_volume") / results.number("water.final") - 1.0).abs() < 1e-8, "{frame}");
        assert!(figure("surface_polygons") > 0.0 && figure("wall_faces") > 0.0, "{frame}");
    }
}

#[test]
#[ignore = "needs ParaView"]
fn the_render_script_draws_a_picture() {
    let (project, results) = solve();
    let picture = project.path("picture.png");
    let mut command = Command::new("xvfb-run");
    command.args(["-a", "-s", "-screen 0 1920x1200x24 -noreset", "pvbatch"]);
    run_script(command.arg(repository("post/render.py")).arg(&results.path).arg(&picture));
    let bytes = std::fs::read(picture).unwrap();
    assert!(bytes.starts_with(b"\x89PNG"));
    // A blank picture of this size packs into less than half as much.
    assert!(bytes.len() > 30_000, "{} bytes", bytes.len());
}
