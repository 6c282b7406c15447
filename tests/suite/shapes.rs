//! Meshes made from shapes, and those of other programs, as a user meets them.

use crate::common::{Project, Results, repository};
use crate::user::{assert_mentions, expect_exit};
use glam::DVec3;
use serde_json::Value;

const WALLS: &str = "xmin: wall, xmax: wall, ymin: wall, ymax: wall, zmax: atmosphere";

/// A block, as its triangles.
fn block(min: [f64; 3], max: [f64; 3]) -> Vec<[DVec3; 3]> {
    let corner =
        |bits: usize| DVec3::select([1, 2, 4].map(|bit| bits & bit != 0).into(), max.into(), min.into());
    let sides = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
    sides
        .iter()
        .flat_map(|side| [1, 2].map(|from| [side[0], side[from], side[from + 1]].map(corner)))
        .collect()
}

fn stl(name: &str, triangles: &[[DVec3; 3]]) -> String {
    let facet = |corners: &[DVec3; 3]| {
        let vertices = corners.map(|at| format!("vertex {} {} {}\n", at.x, at.y, at.z)).concat();
        format!("facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n")
    };
    format!("solid {name}\n{}endsolid\n", triangles.iter().map(facet).collect::<String>())
}

impl Project {
    fn check(&self, mesh: &str, boundaries: &str) -> Value {
        self.write(
            "case.yaml",
            &format!("mesh: {mesh}\nboundaries: {{{boundaries}}}\ninitial: {{level: 0.9}}\ntime: {{end: 1}}"),
        );
        serde_json::from_str(&expect_exit(0, self.nappe(&["check", "case.yaml", "--json"])).stdout).unwrap()
    }

    fn solve_text(&self, case: &str) -> Results {
        self.write("case.yaml", case);
        self.solve_file(&self.path("case.yaml"), &[])
    }
}

#[track_caller]
fn assert_near(value: &Value, exact: f64) {
    assert!((value.as_f64().unwrap() / exact - 1.0).abs() < 1e-5, "{value} against {exact}");
}

#[test]
fn a_slice_one_cell_thick_keeps_its_surface_sharp_and_its_waves_their_period() {
    let period =
        std::f64::consts::TAU / (9.81 * std::f64::consts::PI * (0.41 * std::f64::consts::PI).tanh()).sqrt();
    let results = Project::new().solve_text(&format!(
        "mesh: {{box: {{min: [0, 0, 0], max: [1, 0.025, 0.6]}}, size: 0.025}}
turbulence: laminar
boundaries: {{xmin: symmetry, xmax: symmetry, ymin: symmetry, ymax: symmetry, zmin: symmetry, zmax: atmosphere}}
initial: {{level: 0.41 + 0.02 * cos(pi * x)}}
time: {{end: {}}}
output: {{gauges: {{left: [0.01, 0.005], right: [0.99, 0.005]}}}}",
        3.0 * period
    ));
    let mixed = results.field("water_fraction").iter().filter(|cell| (cell.1[0] - 0.5).abs() < 0.49).count();
    assert!(mixed <= 50, "{mixed} mixed cells in 40 columns");
    let tilt = results.number("gauges.left.level") - results.number("gauges.right.level");
    assert!((tilt / 0.04 - 1.0).abs() < 0.05, "{tilt}");
}

