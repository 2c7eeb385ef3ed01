//! What the drift of the harmonics' phases says that a contour still lacks.

use std::f32::consts::TAU;

use super::FRAME_RATE_HZ;
use crate::dsp::lanes::{LANES, Lanes, Phasors};

/// A power too small to matter in a signal scaled to 1, which keeps divisions finite.
pub(crate) const TINY_POWER: f32 = 1e-14;
/// A harmonic that is only noise would vote for the contour as it is, so one under this gets no weight.
const LEAST_SNR: f32 = 1.5;
/// Past this a harmonic is limited by its own wobble and not by noise.
const MOST_SNR: f32 = 30.0;

/// The noise at each harmonic, from the amplitudes half-way below each.
#[inline(always)]
pub(crate) fn noise_power(halves: Phasors) -> Lanes {
    let below = halves.power();
    let mut above = below;
    above.0[..LANES - 1].copy_from_slice(&below.0[1..]);
    (below + above) * 0.5 + TINY_POWER
}

/// 1 for each harmonic of a pitch that lies in the passband, fading to 0 above it.
#[inline(always)]
pub(crate) fn in_band(pitch_hz: f64, passband_hz: f64) -> Lanes {
    ((Lanes::splat(1.1) - Lanes::COUNTING * (pitch_hz / passband_hz) as f32) * 10.0).clamp(0.0, 1.0)
}

/// How far each harmonic's mean `power` stands over its mean `noise`; 0 for those that are only noise.
#[inline(always)]
pub(crate) fn excess_snr(power: Lanes, noise: Lanes, in_band: Lanes) -> Lanes {
    (power / noise - LEAST_SNR).max(Lanes::ZERO) * in_band
}

/// Each harmonic's weight in [`Slope::between`], for each unit of its power.
#[inline(always)]
pub(crate) fn gains(excess_snr: Lanes, power: Lanes) -> Lanes {
    excess_snr.min(Lanes::splat(MOST_SNR)) / (power + TINY_POWER)
}

/// The harmonics' verdict on the contour from one frame to the next.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Slope {
    /// What the contour lacks.
    pub lack_hz: f32,
    /// The deviation of the single harmonics' answers from that.
    pub spread_hz: f32,
}

impl Slope {
    #[inline(always)]
    pub fn between(before: Phasors, after: Phasors, gains: Lanes) -> Self {
        let (step, numbers) = (after.against(before), Lanes::COUNTING);
        let size = step.power().sqrt();
        // The 1 holds the contour still where no harmonic has a say.
        let total = (gains * size * numbers * numbers).sum() + 1.0;
        let lack_rad = (gains * step.im * numbers).sum() / total;
        let miss = step.im - size * numbers * lack_rad;
        let variance = (gains * miss * miss / (size + TINY_POWER)).sum() / total;
        let to_hz = FRAME_RATE_HZ as f32 / TAU;
        Self { lack_hz: lack_rad * to_hz, spread_hz: variance.sqrt() * to_hz }
    }
}
