//! A first guess at an oscillation's phase, good to a fraction of a cycle.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use num_complex::Complex;

use crate::dsp::peak::{argmax, refine_peak};
use crate::dsp::prefix_sums::PrefixSums;
use crate::dsp::trigonometry::{fourier_at, sin_cos};

// All chosen: the fit corrects what the guess gets wrong.
/// The rate is taken as steady over about this many of the slowest cycles.
const SECTION_CYCLES: f64 = 6.0;
/// The phase is read through a window of this many cycles.
const WINDOW_CYCLES: f64 = 3.0;
/// Before the rate is known, the trend is the mean over so many cycles of the middle rate.
const TREND_CYCLES: f64 = 1.4;
/// The search for the rate sums the frames of this share of the fastest cycle,
const SUMMED_CYCLES: f64 = 0.15;
/// and tries this many rates to each that it can resolve, and at least so many in all.
const OVERSAMPLING: f64 = 3.0;
const MIN_RATE_COUNT: usize = 12;

/// A contour's oscillation, shifted to zero frequency along its dominant rate.
pub(super) struct PhaseGuess {
    carrier_rad: Vec<f64>,
    baseband: Vec<Complex<f64>>,
    weights: Vec<f64>,
}

impl PhaseGuess {
    /// `rates` is in cycles a frame.
    pub fn new(cents: &[f64], weights: &[f64], rates: &Range<f64>) -> Self {
        let sums = PrefixSums::new(cents.iter().copied());
        let swing =
            |frame: usize, len: f64| weights[frame] * (cents[frame] - sums.mean_around(frame, len.round() as usize));

        let middle_period = 2.0 / (rates.start + rates.end);
        let detrended: Vec<f64> = (0..cents.len()).map(|frame| swing(frame, TREND_CYCLES * middle_period)).collect();
        let sections = (cents.len() as f64 * rates.start / SECTION_CYCLES).round().max(1.0) as usize;
        let section_len = cents.len().div_ceil(sections);
        let section_rates: Vec<f64> = (0..cents.len().div_ceil(section_len))
            .map(|section| (section * section_len).min(cents.len() - section_len))
            .map(|first| dominant_rate(&detrended[first..first + section_len], rates))
            .collect();

        let mut phase_rad = 0.0;
        let (carrier_rad, baseband) = (0..cents.len())
            .map(|frame| {
                let rate = section_rates[frame / section_len];
                phase_rad += TAU * rate;
                let (sin, cos) = sin_cos(phase_rad);
                (phase_rad, Complex::new(cos, -sin) * (2.0 * swing(frame, rate.recip())))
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
    let stride = ((SUMMED_CYCLES / rates.end) as usize).max(1);
    let coarse: Vec<f64> = values.chunks(stride).map(|chunk| chunk.iter().sum()).collect();
    let count = ((OVERSAMPLING * (rates.end - rates.start) * values.len() as f64) as usize).max(MIN_RATE_COUNT);
    let rate_at = |index: f64| rates.start + (rates.end - rates.start) * index / count as f64;
    let bins = fourier_at(&coarse, (0..=count).map(|index| rate_at(index as f64) * stride as f64));
    let powers: Vec<f64> = bins.iter().map(Complex::norm_sqr).collect();
    rate_at(refine_peak(&powers, argmax(&powers)).0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vibrato::measure::test_curves::phases_rad;

    #[test]
    fn the_guess_is_within_a_tenth_of_a_radian_on_a_slope() {
        let cents: Vec<f64> = phases_rad().iter().map(|rad| 3.0 * rad + 50.0 * rad.cos()).collect();
        let guess = PhaseGuess::new(&cents, &[1.0; 400], &(0.015..0.05));
        assert!((guess.rate() - 0.025).abs() < 2e-4);
        for (frame, (extent, phase_rad)) in [100, 200, 300].into_iter().zip(guess.at([100.0, 200.0, 300.0].into_iter()))
        {
            assert!((extent - 50.0).abs() < 2.0 && (phase_rad - phases_rad()[frame]).abs() < 0.1);
        }
    }
}
