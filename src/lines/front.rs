//! From samples to what the network sees. `training/front.py` is its twin, and a change here needs a new fit.
//!
//! Spectra of 40, 80 and 160 ms lie on one axis of pitch, each over the sound's own envelope. A last channel gives that
//! envelope under its recent peak, so the level of the recording counts for nothing.

use std::f32::consts::LOG10_E;
use std::f64::consts::LN_2;
use std::sync::LazyLock;

use super::units::{LOWEST_HZ, POINT_LEN, SAMPLE_RATE_HZ};
use crate::dsp::hann_powers::HannPowers;
use crate::dsp::lanes::{LANES, Lanes, Vector, with_vectors};
use crate::dsp::products::rounded;

/// Derived: the harmonics up to the twelfth then fall within 4 cents of a bin.
pub(super) const BINS_PER_OCTAVE: usize = 72;
pub(super) const BINS: usize = 7 * BINS_PER_OCTAVE;
const HOP_LEN: usize = POINT_LEN / 2;
/// Each spectrum's window, and its samples before the point's instant. The last gives the envelope.
const SPECTRA: [(usize, usize); 5] = [(0, HOP_LEN), (1, HOP_LEN), (0, 0), (1, 0), (2, 0)];
pub(super) const CHANNELS: usize = SPECTRA.len() + 1;
/// Each window's length, and its transform's.
const WINDOWS: [(usize, usize); 3] = [(512, 1024), (1024, 1024), (2048, 2048)];
const LONGEST_LEN: usize = WINDOWS[2].0;
/// The features of a point are known once so many points' samples have come, from its own instant on.
pub(super) const LAG: usize = LONGEST_LEN / 2 / POINT_LEN;

// All chosen.
const BINS_PER_BAND: usize = 12;
const BANDS: usize = BINS / BINS_PER_BAND + 1;
const PEAK_POINTS: usize = 64;
/// The envelope lies no further under its recent peak.
const FLOOR: f32 = 1e-6;

/// By bin and channel, in units of [`FEATURE_UNIT`]. Floats would double the memory that a piece must first touch.
pub(super) type Features = [[i16; CHANNELS]; BINS];
/// Chosen: 16 bits then reach 4.1, which a feature would pass only 36 dB over its envelope.
pub(super) const FEATURE_UNIT: f32 = 1.0 / 8000.0;
/// Derived: what `push` makes of it.
pub(super) const SILENCE: Features = [[-6400, -6400, -6400, -6400, -6400, -10400]; BINS];

/// Weighted means of a power spectrum, each around one centre.
#[derive(Debug)]
struct Triangles {
    /// For each vector of means, its first power, and the weights of that and of those after it.
    groups: Vec<(usize, Vec<Lanes>)>,
}

impl Triangles {
    /// For every so many bins, and a transform of `fft_len`.
    fn new(stride: usize, fft_len: usize, half_width_hz: fn(f64) -> f64) -> Self {
        let spacing_hz = SAMPLE_RATE_HZ / fft_len as f64;
        let triangle = |bin: usize| {
            let centre_hz = LOWEST_HZ * (bin as f64 / BINS_PER_OCTAVE as f64).exp2();
            let (centre, reach) = (centre_hz / spacing_hz, (half_width_hz(centre_hz) / spacing_hz).max(1.0));
            let powers = (centre - reach).ceil().max(0.0) as usize..((centre + reach).ceil() as usize).min(fft_len / 2);
            (powers.start, powers.map(|at| 1.0 - (at as f64 - centre).abs() / reach).collect::<Vec<f64>>())
        };
        let group = |triangles: &[(usize, Vec<f64>)]| {
            let (first, mut weights) = (triangles[0].0, Vec::new());
            for (lane, (start, heights)) in triangles.iter().enumerate() {
                weights.resize(weights.len().max(start - first + heights.len()), Lanes::ZERO);
                let (total, own) = (heights.iter().sum::<f64>(), weights[start - first..].iter_mut());
                own.zip(heights).for_each(|(weights, height)| weights.0[lane] = (height / total) as f32);
            }
            (first, weights)
        };
        Self { groups: (0..=BINS).step_by(stride).map(triangle).collect::<Vec<_>>().chunks(LANES).map(group).collect() }
    }

