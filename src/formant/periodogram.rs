//! The power spectrum of one frame of audio.

use crate::dsp::fft::RealFft;
use crate::dsp::{Symmetry, Window};
use crate::error::Result;
use crate::signal::Audio;

#[derive(Debug)]
pub(super) struct Periodogram {
    taper: Vec<f64>,
    fft: RealFft<f64>,
}

impl Periodogram {
    pub fn new(window: Window, len: usize, fft_len: usize) -> Result<Self> {
        Ok(Self { taper: window.coefficients(len, Symmetry::Periodic)?, fft: RealFft::new(fft_len) })
    }

    pub fn taper(&self) -> &[f64] {
        &self.taper
    }

    pub fn fft_len(&self) -> usize {
        self.fft.len()
    }

    /// |X|² of the frame that begins at `start`, less its offset, without scaling.
    pub fn power(&mut self, audio: Audio<'_>, start: usize) -> Vec<f64> {
        let (frame, padding) = self.fft.signal.split_at_mut(self.taper.len());
        audio.read(start as isize, frame);
        padding.fill(0.0);
        // Measured from the first sample, a constant leaves exact zeros.
        let first = frame[0];
        let weighted: f64 = frame.iter().zip(&self.taper).map(|(sample, weight)| (sample - first) * weight).sum();
        let offset = weighted / self.taper.iter().sum::<f64>();
        frame.iter_mut().zip(&self.taper).for_each(|(sample, weight)| *sample = (*sample - first - offset) * weight);
        self.fft.forward().iter().map(|bin| bin.norm_sqr()).collect()
    }

    /// The mean of [`Self::power`] over frames half a frame apart. The audio must hold one.
    pub fn mean_power(&mut self, audio: Audio<'_>) -> Vec<f64> {
        let starts = (0..audio.len() + 1 - self.taper.len()).step_by(self.taper.len().div_ceil(2));
        let (mut mean, count) = (vec![0.0; self.fft_len() / 2 + 1], starts.len() as f64);
        for start in starts {
            mean.iter_mut().zip(self.power(audio, start)).for_each(|(mean, power)| *mean += power / count);
        }
        mean
    }
}
