//! The command line.

use std::io::Write;
use std::path::{Path, PathBuf};

use vibrato_dsp::edit::VibratoEditor;
use vibrato_dsp::vibrato::Vibrato;
use vibrato_dsp::{Analysis, Analyzer, VibratoModel};

use crate::common::cli::{Blame, Outcome, Stdout, file_name, printable};
use crate::common::input::read_sound;
use crate::common::output::protect_inputs;
use crate::common::texture::TextureFlags;

/// The rate of `--sine` without `--rate`.
const USUAL_RATE_HZ: f64 = 5.5;
/// Times are printed to this, so a vibrato's printed start or end chooses it.
const PRINTED_STEP_S: f64 = 0.01;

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
    pub extent_scale: Option<f64>,
    /// Set the mean rate, from 1 to 20 Hz
    #[arg(long, value_name = "HZ")]
    rate: Option<f64>,
    /// Give every long note the vibrato of one of Diaz's singers, such as pav02
    #[arg(long, value_name = "NAME", group = "source")]
    preset: Option<String>,
    /// Give every long note a vibrato of another recording: its longest, or the one at --like-at
    #[arg(long, value_name = "FILE", group = "source")]
    like: Option<PathBuf>,
    /// Take the vibrato that the --like recording has at this time
    #[arg(long, value_name = "SECONDS", requires = "like", conflicts_with_all = ["preset", "sine"])]
    like_at: Option<f64>,
    /// Give every long note a plain sine of this extent, at 5.5 Hz or at --rate
    #[arg(long, value_name = "CENTS", group = "source")]
    sine: Option<f64>,
    /// Edit only between these seconds. May be given more than once
    #[arg(long, num_args = 2, value_names = ["FROM", "TO"])]
    only: Vec<f64>,
    /// Also edit what is taken for an ornament, a run, a scoop or a trill
    #[arg(long)]
    ornaments_too: bool,
    /// Scale the extent, by 0 to 2, with the real-time stage that a plug-in would use
    #[arg(long, conflicts_with_all = ["rate", "source", "like_at", "only", "ornaments_too", "texture"])]
    pub live: bool,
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

    /// The editor that the options describe. A line on `out` says which vibrato `--like` has taken.
    pub fn editor(&self, out: &mut Stdout) -> Outcome<VibratoEditor> {
        let mut editor = VibratoEditor::default().with_ornaments_kept(!self.ornaments_too);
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
        if self.like_at.is_some_and(|time_s| !(0.0..f64::INFINITY).contains(&time_s)) {
            return Err("the time must be 0 seconds or more").in_option("--like-at");
        }
        if let Some(path) = &self.like {
            let sound = read_sound(path)?.into_mono();
            let analysis = sound.audio().and_then(|audio| Analyzer::default().analyze(audio)).in_file(path)?;
            let vibrato = choose(&analysis, self.like_at).in_file(path)?;
            editor = editor.with_vibrato_of(vibrato).in_file(path)?;
            let which = match (self.like_at, analysis.vibratos().len()) {
                (None, count @ 2..) => format!(", the longest of {count}; --like-at chooses another"),
                _ => String::new(),
            };
            let (name, rate_hz, cents) = (printable(&file_name(path)), vibrato.rate_hz(), vibrato.extent_cents());
            writeln!(out, "{name}: took the vibrato {}, {rate_hz:.1} Hz and ±{cents:.0} cents{which}", times(vibrato))?;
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

/// The vibrato at a time, or without one the longest.
fn choose(analysis: &Analysis, time_s: Option<f64>) -> Result<&Vibrato, String> {
    let longest = analysis.longest_vibrato().ok_or("there is no vibrato in it to take")?;
    let Some(time_s) = time_s else { return Ok(longest) };
    let distance_s = |vibrato: &Vibrato| (vibrato.start_s() - time_s).max(time_s - vibrato.end_s());
    let nearest = analysis.vibratos().iter().min_by(|a, b| distance_s(a).total_cmp(&distance_s(b))).unwrap_or(longest);
    if distance_s(nearest) > PRINTED_STEP_S {
        return Err(format!("there is no vibrato at {time_s} s; the nearest is {}", times(nearest)));
    }
    Ok(nearest)
}

fn times(vibrato: &Vibrato) -> String {
    format!("from {:.2} to {:.2} s", vibrato.start_s(), vibrato.end_s())
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}
