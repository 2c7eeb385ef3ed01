//! A vibrato's rate, from the ripple of each bin's level.
//!
//! A room keeps a periodic sound periodic, so every bin's level repeats at the rate, each with a phase of its own.
//! And on average a bin is loudest just after the harmonic has passed it. So the ripple above the harmonics less that
//! below them, the *tilt*, follows the pitch: late and weakened, but in step.

use std::f64::consts::PI;
use std::ops::Range;

use super::spectra::SHORT;
use crate::dsp::blur::{blur_across_rows, hann_taps};
use crate::dsp::lanes::{LANES, Vector, sum_each, with_vectors};
use crate::dsp::peak::{argmax, refine_peak};
use crate::dsp::simd::dot;
use crate::dsp::trigonometry::{fourier_at, sin_cos};
use crate::pitch::demodulation::refine::slope::TINY_POWER;
use crate::signal::CENTS_PER_UNIT;

const BIN_COUNT: usize = SHORT.bin_count();
const ROW_RATE_HZ: f64 = SHORT.row_rate_hz();

// Chosen.
/// The rates tried lie this ratio apart.
const RATE_STEP: f64 = 1.01;
/// A ripple is a level less its mean over so many rows, about a cycle.
const MEAN_ROWS: usize = 21;
/// Two of the slowest usual cycles.
const LAG_ROWS: usize = 70;
/// The rate is read for each so many rows, through a Hann window that reaches so many of those sections to either side,
/// and within this ratio of the whole's.
const SECTION_ROWS: usize = 20;
const REACH_SECTIONS: f64 = 4.0;
const RATE_REACH: f64 = 1.15;
/// The bins' weights assume a singer's usual extent.
const USUAL_EXTENT_CENTS: f64 = 70.0;
/// Derived: the deviation of the short window's power response.
const WINDOW_BLUR_HZ: f32 = 15.0;
/// Derived: rows this far apart do not overlap. Their lags fade in over as many again.
const OVERLAP_ROWS: f32 = 5.0;

// Fitted in rooms.
/// A ripple counts in proportion to its mean level plus a floor, which is this share of the loudest bin: for the tilt,
/// and for the repetition, which noise harms more.
const TILT_FLOOR: f32 = 3e-3;
const REPETITION_FLOOR: f32 = 0.03;
/// The tilt counts in standard errors, and a change of note would outweigh a vibrato.
const MOST_TILT: f32 = 3.0;
/// What the ripples' repetition counts beside the tilt's.
const REPETITION_WEIGHT: f32 = 4.0;
/// A bin within a band is passed twice in a cycle. What the peak at twice the rate counts, beside that at the rate.
const OVERTONE_WEIGHT: f64 = 0.3;
/// For the rate to be half, the ripples must repeat twice as well after two cycles, and by this share of their power more.
/// A sharp peak that falls between two rows loses less.
const HALF_RATE_LEAD: f64 = 0.2;

/// How the levels' ripples repeat.
#[derive(Debug)]
pub(super) struct Modulation {
    /// For each section and each lag in rows, how alike the ripples and the tilts are that lie so far apart.
    sections: Vec<f32>,
    /// For each lag, the summed products of the ripples alone, over their power.
    repetitions: [f32; LAG_ROWS],
    duration_s: f64,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Rate {
    pub hz: f64,
    /// The height of its peak in the modulation spectrum, times the root of the seconds. So noise's is the same at any
    /// length. It is 0 if the spectrum only rises towards an end of the range.
    pub significance: f64,
}

impl Modulation {
    /// `powers` are the short window's.
    pub fn new(mut powers: Vec<f32>, centre_hz: f64, top_hz: f64) -> Self {
        powers.iter_mut().for_each(|power| *power = power.sqrt());
        let means = blur_across_rows(&powers, BIN_COUNT, &[(MEAN_ROWS as f32).recip(); MEAN_ROWS], 1);
        let (rows, weights) = (powers.as_chunks_mut::<BIN_COUNT>().0, tilt_weights(centre_hz, top_hz));
        let tilt = |(levels, means): (&mut [f32; BIN_COUNT], _)| {
            to_ripples(levels, means, &weights).clamp(-MOST_TILT, MOST_TILT)
        };
        let mut tilts: Vec<f32> = rows.iter_mut().zip(means.chunks_exact(BIN_COUNT)).map(tilt).collect();
        let middle = tilts.iter().sum::<f32>() / rows.len() as f32;
        tilts.iter_mut().for_each(|tilt| *tilt -= middle);

        let [ripple_power, tilt_power] = [rows.as_flattened(), &tilts].map(|values| 0.5 * dot(values, values) + 1e-9);
        let (mut sections, mut repetitions) =
            (vec![0.0; rows.len().div_ceil(SECTION_ROWS) * LAG_ROWS], [0.0; LAG_ROWS]);
        // Neighbouring rows overlap so far that every other one will do.
        for first in (0..rows.len()).step_by(2) {
            let later = rows[first..rows.len().min(first + LAG_ROWS)].chunks(LANES);
            let products = later.flat_map(|later| products(&rows[first], later).into_iter().take(later.len()));
            for (lag, repetition) in products.map(|product| product / ripple_power).enumerate() {
                let weight = REPETITION_WEIGHT * (lag as f32 / OVERLAP_ROWS - 1.0).clamp(0.0, 1.0);
                sections[(first + lag / 2) / SECTION_ROWS * LAG_ROWS + lag] +=
                    weight * repetition + tilts[first] * tilts[first + lag] / tilt_power;
                repetitions[lag] += repetition;
            }
        }
        Self { sections, repetitions, duration_s: rows.len() as f64 / ROW_RATE_HZ }
    }

