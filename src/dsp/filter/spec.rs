//! What a filter must pass and stop, from which its least order follows.

use std::f64::consts::LN_10;
use std::ops::Range;

use super::band::Band;
use crate::error::{Error, Result, check_range};
use crate::signal::limits::MAX_FILTER_ORDER;

/// How much the pass band may lose, and how much the stop band must.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Tolerances {
    pub ripple_db: f64,
    pub attenuation_db: f64,
}

impl Tolerances {
    /// Forward and backward, this ripple changes a vibrato's extent by at most 0.23 %.
    pub const DEFAULT: Self = Self { ripple_db: 0.01, attenuation_db: 60.0 };

    pub fn with_ripple_db(self, ripple_db: f64) -> Result<Self> {
        Ok(Self { ripple_db: check_range("ripple_db", ripple_db, 1e-9..=20.0)?, ..self })
    }

    pub fn with_attenuation_db(self, attenuation_db: f64) -> Result<Self> {
        Ok(Self { attenuation_db: check_range("attenuation_db", attenuation_db, 0.1..=300.0)?, ..self })
    }

    /// The ε of the pass band, whose least gain is 1/√(1 + ε²).
    pub fn pass_epsilon(self) -> f64 {
        epsilon(self.ripple_db)
    }

    /// The pass band's ε over the stop band's, which lies between 0 and 1.
    pub fn discrimination(self) -> Result<f64> {
        let ratio = self.pass_epsilon() / epsilon(self.attenuation_db);
        if ratio < 1.0 {
            return Ok(ratio);
        }
        Err(Error::invalid("attenuation_db", self.attenuation_db, format!("above the ripple, {} dB", self.ripple_db)))
    }
}

fn epsilon(loss_db: f64) -> f64 {
    (0.1 * LN_10 * loss_db).exp_m1().sqrt()
}

/// The edges and the losses that a filter must meet. [`Ellip::meeting`](super::Ellip::meeting) and
/// [`Butterworth::meeting`](super::Butterworth::meeting) find the least order that does.
///
/// By default the pass band loses at most 0.01 dB, and the stop band at least 60 dB.
///
/// ```
/// use vibrato_dsp::dsp::{Butterworth, Ellip, FilterSpec};
/// let spec = FilterSpec::lowpass(10.0, 14.0)?.with_ripple_db(0.5)?.with_attenuation_db(40.0)?;
/// assert_eq!(Ellip::meeting(&spec, 200.0)?.order(), 5);
/// assert_eq!(Butterworth::meeting(&spec, 200.0)?.order(), 17);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FilterSpec {
    /// The pass edges of a low-pass or band-pass filter, and the stop edges of the other two.
    inner: Band,
    outer: Band,
    pub(super) tolerances: Tolerances,
}

impl FilterSpec {
    /// Passes up to `pass_hz`, and stops from `stop_hz` on.
    ///
    /// # Errors
    /// If the edges are not positive and rising.
    pub fn lowpass(pass_hz: f64, stop_hz: f64) -> Result<Self> {
        Self::nested(Band::below("pass_hz", pass_hz, false)?, Band::below("stop_hz", stop_hz, false)?)
    }

    /// Passes from `pass_hz` on, and stops up to `stop_hz`.
    ///
    /// # Errors
    /// If the edges are not positive, or the stop edge is not the lower one.
    pub fn highpass(pass_hz: f64, stop_hz: f64) -> Result<Self> {
        Self::nested(Band::below("stop_hz", stop_hz, true)?, Band::below("pass_hz", pass_hz, true)?)
    }

    /// Passes inside `pass_hz`, and stops outside `stop_hz`.
    ///
    /// # Errors
    /// If the edges are not positive, or `pass_hz` does not lie strictly inside `stop_hz`.
    pub fn bandpass(pass_hz: Range<f64>, stop_hz: Range<f64>) -> Result<Self> {
        Self::nested(Band::between("pass_hz", pass_hz, false)?, Band::between("stop_hz", stop_hz, false)?)
    }

