//! A vibrato's rate, extent, centre and phase over time.

use std::ops::Range;

use super::oscillation;
use crate::error::{Result, check_finite};
use crate::signal::limits::{MAX_PITCH_HZ, MIN_PITCH_HZ};
use crate::signal::{Cents, Hertz, Track, cents_to_ratio};

/// Rate and extent over time, on the frames of the contour that they describe.
///
/// Frame by frame, `wave ≈ centre · 2^(extent · cos(phase) / 1200)`.
#[derive(Debug, Clone, PartialEq)]
pub struct VibratoCurves {
    pub(crate) wave: Track<Hertz>,
    pub(crate) centre: Track<Hertz>,
    pub(crate) rate: Track<Hertz>,
    pub(crate) extent: Track<Cents>,
    pub(crate) phase_rad: Vec<f64>,
}

impl VibratoCurves {
    /// Fits splines to at least four frames. `weights` are positive and at most 1.
    pub(crate) fn fit(wave: Track<Hertz>, weights: &[f64], rate_range_hz: &Range<f64>) -> Result<Self> {
        let (reference_hz, frame_rate_hz) = (wave.mean().clamp(MIN_PITCH_HZ, MAX_PITCH_HZ), wave.frame_rate_hz());
        let rates = rate_range_hz.start / frame_rate_hz..rate_range_hz.end / frame_rate_hz;
        let fit = oscillation::fit(wave.to_cents(reference_hz)?.values(), weights, &rates);
        let centre_hz = |cents| (reference_hz * cents_to_ratio(cents)).clamp(MIN_PITCH_HZ, MAX_PITCH_HZ);
        for curve in [&fit.centre_cents, &fit.rate, &fit.extent_cents, &fit.phase_rad] {
            check_finite("a fitted curve", curve)?;
        }
        let grid = wave.grid();
        Ok(Self {
            centre: Track::on_grid(fit.centre_cents.into_iter().map(centre_hz).collect(), grid),
            rate: Track::on_grid(fit.rate.into_iter().map(|rate| rate * frame_rate_hz).collect(), grid),
            extent: Track::on_grid(fit.extent_cents, grid),
            phase_rad: fit.phase_rad,
            wave,
        })
    }

    /// The contour that was analysed.
    pub fn wave(&self) -> &Track<Hertz> {
        &self.wave
    }

    /// The pitch about which the contour swings.
    pub fn centre(&self) -> &Track<Hertz> {
        &self.centre
    }

    /// Cycles a second.
    pub fn rate(&self) -> &Track<Hertz> {
        &self.rate
    }

    /// Half of the peak-to-peak swing of the best-fitting sinusoid.
    pub fn extent(&self) -> &Track<Cents> {
        &self.extent
    }

    /// The unwrapped phase: a multiple of 2π at each crest.
    pub fn phase_rad(&self) -> &[f64] {
        &self.phase_rad
    }
}
