//! Feeds a recording to `LiveAnalyzer` block by block, as an audio callback would. `docs/live.md` describes the output.

#[path = "../common/mod.rs"]
mod common;

mod json;
mod meter;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use vibrato_dsp::LiveAnalyzer;

use common::audio::Recording;
use common::cli::{self, Blame, Outcome, Stdout};
use meter::Meter;

/// Shows the pitch, level and vibrato of a recording as a singer would see them live.
#[derive(Debug, Parser)]
#[command(name = "live")]
struct Arguments {
    /// A WAV, AIFF, FLAC, Ogg Vorbis, MP3 or M4A file
    file: PathBuf,
    /// Samples in each block; it never changes a reading
    #[arg(long, value_name = "N", default_value = "256")]
    block: NonZeroUsize,
    /// Print every reading as a line of JSON, at full speed, instead of the meter
    #[arg(long)]
    json: bool,
}

fn main() -> ExitCode {
    cli::run(live)
}

fn live(Arguments { file, block, json }: Arguments, out: &mut Stdout) -> Outcome {
    let sound = Recording::read(&file).in_file(&file)?.into_mono();
    // A bad sample is refused here, where the message can give its place in the file and not in a block.
    let sample_rate_hz = sound.audio().in_file(&file)?.sample_rate_hz();
    let mut analyzer = LiveAnalyzer::new(sample_rate_hz).in_file(&file)?;
    let (mut meter, mut readings) = (Meter::start(), Vec::new());
    for block in sound.samples.chunks(block.get()) {
        analyzer.push(block, |reading| readings.push(reading)).in_file(&file)?;
        for reading in readings.drain(..) {
            if json { json::write(out, &reading)? } else { meter.show(out, &reading)? }
        }
    }
    Ok(meter.finish(out)?)
}
