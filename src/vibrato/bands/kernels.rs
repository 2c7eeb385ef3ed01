//! How well each pitch and width of band explains a spectrum.

use std::ops::Range;
use std::sync::LazyLock;

use super::shape::band;
use super::spectra::LONG;
use crate::dsp::lanes::{LANES, Lanes, Vector, weigh_rows, with_vectors};
use crate::signal::{CENTS_PER_UNIT, cents_between, cents_to_ratio};

// Chosen.
/// The kernels see pairs of the long window's bins.
pub(super) const BIN_COUNT: usize = LONG.bin_count() / 2;
const BIN_HZ: f32 = 2.0 * LONG.bin_hz() as f32;
pub(super) const CANDIDATE_STEP_CENTS: f64 = 25.0;
/// Below this the long window cannot part the harmonics of a vibrato.
const LOWEST_HZ: f64 = 55.0;
/// They reach 2.2 kHz. A higher note has too few harmonics in the passband.
const GROUP_COUNT: usize = 16;
pub(super) const CANDIDATE_COUNT: usize = GROUP_COUNT * LANES;
/// The half-widths tried. The first is a straight note's.
pub(super) const WIDTHS_CENTS: [f32; 6] = [0.0, 25.0, 45.0, 70.0, 100.0, 140.0];
/// Spectra scored at once, and the number that stay in the cache while all the kernels pass.
const BATCH: usize = 8;
pub(super) const CACHED_COUNT: usize = 8 * BATCH;

// Fitted in rooms.
/// A harmonic's weight falls as this power of its number.
const FALL: f32 = 0.7;
/// A band is blurred by the window, by the centre's wander, and by a share of its width.
const WINDOW_BLUR_HZ: f32 = 7.0;
const WANDER_CENTS: f32 = 10.0;
const WIDTH_BLUR_SHARE: f32 = 0.15;
/// What lies between the bands, as a share of their height.
const FLOOR: f32 = 0.03;

/// A value for each of the kernels' bins.
pub(super) type Spectrum = [f32; BIN_COUNT];

/// For each group of sixteen candidates, and each width, a weight for every bin up to the last harmonic.
static KERNELS: LazyLock<Vec<[Vec<Lanes>; WIDTHS_CENTS.len()]>> = LazyLock::new(|| {
    (0..GROUP_COUNT)
        .map(Harmonics::new)
        .map(|group| WIDTHS_CENTS.map(|width_cents| group.kernel(width_cents)))
        .collect()
});

pub(super) fn pitch_hz(candidate: usize) -> f64 {
    LOWEST_HZ * cents_to_ratio(candidate as f64 * CANDIDATE_STEP_CENTS)
}

/// The candidates within a pitch range.
pub(super) fn candidates(pitch_range_hz: &Range<f64>) -> Range<usize> {
    let place = |hz: f64| (cents_between(LOWEST_HZ, hz) / CANDIDATE_STEP_CENTS).clamp(0.0, CANDIDATE_COUNT as f64);
    place(pitch_range_hz.start) as usize..place(pitch_range_hz.end).ceil() as usize
}

/// Appends each spectrum's correlation with every kernel: all the candidates of one width after another.
pub(super) fn score(spectra: &[Spectrum], scores: &mut Vec<f32>) {
    let (first, row_len) = (scores.len(), WIDTHS_CENTS.len() * CANDIDATE_COUNT);
    scores.resize(first + spectra.len().next_multiple_of(BATCH) * row_len, 0.0);
    with_vectors!(zero => for (group, kernels) in KERNELS.iter().enumerate() {
        for (width, kernel) in kernels.iter().enumerate() {
            for start in (0..spectra.len()).step_by(BATCH) {
                let rows: [_; BATCH] = std::array::from_fn(|slot| &spectra[(start + slot).min(spectra.len() - 1)][..]);
                let out = &mut scores[first + start * row_len + width * CANDIDATE_COUNT + group * LANES..];
                weigh_rows(zero, kernel, rows, |row, sums| out[row * row_len..][..LANES].copy_from_slice(&sums.0));
            }
        }
    });
    scores.truncate(first + spectra.len() * row_len);
}

/// A kernel's weight for each bin.
pub(super) fn weights(width: usize, candidate: usize) -> Spectrum {
    let mut weights = [0.0; BIN_COUNT];
    weights.iter_mut().zip(&KERNELS[candidate / LANES][width]).for_each(|(to, from)| *to = from.0[candidate % LANES]);
    weights
}

/// For a group of candidates, the harmonic that is nearest to each bin. The bins of one harmonic are its *cell*.
struct Harmonics {
    pitches_hz: Lanes,
    numbers: Vec<Lanes>,
    strengths: Vec<Lanes>,
    /// 1 where a bin lies in the cell of the one before it, and 0 where it starts a cell, as the bin past the last does.
    goes_on: Vec<Lanes>,
}

