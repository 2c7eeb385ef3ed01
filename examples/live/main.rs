//! Feeds a recording or a stream to `LiveAnalyzer` block by block, as an audio callback would. `docs/live.md` describes the output.

#[path = "../common/mod.rs"]
mod common;

mod json;
mod meter;

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use vibrato_dsp::LiveAnalyzer;
use vibrato_dsp::live::Reading;

use common::audio::stream::WavStream;
use common::cli::{self, Blame, Outcome, Stdout};
use common::input::read_sound;
use meter::Meter;

/// Shows the pitch, level and vibrato of a recording as a singer would see them live.
#[derive(Debug, Parser)]
#[command(name = "live")]
struct Arguments {
    /// A WAV, AIFF, CAF, FLAC, Ogg, WebM, MP3, AAC or M4A file, or - for a WAV stream on standard input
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
    let is_stream = file == Path::new("-");
    let mut display = Display { meter: (!json).then(|| Meter::new(!is_stream)), readings: Vec::new(), out };
    let outcome =
        if is_stream { feed_stream(block.get(), &mut display) } else { feed_file(&file, block.get(), &mut display) };
    // The meter's line ends before an error's begins.
    display.meter.map_or(Ok(()), |meter| meter.finish(out))?;
    outcome
}

fn feed_file(path: &Path, block_len: usize, display: &mut Display) -> Outcome {
    let sound = read_sound(path)?.into_mono();
    // A bad sample is refused here, where the message can give its place in the file and not in a block.
    let sample_rate_hz = sound.audio().in_file(path)?.sample_rate_hz();
    let mut analyzer = LiveAnalyzer::new(sample_rate_hz).in_file(path)?;
    for block in sound.samples.chunks(block_len) {
        analyzer.push(block, |reading| display.readings.push(reading)).in_file(path)?;
        display.show()?;
    }
    Ok(())
}

/// Shows each reading as soon as the samples for it have arrived, without waiting for a block to fill.
fn feed_stream(block_len: usize, display: &mut Display) -> Outcome {
    let name = Path::new("standard input");
    let mut stream = WavStream::open(io::stdin().lock()).in_file(name)?;
    let (channel_count, sample_rate_hz) = (stream.channel_count(), f64::from(stream.sample_rate_hz()));
    let mut analyzer = LiveAnalyzer::new(sample_rate_hz).in_file(name)?;
    let mut frame_count = 0;
    while let Some(samples) = stream.next_samples().in_file(name)? {
        for block in samples.chunks(block_len.saturating_mul(channel_count)) {
            let pushed = analyzer.push_interleaved(block, channel_count, |reading| display.readings.push(reading));
            let place_s = frame_count as f64 / sample_rate_hz;
            pushed.map_err(|error| format!("at {place_s:.2} s, {error}")).in_file(name)?;
            frame_count += block.len() / channel_count;
            display.show()?;
        }
        display.out.flush()?;
    }
    if frame_count == 0 {
        return Err("the stream holds no samples").in_file(name);
    }
    if !stream.losses().is_none() {
        cli::warn(name, stream.losses());
    }
    Ok(())
}

/// Where readings go: to the meter if there is one, and otherwise out as JSON.
struct Display<'a> {
    meter: Option<Meter>,
    readings: Vec<Reading>,
    out: &'a mut Stdout,
}

impl Display<'_> {
    fn show(&mut self) -> io::Result<()> {
        self.readings.drain(..).try_for_each(|reading| match &mut self.meter {
            Some(meter) => meter.show(self.out, &reading),
            None => json::write(self.out, &reading),
        })
    }
}
