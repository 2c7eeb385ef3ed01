//! Each harmonic's complex amplitude along a contour.
//!
//! Every harmonic is turned back by its own multiple of the contour's phase. Along the true contour it then stands
//! still, so a window costs no extent. The window is a cubic B-spline four frames long, whose zeros at the multiples
//! of the frame rate keep the other harmonics from aliasing.

use crate::dsp::lanes::{LANES, Phasors, Vector, with_vectors};
use crate::dsp::spline::cubic_basis;
use crate::pitch::demodulation::{FRAME_LEN, FRAME_RATE_HZ};

/// A contour's phase over the samples from one frame to the next.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BlockPhase {
    /// At the first sample. Only its remainder by two matters, even to the halves between the harmonics.
    pub turns: f64,
    pub mean_hz: f64,
    /// The change of pitch from the block's start to its end.
    pub rise_hz: f64,
}

/// The window's weights for one block's samples, towards each of the four frames that it reaches.
#[derive(Debug, Clone)]
pub(crate) struct Heterodyne {
    weights: [[f32; FRAME_LEN]; 4],
}

impl Default for Heterodyne {
    fn default() -> Self {
        // Doubled, so that a harmonic of amplitude 1 reads 1.
        let weight =
            |frame: usize, sample| 2.0 * cubic_basis(sample as f64 / FRAME_LEN as f64)[frame] / FRAME_LEN as f64;
        Self { weights: std::array::from_fn(|frame| std::array::from_fn(|sample| weight(frame, sample) as f32)) }
    }
}

impl Heterodyne {
    /// What the block that starts at frame `j` adds to frames `j − 1` to `j + 2`, at `multiples` of the pitch.
    ///
    /// Pass `multiples` from [`with_vectors`]: plain arrays are thirty times slower here.
    #[inline(always)]
    pub fn block<V: Vector>(&self, samples: &[f32; FRAME_LEN], phase: BlockPhase, multiples: V) -> [Phasors<V>; 4] {
        let sample_rate_hz = FRAME_RATE_HZ * FRAME_LEN as f64;
        let bend = phase.rise_hz / (sample_rate_hz * FRAME_LEN as f64);
        let first_step = (phase.mean_hz - 0.5 * phase.rise_hz) / sample_rate_hz + 0.5 * bend;
        let mut turn = Phasors::from_turns(multiples * -(wrapped(phase.turns) as f32));
        let mut step = Phasors::from_turns(multiples * first_step as f32);
        let chirp = Phasors::from_turns(multiples * -(bend as f32));
        let mut sums = [turn * 0.0; 4];
        for (index, &sample) in samples.iter().enumerate() {
            let turned = turn * sample;
            for (sum, weights) in sums.iter_mut().zip(&self.weights) {
                *sum = turned.mul_add(multiples.filled(weights[index]), *sum);
            }
            (turn, step) = (turn.against(step), step.against(chirp));
        }
        sums
    }

    /// What the same block adds to those frames' power, on the scale of a squared amplitude.
    pub fn block_power(&self, samples: &[f32; FRAME_LEN]) -> [f32; 4] {
        let mut sums = [0.0; 4];
        with_vectors!(zero => for (sum, weights) in sums.iter_mut().zip(&self.weights) {
            let mut lanes = zero;
            for first in (0..FRAME_LEN).step_by(LANES) {
                let samples = zero.loaded(&samples[first..]);
                lanes = (samples * samples).mul_add(zero.loaded(&weights[first..]), lanes);
            }
            *sum = lanes.sum();
        });
        sums
    }
}

/// The same phase, within one turn of zero.
#[inline(always)]
pub(crate) fn wrapped(turns: f64) -> f64 {
    turns - 2.0 * (0.5 * turns).round()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use num_complex::Complex;

    use super::*;
    use crate::dsp::lanes::Lanes;
    use crate::dsp::random::Random;

    #[test]
    fn matches_a_plain_sum_of_exponentials() {
        let mut random = Random::new(3);
        let samples = std::array::from_fn(|_| random.normal() as f32);
        let phase = BlockPhase { turns: 1234.567, mean_hz: 311.0, rise_hz: 9.0 };
        let multiples = Lanes::COUNTING - 0.5;
        let heterodyne = Heterodyne::default();
        let sums =
            with_vectors!(zero => heterodyne.block(&samples, phase, zero.loaded(&multiples.0)).map(Phasors::lanes));
        let powers = heterodyne.block_power(&samples);
        for frame in 0..4 {
            let weight = |index: usize| cubic_basis(index as f64 / 64.0)[frame] / 32.0;
            for (lane, multiple) in multiples.0.into_iter().enumerate() {
                let term = |index: usize| {
                    let u = index as f64 / 64.0;
                    let turns = phase.turns + (phase.mean_hz * u + 0.5 * phase.rise_hz * u * (u - 1.0)) / FRAME_RATE_HZ;
                    Complex::from_polar(f64::from(samples[index]) * weight(index), -TAU * f64::from(multiple) * turns)
                };
                let found = Complex::new(sums[frame].re.0[lane].into(), sums[frame].im.0[lane].into());
                assert!(((0..64).map(term).sum::<Complex<f64>>() - found).norm() < 1e-4);
            }
            let power: f64 = (0..64).map(|index| f64::from(samples[index]).powi(2) * weight(index)).sum();
            assert!((power - f64::from(powers[frame])).abs() < 1e-6);
        }
    }
}
