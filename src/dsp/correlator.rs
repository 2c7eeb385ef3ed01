//! Autocorrelation through the Fourier transform.

use num_complex::Complex;

use super::fft::RealFft;

/// Gives Σ x(t)·x(t + lag) for frames of one length.
#[derive(Debug, Clone)]
pub(crate) struct Correlator {
    forward: RealFft<f64>,
    inverse: RealFft<f64>,
    output_len: usize,
}

impl Correlator {
    /// With `steps_per_lag` above 1, the values between whole lags are filled in by sinc interpolation.
    pub fn new(frame_len: usize, max_lag: usize, steps_per_lag: usize) -> Self {
        let fft_len = quick_len(frame_len + max_lag + 1);
        let (forward, inverse) = (RealFft::new(fft_len), RealFft::new(fft_len * steps_per_lag));
        Self { forward, inverse, output_len: max_lag * steps_per_lag + 1 }
    }

    /// The sums from lag 0 to the largest, both included.
    pub fn correlate(&mut self, frame: impl IntoIterator<Item = f64>) -> &mut [f64] {
        let (len, is_padded) = (self.forward.len(), self.inverse.len() > self.forward.len());
        let (power, padding) = self.inverse.spectrum.split_at_mut(len / 2 + 1);
        for (to, from) in power.iter_mut().zip(self.forward.forward_of(frame)) {
            *to = Complex::from(from.norm_sqr() / len as f64);
        }
        padding.fill(Complex::ZERO);
        if is_padded {
            // The last bin now has a mirror image, which takes half of it.
            power[len / 2] *= 0.5;
        }
        &mut self.inverse.inverse()[..self.output_len]
    }
}

/// The least even length from `len` up that has no prime factor above 5.
pub(crate) fn quick_len(len: usize) -> usize {
    let is_quick = |&len: &usize| {
        let without = |mut rest: usize, prime: usize| {
            while rest.is_multiple_of(prime) {
                rest /= prime;
            }
            rest
        };
        [2, 3, 5].into_iter().fold(len, without) == 1
    };
    (len.max(2).next_multiple_of(2)..).step_by(2).find(is_quick).unwrap_or(len)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;

    #[test]
    fn whole_lags_match_a_plain_loop() {
        let mut random = Random::new(1);
        let frame: Vec<f64> = (0..37).map(|_| random.normal()).collect();
        for steps in [1, 4] {
            let mut correlator = Correlator::new(frame.len(), 36, steps);
            for (lag, sum) in correlator.correlate(frame.iter().copied()).iter().step_by(steps).enumerate() {
                let plain: f64 = frame.iter().zip(&frame[lag..]).map(|(a, b)| a * b).sum();
                assert!((sum - plain).abs() < 1e-12);
            }
        }
    }
}
