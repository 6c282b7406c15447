//! `nappe check`.

use super::{load_case, note, say};
use crate::case::Draft;
use crate::error::Result;
use crate::mesh::{self, Report, Source};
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
    let extension = options.file.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let loaded = if extension.starts_with("msh") || extension == "geo" {
        if !options.overrides.is_empty() {
            return Err(crate::error::Error::input(
                &options.file,
                "--set changes a case, but this is a mesh. Check the case instead",
            ));
        }
        let loaded = mesh::load(&Source { file: options.file.clone(), ..Source::default() }, &[])?;
        for warning in loaded.warnings.iter().chain(&loaded.problems) {
            note("warning", format_args!("{}: {warning}", options.file.display()));
        }
        loaded
    } else {
        load_case(&Draft::read(&options.file, &options.overrides)?)?.1
    };
    let report = Report::new(&loaded);
    if options.json {
        say(serde_json::to_string_pretty(&report).expect("all keys are text"))
    } else {
        say(report)
    }
    Ok(0)
}
