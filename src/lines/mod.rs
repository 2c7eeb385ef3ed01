//! From sound to the line in it: a small network, fitted to simulated sound alone, that hears a soloist through a
//! room and an accompaniment.
//!
//! 1. `front` makes spectra of the sound, 25 times a second. Each such instant is a *point*.
//! 2. `finder` marks every line among 72 semitones.
//! 3. `follow` draws one path through those marks.
//! 4. `reader` measures along the path, and `point` gives its outputs their units.
//!
//! All but `follow` are causal: they take one point at a time, answer a fixed number of points later, and allocate
//! nothing once they are set up. `layer` does their sums, with the `weights` that `training/` remakes.

mod finder;
mod follow;
mod front;
mod layer;
mod line;
mod point;
mod reader;
mod weights;

use std::ops::Range;

use self::finder::{CELLS, Finder, Mark};
use self::front::{BINS, CHANNELS, Features, Front};
pub(crate) use self::line::Line;
pub(crate) use self::point::Point;
use self::reader::Reader;
use crate::signal::cents_between;

pub(crate) const SAMPLE_RATE_HZ: f64 = 12_800.0;
/// Samples from one point to the next.
pub(crate) const POINT_LEN: usize = 512;
pub(crate) const POINT_RATE_HZ: f64 = SAMPLE_RATE_HZ / POINT_LEN as f64;
/// The pitch of the lowest cell: 42 semitones under A4.
const LOWEST_HZ: f64 = 38.890_872_965_260_115;
/// Derived: the windows of a point so far before a sound, or so far after it, hold nothing of it.
const LEAD_POINTS: usize = front::LAG;
const TRAIL_POINTS: usize = 2 * front::LAG + 1;

/// The probability that some log odds stand for.
pub(crate) fn probability(log_odds: f32) -> f32 {
    (1.0 + (-log_odds).exp()).recip()
}

/// The network, and memory that one sound after another reuses.
#[derive(Debug, Clone)]
pub(crate) struct LineFinder {
    front: Front,
    finder: Finder,
    reader: Reader,
    features: Vec<Features>,
    marks: Vec<[Mark; CELLS]>,
}

impl LineFinder {
    pub fn new() -> Self {
        Self { front: Front::new(), finder: Finder::new(), reader: Reader::new(), features: vec![], marks: vec![] }
    }

    /// A point for each [`POINT_LEN`] of the `samples`, from the first on, which are heard as if between silences.
    /// There are none if the range holds no pitch that the network knows.
    pub fn line(&mut self, samples: &[f32], pitch_range_hz: &Range<f64>) -> Vec<Point> {
        let cell = |hz: f64| (cents_between(LOWEST_HZ, hz) / 100.0).clamp(-1.0, CELLS as f64);
        let cells = cell(pitch_range_hz.start) as usize..((cell(pitch_range_hz.end).ceil() + 1.0) as usize).min(CELLS);
        if cells.is_empty() {
            return Vec::new();
        }
        self.mark(samples);
        let path = follow::best_path(&self.marks, cells);
        self.reader.reset();
        let (lag, last) = (self.reader.lag(), path.len() - 1);
        let mut read = |point: usize| self.reader.push(&self.features[point.min(last)], path[point.min(last)]);
        (0..LEAD_POINTS + lag).for_each(|point| _ = read(point));
        let points = LEAD_POINTS..LEAD_POINTS + samples.len().div_ceil(POINT_LEN);
        points.map(|point| Point::new(path[point].cents, read(point + lag))).collect()
    }

