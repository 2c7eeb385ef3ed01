//! A vibrato's rate and phase, from the ripple of each bin's level.
//!
//! A room keeps a periodic sound periodic, so every bin's level repeats at the rate, each with a phase of its own.
//! And on average a bin is loudest just after the harmonic has passed it. So the ripple above the harmonics less that
//! below them, the *tilt*, follows the pitch: late and weakened, but in step.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use num_complex::Complex;

use super::spectra::SHORT;
use crate::dsp::blur::{blur_across_rows, blur_along_rows, hann_taps};
use crate::dsp::lanes::{LANES, Vector, with_vectors};
use crate::dsp::peak::{argmax, refine_peak};
use crate::dsp::simd::dot;
use crate::dsp::trigonometry::{fourier_at, sin_cos};
use crate::pitch::demodulation::refine::slope::TINY_POWER;
use crate::signal::CENTS_PER_UNIT;
use crate::stats::mean;

const BIN_COUNT: usize = SHORT.bin_count();
pub(super) const ROW_RATE_HZ: f64 = SHORT.row_rate_hz();
/// Chosen: the rates tried lie this ratio apart, and the bins' weights assume a singer's usual extent.
const RATE_STEP: f64 = 1.01;
const USUAL_EXTENT_CENTS: f64 = 70.0;

// The rest are fitted in rooms.
/// A ripple is a level less its mean over so many rows, about a cycle.
const MEAN_ROWS: usize = 21;
/// It counts in proportion to that mean plus a floor, which is this share of the loudest bin: for the tilt, and for
/// the repetition, which noise harms more.
const TILT_FLOOR: f32 = 3e-3;
const REPETITION_FLOOR: f32 = 0.03;
/// The short window's own width.
const WINDOW_BLUR_HZ: f32 = 15.0;
/// The tilt counts in standard errors, and a change of note would outweigh a vibrato.
const MOST_TILT: f64 = 3.0;
/// Correlations count up to this lag. The ripples' begin after the first rows, which overlap, and fade in over the second.
const LAG_ROWS: usize = 70;
const OVERLAP_ROWS: [f64; 2] = [5.0, 6.0];
/// What the ripples' repetition counts beside the tilt's.
const REPETITION_WEIGHT: f64 = 4.0;
/// And their repetition at twice the rate, beside that at the rate.
const OVERTONE_WEIGHT: f64 = 0.5;
/// For the rate to be half, they must repeat twice as well after two cycles, and by this share of their power more. A
/// sharp peak that falls between two rows loses less.
const HALF_RATE_LEAD: f64 = 0.2;
/// The phase is read through so many cycles, and its drift through so many rows, so many times over.
const PHASE_CYCLES: f64 = 5.0;
const DRIFT_ROWS: f64 = 60.0;
const PHASE_ROUNDS: usize = 2;
/// A tilt of this amplitude moves the rate half of the way to what it says.
const HALF_TRUSTED_TILT: f64 = 1.5;

/// The levels' movement, row by row.
#[derive(Debug)]
pub(super) struct Modulation {
    tilt: Vec<f64>,
    /// For each lag in rows, the summed products of the ripples that lie so far apart, over their power.
    repetitions: [f64; LAG_ROWS],
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Rate {
    pub hz: f64,
    /// If not, the spectrum only rises towards an end of the range.
    pub is_peak: bool,
    /// The height of its peak in the modulation spectrum, times the root of the seconds. So noise's is the same at any length.
    pub significance: f64,
}

impl Modulation {
    /// `powers` are the short window's.
    pub fn new(mut powers: Vec<f32>, centre_hz: f64, top_hz: f64) -> Self {
        powers.iter_mut().for_each(|power| *power = power.sqrt());
        let (mut ripples, mut tilt) = (powers, Vec::new());
        let means = blur_across_rows(&ripples, BIN_COUNT, &[(MEAN_ROWS as f32).recip(); MEAN_ROWS], 1);
        let weights = tilt_weights(centre_hz, top_hz);
        for (levels, means) in ripples.chunks_exact_mut(BIN_COUNT).zip(means.chunks_exact(BIN_COUNT)) {
            tilt.push(f64::from(to_ripples(levels, means, &weights)).clamp(-MOST_TILT, MOST_TILT));
        }
        let mut sums = [0.0; LAG_ROWS];
        // A few rows at a time, which stay in the cache.
        for (first, rows) in (0..).step_by(LANES).zip(ripples.chunks(LANES * BIN_COUNT)) {
            for (lag, sum) in sums.iter_mut().enumerate() {
                *sum += f64::from(dot(rows, ripples.get((first + lag) * BIN_COUNT..).unwrap_or_default()));
            }
        }
        Self { tilt, repetitions: sums.map(|sum| sum / (sums[0] + 1e-9)) }
    }

