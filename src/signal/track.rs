//! Evenly spaced values whose unit is part of their type.

use std::fmt::Debug;
use std::marker::PhantomData;
use std::ops::Range;

use super::limits::{MAX_PITCH_HZ, MIN_PITCH_HZ};
use super::sealed::Sealed;
use super::{Grid, cents_between, cents_to_ratio};
use crate::error::{Result, check_range, check_values};

/// The unit of a [`Track`]'s values.
pub trait Unit: Sealed + Debug + Copy + PartialEq + Send + Sync + 'static {
    /// The unit as an axis label writes it.
    const SYMBOL: &'static str;
}

macro_rules! unit {
    ($name:ident, $symbol:literal, $doc:literal) => {
        #[doc = $doc]
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub enum $name {}
        impl Sealed for $name {}
        impl Unit for $name {
            const SYMBOL: &'static str = $symbol;
        }
    };
}

unit!(Hertz, "Hz", "Frequency, or a vibrato's rate.");
unit!(Cents, "cents", "A pitch interval: 1200 to the octave.");
unit!(Decibels, "dB", "Level: 20·log₁₀ of an amplitude.");

/// At least one finite value, at evenly spaced times.
///
/// ```
/// use vibrato_dsp::signal::{Hertz, Track};
/// let wave = Track::<Hertz>::new(vec![440.0, 880.0], 100.0, 0.5)?;
/// assert_eq!(wave.time_s(1), 0.51);
/// assert_eq!(wave.to_cents(440.0)?.values(), [0.0, 1200.0]);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Track<U: Unit> {
    values: Vec<f64>,
    grid: Grid,
    unit: PhantomData<U>,
}

impl<U: Unit> Track<U> {
    /// A track whose first frame is centred on `start_s`.
    ///
    /// # Errors
    /// If there are no values, or a value, the rate or the time is not finite or passes the [limits](super::limits).
    pub fn new(values: Vec<f64>, frame_rate_hz: f64, start_s: f64) -> Result<Self> {
        check_values("track", &values, 1)?;
        Ok(Self::on_grid(values, Grid::new(frame_rate_hz, start_s)?))
    }

    /// For values that the crate computed and knows to be finite and not empty.
    pub(crate) fn on_grid(values: Vec<f64>, grid: Grid) -> Self {
        debug_assert!(!values.is_empty() && values.iter().all(|value| value.is_finite()));
        Self { values, grid, unit: PhantomData }
    }

    pub(crate) fn times(&self, factor: f64) -> Self {
        Self::on_grid(self.values().iter().map(|value| factor * value).collect(), self.grid())
    }

    pub(crate) fn grid(&self) -> Grid {
        self.grid
    }

    /// One value a frame.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The values, without a copy.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }

    /// The number of frames, at least 1.
    #[allow(clippy::len_without_is_empty, reason = "a track is never empty")]
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Frames a second.
    pub fn frame_rate_hz(&self) -> f64 {
        self.grid.frame_rate_hz
    }

    /// The centre of the first frame.
    pub fn start_s(&self) -> f64 {
        self.grid.start_s
    }

    /// The centre of the last frame.
    pub fn end_s(&self) -> f64 {
        self.time_s(self.len() - 1)
    }

    /// The centre of a frame.
    pub fn time_s(&self, frame: usize) -> f64 {
        self.grid.time_s(frame as f64)
    }

    /// Each frame's time in seconds, and its value.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (f64, f64)> + DoubleEndedIterator + Clone + '_ {
        self.values.iter().enumerate().map(|(frame, &value)| (self.time_s(frame), value))
    }

    /// The mean of the values.
    pub fn mean(&self) -> f64 {
        self.values.iter().sum::<f64>() / self.len() as f64
    }

    /// The value at any time: linear between frames, and held outside them.
    pub fn value_at(&self, time_s: f64) -> f64 {
        let position = self.grid.position(time_s).max(0.0).min((self.len() - 1) as f64);
        let before = self.values[position as usize];
        let after = self.values.get(position as usize + 1).unwrap_or(&before);
        before + position.fract() * (after - before)
    }

    /// The frames whose centres lie between two times, both included. They keep their times.
    ///
    /// # Errors
    /// If the times are out of order or hold no frame.
    pub fn slice(&self, time_s: Range<f64>) -> Result<Self> {
        let frames = self.grid.slice_frames(&time_s, self.len())?;
        Ok(Self::on_grid(self.values[frames.clone()].to_vec(), self.grid.skipping(frames.start)))
    }
}

impl Track<Hertz> {
    /// Each frequency as its interval above `reference_hz`.
    ///
    /// # Errors
    /// If the reference or a frequency is not a pitch within the [limits](super::limits).
    pub fn to_cents(&self, reference_hz: f64) -> Result<Track<Cents>> {
        check_range("reference_hz", reference_hz, MIN_PITCH_HZ..=MAX_PITCH_HZ)?;
        let cents = self.values.iter().map(|&hz| {
            check_range("frequency_hz", hz, MIN_PITCH_HZ..=MAX_PITCH_HZ).map(|hz| cents_between(reference_hz, hz))
        });
        Ok(Track::on_grid(cents.collect::<Result<_>>()?, self.grid))
    }
}

impl Track<Cents> {
    /// Each interval as the frequency that far above `reference_hz`.
    ///
    /// # Errors
    /// If the reference or a result passes the [limits](super::limits).
    pub fn to_hertz(&self, reference_hz: f64) -> Result<Track<Hertz>> {
        check_range("reference_hz", reference_hz, MIN_PITCH_HZ..=MAX_PITCH_HZ)?;
        let hertz = self.values.iter().map(|&cents| reference_hz * cents_to_ratio(cents)).collect();
        Track::new(hertz, self.frame_rate_hz(), self.start_s())
    }
}

impl<U: Unit> AsRef<[f64]> for Track<U> {
    fn as_ref(&self) -> &[f64] {
        &self.values
    }
}
