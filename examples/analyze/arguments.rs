//! The command line.

use std::num::NonZeroUsize;
use std::ops::Range;
use std::path::PathBuf;

use vibrato_dsp::Analyzer;
use vibrato_dsp::signal::{NoteName, Tuning};

use crate::common::cli::{Blame, Outcome};
use crate::common::output::protect_inputs;
use crate::common::texture::TextureFlags;
use crate::input::{contour, notes};

/// Finds the notes in recordings of a voice or an instrument, alone or accompanied, and measures their vibrato.
#[derive(Debug, clap::Parser)]
#[command(name = "analyze", allow_negative_numbers = true)]
pub struct Arguments {
    /// WAV, AIFF, CAF, FLAC, Ogg, WebM, MP3, AAC or M4A. With none, a synthesised phrase is analysed
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// In place of sound, another tracker's tables of time, pitch, and perhaps confidence
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with_all = ["files", "pitch_range", "texture"])]
    pub contour: Vec<PathBuf>,
    /// Take a contour's rows under this confidence, from 0 to 1, for unvoiced
    #[arg(long, value_name = "X", requires = "contour", conflicts_with = "files")]
    pub min_confidence: Option<f64>,
    #[command(flatten)]
    pub columns: contour::Columns,
    /// Take the notes of one file from a table of starts, ends and perhaps names, or from a TextGrid
    #[arg(long, value_name = "FILE")]
    pub notes: Option<PathBuf>,
    #[command(flatten)]
    pub selection: notes::Selection,
    /// Follow so many voices or instruments at once, from 1 to 6
    #[arg(long, value_name = "N", conflicts_with_all = ["contour", "notes", "texture", "score"])]
    pub voices: Option<usize>,
    /// Follow the parts of a score: a MIDI file, or a table of start, end, pitch and part. Any tempo will do
    #[arg(long, value_name = "FILE", conflicts_with_all = ["contour", "notes", "texture", "pitch_range"])]
    pub score: Option<PathBuf>,
    /// Take only this part of the score; may be given several times
    #[arg(long = "part", value_name = "NAME", requires = "score")]
    pub parts: Vec<String>,
    /// Read only this channel, counted from 1. By default the channels are mixed
    #[arg(long, value_name = "K", requires = "files", conflicts_with = "contour")]
    pub channel: Option<NonZeroUsize>,
    /// Also write the notes of one file as Audacity's labels, to correct and give back
    #[arg(long, value_name = "OUT.txt")]
    pub labels: Option<PathBuf>,
    /// Also write the notes and the vibratos of one file as a TextGrid, for Praat
    #[arg(long, value_name = "OUT.TextGrid")]
    pub textgrid: Option<PathBuf>,
    /// Print one row for each file, in place of one for each note
    #[arg(long)]
    pub summary: bool,
    /// Print every measure and curve: one JSON object a file, each on one line
    #[arg(long, conflicts_with = "csv")]
    pub json: bool,
    /// Print one row for each vibrato, and for each note that has none
    #[arg(long)]
    pub csv: bool,
    /// Also draw the spectrogram, pitch, rate and extent of one file
    #[arg(long, value_name = "OUT.svg")]
    pub plot: Option<PathBuf>,
    /// Draw only these seconds, such as 30..45
    #[arg(long, value_name = "FROM..TO", requires = "plot")]
    zoom: Option<String>,
    #[command(flatten)]
    texture: TextureFlags,
    /// The pitches to look for, in hertz or as notes, such as 80..400 or C3..C6
    #[arg(long, value_name = "LOW..HIGH")]
    pitch_range: Option<String>,
    /// The rates that count as vibrato, in hertz, such as 4..8
    #[arg(long, value_name = "LOW..HIGH")]
    rate_range: Option<String>,
    /// The least extent that counts as vibrato: cents to each side of the centre
    #[arg(long, value_name = "CENTS")]
    min_extent: Option<f64>,
    /// The pitch of A4, for naming the notes
    #[arg(long, value_name = "HZ", default_value_t = Tuning::default().a4_hz())]
    tuning: f64,
    /// Name the notes in the recording's own tuning, which is sought within half a semitone of --tuning
    #[arg(long)]
    own_tuning: bool,
}

