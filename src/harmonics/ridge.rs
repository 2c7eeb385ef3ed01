//! A first, rough contour: the strongest peak of a band, or the series that it belongs to, followed both ways.

use std::ops::Range;

use super::guide::{Guide, KNOT_RATE_HZ};
use crate::dsp::fft::RealFft;
use crate::dsp::peak::{argmax, local_maxima, refine_peak};
use crate::dsp::simd::dot;
use crate::dsp::{Symmetry, Window};
use crate::error::Result;
use crate::signal::Audio;

/// Long enough to part the harmonics of the lowest pitch.
const LONGEST_WINDOW_S: f64 = 0.05;
/// A higher pitch is followed under a window of a few periods, or this, which a vibrato smears less.
const SHORTEST_WINDOW_S: f64 = 0.02;
const WINDOW_PERIODS: f64 = 4.0;
pub(super) const LOWEST_PITCH_HZ: f64 = 50.0;
/// The harmonics by which a series is followed. Even a wide vibrato leaves these apart from each other.
pub(super) const LOW_HARMONICS: usize = 8;
/// Half the width of a peak under the longest window.
const LOBE_HZ: f64 = 2.0 / LONGEST_WINDOW_S;
/// A harmonic of this amplitude, as a share of the sound's peak, counts for half in choosing a series.
const FAINT_SHARE: f64 = 0.003;
const FRAMES_PER_KNOT: usize = 2;
const FRAME_RATE_HZ: f64 = KNOT_RATE_HZ * FRAMES_PER_KNOT as f64;
/// How far, as a share of the frequency, a frame is expected to miss the course of the two before it.
const SURPRISE: f64 = 0.015;
/// The share of its last step that a contour is expected to repeat.
const MOMENTUM: f64 = 0.8;
/// How far beyond the harmonics the noise is measured.
const NOISE_REACH_HZ: f64 = 500.0;

/// Short-time spectra of a sound, computed on demand.
pub(super) struct Spectra<'a> {
    audio: Audio<'a>,
    taper: Vec<f64>,
    fft: RealFft<f64>,
    /// The magnitudes of the frame that was loaded last.
    magnitudes: Vec<f64>,
    /// What the samples are divided by, so that the faintest can be squared.
    scale: f64,
}

/// A peak at which a contour starts.
#[derive(Debug, Clone, Copy)]
pub(super) struct Seed {
    frame: usize,
    peak_hz: f64,
    /// Which harmonic the peak is taken for.
    pub number: usize,
    score: f64,
}

impl<'a> Spectra<'a> {
    /// The audio is longer than [`LONGEST_WINDOW_S`], and `peak` is its largest magnitude, a normal number.
    pub fn new(audio: Audio<'a>, peak: f64) -> Result<Self> {
        Self::with_window(audio, peak, LONGEST_WINDOW_S)
    }

    fn with_window(audio: Audio<'a>, peak: f64, window_s: f64) -> Result<Self> {
        let taper = Window::Hann.coefficients((window_s * audio.sample_rate_hz()) as usize, Symmetry::Periodic)?;
        let fft = RealFft::new((3 * taper.len() / 2).next_power_of_two());
        Ok(Self { audio, taper, fft, magnitudes: Vec::new(), scale: peak })
    }

