//! Pulling a rough contour onto the harmonics, and reading them off it.

use super::Harmonic;
use super::baseband::Baseband;
use super::guide::Guide;
use crate::signal::{Audio, Grid};

/// Each round's weights are the harmonics' powers times their numbers to this exponent. The low ones, which a rough
/// contour cannot miss, lead at first; the high ones, which tell the pitch more finely, lead at last.
const EXPONENTS: [i32; 4] = [-2, 0, 2, 2];
/// Where a harmonic falls to this share of its mean power, its own phase counts for only half against the series.
const FADED_SHARE: f64 = 1e-3;
/// So it does 10 dB above its noise.
const OWN_PHASE_MARGIN: f64 = 10.0;
/// A harmonic 6 dB above its noise has half a vote on the contour.
const VOTE_MARGIN: f64 = 4.0;
/// The furthest that a harmonic is reported from its place in the series, in fundamentals.
const MAX_OFFSET: f64 = 0.3;

/// The first harmonics of a sound, demodulated along its refined contour.
pub(super) struct Locked {
    pub guide: Guide,
    baseband: Baseband,
}

impl Locked {
    /// `None` if the guide and the audio share too little time.
    pub fn new(audio: Audio<'_>, mut guide: Guide, count: usize) -> Option<Self> {
        let mut baseband = Baseband::new(audio, &guide, count)?;
        for exponent in EXPONENTS {
            let corrected = guide.corrected(&baseband.span_s(), pitch_error_hz(&baseband, count, exponent));
            let Some(closer) = Baseband::new(audio, &corrected, count) else { break };
            (guide, baseband) = (corrected, closer);
        }
        Some(Self { guide, baseband })
    }

    /// The root mean square of a harmonic's amplitude.
    pub fn amplitude(&self, number: usize) -> f64 {
        self.baseband.amplitude(self.baseband.mean_power(number))
    }

    /// The share of a harmonic's power that is noise.
    pub fn noise_share(&self, number: usize) -> f64 {
        self.baseband.noise_share(number)
    }

    /// A harmonic at the first `len` frames of `grid`. `is_counted` says whether its number is known to be true.
    pub fn harmonic(&self, number: usize, is_counted: bool, grid: Grid, len: usize) -> Harmonic {
        let share = FADED_SHARE + OWN_PHASE_MARGIN * self.noise_share(number);
        let floor = share * self.baseband.mean_power(number) + f64::MIN_POSITIVE;
        let frames = (0..len).map(|frame| {
            let time_s = grid.time_s(frame as f64);
            let (reading, pitch_hz) = (self.baseband.read(number, time_s), self.guide.hz_at(time_s));
            let offset_hz = reading.weighted_offset_hz / (reading.power + floor);
            let offset_hz = offset_hz.clamp(-MAX_OFFSET * pitch_hz, MAX_OFFSET * pitch_hz);
            (number as f64 * pitch_hz + offset_hz, self.baseband.amplitude(reading.power))
        });
        Harmonic::new(is_counted.then_some(number), frames, grid)
    }
}

/// What the harmonics together say that the guide lacks, over time.
fn pitch_error_hz(baseband: &Baseband, count: usize, exponent: i32) -> impl Fn(f64) -> f64 {
    // The floor keeps the noise in a pause from moving the contour.
    let (mut weights, mut floor) = (Vec::with_capacity(count), f64::MIN_POSITIVE);
    for number in 1..=count {
        // A harmonic that is only noise would vote for the contour as it is.
        let noise_share = VOTE_MARGIN * baseband.noise_share(number);
        let weight = (number as f64).powi(exponent) / (1.0 + noise_share.powi(4));
        floor += weight * baseband.mean_power(number) * noise_share.clamp(1e-5, 0.02);
        weights.push(weight);
    }
    move |time_s| {
        let (sum, total) = weights.iter().zip(1..).fold((0.0, floor), |(sum, total), (weight, number)| {
            let reading = baseband.read(number, time_s);
            (sum + weight * reading.weighted_offset_hz / number as f64, total + weight * reading.power)
        });
        sum / total
    }
}