    /// One vector of the means of each of four spectra.
    #[inline(always)]
    fn of_four<V: Vector>(&self, zero: V, group: usize, [a, b, c, d]: [&[f32]; 4]) -> [V; 4] {
        let ((first, weights), mut means) = (&self.groups[group], [zero; 4]);
        let spectra = a[*first..].iter().zip(&b[*first..]).zip(&c[*first..]).zip(&d[*first..]);
        for (weights, (((a, b), c), d)) in weights.iter().zip(spectra) {
            for (mean, &power) in means.iter_mut().zip([a, b, c, d]) {
                *mean = zero.loaded(&weights.0).mul_add(zero.filled(power), *mean);
            }
        }
        means
    }

    /// One vector of the means of one spectrum. It sums them in two parts, since one sum would wait for itself.
    #[inline(always)]
    fn of_one<V: Vector>(&self, zero: V, group: usize, powers: &[f32]) -> V {
        let ((first, weights), mut parts) = (&self.groups[group], [zero; 2]);
        for (weights, &power) in weights.iter().zip(&powers[*first..]) {
            parts = [parts[1], zero.loaded(&weights.0).mul_add(zero.filled(power), parts[0])];
        }
        parts[0] + parts[1]
    }
}

#[derive(Debug)]
struct Plan {
    transforms: [HannPowers; WINDOWS.len()],
    /// For the two shorter windows, and for the longest.
    to_bins: [Triangles; 2],
    to_bands: Triangles,
}

static PLAN: LazyLock<Plan> = LazyLock::new(|| Plan {
    transforms: WINDOWS.map(|(window_len, fft_len)| HannPowers::padded(window_len, fft_len)),
    to_bins: [WINDOWS[0].1, LONGEST_LEN].map(|len| Triangles::new(1, len, |hz| hz * LN_2 / BINS_PER_OCTAVE as f64)),
    to_bands: Triangles::new(BINS_PER_BAND, LONGEST_LEN, |hz| 150.0 + 0.25 * hz),
});

type Bands = [Lanes; BANDS.div_ceil(LANES)];

#[derive(Debug, Clone)]
pub(super) struct Front {
    transforms: [HannPowers; WINDOWS.len()],
    samples: Vec<f32>,
    powers: [Vec<f32>; SPECTRA.len()],
    /// Rings of the last points' bands, and of the highest of each.
    bands: [Bands; 2],
    peaks: [f32; PEAK_POINTS],
    point_count: usize,
    least_peak: f32,
}

impl Front {
    /// It starts after a silence. A sound whose bands stay under the power `least_peak` fades into that.
    pub fn new(least_peak: f32) -> Self {
        Self {
            transforms: PLAN.transforms.clone(),
            samples: vec![0.0; LONGEST_LEN],
            powers: SPECTRA.map(|(window, _)| vec![0.0; WINDOWS[window].1 / 2]),
            bands: Default::default(),
            peaks: [0.0; PEAK_POINTS],
            point_count: 0,
            least_peak,
        }
    }

    pub fn reset(&mut self) {
        self.samples.fill(0.0);
        (self.bands, self.peaks, self.point_count) = (Default::default(), [0.0; PEAK_POINTS], 0);
    }

