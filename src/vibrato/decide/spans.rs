//! Where the network hears a vibrato, and where one only rings on.

use std::ops::Range;

use super::Judge;
use crate::dsp::prefix_sums::PrefixSums;
use crate::dsp::segments::best_segments;
use crate::signal::{PitchTrack, cents_between};

// All fitted in rooms and on spans.
/// A span gains only from log odds over these.
const LEAST_ODDS: f64 = 0.5;
/// The summed log odds that it takes to start or to end a span.
const SPAN_COST: f64 = 55.0;
/// Where the contour lies further from the line's centre than this, the log odds are these.
const NEAR_CENTS: f64 = 600.0;
const ASTRAY_ODDS: f64 = -0.5;
/// A level falls for good if it does so over this many frames both before and after.
const FALL_FRAMES: usize = 60;
/// Each decibel a second beyond this takes 1 from the line's log odds, which count up to the first and lose up to the second.
const PLAYED_FALL_DB_PER_S: f64 = 13.0;
const MOST_ODDS: f64 = 3.0;
const MOST_FADING: f64 = 8.0;
/// The summed log odds that make a tail. A note's own release has less.
const TAIL_COST: f64 = 300.0;
/// A level drops if its mean over so many frames, a usual cycle, falls by this much, and fell by under this share of that before.
const DROP_FRAMES: usize = 35;
const DROP_DB: f64 = 7.5;
const STEADY_SHARE: f64 = 0.33;

impl Judge<'_> {
    /// Where the network hears a vibrato in a voiced run, about the contour's own pitch.
    pub fn spans(&self, pitch: &PitchTrack, run: Range<usize>) -> Vec<Range<usize>> {
        let (line, time_s) = (&self.hearing.line, pitch.time_s(run.start)..pitch.time_s(run.end));
        if line.points[line.indices(&time_s)].iter().all(Option::is_none) {
            return Vec::new();
        }
        let odds = |frame: usize| {
            let time_s = pitch.time_s(frame);
            let odds = line.value_at(time_s, |point| point.vibrato_odds)?;
            let is_near = cents_between(line.centre_hz(time_s)?, pitch.f0_hz()[frame]?).abs() < NEAR_CENTS;
            Some(if is_near { odds } else { ASTRAY_ODDS })
        };
        let evidence = run.clone().map(|frame| odds(frame).map_or(f64::NEG_INFINITY, |odds| odds - LEAST_ODDS));
        let spans = best_segments(evidence, SPAN_COST).into_iter();
        spans.map(|span| self.sung(pitch, run.start + span.start..run.start + span.end)).collect()
    }

    /// A span without an end in which the sound only rings on or repeats. Such a tail starts where the level drops, if
    /// it does. Without a drop, only the network can tell it from a diminuendo.
    pub fn sung(&self, pitch: &PitchTrack, span: Range<usize>) -> Range<usize> {
        let (mut sum, mut fading, mut dropping) = (0.0, (span.end, -TAIL_COST), (span.end, -TAIL_COST));
        let levels = Levels::around(pitch, &span);
        for frame in span.clone().rev() {
            let (time_s, fall_db_per_s) = (pitch.time_s(frame), levels.lasting_fall_db_per_s(frame));
            let odds = self.hearing.line.value_at(time_s, |point| point.line_odds);
            sum += odds.map_or(MOST_ODDS, |odds| odds.min(MOST_ODDS));
            sum -= (fall_db_per_s - PLAYED_FALL_DB_PER_S).clamp(0.0, MOST_FADING);
            if odds.is_some() && sum < fading.1 {
                fading = (frame, sum);
            }
            if sum < dropping.1 && levels.drops_at(frame) {
                dropping = (frame, sum);
            }
        }
        span.start..fading.0.min(dropping.0)
    }
}

/// The levels of some frames and of those near them.
struct Levels {
    first: usize,
    sums: PrefixSums,
    frame_rate_hz: f64,
}

impl Levels {
    fn around(pitch: &PitchTrack, frames: &Range<usize>) -> Self {
        let near = frames.start.saturating_sub(2 * FALL_FRAMES)..(frames.end + 2 * FALL_FRAMES).min(pitch.len());
        let level_db = |frame: usize| pitch.level().map_or(0.0, |level| level.values()[frame]);
        Self { first: near.start, sums: PrefixSums::new(near.map(level_db)), frame_rate_hz: pitch.frame_rate_hz() }
    }

    /// From the mean over `len` frames that lies as far before `middle` to that around it, and on to the next.
    fn falls_db(&self, middle: usize, len: usize) -> [f64; 2] {
        let [before, now, after] = [middle.saturating_sub(len), middle, middle + len]
            .map(|frame| self.sums.mean_around(frame.saturating_sub(self.first), len));
        [before - now, now - after]
    }

    /// The lesser of the falls before and after a frame. A step down has none.
    fn lasting_fall_db_per_s(&self, frame: usize) -> f64 {
        let [before_db, after_db] = self.falls_db(frame, FALL_FRAMES);
        before_db.min(after_db) * self.frame_rate_hz / FALL_FRAMES as f64
    }

    fn drops_at(&self, frame: usize) -> bool {
        let [before_db, drop_db] = self.falls_db(frame.saturating_sub(DROP_FRAMES / 2), DROP_FRAMES);
        drop_db > DROP_DB && before_db < STEADY_SHARE * drop_db
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vibrato::test_contours::stepped_contour;

    #[test]
    fn a_decay_is_a_lasting_fall_and_a_step_is_a_drop() {
        let levels = |level_db: fn(f64) -> f64| {
            let levels_db = (0..400).map(|frame| level_db(f64::from(frame) / 200.0)).collect();
            Levels::around(&stepped_contour(&[(400, 440.0)]).with_level_db(levels_db).unwrap(), &(200..240))
        };
        let (decay, step) = (levels(|t| -60.0 * t), levels(|t| if t < 1.0 { 0.0 } else { -9.0 }));
        assert!((decay.lasting_fall_db_per_s(230) - 60.0).abs() < 1e-9 && !decay.drops_at(200));
        assert!(step.lasting_fall_db_per_s(230) == 0.0 && step.drops_at(200) && !step.drops_at(220));
    }
}
