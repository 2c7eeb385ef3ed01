//! Singing whose truth is known, and what recording does to it. None of it comes from the crate under test.
//!
//! A bench that takes this in also takes in `tests/common` as `common`.

#![allow(dead_code, reason = "each bench uses its own part")]

pub mod singing;
pub mod surroundings;

pub const SAMPLE_RATE_HZ: f64 = 44_100.0;

/// The sample type that decoders give.
pub fn as_f32(samples: &[f64]) -> Vec<f32> {
    samples.iter().map(|&sample| sample as f32).collect()
}