#[test]
fn a_block_is_the_same_from_each_kind_of_file_and_placement() {
    let (project, triangles) = (Project::new(), block([230.0, -100.0, -670.0], [570.0, 330.0, -210.0]));
    project.write("a.stl", &stl("", &triangles));
    let mut binary = [b"solid, but binary".as_slice(), &[0; 63], &12u32.to_le_bytes()].concat();
    for corners in &triangles {
        binary.extend([0; 12]);
        binary
            .extend(corners.iter().flat_map(|corner| corner.as_vec3().to_array()).flat_map(f32::to_le_bytes));
        binary.extend([0; 2]);
    }
    std::fs::write(project.path("b.stl"), binary).unwrap();
    let vertices: String =
        triangles.as_flattened().iter().map(|at| format!("v {} {} {}\n", at.x, at.y, at.z)).collect();
    project.write(
        "c.obj",
        &(0..12).fold(vertices, |text, face| {
            format!("{text}f {} {} {}\n", 3 * face + 1, 3 * face + 2, 3 * face + 3)
        }),
    );
    for shape in
        ["a.stl, units: mm", "b.stl, scale: 0.001", "c.obj, units: mm, rotate: 90, translate: [1, 0, 0]"]
    {
        let mesh = format!(
            "{{solid: {{file: {shape}, up: y, name: pier}}, box: {{min: [0, 0, 0], max: [1, 1, 1]}}, size: 0.2}}"
        );
        let report = project.check(&mesh, &format!("{WALLS}, zmin: wall, pier: wall"));
        assert_near(&report["volume"], 1.0 - 0.34 * 0.46 * 0.33);
        assert_near(&report["boundaries"]["pier"]["area"], 0.34 * 0.46 + 2.0 * 0.8 * 0.33);
    }
    project.write("duct.stl", &(stl("end", &triangles[..2]) + &stl("rest", &triangles[2..])));
    let report = project.check(
        "{fluid: {file: duct.stl, translate: [0, 0, 1.2]}, units: mm, size: 0.1}",
        "end: atmosphere, rest: wall",
    );
    assert_near(&report["volume"], 0.34 * 0.46 * 0.43);
    assert_near(&report["boundaries"]["end"]["area"], 0.46 * 0.43);
}

/// A plane, z = 0.3 + 0.05 x + 0.02 y from the corner, with a hole.
#[test]
fn ground_is_the_same_from_a_grid_a_geotiff_and_points() {
    let project = Project::new();
    let height = |column: usize, row: usize| {
        if (column, row) == (2, 3) { -9999.0 } else { 0.3 + 0.05 * column as f32 + 0.02 * (5 - row) as f32 }
    };
    let places = || (0..6).flat_map(|row| (0..6).map(move |column| (column, row)));
    let heights: String = places().map(|(column, row)| format!("{} ", height(column, row))).collect();
    project.write("a.asc", &format!("ncols 6\nnrows 6\nxllcorner 4499999.5\nyllcorner 5399999.5\ncellsize 1\nNODATA_value -9999\n{heights}"));
    let points = places()
        .filter(|&place| place != (2, 3))
        .map(|(column, row)| format!("{},{},{}\n", 4_500_000 + column, 5_400_005 - row, height(column, row)));
    project.write("a.xyz", &points.collect::<String>());
    let mut encoder =
        tiff::encoder::TiffEncoder::new(std::fs::File::create(project.path("a.tif")).unwrap()).unwrap();
    let mut image = encoder.new_image::<tiff::encoder::colortype::Gray32Float>(6, 6).unwrap();
    image.encoder().write_tag(tiff::tags::Tag::ModelPixelScaleTag, &[1.0, 1.0, 0.0][..]).unwrap();
    image
        .encoder()
        .write_tag(tiff::tags::Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, 4_499_999.5, 5_400_005.5, 0.0][..])
        .unwrap();
    image.encoder().write_tag(tiff::tags::Tag::GdalNodata, "-9999").unwrap();
    image.write_data(&places().map(|(column, row)| height(column, row)).collect::<Vec<_>>()).unwrap();
    for file in ["a.asc", "a.xyz", "a.tif"] {
        let mesh = format!(
            "{{solid: {file}, box: {{min: [4500001, 5400001, 0], max: [4500004, 5400004, 1]}}, size: 0.25}}"
        );
        assert_near(&project.check(&mesh, &format!("{WALLS}, a: wall"))["volume"], 9.0 * (0.7 - 2.5 * 0.07));
    }
}

#[test]
fn water_stays_still_around_a_turned_block_and_its_result_reads_back() {
    let project = Project::new();
    project.write("a.stl", &stl("", &block([-0.3, -0.2, -0.25], [0.3, 0.2, 0.25])));
    let case = format!(
        "mesh:
  solid: {{file: a.stl, rotate: [20, 30, 40], translate: [0.5, 0.5, 0.3]}}
  box: {{min: [0, 0, 0], max: [1, 1, 1]}}
  size: 0.125
  refine: {{box: {{min: [0, 0, 0], max: [0.4, 0.6, 0.45]}}, size: 0.07}}
boundaries: {{{WALLS}, zmin: wall, a: wall}}
initial: {{level: 0.43}}
time: {{end: 0.5}}
output: {{gauges: {{g: [0.05, 0.1]}}}}"
    );
    let results = project.solve_text(&case);
    assert!(results.number("max_speed") < 1e-8, "{}", results.summary);
    assert!(!expect_exit(0, project.nappe(&["report", "results"])).stderr.contains("warning"));
    expect_exit(0, project.nappe(&["mesh", "case.yaml"]));
    assert!(project.read("mesh.vtu").contains("faceoffsets"));
    let volume = results.history("water_volume")[0];
    std::fs::rename(project.path("results"), project.path("before")).unwrap();
    let again = project.solve_text(&case.replace("level: 0.43", "from: before").replace("0.125", "0.1"));
    assert!(
        (again.history("water_volume")[0] / volume - 1.0).abs() < 1e-6 && again.number("max_speed") < 1e-3
    );
}

