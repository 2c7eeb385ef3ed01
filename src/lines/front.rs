//! From samples to what the network sees. `training/front.py` is its twin, and a change here needs a new fit.
//!
//! Spectra of 40, 80 and 160 ms lie on one axis of pitch, each over the sound's own envelope. A fourth channel gives that
//! envelope under its recent peak, so the level of the recording counts for nothing.

use std::f32::consts::LOG10_E;
use std::f64::consts::LN_2;
use std::sync::LazyLock;

use super::{LOWEST_HZ, POINT_LEN, SAMPLE_RATE_HZ};
use crate::dsp::hann_powers::HannPowers;
use crate::dsp::lanes::{LANES, Lanes, Vector, sum_each, with_vectors};

/// Derived: the harmonics up to the twelfth then fall within 4 cents of a bin.
pub(super) const BINS_PER_OCTAVE: usize = 72;
pub(super) const BINS: usize = 7 * BINS_PER_OCTAVE;
/// A point holds two hops: its own instant, and before it the one halfway to the last point.
const HOP_LEN: usize = POINT_LEN / 2;
pub(super) const CHANNELS: usize = 2 * (WINDOWS.len() + 1);
/// Each window's length, and its transform's.
const WINDOWS: [(usize, usize); 3] = [(512, 1024), (1024, 1024), (2048, 2048)];
const LONGEST_LEN: usize = WINDOWS[2].0;
/// The features of a point are known once so many points' samples have come, from its own instant on.
pub(super) const LAG: usize = LONGEST_LEN / 2 / POINT_LEN;

// All chosen.
const BINS_PER_BAND: usize = 12;
const BANDS: usize = BINS / BINS_PER_BAND + 1;
const ENVELOPE_HOPS: usize = 4;
const PEAK_HOPS: usize = 128;
/// The envelope lies no further under its recent peak.
const FLOOR: f32 = 1e-6;

/// By bin and channel.
pub(super) type Features = [[f32; CHANNELS]; BINS];

/// Weighted means of a power spectrum, each around one centre.
#[derive(Debug)]
struct Triangles {
    /// Each mean's first power, and its number of vectors of weights.
    rows: Vec<(usize, usize)>,
    weights: Vec<Lanes>,
}

impl Triangles {
    /// For every so many bins. The powers are scaled as if the window summed to a half.
    fn new(stride: usize, (window_len, fft_len): (usize, usize), half_width_hz: fn(f64) -> f64) -> Self {
        let (spacing_hz, mut rows, mut weights) = (SAMPLE_RATE_HZ / fft_len as f64, Vec::new(), Vec::new());
        for bin in (0..=BINS).step_by(stride) {
            let centre_hz = LOWEST_HZ * (bin as f64 / BINS_PER_OCTAVE as f64).exp2();
            let (centre, reach) = (centre_hz / spacing_hz, (half_width_hz(centre_hz) / spacing_hz).max(1.0));
            let powers = (centre - reach).ceil().max(0.0) as usize..((centre + reach).ceil() as usize).min(fft_len / 2);
            let heights: Vec<f64> = powers.clone().map(|at| 1.0 - (at as f64 - centre).abs() / reach).collect();
            let total = heights.iter().sum::<f64>() * (window_len * window_len) as f64;
            rows.push((powers.start, powers.len().div_ceil(LANES)));
            weights.extend(heights.chunks(LANES).map(|heights| {
                Lanes(std::array::from_fn(|lane| heights.get(lane).map_or(0.0, |height| (height / total) as f32)))
            }));
        }
        Self { rows, weights }
    }

    #[inline(always)]
    fn apply<V: Vector>(&self, zero: V, powers: &[f32], means: &mut [Lanes]) {
        let mut weights = self.weights.iter();
        for (rows, means) in self.rows.chunks(LANES).zip(means) {
            let mut sums = [zero; LANES];
            for (sum, &(first, count)) in sums.iter_mut().zip(rows) {
                for (block, weights) in (0..count).zip(&mut weights) {
                    *sum = zero.loaded(&weights.0).mul_add(zero.loaded(&powers[first + block * LANES..]), *sum);
                }
            }
            *means = sum_each(&sums).lanes();
        }
    }
}

#[derive(Debug)]
struct Plan {
    transforms: [HannPowers; WINDOWS.len()],
    to_bins: [Triangles; WINDOWS.len()],
    to_bands: Triangles,
}

static PLAN: LazyLock<Plan> = LazyLock::new(|| Plan {
    transforms: WINDOWS.map(|(window_len, fft_len)| HannPowers::padded(window_len, fft_len)),
    to_bins: WINDOWS.map(|window| Triangles::new(1, window, |hz| hz * LN_2 / BINS_PER_OCTAVE as f64)),
    to_bands: Triangles::new(BINS_PER_BAND, WINDOWS[2], |hz| 150.0 + 0.25 * hz),
});

