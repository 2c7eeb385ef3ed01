//! What a second description of a contour can take from the first, where the bands have repaired only some of its runs.

use std::ops::Range;

use super::describe::parts_within;
use super::{Note, Vibrato};
use crate::signal::PitchTrack;

/// How one voiced run was described, but for its vibratos, which are large and stay in the analysis.
#[derive(Debug)]
pub(crate) struct RunRecord {
    run: Range<usize>,
    spans: Vec<Range<usize>>,
    notes: Vec<Note>,
    /// For each vibrato, which of those notes it belongs to.
    note_indices: Vec<usize>,
}

impl RunRecord {
    /// Takes what [`Describer::describe`](super::Describer::describe) took and gave.
    pub fn new(run: Range<usize>, spans: &[Range<usize>], notes: &[Note], vibratos: &[Vibrato]) -> Self {
        let note_indices = vibratos.iter().map(Vibrato::note_index).collect();
        Self { spans: parts_within(spans, &run).collect(), run, notes: notes.to_vec(), note_indices }
    }
}

/// An earlier description under the same settings: its contour, the vibratos that it kept, and its runs in order.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Earlier<'a> {
    pub pitch: &'a PitchTrack,
    pub vibratos: &'a [Vibrato],
    pub records: &'a [RunRecord],
}

impl Earlier<'_> {
    /// What describing the run again would give, if nothing in it has changed and all its vibratos were kept.
    pub fn recall(
        &self,
        pitch: &PitchTrack,
        run: &Range<usize>,
        spans: &[Range<usize>],
    ) -> Option<(Vec<Note>, Vec<Vibrato>)> {
        let record = self.records.get(self.records.partition_point(|record| record.run.start < run.start))?;
        let count_before = |frame| self.vibratos.partition_point(|vibrato| vibrato.frames(self.pitch).start < frame);
        let vibratos = &self.vibratos[count_before(run.start)..count_before(run.end)];
        let [then, now] =
            [self.pitch, pitch].map(|pitch| (&pitch.f0_hz()[run.clone()], &pitch.confidence()[run.clone()]));
        let is_same = record.run == *run
            && then == now
            && parts_within(spans, run).eq(record.spans.iter().cloned())
            && vibratos.len() == record.note_indices.len();
        let renumbered = |(vibrato, &note_index): (&Vibrato, _)| Vibrato { note_index, ..vibrato.clone() };
        is_same.then(|| (record.notes.clone(), vibratos.iter().zip(&record.note_indices).map(renumbered).collect()))
    }
}
