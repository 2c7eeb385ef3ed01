//! Elliptic (Cauer) filters.

use std::ops::Range;

use num_complex::Complex;

use super::band::{Band, check_order};
use super::bilinear::Prototype;
use super::jacobi::Modulus;
use super::spec::{Tolerances, round_up_order};
use super::{FilterSpec, SosFilter};
use crate::error::Result;

/// An elliptic filter: equal ripples in both bands, and the narrowest transition that its order allows.
///
/// As in SciPy and MATLAB, the gain ripples between 1 and `ripple_db` under it, and a cutoff is where it leaves that
/// range. The defaults are 0.01 dB of ripple and 60 dB of attenuation. A steep filter rings; where that matters more
/// than the transition, lower the order or take a [`Butterworth`](super::Butterworth).
///
/// ```
/// use vibrato_dsp::Ellip;
/// use vibrato_dsp::signal::{Hertz, Track};
/// let vibrato = |n: usize| 440.0 + 10.0 * (0.2 * n as f64).sin();
/// let jittery = (0..400).map(|n| vibrato(n) + [1.0, -1.0][n % 2]).collect();
/// let wave = Track::<Hertz>::new(jittery, 200.0, 0.0)?;
///
/// let smooth = Ellip::lowpass(9, 10.0)?.design(wave.frame_rate_hz())?.filtfilt(&wave)?;
/// assert!(smooth.values().iter().enumerate().all(|(n, hz)| (hz - vibrato(n)).abs() < 0.05));
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ellip {
    order: usize,
    band: Band,
    tolerances: Tolerances,
}

impl Ellip {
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

    /// Diaz's low-pass filter: order 9, 0.5 dB of ripple and 20 dB of attenuation. He cuts at 20 Hz by default,
    /// and at 10 Hz before reading rate and extent. It is very steep, and rings for many seconds at its cutoff.
    ///
    /// # Errors
    /// If the cutoff is not positive.
    pub fn dissertation(cutoff_hz: f64) -> Result<Self> {
        Self::lowpass(9, cutoff_hz)?.with_ripple_db(0.5)?.with_attenuation_db(20.0)
    }

    /// The filter of least order that meets `spec` when it is designed for this sample rate.
    ///
    /// # Errors
    /// If an edge is not below half the sample rate, the attenuation is not above the ripple, or the order would pass 64.
    pub fn meeting(spec: &FilterSpec, sample_rate_hz: f64) -> Result<Self> {
        let ripples = Modulus::new(spec.tolerances.discrimination()?);
        let edges = Modulus::new(spec.selectivity(sample_rate_hz)?);
        let order = round_up_order(ripples.period_ratio() / edges.period_ratio())?;
        Ok(Self { order, band: spec.band_at(1.0, sample_rate_hz)?, tolerances: spec.tolerances })
    }

    fn new(order: usize, band: Band) -> Result<Self> {
        Ok(Self { order: check_order(order)?, band, tolerances: Tolerances::DEFAULT })
    }

    /// The depth of the pass band's ripple.
    ///
    /// # Errors
    /// Outside 10⁻⁹ to 20 dB.
    pub fn with_ripple_db(self, ripple_db: f64) -> Result<Self> {
        Ok(Self { tolerances: self.tolerances.with_ripple_db(ripple_db)?, ..self })
    }

    /// The least loss in the stop band.
    ///
    /// # Errors
    /// Outside 0.1 to 300 dB.
    pub fn with_attenuation_db(self, attenuation_db: f64) -> Result<Self> {
        Ok(Self { tolerances: self.tolerances.with_attenuation_db(attenuation_db)?, ..self })
    }

    /// The order of the low-pass prototype.
    pub fn order(&self) -> usize {
        self.order
    }

    /// The coefficients for audio or tracks of this rate.
    ///
    /// # Errors
    /// If an edge is not below half the rate, the attenuation is not above the ripple, or the filter is too sharp
    /// to be stable and within 0.01 dB at its edges in `f64`.
    pub fn design(&self, sample_rate_hz: f64) -> Result<SosFilter> {
        self.band.realise(&self.prototype()?, sample_rate_hz)
    }

    fn prototype(&self) -> Result<Prototype> {
        let order = self.order as f64;
        let ripples = Modulus::new(self.tolerances.discrimination()?);
        let edges = Modulus::from_period_ratio(ripples.period_ratio() / order);
        let damping = ripples.imaginary_arcsn(self.tolerances.pass_epsilon().recip()) / order;
        let pole = |u: f64| Complex::<f64>::I * edges.cd(Complex::new(u, -damping));
        let pair = |index: usize| {
            let u = (2 * index + 1) as f64 / order;
            (pole(u), (edges.k * edges.cd(u.into()).re).recip())
        };
        let is_odd = self.order % 2 == 1;
        Ok(Prototype {
            pairs: (0..self.order / 2).rev().map(pair).collect(),
            real_pole: is_odd.then(|| pole(1.0).re),
            dc_gain: if is_odd { 1.0 } else { self.tolerances.pass_epsilon().hypot(1.0).recip() },
            edge_gain_db: -self.tolerances.ripple_db,
        })
    }
}
