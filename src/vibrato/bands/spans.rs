//! Where within a note the bands hold a vibrato.
//!
//! Two notes that ring together make wide bands too, and so does a vibrato's tail. Only while it is sung does the tilt swing.

use std::ops::Range;

use super::line::{POINT_FRAMES, Point, RISE_FRAMES};
use super::modulation::Rate;
use super::reading::{Excerpt, MIN_DURATION_S};
use super::spectra::SHORT;
use crate::dsp::segments::best_segments;
use crate::pitch::demodulation::FRAME_RATE_HZ;

pub(super) const MIN_FRAMES: usize = (MIN_DURATION_S * FRAME_RATE_HZ) as usize;

// All fitted in rooms.
/// Bands count as wide once they have been so for this many points.
const LEAST_WIDE_POINTS: f64 = 4.0;
/// The line reads a fading vibrato as narrow, so a candidate runs on across so many narrow points.
const BRIDGED_POINTS: usize = 16;
/// The tilt is expected to swing as far as it does in this share of the rows, and at least this far.
const USUAL_SHARE: f64 = 0.7;
const LEAST_TILT: f64 = 1.0;
/// A row speaks for vibrato if the tilt has this share of that swing.
const LEAST_SWING_SHARE: f64 = 0.5;
/// Bands that have decayed are a tail, and each decibel costs so much.
const TAIL_COST: f64 = 0.4;
/// Chosen: a fall this slow is the performer's. A room would need a reverberation time of 15 s for it.
const DIMINUENDO_DB_PER_S: f64 = 4.0;
/// Bands that rise by more than this are an attack, whose glide tilts them too, and each further decibel costs so much.
const ATTACK_RISE_DB: f64 = 3.0;
const ATTACK_COST: f64 = 0.2;
/// The summed evidence of the rows that makes a span.
const SPAN_COST: f64 = 8.0;
/// The evidence fades so many frames before the vibrato ends.
const FADING_FRAMES: usize = 12;
/// A vibrato's modulation has this significance, and it has so many cycles.
pub(super) const LEAST_SIGNIFICANCE: f64 = 6.0;
const MIN_CYCLES: f64 = 2.9;
/// A change of note hides the swing for up to so many frames.
const HIDDEN_FRAMES: usize = 50;

/// The points of a note in which to seek a vibrato: those whose bands are wide.
pub(super) fn candidates(note: &[Point]) -> Vec<Range<usize>> {
    let mut wide =
        best_segments(note.iter().map(|point| if point.width_cents > 0.0 { 1.0 } else { -1.0 }), LEAST_WIDE_POINTS);
    wide.dedup_by(|next, kept| {
        let is_near = next.start - kept.end <= BRIDGED_POINTS;
        kept.end = if is_near { next.end } else { kept.end };
        is_near
    });
    wide.retain(|points| points.len() * POINT_FRAMES > MIN_FRAMES);
    wide
}

/// The part of a candidate's `frames` in which the tilt swings. `points` start with the frames.
pub(super) fn swinging(
    excerpt: &Excerpt,
    frames: Range<usize>,
    points: &[Point],
    rates_hz: &Range<f64>,
) -> Option<Range<usize>> {
    let (tilt, phase) = excerpt.tilt(frames.clone(), excerpt.rate(frames.clone(), rates_hz));
    let mut swings: Vec<f64> = phase.phasors.iter().map(|phasor| phasor.norm()).collect();
    let usual =
        swings.select_nth_unstable_by((USUAL_SHARE * tilt.len() as f64) as usize, f64::total_cmp).1.max(LEAST_TILT);
    let decay_db = decay_db(points);
    let evidence = (0..tilt.len()).map(|row| {
        let at = (row * SHORT.hop_frames / POINT_FRAMES).min(points.len() - 1);
        let swing = 2.0 * tilt[row] * (phase.carrier_rad[row] + phase.phasors[row].arg()).cos();
        swing / usual
            - LEAST_SWING_SHARE
            - TAIL_COST * decay_db[at].max(0.0)
            - ATTACK_COST * (points[at].rise_db - ATTACK_RISE_DB).max(0.0)
    });
    let rows = best_segments(evidence, SPAN_COST);
    let frame = |row: usize| (frames.start + row * SHORT.hop_frames).min(frames.end);
    Some(frame(rows.first()?.start)..(frame(rows.last()?.end) + FADING_FRAMES).min(frames.end))
}

