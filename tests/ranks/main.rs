//! One case on several ranks. These tests need the feature `mpi`, and Open MPI's `mpirun`.

mod agreement;
#[path = "../common/mod.rs"]
mod common;
mod difference;
mod failures;
mod files;
#[path = "../user/mod.rs"]
mod user;

use common::grid::{Extras, msh_text_with};
use common::{Project, Results, Shape};
use std::ops::Range;
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};
use user::{Printed, expect_exit};

/// Ranks sweep their cells in another order, so an inexact solve leaves other errors. This makes them small
/// enough to show up a fault in a halo.
const STRICT: &str = "pressure_tolerance: 1e-7";
/// What is then left comes from the few cells where round-off tips a limiter or a choice of the nearest wall.
const TOLERANCE: f64 = 1e-3;

/// A rank that waits keeps its core busy, so runs take turns.
fn turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Project {
    /// A block with a `plate` across it, a fifth of the way along, whose opposite sides match.
    fn with_plate(
        shape: Shape,
        cells: [usize; 3],
        size: [f64; 3],
        jitter: f64,
        rows: Option<Range<usize>>,
    ) -> Self {
        let plate = rows.map(|rows| (0, [cells[0] / 5..cells[0] / 5 + 1, rows, 0..usize::MAX]));
        let project = Self::new();
        project.write(
            "mesh.msh",
            &msh_text_with(shape, cells, size, jitter, [0.0; 3], Extras { plate, repeats: true }),
        );
        project
    }

    fn mpirun(&self, ranks: usize, options: &[&str]) -> Command {
        self.launch(ranks, &[&["run", "case.yaml", "--quiet"], options].concat())
    }

    /// `nappe` under `mpirun`, which gives up on a run that hangs.
    fn launch(&self, ranks: usize, arguments: &[&str]) -> Command {
        let mut command = Command::new("mpirun");
        command.args([
            "--allow-run-as-root",
            "--oversubscribe",
            "--timeout",
            "200",
            "-n",
            &ranks.to_string(),
        ]);
        command.arg(env!("CARGO_BIN_EXE_nappe")).args(arguments);
        // These spare each start a search for networks, and each failure a second's wait.
        command.env("OMPI_MCA_pml", "ob1").env("OMPI_MCA_btl", "self,vader");
        command.env("OMPI_MCA_odls_base_sigkill_timeout", "0").current_dir(self.path(""));
        command
    }

    #[track_caller]
    fn run_on(&self, ranks: usize, status: i32, options: &[&str]) -> Printed {
        let _turn = turn();
        expect_exit(status, self.mpirun(ranks, options).output().expect("Open MPI is installed"))
    }

    fn results(&self, folder: &str) -> Results {
        Results::read(&self.path(folder))
    }
}

/// A dam break in a 3D flume with every kind of monitor, in 40 fixed steps. It is solved as drawn.
fn dam_break() -> Project {
    let project = Project::with_plate(Shape::Tetrahedron, [16, 5, 8], [1.0, 0.3, 0.5], 0.15, Some(0..2));
    project.write(
        "case.yaml",
        &"mesh: mesh.msh
numerics: {cells: as-drawn, STRICT}
boundaries:
  xmin: {type: inflow, discharge: 0.02}
  xmax: {type: outflow, level: 0.12}
  zmin: {type: wall, roughness: 0.002}
  zmax: atmosphere
  ymin: wall
  ymax: symmetry
  plate: wall
initial: {level: 0.12, water: [{box: {min: [-1, -1, -1], max: [0.43, 1, 0.33]}}]}
time: {end: 0.16, step: 0.004}
output:
  every: 0.08
  average_from: 0.04
  gauges: {dam: [0.41, 0.1], tail: [0.77, 0.2]}
  probes: {deep: [0.3, 0.11, 0.05], front: [0.55, 0.2, 0.08]}
  sections: {middle: {point: [0.52, 0.1, 0.1], normal: [1, 0.2, 0]}}
  lines:
    bed: {from: [0, 0.21, 0], to: [1, 0.21, 0]}
    slant: {from: [0.3, 0.2, 0], to: [0.7, 0.1, 0.6]}
"
        .replace("STRICT", STRICT),
    );
    project
}

fn dam_break_on_the_dual() -> Project {
    let project = dam_break();
    project.write("case.yaml", &project.read("case.yaml").replace("as-drawn", "dual"));
    project
}
