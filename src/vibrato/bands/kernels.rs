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
/// Spectra scored at once.
pub(super) const BATCH: usize = 8;

// Fitted in rooms.
/// A harmonic's weight falls as this power of its number.
const FALL: f32 = 0.7;
/// A band is blurred by the window, by the centre's wander, and by a share of its width.
const WINDOW_BLUR_HZ: f32 = 7.0;
const WANDER_CENTS: f32 = 10.0;
const WIDTH_BLUR_SHARE: f32 = 0.15;
/// What lies between the bands, as a share of their height.
const FLOOR: f32 = 0.03;

/// For each width, and each group of sixteen candidates, a weight for every bin up to the last harmonic.
static KERNELS: LazyLock<Vec<Vec<Lanes>>> = LazyLock::new(|| {
    let groups = |width_cents: f32| (0..GROUP_COUNT).map(move |group| kernel(group, width_cents));
    WIDTHS_CENTS.into_iter().flat_map(groups).collect()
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
pub(super) fn score(spectra: [&[f32]; BATCH], scores: &mut Vec<f32>) {
    let (first, row_len) = (scores.len(), KERNELS.len() * LANES);
    scores.resize(first + BATCH * row_len, 0.0);
    with_vectors!(zero => for (index, kernel) in KERNELS.iter().enumerate() {
        for (row, sum) in weigh_rows(zero, kernel, spectra).into_iter().enumerate() {
            scores[first + row * row_len + index * LANES..][..LANES].copy_from_slice(&sum.lanes().0);
        }
    });
}

/// A kernel's weight for each bin.
pub(super) fn weights(width: usize, candidate: usize) -> impl Iterator<Item = f32> {
    KERNELS[width * GROUP_COUNT + candidate / LANES].iter().map(move |weights| weights.0[candidate % LANES])
}

/// The compressed bands of the harmonics, less each one's mean, so that a smooth spectrum scores nothing.
fn kernel(group: usize, width_cents: f32) -> Vec<Lanes> {
    let pitches_hz = Lanes(std::array::from_fn(|lane| pitch_hz(group * LANES + lane) as f32));
    let bin_count = BIN_COUNT.min(((LANES as f32 + 0.5) * pitches_hz.0[LANES - 1] / BIN_HZ) as usize);
    let number_at = |bin: usize| pitches_hz.zip(pitches_hz, |hz, _| ((bin as f32 * BIN_HZ / hz + 0.5) as usize) as f32);
    let numbers: Vec<Lanes> = (0..bin_count).map(number_at).collect();
    let mut weights = vec![Lanes::ZERO; bin_count];
    let blur_cents2 = WANDER_CENTS.powi(2) + (WIDTH_BLUR_SHARE * width_cents).powi(2);
    with_vectors!(zero => for (bin, weight) in weights.iter_mut().enumerate() {
        let (pitch_hz, bin_hz) = (zero.loaded(&pitches_hz.0), zero.filled(bin as f32 * BIN_HZ));
        let harmonic_hz = pitch_hz * zero.loaded(&numbers[bin].0).at_least(1.0);
        let hz_per_cent = harmonic_hz * (1.0 / CENTS_PER_UNIT as f32);
        let (radius_hz, variance) = (hz_per_cent * width_cents, hz_per_cent * hz_per_cent * blur_cents2 + WINDOW_BLUR_HZ.powi(2));
        let distance_hz = (bin_hz - harmonic_hz).max(harmonic_hz - bin_hz);
        *weight = (band(distance_hz, radius_hz, variance) + band(pitch_hz - distance_hz, radius_hz, variance)).lanes();
    });
    let strengths: [f32; LANES + 1] = std::array::from_fn(|number| (number as f32).powf(-FALL));
    for lane in 0..LANES {
        let mut column: Vec<f32> = weights.iter().map(|weight| weight.0[lane]).collect();
        let mut first = 0;
        for same in numbers.chunk_by(|a, b| a.0[lane] == b.0[lane]) {
            let (number, cell) = (same[0].0[lane] as usize, &mut column[first..first + same.len()]);
            let height = cell.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
            cell.iter_mut().for_each(|power| *power = (*power / height + FLOOR).sqrt().sqrt());
            let mean = cell.iter().sum::<f32>() / cell.len() as f32;
            let strength = if (1..=LANES).contains(&number) { strengths[number] } else { 0.0 };
            cell.iter_mut().for_each(|weight| *weight = (*weight - mean) * strength);
            first += same.len();
        }
        let length = column.iter().map(|weight| weight * weight).sum::<f32>().sqrt();
        weights.iter_mut().zip(column).for_each(|(to, weight)| to.0[lane] = weight / length);
    }
    weights
}