    /// Two places to start, each at a frame's strongest peak in the band: the highest such peak, taken alone, and the
    /// one whose series stands out best, which is where the vibrato turns.
    pub fn seeds(&mut self, band_hz: &Range<f64>) -> [Seed; 2] {
        let nothing = Seed { frame: 0, peak_hz: 0.5 * (band_hz.start + band_hz.end), number: 1, score: 0.0 };
        let mut seeds = [nothing; 2];
        let floor = FAINT_SHARE * 0.25 * self.taper.len() as f64;
        let [first, last] = [band_hz.start, band_hz.end].map(|hz| (hz / self.bin_hz()).round() as usize);
        for frame in (0..self.frame_count()).step_by(FRAMES_PER_KNOT) {
            self.load(frame, (LOW_HARMONICS + 1) as f64 * band_hz.end);
            let bin = first + argmax(&self.magnitudes[first..=last]);
            let peak_hz = (refine_peak(&self.magnitudes, bin).0 * self.bin_hz()).clamp(band_hz.start, band_hz.end);
            let mut offer = |place: usize, number, score| {
                if score > seeds[place].score {
                    seeds[place] = Seed { frame, peak_hz, number, score };
                }
            };
            offer(0, 1, self.magnitudes[bin]);
            for number in 1..=(peak_hz / LOWEST_PITCH_HZ) as usize {
                offer(1, number, self.salience(peak_hz / number as f64, floor));
            }
        }
        seeds
    }

    /// How many of a pitch's low harmonics stand clear of all that lies between them, the lowest counting most.
    /// Those near `floor` count for less; above it their size does not matter, so a formant cannot decide.
    fn salience(&self, pitch_hz: f64, floor: f64) -> f64 {
        let margin_hz = (0.25 * pitch_hz).max(LOBE_HZ).min(0.5 * pitch_hz);
        let highest_after = |k: usize| {
            let (from_hz, to_hz) = (k as f64 * pitch_hz + margin_hz, (k + 1) as f64 * pitch_hz - margin_hz);
            let [first, last] = [from_hz, to_hz].map(|hz| (hz / self.bin_hz()).round() as usize);
            self.magnitudes.iter().take(last + 1).skip(first).copied().fold(0.0, f64::max)
        };
        let between: [f64; LOW_HARMONICS + 1] = std::array::from_fn(highest_after);
        let clearance = |k: usize| {
            let height = self.magnitude_at(k as f64 * pitch_hz);
            (height - 1.5 * between[k - 1].max(between[k])).max(0.0) / ((height + floor) * (k as f64).sqrt())
        };
        (1..=LOW_HARMONICS).map(clearance).sum()
    }

    /// Follows the first `count` harmonics of the seed's series.
    pub fn follow(&self, seed: Seed, count: usize) -> Result<Guide> {
        let window_s = (WINDOW_PERIODS * seed.number as f64 / seed.peak_hz).clamp(SHORTEST_WINDOW_S, LONGEST_WINDOW_S);
        Ok(Self::with_window(self.audio, self.scale, window_s)?.follow_from(seed, count))
    }

    fn follow_from(&mut self, seed: Seed, count: usize) -> Guide {
        let mut contour_hz = vec![seed.peak_hz / seed.number as f64; self.frame_count()];
        let (start_hz, strength) = self.peak_near(seed.frame, contour_hz[0], count).unwrap_or((contour_hz[0], 0.0));
        contour_hz[seed.frame] = start_hz;
        let (later, earlier) = (seed.frame + 1..contour_hz.len(), (0..seed.frame).rev());
        for frames in [later.collect::<Vec<_>>(), earlier.collect()] {
            let (mut hz, mut step_hz) = (start_hz, 0.0);
            for frame in frames {
                let found = self.peak_near(frame, hz + MOMENTUM * step_hz, count);
                let audible = found.filter(|&(_, height)| height > 0.1 * strength || height > self.noise(hz, count));
                let next_hz = audible.map_or(hz, |(found_hz, _)| found_hz);
                let next_hz = next_hz.clamp(0.5 * LOWEST_PITCH_HZ, 0.5 * self.audio.sample_rate_hz());
                (hz, step_hz, contour_hz[frame]) = (next_hz, next_hz - hz, next_hz);
            }
        }
        let knots_hz: Vec<f64> = contour_hz.into_iter().step_by(FRAMES_PER_KNOT).collect();
        Guide::new(&knots_hz, 0.5 * LONGEST_WINDOW_S)
    }

