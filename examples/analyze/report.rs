//! One sound's analysis, and the named measures that JSON and CSV both print.

use std::path::Path;

use vibrato_dsp::vibrato::{Note, Vibrato};
use vibrato_dsp::{Analysis, Analyzer, Audio};

use crate::common::cli::{file_name, printable};

pub struct Report {
    /// `None` for the synthesised phrase.
    pub file: Option<String>,
    pub duration_s: f64,
    pub sample_rate_hz: f64,
    pub analysis: Analysis,
}

impl Report {
    pub fn new(path: Option<&Path>, audio: Audio, analyzer: &Analyzer) -> vibrato_dsp::Result<Self> {
        Ok(Self {
            file: path.map(file_name),
            duration_s: audio.duration_s(),
            sample_rate_hz: audio.sample_rate_hz(),
            analysis: analyzer.analyze(audio)?,
        })
    }

    /// What to call the sound in a heading.
    pub fn title(&self) -> String {
        self.file.as_deref().map_or_else(|| crate::demo::TITLE.to_owned(), printable)
    }

    /// Each note with its vibratos.
    pub fn notes(&self) -> impl Iterator<Item = (&Note, &[Vibrato])> {
        self.analysis.notes().iter().enumerate().map(|(index, note)| (note, self.analysis.vibratos_of(index)))
    }

    /// The whole analysis in a sentence. Longer vibratos count for more in its means.
    pub fn summary(&self) -> String {
        let note_count = self.analysis.notes().len();
        let notes = match note_count {
            0 => return format!("{:.1} s, no notes found.", self.duration_s),
            1 => format!("{:.1} s, 1 note", self.duration_s),
            count => format!("{:.1} s, {count} notes", self.duration_s),
        };
        let vibratos = self.analysis.vibratos();
        if vibratos.is_empty() {
            return format!("{notes}, no vibrato.");
        }
        let total = |value: fn(&Vibrato) -> f64| vibratos.iter().map(|one| value(one) * one.duration_s()).sum::<f64>();
        format!(
            "{notes}, {} with vibrato: on average {:.1} Hz and ±{:.0} cents.",
            self.notes().filter(|(_, vibratos)| !vibratos.is_empty()).count(),
            total(Vibrato::rate_hz) / total(|_| 1.0),
            total(Vibrato::extent_cents) / total(|_| 1.0),
        )
    }
}

pub enum Value {
    /// `None` where the measure does not exist.
    Number(Option<f64>),
    Text(String),
    Flag(bool),
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(Some(number))
    }
}

/// A measure's name, and how to read it.
pub type Measure<T> = (&'static str, fn(&T) -> Value);

pub const NOTE_MEASURES: &[Measure<Note>] = &[
    ("start_s", |note| note.start_s().into()),
    ("end_s", |note| note.end_s().into()),
    ("pitch_hz", |note| note.pitch_hz().into()),
    ("name", |note| Value::Text(note.name().to_string())),
    ("cents_off", |note| note.cents_off().into()),
    ("vibrato_delay_s", |note| Value::Number(note.vibrato_delay_s())),
    ("vibrato_share", |note| note.vibrato_share().into()),
];

pub const VIBRATO_MEASURES: &[Measure<Vibrato>] = &[
    ("start_s", |vibrato| vibrato.start_s().into()),
    ("end_s", |vibrato| vibrato.end_s().into()),
    ("rate_hz", |vibrato| vibrato.rate_hz().into()),
    ("extent_cents", |vibrato| vibrato.extent_cents().into()),
    ("rate_uncertainty_hz", |vibrato| vibrato.rate_uncertainty_hz().into()),
    ("extent_uncertainty_cents", |vibrato| vibrato.extent_uncertainty_cents().into()),
    ("rate_variation", |vibrato| vibrato.regularity().rate_variation().into()),
    ("extent_variation", |vibrato| vibrato.regularity().extent_variation().into()),
    ("jitter", |vibrato| vibrato.regularity().jitter().into()),
    ("shimmer", |vibrato| vibrato.regularity().shimmer().into()),
    ("sine_likeness", |vibrato| vibrato.sine_likeness().into()),
    ("shape", |vibrato| Value::Text(vibrato.shape().to_string())),
    ("is_trill", |vibrato| Value::Flag(vibrato.is_trill())),
    ("level_depth_db", |vibrato| Value::Number(vibrato.level_swing().map(|swing| swing.depth_db()))),
    ("level_phase_deg", |vibrato| Value::Number(vibrato.level_swing().map(|swing| swing.phase_deg()))),
];
