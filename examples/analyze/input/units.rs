//! The units of time and pitch that a heading may name.

use vibrato_dsp::signal::Tuning;

use super::words::{Kind, rank, words};

/// Each with how many of it make a second.
const TIME_UNITS: [(Kind, f64); 5] = [
    (&["ms", "msec*", "millis*"], 1e3),
    (&["us", "µs", "μs", "usec*", "micros*"], 1e6),
    (&["ns", "nanos*"], 1e9),
    (&["minute*"], 1.0 / 60.0),
    (&["s", "sec*", "sek*", "seg"], 1.0),
];
/// These need a rate or a tempo to become seconds.
const COUNTS: Kind = &["sample*", "frame*", "beat*", "tick*", "bar", "bars", "index", "idx", "hop*"];

pub const HERTZ: Kind = &["hz", "hertz"];
const SEMITONES: Kind = &["semitone*", "st", "halbt*"];
const CENTS: Kind = &["cent", "cents", "ct"];
/// Measures of pitch that nothing in a table could turn into hertz.
const UNKNOWN_SCALES: Kind = &[
    "bark*", "oct", "octave*", "bin", "bins", "period", "periods", "lag", "rad", "log", "logf0", "ln", "lf0", "z",
    "zscore", "norm*", "ratio", "class", "chroma",
];
/// What a heading says in brackets of how its pitch was made.
const METHODS: Kind = &["smooth*", "raw", "mean", "median", "est*", "crepe", "pyin", "yin", "praat", "tony"];
pub const PITCH_UNITS: &str =
    "hz, khz, midi, erb, mel, loghz, or semitones or cents with a reference, as \"cents re 10 Hz\"";

/// How many of a column's units make a second.
pub fn per_second(heading: &str) -> Result<f64, &'static str> {
    let (words, note) = (words(heading), words(bracketed(heading)));
    // `frame_time` is in seconds, and `t_min` is a start.
    let is_count = words.last().is_some_and(|last| rank(COUNTS, std::slice::from_ref(last)).is_some());
    match TIME_UNITS.iter().find(|(names, _)| rank(names, &words).is_some()) {
        Some(&(_, count)) => Ok(count),
        None if note == ["min"] => Ok(1.0 / 60.0),
        None if note.is_empty() && !is_count => Ok(1.0),
        None => Err("is in a unit that cannot be turned into seconds"),
    }
}

/// Whether a cell holds a unit of time and nothing else.
pub fn is_time_unit(cell: &str) -> bool {
    let words = words(cell);
    words.len() == 1 && TIME_UNITS.iter().any(|(names, _)| rank(names, &words).is_some())
}

fn bracketed(heading: &str) -> &str {
    heading.split_once(['(', '[']).map_or("", |(_, note)| note)
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum PitchUnit {
    Hertz,
    Kilohertz,
    /// With A4 at 440 Hz, as trackers count them.
    Midi,
    /// Equal steps, such as cents, over a reference.
    Steps {
        per_octave: f64,
        reference_hz: f64,
    },
    /// These three are Praat's, by the formulas in its manual.
    Erb,
    Mel,
    LogHertz,
}

impl PitchUnit {
    /// The unit that a heading names, if any.
    pub fn of(heading: &str) -> Result<Option<Self>, &'static str> {
        let (words, note) = (words(heading), words(bracketed(heading)));
        let has = |names: Kind| rank(names, &words).is_some();
        let steps = |names: Kind, per_octave: f64| {
            let from_unit = words.iter().skip_while(|&word| rank(names, std::slice::from_ref(word)).is_none());
            // The 2 of `cents_2` only tells two columns apart, and Praat writes `F0_st__100_`.
            let has_reference = has(HERTZ) || has(&["re", "ref*"]) || heading.contains("__");
            let mut numbers = from_unit.filter_map(|word| word.parse::<f64>().ok());
            let reference_hz = numbers.next().filter(|&hz| has_reference && hz > 0.0 && hz.is_finite());
            reference_hz
                .map(|reference_hz| Self::Steps { per_octave, reference_hz })
                .ok_or("names no reference in hertz")
        };
        let is_log = has(&["loghz", "loghertz"]) || (has(&["log"]) && has(HERTZ) && !has(&["2", "e"]));
        Ok(Some(match () {
            () if has(&["midicent*"]) || (has(CENTS) && has(&["midi"])) => {
                Self::Steps { per_octave: 1200.0, reference_hz: midi_to_hz(0.0) }
            }
            () if words.iter().any(|word| word.contains("midi")) => Self::Midi,
            () if has(CENTS) => steps(CENTS, 1200.0)?,
            () if has(SEMITONES) => steps(SEMITONES, 12.0)?,
            () if has(&["erb", "erbs"]) => Self::Erb,
            () if has(&["mel", "mels"]) => Self::Mel,
            () if has(&["khz", "kilohertz"]) => Self::Kilohertz,
            () if is_log => Self::LogHertz,
            () if has(UNKNOWN_SCALES) => return Err("is in an unknown unit"),
            () if has(HERTZ) => Self::Hertz,
            () if note.is_empty() || rank(METHODS, &note).is_some() => return Ok(None),
            () => return Err("is in an unknown unit"),
        }))
    }

    /// For `--pitch-unit`.
    pub fn parse(text: &str) -> Result<Self, String> {
        Self::of(text).ok().flatten().ok_or_else(|| format!("use {PITCH_UNITS}"))
    }

    /// Whether programs differ in what they mean by it.
    pub fn is_praats(self) -> bool {
        matches!(self, Self::Erb | Self::Mel | Self::LogHertz)
    }

    /// A column's pitches, with 0 or NaN where it is unvoiced.
    pub fn to_hz(self, values: &[f64]) -> Vec<f64> {
        let hz = |(row, &value): (usize, &f64)| match self {
            Self::Steps { per_octave, .. } if value == 0.0 && !passes_through(values, row, per_octave / 12.0) => 0.0,
            Self::Steps { per_octave, reference_hz } => reference_hz * (value / per_octave).exp2(),
            _ if value <= 0.0 || value.is_nan() => 0.0,
            Self::Hertz => value,
            Self::Kilohertz => 1e3 * value,
            Self::Midi => midi_to_hz(value),
            Self::Erb => {
                let ratio = ((value - 43.0) / 11.17).exp();
                (14_680.0 * ratio - 312.0) / (1.0 - ratio).max(0.0)
            }
            Self::Mel => 550.0 * (value / 550.0).exp_m1(),
            Self::LogHertz => 10_f64.powf(value),
        };
        values.iter().enumerate().map(hz).collect()
    }
}

/// Infinite if it is out of range, so that the track refuses its row.
fn midi_to_hz(midi: f64) -> f64 {
    Tuning::default().midi_to_hz(midi).unwrap_or(f64::INFINITY)
}

/// Whether a zero is the reference pitch, and no mark for an unvoiced row: it stands alone, and a pitch is near it.
fn passes_through(values: &[f64], row: usize, semitone: f64) -> bool {
    let neighbours = [row.checked_sub(1), Some(row + 1)].map(|row| values.get(row?).copied());
    !neighbours.contains(&Some(0.0)) && neighbours.iter().flatten().any(|value| value.abs() < semitone)
}
