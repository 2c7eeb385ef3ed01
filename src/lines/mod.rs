//! From sound to the line in it: a small network, fitted to simulated sound alone, that hears a soloist through a
//! room and an accompaniment.
//!
//! 1. `front` makes spectra of the sound, 25 times a second. Each such instant is a *point*.
//! 2. `finder` marks every line among 72 semitones, and says whether it is accompanied.
//! 3. `follow` draws one path through those marks, and `voices` or `score` several.
//! 4. `reader` measures along the path, and `point` gives its outputs their units.
//!
//! `listener` runs them on a stream. All but the whole path of `follow` are causal: they take one point at a time, answer
//! a fixed number of points later, and allocate nothing once they are set up. `layer` does their sums, with the `weights`
//! that `training/` remakes.

mod finder;
mod follow;
mod front;
mod layer;
mod line;
mod listener;
mod point;
mod reader;
mod score;
mod units;
mod voices;
mod weights;

use std::ops::Range;

use self::finder::Finder;
pub(crate) use self::finder::Marks;
pub(crate) use self::follow::Path;
use self::follow::Place;
use self::front::{Features, Front};
use self::layer::PLACES_AT_ONCE;
pub(crate) use self::line::Line;
pub(crate) use self::listener::Listener;
pub(crate) use self::point::Point;
use self::reader::Reader;
pub(crate) use self::score::{Alignment, Written, align};
pub(crate) use self::units::{POINT_LEN, POINT_RATE_HZ, SAMPLE_RATE_HZ, probability};
pub(crate) use self::voices::voices;
use self::weights::Pace;

/// Chosen, as in `training/front.py`: silence lies some 65 dB under a sine of amplitude 1.
const LEAST_PEAK: f32 = 1e-9;
/// Derived: the windows of a point so far before a sound, or so far after it, hold nothing of it.
const LEAD_POINTS: usize = front::LAG;
const TRAIL_POINTS: usize = 2 * front::LAG + 1;

/// The network, and memory that one sound after another reuses.
#[derive(Debug, Clone)]
pub(crate) struct LineFinder {
    front: Front,
    finder: Finder,
    features: Vec<Features>,
    marks: Vec<Marks>,
    accompanied_odds: Vec<f32>,
}

impl LineFinder {
    pub fn new() -> Self {
        let (front, finder) = (Front::new(LEAST_PEAK), Finder::new(Pace::Settled));
        Self { front, finder, features: vec![], marks: vec![], accompanied_odds: vec![] }
    }

    /// A point for each [`POINT_LEN`] of the `samples`, from the first on, which are heard as if between silences.
    /// There are none if the range holds no pitch that the network knows.
    ///
    /// `first` is the first one's index in the recording, so that the finder pairs them alike wherever it starts.
    pub fn line(&mut self, samples: &[f32], first: usize, pitch_range_hz: &Range<f64>) -> Vec<Point> {
        let cells = follow::cells_within(pitch_range_hz);
        if cells.is_empty() {
            return Vec::new();
        }
        self.see(samples);
        self.mark(first);
        let path = follow::best_path(&self.marks, cells);
        self.read(|point| path[point])
    }

    /// The marks of the same points.
    pub fn marks(&mut self, samples: &[f32], first: usize) -> &[Marks] {
        self.see(samples);
        self.mark(first);
        &self.marks[LEAD_POINTS..self.marks.len() - TRAIL_POINTS]
    }

    /// For the same points, the log odds that music or a second soloist sounds.
    pub fn accompanied_odds(&mut self, samples: &[f32]) -> &[f32] {
        let count = self.marks(samples, 0).len();
        &self.accompanied_odds[self.finder.lag() + LEAD_POINTS..][..count]
    }

    /// The same points along each of some paths, which reach the first of them at their point `first`.
    pub fn along(&mut self, samples: &[f32], paths: &[&Path], first: usize) -> Vec<Vec<Point>> {
        self.see(samples);
        let read = |&Path { places, priors }: &&Path| {
            let points = self.read(|point| places[(first + point).saturating_sub(LEAD_POINTS).min(places.len() - 1)]);
            points.into_iter().zip(&priors[first..]).map(|(point, &prior)| point.with_prior(prior)).collect()
        };
        paths.iter().map(read).collect()
    }

    /// Fills in the features, from [`LEAD_POINTS`] before the `samples` until their sound has passed.
    fn see(&mut self, samples: &[f32]) {
        self.front.reset();
        self.features.resize(LEAD_POINTS + samples.len().div_ceil(POINT_LEN) + TRAIL_POINTS, front::SILENCE);
        let silence = std::iter::repeat(&[][..]);
        let blocks = silence.clone().take(LEAD_POINTS - front::LAG + 1).chain(samples.chunks(POINT_LEN)).chain(silence);
        for (features, block) in self.features.iter_mut().zip(blocks) {
            let mut whole = [0.0; POINT_LEN];
            whole[..block.len()].copy_from_slice(block);
            self.front.push(&whole, features);
        }
    }