    pub fn rate(&self, rates_hz: &Range<f64>) -> Rate {
        let whole: [f32; LAG_ROWS] = std::array::from_fn(|lag| self.sections[lag..].iter().step_by(LAG_ROWS).sum());
        let (hz, height) = highest_peak(&whole, rates_hz);
        Rate { hz, significance: height * self.duration_s.sqrt() }
    }

    /// The rate in each section, near that of the whole; and the frames of one.
    pub fn rates_hz(&self, whole_hz: f64) -> (Vec<f64>, usize) {
        let pooled = blur_across_rows(&self.sections, LAG_ROWS, &hann_taps(REACH_SECTIONS), 1);
        let near_hz = whole_hz / RATE_REACH..whole_hz * RATE_REACH;
        (pooled.chunks(LAG_ROWS).map(|sums| highest_peak(sums, &near_hz).0).collect(), SECTION_ROWS * SHORT.hop_frames)
    }

    /// Whether the ripples repeat better after two cycles of a rate than after one. A slow swing passes each bin twice in
    /// a cycle, so it can be taken for one of twice its rate.
    pub fn has_half_of(&self, rate_hz: f64) -> bool {
        let likeness = |cycles: f64| {
            let lag = (cycles * ROW_RATE_HZ / rate_hz).round() as usize;
            f64::from(self.repetitions.iter().skip(lag - 1).take(3).copied().fold(0.0, f32::max))
        };
        likeness(2.0) > 2.0 * likeness(1.0) + HALF_RATE_LEAD
    }
}

/// The dot products of a row with each of up to [`LANES`] others.
fn products(row: &[f32; BIN_COUNT], others: &[[f32; BIN_COUNT]]) -> [f32; LANES] {
    with_vectors!(zero => {
        let mut sums = [zero; LANES];
        for (sum, other) in sums.iter_mut().zip(others) {
            for first in (0..BIN_COUNT).step_by(LANES) {
                *sum = zero.loaded(&row[first..]).mul_add(zero.loaded(&other[first..]), *sum);
            }
        }
        sum_each(&sums).lanes().0
    })
}

/// The rate and the height of the highest peak in the spectrum of some lagged `products`. It has no height at an end.
fn highest_peak(products: &[f32], rates_hz: &Range<f64>) -> (f64, f64) {
    let taper = |lag: f64| sin_cos(0.5 * PI * lag / LAG_ROWS as f64).1.powi(2);
    let tapered: Vec<f64> =
        products.iter().zip(0..).map(|(&sum, lag)| taper(f64::from(lag)) * f64::from(sum)).collect();
    let count = ((rates_hz.end / rates_hz.start).ln() / RATE_STEP.ln()).ceil();
    let rate_hz = |index: f64| rates_hz.start * (rates_hz.end / rates_hz.start).powf(index / count);
    let rates = |times: f64| (0..=count as usize).map(move |index| times * rate_hz(index as f64) / ROW_RATE_HZ);
    let bins = fourier_at(&tapered, rates(1.0)).into_iter().zip(fourier_at(&tapered, rates(2.0)));
    let spectrum: Vec<f64> = bins.map(|(own, overtone)| own.re + OVERTONE_WEIGHT * overtone.re).collect();
    let (index, height) = refine_peak(&spectrum, argmax(&spectrum));
    (rate_hz(index), if 0.0 < index && index < count { height } else { 0.0 })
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
    use std::f64::consts::TAU;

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
    fn the_rate_survives_a_decay_and_the_sections_correct_a_wrong_one() {
        let modulation = smeared();
        let rate = modulation.rate(&(3.0..10.0));
        assert!(rate.significance > 0.0 && (rate.hz - 5.7).abs() < 0.02, "{rate:?}");
        let rates_hz = modulation.rates_hz(5.5).0;
        assert!(rates_hz[5..10].iter().all(|rate_hz| (rate_hz - 5.7).abs() < 0.05), "{rates_hz:?}");
    }

    #[test]
    fn twice_the_rate_is_known_for_that() {
        assert_eq!([11.4, 5.7].map(|rate_hz| smeared().has_half_of(rate_hz)), [true, false]);
    }
}
