//! Each harmonic's complex amplitude along a contour.
//!
//! Every harmonic is rotated back by its own multiple of the contour's phase. Along the true contour it then stands
//! still, so a window costs no extent. The window is a cubic B-spline four frames long, whose zeros at the multiples
//! of the frame rate keep the other harmonics from aliasing.

use crate::dsp::lanes::{LANES, Phasors, Vector, with_vectors};
use crate::dsp::spline::cubic_basis;
use crate::pitch::demodulation::{FRAME_LEN, FRAME_RATE_HZ};

/// A contour's phase over the samples from one frame to the next.
#[derive(Debug, Clone, Copy)]
struct BlockPhase {
    /// At the first sample. Only its remainder by two matters, even to the halves between the harmonics.
    cycles: f64,
    mean_hz: f64,
    /// The change of pitch from the block's start to its end.
    rise_hz: f64,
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
    /// Fills `amplitudes` with those of the frames from `first_frame` on, at `multiples` of the contour `block_hz`.
    ///
    /// It asks for the `samples` of two more blocks on either side, where the contour's end values stand in.
    #[inline(always)]
    pub fn demodulate<'a, V: Vector>(
        &self,
        samples: impl Fn(isize) -> &'a [f32; FRAME_LEN],
        block_hz: &[f64],
        first_frame: isize,
        multiples: V,
        amplitudes: &mut [Phasors<V>],
    ) {
        let hz = |block: isize| block_hz[block.clamp(0, block_hz.len() as isize - 1) as usize];
        let zero = multiples.filled(0.0);
        let (mut cycles, mut pending) = (0.0, [Phasors { re: zero, im: zero }; 3]);
        for block in first_frame - 2..first_frame + amplitudes.len() as isize + 1 {
            let phase = BlockPhase { cycles, mean_hz: hz(block), rise_hz: 0.5 * (hz(block + 1) - hz(block - 1)) };
            let sums = self.block(samples(block), phase, multiples);
            if block > first_frame {
                amplitudes[(block - first_frame - 1) as usize] = pending[0] + sums[0];
            }
            pending = [pending[1] + sums[1], pending[2] + sums[2], sums[3]];
            cycles = wrapped(cycles + phase.mean_hz / FRAME_RATE_HZ);
        }
    }

    /// What the block that starts at frame `j` adds to frames `j − 1` to `j + 2`, at `multiples` of the pitch.
    ///
    /// Pass `multiples` from [`with_vectors`]: plain arrays are thirty times slower here.
    #[inline(always)]
    fn block<V: Vector>(&self, samples: &[f32; FRAME_LEN], phase: BlockPhase, multiples: V) -> [Phasors<V>; 4] {
        let sample_rate_hz = FRAME_RATE_HZ * FRAME_LEN as f64;
        let bend = phase.rise_hz / (sample_rate_hz * FRAME_LEN as f64);
        let first_step = (phase.mean_hz - 0.5 * phase.rise_hz) / sample_rate_hz + 0.5 * bend;
        let mut phasor = Phasors::from_cycles(multiples * -(wrapped(phase.cycles) as f32));
        let mut step = Phasors::from_cycles(multiples * first_step as f32);
        let chirp = Phasors::from_cycles(multiples * -(bend as f32));
        let mut sums = [phasor * 0.0; 4];
        for (index, &sample) in samples.iter().enumerate() {
            let shifted = phasor * sample;
            for (sum, weights) in sums.iter_mut().zip(&self.weights) {
                *sum = shifted.mul_add(multiples.filled(weights[index]), *sum);
            }
            (phasor, step) = (phasor.against(step), step.against(chirp));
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

/// The same phase, within one cycle of zero.
#[inline(always)]
pub(crate) fn wrapped(cycles: f64) -> f64 {
    cycles - 2.0 * (0.5 * cycles).round()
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
        let phase = BlockPhase { cycles: 1234.567, mean_hz: 311.0, rise_hz: 9.0 };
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
                    let cycles =
                        phase.cycles + (phase.mean_hz * u + 0.5 * phase.rise_hz * u * (u - 1.0)) / FRAME_RATE_HZ;
                    Complex::from_polar(f64::from(samples[index]) * weight(index), -TAU * f64::from(multiple) * cycles)
                };
                let found = Complex::new(sums[frame].re.0[lane].into(), sums[frame].im.0[lane].into());
                assert!(((0..64).map(term).sum::<Complex<f64>>() - found).norm() < 1e-4);
            }
            let power: f64 = (0..64).map(|index| f64::from(samples[index]).powi(2) * weight(index)).sum();
            assert!((power - f64::from(powers[frame])).abs() < 1e-6);
        }
    }
}