/// Half of a closed channel, 23 cells deep, between two planes that climb at 30° through them. Periodic ends must be cut alike.
#[test]
fn a_channel_at_thirty_degrees_has_the_friction_of_the_log_law() {
    let (project, (sine, cosine)) = (Project::new(), 30f64.to_radians().sin_cos());
    project.write("slab.stl", &stl("", &block([-9.0, -9.0, -3.0], [9.0, 9.0, 0.0])));
    let (size, roughness) = (0.05, 0.002);
    let results = project.solve_text(&format!(
        "mesh:
  solid:
    - {{file: slab.stl, name: bed, rotate: [0, -30, 0]}}
    - {{file: slab.stl, name: lid, rotate: [0, -30, 0], translate: [0, 0, {}]}}
  box: {{min: [0, 0, 0], max: [{}, {size}, 1.5]}}
  size: {size}
surface: none
driving: {{mean_velocity: [{cosine}, 0, {sine}]}}
boundaries:
  xmin: {{type: periodic, partner: xmax}}
  ymin: symmetry
  ymax: symmetry
  lid: symmetry
  bed: {{type: wall, roughness: {roughness}}}
time: {{end: steady}}",
        23.0 * size + 3.0 / cosine,
        4.0 * size * cosine / sine
    ));
    let force =
        cosine * results.number("boundaries.bed.force.0") + sine * results.number("boundaries.bed.force.2");
    let friction = force / (998.2 * size * 4.0 * size / sine);
    let exact = (0..9).fold(0.002, |own: f64, _| {
        (0.41 / ((23.0 * size * cosine / (roughness / 30.0 + 0.11e-6 / own.sqrt())).ln() - 1.0)).powi(2)
    });
    println!("the friction is {:+.1}% from the log law's", 100.0 * (friction / exact - 1.0));
    assert!((friction / exact - 1.0).abs() < 0.05);
}

#[test]
fn a_drafted_case_runs_and_a_thin_plate_holds_water_back() {
    let project = Project::new();
    project.write("weir.stl", &stl("", &block([0.0; 3], [1.0, 400.0, 300.0])));
    expect_exit(0, project.nappe(&["new", "--from", "weir.stl"]));
    let results = project
        .solve_file(&project.path("case.yaml"), &["mesh.size=0.08", "mesh.refine=[]", "time.end=0.02"]);
    assert!(results.number("gauges.upstream.level") > 0.29);
    let results = project.solve_text(&format!(
        "mesh: {{solid: weir.stl, units: mm, box: {{min: [-0.33, 0, 0], max: [0.3, 0.4, 0.5]}}, size: 0.07}}
boundaries: {{{WALLS}, zmin: wall, weir: wall}}
initial: {{water: [{{box: {{min: [-1, -1, -1], max: [0.0005, 1, 0.29]}}}}]}}
time: {{end: 1}}"
    ));
    let thrust = 0.5 * 998.2 * 9.81 * 0.29 * 0.29 * 0.4;
    assert!(
        (results.number("boundaries.weir.force.0") / thrust - 1.0).abs() < 0.005
            && results.number("max_speed") < 1e-6
    );
}