/// How far the bands have fallen for good by each point, beyond what a diminuendo explains.
fn decay_db(points: &[Point]) -> Vec<f64> {
    let rise = |level_db: &mut f64, point: &Point| {
        *level_db += point.rise_db * POINT_FRAMES as f64 / RISE_FRAMES as f64;
        Some(*level_db)
    };
    let levels_db: Vec<f64> = points.iter().scan(0.0, rise).collect();
    let mut later_db = levels_db.clone();
    (1..points.len()).rev().for_each(|at| later_db[at - 1] = later_db[at - 1].max(later_db[at]));
    let decay = |held_db: &mut f64, (&level_db, later_db): (&f64, f64)| {
        *held_db = level_db.max(*held_db - DIMINUENDO_DB_PER_S * POINT_FRAMES as f64 / FRAME_RATE_HZ);
        Some(*held_db - later_db)
    };
    levels_db.iter().zip(later_db).scan(f64::NEG_INFINITY, decay).collect()
}

/// A span's rate, if it has one.
pub(super) fn rate(excerpt: &Excerpt, span: &Range<usize>, rates_hz: &Range<f64>) -> Option<Rate> {
    (span.len() >= MIN_FRAMES).then(|| excerpt.rate(span.clone(), rates_hz)).filter(|rate| rate.is_peak)
}

pub(super) fn has_enough_cycles(span: &Range<usize>, rate: Rate) -> bool {
    rate.hz * span.len() as f64 / FRAME_RATE_HZ > MIN_CYCLES
}

/// A span taken to those ends of its candidate's `frames` that it nearly reaches.
pub(super) fn through_changes(span: &Range<usize>, frames: &Range<usize>) -> Range<usize> {
    let nearer = |edge: usize, end: usize| if edge.abs_diff(end) <= HIDDEN_FRAMES { end } else { edge };
    nearer(span.start, frames.start)..nearer(span.end, frames.end)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::resample::Resampler;
    use crate::pitch::demodulation::WORK_RATE_HZ;
    use crate::pitch::demodulation::test_sounds::sine;
    use crate::signal::Audio;
    use crate::vibrato::test_contours::{sound, steps};

    fn points(counts_and_widths_cents: &[(usize, f64)]) -> Vec<Point> {
        let point = |width_cents| Point { pitch_hz: 440.0, width_cents, salience: 0.4, rise_db: 0.0 };
        steps(counts_and_widths_cents).into_iter().map(point).collect()
    }

    #[test]
    fn a_candidate_bridges_a_brief_narrowing_and_is_never_brief_itself() {
        let note = points(&[(10, 0.0), (20, 50.0), (10, 0.0), (20, 50.0), (30, 0.0), (6, 50.0), (30, 0.0), (10, 50.0)]);
        assert_eq!(candidates(&note), [10..60, 126..136]);
    }

    #[test]
    fn a_span_is_taken_only_to_the_ends_that_it_nearly_reaches() {
        assert_eq!(through_changes(&(130..300), &(100..400)), 100..300);
        assert_eq!(through_changes(&(200..370), &(100..400)), 200..400);
    }

    #[test]
    fn only_a_fall_that_is_fast_and_lasts_is_a_decay() {
        // A point lasts 40 ms, and its rise 160 ms.
        let most_db = |counts_and_slopes_db_per_s: &[(usize, f64)]| {
            let point = |slope: f64| Point { pitch_hz: 440.0, width_cents: 50.0, salience: 0.4, rise_db: 0.16 * slope };
            let points: Vec<Point> = steps(counts_and_slopes_db_per_s).into_iter().map(point).collect();
            decay_db(&points).into_iter().fold(0.0, f64::max)
        };
        assert!(most_db(&[(10, 0.0), (100, -3.0)]) < 1e-9);
        assert!(most_db(&[(10, 0.0), (10, -20.0), (10, 20.0)]) < 1e-9);
        assert!((most_db(&[(10, 0.0), (25, -20.0)]) - (20.0 - DIMINUENDO_DB_PER_S)).abs() < 1e-9);
    }

    #[test]
    fn the_span_holds_all_of_the_swing_and_no_more_than_the_ripples_reach() {
        let samples = sound(600, &|t| 60.0 * sine(6.0 * t.clamp(1.0, 2.5)));
        let (audio, resampler) =
            (Audio::new(&samples, WORK_RATE_HZ).unwrap(), Resampler::new(WORK_RATE_HZ, WORK_RATE_HZ));
        let excerpt = Excerpt::new(audio, &resampler, 0..600, vec![440.0; 600], 60.0);
        let span = swinging(&excerpt, 0..600, &points(&[(75, 60.0)]), &(3.0..10.0)).unwrap();
        let rate = rate(&excerpt, &span, &(3.0..10.0)).unwrap();
        // The swing fills frames 200 to 500. A ripple's mean reaches 20 frames to each side, and its window 4.
        assert!((176..=200).contains(&span.start) && (500..=524).contains(&(span.end - FADING_FRAMES)), "{span:?}");
        assert!((rate.hz - 6.0).abs() < 0.06, "{rate:?}");
    }
}
