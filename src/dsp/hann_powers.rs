//! The power spectra of frames under Hann's window, in single precision and without allocating.
//!
//! The even and the odd samples go through one complex transform of half the length, as in `realfft`. Its last step,
//! which parts the two again, is not vectorised and takes longer than the transform. Here it is.

use std::f64::consts::TAU;
use std::fmt;
use std::sync::Arc;

use num_complex::Complex;
use rustfft::{Fft, FftPlanner};

use super::lanes::{LANES, Phasors, Vector, with_vectors};

/// The values that a buffer may have to skip, to start on a cache line.
const SLACK: usize = 7;

/// A plan and its buffers. A clone shares the plan.
#[derive(Clone)]
pub(crate) struct HannPowers {
    plan: Arc<Plan>,
    packed: Vec<Complex<f32>>,
    scratch: Vec<Complex<f32>>,
    /// The real and the imaginary parts of the transform.
    parts: [Vec<f32>; 2],
}

struct Plan {
    fft: Arc<dyn Fft<f32>>,
    /// Halved, for the halves in the last step.
    window: Vec<f32>,
    /// From bin 1 to a quarter of the length.
    cosines: Vec<f32>,
    sines: Vec<f32>,
}

impl HannPowers {
    /// `len` must be a multiple of 64, and not zero. The window is the periodic one.
    pub fn new(len: usize) -> Self {
        Self::padded(len, len)
    }

    /// A window of an even `window_len`, with zeros after it up to `len`.
    pub fn padded(window_len: usize, len: usize) -> Self {
        let fft = FftPlanner::new().plan_fft_forward(len / 2);
        let turns = |len: usize| (0..len).map(move |index| TAU * index as f64 / len as f64);
        let window = turns(window_len).map(|rad| (0.25 - 0.25 * rad.cos()) as f32).collect();
        let (cosines, sines) = turns(len).skip(1).take(len / 4).map(|rad| (rad.cos() as f32, rad.sin() as f32)).unzip();
        let [packed, scratch] = [len / 2, fft.get_inplace_scratch_len()].map(|len| vec![Complex::ZERO; len + SLACK]);
        Self {
            plan: Arc::new(Plan { fft, window, cosines, sines }),
            packed,
            scratch,
            parts: [(); 2].map(|()| vec![0.0; len / 2]),
        }
    }

    /// Fills `powers`, of half the length, with the unscaled |bin|² of the frame that `samples` start with.
    pub fn measure(&mut self, samples: &[f32], powers: &mut [f32]) {
        let Plan { fft, window, cosines, sines } = &*self.plan;
        let half_len = 2 * cosines.len();
        let [packed, scratch] = [&mut self.packed, &mut self.scratch].map(|buffer| {
            let (first, len) = (buffer.as_ptr().align_offset(64).min(SLACK), buffer.len() - SLACK);
            &mut buffer[first..][..len]
        });
        with_vectors!(zero => {
            let pairs = samples[..window.len()].as_chunks().0.iter().zip(window.as_chunks().0);
            for (to, ([even, odd], [even_weight, odd_weight])) in packed.iter_mut().zip(pairs) {
                *to = Complex::new(even * even_weight, odd * odd_weight);
            }
            packed[window.len() / 2..].fill(Complex::ZERO);
            fft.process_with_scratch(packed, scratch);
            let [res, ims] = self.parts.each_mut().map(Vec::as_mut_slice);
            for ((re, im), value) in res.iter_mut().zip(ims.iter_mut()).zip(&*packed) {
                (*re, *im) = (value.re, value.im);
            }
            // A bin and its mirror image come from the same two values.
            for (first, (cos, sin)) in (0..).step_by(LANES).zip(cosines.chunks_exact(LANES).zip(sines.chunks_exact(LANES))) {
                let last = half_len - first - LANES;
                let own = Phasors { re: zero.loaded(&res[first + 1..]), im: zero.loaded(&ims[first + 1..]) };
                let (re, im) = (zero.loaded(&res[last..]).reversed(), zero.loaded(&ims[last..]).reversed());
                let even = Phasors { re: own.re + re, im: own.im - im };
                let odd = Phasors { re: own.im + im, im: re - own.re }.against(Phasors { re: zero.loaded(cos), im: zero.loaded(sin) });
                powers[first + 1..][..LANES].copy_from_slice(&(even + odd).power().lanes().0);
                powers[last..][..LANES].copy_from_slice(&(even - odd).power().reversed().lanes().0);
            }
            powers[0] = (2.0 * (packed[0].re + packed[0].im)).powi(2);
        });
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
        for len in [64, 192, 512] {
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
