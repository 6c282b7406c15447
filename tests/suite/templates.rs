//! `nappe new`: its templates, and its drafts for a user's mesh.

use crate::common::{Project, Shape, repository};
use crate::user::{assert_mentions, expect_exit};
use serde_json::Value;

fn listed() -> Vec<String> {
    let list = expect_exit(0, Project::new().nappe(&["new"])).stdout;
    let rows = list.lines().take_while(|line| !line.is_empty());
    rows.map(|row| row.split(' ').next().unwrap().to_owned()).collect()
}

#[test]
fn every_case_in_the_folder_is_listed() {
    let files = std::fs::read_dir(repository("templates")).unwrap();
    let mut stems: Vec<_> =
        files.map(|file| file.unwrap().path().file_stem().unwrap().to_str().unwrap().to_owned()).collect();
    let mut names = listed();
    stems.sort();
    names.sort();
    assert_eq!(names, stems);
}

#[test]
#[ignore = "needs Gmsh"]
fn every_template_meshes_and_takes_steps() {
    for name in listed() {
        let project = Project::new();
        expect_exit(0, project.nappe(&["new", &name, "."]));
        // A gate that moves has no steady state.
        let held = ["--set=gates.radial.turn.by=-10", "--set=time.end=steady"]
            .into_iter()
            .filter(|_| name == "radial-gate");
        let options =
            ["--set=time.max_iterations=3", "--set=numerics.coarse_start=false"].into_iter().chain(held);
        let printed = expect_exit(4, project.run(&options.collect::<Vec<_>>()));
        let summary: Value = serde_json::from_str(&project.read("results/summary.json")).unwrap();
        assert_eq!(summary["steps"], 3, "{name}");
        assert!(summary["boundaries"]["inlet"]["discharge"].as_f64().unwrap() < 0.0, "{name}");
        if name == "labyrinth-weir" {
            assert_eq!(summary["structure"]["crest"], 0.0, "the pool between its walls is no throat");
        }
        // The one warning is that it has not settled.
        assert_eq!(summary["warnings"].as_array().unwrap().len(), 1, "{name}: {}", printed.stderr);
    }
}

#[test]
#[ignore = "needs Gmsh"]
fn a_geometry_refuses_nonsense_and_a_station_left_behind() {
    for (name, setting, cure) in [
        ("weir", "height=-1", "must be positive"),
        ("v-notch", "width=0.3", "does not fit"),
        ("sluice", "depth=2", "move `upstream`"),
        ("stepped", "count=20", "move `downstream`"),
    ] {
        let project = Project::new();
        expect_exit(0, project.nappe(&["new", name, "."]));
        let printed = expect_exit(2, project.run(&["--set", &format!("mesh.parameters.{setting}")]));
        assert_mentions(&printed.stderr, &[cure]);
    }
}

#[test]
fn short_forms_are_taken_and_slips_get_a_suggestion() {
    let project = Project::new();
    for (typed, name) in [
        ("weir", "broad-crested-weir"),
        ("OGEE", "ogee-weir"),
        ("vnotch", "v-notch-weir"),
        ("gate", "sluice-gate"),
    ] {
        let printed = expect_exit(0, project.nappe(&["new", typed]));
        assert_mentions(&printed.stdout, &[&format!("nappe run {name}")]);
        assert!(project.path(name).join(format!("{name}.geo")).is_file());
    }
    for (typed, hint) in
        [("labirynth", "`labyrinth-weir`?"), ("intake", "lateral-intake, bend-intake"), ("a.msh", "--from")]
    {
        assert_mentions(&expect_exit(2, project.nappe(&["new", typed])).stderr, &[hint]);
    }
}

