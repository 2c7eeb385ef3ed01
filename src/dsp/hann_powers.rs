//! The power spectra of frames under Hann's window, in single precision and without allocating.
//!
//! The even and the odd samples go through one complex transform of half the length, as in `realfft`. Its last step,
//! which parts the two again, is not vectorised and takes longer than the transform. Here it is.

use std::f64::consts::TAU;
use std::fmt;
use std::sync::Arc;

use num_complex::Complex;
use rustfft::{Fft, FftPlanner};

use super::simd::vectorized;

/// A plan and its buffers. A clone shares the plan.
#[derive(Clone)]
pub(crate) struct HannPowers {
    plan: Arc<Plan>,
    /// Bins 0 to half the length, of which the last repeats the first.
    packed: Vec<Complex<f32>>,
    scratch: Vec<Complex<f32>>,
}

struct Plan {
    fft: Arc<dyn Fft<f32>>,
    /// Halved, for the halves in the last step.
    window: Vec<f32>,
    cosines: Vec<f32>,
    sines: Vec<f32>,
}

impl HannPowers {
    /// `len` must be even and not zero. The window is the periodic one.
    pub fn new(len: usize) -> Self {
        Self::padded(len, len)
    }

    /// A window of an even `window_len`, with zeros after it up to `len`.
    pub fn padded(window_len: usize, len: usize) -> Self {
        let fft = FftPlanner::new().plan_fft_forward(len / 2);
        let turns = |len: usize| (0..len).map(move |index| TAU * index as f64 / len as f64);
        let window = turns(window_len).map(|rad| (0.25 - 0.25 * rad.cos()) as f32).collect();
        let (cosines, sines) = turns(len).take(len / 2).map(|rad| (rad.cos() as f32, rad.sin() as f32)).unzip();
        let [packed, scratch] = [len / 2 + 1, fft.get_inplace_scratch_len()].map(|len| vec![Complex::ZERO; len]);
        Self { plan: Arc::new(Plan { fft, window, cosines, sines }), packed, scratch }
    }

    /// Fills `powers`, up to half the length, with the unscaled |bin|² of the frame that `samples` start with.
    pub fn measure(&mut self, samples: &[f32], powers: &mut [f32]) {
        let Plan { fft, window, cosines, sines } = &*self.plan;
        let half_len = cosines.len();
        vectorized(
            #[inline(always)]
            || {
                let pairs = samples[..window.len()].as_chunks().0.iter().zip(window.as_chunks().0);
                for (to, ([even, odd], [even_weight, odd_weight])) in self.packed.iter_mut().zip(pairs) {
                    *to = Complex::new(even * even_weight, odd * odd_weight);
                }
                self.packed[window.len() / 2..].fill(Complex::ZERO);
                fft.process_with_scratch(&mut self.packed[..half_len], &mut self.scratch);
                self.packed[half_len] = self.packed[0];
                let bins = self.packed.iter().zip(self.packed.iter().rev());
                for ((power, (own, mirror)), (cos, sin)) in powers.iter_mut().zip(bins).zip(cosines.iter().zip(sines)) {
                    let (even, odd) = (own + mirror.conj(), Complex::new(own.im + mirror.im, mirror.re - own.re));
                    *power = (even + odd * Complex::new(*cos, -sin)).norm_sqr();
                }
            },
        );
    }
}

impl fmt::Debug for HannPowers {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("HannPowers").field("len", &self.plan.window.len()).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;

    #[test]
    fn matches_a_plain_sum_of_exponentials() {
        let mut random = Random::new(7);
        for len in [2, 50, 512] {
            let samples: Vec<f32> = (0..len + 3).map(|_| random.normal() as f32).collect();
            let mut powers = vec![0.0; len / 2];
            HannPowers::new(len).measure(&samples, &mut powers);
            for (bin, &power) in powers.iter().enumerate() {
                let term = |index: usize| {
                    let rad = TAU * index as f64 / len as f64;
                    Complex::from_polar(f64::from(samples[index]) * (0.5 * rad).sin().powi(2), -rad * bin as f64)
                };
                let magnitude = (0..len).map(term).sum::<Complex<f64>>().norm();
                assert!((f64::from(power).sqrt() - magnitude).abs() < 1e-5, "bin {bin} of {len}");
            }
        }
    }
}
