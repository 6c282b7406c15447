//! The program as a user meets it: a small flume, exit statuses, messages and files.
#![allow(dead_code, reason = "each test program uses its own part")]

use crate::common::{Project, Shape, repository};
use std::process::Output;

pub const FLUME: &str = "\
mesh: mesh.msh
boundaries:
  xmin: {type: inflow, discharge: 0.05}
  xmax: {type: outflow, level: 0.22}
  ymin: {type: wall, roughness: 0.001}
  ymax: {type: atmosphere}
initial: {level: 0.22}
time: {end: 0.3}
output:
  gauges: {upstream: [0.25]}
  probes: {low: [0.55, 0.1]}
";

/// `FLUME` as `case.yaml`, on a mesh 1 m long and 0.5 m high.
pub fn flume(shape: Shape, [along, up]: [usize; 2]) -> Project {
    let project = Project::with_block(shape, [along, up, 1], [1.0, 0.5, 0.0], 0.2, [0.0; 3]);
    project.write("case.yaml", FLUME);
    project
}

pub fn small_flume() -> Project {
    flume(Shape::Quadrilateral, [10, 6])
}

pub struct Printed {
    pub stdout: String,
    pub stderr: String,
}

#[track_caller]
pub fn expect_exit(status: i32, output: Output) -> Printed {
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "{stdout}{stderr}");
    Printed { stdout, stderr }
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in: {text}");
    }
}

impl Project {
    /// Runs `case.yaml` on one thread, with more `options`.
    pub fn run(&self, options: &[&str]) -> Output {
        self.nappe(&[&["run", "case.yaml", "--threads", "1"], options].concat())
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).expect(name)
    }

    pub fn copy_mesh(&self, fixture: &str, name: &str) {
        std::fs::copy(repository("tests/fixtures/meshes").join(fixture), self.path(name)).unwrap();
    }

    /// The times that a `.pvd` lists. Their files must exist.
    pub fn frame_times(&self, index: &str) -> Vec<f64> {
        let time = |line: &str| {
            let attribute = |name: &str| line.split_once(&format!("{name}=\""))?.1.split('"').next();
            assert!(self.path(index).with_file_name(attribute("file")?).is_file(), "{line}");
            attribute("timestep")?.parse().ok()
        };
        self.read(index).lines().filter_map(time).collect()
    }
}
