//! Rate and extent over time, from a contour that has vibrato throughout.

use std::ops::Range;

use super::papers::sliding_curves::{min_sliding_len, sliding_curves};
use super::{DEFAULT_RATE_RANGE_HZ, VibratoCurves, check_rate_range, usable_rates_hz};
use crate::error::{Error, Result, check_values};
use crate::signal::{Hertz, Track};

/// Reads a vibrato's rate and extent over time from its frequency wave.
///
/// By default it fits `centre(t) + extent(t)·cos(phase(t))` to the wave in cents, with a spline for each
/// curve. Nothing ripples, a drifting centre does no harm, and the time taken is linear in the length.
///
/// ```
/// use std::f64::consts::TAU;
/// use vibrato_dsp::{InstantaneousAnalyzer, signal::{Cents, Track}};
///
/// let cents = (0..400).map(|frame| 50.0 * (TAU * 5.5 * frame as f64 / 200.0).sin()).collect();
/// let wave = Track::<Cents>::new(cents, 200.0, 0.0)?.to_hertz(440.0)?;
/// let curves = InstantaneousAnalyzer::default().analyze(&wave)?;
/// assert!((curves.rate().value_at(1.0) - 5.5).abs() < 1e-4);
/// assert!((curves.extent().value_at(1.0) - 50.0).abs() < 1e-3);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct InstantaneousAnalyzer {
    rate_range_hz: Range<f64>,
    method: Method,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Method {
    Splines,
    SlidingLpc,
}

impl Default for InstantaneousAnalyzer {
    fn default() -> Self {
        Self { rate_range_hz: DEFAULT_RATE_RANGE_HZ, method: Method::Splines }
    }
}

impl InstantaneousAnalyzer {
    /// Diaz's [sliding linear prediction](super::SlidingLpc): the rate by the covariance method, in steps of 0.08 Hz,
    /// and the extent by the autocorrelation method, which ripples at twice the rate. The centre is the wave's mean.
    ///
    /// It works at 80.47 frames a second, and interpolates a wave at any other rate to that. The curves stand at the
    /// centres of windows of 15 frames, so they lack 7 frames at each end. Diaz low-passes the wave at 10 Hz first.
    pub fn dissertation() -> Self {
        Self { method: Method::SlidingLpc, ..Self::default() }
    }

    /// Sets the rates among which the vibrato is sought; by default 3 to 10 Hz. The default method's curve may
    /// leave them.
    ///
    /// # Errors
    /// If the range is out of order, or outside 1 to 20 Hz.
    pub fn with_rate_range_hz(self, rate_range_hz: Range<f64>) -> Result<Self> {
        Ok(Self { rate_range_hz: check_rate_range(rate_range_hz)?, ..self })
    }

    /// The curves of `wave`, which is a pitch or the frequency of any harmonic.
    ///
    /// # Errors
    /// If the wave is constant, shorter than the fastest cycle or than 8 frames, too coarsely sampled for the
    /// rates up to 8 Hz, or holds a value that is no pitch. The dissertation's method needs 0.174 s, and a range of rates
    /// that holds one of its bins, which lie 0.63 Hz apart.
    pub fn analyze(&self, wave: &Track<Hertz>) -> Result<VibratoCurves> {
        let rates_hz = usable_rates_hz(&self.rate_range_hz, wave.frame_rate_hz())?;
        let min_len = match self.method {
            Method::Splines => ((wave.frame_rate_hz() / rates_hz.end).ceil() as usize).max(8),
            Method::SlidingLpc => min_sliding_len(wave.frame_rate_hz()),
        };
        check_values("wave", wave.values(), min_len)?;
        if wave.values().iter().all(|&hz| hz == wave.values()[0]) {
            return Err(Error::Degenerate { task: "find a rate", reason: "the wave is constant" });
        }
        match self.method {
            Method::Splines => VibratoCurves::fit(wave.clone(), &vec![1.0; wave.len()], &rates_hz),
            Method::SlidingLpc => sliding_curves(wave, &rates_hz),
        }
    }
}
