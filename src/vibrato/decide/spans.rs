//! Where the network hears a vibrato, and where one only rings on.

use std::ops::Range;

use super::Judge;
use crate::dsp::prefix_sums::PrefixSums;
use crate::dsp::segments::best_segments;
use crate::pitch::Texture;
use crate::signal::{PitchTrack, Track, cents_between};

// All fitted in rooms and on spans.
/// A span gains only from log odds over these.
const LEAST_ODDS: f64 = 0.5;
/// The summed log odds that it takes to start or to end a span.
const SPAN_COST: f64 = 100.0;
/// Where the contour lies further from the line's centre than this, the log odds are these.
const NEAR_CENTS: f64 = 600.0;
const ASTRAY_ODDS: f64 = -1.0;
/// A level falls for good if it does so over this many frames both before and after.
const FALL_FRAMES: usize = 60;
/// Each decibel a second beyond this takes 1 from the line's log odds, which count up to the first and lose up to the second.
const PLAYED_FALL_DB_PER_S: f64 = 13.0;
const MOST_ODDS: f64 = 3.0;
const MOST_FADING: f64 = 8.0;
/// The summed log odds that make a tail. A note's own release has less.
const TAIL_COST: f64 = 300.0;
/// A level that falls by less than this is held. Its line then has at least these log odds, or gains the last.
const HELD_FALL_DB_PER_S: f64 = 4.0;
const HELD_ODDS: f64 = 1.0;
const MOST_GAINED_ODDS: f64 = 3.0;

impl Judge<'_> {
    /// Where the network hears a vibrato in a voiced run, about the contour's own pitch.
    pub fn spans(&self, pitch: &PitchTrack, run: Range<usize>) -> Vec<Range<usize>> {
        let (line, time_s) = (&self.hearing.line, pitch.time_s(run.start)..pitch.time_s(run.end));
        if line.points[line.indices(&time_s)].iter().all(Option::is_none) {
            return Vec::new();
        }
        let falls_db_per_s = lasting_falls_db_per_s(pitch, &run);
        let odds = |frame: usize| {
            let time_s = pitch.time_s(frame);
            let odds = line.value_at(time_s, |point| point.vibrato_odds)?;
            let gained = falls_db_per_s.get(frame - run.start).map_or(0.0, |&fall| self.gained_odds(time_s, fall));
            let is_near = cents_between(line.centre_hz(time_s)?, pitch.f0_hz()[frame]?).abs() < NEAR_CENTS;
            Some(if is_near { odds + gained - LEAST_ODDS } else { ASTRAY_ODDS })
        };
        let spans = best_segments(run.clone().map(|frame| odds(frame).unwrap_or(f64::NEG_INFINITY)), SPAN_COST);
        spans.into_iter().map(|span| self.sung(pitch, run.start + span.start..run.start + span.end)).collect()
    }

    /// Far off, a long note sounds to the network like a section that accompanies. With no accompaniment it is none.
    fn gained_odds(&self, time_s: f64, fall_db_per_s: f64) -> f64 {
        let is_held = self.hearing.texture != Texture::Accompanied && fall_db_per_s < HELD_FALL_DB_PER_S;
        let odds = self.hearing.line.value_at(time_s, |point| point.line_odds).filter(|_| is_held);
        odds.map_or(0.0, |odds| (HELD_ODDS - odds).clamp(0.0, MOST_GAINED_ODDS))
    }

    /// A span without an end in which the sound only rings on or repeats.
    pub fn sung(&self, pitch: &PitchTrack, span: Range<usize>) -> Range<usize> {
        let (mut end, mut sum, mut least) = (span.end, 0.0, -TAIL_COST);
        let falls_db_per_s = lasting_falls_db_per_s(pitch, &span);
        for (frame, fall_db_per_s) in span.clone().zip(falls_db_per_s).rev() {
            let Some(odds) = self.hearing.line.value_at(pitch.time_s(frame), |point| point.line_odds) else { break };
            let odds = odds + self.gained_odds(pitch.time_s(frame), fall_db_per_s);
            sum += odds.min(MOST_ODDS) - (fall_db_per_s - PLAYED_FALL_DB_PER_S).clamp(0.0, MOST_FADING);
            if sum < least {
                (end, least) = (frame, sum);
            }
        }
        span.start..end
    }
}

/// For each frame, the lesser of the level's falls before and after it. A step down has none.
fn lasting_falls_db_per_s(pitch: &PitchTrack, frames: &Range<usize>) -> Vec<f64> {
    let (level_db, first) =
        (pitch.level().map_or(&[][..], Track::values), frames.start.saturating_sub(2 * FALL_FRAMES));
    let Some(near_db) = level_db.get(first..(frames.end + 2 * FALL_FRAMES).min(level_db.len())) else { return vec![] };
    let sums = PrefixSums::new(near_db.iter().copied());
    let fall = |frame: usize| {
        let [before, now, after] =
            [frame.saturating_sub(FALL_FRAMES), frame, frame + FALL_FRAMES].map(|at| sums.mean_around(at, FALL_FRAMES));
        (before - now).min(now - after) * pitch.frame_rate_hz() / FALL_FRAMES as f64
    };
    frames.clone().map(|frame| fall(frame - first)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vibrato::test_contours::stepped_contour;

    #[test]
    fn a_decay_is_a_lasting_fall_and_a_step_is_not() {
        let fall = |level_db: fn(f64) -> f64| {
            let levels_db = (0..400).map(|frame| level_db(f64::from(frame) / 200.0)).collect();
            lasting_falls_db_per_s(&stepped_contour(&[(400, 440.0)]).with_level_db(levels_db).unwrap(), &(230..240))[0]
        };
        assert!((fall(|t| -15.0 * t) - 15.0).abs() < 1e-9);
        assert_eq!(fall(|t| if t < 1.0 { 0.0 } else { -20.0 }), 0.0);
    }
}
