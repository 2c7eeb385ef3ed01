//! What the drift of the harmonics' phases says that a contour still lacks.

use std::f32::consts::TAU;

use crate::pitch::demodulation::FRAME_RATE_HZ;

use crate::dsp::lanes::{LANES, Phasors, Vector};

/// A power too small to matter in a signal scaled to 1, which keeps divisions finite.
pub(crate) const TINY_POWER: f32 = 1e-14;
/// The windows leak about this share of the loudest harmonic's power into the others, where it is not to be believed.
pub(crate) const LEAKAGE: f32 = 3e-7;
/// A harmonic that is only noise would vote for the contour as it is, so one under this gets no weight.
const LEAST_SNR: f32 = 1.5;
/// Past this SNR a harmonic is limited by its own wobble and not by noise.
pub(crate) const EXACT_SNR: f32 = 1e4;
/// A ceiling this low gives all clear harmonics an even say, so that an echo of the loudest cannot lead.
pub(crate) const EVEN_SNR: f32 = 30.0;

/// The noise at each harmonic, from the amplitudes half-way below each.
#[inline(always)]
pub(crate) fn noise_power<V: Vector>(halves: Phasors<V>) -> V {
    let below = halves.power();
    let mut above = below.lanes().0;
    above.copy_within(1..LANES, 0);
    (below + below.loaded(&above)) * 0.5 + TINY_POWER
}

/// 1 for each harmonic of a pitch that lies in the passband, fading to 0 above it.
#[inline(always)]
pub(crate) fn in_band<V: Vector>(zero: V, pitch_hz: f64, passband_hz: f64) -> V {
    (zero.counting() * (-10.0 * pitch_hz / passband_hz) as f32 + 11.0).clamp(0.0, 1.0)
}

/// How far each harmonic's mean `power` stands over its mean `noise`; 0 for those that are only noise.
#[inline(always)]
pub(crate) fn excess_snr<V: Vector>(power: V, noise: V, in_band: V) -> V {
    (power / noise - LEAST_SNR).at_least(0.0) * in_band
}

/// Each harmonic's weight in [`Slope::between`], for each unit of its power.
#[inline(always)]
pub(crate) fn gains<V: Vector>(excess_snr: V, power: V, most_snr: f32) -> V {
    excess_snr.min(power.filled(most_snr)) / (power + TINY_POWER)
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
    pub fn between<V: Vector>(before: Phasors<V>, after: Phasors<V>, gains: V) -> Self {
        let (step, numbers) = (after.against(before), gains.counting());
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
