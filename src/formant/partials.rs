//! The pitch of one frame and the power of each harmonic: the only points at which a voice reveals its envelope.

use std::ops::Range;

use super::periodogram::Periodogram;
use crate::dsp::Window;
use crate::dsp::fft::RealFft;
use crate::dsp::peak::{local_maxima, refine_peak};
use crate::dsp::simd::dot;
use crate::error::Result;
use crate::signal::Audio;

/// Parts the harmonics of a bass, and is still short beside a cycle of vibrato.
const FRAME_S: f64 = 0.05;
const PITCH_RANGE_HZ: Range<f64> = 65.0..1400.0;
/// Enough to place the period between lags, at any ceiling.
const LAG_COUNT: usize = 4096;
/// How long a formant rings in the flattened spectrum's autocorrelation.
const RINGING_S: f64 = 0.005;
/// A period with this share of the support of one of its multiples is the true one.
const NEAR_TIE: f64 = 0.85;
/// How much of the spectrum must gather at the harmonics, from 0 for noise to 1.
const LEAST_PERIODICITY: f64 = 0.45;
/// Anything further under the strongest harmonic is leakage or rounding.
const LEAST_POWER_RATIO: f64 = 1e-14;

#[derive(Debug, Clone)]
pub(super) struct VoicedFrame {
    pub pitch_hz: f64,
    /// The squared amplitude of each harmonic under the ceiling; at least two.
    pub powers: Vec<f64>,
}

/// Its frames last the same time and its bins end at the same frequency at every sample rate.
#[derive(Debug)]
pub(super) struct PartialFinder {
    periodogram: Periodogram,
    lags: RealFft<f64>,
    bin_width_hz: f64,
    bin_count: usize,
}

impl PartialFinder {
    pub fn frame_len(sample_rate_hz: f64) -> usize {
        (FRAME_S * sample_rate_hz).round() as usize
    }

    pub fn new(sample_rate_hz: f64, ceiling_hz: f64) -> Result<Self> {
        let len = Self::frame_len(sample_rate_hz);
        let bin_width_hz = sample_rate_hz / (2 * len) as f64;
        let (periodogram, lags) = (Periodogram::new(Window::Hann, len, 2 * len)?, RealFft::new(LAG_COUNT));
        Ok(Self { periodogram, lags, bin_width_hz, bin_count: (ceiling_hz / bin_width_hz).round() as usize + 1 })
    }

    pub fn bin_width_hz(&self) -> f64 {
        self.bin_width_hz
    }

    /// The mean spectrum up to the ceiling, on which a steady sinusoid peaks at its amplitude squared.
    pub fn mean_spectrum(&mut self, audio: Audio<'_>) -> Vec<f64> {
        let scale = (2.0 / self.periodogram.taper().iter().sum::<f64>()).powi(2);
        self.periodogram.mean_power(audio)[..self.bin_count].iter().map(|power| scale * power).collect()
    }

    /// `None` if the frame that begins at `start` has no pitch.
    pub fn find(&mut self, audio: Audio<'_>, start: usize) -> Option<VoicedFrame> {
        let mut power = self.periodogram.power(audio, start);
        let strongest = power[..self.bin_count].iter().copied().fold(0.0, f64::max);
        if strongest < f64::MIN_POSITIVE / LEAST_POWER_RATIO.powi(2) {
            return None;
        }
        power.iter_mut().for_each(|power| *power = (*power / strongest).max(LEAST_POWER_RATIO));
        let rough = self.rough_spacing(&power[..self.bin_count])?;
        let (spacing, sums) = follow_harmonics(&power, rough, self.bin_count);
        if sums.len() < 2 || periodicity(&power[..self.bin_count], spacing) < LEAST_PERIODICITY {
            return None;
        }
        let taper = self.periodogram.taper();
        let scale = 4.0 * strongest / (self.periodogram.fft_len() as f64 * dot(taper, taper));
        Some(VoicedFrame {
            pitch_hz: spacing * self.bin_width_hz,
            powers: sums.iter().map(|sum| scale * sum).collect(),
        })
    }

    /// The harmonics' distance in bins, from the autocorrelation of a spectrum flattened so that no formant rings in it.
    fn rough_spacing(&mut self, power: &[f64]) -> Option<f64> {
        let correlation = self.lags.forward_of(power.iter().map(|power| power.sqrt().sqrt()));
        let correlation: Vec<f64> = correlation.iter().map(|lag| lag.re).collect();
        let lag = |pitch_hz: f64| (LAG_COUNT as f64 * self.bin_width_hz / pitch_hz) as usize;
        let peaks =
            local_maxima(&correlation[..=lag(PITCH_RANGE_HZ.start)]).filter(|&at| at >= lag(PITCH_RANGE_HZ.end));
        // A high pitch repeats at the multiples of its period, where the ringing of a formant has died away.
        let support = |period: f64| {
            let count = (lag(RINGING_S.recip()) as f64 / period).max(1.0) as usize;
            (1..=count).map(|multiple| correlation[(multiple as f64 * period).round() as usize]).sum::<f64>()
                / count as f64
        };
        let periods: Vec<f64> = peaks.map(|lag| refine_peak(&correlation, lag).0).collect();
        let best = periods.iter().copied().max_by(|&a, &b| support(a).total_cmp(&support(b)))?;
        let divides = |period: f64| (best / period - (best / period).round()).abs() < 0.05;
        let shortest =
            periods.into_iter().find(|&period| divides(period) && support(period) >= NEAR_TIE * support(best));
        Some(LAG_COUNT as f64 / shortest.unwrap_or(best))
    }
}

/// Sums the power round each harmonic below bin `end`, which vibrato spreads but does not change, and corrects the
/// spacing by each one's centroid on the way up.
fn follow_harmonics(power: &[f64], mut spacing: f64, end: usize) -> (f64, Vec<f64>) {
    let mut sums = Vec::new();
    let (mut weighted_spacing, mut total_weight) = (0.0, 0.0);
    for number in (1..end).map(|number| number as f64) {
        let [first, last] = [-0.5, 0.5].map(|side| ((number + side) * spacing).ceil() as usize);
        if number * spacing >= end as f64 || last > power.len() || first == last {
            break;
        }
        let sum: f64 = power[first..last].iter().sum();
        let centroid = (first..last).map(|bin| bin as f64 * power[bin]).sum::<f64>() / sum;
        weighted_spacing += sum * number * centroid;
        total_weight += sum * number * number;
        if total_weight > 1.0 {
            spacing = weighted_spacing / total_weight;
        }
        sums.push(sum);
    }
    (spacing, sums)
}

/// The autocorrelation at one period over that at lag zero.
fn periodicity(power: &[f64], spacing: f64) -> f64 {
    let aligned = |(bin, power): (usize, &f64)| power * (std::f64::consts::TAU * bin as f64 / spacing).cos();
    power.iter().enumerate().map(aligned).sum::<f64>() / power.iter().sum::<f64>()
}
