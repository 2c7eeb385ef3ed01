//! The line of a stream, from the heads that answer at once.

use std::ops::Range;

use super::Point;
use super::finder::Finder;
use super::follow::{Follower, cell_of, cells_within};
use super::front::{self, Features, Front, SILENCE};
use super::reader::Reader;
use super::units::{POINT_LEN, SAMPLE_RATE_HZ};
use super::weights::Pace;

/// Chosen: a stream has no known scale, so only a sound some 200 dB under a sine of amplitude 1 is silence.
const LEAST_PEAK: f32 = 1e-23;
/// Chosen: within so many semitones of an expected pitch, a mark counts so many times.
const EXPECTED_SEMITONES: f64 = 1.5;
const EXPECTED_FAVOUR: f32 = 3.0;

/// Nothing allocates after [`Self::new`].
#[derive(Debug, Clone)]
pub(crate) struct Listener {
    pub(super) front: Front,
    finder: Finder,
    follower: Follower,
    reader: Reader,
    /// The last point's, and the newest's.
    features: [Box<Features>; 2],
    samples: [f32; POINT_LEN],
    filled: usize,
}

impl Listener {
    /// `None` if the range holds no pitch that the network knows.
    pub fn new(pitch_range_hz: &Range<f64>) -> Option<Self> {
        let cells = Some(cells_within(pitch_range_hz)).filter(|cells| !cells.is_empty())?;
        Some(Self {
            front: Front::new(LEAST_PEAK),
            finder: Finder::new(Pace::Prompt),
            follower: Follower::new(cells),
            reader: Reader::new(Pace::Prompt),
            features: [(); 2].map(|()| Box::new(SILENCE)),
            samples: [0.0; POINT_LEN],
            filled: 0,
        })
    }

    pub fn reset(&mut self) {
        self.front.reset();
        self.finder.reset();
        self.follower.reset();
        self.reader.reset();
        *self.features[1] = SILENCE;
        self.filled = 0;
    }

    /// From the last point's instant to the newest sample.
    pub fn lag_s(&self) -> f64 {
        (front::LAG * POINT_LEN + self.filled) as f64 / SAMPLE_RATE_HZ
    }

    /// Takes a whole fraction of a point's samples, and gives the point that they complete. Its rate and its extent are
    /// the means of the last 0.55 s.
    pub fn push(&mut self, samples: &[f32], expected_hz: Option<f64>) -> Option<Point> {
        self.samples[self.filled..][..samples.len()].copy_from_slice(samples);
        self.filled = (self.filled + samples.len()) % POINT_LEN;
        if self.filled > 0 {
            return None;
        }
        self.features.swap(0, 1);
        let [last, newest] = &mut self.features;
        self.front.push(&self.samples, newest);
        let expected = expected_hz.map(cell_of);
        let is_expected = |cell: usize| expected.is_some_and(|at| (cell as f64 - at).abs() < EXPECTED_SEMITONES);
        let [_, marks] = self.finder.push([last, newest]);
        let place = self.follower.push(&marks, |cell| if is_expected(cell) { EXPECTED_FAVOUR } else { 1.0 });
        let [outputs] = self.reader.push([(&**newest, place)]);
        Some(Point::new(place.cents, outputs))
    }
}
