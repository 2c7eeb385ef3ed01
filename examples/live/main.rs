//! Feeds a recording or a stream to `LiveAnalyzer` block by block, as an audio callback would.
//!
//! `docs/tutor.md` describes a reading. `--json` prints one a line, under the names of `Reading`'s and `LiveVibrato`'s
//! methods, with `null` for none. The meter is paced to the recording, and plays no sound. Its dot is the pitch, at
//! 15 cents a cell from the note. A stream is shown as it arrives, whatever length its header states.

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
use vibrato_dsp::live::{NoteEvent, NoteSummary, Reading};
use vibrato_dsp::pitch::Texture;
use vibrato_dsp::signal::NoteName;

use common::audio::stream::WavStream;
use common::cli::{self, Blame, Outcome, Stdout};
use common::input::read_sound;
use meter::Meter;

/// Shows the pitch, level and vibrato of a recording as a singer would see them live.
#[derive(Debug, Parser)]
#[command(name = "live", allow_negative_numbers = true)]
struct Arguments {
    /// A WAV, AIFF, CAF, FLAC, Ogg, WebM, MP3, AAC or M4A file, or - for a WAV stream on standard input
    file: PathBuf,
    /// Samples in each block; it never changes a reading
    #[arg(long, value_name = "N", default_value = "256")]
    block: NonZeroUsize,
    /// Print every reading as a line of JSON, at full speed, instead of the meter
    #[arg(long)]
    json: bool,
    /// Print one line for each note when it ends, in place of the readings
    #[arg(long)]
    notes: bool,
    /// The app plays a backing track: the readings are the soloist's only
    #[arg(long)]
    accompanied: bool,
    /// The note that is to be sung, such as G#4
    #[arg(long, value_name = "NOTE")]
    target: Option<NoteName>,
    /// The level that a sound must reach to be a note, such as -40
    #[arg(long, value_name = "DB")]
    gate: Option<f64>,
}

impl Arguments {
    fn analyzer(&self, sample_rate_hz: f64, source: &Path) -> Outcome<LiveAnalyzer> {
        let texture = if self.accompanied { Texture::Accompanied } else { Texture::Solo };
        let mut analyzer = LiveAnalyzer::new(sample_rate_hz).in_file(source)?.with_texture(texture);
        analyzer.set_target(self.target);
        self.gate.map_or(Ok(()), |gate_db| analyzer.set_gate_db(gate_db)).in_option("--gate")?;
        Ok(analyzer)
    }
}

fn main() -> ExitCode {
    cli::run(live)
}

fn live(arguments: Arguments, out: &mut Stdout) -> Outcome {
    let is_stream = arguments.file == Path::new("-");
    let meter = (!arguments.json && !arguments.notes).then(|| Meter::new(!is_stream));
    let mut display = Display { arguments: &arguments, meter, readings: Vec::new(), out };
    let fed = if is_stream { feed_stream(&arguments, &mut display) } else { feed_file(&arguments, &mut display) };
    let outcome = fed.and_then(|mut analyzer| Ok(display.show_note(analyzer.finish_note())?));
    // The meter's line ends before an error's begins.
    display.meter.map_or(Ok(()), |meter| meter.finish(out))?;
    outcome
}

fn feed_file(arguments: &Arguments, display: &mut Display) -> Outcome<LiveAnalyzer> {
    let path = &arguments.file;
    let sound = read_sound(path)?.into_mono();
    // A bad sample is refused here, where the message can give its place in the file and not in a block.
    let sample_rate_hz = sound.audio().in_file(path)?.sample_rate_hz();
    let mut analyzer = arguments.analyzer(sample_rate_hz, path)?;
    for block in sound.samples.chunks(arguments.block.get()) {
        analyzer.push(block, |reading| display.readings.push(reading)).in_file(path)?;
        display.show()?;
    }
    Ok(analyzer)
}

/// Shows each reading as soon as the samples for it have arrived, without waiting for a block to fill.
fn feed_stream(arguments: &Arguments, display: &mut Display) -> Outcome<LiveAnalyzer> {
    let name = Path::new("standard input");
    let mut stream = WavStream::open(io::stdin().lock()).in_file(name)?;
    let (channel_count, sample_rate_hz) = (stream.channel_count(), f64::from(stream.sample_rate_hz()));
    let mut analyzer = arguments.analyzer(sample_rate_hz, name)?;
    let mut frame_count = 0;
    while let Some(samples) = stream.next_samples().in_file(name)? {
        for block in samples.chunks(arguments.block.get().saturating_mul(channel_count)) {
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
    Ok(analyzer)
}

/// Where readings go: to the meter if there is one, and otherwise out as lines.
struct Display<'a> {
    arguments: &'a Arguments,
    meter: Option<Meter>,
    readings: Vec<Reading>,
    out: &'a mut Stdout,
}

impl Display<'_> {
    fn show(&mut self) -> io::Result<()> {
        std::mem::take(&mut self.readings).iter().try_for_each(|reading| match (&mut self.meter, reading.event()) {
            (Some(meter), _) => meter.show(self.out, reading),
            (None, _) if !self.arguments.notes => json::write(self.out, reading),
            (None, Some(NoteEvent::Ended(summary))) => self.show_note(Some(summary)),
            (None, _) => Ok(()),
        })
    }

    fn show_note(&mut self, summary: Option<NoteSummary>) -> io::Result<()> {
        let Some(summary) = summary.filter(|_| self.arguments.notes) else { return Ok(()) };
        if self.arguments.json { json::write_note(self.out, &summary) } else { meter::write_note(self.out, &summary) }
    }
}
