//! The program's commands. Each declares its options in its own file.

use super::{check, mesh, new, refine, report, run, sweep};
use clap::{Parser, Subcommand};

#[derive(Parser)]
#[command(version, about)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write a ready case from a template, or draft one for a mesh or a shape
    New(new::Options),
    /// Solve a case
    Run(run::Options),
    /// Read and validate a case or a mesh, without solving
    Check(check::Options),
    /// Write a case's mesh for ParaView, without solving
    Mesh(mesh::Options),
    /// Solve a case for each value of one key: a rating curve, a table of models or a mesh study
    Sweep(sweep::Options),
    /// Solve a steady case on shapes, and refine its mesh until the head stops changing
    Refine(refine::Options),
    /// Set a result against measurements
    Compare(report::CompareOptions),
    /// Write a result's report.html again
    Report(report::Options),
    /// Write the scripts that draw a result with ParaView
    Scripts {
        #[arg(default_value = "post")]
        dir: std::path::PathBuf,
    },
    /// Print the JSON Schema by which editors complete a case
    Schema,
    /// Print a script by which a shell completes these commands
    Completions { shell: clap_complete::Shell },
}