    /// Passes outside `pass_hz`, and stops inside `stop_hz`.
    ///
    /// # Errors
    /// If the edges are not positive, or `stop_hz` does not lie strictly inside `pass_hz`.
    pub fn bandstop(pass_hz: Range<f64>, stop_hz: Range<f64>) -> Result<Self> {
        Self::nested(Band::between("stop_hz", stop_hz, true)?, Band::between("pass_hz", pass_hz, true)?)
    }

    /// The most that the pass band may lose.
    ///
    /// # Errors
    /// Outside 10⁻⁹ to 20 dB.
    pub fn with_ripple_db(self, ripple_db: f64) -> Result<Self> {
        Ok(Self { tolerances: self.tolerances.with_ripple_db(ripple_db)?, ..self })
    }

    /// The least that the stop band must lose.
    ///
    /// # Errors
    /// Outside 0.1 to 300 dB.
    pub fn with_attenuation_db(self, attenuation_db: f64) -> Result<Self> {
        Ok(Self { tolerances: self.tolerances.with_attenuation_db(attenuation_db)?, ..self })
    }

    fn nested(inner: Band, outer: Band) -> Result<Self> {
        let (outer_name, inner_name) = if inner.inverted { ("pass_hz", "stop") } else { ("stop_hz", "pass") };
        let refuse = |outer_hz, side, inner_hz| {
            Err(Error::invalid(outer_name, outer_hz, format!("{side} the {inner_name} edge at {inner_hz} Hz")))
        };
        match inner.lower_hz.zip(outer.lower_hz) {
            _ if outer.upper_hz <= inner.upper_hz => refuse(outer.upper_hz, "above", inner.upper_hz),
            Some((inner_hz, outer_hz)) if outer_hz >= inner_hz => refuse(outer_hz, "below", inner_hz),
            _ => Ok(Self { inner, outer, tolerances: Tolerances::DEFAULT }),
        }
    }

    /// The low-pass prototype's pass edge over its stop edge, which lies between 0 and 1.
    pub(super) fn selectivity(&self, sample_rate_hz: f64) -> Result<f64> {
        let (_, inner_width, outer_width) = self.widths(sample_rate_hz)?;
        Ok(inner_width / outer_width)
    }

    /// The band whose edges stand at `frequency` in a prototype that passes up to 1.
    pub(super) fn band_at(&self, frequency: f64, sample_rate_hz: f64) -> Result<Band> {
        let (centre_squared, inner_width, outer_width) = self.widths(sample_rate_hz)?;
        let width = if self.inner.inverted { outer_width / frequency } else { inner_width * frequency };
        Ok(self.inner.unwarped(centre_squared, width, sample_rate_hz))
    }

    /// The warped centre squared, and the two bands' widths about it. Centring on the inner band gives the least
    /// order, and the nearer of the outer edges then decides.
    fn widths(&self, sample_rate_hz: f64) -> Result<(f64, f64, f64)> {
        let (outer_lower, outer_upper) = self.outer.warped(sample_rate_hz)?;
        let (lower, upper) = self.inner.warped(sample_rate_hz)?;
        let centre_squared = lower * upper;
        let by_lower = if outer_lower > 0.0 { centre_squared / outer_lower - outer_lower } else { f64::INFINITY };
        Ok((centre_squared, upper - lower, by_lower.min(outer_upper - centre_squared / outer_upper)))
    }
}

/// The whole order that a fractional one calls for.
pub(super) fn round_up_order(order: f64) -> Result<usize> {
    let (size, limit) = (if order > 0.0 { order.ceil() } else { f64::INFINITY }, MAX_FILTER_ORDER as f64);
    if size > limit { Err(Error::TooLarge { what: "the filter's order", size, limit }) } else { Ok(size as usize) }
}
