//! Noise with the vocal tract's colour.

use std::f64::consts::PI;

use num_complex::Complex;

use crate::dsp::fft::RealFft;
use crate::dsp::random::Random;

/// Endless noise of unit power, made of random spectra in half-overlapped frames.
#[derive(Debug)]
pub(super) struct Breath {
    random: Random,
    fft: RealFft<f64>,
    magnitudes: Vec<f64>,
    window: Vec<f64>,
    /// The half frame that is being read, and the tail that waits for the next frame.
    overlap: Vec<f64>,
    read: usize,
}

impl Breath {
    pub fn new(sample_rate_hz: f64, seed: u64, gain: impl Fn(f64) -> f64) -> Self {
        const FRAME_S: f64 = 0.02;
        let len = ((FRAME_S * sample_rate_hz) as usize).next_power_of_two();
        let mut magnitudes: Vec<f64> =
            (0..=len / 2).map(|bin| gain(bin as f64 * sample_rate_hz / len as f64)).collect();
        magnitudes[0] = 0.0;
        // Each bin counts twice, with a real and an imaginary part of unit power.
        let rms = (4.0 * magnitudes.iter().map(|value| value * value).sum::<f64>()).sqrt();
        magnitudes.iter_mut().for_each(|value| *value /= rms);
        // The squares of overlapped sine windows sum to 1, so the power is even.
        let window = (0..len).map(|index| (PI * (index as f64 + 0.5) / len as f64).sin()).collect();
        let (random, fft) = (Random::new(seed), RealFft::new(len));
        let mut breath = Self { random, fft, magnitudes, window, overlap: vec![0.0; len], read: 0 };
        breath.add_frame();
        breath.add_frame();
        breath
    }

    pub fn next_sample(&mut self) -> f64 {
        if self.read == self.overlap.len() / 2 {
            self.add_frame();
        }
        self.read += 1;
        self.overlap[self.read - 1]
    }

    fn add_frame(&mut self) {
        let half = self.overlap.len() / 2;
        self.overlap.copy_within(half.., 0);
        self.overlap[half..].fill(0.0);
        for (bin, &magnitude) in self.fft.spectrum.iter_mut().zip(&self.magnitudes) {
            *bin = Complex::ZERO;
            if magnitude > 0.0 {
                *bin = magnitude * Complex::new(self.random.normal(), self.random.normal());
            }
        }
        for ((sum, sample), weight) in self.overlap.iter_mut().zip(self.fft.inverse()).zip(&self.window) {
            *sum += *sample * weight;
        }
        self.read = 0;
    }
}
