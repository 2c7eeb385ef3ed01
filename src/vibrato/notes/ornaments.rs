//! Gives scoops, glides and releases to the notes that they belong to.

use std::ops::Range;

use super::attacks::highest;
use super::trend::{LEAST_INTERVAL_CENTS, Trend, centre_cents};

// All fitted on onsets.
/// A piece holds its pitch while it keeps this near to it.
const HELD_CENTS: f64 = 15.0;
/// An ornament is no longer than this, nor than this share of its note, so that a quick passage keeps all of its own.
const LONGEST_S: f64 = 0.3;
const LONGEST_SHARE: f64 = 0.7;
/// A scoop rises by no more than this into its note, and holds no pitch for this long.
const WIDEST_SCOOP_CENTS: f64 = 300.0;
const SCOOP_HELD_S: f64 = 0.12;
/// How long the fall at a note's end, and a glide between two notes, may hold a pitch.
const RELEASE_HELD_S: f64 = 0.07;
const GLIDE_HELD_S: f64 = 0.05;
/// A step under this is no semitone. A piece that lies so near to a longer one is its poor tuning, however well held.
const NEAR_CENTS: f64 = 85.0;
/// A sound before an attack, this short and this much quieter, is its consonant or its noise.
const LEAD_IN_S: f64 = 0.15;
const LEAD_IN_DB: f64 = 4.0;

/// Frames of a run around one pitch.
#[derive(Debug, Clone)]
pub(super) struct Piece {
    pub frames: Range<usize>,
    /// Whether an attack or the run itself starts it.
    pub is_attacked: bool,
}

/// A piece with its pitch, which what it takes in does not move.
struct Candidate {
    piece: Piece,
    cents: f64,
}

enum Owner {
    Previous,
    Next,
    Nobody,
}

/// The frames of the notes that `pieces` make.
pub(super) fn absorb_ornaments(trend: &Trend<'_>, pieces: Vec<Piece>) -> Vec<Range<usize>> {
    let candidate = |piece: Piece| Candidate { cents: centre_cents(&trend.cents[piece.frames.clone()]), piece };
    let mut earlier: Vec<Candidate> = pieces.into_iter().map(candidate).collect();
    // From the end, so that a scoop in two stages finds its note whole.
    let mut later: Vec<Candidate> = Vec::new();
    while let Some(this) = earlier.pop() {
        match (owner(trend, &earlier, &this, later.last()), earlier.last_mut(), later.last_mut()) {
            (Some(Owner::Next), _, Some(next)) => {
                next.piece = Piece { frames: this.piece.frames.start..next.piece.frames.end, ..this.piece };
            }
            (Some(Owner::Previous), Some(previous), _) => previous.piece.frames.end = this.piece.frames.end,
            (Some(Owner::Nobody), ..) => (),
            _ => later.push(this),
        }
    }
    later.into_iter().rev().map(|candidate| candidate.piece.frames).collect()
}

/// Whose ornament a piece is; `None` if it is a note.
fn owner(trend: &Trend<'_>, earlier: &[Candidate], this: &Candidate, next: Option<&Candidate>) -> Option<Owner> {
    let seconds = |frames: usize| frames as f64 / trend.frame_rate_hz;
    let (previous, frames) = (earlier.last(), this.piece.frames.clone());
    if let (Some(level_db), Some(next)) = (trend.level_db, next)
        && next.piece.is_attacked
        && seconds(frames.len()) < LEAD_IN_S
        && highest(&level_db[frames.clone()]) < highest(&level_db[next.piece.frames.clone()]) - LEAD_IN_DB
    {
        return Some(if previous.is_some() { Owner::Previous } else { Owner::Nobody });
    }
    let (previous, next) = (previous.filter(|_| !this.piece.is_attacked), next.filter(|next| !next.piece.is_attacked));
    let distance = |other: &Candidate| (other.cents - this.cents).abs();
    if next.is_some_and(|next| distance(next) < LEAST_INTERVAL_CENTS) {
        return Some(Owner::Next);
    }
    if seconds(frames.len()) > LONGEST_S {
        return None;
    }
    let drifts_from = |note: &Candidate| distance(note) < NEAR_CENTS && frames.len() <= note.piece.frames.len();
    if next.is_some_and(drifts_from) {
        return Some(Owner::Next);
    }
    if previous.is_some_and(drifts_from) {
        return Some(Owner::Previous);
    }
    let is_excursion = previous.zip(next).is_some_and(|(previous, next)| {
        (this.cents - previous.cents) * (this.cents - next.cents) > 0.0
            && distance(previous).min(distance(next)) > WIDEST_SCOOP_CENTS
    });
    let is_like = |other: &Candidate| LONGEST_SHARE * (other.piece.frames.len() as f64) < frames.len() as f64;
    let ends_passage = previous.is_some()
        && earlier
            .last_chunk()
            .is_some_and(|[first, second]| is_like(first) && is_like(second) && distance(second) > NEAR_CENTS);
    if is_excursion || ends_passage {
        return None;
    }
    let is_held = |cents: &&f64| (**cents - this.cents).abs() < HELD_CENTS;
    let held_s = seconds(trend.contour_cents[frames.clone()].iter().filter(is_held).count());
    let belongs_to = |note: &Candidate, most_held_s: f64| {
        held_s < most_held_s && (frames.len() as f64) < LONGEST_SHARE * note.piece.frames.len() as f64
    };
    // A rise that goes on from the last note is a passing note.
    let is_scoop = |next: &Candidate| {
        (0.0..WIDEST_SCOOP_CENTS).contains(&(next.cents - this.cents))
            && previous.is_none_or(|previous| this.cents < previous.cents)
    };
    if next.is_some_and(|next| belongs_to(next, if is_scoop(next) { SCOOP_HELD_S } else { GLIDE_HELD_S })) {
        return Some(Owner::Next);
    }
    let most_held_s = if next.is_some() { GLIDE_HELD_S } else { RELEASE_HELD_S };
    previous.is_some_and(|previous| belongs_to(previous, most_held_s)).then_some(Owner::Previous)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vibrato::test_contours::steps;

    /// The lengths of the notes that some level pieces make, legato.
    fn note_lens(lens_and_cents: &[(usize, f64)]) -> Vec<usize> {
        let (cents, mut end) = (&steps(lens_and_cents), 0);
        let is_centre = &vec![false; cents.len()];
        let trend = Trend {
            cents,
            contour_cents: cents,
            is_centre,
            level_db: None,
            loudness_db: None,
            mean_harmonic_db: &[],
            frame_rate_hz: 200.0,
        };
        let piece = |&(len, _): &(usize, f64)| {
            end += len;
            Piece { frames: end - len..end, is_attacked: end == len }
        };
        absorb_ornaments(&trend, lens_and_cents.iter().map(piece).collect()).iter().map(Range::len).collect()
    }

    #[test]
    fn a_scoop_and_a_release_join_their_note() {
        assert_eq!(note_lens(&[(16, -200.0), (100, 0.0), (10, -200.0)]), [126]);
    }

    #[test]
    fn a_passing_note_and_a_quick_scale_stay_notes() {
        assert_eq!(note_lens(&[(100, -400.0), (16, -200.0), (100, 0.0)]), [100, 16, 100]);
        assert_eq!(note_lens(&[(9, 0.0), (9, 200.0), (9, 400.0), (9, 500.0)]), [9; 4]);
    }
}
