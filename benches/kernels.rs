//! The hot kernels on one thread, beside the memory bandwidth: `cargo bench --features bench --bench kernels`.

#[path = "../tests/common/grid.rs"]
mod grid;

use criterion::{Criterion, SamplingMode, Throughput};
use nappe::kernels::{self, Measure, Work};
use std::hint::black_box;
use std::time::Duration;

/// Every kernel's arrays then take well over 32 MB, and so do not fit a cache.
const CELLS: [usize; 3] = [144, 72, 72];
const TRIAD_LENGTH: usize = 1 << 23;
const STEP: f64 = 0.002;
const DAM_BREAK: &str = "
mesh: block.msh
turbulence: laminar
boundaries:
  xmin: {type: wall}
  xmax: {type: wall}
  ymin: {type: wall}
  ymax: {type: wall}
  zmin: {type: wall}
  zmax: {type: atmosphere}
initial:
  water: [{box: {min: [-1, -1, -1], max: [0.77, 2, 0.57]}}]
time: {end: 1}
";

/// The triad of McCalpin's STREAM, which counts two reads and one write.
fn triad(measure: Measure) {
    let [mut a, b, c] = [1.0, 2.0, 3.0].map(|value: f64| vec![value; TRIAD_LENGTH]);
    measure("triad", Work::Bytes(3 * TRIAD_LENGTH * size_of::<f64>()), &mut || {
        for ((a, b), c) in black_box(&mut a).iter_mut().zip(black_box(&b)).zip(black_box(&c)) {
            *a = b + 3.0 * c;
        }
    });
}

fn measure_all() {
    let folder = tempfile::tempdir().expect("a temporary folder can be made");
    let (mesh, case) = (folder.path().join("block.msh"), folder.path().join("case.yaml"));
    grid::write_block(mesh, grid::Shape::Hexahedron, CELLS, [2.0, 1.0, 1.0], 0.0, [0.0; 3]);
    std::fs::write(&case, DAM_BREAK).expect("the case file is writable");

    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(3))
        .configure_from_args();
    let mut group = criterion.benchmark_group("kernels");
    group.sampling_mode(SamplingMode::Flat);
    let mut measure = |name: &str, work: Work, kernel: &mut dyn FnMut()| {
        group.throughput(match work {
            Work::Bytes(bytes) => Throughput::Bytes(bytes as u64),
            Work::Cells(cells) => Throughput::Elements(cells as u64),
        });
        group.bench_function(name, |bencher| bencher.iter(&mut *kernel));
    };
    triad(&mut measure);
    kernels::each(&case, STEP, &mut measure);
    group.finish();
    criterion.final_summary();
}

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread can start").install(measure_all);
}
