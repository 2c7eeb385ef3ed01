//! One harmonic over time.

use crate::signal::limits::MIN_LEVEL_DB;
use crate::signal::{Decibels, Grid, Hertz, Track};

/// The frequency and the level of one harmonic, on one time grid: what a [`HarmonicTracker`](super::HarmonicTracker) returns.
#[derive(Debug, Clone, PartialEq)]
pub struct Harmonic {
    number: Option<usize>,
    frequency: Track<Hertz>,
    level: Track<Decibels>,
}

impl Harmonic {
    /// From at least one frame's frequency in hertz and amplitude.
    pub(super) fn new(number: Option<usize>, frames: impl Iterator<Item = (f64, f64)>, grid: Grid) -> Self {
        let (hertz, decibels) =
            frames.map(|(hz, amplitude)| (hz, (20.0 * amplitude.log10()).max(MIN_LEVEL_DB))).unzip();
        Self { number, frequency: Track::on_grid(hertz, grid), level: Track::on_grid(decibels, grid) }
    }

    /// 1 for the fundamental. `None` for a harmonic that was picked by its band, with no pitch to count from.
    pub fn number(&self) -> Option<usize> {
        self.number
    }

    /// What Diaz calls the frequency vibrato wave.
    pub fn frequency(&self) -> &Track<Hertz> {
        &self.frequency
    }

    /// What Diaz calls the amplitude vibrato wave: 0 dB for an amplitude of 1, except from
    /// [`HarmonicTracker::dissertation`](super::HarmonicTracker::dissertation).
    pub fn level(&self) -> &Track<Decibels> {
        &self.level
    }

    /// Frames a second.
    pub fn frame_rate_hz(&self) -> f64 {
        self.frequency.frame_rate_hz()
    }
}