    /// The highest peak of the modulation spectrum.
    pub fn rate(&self, rates_hz: &Range<f64>) -> Rate {
        let (rows, middle) = (self.tilt.len(), mean(&self.tilt));
        let tilt: Vec<f64> = self.tilt.iter().map(|value| value - middle).collect();
        let of_tilt = |lag: usize| dot(&tilt, &tilt[lag..]);
        let (tilt_power, lags) = (of_tilt(0) + 1e-9, 0..LAG_ROWS.min(rows));
        let by_tilt = lags.clone().map(|lag| taper(lag) * of_tilt(lag) / tilt_power);
        let by_ripples: Vec<f64> = lags.map(|lag| taper(lag) * apart(lag) * self.repetitions[lag]).collect();
        let count = ((rates_hz.end / rates_hz.start).ln() / RATE_STEP.ln()).ceil();
        let rate_hz = |index: f64| rates_hz.start * (rates_hz.end / rates_hz.start).powf(index / count);
        let rates: Vec<f64> = (0..=count as usize).map(|index| rate_hz(index as f64) / ROW_RATE_HZ).collect();
        let by_both: Vec<f64> =
            by_tilt.zip(&by_ripples).map(|(tilt, ripples)| tilt + REPETITION_WEIGHT * ripples).collect();
        // A bin within the band is passed twice in a cycle, so the ripples also hold twice the rate.
        let overtones = fourier_at(&by_ripples, rates.iter().map(|rate| 2.0 * rate));
        let heights = fourier_at(&by_both, rates.into_iter()).into_iter().zip(overtones);
        let spectrum: Vec<f64> =
            heights.map(|(own, overtone)| own.re + REPETITION_WEIGHT * OVERTONE_WEIGHT * overtone.re).collect();
        let (index, height) = refine_peak(&spectrum, argmax(&spectrum));
        Rate {
            hz: rate_hz(index),
            is_peak: 0.0 < index && index < count,
            significance: height * (rows as f64 / ROW_RATE_HZ).sqrt(),
        }
    }

    /// Whether the ripples repeat better after two cycles of a rate than after one. A slow swing passes each bin twice in
    /// a cycle, so it can be taken for one of twice its rate.
    pub fn has_half_of(&self, rate_hz: f64) -> bool {
        let likeness = |cycles: f64| {
            let lag = (cycles * ROW_RATE_HZ / rate_hz).round() as usize;
            self.repetitions.iter().skip(lag - 1).take(3).copied().fold(0.0, f64::max)
        };
        likeness(2.0) > 2.0 * likeness(1.0) + HALF_RATE_LEAD
    }

