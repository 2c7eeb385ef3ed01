//! Recomputes the tables and draws the central figures of the four companion papers, and compares every tracker
//! and detector on the same work.
//!
//! ```text
//! cargo run --release --example papers -- figures [--only PART] [--recordings FOLDER]
//! ```

#[path = "../common/mod.rs"]
mod common;

mod adler;
mod comparison;
mod herrera_bonada;
mod material;
mod stability;
mod ventura;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use common::cli::{self, Blame, Outcome, Stdout};
use common::report::Report;

/// Draws the figures of four papers on vibrato, prints their tables beside ours, and compares all the trackers
/// and detectors.
#[derive(Parser)]
#[command(name = "papers")]
struct Arguments {
    /// The folder for the SVG figures and their index.html; it is made if need be
    out_dir: PathBuf,
    /// Do only this part
    #[arg(long, value_name = "PART")]
    only: Option<Part>,
    /// Also compare on the recordings that FOLDER/spans.csv lists (file,start_s,end_s for each vibrato)
    #[arg(long, value_name = "FOLDER")]
    recordings: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Ventura,
    HerreraBonada,
    Adler,
    Stability,
    Comparison,
}

fn main() -> ExitCode {
    cli::run(reproduce)
}

fn reproduce(arguments: Arguments, out: &mut Stdout) -> Outcome {
    let labelled = arguments.recordings.as_deref().map(comparison::read_labels).transpose()?;
    std::fs::create_dir_all(&arguments.out_dir).in_file(&arguments.out_dir)?;
    let report = &mut Report::new(out, &arguments.out_dir, None);
    report
        .line("The papers' own sounds are not available. Every signal here is synthesised after their descriptions.")?;
    for part in Part::value_variants().iter().filter(|&&part| arguments.only.is_none_or(|only| only == part)) {
        match part {
            Part::Ventura => ventura::run(report)?,
            Part::HerreraBonada => herrera_bonada::run(report)?,
            Part::Adler => adler::run(report)?,
            Part::Stability => stability::run(report)?,
            Part::Comparison => comparison::run(report)?,
        }
    }
    if let Some(labelled) = labelled {
        comparison::run_on_recordings(report, &labelled)?;
    }
    report.finish()
}
