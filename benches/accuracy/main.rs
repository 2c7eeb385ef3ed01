//! Measures how well each estimator reads the rate and the extent of a vibrato: the tables and the figures of
//! `docs/accuracy.md`. It is seeded and times nothing, so every run gives the same.
//!
//! ```text
//! cargo bench --bench accuracy [-- OUT_DIR]
//! ```

#[path = "../../examples/common/mod.rs"]
mod common;
#[path = "../../tests/common/mod.rs"]
mod signals;

mod curves;
mod estimators;
mod spectrum_points;
mod tables;
mod trials;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use common::cli::{self, Blame, Outcome, Stdout};
use common::report::Report;

/// Compares linear prediction, the FFT and the subspace methods on synthetic contours.
#[derive(Parser)]
#[command(name = "accuracy")]
struct Arguments {
    /// The folder for the SVG figures; it is made if need be
    #[arg(default_value = env!("CARGO_TARGET_TMPDIR"))]
    out_dir: PathBuf,
    /// Cargo passes this to every bench
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    cli::run(compare)
}

fn compare(Arguments { out_dir, .. }: Arguments, out: &mut Stdout) -> Outcome {
    std::fs::create_dir_all(&out_dir).in_file(&out_dir)?;
    let report = &mut Report::new(out, &out_dir, None);
    tables::print();
    report.save("estimators-spectrum-points", spectrum_points::run()?)?;
    report.save("estimators-errors", curves::figure())?;
    report.finish()
}