#[test]
fn nothing_is_overwritten() {
    for (taken, other) in [("case.yaml", "ogee-weir.geo"), ("ogee-weir.geo", "case.yaml")] {
        let project = Project::new();
        project.write(taken, "mine");
        assert_mentions(&expect_exit(2, project.nappe(&["new", "ogee", "."])).stderr, &[taken, "exists"]);
        expect_exit(2, project.nappe(&["new", "ogee", taken]));
        assert_eq!(project.read(taken), "mine");
        assert!(!project.path(other).exists());
    }
    let project = crate::user::small_flume();
    expect_exit(2, project.nappe(&["new", "--from", "mesh.msh"]));
    assert_eq!(project.read("case.yaml"), crate::user::FLUME);
}

/// The draft for a flume twice as long as `height`, whose left, right, bottom and top have `names`.
fn draft(names: [&str; 4], height: f64) -> serde_yaml::Value {
    let project =
        Project::with_block(Shape::Quadrilateral, [10, 6, 1], [2.0 * height, height, 0.0], 0.0, [0.0; 3]);
    let sides = ["xmin", "xmax", "ymin", "ymax"].into_iter().zip(names);
    project.write(
        "my: mesh.msh",
        &sides.fold(project.read("mesh.msh"), |text, (side, name)| text.replace(side, name)),
    );
    expect_exit(0, project.nappe(&["new", "--from", "my: mesh.msh", "a/b"]));
    assert_eq!(expect_exit(0, project.nappe(&["check", "a/b/case.yaml"])).stderr, "");
    let text = project.read("a/b/case.yaml");
    assert!(text.lines().filter(|line| line.contains("discharge:")).all(|line| line.contains("GUESS")));
    serde_yaml::from_str(&text).unwrap()
}

#[test]
fn a_draft_reads_names_and_then_places() {
    for (names, types) in [
        (
            ["Downstream", "inlet_1", "upstream wall", "Atmosphere"],
            ["outflow", "inflow", "wall", "atmosphere"],
        ),
        (["yes", "1", "a: b", "#[x], 'y'"], ["inflow", "outflow", "wall", "atmosphere"]),
        (["خروجی آب", "ورودی", "کف", "null"], ["outflow", "inflow", "wall", "atmosphere"]),
        (["a", "inflow", "solid", "rigidLid"], ["outflow", "inflow", "wall", "symmetry"]),
        (["inlet", "end wall", "bed", "roof"], ["wall", "wall", "wall", "wall"]),
    ] {
        let case = draft(names, 0.5);
        assert_eq!(names.map(|name| case["boundaries"][name]["type"].as_str().unwrap()), types);
        assert_eq!(case["surface"] == "none", types[3] == "symmetry");
    }
}

#[test]
fn a_draft_in_millimetres_has_the_same_values_as_one_in_metres() {
    let [metres, millimetres] = [0.5, 500.0].map(|height| draft(["inlet", "outlet", "bed", "top"], height));
    assert_eq!(millimetres["mesh"]["units"], "mm");
    assert_eq!(metres["boundaries"], millimetres["boundaries"]);
    assert_eq!(metres["initial"], millimetres["initial"]);
}

#[test]
fn a_draft_for_a_weir_starts_at_its_crest_with_a_free_fall() {
    let project = Project::new();
    let mesh = repository("meshes/broad-crested-weir.msh");
    expect_exit(0, project.nappe(&["new", "--from", mesh.to_str().unwrap()]));
    assert_mentions(&project.read("case.yaml"), &["outlet: {type: outflow}", "initial: {level: 0.3}"]);
    expect_exit(0, project.nappe(&["check", "case.yaml"]));
}

#[test]
fn a_mesh_without_groups_is_told_what_to_add() {
    let project = Project::new();
    project.copy_mesh("section-2.2-save-all.msh", "mesh.msh");
    let printed = expect_exit(2, project.nappe(&["new", "--from", "mesh.msh", "draft"]));
    assert_mentions(&printed.stderr, &["mesh.msh", "no physical group", "Mesh.SaveAll"]);
    assert!(!project.path("draft").exists());
}
