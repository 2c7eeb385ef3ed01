//! The command line.

use std::path::{Path, PathBuf};

use vibrato_dsp::edit::VibratoEditor;
use vibrato_dsp::{Analyzer, VibratoModel};

use crate::common::cli::{Blame, Outcome};
use crate::common::input::read_sound;
use crate::common::output::protect_inputs;
use crate::common::texture::TextureFlags;

/// The rate of `--sine` without `--rate`.
const USUAL_RATE_HZ: f64 = 5.5;

/// Removes, scales, retimes or replaces the vibrato in a recording of one voice or instrument.
#[derive(Debug, clap::Parser)]
#[command(name = "edit", allow_negative_numbers = true)]
pub struct Arguments {
    /// WAV, AIFF, CAF, FLAC, Ogg, WebM, MP3, AAC or M4A
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// Gets 32-bit floats, with the input's length, rate and channels
    #[arg(value_name = "OUT.wav")]
    pub output: PathBuf,
    /// Multiply the extent: 0 removes the vibrato, 0.5 halves it, 2 doubles it
    #[arg(long, value_name = "X")]
    extent_scale: Option<f64>,
    /// Set the mean rate, from 1 to 20 Hz
    #[arg(long, value_name = "HZ")]
    rate: Option<f64>,
    /// Give every long note the vibrato of one of Diaz's singers, such as pav02
    #[arg(long, value_name = "NAME", group = "source")]
    preset: Option<String>,
    /// Give every long note the longest vibrato of another recording
    #[arg(long, value_name = "FILE", group = "source")]
    like: Option<PathBuf>,
    /// Give every long note a plain sine of this extent, at 5.5 Hz or at --rate
    #[arg(long, value_name = "CENTS", group = "source")]
    sine: Option<f64>,
    /// Edit only between these seconds. May be given more than once
    #[arg(long, num_args = 2, value_names = ["FROM", "TO"])]
    only: Vec<f64>,
    #[command(flatten)]
    pub texture: TextureFlags,
    /// Also draw the sound before and after
    #[arg(long, value_name = "OUT.svg")]
    pub plot: Option<PathBuf>,
}

impl Arguments {
    /// Refuses outputs that would replace an input or carry a misleading name, before the work starts.
    pub fn check_outputs(&self) -> Outcome {
        let inputs = || [&self.input].into_iter().chain(&self.like);
        protect_inputs(&self.output, inputs())?;
        if !has_extension(&self.output, "wav") {
            return Err(format!("the name must end in .wav, but is {:?}", self.output)).in_option("OUT.wav");
        }
        let Some(path) = &self.plot else { return Ok(()) };
        if !has_extension(path, "svg") {
            return Err(format!("the picture's name must end in .svg, but is {path:?}")).in_option("--plot");
        }
        protect_inputs(path, inputs())
    }

    pub fn editor(&self) -> Outcome<VibratoEditor> {
        let mut editor = VibratoEditor::default();
        if let Some(scale) = self.extent_scale {
            editor = editor.with_extent_scale(scale).in_option("--extent-scale")?;
        }
        if let Some(rate_hz) = self.rate {
            editor = editor.with_rate_hz(rate_hz).in_option("--rate")?;
        }
        if !self.only.is_empty() {
            let spans_s = self.only.as_chunks().0.iter().map(|&[start_s, end_s]| start_s..end_s);
            editor = editor.with_spans_s(spans_s).in_option("--only")?;
        }
        if let Some(name) = &self.preset {
            editor = VibratoModel::preset(name).and_then(|model| editor.with_model(model)).in_option("--preset")?;
        }
        if let Some(extent_cents) = self.sine {
            let model = VibratoModel::new(USUAL_RATE_HZ, extent_cents);
            editor = model.and_then(|model| editor.with_model(model)).in_option("--sine")?;
        }
        if let Some(path) = &self.like {
            let sound = read_sound(path)?.into_mono();
            let analysis = sound.audio().and_then(|audio| Analyzer::default().analyze(audio)).in_file(path)?;
            let vibrato = analysis.longest_vibrato().ok_or("there is no vibrato in it to take").in_file(path)?;
            editor = editor.with_vibrato_of(vibrato).in_file(path)?;
        }
        Ok(editor)
    }

    /// The edit in a few words.
    pub fn describe(&self) -> String {
        let parts = [
            self.preset.as_ref().map(|name| format!("preset {name}")),
            self.like.as_ref().map(|path| format!("like {}", path.file_name().unwrap_or_default().display())),
            self.sine.map(|cents| format!("a sine of ±{cents} cents")),
            self.extent_scale
                .map(|scale| if scale == 0.0 { "removed".to_owned() } else { format!("extent × {scale}") }),
            self.rate.map(|rate_hz| format!("rate {rate_hz} Hz")),
        ];
        let parts: Vec<String> = parts.into_iter().flatten().collect();
        format!("Vibrato: {}", if parts.is_empty() { "unchanged".to_owned() } else { parts.join(", ") })
    }
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}
