//! From a contour and its detected spans to notes and measured vibratos.

use std::ops::Range;

use super::notes::segmentation::{centre_cents, split_notes};
use super::{Note, Vibrato};
use crate::error::{Result, check_finite};
use crate::signal::{PitchTrack, Tuning, cents_between, cents_to_ratio};

// Chosen.
const REFERENCE_HZ: f64 = 440.0;
const MIN_NOTE_S: f64 = 0.04;
/// Keeps a vibrato at the very edge of the rate range from being lost to its measuring error.
const RANGE_SLACK: f64 = 1.01;
const MIN_SPAN_FRAMES: usize = 6;

// Fitted on notes.
/// A span that a change of note cuts keeps only the parts that last this many cycles, and one more
/// between two cuts, where a slow step of the centre can pass for a note.
const MIN_PART_CYCLES: f64 = 1.5;
/// The glide at a cut takes one of this many parts of that length.
const GLIDE_PARTS: usize = 3;
/// Beside a span, a contour within so many extents of its centre is still the vibrato's.
const LAST_SWING_EXTENTS: f64 = 1.3;

/// The settings that turn spans into notes and vibratos.
#[derive(Debug, Clone)]
pub(crate) struct Describer {
    pub rate_range_hz: Range<f64>,
    pub min_extent_cents: f64,
    pub tuning: Tuning,
    /// The frames of the user's own notes, in order. Each voiced part of one is then described as a note.
    pub given: Option<Vec<Range<usize>>>,
}

impl Describer {
    /// The notes of one voiced run, and their vibratos, whose note indices count from the run's first note.
    /// `spans` are in order, and may reach outside the run.
    pub fn describe(
        &self,
        pitch: &PitchTrack,
        run: Range<usize>,
        spans: &[Range<usize>],
    ) -> Result<(Vec<Note>, Vec<Vibrato>)> {
        let frame_rate_hz = pitch.frame_rate_hz();
        if (run.len() as f64) < MIN_NOTE_S * frame_rate_hz {
            return Ok(Default::default());
        }
        let cents_of = |hz: &f64| cents_between(REFERENCE_HZ, *hz);
        let mut trend_cents: Vec<f64> = pitch.f0_hz()[run.clone()].iter().flatten().map(cents_of).collect();
        let measure_into = |trend_cents: &mut [f64], span: Range<usize>, glides: [usize; 2]| -> Result<Vibrato> {
            let vibrato = Vibrato::measure(pitch, span.clone(), glides, &self.rate_range_hz)?;
            let centre_cents = vibrato.curves.centre.values().iter().map(cents_of);
            trend_cents[span.start - run.start..].iter_mut().zip(centre_cents).for_each(|(to, from)| *to = from);
            Ok(vibrato)
        };
        let mut measured = Vec::new();
        for span in parts_within(spans, &run) {
            if span.len() >= MIN_SPAN_FRAMES {
                let vibrato = measure_into(&mut trend_cents, span.clone(), [0, 0])?;
                absorb_last_swings(&mut trend_cents, span.start - run.start..span.end - run.start, &vibrato);
                measured.push((span, vibrato));
            }
        }

        let mut is_centre = vec![false; run.len()];
        measured.iter().for_each(|(span, _)| is_centre[span.start - run.start..span.end - run.start].fill(true));
        let note_frames: Vec<Range<usize>> = match &self.given {
            Some(given) => parts_within(given, &run).collect(),
            None => (split_notes(&trend_cents, &is_centre, frame_rate_hz).into_iter())
                .map(|frames| run.start + frames.start..run.start + frames.end)
                .collect(),
        };
        let mut vibratos = Vec::new();
        for (span, whole) in measured {
            let first = note_frames.partition_point(|note| note.end <= span.start);
            if note_frames.get(first).is_some_and(|note| overlap(&span, note) == span) {
                vibratos.push(Vibrato { note_index: first, ..whole });
                continue;
            }
            let least_frames = ((MIN_PART_CYCLES * frame_rate_hz / whole.rate_hz()) as usize).max(MIN_SPAN_FRAMES);
            for (note_index, note) in
                note_frames.iter().enumerate().skip(first).take_while(|(_, note)| note.start < span.end)
            {
                let part = overlap(&span, note);
                let glides = [part.start > span.start, part.end < span.end]
                    .map(|is_cut| usize::from(is_cut) * least_frames / GLIDE_PARTS);
                if part.len() >= least_frames + glides[0].min(glides[1]) * 2 {
                    vibratos.push(Vibrato { note_index, ..measure_into(&mut trend_cents, part, glides)? });
                }
            }
        }
        vibratos.retain(|vibrato| vibrato.rate_hz() * vibrato.duration_s() >= 1.0);
        let rates_hz = self.rate_range_hz.start / RANGE_SLACK..self.rate_range_hz.end * RANGE_SLACK;
        vibratos
            .retain(|vibrato| rates_hz.contains(&vibrato.rate_hz()) && vibrato.extent_cents() >= self.min_extent_cents);

        let note = |(index, frames): (usize, Range<usize>)| {
            let centre = centre_cents(&trend_cents[frames.start - run.start..frames.end - run.start]);
            let time_s = pitch.time_s(frames.start)..pitch.time_s(frames.end - 1);
            Note::new(time_s, REFERENCE_HZ * cents_to_ratio(centre), self.tuning, of_note(&vibratos, index))
        };
        Ok((note_frames.into_iter().enumerate().map(note).collect(), vibratos))
    }
}