impl Arguments {
    /// The sound files, or the contours.
    pub fn inputs(&self) -> &[PathBuf] {
        if self.contour.is_empty() { &self.files } else { &self.contour }
    }

    fn tuning(&self) -> Outcome<Tuning> {
        Tuning::new(self.tuning).in_option("--tuning")
    }

    /// The tuning in which the notes of a recording are named.
    pub fn tuning_for(&self, estimated_a4_hz: Option<f64>) -> Outcome<Tuning> {
        estimated_a4_hz
            .filter(|_| self.own_tuning)
            .and_then(|hz| Tuning::new(hz).ok())
            .map_or_else(|| self.tuning(), Ok)
    }

    pub fn analyzer(&self) -> Outcome<Analyzer> {
        let tuning = self.tuning()?;
        let mut analyzer = self.texture.analyzer().with_tuning(tuning);
        if self.own_tuning {
            analyzer = analyzer.with_estimated_tuning();
        }
        if let Some(text) = &self.pitch_range {
            let note_hz = |text: &str| tuning.midi_to_hz(text.parse::<NoteName>().ok()?.midi().into()).ok();
            let range_hz = range(text, "80..400 or C3..C6", |text| number(text).or_else(|| note_hz(text)));
            analyzer = analyzer.with_pitch_range_hz(range_hz.in_option("--pitch-range")?).in_option("--pitch-range")?;
        }
        if let Some(text) = &self.rate_range {
            let range_hz = range(text, "4..8", number).in_option("--rate-range")?;
            analyzer = analyzer.with_rate_range_hz(range_hz).in_option("--rate-range")?;
        }
        if let Some(cents) = self.min_extent {
            analyzer = analyzer.with_min_extent_cents(cents).in_option("--min-extent")?;
        }
        Ok(analyzer)
    }

    /// Refuses files that cannot go together or be written, before the work starts.
    pub fn check_files(&self) -> Outcome {
        let count = self.inputs().len();
        for (option, verb, path) in [
            ("--plot", "draws", &self.plot),
            ("--notes", "suits", &self.notes),
            ("--labels", "writes", &self.labels),
            ("--textgrid", "writes", &self.textgrid),
        ] {
            if path.is_some() && count > 1 {
                return Err(format!("{verb} one file, but {count} were given")).in_option(option);
            }
        }
        for (option, whose, wanted, path) in [
            ("--plot", "picture's", "svg", &self.plot),
            ("--labels", "labels'", "txt", &self.labels),
            ("--textgrid", "TextGrid's", "TextGrid", &self.textgrid),
        ] {
            let Some(path) = path else { continue };
            // Or `--plot a.wav b.wav` would draw over a recording.
            if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted)) {
                return Err(format!("the {whose} name must end in .{wanted}, but is {path:?}")).in_option(option);
            }
            protect_inputs(path, self.inputs().iter().chain(&self.notes).chain(&self.score))?;
        }
        Ok(())
    }

    /// The times to draw, of a sound that lasts `duration_s`.
    pub fn plotted_time_s(&self, duration_s: f64) -> Outcome<Range<f64>> {
        let Some(text) = &self.zoom else { return Ok(0.0..duration_s) };
        let wanted_s = range(text, "30..45", number).in_option("--zoom")?;
        let time_s = wanted_s.start.max(0.0)..wanted_s.end.min(duration_s);
        if time_s.is_empty() {
            return Err(format!("{text} holds none of the sound, which lasts {duration_s:.2} s")).in_option("--zoom");
        }
        Ok(time_s)
    }
}

fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|value: &f64| value.is_finite())
}

fn range(text: &str, example: &str, value: impl Fn(&str) -> Option<f64>) -> Result<Range<f64>, String> {
    let ends = text.split_once("..").and_then(|(start, end)| Some(value(start)?..value(end)?));
    ends.ok_or_else(|| format!("{text:?} is no range; write it like {example}"))
}