    /// Each row's phase: from a steady rate, it follows the tilt as far as that is strong enough to be believed.
    pub fn phases_rad(&self, rate_hz: f64) -> Vec<f64> {
        let tilt = &self.tilt;
        let mut carrier_rad: Vec<f64> = (0..tilt.len()).map(|row| TAU * rate_hz * row as f64 / ROW_RATE_HZ).collect();
        let demodulated = |carrier_rad: &[f64]| {
            let shifted = tilt.iter().zip(carrier_rad).map(|(value, rad)| Complex::from_polar(2.0 * value, -rad));
            averaged(&shifted.collect::<Vec<_>>(), PHASE_CYCLES * ROW_RATE_HZ / rate_hz)
        };
        for _ in 0..PHASE_ROUNDS {
            let step = |pair: &[Complex<f64>]| {
                Complex::new((pair[1] * pair[0].conj()).norm_sqr().sqrt(), (pair[1] * pair[0].conj()).im)
            };
            let steps: Vec<_> = demodulated(&carrier_rad).windows(2).map(step).collect();
            let mut drift_rad = 0.0;
            for (rad, step) in carrier_rad[1..].iter_mut().zip(averaged(&steps, DRIFT_ROWS)) {
                drift_rad += step.im / (step.re + HALF_TRUSTED_TILT.powi(2));
                *rad += drift_rad;
            }
        }
        carrier_rad
    }
}

fn taper(lag: usize) -> f64 {
    sin_cos(0.5 * PI * lag as f64 / LAG_ROWS as f64).1.powi(2)
}

fn apart(lag: usize) -> f64 {
    ((lag as f64 - OVERLAP_ROWS[0]) / OVERLAP_ROWS[1]).clamp(0.0, 1.0)
}

/// Through a Hann window of `len` rows, with nothing beyond the ends.
fn averaged(values: &[Complex<f64>], len: f64) -> Vec<Complex<f64>> {
    let taps: Vec<f64> = hann_taps(0.5 * len).into_iter().map(f64::from).collect();
    let (re, im): (Vec<f64>, Vec<f64>) = values.iter().map(|value| (value.re, value.im)).unzip();
    let [re, im] = [re, im].map(|part| {
        // The blur holds the first and the last value past the ends.
        blur_along_rows(&[&[0.0], &part[..], &[0.0]].concat(), part.len() + 2, &taps, 1)
    });
    (1..=values.len()).map(|row| Complex::new(re[row], im[row])).collect()
}

/// Turns a row's levels into their ripples, and returns its tilt in standard errors.
fn to_ripples(levels: &mut [f32], means: &[f32], weights: &[f32; BIN_COUNT]) -> f32 {
    with_vectors!(zero => {
        let mut loudest = zero;
        for first in (0..BIN_COUNT).step_by(LANES) {
            loudest = loudest.max(zero.loaded(&means[first..]));
        }
        let (loudest, mut sum, mut squares) = (loudest.largest() + TINY_POWER, zero, zero);
        for first in (0..BIN_COUNT).step_by(LANES) {
            let mean = zero.loaded(&means[first..]);
            let ripple = zero.loaded(&levels[first..]) - mean;
            let term = zero.loaded(&weights[first..]) * ripple / (mean + TILT_FLOOR * loudest);
            (sum, squares) = (sum + term, term.mul_add(term, squares));
            levels[first..first + LANES].copy_from_slice(&(ripple / (mean + REPETITION_FLOOR * loudest)).lanes().0);
        }
        sum.sum() / (squares.sum() + 1e-4).sqrt()
    })
}

/// Positive at the upper edge of each harmonic's band, and negative at the lower. Bands that the window cannot
/// resolve, or that run into each other, count for less.
fn tilt_weights(centre_hz: f64, top_hz: f64) -> [f32; BIN_COUNT] {
    let centre_hz = centre_hz as f32;
    std::array::from_fn(|bin| {
        let hz = (bin as f64 * SHORT.bin_hz()) as f32;
        let harmonic_hz = centre_hz * ((hz / centre_hz + 0.5) as usize).max(1) as f32;
        let radius_hz = harmonic_hz * (USUAL_EXTENT_CENTS / CENTS_PER_UNIT) as f32;
        let width_hz = (radius_hz.powi(2) + WINDOW_BLUR_HZ.powi(2)).sqrt().min(centre_hz / 3.0);
        let place = (hz - harmonic_hz) / width_hz;
        let own_share = (1.0 - (2.0 * (hz - harmonic_hz) / centre_hz).powi(4)).max(0.0) * f32::from(hz < top_hz as f32);
        let exponent = 0.5 * place * place + (2.0 * radius_hz / centre_hz).powi(4);
        place * own_share * (radius_hz / width_hz).min(1.0) * (-exponent.min(20.0)).exp()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Eight harmonics of 400 Hz whose power swings by ±60 cents at 5.7 Hz, and fades by e in 0.1 s where it has been.
    fn smeared() -> Modulation {
        let (mut row, mut powers) = ([1e-6_f32; BIN_COUNT], Vec::new());
        for time_s in (0..300).map(|row| f64::from(row) / ROW_RATE_HZ) {
            let pitch_hz = 400.0 * (0.05 * (TAU * 5.7 * time_s).cos()).exp2();
            for (bin, power) in row.iter_mut().enumerate() {
                let bell =
                    |k: i32| (-0.5 * ((bin as f64 * SHORT.bin_hz() - f64::from(k) * pitch_hz) / 15.0).powi(2)).exp();
                *power = 0.905 * *power + ((1..=8).map(bell).sum::<f64>() + 1e-6) as f32;
            }
            powers.extend(row);
        }
        Modulation::new(powers, 400.0, 5200.0)
    }

    #[test]
    fn the_rate_survives_a_decay_and_the_phase_corrects_a_wrong_one() {
        let modulation = smeared();
        let rate = modulation.rate(&(3.0..10.0));
        assert!(rate.is_peak && (rate.hz - 5.7).abs() < 0.02, "{rate:?}");
        let phases_rad = modulation.phases_rad(5.5);
        let rate_hz = (phases_rad[200] - phases_rad[100]) / TAU;
        assert!((rate_hz - 5.7).abs() < 0.05, "{rate_hz}");
    }

    #[test]
    fn twice_the_rate_is_known_for_that() {
        assert_eq!([11.4, 5.7].map(|rate_hz| smeared().has_half_of(rate_hz)), [true, false]);
    }
}
