//! The analysis of one sound or of one of its parts, and the named measures that JSON and CSV both print.

use std::ops::Range;

use vibrato_dsp::pitch::Texture;
use vibrato_dsp::signal::NoteName;
use vibrato_dsp::vibrato::{Basis, Note, Vibrato};
use vibrato_dsp::{Analysis, WrittenNote};

use crate::common::cli::printable;

/// Less of a note than this is only its neighbour's edge.
const SHARED_SHARE: f64 = 0.2;

pub struct Report {
    /// `None` for the synthesised phrase.
    pub file: Option<String>,
    pub duration_s: f64,
    /// `None` for a contour.
    pub sample_rate_hz: Option<f64>,
    pub analysis: Analysis,
    /// For each note, the name that the user gave it.
    pub labels: Vec<Option<String>>,
    pub estimated_a4_hz: Option<f64>,
    /// `None` unless several voices were asked for.
    pub part: Option<PartReport>,
}

pub struct PartReport {
    pub name: String,
    pub shared_s: Vec<Range<f64>>,
    pub written: Vec<WrittenNote>,
}

impl Report {
    /// What to call the sound in a heading.
    pub fn title(&self) -> String {
        self.file.as_deref().map_or_else(|| crate::demo::TITLE.to_owned(), printable)
    }

    /// The same, with the part's name.
    pub fn full_title(&self) -> String {
        self.part.as_ref().map_or_else(|| self.title(), |part| format!("{}: {}", self.title(), printable(&part.name)))
    }

    /// The score's notes.
    pub fn written(&self) -> impl Iterator<Item = &WrittenNote> {
        self.part.iter().flat_map(|part| &part.written)
    }

    /// For each note, the score's.
    pub fn written_by_note(&self) -> Vec<Option<&WrittenNote>> {
        let mut by_note = vec![None; self.analysis.notes().len()];
        self.written().for_each(|written| written.note_index().into_iter().for_each(|at| by_note[at] = Some(written)));
        by_note
    }

    pub fn missing(&self) -> impl Iterator<Item = &WrittenNote> {
        self.written().filter(|written| written.note_index().is_none())
    }

    /// Whether the part cannot be told from another for some of a note.
    pub fn is_shared(&self, note: &Note) -> bool {
        let shared_s = self.part.as_ref().map_or(&[][..], |part| &part.shared_s);
        let later = &shared_s[shared_s.partition_point(|span| span.end <= note.start_s())..];
        let overlap_s = |span: &Range<f64>| span.end.min(note.end_s()) - span.start.max(note.start_s());
        let overlaps_s = later.iter().take_while(|span| span.start < note.end_s()).map(overlap_s);
        overlaps_s.sum::<f64>() > SHARED_SHARE * note.duration_s()
    }

    /// Each note with its vibratos.
    pub fn notes(&self) -> impl Iterator<Item = (&Note, &[Vibrato])> {
        self.analysis.notes().iter().enumerate().map(|(index, note)| (note, self.analysis.vibratos_of(index)))
    }

    /// The whole analysis in a sentence. Longer vibratos count for more in its means.
    pub fn summary(&self) -> String {
        let note_count = self.analysis.notes().len();
        let texture = if self.analysis.texture() == Some(Texture::Accompanied) { ", accompanied" } else { "" };
        let notes = match note_count {
            0 => return format!("{:.1} s{texture}, no notes found.", self.duration_s),
            1 => format!("{:.1} s{texture}, 1 note", self.duration_s),
            count => format!("{:.1} s{texture}, {count} notes", self.duration_s),
        };
        let summary = self.analysis.summary();
        let (Ok(rate_hz), Ok(extent_cents)) = (summary.rate_hz(), summary.extent_cents()) else {
            return format!("{notes}, no vibrato.");
        };
        let room = match self.analysis.vibratos().iter().filter(|vibrato| vibrato.basis() == Basis::Bands).count() {
            0 => String::new(),
            count => format!(" Because of the room, {count} read from the harmonics' bands."),
        };
        format!(
            "{notes}, {} with vibrato: on average {:.1} Hz and ±{:.0} cents.{room}",
            summary.vibrato_note_count(),
            rate_hz.mean(),
            extent_cents.mean(),
        )
    }
}