    /// Fills in the features and the marks, from [`LEAD_POINTS`] before the `samples` until their sound has passed.
    fn mark(&mut self, samples: &[f32]) {
        let count = LEAD_POINTS + samples.len().div_ceil(POINT_LEN) + TRAIL_POINTS;
        self.front.reset();
        self.finder.reset();
        self.features.resize(count, [[0.0; CHANNELS]; BINS]);
        self.marks.clear();
        let silence = std::iter::repeat(&[][..]);
        let blocks = silence.clone().take(LEAD_POINTS - front::LAG + 1).chain(samples.chunks(POINT_LEN)).chain(silence);
        for (features, block) in self.features.iter_mut().zip(blocks) {
            let mut whole = [0.0; POINT_LEN];
            whole[..block.len()].copy_from_slice(block);
            self.front.push(&whole, features);
            self.marks.push(self.finder.push(features));
        }
        self.marks.extend((0..self.finder.lag()).map(|_| self.finder.push(&self.features[count - 1])));
        self.marks.drain(..self.finder.lag());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::lanes::LANES;

    #[global_allocator]
    static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;

    /// `training/export.py` wrote the samples of a simulated concert, and what its own network made of them.
    #[test]
    fn it_gives_what_the_python_model_gives() {
        const POINTS: usize = 40;
        const SILENT_POINTS: usize = 100;
        const OUTPUTS: usize = 14;
        let (samples, rows) = include_bytes!("fixture.bin").split_at(2 * POINTS * POINT_LEN);
        let samples: Vec<f32> =
            samples.as_chunks().0.iter().map(|&bytes| f32::from(i16::from_le_bytes(bytes)) / 32768.0).collect();
        let rows: Vec<f32> = rows.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
        let silence = vec![0.0; SILENT_POINTS * POINT_LEN];
        let found = LineFinder::new().line(&[&silence[..], &samples, &silence].concat(), &(30.0..4500.0));
        assert_eq!((found.len(), rows.len()), (POINTS + 2 * SILENT_POINTS, POINTS * (1 + OUTPUTS)));
        let found = &found[SILENT_POINTS..];
        assert!(found.iter().filter(|point| point.vibrato_odds > 0.0).count() > POINTS / 4);
        for (found, row) in found.iter().zip(rows.chunks(1 + OUTPUTS)) {
            let mut outputs = [0.0; LANES];
            outputs[..OUTPUTS].copy_from_slice(&row[1..]);
            let [found, expected] = [*found, Point::new(row[0], outputs)].map(|point| {
                let [earlier_cents, cents] = point.pitches_cents;
                [
                    [point.centre_cents, earlier_cents, cents, point.pitch_error_cents, point.extent_cents]
                        .map(|cents| cents / 10.0),
                    [point.line_odds, point.vibrato_odds, point.trill_odds, point.phasor.re, point.phasor.im],
                    [point.rate_hz, point.extent_error, point.rate_error, 0.0, 0.0],
                ]
            });
            let mut pairs = found.as_flattened().iter().zip(expected.as_flattened());
            assert!(pairs.all(|(found, expected)| (found - expected).abs() < 0.005), "{found:?} {expected:?}");
        }
    }

    #[test]
    fn the_causal_steps_do_not_allocate() {
        let LineFinder { mut front, mut finder, mut reader, .. } = LineFinder::new();
        let mut features = [[0.0; CHANNELS]; BINS];
        let tone = std::array::from_fn(|index| (std::f32::consts::TAU * (index % 32) as f32 / 32.0).sin());
        let marks = assert_no_alloc::assert_no_alloc(|| {
            let mut step = || {
                front.push(&tone, &mut features);
                reader.push(&features, follow::Place { cents: 4035.0, log_odds: 0.0 });
                finder.push(&features)
            };
            (0..15).for_each(|_| _ = step());
            step()
        });
        // 400 Hz lies 40.35 semitones over the lowest cell.
        assert_eq!((0..CELLS).max_by(|&a, &b| marks[a].log_odds.total_cmp(&marks[b].log_odds)), Some(40));
    }

    #[test]
    fn a_range_that_the_network_does_not_know_has_no_points() {
        let lengths =
            [40.0..2200.0, 2600.0..4500.0].map(|range_hz| LineFinder::new().line(&[0.0; 600], &range_hz).len());
        assert_eq!(lengths, [2, 0]);
    }
}
