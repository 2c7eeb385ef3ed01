//! How well each candidate pitch explains a frame's spectrum.
//!
//! The kernel is positive at the harmonics and negative between them, and favours the first and the prime
//! harmonics, after Camacho's SWIPE′: a subharmonic then gains little.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16};

use crate::dsp::hann_powers::HannPowers;
use crate::dsp::lanes::{LANES, Lanes, Phasors, Vector, with_vectors};
use crate::dsp::products::{Pairs, Whole, add_products, round_into};
use crate::dsp::simd::dispatch;
use crate::pitch::demodulation::WORK_RATE_HZ;
use crate::signal::{cents_between, cents_to_ratio};

// Chosen.
pub(crate) const CANDIDATE_STEP_CENTS: f64 = 25.0;
/// Candidates reach this far past the pitch range, so that a note at its edge keeps its crests.
const HEADROOM_CENTS: f64 = 200.0;
/// 40 and 80 ms.
pub(crate) const SHORT_WINDOW_LEN: usize = 512;
pub(crate) const LONG_WINDOW_LEN: usize = 1024;
/// Below this lies only rumble.
const LOWEST_HZ: f64 = 25.0;

/// Derived: the short window's main lobe is 100 Hz wide, so it cannot resolve the harmonics of a pitch far below that.
const LONG_WINDOW_BELOW_HZ: f64 = 90.0;
/// Derived: half of the mean square of Hann's window, since only the positive frequencies are summed.
const HANN_POWER_SHARE: f32 = 0.1875;

/// Derived: a lobe is a cosine out to its second zero. Neighbours share each valley, so it counts by half.
const LOBE_REACH_CYCLES: f32 = 0.75;
const VALLEY_SHARE: f32 = 0.5;

/// Derived: a magnitude of 1 fills 16 bits, and no sum of them under weights of this scale overflows 32.
const MAGNITUDE_SCALE: f32 = i16::MAX as f32;
const WEIGHT_SCALE: f32 = 2048.0;

/// The pitches that a contour may reach.
pub(crate) fn with_headroom(pitch_range_hz: &Range<f64>) -> Range<f64> {
    pitch_range_hz.start / cents_to_ratio(HEADROOM_CENTS)..pitch_range_hz.end * cents_to_ratio(HEADROOM_CENTS)
}

// Fitted on notes. Every harmonic counts, so the fundamental may be weak or missing.
const HARMONIC_COUNT: usize = 19;
/// A harmonic's weight falls as this power of its number, and is this much less if that is not prime.
const FALL: f32 = 0.25;
const COMPOSITE_SHARE: f32 = 0.6;
/// The weight against what lies half-way between the harmonics of a high pitch.
const BETWEEN_SHARE: f32 = 0.25;
/// A lobe is no wider than a harmonic's peak, so that a formant cannot pass for a high pitch.
const LOBE_PERIOD_HZ: f32 = 130.0;
/// A moving pitch widens each peak by this share of its frequency.
const LOBE_SPREAD: f32 = 0.05;

fn strength(number: usize) -> f32 {
    if number == 0 {
        return 0.0;
    }
    let is_prime = (2..number).all(|divisor| !number.is_multiple_of(divisor));
    (number as f32).powf(-FALL) * if is_prime { 1.0 } else { COMPOSITE_SHARE }
}

/// The kernels of sixteen neighbouring candidates.
#[derive(Debug, Clone)]
struct Group {
    is_long: bool,
    first_bin: usize,
    weights: Vec<Pairs<i16>>,
}

/// The candidate pitches and their kernels.
#[derive(Debug, Clone)]
pub(crate) struct Kernels {
    lowest_hz: f64,
    count: usize,
    groups: Vec<Group>,
}

