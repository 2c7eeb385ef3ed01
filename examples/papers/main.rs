//! Recomputes the tables and draws the central figures of the four companion papers, and compares every tracker
//! and detector on the same work.
//!
//! ```text
//! cargo run --release --example papers -- figures [--only PART] [--recordings FOLDER]
//! ```
//!
//! The papers' sounds are not available, so a measured figure and a printed one come from like experiments, and not from
//! the same files. The reference for each method says what its paper leaves open, and what was chosen.
//!
//! # Ventura, Sousa and Ferreira
//!
//! - Equation 2 lacks a factor of 12, which `Tuning` has.
//! - The method does not reach its printed error of the extent. A spectral peak gives the frequency's mean over the
//!   window, weighted by the window's square. Over 46 ms that leaves 97.9 % of a small vibrato at 5 Hz, so the contour is
//!   short before the detector sees it. The crate does not correct for this.
//! - An unvoiced frame counts as 100 % wrong.
//!
//! # Adler
//!
//! Every extent of Figure 8 is short because the paper's blur runs along time as well, which pulls the crests in.
//! Figures 1 to 6 only illustrate, and are not drawn. The others depart from the paper's settings as follows.
//!
//! | Figures | The paper | Ours |
//! | --- | --- | --- |
//! | 9, 13 | Ranges not stated | ±20 Hz of extent, ±2 Hz of rate, ±π/2 and ±50 Hz of centre |
//! | 16, 17 | The quantile 0.995 and 8 clusters | The same, which keeps two of the four sinusoids; and 0.97 and 4 clusters, on twice as many centres |
//! | 18, 20 | A recorded baritone; windows of 768 or 1024 samples, half overlapped | A synthesised voice; 640 samples, a hop of 64, padded to 4096 |
//! | 19 | Outlines drawn by hand; the greatest and the least swing | The cells within half of a partial's brightest; the swing of the search's curve |
//! | 21 to 23 | Extents of 10 to 110 Hz; centres to 3500 Hz, in steps of 10 | From 0 Hz; to 1600 Hz, in steps of 5 |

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
