//! Computes, draws and prints the results of Diaz's dissertation, with his printed values beside ours.
//!
//! ```text
//! cargo run --release --example dissertation -- figures [FILE]
//! ```
//!
//! The files carry his figure numbers. Chapter 2's illustrations and the screenshots of his program are left out.
//!
//! # The sounds
//!
//! His recordings are not available, so `Voice` sings the 21 models of Table 7.2, which flatters the model. The vowel is
//! /a/, and the singer's formant that of Table 8.1, but for `delosa07`, whose harmonic needs a higher one. The pitch is
//! assumed: near 475 Hz for a tenor and 690 Hz for a soprano. Chapters 4, 6 and 8 study `pldom01`. A recording takes its
//! place: up to 2.1 s of its longest vibrato, which must last 0.7 s, on the harmonic that his tracker follows best.
//!
//! # What does not agree
//!
//! - The test signal's printed extent is not reproduced. His default filter of 20 Hz brings it nearer, but the rates then
//!   differ from the printed ones.
//! - The covariance model's extent of Figure 4.15 cannot be reproduced without his very samples. Such a model does not
//!   keep the wave's power: its peak's area is the ratio of two tiny numbers, the prediction error and the pole's distance
//!   from the unit circle. He meets the same fault in Figure 4.23. Amplitudes fitted at its poles do not have it.
//! - The resynthesised notes read narrower than their rows, because of the ripple of his 10 Hz filter.
//! - On a recording his fit can be worse than a pure sine, and the example then says so. The model's phase is the integral
//!   of his rate curve, so an error in its mean adds up. And under 5 Hz his window of 15 frames holds less than a cycle.
//! - His errors of 0.7 % for linear prediction and 5 % for the FFT are half steps of two grids.
//! - He finds covariance better than MUSIC. In `benches/accuracy` that holds on a wandering note after his
//!   preprocessing, and not on a steady one.
//! - He puts the extent's ripple down to the wave's shape. It lies at twice the rate, because 15 frames hold no whole
//!   number of cycles.
//!
//! # Where we depart
//!
//! - His "power spectra" are raw DFT magnitudes. Ours are amplitudes in the track's unit, or densities.
//! - He gives no grid for a whole note's extent. We take the 64 points of his sliding windows, and also the pole's area.
//! - He chooses the harmonic and the span by eye. For a recording, the default analysis does.
//! - MATLAB's filter reflects a wave at its ends. Ours continues it by prediction, as his rings for longer than a note.
//! - Chapter 9 proposes to compare historic singers with contemporary ones, and gives no list. Historic here means born
//!   before 1930. One singer's notes are not independent, so the tests on notes overstate a difference.
//!
//! The reference for `vibrato_dsp::model` lists the departures of the model itself.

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