/// The frames of a detector's spans, put in order and cut where they overlap.
pub(crate) fn span_frames(pitch: &PitchTrack, mut spans_s: Vec<Range<f64>>) -> Result<Vec<Range<usize>>> {
    spans_s.iter().try_for_each(|span| check_finite("a detected span", &[span.start, span.end]))?;
    spans_s.sort_by(|a, b| a.start.total_cmp(&b.start));
    let mut end = 0;
    let frames = spans_s.iter().map(|span| {
        let frames = pitch.grid().frames_within(span, pitch.len());
        let start = frames.start.max(end);
        end = frames.end.max(start);
        start..end
    });
    Ok(frames.collect())
}

/// The part of some ordered vibratos that belongs to one note.
pub(crate) fn of_note(vibratos: &[Vibrato], note_index: usize) -> &[Vibrato] {
    let later = &vibratos[vibratos.partition_point(|vibrato| vibrato.note_index < note_index)..];
    &later[..later.partition_point(|vibrato| vibrato.note_index == note_index)]
}

/// Holds the trend level for up to a cycle beside a span, while the contour stays within the vibrato's reach.
/// Its first and last swings would otherwise count as notes.
fn absorb_last_swings(trend_cents: &mut [f64], span: Range<usize>, vibrato: &Vibrato) {
    let frames = (vibrato.curves.rate.frame_rate_hz() / vibrato.rate_hz().max(1.0)) as usize;
    let (before, after) =
        ((span.start.saturating_sub(frames)..span.start).rev(), (span.end..trend_cents.len()).take(frames));
    let sides: [(usize, Vec<usize>); 2] = [(span.start, before.collect()), (span.end - 1, after.collect())];
    for (edge, outside) in sides {
        let centre_cents = trend_cents[edge];
        for frame in outside {
            if (trend_cents[frame] - centre_cents).abs() > LAST_SWING_EXTENTS * vibrato.extent_cents() {
                break;
            }
            trend_cents[frame] = centre_cents;
        }
    }
}

/// What lies within `run` of some stretches of frames, which are in order.
fn parts_within(stretches: &[Range<usize>], run: &Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let later = stretches[stretches.partition_point(|frames| frames.end <= run.start)..].iter();
    later.take_while(|frames| frames.start < run.end).map(|frames| overlap(frames, run))
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}
