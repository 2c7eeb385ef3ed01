//! Power over evenly spaced frequencies.

use std::ops::Range;

use super::peak::{local_maxima, parabola_vertex};
use crate::signal::limits::MIN_LEVEL_DB;

/// Power at evenly spaced frequencies from 0 Hz up. What makes one says how it is scaled.
///
/// ```
/// use vibrato_dsp::{Audio, Burg, Lpc};
/// let ringing: Vec<f64> = (0..400).map(|n| 0.99_f64.powi(n) * (0.25 * std::f64::consts::PI * n as f64).sin()).collect();
/// let spectrum = Lpc::<Burg>::new(2)?.fit(&Audio::new(&ringing, 8000.0)?)?.spectrum(512)?;
/// let (frequency_hz, _level_db) = spectrum.peak(0.0..4000.0).expect("a resonance");
/// assert!((frequency_hz - 1000.0).abs() < 5.0);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct PowerSpectrum {
    power: Vec<f64>,
    bin_width_hz: f64,
}

impl PowerSpectrum {
    pub(crate) fn new(power: Vec<f64>, bin_width_hz: f64) -> Self {
        debug_assert!(!power.is_empty() && power.iter().all(|value| value.is_finite()));
        Self { power, bin_width_hz }
    }

    /// Folds a two-sided density, given on bins 0 to `fft_len / 2`, so that its bins sum to the whole power.
    pub(crate) fn one_sided(mut density: Vec<f64>, fft_len: usize, rate_hz: f64) -> Self {
        density[1..fft_len.div_ceil(2)].iter_mut().for_each(|value| *value *= 2.0);
        Self::new(density, rate_hz / fft_len as f64)
    }

    /// One value a bin.
    pub fn power(&self) -> &[f64] {
        &self.power
    }

    /// The distance between bins.
    pub fn bin_width_hz(&self) -> f64 {
        self.bin_width_hz
    }

    /// The centre of a bin.
    pub fn frequency_hz(&self, bin: usize) -> f64 {
        bin as f64 * self.bin_width_hz
    }

    /// Each bin's frequency in hertz, and 10·log₁₀ of its power. No power reads [`MIN_LEVEL_DB`].
    pub fn iter_db(&self) -> impl ExactSizeIterator<Item = (f64, f64)> + DoubleEndedIterator + Clone + '_ {
        self.power.iter().enumerate().map(|(bin, &power)| (self.frequency_hz(bin), power_to_db(power)))
    }

    /// The frequency in hertz and the level in decibels of the highest local maximum in a band, interpolated
    /// between bins. `None` if the spectrum only rises or falls there.
    pub fn peak(&self, band_hz: Range<f64>) -> Option<(f64, f64)> {
        let in_band = local_maxima(&self.power).filter(|&bin| band_hz.contains(&self.frequency_hz(bin)));
        let bin = in_band.max_by(|&a, &b| self.power[a].total_cmp(&self.power[b]))?;
        // A neighbour with next to no power would throw the parabola far above the peak.
        let relative_db = |other: usize| power_to_db((self.power[other] / self.power[bin]).max(1e-4));
        let (offset, rise_db) = parabola_vertex(relative_db(bin - 1), 0.0, relative_db(bin + 1));
        Some(((bin as f64 + offset) * self.bin_width_hz, power_to_db(self.power[bin]) + rise_db))
    }
}

pub(crate) fn power_to_db(power: f64) -> f64 {
    (10.0 * power.log10()).max(MIN_LEVEL_DB)
}
