//! `nappe run`.

use super::answer;
use super::console::{exit_status, note, say, set_silent};
use super::progress::Terminal;
use crate::case::Draft;
use crate::simulation::{CHECKPOINT_SECONDS, Driver, Outcome, OutputOptions, Request};
use crate::summary::Status;
use nappe_base::error::{Error, Result};
use nappe_base::ranks::{Launch, Ranks, launched_processes};
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(clap::Args)]
pub struct Options {
    /// The case file
    case: PathBuf,
    /// The result folder [default: results, beside the case]
    #[arg(long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// How many threads to use [default: one a core, shared out among the ranks]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// Override one key of the case, as in boundaries.inlet.discharge=0.03
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    /// Go on from the folder's checkpoint, or extend a run that has ended
    #[arg(long)]
    resume: bool,
    /// The most wall time between checkpoints
    #[arg(long, value_name = "SECONDS", default_value_t = CHECKPOINT_SECONDS)]
    checkpoint_every: u64,
    /// Replace earlier results
    #[arg(long)]
    overwrite: bool,
    /// Show no progress
    #[arg(long)]
    quiet: bool,
}

/// Left alone, glibc keeps what setting up has freed: 8% of the peak memory at a million cells.
fn return_freed_arrays_to_the_system() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this only sets a number in the allocator, and no other thread has started.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
    }
}

/// Zero `threads` are one a core.
pub fn thread_pool(threads: usize, ranks: Ranks) -> Result<rayon::ThreadPool> {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads);
    // MPI may be called only from the thread that started it.
    let pool = if ranks.is_parallel() { builder.use_current_thread() } else { builder }.build();
    pool.map_err(|error| Error::Other(format!("cannot start threads: {error}")))
}

pub fn run(options: &Options) -> Result<u8> {
    return_freed_arrays_to_the_system();
    let launch = Launch::join()?;
    let ranks = launch.ranks;
    set_silent(!ranks.is_root());
    let threads = options.threads.map(usize::from).or(launch.threads()).unwrap_or(0);
    let pool = ranks.agree(thread_pool(threads, ranks));
    // Inside the pool, a loop starts without waking another thread.
    let outcome = pool.and_then(|pool| pool.install(|| solve(options, ranks)));
    match &outcome {
        Ok(_) => launch.part(None),
        Err(error) => launch.part(Some((exit_status(error), &|| {
            set_silent(false);
            note("error", error);
        }))),
    }
    // A launcher ends all ranks when one fails, so the status is left to the one that still has to print.
    if ranks.is_root() { outcome } else { Ok(0) }
}

/// Warns if several processes were launched without MPI, and refuses ranks whose options differ.
fn check_launch(options: &Options, ranks: Ranks) -> Result<()> {
    if launched_processes() > ranks.count() {
        let cure = "To share one run among them, build with `--features mpi`";
        note(
            "warning",
            format_args!("{} processes were started, but each runs alone. {cure}", launched_processes()),
        );
    }
    let Options { case, output, overrides, resume, .. } = options;
    let requests =
        ranks.all_gather(format!("{:?}", (std::path::absolute(case).ok(), output, overrides, resume)));
    match requests.iter().position(|request| *request != requests[0]) {
        Some(rank) => Err(Error::input(
            case,
            format!("rank {rank} was given another case or other options. Start different runs separately"),
        )),
        None => Ok(()),
    }
}

fn solve(options: &Options, ranks: Ranks) -> Result<u8> {
    check_launch(options, ranks)?;
    let folder = options.output.clone().unwrap_or_else(|| options.case.with_file_name("results"));
    let request = Request {
        ranks,
        case_path: options.case.clone(),
        draft: ranks.on_root(|| Draft::read(&options.case, &options.overrides))?,
        output: Some(OutputOptions {
            folder: folder.clone(),
            resume: options.resume,
            overwrite: options.overwrite,
            checkpoint_interval: Duration::from_secs(options.checkpoint_every),
        }),
        retains_solution: false,
    };
    let outcome = drive(request, options.quiet || !ranks.is_root())?;
    if ranks.is_root() {
        print(&outcome, &folder);
    }
    Ok(exit_status_of(&outcome))
}

/// Takes a run to its end.
pub fn drive(request: Request, is_quiet: bool) -> Result<Outcome> {
    let mut terminal = Terminal::new(is_quiet);
    let mut driver = Driver::start(request, &mut terminal)?;
    while driver.outcome().is_none() {
        driver.step(&mut terminal)?;
    }
    Ok(driver.into_outcome().expect("it has ended"))
}

pub fn exit_status_of(outcome: &Outcome) -> u8 {
    match outcome.summary.status {
        Status::Finished | Status::Steady => 0,
        Status::Diverged => 3,
        Status::NotSteady => 4,
        Status::Interrupted => 130,
    }
}

/// Prints how the run ended, its answer, the doubts that were not yet warned of, and the report's path.
pub fn print(Outcome { summary, dimension, report }: &Outcome, folder: &Path) {
    let reason = summary.warnings.last().map_or("", String::as_str);
    match summary.status {
        Status::Diverged => note(
            "error",
            format_args!("{reason}. The last good state is in {}", folder.join("fields.pvd").display()),
        ),
        Status::NotSteady => note("warning", reason),
        Status::Interrupted => note("note", "the same command with --resume goes on from here"),
        Status::Finished | Status::Steady => {}
    }
    let has_answer = summary.status != Status::Diverged;
    if has_answer {
        say(answer::describe(summary, *dimension, folder));
    }
    for doubt in summary.trust.iter().filter(|doubt| !summary.warnings.contains(&doubt.message)) {
        note("warning", &doubt.message);
    }
    match report {
        Some(Ok(path)) if has_answer => say(format_args!("open {} in a browser", path.display())),
        Some(Err(warning)) => note("warning", warning),
        _ => {}
    }
}
