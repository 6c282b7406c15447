//! `nappe refine`: solves a steady case again and again, each time with the cells halved where its error lies.

use super::console::{note, say};
use super::run::{drive, exit_status_of, print, thread_pool};
use crate::case::{Draft, End};
use crate::report::page::number;
use crate::simulation::{CHECKPOINT_SECONDS, OutputOptions, Request};
use crate::summary::{Status, Summary};
use crate::{io, loading, refinement};
use glam::DVec3;
use nappe_base::error::{Error, Result};
use nappe_base::ranks::Ranks;
use nappe_base::text::counted;
use serde_json::json;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// That of a run that is not steady.
const STILL_CHANGING: u8 = 4;
/// Two coarse meshes may agree by chance, as when neither shows the bubble on a crest.
const MIN_PASSES: u8 = 2;

#[derive(clap::Args)]
pub struct Options {
    /// The case file, with a mesh made from shapes
    case: PathBuf,
    /// The folder of the passes [default: refined, beside the case]
    #[arg(long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Stop once the head changes by less than this share
    #[arg(long, value_name = "SHARE", default_value_t = 0.005)]
    tolerance: f64,
    /// Halve a cell this many times at most
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u8).range(i64::from(MIN_PASSES)..=8))]
    passes: u8,
    /// How many threads to use [default: one a core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// Override one key of the case, as in boundaries.xmin.discharge=0.03
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    /// Keep the finished passes, and go on
    #[arg(long, conflicts_with = "overwrite")]
    resume: bool,
    /// Replace earlier passes
    #[arg(long)]
    overwrite: bool,
    /// Show no progress
    #[arg(long)]
    quiet: bool,
}

pub fn refine(options: &Options) -> Result<u8> {
    if !(options.tolerance > 0.0 && options.tolerance < 1.0) {
        return Err(Error::Input(
            "--tolerance must be above 0 and below 1, such as 0.005 for half a percent".to_owned(),
        ));
    }
    thread_pool(options.threads.map_or(0, usize::from), Ranks::default())?.install(|| run_passes(options))
}

/// The head over the structure, or else the first head loss.
fn answer(summary: &Summary) -> Option<(&'static str, f64)> {
    let head = summary.structure.as_ref().map(|structure| ("head", structure.head));
    let loss = summary.head_losses.first().map(|loss| ("head loss", loss.loss));
    head.into_iter().chain(loss).find(|own| own.1.is_finite())
}

/// Returns the way up.
fn check(draft: &Draft, path: &Path) -> Result<DVec3> {
    let fault = match draft.mesh_source().shapes {
        None => "only a mesh made from shapes refines itself. For a .geo, sweep its size",
        Some(shapes) if shapes.sizes.is_some() => "each pass writes its own `mesh.sizes`; remove that key",
        Some(_) => match loading::case(draft, &mut |_| ())?.0 {
            case if matches!(case.time.end, End::At(_)) => {
                "only a steady flow refines itself; set `time.end: steady`"
            }
            case => return Ok(case.settings.up()),
        },
    };
    Err(Error::input(path, fault))
}

/// Adds the `marked` cells to `sizes`, and writes them all to `file`.
fn add_sizes(marked: &[[f64; 4]], sizes: &mut String, file: &Path) -> Result<()> {
    sizes.extend(marked.iter().map(|[x, y, z, size]| format!("{x},{y},{z},{size:.3e}\n")));
    std::fs::write(file, sizes).map_err(Error::writing(file))
}

fn run_passes(options: &Options) -> Result<u8> {
    let first = Draft::read(&options.case, &options.overrides)?;
    let up = check(&first, &options.case)?;
    let root = options.output.clone().unwrap_or_else(|| options.case.with_file_name("refined"));
    let absolute = std::path::absolute(&root).map_err(Error::writing(&root))?;
    let (mut draft, mut sizes, mut last, mut table) =
        (first, "x,y,z,size\n".to_owned(), f64::NAN, Vec::new());
    for pass in 0..=options.passes {
        let name = format!("pass-{pass}");
        note("note", format_args!("{name} starts"));
        let output = OutputOptions {
            folder: root.join(&name),
            resume: options.resume,
            overwrite: options.overwrite,
            checkpoint_interval: Duration::from_secs(CHECKPOINT_SECONDS),
        };
        let request = Request {
            ranks: Ranks::default(),
            case_path: options.case.clone(),
            draft: Some(draft),
            output: Some(output),
            retains_solution: false,
        };
        let outcome = drive(request, options.quiet)?;
        let Some((figure, value)) =
            answer(&outcome.summary).filter(|_| outcome.summary.status == Status::Steady)
        else {
            print(&outcome, &root.join(&name));
            return match exit_status_of(&outcome) {
                0 => Err(Error::input(
                    &options.case,
                    "the flow has no head or head loss to follow. Give it an inflow and an outflow",
                )),
                status => Ok(status),
            };
        };
        let change = value / std::mem::replace(&mut last, value) - 1.0;
        let changed = if change.is_finite() { format!(", {:+.2}%", 100.0 * change) } else { String::new() };
        table.push(format!(
            "{name}: {figure} {} m on {}{changed}",
            number(value),
            counted(outcome.summary.cells, "cell")
        ));
        let has_stopped = pass >= MIN_PASSES && change.abs() < options.tolerance;
        if has_stopped || pass == options.passes {
            print(&outcome, &root.join(&name));
            say(table.join("\n"));
            if has_stopped {
                return Ok(0);
            }
            note("warning", format_args!("the {figure} is still changing. Raise --passes, and add --resume"));
            break;
        }
        let sizes_file = absolute.join(format!("sizes-{}.csv", pass + 1));
        let flow = io::LastFrame::open(&root.join(&name), "Run the case again")?.sample(false)?;
        let crest = outcome.summary.structure.as_ref().map(|structure| structure.crest);
        add_sizes(&refinement::marked_cells(&flow, crest, up), &mut sizes, &sizes_file)?;
        // JSON is YAML. The second replaces the whole of `initial`.
        let overrides = [
            format!("mesh.sizes={}", json!(sizes_file.to_string_lossy())),
            format!("initial={}", json!({"from": absolute.join(&name).to_string_lossy()})),
        ];
        draft = Draft::read(&options.case, &[&options.overrides[..], &overrides].concat())?;
    }
    Ok(STILL_CHANGING)
}
