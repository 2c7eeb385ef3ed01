//! The bounds that every model keeps.

use std::ops::RangeInclusive;

/// The most sinusoids in the rate, in the extent and in the drift.
pub(super) const PITCH_SINUSOIDS: usize = 3;
pub(super) const LEVEL_SINUSOIDS: usize = 2;
pub(super) const LEVEL_COMPONENTS: usize = 3;
pub(super) const RATES_HZ: RangeInclusive<f64> = 0.1..=50.0;
pub(super) const MAX_CENTS: f64 = 2_400.0;
pub(super) const MAX_SWING_DB: f64 = 100.0;
