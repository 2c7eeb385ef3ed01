//! Demodulation: along the true contour each harmonic stands still, so that smoothing it costs no extent.
//!
//! Harmonic k is multiplied by e^(−ikφ), where φ is the guide's phase, and fitted by a cubic spline whose knots lie
//! a whole number of periods apart. Every other harmonic, and any offset, then falls on a fourfold zero.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex;

use super::guide::{Guide, KNOT_RATE_HZ};
use super::interval::Interval;
use crate::dsp::spline::{cubic_basis, cubic_basis_slope, neighbourhood, sharpen};
use crate::signal::Audio;

/// The series in the negated second difference that inverts the Gram matrix of the cubic B-splines. Cut here, it
/// keeps 99.5 % of a swing at 18 Hz.
const GRAM_INVERSE: [f64; 5] = [1.0 / 3.0, 0.086_111_1, 0.020_568_8, 0.004_769_6, 0.001_092_7];

/// The median square of the fourth difference of the coefficients, for white noise of unit power in the fit.
const NOISE_GAIN: f64 = 192.0;

/// The first harmonics of a guide, each as a complex amplitude over time.
#[derive(Debug)]
pub(super) struct Baseband {
    /// The times of the knots whose splines lie wholly in the audio: at least two.
    knots_s: Vec<f64>,
    /// Spline coefficients for each harmonic, with one more at either end than there are knots.
    harmonics: Vec<Vec<Complex<f64>>>,
    /// What the amplitudes were divided by, so that the faintest audio can be squared.
    scale: f64,
}

impl Baseband {
    /// `None` if the guide and the audio share too little time.
    pub fn new(audio: Audio<'_>, guide: &Guide, count: usize) -> Option<Self> {
        let rate_hz = audio.sample_rate_hz();
        let index_at = |time_s: f64| ((time_s * rate_hz).max(0.0) as usize).min(audio.len());
        let (mut index, end) = (index_at(guide.span_s().start), index_at(guide.span_s().end));
        let periods = (guide.quantile_hz(0.1) / KNOT_RATE_HZ).floor().max(1.0);
        let step_at = |index: f64| guide.hz_at(index / rate_hz) / (rate_hz * periods);

        let mut interval = Interval::default();
        let mut sums = vec![vec![Complex::ZERO; 3]; count];
        let mut knots_s = vec![index as f64 / rate_hz];
        // How far the next sample lies from the last knot toward the next, and what the sample before added to that.
        let (mut along, mut step) = (0.0, step_at(index as f64 - 0.5));
        loop {
            let first = index;
            interval.clear();
            while along < 1.0 && index < end {
                let next_step = step_at(index as f64 + 0.5).min(0.5);
                interval.push(along, 0.5 * (step + next_step), periods);
                (along, step, index) = (along + next_step, next_step, index + 1);
            }
            if along < 1.0 {
                break;
            }
            along -= 1.0;
            knots_s.push((index as f64 - along / step) / rate_hz);
            interval.add_to(&mut sums, audio, first);
        }
        let knots_s = knots_s.get(2..knots_s.len().checked_sub(2)?).filter(|whole| whole.len() >= 2)?.to_vec();
        let scale = sums.iter().flatten().map(|sum| sum.l1_norm()).fold(f64::MIN_POSITIVE, f64::max);
        let fit = |sums: &Vec<Complex<f64>>| {
            let whole: Vec<_> = sums[3..sums.len() - 3].iter().map(|sum| sum / scale).collect();
            let mut spline = sharpen(&whole, &GRAM_INVERSE);
            spline.insert(0, 2.0 * spline[0] - spline[1]);
            spline.push(2.0 * spline[spline.len() - 1] - spline[spline.len() - 2]);
            spline
        };
        Some(Self { knots_s, harmonics: sums.iter().map(fit).collect(), scale: 2.0 * scale })
    }

    /// The times for which it holds.
    pub fn span_s(&self) -> Range<f64> {
        self.knots_s[0]..self.knots_s[self.knots_s.len() - 1]
    }

    /// A harmonic's mean square, on the scale of [`Reading::power`].
    pub fn mean_power(&self, number: usize) -> f64 {
        let spline = &self.harmonics[number - 1];
        spline.windows(3).map(|z| ((z[0] + 4.0 * z[1] + z[2]) / 6.0).norm_sqr()).sum::<f64>()
            / self.knots_s.len() as f64
    }

    /// The share of a harmonic's power that is noise, or a failure to stand still.
    pub fn noise_share(&self, number: usize) -> f64 {
        // The fourth difference is deaf to slow change, and the median to an onset.
        let rough = |z: &[Complex<f64>]| (z[0] + z[4] - 4.0 * (z[1] + z[3]) + 6.0 * z[2]).norm_sqr();
        let mut powers: Vec<f64> = self.harmonics[number - 1].windows(5).map(rough).collect();
        let middle = powers.len() / 2;
        let median = if powers.is_empty() { 0.0 } else { *powers.select_nth_unstable_by(middle, f64::total_cmp).1 };
        median / (NOISE_GAIN * self.mean_power(number) + f64::MIN_POSITIVE)
    }

    /// The amplitude in the audio's own scale that a power stands for.
    pub fn amplitude(&self, power: f64) -> f64 {
        self.scale * power.sqrt()
    }

    /// A harmonic at any time, held outside the span.
    pub fn read(&self, number: usize, time_s: f64) -> Reading {
        let after = self.knots_s.partition_point(|&knot_s| knot_s < time_s).clamp(1, self.knots_s.len() - 1);
        let interval_s = self.knots_s[after] - self.knots_s[after - 1];
        let position = after as f64 + (time_s - self.knots_s[after - 1]) / interval_s;
        let (near, along) = neighbourhood(&self.harmonics[number - 1], position);
        let weighted = |weights: [f64; 4]| weights.iter().zip(near).map(|(weight, z)| weight * z).sum::<Complex<f64>>();
        let (value, slope) = (weighted(cubic_basis(along)), weighted(cubic_basis_slope(along)));
        Reading { power: value.norm_sqr(), weighted_offset_hz: (slope * value.conj()).im / (TAU * interval_s) }
    }
}

/// A harmonic at one time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    pub power: f64,
    /// How far it lies above its multiple of the guide, times the power.
    pub weighted_offset_hz: f64,
}
