//! `nappe check`.

use super::console::{note, say};
use crate::case::Draft;
use crate::loading;
use crate::simulation::{Setup, Solution};
use nappe_base::error::{Error, Result};
use nappe_base::ranks::Ranks;
use nappe_base::stopwatch::Stopwatch;
use nappe_mesh::{self as mesh, Report, Source};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Options {
    /// A case, a .msh or a .geo
    #[arg(value_name = "CASE_OR_MESH")]
    file: PathBuf,
    /// Print JSON instead of text
    #[arg(long)]
    json: bool,
    /// Override one key of a case, as in boundaries.inlet.discharge=0.03
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
}

pub fn check(options: &Options) -> Result<u8> {
    let report = if Source::is_named_by(&options.file) { check_mesh(options)? } else { check_case(options)? };
    if options.json {
        say(serde_json::to_string_pretty(&report).expect("all keys are text"))
    } else {
        say(report)
    }
    Ok(0)
}

fn check_mesh(options: &Options) -> Result<Report> {
    if !options.overrides.is_empty() {
        return Err(Error::input(
            &options.file,
            "--set changes a case, but this is a mesh. Check the case instead",
        ));
    }
    let loaded = mesh::load(&Source { file: options.file.clone(), ..Source::default() }, &[])?;
    for warning in loaded.warnings.iter().chain(&loaded.problems) {
        note("warning", format_args!("{}: {warning}", options.file.display()));
    }
    Ok(Report::new(&loaded))
}

fn check_case(options: &Options) -> Result<Report> {
    let mut warnings = Vec::new();
    let mut warn = |warning| {
        note("warning", &warning);
        warnings.push(warning);
    };
    let (case, loaded) = loading::case(&Draft::read(&options.file, &options.overrides)?, &mut warn)?;
    let mut report = Report::new(&loaded);
    let (case, domain) = loading::partitioned(Ranks::default(), || Ok((case, loaded)))?;
    let fields = loading::initial_fields(&case, &domain, &mut warn)?;
    report.warnings = warnings;
    report.solved_cells = Some(domain.mesh.cells());
    // Some faults, such as flow into a closed region, show only when the first state is set up.
    Solution::new(Setup::new(case, domain, Stopwatch::default(), Vec::new())?, fields, None)?;
    Ok(report)
}
