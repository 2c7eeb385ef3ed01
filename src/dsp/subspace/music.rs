//! Schmidt's multiple signal classification (the dissertation's equations 2-39 and 2-40), and Barabell's root form.

use num_complex::Complex;

use super::{Settings, Subspaces, shared_settings};
use crate::dsp::fft::RealFft;
use crate::dsp::roots::all_roots;
use crate::dsp::simd::dot;
use crate::dsp::sinusoid::fit_sinusoids;
use crate::dsp::{PowerSpectrum, Series, Sinusoid};
use crate::error::{Result, check_count};
use crate::signal::limits::MAX_FFT_LEN;

/// MUSIC: finds steady sinusoids in white noise, also closer together than a Fourier transform can part them.
///
/// [`Series`] says what goes in, which unit frequencies have, and when the mean is removed.
///
/// ```
/// use std::f64::consts::TAU;
/// use vibrato_dsp::Music;
/// use vibrato_dsp::signal::{Cents, Track};
/// // Half a second, whose Fourier bins are 2 Hz apart.
/// let value = |t: f64| 50.0 * (TAU * 5.5 * t).cos() + 20.0 * (TAU * 6.5 * t).sin();
/// let wave = Track::<Cents>::new((0..50).map(|n| value(n as f64 / 100.0)).collect(), 100.0, 0.0)?;
///
/// let found = Music::new(2)?.sinusoids(&wave)?;
/// assert!((found[0].frequency_hz() - 5.5).abs() < 1e-6 && (found[1].amplitude() - 20.0).abs() < 1e-4);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Music(Settings);

impl Music {
    shared_settings!();

    /// 1/Σ|V(f)|² over the unit eigenvectors of the noise, on the `fft_len / 2 + 1` bins of a transform of any length.
    ///
    /// Its peaks mark frequencies; their heights say nothing of power.
    ///
    /// # Errors
    /// If `fft_len` is under 2 or above [`MAX_FFT_LEN`], there are fewer than [`min_len`](Self::min_len) values, one
    /// is not finite, or all are zero (or equal, when the mean is removed).
    pub fn pseudo_spectrum(&self, series: &(impl Series + ?Sized), fft_len: usize) -> Result<PowerSpectrum> {
        check_count("fft_len", fft_len, 2..=MAX_FFT_LEN)?;
        Ok(pseudo_spectrum(&self.0.split(series.view())?, fft_len))
    }

    /// The sinusoids by root-MUSIC, which needs no grid, the strongest first. Amplitudes and phases are fitted by
    /// least squares. A series that does not oscillate may give fewer than were asked for.
    ///
    /// # Errors
    /// If the series is refused as by [`pseudo_spectrum`](Self::pseudo_spectrum), or its length times twice the number
    /// of sinusoids passes [`MAX_MATRIX_CELLS`](crate::signal::limits::MAX_MATRIX_CELLS).
    pub fn sinusoids(&self, series: &(impl Series + ?Sized)) -> Result<Vec<Sinusoid>> {
        let subspaces = self.0.split(series.view())?;
        fit_sinusoids(&subspaces.series, &root_steps_rad(&noise_lags(&subspaces), self.0.sinusoids))
    }
}

/// The c for which Σ|V(ω)|² = c₀ + 2·Σ cₖ·cos kω.
fn noise_lags(subspaces: &Subspaces) -> Vec<f64> {
    let lag = |lag| subspaces.noise.iter().map(|vector| dot(vector, &vector[lag..])).sum();
    (0..subspaces.noise[0].len()).map(lag).collect()
}

fn pseudo_spectrum(subspaces: &Subspaces, fft_len: usize) -> PowerSpectrum {
    let lags = noise_lags(subspaces);
    let mut fft = RealFft::<f64>::new(fft_len);
    for (lag, value) in lags.iter().enumerate() {
        fft.signal[lag % fft_len] += if lag == 0 { *value } else { 2.0 * value };
    }
    let power = fft.forward().iter().map(|sum| sum.re.max(f64::EPSILON * lags[0]).recip()).collect();
    PowerSpectrum::new(power, subspaces.series.rate_hz / fft_len as f64)
}

/// The angles of the roots that lie nearest the unit circle.
fn root_steps_rad(lags: &[f64], count: usize) -> Vec<f64> {
    // Rounding splits a double root by about the square root of the precision.
    const SPLIT: f64 = 1e-6;
    let coefficients: Vec<f64> = lags.iter().rev().chain(&lags[1..]).copied().collect();
    // Roots come in mirror pairs, z and 1/z̄, which folding into the circle lays on each other.
    let fold = |root: Complex<f64>| if root.norm_sqr() > 1.0 { root.conj().inv() } else { root };
    let mut roots: Vec<_> = all_roots(&coefficients).into_iter().map(fold).filter(|root| root.im > SPLIT).collect();
    roots.sort_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()));
    let mut steps_rad = Vec::with_capacity(count);
    while let Some(root) = roots.pop().filter(|_| steps_rad.len() < count) {
        let distance = |index: &usize| (roots[*index] - root).norm_sqr();
        let Some(twin) = (0..roots.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))) else { break };
        let mean = 0.5 * (root + roots.remove(twin));
        steps_rad.push(if 1.0 - mean.norm() < SPLIT { nearest_minimum_rad(lags, mean.arg()) } else { mean.arg() });
    }
    steps_rad
}

/// A double root on the circle is a simple root of the derivative, which one step of Newton's finds to full precision.
fn nearest_minimum_rad(lags: &[f64], step_rad: f64) -> f64 {
    const LONGEST_MOVE_RAD: f64 = 1e-4;
    let (mut slope, mut curvature) = (0.0, 0.0);
    for (lag, value) in lags.iter().enumerate() {
        let (sin, cos) = (lag as f64 * step_rad).sin_cos();
        slope += value * lag as f64 * sin;
        curvature += value * (lag * lag) as f64 * cos;
    }
    let move_rad = slope / curvature;
    if move_rad.abs() < LONGEST_MOVE_RAD { (step_rad - move_rad).clamp(0.0, std::f64::consts::PI) } else { step_rad }
}
