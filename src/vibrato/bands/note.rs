//! The notes of the centre line.

use std::ops::Range;

use super::line::{NOTE_STEP_CENTS, POINT_FRAMES, Point, RISE_FRAMES};
use super::reading::MAX_DURATION_S;
use crate::dsp::prefix_sums::PrefixSums;
use crate::pitch::demodulation::FRAME_RATE_HZ;
use crate::signal::cents_between;

/// The line's steps within a note are rounded over so many frames. Fitted in rooms.
const CENTRE_FRAMES: usize = 81;
/// Chosen: a fall this slow is the performer's. A room would need a reverberation time of 15 s for it.
const DIMINUENDO_DB_PER_S: f64 = 4.0;

#[derive(Debug)]
pub(super) struct Note {
    /// In the recording.
    pub frames: Range<usize>,
    pub points: Vec<Point>,
    /// If not, the contour is believed, but for its roughest vibratos.
    pub is_reverberant: bool,
}

impl Note {
    /// For each of its frames.
    pub fn centre_hz(&self) -> Vec<f64> {
        let sums = PrefixSums::new((0..self.frames.len()).map(|frame| self.point(frame).pitch_hz));
        (0..self.frames.len()).map(|frame| sums.mean_around(frame, CENTRE_FRAMES)).collect()
    }

    pub fn salience(&self) -> f64 {
        self.points.iter().map(|point| point.salience).sum::<f64>() / self.points.len() as f64
    }

    /// The mean width of its wide points, or 0.
    pub fn width_cents(&self) -> f64 {
        let wide_count = self.points.iter().filter(|point| point.width_cents > 0.0).count();
        self.points.iter().map(|point| point.width_cents).sum::<f64>() / wide_count.max(1) as f64
    }

    /// How far its bands have fallen for good by each point, beyond what a diminuendo explains.
    pub fn decay_db(&self) -> Vec<f64> {
        let rise = |level_db: &mut f64, point: &Point| {
            *level_db += point.rise_db * POINT_FRAMES as f64 / RISE_FRAMES as f64;
            Some(*level_db)
        };
        let levels_db: Vec<f64> = self.points.iter().scan(0.0, rise).collect();
        let mut later_db = levels_db.clone();
        (1..self.points.len()).rev().for_each(|at| later_db[at - 1] = later_db[at - 1].max(later_db[at]));
        let decay = |held_db: &mut f64, (&level_db, later_db): (&f64, f64)| {
            *held_db = level_db.max(*held_db - DIMINUENDO_DB_PER_S * POINT_FRAMES as f64 / FRAME_RATE_HZ);
            Some(*held_db - later_db)
        };
        levels_db.iter().zip(later_db).scan(f64::NEG_INFINITY, decay).collect()
    }

    /// `frame` counts from its start.
    pub fn point(&self, frame: usize) -> Point {
        self.points[frame / POINT_FRAMES]
    }

    /// The recording's frames at some of its points.
    pub fn frames_of(&self, points: Range<usize>) -> Range<usize> {
        let frame = |point: usize| (self.frames.start + point * POINT_FRAMES).min(self.frames.end);
        frame(points.start)..frame(points.end)
    }

    /// Its points that some of the recording's frames reach into.
    pub fn points_of(&self, frames: &Range<usize>) -> Range<usize> {
        (frames.start - self.frames.start) / POINT_FRAMES..(frames.end - self.frames.start).div_ceil(POINT_FRAMES)
    }
}

/// A note that is too long to read at once is cut.
pub(super) fn notes(line: &[Option<Point>], frame_count: usize, is_reverberant: impl Fn(usize) -> bool) -> Vec<Note> {
    let goes_on = |a: &Option<Point>, b: &Option<Point>| {
        a.zip(*b).is_some_and(|(a, b)| cents_between(a.pitch_hz, b.pitch_hz).abs() < NOTE_STEP_CENTS)
    };
    let most_points = (MAX_DURATION_S * FRAME_RATE_HZ) as usize / POINT_FRAMES;
    let (mut notes, mut start) = (Vec::new(), 0);
    for points in
        line.chunk_by(goes_on).flat_map(|note| note.chunks(note.len().div_ceil(note.len().div_ceil(most_points))))
    {
        let end = (start + points.len() * POINT_FRAMES).min(frame_count);
        if points[0].is_some() {
            notes.push(Note {
                frames: start..end,
                is_reverberant: is_reverberant(start.midpoint(end)),
                points: points.iter().flatten().copied().collect(),
            });
        }
        start = end;
    }
    notes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vibrato::test_contours::steps;

    #[test]
    fn only_a_fall_that_is_fast_and_lasts_is_a_decay() {
        // A point lasts 40 ms, and its rise 160 ms.
        let most_db = |counts_and_slopes_db_per_s: &[(usize, f64)]| {
            let point = |slope: f64| Point { pitch_hz: 440.0, width_cents: 50.0, salience: 0.4, rise_db: 0.16 * slope };
            let points: Vec<Point> = steps(counts_and_slopes_db_per_s).into_iter().map(point).collect();
            Note { frames: 0..points.len() * POINT_FRAMES, points, is_reverberant: true }
                .decay_db()
                .into_iter()
                .fold(0.0, f64::max)
        };
        assert!(most_db(&[(10, 0.0), (100, -3.0)]) < 1e-9);
        assert!(most_db(&[(10, 0.0), (10, -20.0), (10, 20.0)]) < 1e-9);
        assert!((most_db(&[(10, 0.0), (25, -20.0)]) - (20.0 - DIMINUENDO_DB_PER_S)).abs() < 1e-9);
    }

    #[test]
    fn the_line_is_cut_at_a_gap_at_a_step_and_in_the_middle_of_a_note_that_is_too_long() {
        let point =
            |pitch_hz| (pitch_hz > 0.0).then_some(Point { pitch_hz, width_cents: 0.0, salience: 0.4, rise_db: 0.0 });
        let pitches_hz = steps(&[(10, 440.0), (2, 0.0), (5, 440.0), (5, 450.0), (1600, 494.0)]);
        let line: Vec<Option<Point>> = pitches_hz.into_iter().map(point).collect();
        let notes = notes(&line, 12_970, |frame| frame > 100);
        let found: Vec<_> = notes.into_iter().map(|note| (note.frames, note.is_reverberant)).collect();
        assert_eq!(found, [(0..80, false), (96..176, true), (176..6576, true), (6576..12_970, true)]);
    }
}
