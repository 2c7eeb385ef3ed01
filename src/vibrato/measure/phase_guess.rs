//! A first guess at an oscillation's phase, good to a fraction of a cycle.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use num_complex::Complex;

use crate::dsp::peak::{argmax, refine_peak};

/// The rate is taken as steady over about this many of the slowest cycles.
const BLOCK_CYCLES: f64 = 6.0;
/// The phase is read through a window of this many cycles.
const WINDOW_CYCLES: f64 = 3.0;

/// A contour's oscillation, shifted to zero frequency along its dominant rate.
pub(super) struct PhaseGuess {
    carrier_rad: Vec<f64>,
    baseband: Vec<Complex<f64>>,
    weights: Vec<f64>,
}

impl PhaseGuess {
    /// `rates` is in cycles a frame.
    pub fn new(cents: &[f64], weights: &[f64], rates: &Range<f64>) -> Self {
        let mut sums = vec![0.0; cents.len() + 1];
        cents.iter().enumerate().for_each(|(frame, value)| sums[frame + 1] = sums[frame] + value);
        // The mean over `len` frames, held where it would reach past an end.
        let swing = |frame: usize, len: f64| {
            let len = (len.round() as usize).clamp(1, cents.len());
            let first = frame.saturating_sub(len / 2).min(cents.len() - len);
            weights[frame] * (cents[frame] - (sums[first + len] - sums[first]) / len as f64)
        };

        let middle_period = 2.0 / (rates.start + rates.end);
        let detrended: Vec<f64> = (0..cents.len()).map(|frame| swing(frame, 1.4 * middle_period)).collect();
        let blocks = (cents.len() as f64 * rates.start / BLOCK_CYCLES).round().max(1.0) as usize;
        let block_len = cents.len().div_ceil(blocks);
        let block_rates: Vec<f64> = (0..cents.len().div_ceil(block_len))
            .map(|block| (block * block_len).min(cents.len() - block_len))
            .map(|first| dominant_rate(&detrended[first..first + block_len], rates))
            .collect();

        let mut phase_rad = 0.0;
        let (carrier_rad, baseband) = (0..cents.len())
            .map(|frame| {
                let rate = block_rates[frame / block_len];
                phase_rad += TAU * rate;
                (phase_rad, Complex::from_polar(2.0 * swing(frame, rate.recip()), -phase_rad))
            })
            .unzip();
        Self { carrier_rad, baseband, weights: weights.to_vec() }
    }

    /// The mean rate, in cycles a frame.
    pub fn rate(&self) -> f64 {
        self.carrier_rad[self.carrier_rad.len() - 1] / (TAU * self.carrier_rad.len() as f64)
    }

    /// The extent and the unwrapped phase at each of some rising frames, which may lie outside the contour.
    pub fn at(&self, frames: impl Iterator<Item = f64>) -> impl Iterator<Item = (f64, f64)> {
        let (last, reach) = ((self.baseband.len() - 1) as f64, 0.5 * WINDOW_CYCLES / self.rate());
        let mut offset_rad = 0.0;
        frames.map(move |frame| {
            let inside = frame.clamp(0.0, last).round();
            let (mut sum, mut total) = (Complex::new(0.0, 0.0), 1e-300);
            for near in (inside - reach).ceil().max(0.0) as usize..=(inside + reach).min(last) as usize {
                let taper = (1.0 - ((near as f64 - inside) / reach).powi(2)).powi(2);
                sum += taper * self.baseband[near];
                total += taper * self.weights[near];
            }
            offset_rad += (sum.arg() - offset_rad + PI).rem_euclid(TAU) - PI;
            let carrier_rad = self.carrier_rad[inside as usize] + TAU * self.rate() * (frame - inside);
            (sum.norm() / total, carrier_rad + offset_rad)
        })
    }
}

/// The rate of the strongest sinusoid, in cycles a frame.
fn dominant_rate(values: &[f64], rates: &Range<f64>) -> f64 {
    let stride = ((0.15 / rates.end) as usize).max(1);
    let coarse: Vec<f64> = values.chunks(stride).map(|chunk| chunk.iter().sum()).collect();
    let steps = ((3.0 * (rates.end - rates.start) * values.len() as f64) as usize).max(12);
    let rate_at = |step: f64| rates.start + (rates.end - rates.start) * step / steps as f64;
    let powers: Vec<f64> = (0..=steps)
        .map(|step| Complex::cis(TAU * rate_at(step as f64) * stride as f64))
        .map(|turn| coarse.iter().fold(Complex::new(0.0, 0.0), |sum, value| sum * turn + value).norm_sqr())
        .collect();
    rate_at(refine_peak(&powers, argmax(&powers)).0)
}
