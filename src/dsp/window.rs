//! Tapers for spectral analysis.

use std::f64::consts::PI;

use num_complex::Complex;

use super::fft::RealFft;
use crate::error::{Result, check_count, check_range};
use crate::signal::limits::MAX_FFT_LEN;

/// The shape of a taper. A wider main lobe buys lower side lobes.
///
/// ```
/// use vibrato_dsp::dsp::{Symmetry, Window};
/// let taper = Window::Hann.coefficients(5, Symmetry::Symmetric)?;
/// assert_eq!((taper[0], taper[2], taper[4]), (0.0, 1.0, 0.0));
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Window {
    /// No taper: a main lobe 2 bins wide, and side lobes at −13 dB.
    Rectangular,
    /// 4 bins wide, with side lobes at −31 dB that fall quickly. A good first choice.
    #[default]
    Hann,
    /// 4 bins wide, with side lobes at −43 dB that fall slowly.
    Hamming,
    /// 6 bins wide, with side lobes at −58 dB.
    Blackman,
    /// Harris's four terms: 8 bins wide, with side lobes at −92 dB.
    BlackmanHarris,
    /// Kaiser's adjustable window.
    Kaiser {
        /// From 0, which is rectangular, to 100. At 8.6 it is much like Blackman's.
        beta: f64,
    },
    /// Dolph–Chebyshev: the narrowest main lobe for side lobes of one height.
    Chebyshev {
        /// How far the side lobes lie under the main one, from 1 to 300 dB. Under 45 dB the ends turn into spikes.
        attenuation_db: f64,
    },
}

/// Which points of a [`Window`]'s curve are taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Symmetry {
    /// The first end but not the last, as SciPy and librosa take them for spectra.
    #[default]
    Periodic,
    /// Both ends, as for filter design.
    Symmetric,
    /// Neither end, so that no sample is multiplied by zero: MATLAB's `hanning`.
    Interior,
}

impl Window {
    /// `len` points of a curve whose peak is 1.
    ///
    /// # Errors
    /// If `len` is 0 or passes [`MAX_FFT_LEN`], or the window's parameter is out of range.
    pub fn coefficients(self, len: usize, symmetry: Symmetry) -> Result<Vec<f64>> {
        check_count("window_len", len, 1..=MAX_FFT_LEN)?;
        let (first, dropped) = match symmetry {
            Symmetry::Periodic if len > 1 => (0, 1),
            Symmetry::Interior => (1, 2),
            _ => (0, 0),
        };
        let mut points = self.symmetric(len + dropped)?;
        points.truncate(first + len);
        points.drain(..first);
        Ok(points)
    }

    fn symmetric(self, len: usize) -> Result<Vec<f64>> {
        Ok(match self {
            Self::Rectangular => vec![1.0; len],
            Self::Hann => cosine_sum(len, &[0.5, 0.5]),
            Self::Hamming => cosine_sum(len, &[0.54, 0.46]),
            Self::Blackman => cosine_sum(len, &[0.42, 0.5, 0.08]),
            Self::BlackmanHarris => cosine_sum(len, &[0.35875, 0.48829, 0.14128, 0.01168]),
            Self::Kaiser { beta } => {
                let peak = bessel_i0(check_range("beta", beta, 0.0..=100.0)?);
                even_curve(len, |x| bessel_i0(beta * (1.0 - x * x).sqrt()) / peak)
            }
            Self::Chebyshev { attenuation_db } => {
                chebyshev(len, check_range("attenuation_db", attenuation_db, 1.0..=300.0)?)
            }
        })
    }
}

/// `curve` at `len` points from −1 to 1.
fn even_curve(len: usize, curve: impl Fn(f64) -> f64) -> Vec<f64> {
    if len == 1 {
        return vec![1.0];
    }
    let middle = (len - 1) as f64 / 2.0;
    (0..len).map(|index| curve((index as f64 - middle).abs() / middle)).collect()
}

fn cosine_sum(len: usize, terms: &[f64]) -> Vec<f64> {
    even_curve(len, |x| terms.iter().zip(0..).map(|(term, k)| term * (PI * f64::from(k) * x).cos()).sum())
}

/// The modified Bessel function I₀ by its power series, whose terms are all positive.
pub(super) fn bessel_i0(x: f64) -> f64 {
    let (mut sum, mut term, mut k) = (1.0, 1.0, 0.0);
    while term > f64::EPSILON * sum {
        k += 1.0;
        term *= (0.5 * x / k).powi(2);
        sum += term;
    }
    sum
}

/// The inverse transform of a Chebyshev polynomial of degree `len` − 1 (Dolph, 1946).
fn chebyshev(len: usize, attenuation_db: f64) -> Vec<f64> {
    if len == 1 {
        return vec![1.0];
    }
    let degree = (len - 1) as f64;
    let stretch = 10_f64.powf(attenuation_db / 20.0).acosh() / degree;
    let mut fft = RealFft::<f64>::new(len);
    for (bin, value) in fft.spectrum.iter_mut().enumerate() {
        let angle = PI * bin as f64 / len as f64;
        // (cosh(stretch)·cos(angle) − 1) / 2, without the cancellation that spoils long windows.
        let excess = (0.5 * stretch).sinh().powi(2) * angle.cos() - (0.5 * angle).sin().powi(2);
        let root = excess.abs().sqrt();
        let height =
            if excess > 0.0 { (2.0 * degree * root.asinh()).cosh() } else { (2.0 * degree * root.asin()).cos() };
        // A delay of half the length.
        *value = Complex::from_polar(height, angle - PI * (bin % 2) as f64);
    }
    let points = fft.inverse();
    let peak = points.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    points.iter().map(|point| point / peak).collect()
}
