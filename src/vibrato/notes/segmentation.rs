//! Cuts a voiced run into notes, by its level and its trend: the contour with the vibrato taken out.

use std::ops::Range;

use super::attacks::{Rise, find_rises, highest};
use super::fades::is_fade;
use super::ornaments::{Piece, absorb_ornaments};
use super::trend::{FOREIGN_CENTS, LEAST_INTERVAL_CENTS, Trend, centre_cents};

// Fitted on notes, with spans as a check.
/// A new note must explain at least this much time of foreign pitch.
const LEAST_NOTE_S: f64 = 0.025;
/// The pitches tried for a note are this far apart.
const LEVEL_STEP_CENTS: f64 = 12.5;
/// Two notes are one if no part of the way between them is steeper than this.
const DRIFT_CENTS_PER_S: f64 = 250.0;
const SLOPE_REACH_S: f64 = 0.06;
/// The pitch moves faster than this in a glide, which is no note of its own.
const GLIDE_CENTS_PER_S: f64 = 1200.0;
/// The same under a vibrato, whose centre spreads a change of note over a cycle or two.
const CENTRE_GLIDE_CENTS_PER_S: f64 = 200.0;

// Fitted on onsets.
/// A change of pitch up to so long before a rise in level, or so long after it, is the same onset.
const BEFORE_RISE_S: f64 = 0.12;
const AFTER_RISE_S: f64 = 0.06;
/// A dip in the loudness counts by this share, and starts a note if it lies so long from every other start.
const LOUDNESS_SHARE: f64 = 0.8;
const SOFT_APART_S: f64 = 0.15;
/// A run's first note starts when it has come this near to the level that it reaches in so long.
const AUDIBLE_DB: f64 = 12.0;
const SWELL_S: f64 = 0.1;

/// The frames of each note. Together they cover the run, but for a faint sound before the first.
pub(crate) fn split_notes(trend: &Trend<'_>) -> Vec<Range<usize>> {
    let frames = |seconds: f64| (seconds * trend.frame_rate_hz).round() as usize;
    let len = trend.cents.len();
    let mut starts: Vec<(usize, bool)> = pitch_changes(trend).into_iter().map(|frame| (frame, frame == 0)).collect();
    let rises = trend.level_db.into_iter().flat_map(|level_db| played_rises(level_db, 1.0, trend));
    for Rise { frame, is_attack } in rises.filter(|rise| rise.frame + frames(LEAST_NOTE_S) < len) {
        let next = starts.partition_point(|start| start.0 < frame);
        let is_near = |&index: &usize| {
            let near = frame.saturating_sub(frames(BEFORE_RISE_S))..=frame + frames(AFTER_RISE_S);
            starts.get(index).is_some_and(|(start, is_attacked)| !is_attacked && near.contains(start))
        };
        match [next - 1, next].into_iter().filter(is_near).min_by_key(|&index| starts[index].0.abs_diff(frame)) {
            Some(index) => starts[index] = (frame, is_attack),
            None if is_attack => starts.insert(next, (frame, true)),
            None => (),
        }
    }
    for frame in soft_attacks(trend).filter(|frame| frame + frames(SOFT_APART_S) < len) {
        let next = starts.partition_point(|start| start.0 + frames(SOFT_APART_S) < frame);
        if starts.get(next).is_none_or(|start| start.0 > frame + frames(SOFT_APART_S)) {
            starts.insert(next, (frame, true));
        }
    }
    starts.dedup_by_key(|start| start.0);
    let ends = starts.iter().skip(1).map(|start| start.0).chain([len]);
    let pieces = starts.iter().zip(ends).map(|(&(start, is_attacked), end)| Piece { frames: start..end, is_attacked });
    let mut notes = absorb_ornaments(trend, pieces.collect());
    if let (Some(level_db), Some(first)) = (trend.level_db, notes.first_mut()) {
        let audible_db = highest(&level_db[first.start..first.end.min(first.start + frames(SWELL_S) + 1)]) - AUDIBLE_DB;
        first.start = first.clone().find(|&frame| level_db[frame] >= audible_db).unwrap_or(first.start);
    }
    notes
}

/// The rises of a level that are no fades. Its dips count by this `share`.
fn played_rises(level_db: &[f64], share: f64, trend: &Trend<'_>) -> Vec<Rise> {
    let scaled_db: Vec<f64> = level_db.iter().map(|db| share * db).collect();
    let mut rises = find_rises(&scaled_db, trend.is_centre, trend.frame_rate_hz);
    rises.retain(|rise| !is_fade(level_db, trend.mean_harmonic_db, rise.frame, trend.frame_rate_hz));
    rises
}

/// The attacks in the loudness, outside the vibratos. A soft tongue damps the upper harmonics, and hardly the level.
fn soft_attacks(trend: &Trend<'_>) -> impl Iterator<Item = usize> {
    let rises = played_rises(trend.loudness_db.unwrap_or_default(), LOUDNESS_SHARE, trend).into_iter();
    rises.filter(|rise| rise.is_attack && !trend.is_centre[rise.frame]).map(|rise| rise.frame)
}

