//! The spectrum in which a soloist is sought.
//!
//! A long window parts the low partials of all the sounds. Higher up a voice's harmonics sweep too fast for it, so a
//! short window takes over. The bass is turned down.

use crate::dsp::hann_powers::HannPowers;
use crate::dsp::lanes::{LANES, Vector, with_vectors};
use crate::pitch::demodulation::WORK_RATE_HZ;
use crate::pitch::demodulation::search::salience::Emphasis;

pub(super) const WINDOW_LEN: usize = Emphasis::SOLOIST.window_lens[0];
pub(super) const BIN_HZ: f32 = (WORK_RATE_HZ / WINDOW_LEN as f64) as f32;
/// Derived: whole vectors that cover the resampler's passband.
pub(super) const BIN_COUNT: usize = 24 * LANES;
/// Derived: magnitudes are raised to this power, as in the other searches.
pub(super) const COMPRESSION: f32 = 0.75;

// Fitted on mixes.
/// 30 ms.
const SHORT_WINDOW_LEN: usize = 384;
/// The short window's share rises from none to all between these.
const CROSSOVER_HZ: [f32; 2] = [840.0, 1560.0];
const HIGH_PASS_HZ: f32 = 150.0;

pub(super) type Magnitudes = [f32; BIN_COUNT];

/// The gain of a first-order high-pass filter.
pub(super) fn high_pass(hz: f32, corner_hz: f32) -> f32 {
    hz / hz.hypot(corner_hz)
}

#[derive(Debug, Clone)]
pub(super) struct BlendedSpectrum {
    long: HannPowers,
    short: HannPowers,
    /// For each bin, the weights of the long window's bin, and of the short one's below and above it.
    weights: [Magnitudes; 3],
}

impl BlendedSpectrum {
    pub fn new() -> Self {
        let mut weights = [[0.0; BIN_COUNT]; 3];
        for bin in 0..BIN_COUNT {
            let hz = bin as f32 * BIN_HZ;
            let short = ((hz - CROSSOVER_HZ[0]) / (CROSSOVER_HZ[1] - CROSSOVER_HZ[0])).clamp(0.0, 1.0);
            let [long, short] = [(1.0 - short) / WINDOW_LEN as f32, short / SHORT_WINDOW_LEN as f32];
            let above = (bin * SHORT_WINDOW_LEN % WINDOW_LEN) as f32 / WINDOW_LEN as f32;
            for (weights, weight) in weights.iter_mut().zip([long, short * (1.0 - above), short * above]) {
                weights[bin] = weight * high_pass(hz, HIGH_PASS_HZ);
            }
        }
        Self { long: HannPowers::new(WINDOW_LEN), short: HannPowers::new(SHORT_WINDOW_LEN), weights }
    }

    /// Fills in compressed `magnitudes` of unit length from the first [`WINDOW_LEN`] `samples`, and returns the length
    /// that they had.
    pub fn measure(&mut self, samples: &[f32], magnitudes: &mut Magnitudes) -> f32 {
        let mut short = [0.0; SHORT_WINDOW_LEN / 2];
        self.long.measure(samples, magnitudes);
        self.short.measure(&samples[(WINDOW_LEN - SHORT_WINDOW_LEN) / 2..], &mut short);
        with_vectors!(zero => {
            short.iter_mut().for_each(|power| *power = power.sqrt());
            let [long_weights, below_weights, above_weights] = &self.weights;
            for bin in 0..BIN_COUNT {
                let below = bin * SHORT_WINDOW_LEN / WINDOW_LEN;
                magnitudes[bin] = magnitudes[bin].sqrt() * long_weights[bin]
                    + short[below] * below_weights[bin]
                    + short[below + 1] * above_weights[bin];
            }
            let mut length = zero;
            for block in magnitudes.as_chunks_mut::<LANES>().0 {
                let root = zero.loaded(block).sqrt();
                let compressed = root * root.sqrt();
                (*block, length) = (compressed.lanes().0, compressed.mul_add(compressed, length));
            }
            let length = (length.sum() + 1e-20).sqrt();
            magnitudes.iter_mut().for_each(|magnitude| *magnitude *= length.recip());
            length
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pitch::demodulation::test_sounds::sine;

    #[test]
    fn a_sinusoid_is_as_high_in_either_window_and_between_them() {
        for bin in [35, 84, 140] {
            let hz = bin as f32 * BIN_HZ;
            let sample = |index: usize| sine(f64::from(hz) * index as f64 / WORK_RATE_HZ) as f32;
            let mut magnitudes = [0.0; BIN_COUNT];
            let length =
                BlendedSpectrum::new().measure(&(0..WINDOW_LEN).map(sample).collect::<Vec<_>>(), &mut magnitudes);
            // Hann's window leaves a quarter of the amplitude.
            let expected = (0.25 * high_pass(hz, HIGH_PASS_HZ)).powf(COMPRESSION);
            assert!((magnitudes[bin] * length / expected - 1.0).abs() < 1e-3, "{hz}");
        }
    }
}
