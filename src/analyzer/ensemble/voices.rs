//! Which voices to follow: so many, or those of a score.

use std::ops::Range;

use crate::error::{Error, Result, check_count, check_entry};
use crate::signal::limits::{MAX_TIME_S, MAX_VOICES};

pub(in crate::analyzer) const MIDI_NUMBERS: std::ops::RangeInclusive<f64> = 0.0..=127.0;
/// Chosen: a note may ring on under the next for less than this share of its own length, as in a legato from a keyboard.
const MOST_OVERLAP_SHARE: f64 = 0.5;

/// A note as it is written.
#[derive(Debug, Clone, PartialEq)]
pub struct ScoreNote {
    pub(in crate::analyzer) time_s: Range<f64>,
    pub(in crate::analyzer) midi: f64,
    part: String,
}

impl ScoreNote {
    /// A note of a named part, with a MIDI number that may have a fraction. Its times may be at any tempo.
    pub fn new(time_s: Range<f64>, midi: f64, part: impl Into<String>) -> Self {
        Self { time_s, midi, part: part.into() }
    }
}

/// The voices that [`Analyzer::analyze_voices`](crate::Analyzer::analyze_voices) is to follow.
#[derive(Debug, Clone, PartialEq)]
pub struct Voices(pub(super) Kind);

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Kind {
    Count(usize),
    /// The highest part first, each with its name and its notes in order.
    Score(Vec<(String, Vec<ScoreNote>)>),
}

impl Voices {
    /// So many voices, wherever they are.
    ///
    /// # Errors
    /// Outside 1 to [`MAX_VOICES`].
    pub fn count(count: usize) -> Result<Self> {
        check_count("the number of voices", count, 1..=MAX_VOICES).map(|count| Self(Kind::Count(count)))
    }

    /// The parts of a score, from its notes in any order. Leave out a piano or an orchestra that only accompanies.
    ///
    /// # Errors
    /// If there are no notes, or over [`MAX_VOICES`] parts. [`Error::InvalidEntry`] names a note that ends no later than
    /// it starts, lies outside MIDI's 0 to 127, or starts in the first half of another of its part: a part has no chords.
    pub fn score(notes: impl IntoIterator<Item = ScoreNote>) -> Result<Self> {
        const START: &str = "a note's start";
        const END: &str = "a note's end";
        let mut notes: Vec<(usize, ScoreNote)> = notes.into_iter().enumerate().collect();
        for &(index, ScoreNote { time_s: Range { start, end }, midi, .. }) in &notes {
            check_entry("a note's MIDI number", index, midi, MIDI_NUMBERS)?;
            check_entry(START, index, start, -MAX_TIME_S..=MAX_TIME_S)?;
            if check_entry(END, index, end, -MAX_TIME_S..=MAX_TIME_S)? <= start {
                return Err(Error::InvalidEntry {
                    what: END,
                    index,
                    value: end,
                    expected: format!("after its start, {start}"),
                });
            }
        }
        notes.sort_by(|(_, a), (_, b)| a.part.cmp(&b.part).then(a.time_s.start.total_cmp(&b.time_s.start)));
        let mut parts = Vec::new();
        for part in notes.chunk_by(|(_, a), (_, b)| a.part == b.part) {
            for ((_, before), (index, note)) in part.iter().zip(&part[1..]) {
                let Range { start, end } = before.time_s;
                if end - note.time_s.start > MOST_OVERLAP_SHARE * (end - start) {
                    let expected = format!("after the note from {start} to {end}, since a part has no chords");
                    return Err(Error::InvalidEntry { what: START, index: *index, value: note.time_s.start, expected });
                }
            }
            parts.push((part[0].1.part.clone(), part.iter().map(|(_, note)| note.clone()).collect::<Vec<_>>()));
        }
        if parts.is_empty() {
            return Err(Error::Empty { what: "the score" });
        }
        check_count("the number of parts", parts.len(), 1..=MAX_VOICES)?;
        let height = |notes: &[ScoreNote]| notes.iter().map(|note| note.midi).sum::<f64>() / notes.len() as f64;
        parts.sort_by(|(_, a), (_, b)| height(b).total_cmp(&height(a)));
        Ok(Self(Kind::Score(parts)))
    }
}