    /// Fills in the marks of all the features.
    fn mark(&mut self, first: usize) {
        let (lag, last) = (self.finder.lag() + first % 2, self.features.len() - 1);
        self.finder.reset();
        self.marks.clear();
        let pair = |at: usize| [at, at + 1].map(|at| &self.features[at.saturating_sub(first % 2).min(last)]);
        self.accompanied_odds.clear();
        for at in (0..=last + lag).step_by(2) {
            self.marks.extend(self.finder.push(pair(at)));
            self.accompanied_odds.extend(self.finder.accompanied_odds());
        }
        self.marks.drain(..lag);
        self.marks.truncate(self.features.len());
    }

    /// The samples' points, along a path with a place for each of the features.
    fn read(&self, place: impl Fn(usize) -> Place) -> Vec<Point> {
        let mut reader = Reader::new(Pace::Settled);
        let (lag, last) = (reader.lag(), self.features.len() - 1);
        let input = |point: usize| (&self.features[point.min(last)], place(point.min(last)));
        let read = |first: usize| reader.push::<PLACES_AT_ONCE>(std::array::from_fn(|index| input(first + index)));
        let outputs = (0..).step_by(PLACES_AT_ONCE).flat_map(read).skip(LEAD_POINTS + lag);
        let points = (LEAD_POINTS..=last - TRAIL_POINTS).zip(outputs);
        points.map(|(point, outputs)| Point::new(place(point).cents, outputs)).collect()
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
    fn at_either_pace_it_gives_what_the_python_model_gives() {
        const POINTS: usize = 40;
        const SILENT_POINTS: usize = 50;
        const OUTPUTS: usize = 14;
        // A fifth of a cent. That model has floats, and inputs of 16 bits move a pitch by up to 0.14 cents.
        const BOUND: f32 = 0.02;
        let (samples, rows) = include_bytes!("fixture.bin").split_at(2 * POINTS * POINT_LEN);
        let samples: Vec<f32> =
            samples.as_chunks().0.iter().map(|&bytes| f32::from(i16::from_le_bytes(bytes)) / 32768.0).collect();
        let rows: Vec<f32> = rows.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
        let (rows, accompanied_odds) = rows.split_at(rows.len() - POINTS);
        let found = LineFinder::new().accompanied_odds(&[&[0.0; 2 * POINT_LEN], &samples[..]].concat())[2..].to_vec();
        assert_eq!(found.len(), POINTS);
        assert!(
            found.iter().zip(accompanied_odds).all(|(found, expected)| (found - expected).abs() < BOUND),
            "{found:?}"
        );

        let silence = vec![0.0; SILENT_POINTS * POINT_LEN];
        let (samples, range_hz) = ([&silence[..], &samples, &silence].concat(), 30.0..4500.0);
        let settled = LineFinder::new().line(&samples, 0, &range_hz);
        assert_eq!((settled.len(), rows.len()), (POINTS + 2 * SILENT_POINTS, 2 * POINTS * (1 + OUTPUTS)));

        let mut listener = Listener::new(&range_hz).unwrap();
        listener.front = Front::new(LEAST_PEAK);
        let mut prompt = Vec::with_capacity(settled.len());
        assert_no_alloc::assert_no_alloc(|| {
            prompt.extend(
                samples[..(SILENT_POINTS + POINTS + front::LAG) * POINT_LEN]
                    .chunks(128)
                    .filter_map(|step| listener.push(step, None)),
            )
        });

        let found = [&settled[SILENT_POINTS..][..POINTS], &prompt[SILENT_POINTS + front::LAG - 1..][..POINTS]].concat();
        assert!(found.iter().filter(|point| point.vibrato_odds > 0.0).count() > POINTS / 2);
        for (found, row) in found.iter().zip(rows.chunks(1 + OUTPUTS)) {
            let mut outputs = [0.0; LANES];
            outputs[..OUTPUTS].copy_from_slice(&row[1..]);
            let [found, expected] = [*found, Point::new(row[0], outputs)].map(|point| {
                let [earlier_cents, cents] = point.pitches_cents;
                [
                    [point.centre_cents, earlier_cents, cents, point.pitch_error_cents, point.extent_cents]
                        .map(|cents| cents / 10.0),
                    [point.line_odds, point.vibrato_odds, point.trill_odds, point.phasor.re, point.phasor.im],
                    [point.rate_hz, point.extent_error, point.rate_error, point.doubled_odds, 0.0],
                ]
            });
            let mut pairs = found.as_flattened().iter().zip(expected.as_flattened());
            assert!(pairs.all(|(found, expected)| (found - expected).abs() < BOUND), "{found:?} {expected:?}");
        }
    }

    #[test]
    fn a_range_that_the_network_does_not_know_has_no_points() {
        let lengths =
            [40.0..2200.0, 2600.0..4500.0].map(|range_hz| LineFinder::new().line(&[0.0; 600], 0, &range_hz).len());
        assert_eq!(lengths, [2, 0]);
    }
}
