//! One note's curves and intervals, from its bands and their modulation.

use std::ops::Range;

use super::modulation::{Modulation, Rate};
use super::widths::{Excerpt, Widths, curve};
use crate::pitch::demodulation::FRAME_RATE_HZ;
use crate::signal::{Cents, Hertz, Track};
use crate::stats::mean;
use crate::vibrato::measure::Estimate;

// All fitted in rooms.
/// A vibrato's modulation has this significance.
const LEAST_SIGNIFICANCE: f64 = 6.0;
/// Narrower bands cannot be told from a straight note's wander.
const LEAST_BAND_CENTS: f64 = 8.0;
/// Noise can have a significant modulation, but its extent's half-width is over this share of it.
const MOST_DOUBT: f64 = 0.8;
/// The rate's half-width has a part that falls with the seconds, and one that falls with the root of the modulation's significance.
const RATE_ERROR_CYCLES: f64 = 0.35;
const UNIT_RATE_ERROR_HZ: f64 = 0.45;

/// A vibrato as its harmonics' bands show it.
///
/// The curves have 200 frames a second, but follow only what lasts half a second or more.
#[derive(Debug, Clone, PartialEq)]
pub struct BandReading {
    pub(crate) rate_hz: Estimate,
    pub(crate) extent_cents: Estimate,
    rate: Track<Hertz>,
    extent: Track<Cents>,
    centre: Track<Hertz>,
}

impl BandReading {
    /// Reads a vibrato whose centres are roughly known. Also says whether the rate has turned out to lie among the halves
    /// of `rates_hz`.
    pub(crate) fn along(excerpt: &Excerpt, centres_hz: &[f64], rates_hz: &Range<f64>) -> (Self, bool) {
        let modulation = excerpt.modulation(mean(centres_hz));
        let found = modulation.rate(rates_hz);
        let is_half = modulation.has_half_of(found.hz);
        let found = if is_half { modulation.rate(&(0.5 * rates_hz.start..0.5 * rates_hz.end)) } else { found };
        (Self::new(excerpt, centres_hz, &modulation, found), is_half)
    }

    /// `None` unless the bands and their modulation alone show that there is a vibrato.
    pub(super) fn if_shown(excerpt: &Excerpt, centre_hz: f64, rates_hz: &Range<f64>) -> Option<Self> {
        let modulation = excerpt.modulation(centre_hz);
        let found = Some(modulation.rate(rates_hz)).filter(|rate| rate.significance > LEAST_SIGNIFICANCE)?;
        let reading = Self::new(excerpt, &vec![centre_hz; excerpt.frames.len()], &modulation, found);
        (reading.extent_cents() > LEAST_BAND_CENTS && reading.extent_cents.share() < MOST_DOUBT).then_some(reading)
    }

    fn new(excerpt: &Excerpt, centres_hz: &[f64], modulation: &Modulation, found: Rate) -> Self {
        let len = excerpt.frames.len();
        let Widths { extent_cents, extent, centre } = excerpt.widths(centres_hz, found.hz);

        let (rates_hz, frames) = modulation.rates_hz(found.hz);
        let rate: Track<Hertz> =
            curve(&rates_hz, (0..len).map(|frame| frame as f64 / frames as f64 - 0.5), excerpt.grid);
        let weak_hz = UNIT_RATE_ERROR_HZ / found.significance.max(1.0).sqrt();
        let uncertainty = weak_hz.hypot(RATE_ERROR_CYCLES * FRAME_RATE_HZ / len as f64);
        Self { rate_hz: Estimate { value: rate.mean(), uncertainty }, extent_cents, rate, extent, centre }
    }

    /// Cycles a second: the mean of the rate curve.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz.value
    }

    /// Half of peak-to-peak: the mean of the extent curve.
    pub fn extent_cents(&self) -> f64 {
        self.extent_cents.value
    }

    /// Half of the width of a 95 % interval around [`Self::rate_hz`].
    pub fn rate_uncertainty_hz(&self) -> f64 {
        self.rate_hz.uncertainty
    }

    /// Half of the width of a 95 % interval around [`Self::extent_cents`].
    pub fn extent_uncertainty_cents(&self) -> f64 {
        self.extent_cents.uncertainty
    }

    /// The rate over time.
    pub fn rate(&self) -> &Track<Hertz> {
        &self.rate
    }

    /// The extent over time.
    pub fn extent(&self) -> &Track<Cents> {
        &self.extent
    }

    /// The pitch about which the vibrato swings.
    pub fn centre(&self) -> &Track<Hertz> {
        &self.centre
    }
}
