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
mod chapter9;
mod formant_spectra;
mod fourier;
mod options;
mod panels;
mod subject;
mod tables;
mod validation;
mod whole_note;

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
    /// The folder for the SVG figures and their index.html; it is made if need be
    out_dir: PathBuf,
    /// A recording, whose longest vibrato takes the place of Domingo's resynthesised note in chapters 4, 6 and 8
    file: Option<PathBuf>,
}

fn main() -> ExitCode {
    cli::run(reproduce)
}

fn reproduce(arguments: Arguments, out: &mut Stdout) -> Outcome {
    let recording = arguments.file.as_deref().map(Subject::recorded).transpose()?;
    let all = &Subject::resynthesised()?;
    let first = recording.as_ref().unwrap_or(Subject::named(all, "pldom01"));
    let second = Subject::named(all, "kbat22");
    std::fs::create_dir_all(&arguments.out_dir).in_file(&arguments.out_dir)?;

    let report = &mut Report::new(out, &arguments.out_dir, arguments.file.as_deref());
    report.line(&format!("First note: {}\nSecond note: {}", first.description, second.description))?;
    options::run(report, first)?;
    whole_note::run(report, first, all)?;
    chapter4::run(report, first)?;
    validation::run(report)?;
    chapter5::run(report, recording.as_ref(), all)?;
    chapter6::run(report, [first, second])?;
    chapter7::run(report)?;
    formant_spectra::run(report, first, all)?;
    chapter8::run(report)?;
    chapter9::run(report)?;
    report.finish()
}
