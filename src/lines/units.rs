//! The network's scales of time, of pitch and of probability.

pub(crate) const SAMPLE_RATE_HZ: f64 = 12_800.0;
/// Samples from one point to the next.
pub(crate) const POINT_LEN: usize = 512;
pub(crate) const POINT_RATE_HZ: f64 = SAMPLE_RATE_HZ / POINT_LEN as f64;
/// The pitch of the lowest cell: 42 semitones under A4.
pub(super) const LOWEST_HZ: f64 = 38.890_872_965_260_115;

/// The probability that some log odds stand for.
pub(crate) fn probability(log_odds: f32) -> f32 {
    (1.0 + (-log_odds).exp()).recip()
}