    /// Takes the samples from one point to the next, and gives the features of the point [`LAG`] before their end.
    pub fn push(&mut self, samples: &[f32; POINT_LEN], features: &mut Features) {
        self.samples.copy_within(POINT_LEN.., 0);
        self.samples[LONGEST_LEN - POINT_LEN..].copy_from_slice(samples);
        for (&(window, earlier), powers) in SPECTRA.iter().zip(&mut self.powers) {
            self.transforms[window].measure(&self.samples[(LONGEST_LEN - WINDOWS[window].0) / 2 - earlier..], powers);
        }
        with_vectors!(zero => {
            let [gains, levels] = self.envelope(zero);
            let (gains, levels) = (between_bands(&gains), between_bands(&levels));
            let [short @ .., long] = self.powers.each_ref().map(Vec::as_slice);
            for (group, features) in features.chunks_mut(LANES).enumerate() {
                let [a, b, c, d] = PLAN.to_bins[0].of_four(zero, group, short);
                let means = [a, b, c, d, PLAN.to_bins[1].of_one(zero, group, long)];
                let mut values = [zero.loaded(&levels[group * LANES..]).lanes(); CHANNELS];
                for channel in 0..SPECTRA.len() {
                    let gains = zero.loaded(&gains[group * LANES..]) * (WINDOWS[SPECTRA[channel].0].0 as f32).recip();
                    values[channel] = ((means[channel].sqrt() * gains + 1.0).ln() - 0.8).lanes();
                }
                let mut wholes = [[0; LANES]; CHANNELS];
                for (wholes, values) in wholes.iter_mut().zip(&values) {
                    wholes.iter_mut().zip(values.0).for_each(|(whole, value)| *whole = rounded(value * FEATURE_UNIT.recip()));
                }
                for (lane, features) in features.iter_mut().enumerate() {
                    features.iter_mut().zip(&wholes).for_each(|(feature, wholes)| *feature = wholes[lane]);
                }
            }
        });
    }

    /// From the longest window's powers: the gain that whitens each band, and the band's level.
    #[inline(always)]
    fn envelope<V: Vector>(&mut self, zero: V) -> [[f32; BANDS.next_multiple_of(LANES)]; 2] {
        let newest = &mut self.bands[self.point_count % 2];
        for (group, bands) in newest.iter_mut().enumerate() {
            let means = PLAN.to_bands.of_one(zero, group, &self.powers[SPECTRA.len() - 1]);
            *bands = (means * (LONGEST_LEN as f32).powi(-2)).lanes();
        }
        self.peaks[self.point_count % PEAK_POINTS] = newest.iter().copied().fold(Lanes::ZERO, Lanes::max).largest();
        self.point_count = self.point_count.wrapping_add(1);
        let peak = self.peaks.as_chunks().0.iter().copied().map(Lanes).fold(Lanes::ZERO, Lanes::max).largest()
            + self.least_peak;
        let [mut gains, mut levels] = [[0.0; BANDS.next_multiple_of(LANES)]; 2];
        for (group, (gains, levels)) in gains.as_chunks_mut().0.iter_mut().zip(levels.as_chunks_mut().0).enumerate() {
            let mut envelope = zero.filled(FLOOR * peak);
            for bands in &self.bands {
                envelope = envelope + zero.loaded(&bands[group].0) * 0.5;
            }
            *gains = (zero.filled(2.0) / envelope.sqrt()).lanes().0;
            *levels = ((envelope * peak.recip()).ln() * (LOG10_E / 3.0) + 0.7).lanes().0;
        }
        [gains, levels]
    }
}

/// A value for each bin, on straight lines from one band's to the next.
#[inline(always)]
fn between_bands(bands: &[f32]) -> [f32; BINS.next_multiple_of(LANES)] {
    let mut bins = [0.0; BINS.next_multiple_of(LANES)];
    for (bins, ends) in bins.as_chunks_mut::<BINS_PER_BAND>().0.iter_mut().zip(bands.windows(2)) {
        for (bin, value) in bins.iter_mut().enumerate() {
            *value = ends[0] + bin as f32 / BINS_PER_BAND as f32 * (ends[1] - ends[0]);
        }
    }
    bins
}
