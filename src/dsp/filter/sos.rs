//! A designed filter: its sections, its response, and filtering of whole inputs.

use std::f64::consts::TAU;

use num_complex::Complex;

use super::band::Band;
use super::filterable::{Filterable, checked_values};
use super::section::Section;
use super::stream::SosStream;
use crate::error::{Error, Result, check_range};
use crate::signal::limits::MIN_LEVEL_DB;

/// A stable recursive filter for one sample rate, as a cascade of second-order sections that run in `f64`.
///
/// [`Ellip::design`](super::Ellip::design) and [`Butterworth::design`](super::Butterworth::design) make one. It holds
/// no state, so one filter serves any number of inputs and [streams](Self::stream).
///
/// ```
/// use vibrato_dsp::Ellip;
/// let filter = Ellip::bandpass(4, 4.0..8.0)?.with_ripple_db(0.5)?.design(44_100.0)?;
/// assert_eq!(filter.sections().len(), 4);
/// assert!(filter.poles().iter().all(|pole| pole.norm() < 1.0));
/// assert!((filter.response(6.0)?.norm() - 0.963).abs() < 1e-3);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct SosFilter {
    pub(super) sections: Vec<Section>,
    pub(super) poles: Vec<Complex<f64>>,
    pub(super) zeros: Vec<Complex<f64>>,
    pub(super) band: Band,
    pub(super) sample_rate_hz: f64,
}

impl SosFilter {
    /// The rate that it was designed for.
    pub fn sample_rate_hz(&self) -> f64 {
        self.sample_rate_hz
    }

    /// Each section as `[b0, b1, b2, 1, a1, a2]`, which is SciPy's and MATLAB's layout. The sharpest comes last.
    pub fn sections(&self) -> impl ExactSizeIterator<Item = [f64; 6]> + '_ {
        self.sections.iter().map(|Section { b, a }| [b[0], b[1], b[2], a[0], a[1], a[2]])
    }

    /// The poles in the z-plane, all inside the unit circle.
    pub fn poles(&self) -> &[Complex<f64>] {
        &self.poles
    }

    /// The zeros in the z-plane, all on the unit circle.
    pub fn zeros(&self) -> &[Complex<f64>] {
        &self.zeros
    }

    /// The k in H(z) = k·∏(z − zero) / ∏(z − pole).
    pub fn gain_factor(&self) -> f64 {
        self.sections.iter().map(|section| section.b[0]).product()
    }

    /// The complex gain of one pass.
    ///
    /// # Errors
    /// If the frequency is negative or past half the sample rate.
    pub fn response(&self, frequency_hz: f64) -> Result<Complex<f64>> {
        let angle_rad = self.angle_rad(frequency_hz)?;
        Ok(self.sections.iter().map(|section| section.response(angle_rad)).product())
    }

    /// The gain of one pass in decibels, and [`MIN_LEVEL_DB`] at a zero.
    ///
    /// # Errors
    /// As [`response`](Self::response).
    pub fn gain_db(&self, frequency_hz: f64) -> Result<f64> {
        Ok((20.0 * self.response(frequency_hz)?.norm().log10()).max(MIN_LEVEL_DB))
    }

    /// How late one pass gives the envelope of a tone: the latency of [`filter`](Self::filter) and of a stream.
    ///
    /// # Errors
    /// As [`response`](Self::response).
    pub fn group_delay_s(&self, frequency_hz: f64) -> Result<f64> {
        let z = Complex::cis(self.angle_rad(frequency_hz)?);
        // Each zero on the unit circle adds half a sample.
        let samples: f64 = self.poles.iter().map(|pole| 0.5 + (pole / (z - pole)).re).sum();
        Ok(samples / self.sample_rate_hz)
    }

    /// Scales a low-pass or band-stop filter so that a constant comes through unchanged. Only an elliptic one of
    /// even order needs it, for its ripple is at its lowest there. Other kinds stay as they are.
    #[must_use]
    pub fn with_unit_dc_gain(mut self) -> Self {
        if self.band.passes_dc() {
            self.sections.iter_mut().for_each(|section| *section = section.with_unit_gain_at(0.0));
        }
        self
    }

    /// One pass forward, which delays the input. Samples start from silence, and a track as if it had always
    /// had its first value.
    ///
    /// # Errors
    /// If the input is empty or not finite, or has a rate other than the filter's.
    pub fn filter<T: Filterable + ?Sized>(&self, input: &T) -> Result<T::Output> {
        let (mut values, has_centre) = self.values_of(input, 1)?;
        let mut stream = self.stream();
        if has_centre {
            stream.settle_unchecked(values[0]);
        }
        stream.run(&mut values);
        input.wrap(values, 1)
    }

    /// The same filter with a state of its own, at rest, for input that arrives in blocks.
    pub fn stream(&self) -> SosStream {
        SosStream::new(self.sections.clone())
    }

    fn angle_rad(&self, frequency_hz: f64) -> Result<f64> {
        Ok(TAU * (check_range("frequency_hz", frequency_hz, 0.0..=0.5 * self.sample_rate_hz)? / self.sample_rate_hz))
    }

    /// A copy of the values, and whether they swing about a centre.
    pub(super) fn values_of<T: Filterable + ?Sized>(&self, input: &T, min_len: usize) -> Result<(Vec<f64>, bool)> {
        let view = input.view();
        let (found, expected) = (view.rate_hz, self.sample_rate_hz);
        if T::HAS_RATE && (found / expected - 1.0).abs() > 1e-9 {
            return Err(Error::Mismatch { what: "the input's rate in hertz", found, expected });
        }
        let has_centre = view.has_centre;
        Ok((checked_values(view, min_len)?, has_centre))
    }
}
