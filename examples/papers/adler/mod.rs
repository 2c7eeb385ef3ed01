//! Adler: the simulated images of Figures 8 to 17, and sung notes through sections 3 to 5.

mod duet;
mod plots;
mod simulated;
mod sung;

use crate::common::cli::Outcome;
use crate::common::report::Report;

pub fn run(report: &mut Report<'_>) -> Outcome {
    simulated::run(report)?;
    sung::run(report)?;
    duet::run(report)
}
