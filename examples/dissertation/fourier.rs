//! Whole sounds through the Fourier transform, for this example and for the tests.

use std::sync::Arc;

use rustfft::algorithm::{BluesteinsAlgorithm, Radix4};
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftDirection};

/// Of any length, and unscaled. `rustfft`'s planner would run faster, but adds 20 s to each build that names it.
fn transform(values: &mut [Complex<f64>], direction: FftDirection) {
    let len = values.len();
    if len.is_power_of_two() {
        Radix4::new(len, direction).process(values);
    } else {
        BluesteinsAlgorithm::new(len, Arc::new(Radix4::new((2 * len).next_power_of_two(), direction))).process(values);
    }
}

/// All the bins of `values`, padded with zeros to `len`.
pub fn spectrum(values: &[f64], len: usize) -> Vec<Complex<f64>> {
    let mut bins: Vec<_> = values.iter().map(Complex::from).collect();
    bins.resize(len, Complex::ZERO);
    transform(&mut bins, FftDirection::Forward);
    bins
}

/// The real part of the inverse of [`spectrum`].
pub fn sound(mut bins: Vec<Complex<f64>>) -> Vec<f64> {
    transform(&mut bins, FftDirection::Inverse);
    bins.iter().map(|value| value.re / bins.len() as f64).collect()
}

/// The sound of a real signal's spectrum in `len` samples, without what lies at or above either half sample rate.
pub fn resampled(bins: &[Complex<f64>], len: usize) -> Vec<f64> {
    let gain = len as f64 / bins.len() as f64;
    // A bin above zero stands for its mirror image too.
    let mut kept: Vec<_> = bins[..len.min(bins.len()).div_ceil(2)].iter().map(|bin| 2.0 * gain * bin).collect();
    kept[0] /= 2.0;
    kept.resize(len, Complex::ZERO);
    sound(kept)
}
