//! Parses the arguments, and runs the command that they name.

use super::arguments::{Arguments, Command};
use super::console::{exit_status, note};
use super::{check, editors, mesh, new, refine, report, run, scripts, sweep};
use clap::Parser;
use nappe_base::error::Error;
use nappe_base::ranks;
use std::ffi::OsString;
use std::process::ExitCode;

/// Runs the `nappe` program on the process's arguments.
pub fn main() -> ExitCode {
    ExitCode::from(exit_status_of(std::env::args_os().collect()))
}

pub fn exit_status_of(arguments: Vec<OsString>) -> u8 {
    let arguments = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(_) if ranks::would_follow() => return 0,
        Err(error) => error.exit(),
    };
    let outcome = match arguments.command {
        Command::Run(options) => run::run(&options),
        // Under `mpirun`, the root rank alone does every other command.
        _ if ranks::would_follow() => Ok(0),
        Command::Sweep(_) if ranks::launched_processes() > 1 => Err(Error::Input(
            "a sweep starts its own processes. Run it without `mpirun`, or give each value its own `mpirun nappe run --set`"
                .to_owned(),
        )),
        Command::Refine(_) if ranks::launched_processes() > 1 => {
            Err(Error::Input("`nappe refine` runs on one process. Run it without `mpirun`".to_owned()))
        }
        Command::Refine(options) => refine::refine(&options),
        Command::New(options) => new::new(&options),
        Command::Check(options) => check::check(&options),
        Command::Mesh(options) => mesh::mesh(&options),
        Command::Sweep(options) => sweep::sweep(&options),
        Command::Scripts { dir } => scripts::scripts(&dir),
        Command::Schema => editors::schema(),
        Command::Completions { shell } => editors::completions(shell),
        Command::Report(options) => report::report(&options),
        Command::Compare(options) => report::compare(&options),
    };
    outcome.inspect_err(|error| note("error", error)).unwrap_or_else(|error| exit_status(&error))
}