pub enum Value {
    /// `None` where the measure does not exist.
    Number(Option<f64>),
    Count(usize),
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

/// In CSV these follow the vibrato's columns, whose places programs may rely on.
pub const NOTE_MEANS: &[Measure<Note>] = &[
    ("vibrato_rate_hz", |note| Value::Number(note.vibrato_rate_hz())),
    ("vibrato_extent_cents", |note| Value::Number(note.vibrato_extent_cents())),
];

pub const VIBRATO_MEASURES: &[Measure<Vibrato>] = &[
    ("start_s", |vibrato| vibrato.start_s().into()),
    ("end_s", |vibrato| vibrato.end_s().into()),
    ("rate_hz", |vibrato| vibrato.rate_hz().into()),
    ("extent_cents", |vibrato| vibrato.extent_cents().into()),
    ("rate_uncertainty_hz", |vibrato| vibrato.rate_uncertainty_hz().into()),
    ("extent_uncertainty_cents", |vibrato| vibrato.extent_uncertainty_cents().into()),
    ("rate_variation", |vibrato| Value::Number(vibrato.known_regularity().map(|known| known.rate_variation()))),
    ("extent_variation", |vibrato| Value::Number(vibrato.known_regularity().map(|known| known.extent_variation()))),
    ("jitter", |vibrato| Value::Number(vibrato.known_regularity().map(|known| known.jitter()))),
    ("shimmer", |vibrato| Value::Number(vibrato.known_regularity().map(|known| known.shimmer()))),
    ("sine_likeness", |vibrato| Value::Number(vibrato.known_sine_likeness())),
    ("shape", |vibrato| vibrato.known_shape().map_or(Value::Number(None), |shape| Value::Text(shape.to_string()))),
    ("is_trill", |vibrato| Value::Flag(vibrato.is_trill())),
    ("level_depth_db", |vibrato| Value::Number(vibrato.level_swing().map(|swing| swing.depth_db()))),
    ("level_phase_deg", |vibrato| Value::Number(vibrato.level_swing().map(|swing| swing.phase_deg()))),
    ("sample_entropy", |vibrato| Value::Number(vibrato.sample_entropy())),
    ("trill_lower_hz", |vibrato| Value::Number(vibrato.trill_pitches_hz().map(|[lower_hz, _]| lower_hz))),
    ("trill_upper_hz", |vibrato| Value::Number(vibrato.trill_pitches_hz().map(|[_, upper_hz]| upper_hz))),
];

/// In CSV each of the lists from here on follows the one before, after the texture.
pub const VIBRATO_BASIS: &[Measure<Vibrato>] = &[("basis", |vibrato| Value::Text(vibrato.basis().to_string()))];

pub const VIBRATO_TRENDS: &[Measure<Vibrato>] = &[
    ("rate_trend_hz_per_s", |vibrato| Value::Number(vibrato.rate_trend_hz_per_s())),
    ("extent_trend_cents_per_s", |vibrato| Value::Number(vibrato.extent_trend_cents_per_s())),
    ("rate_trend_uncertainty_hz_per_s", |vibrato| Value::Number(vibrato.rate_trend_uncertainty_hz_per_s())),
    ("extent_trend_uncertainty_cents_per_s", |vibrato| Value::Number(vibrato.extent_trend_uncertainty_cents_per_s())),
];

pub const NOTE_DOUBTS: &[Measure<Note>] =
    &[("vibrato_delay_uncertainty_s", |note| Value::Number(note.vibrato_delay_uncertainty_s()))];

pub const WRITTEN_MEASURES: &[Measure<WrittenNote>] = &[
    ("written_start_s", |written| written.start_s().into()),
    ("written_end_s", |written| written.end_s().into()),
    ("written_name", |written| Value::Text(written_name(written))),
    ("cents_from_written", |written| Value::Number(written.cents_from_written())),
];

pub fn written_name(written: &WrittenNote) -> String {
    NoteName::from_midi(written.midi().round() as i16).to_string()
}

/// The measures of a vibrato that have no value, because its basis cannot tell them.
pub fn unreliable(vibrato: &Vibrato) -> &'static [&'static str] {
    match vibrato.basis() {
        Basis::Contour => &[],
        _ => &["rate_variation", "extent_variation", "jitter", "shimmer", "sine_likeness", "shape"],
    }
}
