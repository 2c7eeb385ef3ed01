//! What the analysis of several voices finds.

use std::ops::Range;

use crate::Analysis;

/// The parts of a recording, as [`Analyzer::analyze_voices`](crate::Analyzer::analyze_voices) finds them.
///
/// With the `serde` feature it can be stored, as an [`Analysis`] can.
#[derive(Debug, Clone, PartialEq)]
pub struct Ensemble {
    pub(in crate::analyzer) parts: Vec<Part>,
    pub(in crate::analyzer) estimated_a4_hz: Option<f64>,
}

impl Ensemble {
    /// As many as were asked for, the highest first. One that never sounds has no notes.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The tuning of all the parts, as [`Analysis::estimated_a4_hz`] gives it. A score also tells the semitone, up to two
    /// from the tuning that is set.
    pub fn estimated_a4_hz(&self) -> Option<f64> {
        self.estimated_a4_hz
    }
}

/// One voice or instrument among several.
#[derive(Debug, Clone, PartialEq)]
pub struct Part {
    pub(in crate::analyzer) name: String,
    pub(in crate::analyzer) analysis: Analysis,
    pub(in crate::analyzer) shared_s: Vec<Range<f64>>,
    pub(in crate::analyzer) written: Vec<WrittenNote>,
}

impl Part {
    /// The score's name for it, or else `Voice 1`, `Voice 2` and so on.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its contour, notes and vibratos, as for a soloist.
    pub fn analysis(&self) -> &Analysis {
        &self.analysis
    }

    /// The times, in order, in which it cannot be told from another part at its unison or its octave.
    ///
    /// It has no vibrato in them, whether or not one was sung, and the pitch there may be the other's.
    pub fn shared_s(&self) -> &[Range<f64>] {
        &self.shared_s
    }

    /// Its notes in the score, in order; none without a score.
    pub fn written(&self) -> &[WrittenNote] {
        &self.written
    }
}

/// A note of the score, and what became of it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct WrittenNote {
    pub(in crate::analyzer) start_s: f64,
    pub(in crate::analyzer) end_s: f64,
    pub(in crate::analyzer) midi: f64,
    pub(in crate::analyzer) found: Option<(usize, f64)>,
}

impl WrittenNote {
    /// In the score's own time.
    pub fn start_s(&self) -> f64 {
        self.start_s
    }

    /// In the score's own time.
    pub fn end_s(&self) -> f64 {
        self.end_s
    }

    /// As it is written.
    pub fn midi(&self) -> f64 {
        self.midi
    }

    /// Which of its part's [notes](Analysis::notes) it is; `None` if it is missing, or another note took its place.
    pub fn note_index(&self) -> Option<usize> {
        self.found.map(|(index, _)| index)
    }

    /// How far that note lies above the written pitch, in the analysis's tuning. Octaves by which the whole part is
    /// transposed do not count.
    pub fn cents_from_written(&self) -> Option<f64> {
        self.found.map(|(_, cents)| cents)
    }
}
