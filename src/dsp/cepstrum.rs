//! The real cepstrum, and the smooth floor that its first coefficients describe.

use num_complex::Complex;

use super::fft::RealFft;

/// Transforms log spectra of one length, which run from 0 Hz to half the sample rate.
#[derive(Debug, Clone)]
pub(crate) struct Cepstrum {
    fft: RealFft<f64>,
}

impl Cepstrum {
    /// `bin_count` must be at least 2.
    pub fn new(bin_count: usize) -> Self {
        Self { fft: RealFft::new(2 * (bin_count - 1)) }
    }

    /// The coefficients, in the unit of `levels`. The second half mirrors the first.
    pub fn of(&mut self, levels: &[f64]) -> &mut [f64] {
        let len = self.fft.len() as f64;
        self.fft.spectrum.iter_mut().zip(levels).for_each(|(bin, level)| *bin = Complex::from(level / len));
        self.fft.inverse()
    }

    /// `levels` as its first `kept` coefficients describe it.
    pub fn floor(&mut self, levels: &[f64], kept: usize) -> impl Iterator<Item = f64> {
        let coefficients = self.of(levels);
        let len = coefficients.len();
        if 2 * kept <= len {
            coefficients[kept..=len - kept].fill(0.0);
        }
        self.fft.forward().iter().map(|bin| bin.re)
    }
}