impl Harmonics {
    fn new(group: usize) -> Self {
        let pitches_hz = Lanes(std::array::from_fn(|lane| pitch_hz(group * LANES + lane) as f32));
        let bin_count = BIN_COUNT.min(((LANES as f32 + 0.5) * pitches_hz.0[LANES - 1] / BIN_HZ) as usize);
        let number_at = |bin: usize| Lanes(pitches_hz.0.map(|hz| ((bin as f32 * BIN_HZ / hz + 0.5) as i32) as f32));
        let numbers: Vec<Lanes> = (0..bin_count).map(number_at).collect();
        let falls = Lanes::COUNTING.0.map(|number| number.powf(-FALL));
        let strength = |number: f32| falls.get((number as usize).wrapping_sub(1)).copied().unwrap_or(0.0);
        let inner = numbers.windows(2).map(|pair| pair[0].zip(pair[1], |a, b| f32::from(a == b)));
        Self {
            pitches_hz,
            strengths: numbers.iter().map(|numbers| Lanes(numbers.0.map(strength))).collect(),
            goes_on: [Lanes::ZERO].into_iter().chain(inner).chain([Lanes::ZERO]).collect(),
            numbers,
        }
    }

    /// The compressed bands of the harmonics, less each one's mean, so that a smooth spectrum scores nothing.
    fn kernel(&self, width_cents: f32) -> Vec<Lanes> {
        let bins = 0..self.numbers.len();
        let [mut weights, mut so_far] = [(); 2].map(|()| vec![Lanes::ZERO; bins.len()]);
        let blur_cents2 = WANDER_CENTS.powi(2) + (WIDTH_BLUR_SHARE * width_cents).powi(2);
        // A pass upwards gathers a cell's height or its mean, and one downwards hands that to all of its bins.
        with_vectors!(zero => {
            let (pitch_hz, mut height) = (zero.loaded(&self.pitches_hz.0), zero);
            for bin in bins.clone() {
                let bin_hz = zero.filled(bin as f32 * BIN_HZ);
                let harmonic_hz = pitch_hz * zero.loaded(&self.numbers[bin].0).at_least(1.0);
                let hz_per_cent = harmonic_hz * (1.0 / CENTS_PER_UNIT as f32);
                let radius_hz = hz_per_cent * width_cents;
                let variance = hz_per_cent * hz_per_cent * blur_cents2 + WINDOW_BLUR_HZ.powi(2);
                let distance_hz = (bin_hz - harmonic_hz).max(harmonic_hz - bin_hz);
                let power = band(distance_hz, radius_hz, variance) + band(pitch_hz - distance_hz, radius_hz, variance);
                height = power.max(height * zero.loaded(&self.goes_on[bin].0));
                (weights[bin], so_far[bin]) = (power.lanes(), height.lanes());
            }
            for bin in bins.clone().rev() {
                height = zero.loaded(&so_far[bin].0).max(height * zero.loaded(&self.goes_on[bin + 1].0));
                let share = zero.loaded(&weights[bin].0) / height.at_least(f32::MIN_POSITIVE);
                weights[bin] = (share + FLOOR).sqrt().sqrt().lanes();
            }

            let [mut sum, mut count, mut mean, mut squares] = [zero; 4];
            for bin in bins.clone() {
                let goes_on = zero.loaded(&self.goes_on[bin].0);
                (sum, count) = (sum * goes_on + zero.loaded(&weights[bin].0), count * goes_on + 1.0);
                so_far[bin] = (sum / count).lanes();
            }
            for bin in bins.clone().rev() {
                let goes_on = zero.loaded(&self.goes_on[bin + 1].0);
                mean = mean * goes_on + zero.loaded(&so_far[bin].0) * (zero.filled(1.0) - goes_on);
                let weight = (zero.loaded(&weights[bin].0) - mean) * zero.loaded(&self.strengths[bin].0);
                (weights[bin], squares) = (weight.lanes(), weight.mul_add(weight, squares));
            }
            for weight in &mut weights {
                *weight = (zero.loaded(&weight.0) / squares.sqrt()).lanes();
            }
        });
        weights
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kernel_has_unit_length_and_each_harmonic_sums_to_nothing() {
        for (width, candidate) in [(0, 0), (2, 100), (5, 171), (3, CANDIDATE_COUNT - 1)] {
            let (weights, mut sums) = (weights(width, candidate), [0.0_f32; 100]);
            for (bin, weight) in weights.iter().enumerate() {
                sums[(bin as f32 * BIN_HZ / pitch_hz(candidate) as f32).round() as usize] += weight;
            }
            assert!(sums.iter().all(|sum| sum.abs() < 1e-4), "{sums:?}");
            assert!((weights.iter().map(|weight| weight * weight).sum::<f32>() - 1.0).abs() < 1e-5);
        }
    }
}