type Bands = [Lanes; BANDS.div_ceil(LANES)];

#[derive(Debug, Clone)]
pub(super) struct Front {
    transforms: [HannPowers; WINDOWS.len()],
    samples: Vec<f32>,
    powers: Vec<f32>,
    /// Rings of the last hops' bands, and of the highest of each.
    bands: [Bands; ENVELOPE_HOPS],
    peaks: [f32; PEAK_HOPS],
    hop_count: usize,
    least_peak: f32,
}

impl Front {
    /// It starts after a silence. A sound whose bands stay under the power `least_peak` fades into that.
    pub fn new(least_peak: f32) -> Self {
        Self {
            transforms: PLAN.transforms.clone(),
            samples: vec![0.0; LONGEST_LEN + HOP_LEN],
            powers: vec![0.0; LONGEST_LEN / 2 + LANES],
            bands: Default::default(),
            peaks: [0.0; PEAK_HOPS],
            hop_count: 0,
            least_peak,
        }
    }

    pub fn reset(&mut self) {
        self.samples.fill(0.0);
        (self.bands, self.peaks, self.hop_count) = (Default::default(), [0.0; PEAK_HOPS], 0);
    }

    /// Takes the samples from one point to the next, and gives the features of the point [`LAG`] before their end.
    pub fn push(&mut self, samples: &[f32; POINT_LEN], features: &mut Features) {
        self.samples.copy_within(POINT_LEN.., 0);
        self.samples[LONGEST_LEN - HOP_LEN..].copy_from_slice(samples);
        with_vectors!(zero => for hop in 0..2 {
            let mut bins = [[Lanes::ZERO; BINS.div_ceil(LANES)]; WINDOWS.len()];
            for (window, bins) in bins.iter_mut().enumerate() {
                let start = hop * HOP_LEN + (LONGEST_LEN - WINDOWS[window].0) / 2;
                self.transforms[window].measure(&self.samples[start..], &mut self.powers);
                PLAN.to_bins[window].apply(zero, &self.powers, bins);
            }
            let [band_gains, band_levels] = self.envelope(zero);
            let mut gains = [0.0; BINS.next_multiple_of(LANES)];
            for (bin, (features, gain)) in features.iter_mut().zip(&mut gains).enumerate() {
                let (band, part) = (bin / BINS_PER_BAND, (bin % BINS_PER_BAND) as f32 * (BINS_PER_BAND as f32).recip());
                *gain = band_gains[band] + part * (band_gains[band + 1] - band_gains[band]);
                features[hop * CHANNELS / 2 + WINDOWS.len()] =
                    band_levels[band] + part * (band_levels[band + 1] - band_levels[band]);
            }
            for (group, features) in features.chunks_mut(LANES).enumerate() {
                for (window, bins) in bins.iter().enumerate() {
                    let whitened = zero.loaded(&bins[group].0).sqrt() * zero.loaded(&gains[group * LANES..]);
                    for (features, value) in features.iter_mut().zip(((whitened + 1.0).ln() - 0.8).lanes().0) {
                        features[hop * CHANNELS / 2 + window] = value;
                    }
                }
            }
        });
    }

    /// From the longest window's powers: the gain that whitens each band, and the band's level.
    #[inline(always)]
    fn envelope<V: Vector>(&mut self, zero: V) -> [[f32; BANDS.next_multiple_of(LANES)]; 2] {
        let newest = &mut self.bands[self.hop_count % ENVELOPE_HOPS];
        PLAN.to_bands.apply(zero, &self.powers, newest);
        self.peaks[self.hop_count % PEAK_HOPS] = newest.iter().copied().fold(Lanes::ZERO, Lanes::max).largest();
        self.hop_count = self.hop_count.wrapping_add(1);
        let peak = self.peaks.iter().copied().fold(0.0, f32::max) + self.least_peak;
        let [mut gains, mut levels] = [[0.0; BANDS.next_multiple_of(LANES)]; 2];
        for (group, (gains, levels)) in gains.as_chunks_mut().0.iter_mut().zip(levels.as_chunks_mut().0).enumerate() {
            let mut envelope = zero.filled(FLOOR * peak);
            for bands in &self.bands {
                envelope = envelope + zero.loaded(&bands[group].0) * (ENVELOPE_HOPS as f32).recip();
            }
            *gains = (zero.filled(2.0) / envelope.sqrt()).lanes().0;
            *levels = ((envelope * peak.recip()).ln() * (LOG10_E / 3.0) + 0.7).lanes().0;
        }
        [gains, levels]
    }
}
