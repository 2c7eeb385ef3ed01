//! A fitted all-pole model: its spectrum and its poles.

use std::f64::consts::{PI, TAU};

use num_complex::Complex;

use crate::dsp::PowerSpectrum;
use crate::dsp::fft::RealFft;
use crate::dsp::roots::upper_roots;
use crate::dsp::series::Prepared;
use crate::error::{Result, check_count};
use crate::signal::limits::MAX_FFT_LEN;

/// The model x(n) + a₁·x(n − 1) + … + aₚ·x(n − p) = e(n), as [`Lpc::fit`](super::Lpc::fit) returns it.
///
/// The signs are those of SciPy, librosa and MATLAB.
#[derive(Debug, Clone, PartialEq)]
pub struct LpcModel {
    coefficients: Vec<f64>,
    reflections: Option<Vec<f64>>,
    error_power: f64,
    rate_hz: f64,
}

impl LpcModel {
    pub(super) fn new(
        coefficients: Vec<f64>,
        reflections: Option<Vec<f64>>,
        error_power: f64,
        series: &Prepared,
    ) -> Self {
        Self {
            coefficients,
            reflections,
            error_power: error_power * series.scale * series.scale,
            rate_hz: series.rate_hz,
        }
    }

    /// The number of poles, which may be fewer than were asked for.
    pub fn order(&self) -> usize {
        self.coefficients.len() - 1
    }

    /// 1, a₁, …, aₚ: the filter that turns the series into the error.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// The mean of e², in the series' unit squared.
    pub fn error_power(&self) -> f64 {
        self.error_power
    }

    /// k₁, …, kₚ, each inside ±1, with kₚ = aₚ. An unstable model has none.
    pub fn reflection_coefficients(&self) -> Option<&[f64]> {
        self.reflections.as_deref()
    }

    /// Whether every pole lies inside the unit circle. Only [`Covariance`](super::Covariance) can fail this.
    pub fn is_stable(&self) -> bool {
        self.reflections.is_some()
    }

    /// The one-sided power density, in the series' unit squared per hertz, on the `fft_len / 2 + 1` bins of a
    /// transform of any length.
    ///
    /// As in SciPy, the bins at 0 Hz and at half the rate are not doubled, so the sum of all bins times their width
    /// is the model's variance, provided that the bins are narrower than the peaks.
    ///
    /// # Errors
    /// If `fft_len` is under 2 or above [`MAX_FFT_LEN`].
    pub fn spectrum(&self, fft_len: usize) -> Result<PowerSpectrum> {
        check_count("fft_len", fft_len, 2..=MAX_FFT_LEN)?;
        Ok(PowerSpectrum::one_sided(self.two_sided_density(&mut RealFft::new(fft_len)), fft_len, self.rate_hz))
    }

    /// On the bins of `fft`.
    pub(crate) fn two_sided_density(&self, fft: &mut RealFft<f64>) -> Vec<f64> {
        // Wrapping round samples the same response when there are more coefficients than points.
        fft.signal.fill(0.0);
        for lap in self.coefficients.chunks(fft.len()) {
            fft.signal.iter_mut().zip(lap).for_each(|(sum, coefficient)| *sum += coefficient);
        }
        let gain = self.error_power / self.rate_hz;
        fft.forward().iter().map(|response| gain / response.norm_sqr().max(f64::EPSILON * f64::EPSILON)).collect()
    }

    /// The real poles and the upper one of each conjugate pair, by rising frequency.
    pub fn poles(&self) -> Vec<Pole> {
        let pole = |position| Pole { position, rate_hz: self.rate_hz, amplitude: self.amplitude_at(position) };
        let mut poles: Vec<Pole> = upper_roots(&self.coefficients).into_iter().map(pole).collect();
        poles.sort_by(|a, b| a.position.arg().total_cmp(&b.position.arg()));
        poles
    }

    /// The variance is the sum of the residues of E/(z·A(z)·A(1/z)), and a pair's two residues are its peak's area.
    fn amplitude_at(&self, pole: Complex<f64>) -> Option<f64> {
        if !self.is_stable() || pole.im == 0.0 {
            return None;
        }
        let (mut value, mut slope) = (Complex::<f64>::ZERO, Complex::<f64>::ZERO);
        for coefficient in &self.coefficients {
            (value, slope) = (value * pole + coefficient, slope * pole + value);
        }
        let mirrored =
            self.coefficients.iter().rfold(Complex::<f64>::ZERO, |sum, coefficient| sum * pole + coefficient);
        let residue = self.error_power * pole.powu(self.order() as u32 - 1) / (slope * mirrored);
        Some(2.0 * residue.re.sqrt()).filter(|amplitude| amplitude.is_finite())
    }
}

/// A real pole of an [`LpcModel`], or a conjugate pair.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pole {
    position: Complex<f64>,
    rate_hz: f64,
    amplitude: Option<f64>,
}

impl Pole {
    /// Its place in the z-plane, on or above the real axis.
    pub fn position(&self) -> Complex<f64> {
        self.position
    }

    /// From 0 to half the series' rate; a real pole lies at one of those ends.
    pub fn frequency_hz(&self) -> f64 {
        self.position.arg() / TAU * self.rate_hz
    }

    /// The width of its peak 3 dB down, −ln(radius)·rate/π. It is negative for an oscillation that grows.
    pub fn bandwidth_hz(&self) -> f64 {
        -self.position.norm().max(f64::MIN_POSITIVE).ln() / PI * self.rate_hz
    }

    /// The amplitude of the sinusoid that has as much power as this pair's peak, in the series' unit.
    ///
    /// This is the dissertation's area under the peak, in closed form. Trust it with
    /// [`Autocorrelation`](super::Autocorrelation) and [`Burg`](super::Burg), whose models keep the series' power.
    /// `None` for a real pole, in an unstable model, and where peaks overlap too far to share the power out.
    pub fn amplitude(&self) -> Option<f64> {
        self.amplitude
    }
}