#[test]
fn faults_in_the_keys_name_their_cures() {
    let project = Project::new();
    project.write("a.stl", &stl("", &block([-1.0; 3], [0.3, 2.0, 2.0])));
    let region = "solid: a.stl, box: {min: [0, 0, 0], max: [1, 1, 1]}";
    for (mesh, parts) in [
        ("a.stl".to_owned(), ["mesh.file", "`solid`"]),
        ("{solid: a.stl, size: 0.5}".to_owned(), ["mesh.box.min", "is missing"]),
        (format!("{{{region}, size: 0.0001}}"), ["mesh.size", "the limit is"]),
        (format!("{{{region}, size: 0.5, refine: {{size: 0.1}}}}"), ["mesh.refine.0", "give one of"]),
        (
            format!("{{{region}, size: 0.5, refine: {{near: b, size: 0.1}}}}"),
            ["mesh.refine", "no boundary `b`"],
        ),
        (format!("{{{region}, size: 0.5}}"), ["boundaries.xmin", "no fluid touches"]),
    ] {
        let boundaries = "{xmin: {type: inflow, discharge: 1}, zmax: atmosphere}";
        project.write("case.yaml", &format!("mesh: {mesh}\nboundaries: {boundaries}\ntime: {{end: 1}}"));
        assert_mentions(&expect_exit(2, project.nappe(&["check", "case.yaml"])).stderr, &parts);
    }
}

/// All are of one box, 2 by 1 by 1 m. Those of polyhedra have one of its two cubes divided in eight.
#[test]
fn other_programs_meshes_keep_their_volume_and_their_boundaries() {
    let project = Project::new();
    for (name, cells) in [
        ("box.unv", 2),
        ("hexahedra.msh", 2),
        ("polyhedra.msh", 9),
        ("polyhedra-binary.msh", 9),
        ("text", 9),
        ("binary", 9),
    ] {
        let path = repository(&format!("tests/fixtures/foreign/{name}"));
        let report = project.check(path.to_str().unwrap(), "inlet: wall, walls: wall, top: atmosphere");
        assert_eq!(report["cells"], cells, "{name}");
        assert_near(&report["volume"], 2.0);
        for (boundary, area) in [("inlet", 1.0), ("walls", 7.0), ("top", 2.0)] {
            assert_near(&report["boundaries"][boundary]["area"], area);
        }
    }
}

/// Written by the UNV driver of Salome's SMESH 9.9, with groups of nodes, edges and cells too.
#[test]
fn salome_s_mesh_keeps_its_volume_and_its_boundaries() {
    let path = repository("tests/fixtures/foreign/salome.unv");
    let report =
        Project::new().check(path.to_str().unwrap(), "inlet: wall, outlet: atmosphere, side walls: wall");
    assert_eq!(report["cells"], 16);
    assert_near(&report["volume"], 1.5);
    for (boundary, area) in [("inlet", 1.0), ("outlet", 1.0), ("side walls", 6.0)] {
        assert_near(&report["boundaries"][boundary]["area"], area);
    }
}

#[test]
#[ignore = "a long validation"]
fn long_a_nappe_that_clings_draws_a_warning_and_a_vented_one_follows_rehbock() {
    let project = Project::new();
    project.write("weir.stl", &stl("", &block([0.0, -1.0, -1.0], [0.002, 1.0, 0.4])));
    let case = "mesh:
  solid: weir.stl
  box: {min: [-1.513, 0, 0], max: [0.202, 0.04, 0.717]}
  size: 0.04
  refine: [{box: {min: [-0.15, 0, 0.28], max: [0.2, 1, 0.57]}, size: 0.01}, {levels: [0.48, 0.57], size: 0.02}]
boundaries: {xmin: {type: inflow, discharge: 0.0044}, xmax: outflow, zmax: atmosphere, zmin: wall, weir: wall, ymin: symmetry, ymax: symmetry}
initial: {water: {box: {min: [-2, -1, 0], max: [FRONT, 1, 0.51]}}}
time: {end: steady}
output: {gauges: {pool: [-0.6, 0.015]}}";
    let clings = |results: &Results| results.summary["trust"].to_string().contains("the nappe clings");
    assert!(clings(&project.solve_text(&case.replace("FRONT", "1"))));
    let vented = project.solve_text(&case.replace("FRONT", "0"));
    let head = vented.number("gauges.pool.level") - 0.4;
    let rehbock = (0.602 + 0.0832 * head / 0.4) * 2.0 / 3.0 * (2.0 * 9.81 * (head + 0.00125).powi(3)).sqrt();
    assert!(!clings(&vented) && (0.11 / rehbock - 1.0).abs() < 0.02, "{}", 0.11 / rehbock);
}