impl Kernels {
    pub fn new(pitch_range_hz: &Range<f64>, passband_hz: f64) -> Self {
        let steps = |hz: f64, cents: f64| (cents_between(LONG_WINDOW_BELOW_HZ, hz) + cents) / CANDIDATE_STEP_CENTS;
        // Counting from the change of window keeps each group on one side of it.
        let first = (steps(pitch_range_hz.start, -HEADROOM_CENTS)).floor();
        let first_group = (first / LANES as f64).floor();
        let lowest_hz = LONG_WINDOW_BELOW_HZ * cents_to_ratio(first_group * LANES as f64 * CANDIDATE_STEP_CENTS);
        let count = (steps(pitch_range_hz.end, HEADROOM_CENTS) - first_group * LANES as f64).ceil() as usize + 1;
        let mut kernels = Self { lowest_hz, count, groups: Vec::new() };
        kernels.groups = (0..count.div_ceil(LANES))
            .map(|group| {
                let pitches_hz = std::array::from_fn(|lane| kernels.pitch_hz((group * LANES + lane) as f64) as f32);
                Group::new(Lanes(pitches_hz), first_group + (group as f64) < 0.0, passband_hz)
            })
            .collect();
        kernels
    }

    /// The pitch of a fractional candidate.
    pub fn pitch_hz(&self, candidate: f64) -> f64 {
        self.lowest_hz * cents_to_ratio(candidate * CANDIDATE_STEP_CENTS)
    }

    /// The candidates that lie in the pitch range or its headroom.
    pub fn allowed(&self, pitch_range_hz: &Range<f64>) -> Range<usize> {
        let first = (cents_between(self.lowest_hz, pitch_range_hz.start) - HEADROOM_CENTS) / CANDIDATE_STEP_CENTS;
        first as usize..self.count
    }

    /// The length of one frame's saliences.
    pub fn group_count(&self) -> usize {
        self.groups.len()
    }

    /// Scores `N` frames at once, so that each weight is read once for all of them. `out` takes one frame after another.
    pub fn score<const N: usize>(&self, short: [&[Whole]; N], long: [&[Whole]; N], out: &mut [Lanes]) {
        dispatch!(simd => for (index, group) in self.groups.iter().enumerate() {
            let (spectra, mut sums) = (if group.is_long { long } else { short }, [[i32x16::splat(simd, 0); N]]);
            add_products(simd, [&group.weights], |frame| &spectra[frame][group.first_bin..], &mut sums);
            for (frame, sums) in sums[0].into_iter().enumerate() {
                let saliences = sums.to_float::<f32x16<_>>() * (MAGNITUDE_SCALE * WEIGHT_SCALE).recip();
                out[frame * self.groups.len() + index] = Lanes(saliences.into());
            }
        });
    }
}

impl Group {
    fn new(pitches_hz: Lanes, is_long: bool, passband_hz: f64) -> Self {
        let bin_hz = (WORK_RATE_HZ / if is_long { LONG_WINDOW_LEN } else { SHORT_WINDOW_LEN } as f64) as f32;
        let first_bin = ((1.0 - LOBE_REACH_CYCLES) * pitches_hz.0[0] / bin_hz) as usize;
        let top_hz = ((HARMONIC_COUNT as f32 + LOBE_REACH_CYCLES) * pitches_hz.0[LANES - 1]).min(passband_hz as f32);
        let bin_count = ((top_hz / bin_hz) as usize).saturating_sub(first_bin);
        let mut weights = vec![Lanes::ZERO; bin_count.next_multiple_of(2)];
        let mut add_lobes = |number: f32, strength: Lanes| {
            let centres_hz = pitches_hz * number;
            let periods_hz = pitches_hz.min(centres_hz * LOBE_SPREAD + LOBE_PERIOD_HZ);
            let bin_of = |hz: f32| ((hz / bin_hz) as usize).saturating_sub(first_bin).min(bin_count);
            let bins =
                bin_of(centres_hz.0[0] - periods_hz.0[0])..bin_of(centres_hz.0[LANES - 1] + periods_hz.0[LANES - 1]);
            let strength =
                strength.zip(
                    centres_hz + periods_hz * 0.5,
                    |strength, hz| if hz < passband_hz as f32 { strength } else { 0.0 },
                );
            for bin in bins {
                let cycles = (Lanes::splat((first_bin + bin) as f32 * bin_hz) - centres_hz) / periods_hz;
                let wave = Phasors::from_cycles(cycles.clamp(-LOBE_REACH_CYCLES, LOBE_REACH_CYCLES)).re;
                weights[bin] = strength.mul_add(wave.max(wave * VALLEY_SHARE), weights[bin]);
            }
        };
        for number in 1..=HARMONIC_COUNT {
            add_lobes(number as f32, Lanes::splat(strength(number)));
            let between = 0.5 * BETWEEN_SHARE * (strength(number - 1) + strength(number));
            let room = (Lanes::splat(1.0) - Lanes::splat(LOBE_PERIOD_HZ) / pitches_hz).at_least(0.0);
            add_lobes(number as f32 - 0.5, room * -between);
        }
        let pairs = |bins: &[Lanes; 2]| {
            Pairs(std::array::from_fn(|lane| bins.map(|weights| (weights.0[lane] * WEIGHT_SCALE) as i16)))
        };
        Self { is_long, first_bin, weights: weights.as_chunks().0.iter().map(pairs).collect() }
    }
}

