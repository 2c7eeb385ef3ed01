//! What follows from a vibrato's curves: their trends, and how sure its start is.

use super::uncertainty::EDGE_CYCLES;
use super::{Basis, Estimate, Vibrato};
use crate::signal::{Track, Unit};
use crate::stats::median;

/// Chosen: fewer than so many cycles between the edges show no trend.
const LEAST_CYCLES: f64 = 2.0;
/// Derived: a slope's error is so many times the mean's, over the length. It is √60 for the rate, whose errors are
/// those of a phase. For the extent it would be √12, but its errors gather at the ends: fitted on notes, it is a quarter more.
const EXTENT_LEVERAGE: f64 = 4.3;
const RATE_LEVERAGE: f64 = 7.746;

// Fitted on notes, dry and in rooms, so that the interval holds the start of a swing that grows from nothing.
/// A vibrato has grown once it has this share of its median extent.
const GROWN_SHARE: f64 = 0.85;
/// The half-width of its start: so many cycles, and this share of the time that it takes to grow. A room adds the last.
const START_CYCLES: f64 = 0.35;
const GROWTH_SHARE: f64 = 0.5;
const BANDS_START_S: f64 = 0.06;

impl Vibrato {
    /// By how much the rate rises in a second: the slope of the straight line that fits its curve best, from when the swing
    /// has grown until it fades. `None` under three cycles.
    pub fn rate_trend_hz_per_s(&self) -> Option<f64> {
        self.rate_trend().map(|trend| trend.value)
    }

    /// Half of the width of a 95 % interval around [`Self::rate_trend_hz_per_s`].
    pub fn rate_trend_uncertainty_hz_per_s(&self) -> Option<f64> {
        self.rate_trend().map(|trend| trend.uncertainty)
    }

    /// By how much the extent grows in a second, as [`Self::rate_trend_hz_per_s`] gives it for the rate.
    pub fn extent_trend_cents_per_s(&self) -> Option<f64> {
        self.extent_trend().map(|trend| trend.value)
    }

    /// Half of the width of a 95 % interval around [`Self::extent_trend_cents_per_s`].
    pub fn extent_trend_uncertainty_cents_per_s(&self) -> Option<f64> {
        self.extent_trend().map(|trend| trend.uncertainty)
    }

    fn rate_trend(&self) -> Option<Estimate> {
        self.trend(&self.curves.rate, RATE_LEVERAGE * self.rate_hz.uncertainty)
    }

    fn extent_trend(&self) -> Option<Estimate> {
        self.trend(&self.curves.extent, EXTENT_LEVERAGE * self.extent_cents.uncertainty)
    }

    /// `reach` is the half-width of the curve's rise from end to end.
    fn trend<U: Unit>(&self, curve: &Track<U>, reach: f64) -> Option<Estimate> {
        let cycle_frames = curve.frame_rate_hz() / self.rate_hz();
        let (edge, least) = ((EDGE_CYCLES * cycle_frames) as usize, ((LEAST_CYCLES * cycle_frames) as usize).max(2));
        let spare = curve.len().checked_sub(2 * edge + least)?;
        let [growing, fading] = self.narrow_ends().map(|frames| frames.min(spare / 3));
        let inner = &curve.values()[edge + growing..curve.len() - edge - fading];
        let count = inner.len() as f64;
        let moment: f64 = inner.iter().zip(0..).map(|(value, at)| value * (f64::from(at) - 0.5 * (count - 1.0))).sum();
        let value = 12.0 * moment / (count * (count * count - 1.0)) * curve.frame_rate_hz();
        Some(Estimate { value, uncertainty: reach * curve.frame_rate_hz() / count })
    }

    /// Half of the width of a 95 % interval around its start. A swing that grows slowly is unseen for longer.
    pub(crate) fn start_uncertainty_s(&self) -> f64 {
        let growth_s = self.narrow_ends()[0] as f64 / self.curves.extent.frame_rate_hz();
        let hidden_s = if self.basis == Basis::Bands { BANDS_START_S } else { 0.0 };
        START_CYCLES / self.rate_hz() + GROWTH_SHARE * growth_s + hidden_s
    }

    /// The frames until it has grown, and those in which it fades.
    fn narrow_ends(&self) -> [usize; 2] {
        let extents_cents = self.curves.extent.values();
        let grown_cents = GROWN_SHARE * median(&mut extents_cents.to_vec());
        let is_narrow = |cents: &&f64| **cents < grown_cents;
        [extents_cents.iter().take_while(is_narrow).count(), extents_cents.iter().rev().take_while(is_narrow).count()]
    }
}
