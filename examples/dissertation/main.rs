//! Computes, draws and prints the results of Diaz's dissertation, with his printed values beside ours.
//!
//! ```text
//! cargo run --release --example dissertation -- figures [FILE]
//! ```

#[path = "../common/mod.rs"]
mod common;

mod chapter4;
mod chapter5;
mod chapter6;
mod chapter7;
mod chapter8;
mod panels;
mod subject;
mod tables;
mod validation;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use common::cli::{self, Blame, Outcome, Stdout};
use common::report::Report;
use subject::Subject;

/// Draws the figures of Diaz's dissertation on vibrato, and prints its tables beside ours.
#[derive(Parser)]
#[command(name = "dissertation")]
struct Arguments {
    /// The folder for the SVG figures; it is made if need be
    out_dir: PathBuf,
    /// A recording, whose longest vibrato takes the place of Domingo's resynthesised note
    file: Option<PathBuf>,
}

fn main() -> ExitCode {
    cli::run(reproduce)
}

fn reproduce(arguments: Arguments, out: &mut Stdout) -> Outcome {
    let first = match &arguments.file {
        Some(path) => Subject::recorded(path)?,
        None => Subject::domingo()?,
    };
    let notes = [first, Subject::battle()?];
    std::fs::create_dir_all(&arguments.out_dir).in_file(&arguments.out_dir)?;

    let report = &mut Report::new(out, &arguments.out_dir, arguments.file.as_deref());
    report.line(&format!("First note: {}\nSecond note: {}", notes[0].description, notes[1].description))?;
    chapter4::run(report, &notes[0])?;
    validation::run(report)?;
    chapter5::run(report, &notes)?;
    chapter6::run(report, &notes)?;
    chapter7::run(report)?;
    chapter8::run(report, &notes[0])?;
    report.finish()
}