/// The first frame, and each at which the trend steps to another level.
fn pitch_changes(&Trend { cents: trend_cents, is_centre, frame_rate_hz, .. }: &Trend<'_>) -> Vec<usize> {
    let reach = ((SLOPE_REACH_S * frame_rate_hz) as usize).max(1);
    let slope = |frame: usize, reach: usize| {
        let (before, after) = (frame.saturating_sub(reach), (frame + reach).min(trend_cents.len() - 1));
        (trend_cents[after] - trend_cents[before]).abs() * frame_rate_hz / (after - before).max(1) as f64
    };
    let glide = |frame: usize| if is_centre[frame] { CENTRE_GLIDE_CENTS_PER_S } else { GLIDE_CENTS_PER_S };
    let holding: Vec<f64> =
        (0..trend_cents.len()).map(|frame| 1.0 / (1.0 + (slope(frame, 1) / glide(frame)).powi(2))).collect();
    let mut starts = Vec::new();
    let mut previous_cents = 0.0;
    for piece in level_pieces(trend_cents, &holding, LEAST_NOTE_S * frame_rate_hz) {
        let cents = centre_cents(&trend_cents[piece.clone()]);
        let near_start = piece.start.saturating_sub(reach)..(piece.start + reach).min(piece.end);
        let is_step = (cents - previous_cents).abs() > LEAST_INTERVAL_CENTS
            && near_start.into_iter().any(|frame| slope(frame, reach) > DRIFT_CENTS_PER_S);
        if is_step || starts.is_empty() {
            starts.push(piece.start);
        }
        previous_cents = cents;
    }
    starts
}

/// The best cover by level pieces, on a grid of levels. It keeps one number a frame, where `dsp::viterbi` keeps a row.
fn level_pieces(cents: &[f64], weights: &[f64], change_cost: f64) -> Vec<Range<usize>> {
    let lowest = cents.iter().copied().fold(f64::INFINITY, f64::min);
    let level_of = |cents: f64| ((cents - lowest) / LEVEL_STEP_CENTS).max(0.0) as usize;
    let count = level_of(cents.iter().copied().fold(lowest, f64::max)) + 2;
    // A level gains only from the frames near it, so the others need no visit. Each keeps its score and its start.
    let mut levels = vec![(0.0, 0); count];
    let mut best = (0.0, 0);
    let mut start_of_best = Vec::with_capacity(cents.len());
    for (frame, (&cents, &weight)) in cents.iter().zip(weights).enumerate() {
        let fresh = (best.0 - change_cost, frame);
        let near = level_of(cents - FOREIGN_CENTS)..(level_of(cents + FOREIGN_CENTS) + 1).min(count);
        for (index, level) in near.clone().zip(&mut levels[near]) {
            let distance = (lowest + index as f64 * LEVEL_STEP_CENTS - cents) / FOREIGN_CENTS;
            *level = if fresh.0 > level.0 { fresh } else { *level };
            level.0 += weight * (1.0 - distance * distance).max(0.0);
            best = if level.0 > best.0 { *level } else { best };
        }
        start_of_best.push(best.1);
    }
    let mut starts = vec![start_of_best[cents.len() - 1]];
    while let Some(&start) = starts.last().filter(|&&start| start > 0) {
        starts.push(start_of_best[start - 1]);
    }
    starts.reverse();
    starts.push(cents.len());
    // A glide belongs to neither level, so the search leaves the cut at its far end. Move it back to the middle.
    for index in 1..starts.len() - 1 {
        let (before, after) = (starts[index - 1]..starts[index], starts[index]..starts[index + 1]);
        let (from, to) = (centre_cents(&cents[before.clone()]), centre_cents(&cents[after]));
        let nearer_from = |&frame: &usize| (cents[frame] - from).abs() <= (cents[frame] - to).abs();
        starts[index] = before.rev().find(nearer_from).map_or(starts[index], |frame| frame + 1);
    }
    starts.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn notes(cents: impl Fn(f64) -> f64) -> Vec<(usize, usize)> {
        let trend: Vec<f64> = (0..400).map(|frame| cents(f64::from(frame) / 200.0)).collect();
        let trend = Trend {
            cents: &trend,
            contour_cents: &trend,
            is_centre: &[false; 400],
            level_db: None,
            loudness_db: None,
            mean_harmonic_db: &[],
            frame_rate_hz: 200.0,
        };
        split_notes(&trend).iter().map(|note| (note.start, note.end)).collect()
    }

    #[test]
    fn a_glide_is_cut_in_its_middle() {
        assert_eq!(notes(|t| 200.0 * ((t - 0.9525) / 0.1).clamp(0.0, 1.0)), [(0, 201), (201, 400)]);
    }

    #[test]
    fn a_slow_drift_is_one_note() {
        assert_eq!(notes(|t| 80.0 * t), [(0, 400)]);
    }

    #[test]
    fn a_scoop_does_not_move_a_notes_pitch() {
        let trend: Vec<f64> = (0..100).map(|frame| 300.0 - 20.0 * f64::from(10 - frame).max(0.0)).collect();
        assert_eq!(centre_cents(&trend), 300.0);
    }
}
