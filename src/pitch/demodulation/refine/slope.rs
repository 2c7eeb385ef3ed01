//! A contour's residual, from the slopes of the harmonics' phases.

use std::f32::consts::TAU;

use crate::pitch::demodulation::FRAME_RATE_HZ;

use crate::dsp::lanes::{LANES, Phasors, Vector};

/// Chosen: a power too small to matter in a signal scaled to 1, which keeps divisions finite.
pub(crate) const TINY_POWER: f32 = 1e-14;
/// The error of one harmonic's frequency at an SNR of 1. Derived: √(B³ / 3N), for the contour's bandwidth B and the shortest
/// window's noise bandwidth N of 60 Hz.
pub(crate) const UNIT_ERROR_HZ: f64 = 7.7;

// Fitted on notes.
/// The windows leak about this share of the loudest harmonic's power into the others, where it is not to be believed.
pub(crate) const LEAKAGE: f32 = 3e-7;
/// A harmonic that is only noise would vote for the contour as it is, so one under this gets no weight.
const LEAST_SNR: f32 = 1.5;
/// Past this SNR a harmonic is limited by its own wobble and not by noise.
pub(crate) const EXACT_SNR: f32 = 1e4;
/// A ceiling this low gives all clear harmonics an even say, so that an echo of the loudest cannot lead.
pub(crate) const EVEN_SNR: f32 = 30.0;

/// Chosen: a harmonic fades out over a tenth of the passband, just above it.
const FADES_PER_PASSBAND: f64 = 10.0;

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
    (zero.counting() * (pitch_hz * (-FADES_PER_PASSBAND / passband_hz)) as f32 + (FADES_PER_PASSBAND as f32 + 1.0))
        .clamp(0.0, 1.0)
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

/// The harmonics' reading of the contour from one frame to the next.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Slope {
    /// The true pitch less the contour.
    pub residual_hz: f32,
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
        let residual_rad = (gains * step.im * numbers).sum() / total;
        let miss = step.im - size * numbers * residual_rad;
        let variance = (gains * miss * miss / (size + TINY_POWER)).sum() / total;
        let to_hz = FRAME_RATE_HZ as f32 / TAU;
        Self { residual_hz: residual_rad * to_hz, spread_hz: variance.sqrt() * to_hz }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::lanes::Lanes;

    #[test]
    fn harmonics_that_rotate_together_give_their_residual() {
        let before = Phasors::from_cycles(Lanes::COUNTING * 0.3);
        let after = Phasors::from_cycles(Lanes::COUNTING * (0.3 + 0.2 / 200.0));
        let slope = Slope::between(before, after, Lanes::splat(100.0));
        assert!((slope.residual_hz - 0.2).abs() < 1e-3 && slope.spread_hz < 1e-3, "{slope:?}");
    }
}