    /// The fundamental near `expected_hz` whose harmonics are strongest for its distance, and their mean magnitude.
    fn peak_near(&mut self, frame: usize, expected_hz: f64, count: usize) -> Option<(f64, f64)> {
        let step_hz = self.bin_hz() / count as f64;
        let deviation_hz = (SURPRISE * expected_hz).max(step_hz);
        let reach = (4.0 * deviation_hz / step_hz) as usize + 1;
        // On the bins themselves for a single partial, where a parabola fits its peak best.
        let hz_at = |place: f64| ((expected_hz / step_hz).round() + place - reach as f64) * step_hz;
        self.load(frame, count as f64 * hz_at(2.0 * reach as f64) + NOISE_REACH_HZ);
        // The roots keep one harmonic under a formant from outvoting the rest.
        let root_sum = |hz: f64| (1..=count).map(|k| self.magnitude_at(k as f64 * hz).sqrt()).sum::<f64>();
        let mean_at = |hz: f64| (root_sum(hz) / count as f64).powi(2);
        let heights: Vec<f64> = (0..=2 * reach).map(|place| mean_at(hz_at(place as f64))).collect();
        let peaks = local_maxima(&heights).map(|place| refine_peak(&heights, place));
        let peaks = peaks.map(|(place, height)| (hz_at(place), height));
        let merit =
            |&(hz, height): &(f64, f64)| count as f64 * height.ln() - 0.5 * ((hz - expected_hz) / deviation_hz).powi(2);
        peaks.max_by(|a, b| merit(a).total_cmp(&merit(b)))
    }

    /// A mean magnitude of `count` harmonics that the noise about them, in the loaded frame, seldom reaches.
    fn noise(&self, pitch_hz: f64, count: usize) -> f64 {
        let first = (((pitch_hz - NOISE_REACH_HZ) / self.bin_hz()) as usize).min(self.magnitudes.len() - 1);
        let mut near = self.magnitudes[first..].to_vec();
        let middle = near.len() / 2;
        *near.select_nth_unstable_by(middle, f64::total_cmp).1 * (1.2 + 2.5 / (count as f64).sqrt())
    }

    fn frame_count(&self) -> usize {
        ((self.audio.duration_s() - LONGEST_WINDOW_S) * FRAME_RATE_HZ) as usize + 1
    }

    fn bin_hz(&self) -> f64 {
        self.audio.sample_rate_hz() / self.fft.len() as f64
    }

    /// Loads a frame's bins up to `highest_hz` and one more.
    fn load(&mut self, frame: usize, highest_hz: f64) {
        let centre_s = 0.5 * LONGEST_WINDOW_S + frame as f64 / FRAME_RATE_HZ;
        let start = (centre_s * self.audio.sample_rate_hz() - 0.5 * self.taper.len() as f64).round() as isize;
        let last_bin = (highest_hz / self.bin_hz()) as usize;
        let (samples, padding) = self.fft.signal.split_at_mut(self.taper.len());
        let gain = self.scale.recip();
        self.audio.read_mapped(start, samples, |sample| sample * gain);
        let offset = 2.0 * dot(samples, &self.taper) / samples.len() as f64;
        samples.iter_mut().zip(&self.taper).for_each(|(sample, weight)| *sample = (*sample - offset) * weight);
        padding.fill(0.0);
        self.magnitudes.clear();
        self.magnitudes
            .extend(self.fft.forward().iter().take(last_bin.saturating_add(2)).map(|bin| bin.norm_sqr().sqrt()));
    }

    /// Linear between the loaded bins, and zero past them.
    fn magnitude_at(&self, frequency_hz: f64) -> f64 {
        let position = (frequency_hz / self.bin_hz()).max(0.0);
        match self.magnitudes.get(position as usize..).unwrap_or_default() {
            [below, above, ..] => below + position.fract() * (above - below),
            _ => 0.0,
        }
    }
}
