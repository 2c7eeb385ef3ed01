//! Samples as decoders and sound cards give them.

use super::Sample;
use super::limits::MAX_MAGNITUDE;
use super::sealed::Sealed;
use crate::error::{Error, Result};

/// A sample as it is stored or captured: `u8`, `i8`, `u16`, `i16`, `u32`, `i32`, `f32` or `f64`.
///
/// An integer's whole range becomes ±1, and an unsigned one is silent in the middle of its range. So 24 bits in the
/// low end of an `i32` read 48 dB low, which changes nothing but the levels.
pub trait PcmSample: Sealed + Copy + Send + Sync + 'static {
    /// What a mix of such samples is made of: `f64` for `f64`, and otherwise `f32`.
    type Float: Sample;
    #[doc(hidden)]
    fn to_unit_scale(self) -> f64;
}

macro_rules! integer_samples {
    ($($integer:ty),+) => {$(
        impl Sealed for $integer {}
        impl PcmSample for $integer {
            type Float = f32;
            #[inline]
            fn to_unit_scale(self) -> f64 {
                const FULL_SCALE: f64 = (1_u64 << (<$integer>::BITS - 1)) as f64;
                (f64::from(self) - (<$integer>::MIN as f64 + FULL_SCALE)) / FULL_SCALE
            }
        }
    )+};
}

integer_samples!(u8, i8, u16, i16, u32, i32);

impl PcmSample for f32 {
    type Float = f32;
    #[inline]
    fn to_unit_scale(self) -> f64 {
        self.into()
    }
}

impl PcmSample for f64 {
    type Float = f64;
    #[inline]
    fn to_unit_scale(self) -> f64 {
        self
    }
}

/// What a real-time stage takes in place of a sample that [`check_block`] refuses.
#[inline]
pub(crate) fn usable_or_silent(sample: f64) -> f64 {
    if sample.abs() <= MAX_MAGNITUDE { sample } else { 0.0 }
}

/// Like `check_finite`, for a callback: that one's error for a huge value allocates its text.
pub(crate) fn check_block(samples: impl Iterator<Item = f64> + Clone) -> Result<()> {
    let magnitudes = samples.map(f64::abs);
    if magnitudes.clone().fold(true, |all, magnitude| all & (magnitude <= MAX_MAGNITUDE)) {
        return Ok(());
    }
    Err(match magnitudes.clone().position(|magnitude| !magnitude.is_finite()) {
        Some(index) => Error::NonFinite { what: "block", index },
        None => {
            let size = magnitudes.fold(0.0, f64::max);
            Error::TooLarge { what: "a sample's magnitude", size, limit: MAX_MAGNITUDE }
        }
    })
}
