//! Joins what a dropout or a dying sound has broken off a note, and drops the faint scraps beside one.

use std::ops::Range;

use super::attacks::{highest, lowest};
use crate::stats::median;

// All fitted on onsets.
/// A note goes on across a gap of up to this, if the level then rises by less than this.
const LONGEST_DROPOUT_S: f64 = 0.35;
const RESUMED_DB: f64 = 4.0;
/// The level has so long to rise.
const RISE_S: f64 = 0.1;
/// It must come back to within this of its pitch.
const SAME_PITCH_CENTS: f64 = 50.0;
/// A tail is this far under its note's peak. Its level beats, and its pitch strays or is taken for a harmonic's.
const TAIL_DB: f64 = 12.0;
const TAIL_BEAT_DB: f64 = 18.0;
const TAIL_CENTS: f64 = 130.0;
const MOST_TAIL_HARMONIC: f64 = 4.0;
/// A scrap is shorter than this, and this far under the note beside it, or further by so much for each second between.
const SCRAP_S: f64 = 0.35;
const SCRAP_DB: f64 = 15.0;
const SCRAP_DB_PER_S: f64 = 10.0;
/// One this brief need be only this far under it.
const BRIEF_S: f64 = 0.09;
const BRIEF_DB: f64 = 4.0;

/// What is known of a note before it is certain to be one.
#[derive(Debug, Clone)]
pub(super) struct Sketch {
    pub frames: Range<usize>,
    pub cents: f64,
}

/// What becomes of a sketch.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Fate {
    Note,
    /// The last note goes on after a dropout.
    Resumption,
    /// The last note dies away.
    Tail,
    Dropped,
}

/// The fate of each of the `sketches`, which are in order.
pub(super) fn fates(sketches: &[Sketch], level_db: &[f64], frame_rate_hz: f64) -> Vec<Fate> {
    let seconds = |frames: usize| frames as f64 / frame_rate_hz;
    let peaks_db: Vec<f64> = sketches.iter().map(|sketch| highest(&level_db[sketch.frames.clone()])).collect();
    let mut fates = Vec::new();
    // The last note with all that continues it, and its peak.
    let mut last: Option<(Sketch, f64)> = None;
    for (index, (sketch, &peak_db)) in sketches.iter().zip(&peaks_db).enumerate() {
        let Range { start, end } = sketch.frames;
        let usual_db = median(&mut level_db[start..end].to_vec());
        let continuation = |(note, note_db): &(Sketch, f64)| {
            let risen_db = highest(&level_db[start..end.min(start + 1 + (RISE_S * frame_rate_hz) as usize)]);
            let rise_db = risen_db - lowest(&level_db[note.frames.end - 1..=start]);
            let (gap, interval_cents) = (start - note.frames.end, sketch.cents - note.cents);
            let is_resumed = gap > 0 && rise_db < RESUMED_DB && interval_cents.abs() < SAME_PITCH_CENTS;
            let is_tail = usual_db.max(peak_db - TAIL_BEAT_DB / 2.0) < note_db - TAIL_DB
                && rise_db < TAIL_BEAT_DB
                && (interval_cents.abs() < TAIL_CENTS || is_harmonic(interval_cents));
            let fate = if is_tail { Fate::Tail } else { Fate::Resumption };
            (seconds(gap) < LONGEST_DROPOUT_S && (is_resumed || is_tail)).then_some(fate)
        };
        let before = last.iter().map(|(note, note_db)| (start - note.frames.end, *note_db));
        let after = sketches.get(index + 1).map(|next| (next.frames.start - end, peaks_db[index + 1]));
        let is_scrap = before.chain(after).any(|(gap, note_db)| {
            let is_under = |longest_s: f64, db: f64| {
                seconds(end - start) < longest_s && peak_db < note_db - db - SCRAP_DB_PER_S * seconds(gap)
            };
            is_under(SCRAP_S, SCRAP_DB) || (gap > 0 && is_under(BRIEF_S, BRIEF_DB))
        });
        fates.push(match (last.as_ref().and_then(continuation), &mut last) {
            (Some(fate), Some(note)) => {
                (note.0.frames.end, note.1) = (end, note.1.max(peak_db));
                fate
            }
            _ if is_scrap => Fate::Dropped,
            _ => {
                last = Some((sketch.clone(), peak_db));
                Fate::Note
            }
        });
    }
    fates
}

fn is_harmonic(interval_cents: f64) -> bool {
    let ratio = (interval_cents / 1200.0).exp2();
    (2.0..=MOST_TAIL_HARMONIC).contains(&ratio.round())
        && 1200.0 * (ratio / ratio.round()).log2().abs() < SAME_PITCH_CENTS
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vibrato::test_contours::steps;

    #[test]
    fn a_dropout_a_new_attack_a_tail_and_a_scrap_each_meet_their_fate() {
        let level_db =
            steps(&[(100, -10.0), (20, -12.0), (100, -10.0), (20, -60.0), (100, -10.0), (100, -30.0), (30, -40.0)]);
        let sketches = [(0..100, 0.0), (120..220, 10.0), (240..340, 0.0), (340..440, 1200.0), (450..470, 700.0)]
            .map(|(frames, cents)| Sketch { frames, cents });
        let expected = [Fate::Note, Fate::Resumption, Fate::Note, Fate::Tail, Fate::Dropped];
        assert_eq!(fates(&sketches, &level_db, 200.0), expected);
    }
}