/// Turns a frame into compressed magnitudes of unit length.
#[derive(Debug, Clone)]
pub(crate) struct Spectrum {
    transform: HannPowers,
    powers: Vec<f32>,
}

impl Spectrum {
    pub fn new(len: usize) -> Self {
        Self { transform: HannPowers::new(len), powers: vec![0.0; len / 2] }
    }

    /// Fills the `len / 2` `magnitudes` from the first `len` `samples`, and returns the frame's mean power. They are raised
    /// to the power ¾, which gives weak harmonics more say.
    pub fn measure(&mut self, samples: &[f32], magnitudes: &mut [Whole]) -> f32 {
        let (len, powers) = (2 * self.powers.len(), &mut self.powers);
        self.transform.measure(samples, powers);
        with_vectors!(zero => {
            powers[..(LOWEST_HZ * len as f64 / WORK_RATE_HZ).ceil() as usize].fill(0.0);
            let (mut total, mut length) = (zero, zero);
            for block in powers.as_chunks_mut::<LANES>().0 {
                let power = zero.loaded(block);
                let compressed = power.roughly_raised(0.375);
                (total, length) = (total + power, compressed.mul_add(compressed, length));
                *block = compressed.lanes().0;
            }
            round_into(powers, MAGNITUDE_SCALE / (length.sum() + 1e-20).sqrt(), magnitudes);
            total.sum() / (HANN_POWER_SHARE * (len * len) as f32)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::peak::argmax;
    use crate::pitch::demodulation::test_sounds::sine;

    #[test]
    fn a_sawtooth_scores_best_at_its_own_pitch_and_keeps_its_power() {
        let kernels = Kernels::new(&(40.0..2200.0), 5000.0);
        for pitch_hz in [55.0, 131.0, 440.0, 990.0] {
            let sample = |t: f64| (1..=5).map(f64::from).map(|k| sine(k * pitch_hz * t) / k).sum::<f64>() as f32;
            let samples: Vec<f32> = (0..1024).map(|index| sample(f64::from(index) / WORK_RATE_HZ)).collect();
            let (mut short, mut long) = ([[0; 2]; SHORT_WINDOW_LEN / 2], [[0; 2]; LONG_WINDOW_LEN / 2]);
            Spectrum::new(SHORT_WINDOW_LEN).measure(&samples, &mut short);
            let power = Spectrum::new(LONG_WINDOW_LEN).measure(&samples, &mut long);
            assert!((power - (1..=5).map(|k| 0.5 / (k * k) as f32).sum::<f32>()).abs() < 2e-3);

            let mut saliences = vec![Lanes::ZERO; kernels.group_count()];
            kernels.score::<1>([&short], [&long], &mut saliences);
            let best = argmax(&saliences.iter().flat_map(|group| group.0).collect::<Vec<_>>());
            assert!(cents_between(pitch_hz, kernels.pitch_hz(best as f64)).abs() < CANDIDATE_STEP_CENTS, "{pitch_hz}");
        }
    }
}
