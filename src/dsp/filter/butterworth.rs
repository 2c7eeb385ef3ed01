//! Butterworth filters.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use num_complex::Complex;

use super::band::{Band, check_order};
use super::bilinear::Prototype;
use super::spec::round_up_order;
use super::{FilterSpec, SosFilter};
use crate::error::Result;

/// A Butterworth filter: no ripple and little ringing, for a wider transition than an [`Ellip`](super::Ellip)'s.
///
/// A cutoff is where half the power passes: −3.01 dB, or twice that forward and backward.
///
/// ```
/// use vibrato_dsp::dsp::Butterworth;
/// let filter = Butterworth::highpass(6, 20.0)?.design(345.0)?;
/// assert!((filter.gain_db(20.0)? + 3.0103).abs() < 1e-4);
/// assert!(filter.gain_db(6.0)? < -60.0);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Butterworth {
    order: usize,
    band: Band,
}

impl Butterworth {
    /// Passes up to `cutoff_hz`.
    ///
    /// # Errors
    /// If the order is not from 1 to 64, or the cutoff is not positive.
    pub fn lowpass(order: usize, cutoff_hz: f64) -> Result<Self> {
        Self::new(order, Band::below("cutoff_hz", cutoff_hz, false)?)
    }

    /// Passes from `cutoff_hz` on.
    ///
    /// # Errors
    /// If the order is not from 1 to 64, or the cutoff is not positive.
    pub fn highpass(order: usize, cutoff_hz: f64) -> Result<Self> {
        Self::new(order, Band::below("cutoff_hz", cutoff_hz, true)?)
    }

    /// Passes inside `band_hz`, with twice as many poles as the order.
    ///
    /// # Errors
    /// If the order is not from 1 to 64, or the edges are not positive and rising.
    pub fn bandpass(order: usize, band_hz: Range<f64>) -> Result<Self> {
        Self::new(order, Band::between("band_hz", band_hz, false)?)
    }

    /// Passes outside `band_hz`, with twice as many poles as the order.
    ///
    /// # Errors
    /// If the order is not from 1 to 64, or the edges are not positive and rising.
    pub fn bandstop(order: usize, band_hz: Range<f64>) -> Result<Self> {
        Self::new(order, Band::between("band_hz", band_hz, true)?)
    }

    /// The filter of least order that meets `spec` when it is designed for this sample rate. The pass band's edge
    /// is met exactly, and the stop band gets what is to spare.
    ///
    /// # Errors
    /// If an edge is not below half the sample rate, the attenuation is not above the ripple, or the order would pass 64.
    pub fn meeting(spec: &FilterSpec, sample_rate_hz: f64) -> Result<Self> {
        let order = round_up_order(spec.tolerances.discrimination()?.ln() / spec.selectivity(sample_rate_hz)?.ln())?;
        let half_power = spec.tolerances.pass_epsilon().powf(-1.0 / order as f64);
        Self::new(order, spec.band_at(half_power, sample_rate_hz)?)
    }

    fn new(order: usize, band: Band) -> Result<Self> {
        Ok(Self { order: check_order(order)?, band })
    }

    /// The order of the low-pass prototype.
    pub fn order(&self) -> usize {
        self.order
    }

    /// The coefficients for audio or tracks of this rate.
    ///
    /// # Errors
    /// If an edge is not below half the rate, or the filter is too narrow to be stable and within 0.01 dB at its
    /// edges in `f64`.
    pub fn design(&self, sample_rate_hz: f64) -> Result<SosFilter> {
        let pole = |index: usize| Complex::cis(FRAC_PI_2 * (1.0 + (2 * index + 1) as f64 / self.order as f64));
        let prototype = Prototype {
            pairs: (0..self.order / 2).rev().map(|index| (pole(index), f64::INFINITY)).collect(),
            real_pole: (self.order % 2 == 1).then_some(-1.0),
            dc_gain: 1.0,
            edge_gain_db: 10.0 * 0.5_f64.log10(),
        };
        self.band.realise(&prototype, sample_rate_hz)
    }
}
