//! Sings one unbroken stretch of a contour, as a sum of harmonics.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use num_complex::Complex;

use super::breath::Breath;
use super::glottis::{Glottis, Motion, pulse_harmonic};
use super::tract::Tract;
use crate::dsp::curve::smooth_step;
use crate::dsp::simd::vectorized;
use crate::dsp::spline::cubic_through;
use crate::signal::{Decibels, Grid, Hertz, Track};

/// The lowest pitch that is sung.
pub(super) const LOWEST_HZ: f64 = 20.0;
/// Samples between two readings of the harmonics' amplitudes.
const BLOCK: usize = 32;
const ATTACK_S: f64 = 0.025;
const RELEASE_S: f64 = 0.04;
/// The rate at which the centre pitch and the loudness are followed.
const SLOW_RATE_HZ: f64 = 100.0;
/// Half the time over which they are averaged: enough to leave vibrato out.
const SLOW_REACH_S: f64 = 0.25;

/// The band that a voice fills at one sample rate.
#[derive(Debug, Clone, Copy)]
pub(super) struct Band {
    top_hz: f64,
}

impl Band {
    pub fn new(sample_rate_hz: f64) -> Self {
        Self { top_hz: (0.46 * sample_rate_hz).min(10_000.0) }
    }

    /// The highest frequency that passes unweakened.
    pub fn edge_hz(self) -> f64 {
        0.85 * self.top_hz
    }

    /// A harmonic fades as it nears the top, so that it comes and goes without a click.
    pub fn gain(self, frequency_hz: f64) -> f64 {
        smooth_step((self.top_hz - frequency_hz) / (self.top_hz - self.edge_hz()))
    }
}

/// The parts of a voice, and their state.
#[derive(Debug)]
pub(super) struct Phonation {
    sample_rate_hz: f64,
    band: Band,
    tract: Tract,
    glottis: Glottis,
    pulse: Vec<Complex<f64>>,
    /// The noise, and its amplitude over the voice's.
    breath: Option<(Breath, f64)>,
}

impl Phonation {
    pub fn new(sample_rate_hz: f64, tract: Tract, glottis: Glottis, breath: Option<(Breath, f64)>) -> Self {
        let band = Band::new(sample_rate_hz);
        let pulse = (1..=(band.top_hz / LOWEST_HZ) as usize).map(pulse_harmonic).collect();
        Self { sample_rate_hz, band, tract, glottis, pulse, breath }
    }

    /// Fills `out`, whose first sample lies at `start_s`. `level` is that of a sine of the same power.
    pub fn sing(&mut self, pitch: &Track<Hertz>, level: &Track<Decibels>, start_s: f64, out: &mut [f32]) {
        let clock = Grid { frame_rate_hz: self.sample_rate_hz, start_s };
        let duration_s = out.len() as f64 / self.sample_rate_hz;
        let (centre, loudness) = self.slow_tracks(pitch, start_s, duration_s);
        // Writes the harmonics at a sample, and returns the RMS amplitude that they were scaled to.
        let read = |this: &Self, sample: usize, harmonics: &mut Vec<Complex<f64>>| {
            let time_s = clock.time_s(sample as f64);
            let fade = smooth_step((time_s - start_s) / ATTACK_S.min(0.4 * duration_s))
                * smooth_step((start_s + duration_s - time_s) / RELEASE_S.min(0.4 * duration_s));
            let amplitude = fade * FRAC_1_SQRT_2 * 10_f64.powf(level.value_at(time_s) / 20.0);
            let gain = amplitude * 10_f64.powf(-loudness.value_at(time_s) / 20.0);
            harmonics.clear();
            harmonics.extend(this.harmonics(pitch_at(pitch, time_s), centre.value_at(time_s)).map(|z| z * gain));
            amplitude
        };
        let (mut from, mut to) = (Vec::new(), Vec::new());
        let mut amplitudes = (0.0, read(self, 0, &mut to));
        for (index, block) in out.chunks_mut(BLOCK).enumerate() {
            std::mem::swap(&mut from, &mut to);
            amplitudes = (amplitudes.1, read(self, index * BLOCK + block.len(), &mut to));
            let count = from.len().max(to.len());
            from.resize(count, Complex::ZERO);
            to.resize(count, Complex::ZERO);
            let motions: [Motion; BLOCK] = std::array::from_fn(|sample| {
                let midway_s = clock.time_s((index * BLOCK + sample) as f64 + 0.5);
                self.glottis.advance(pitch_at(pitch, midway_s) / self.sample_rate_hz)
            });
            let shares = std::array::from_fn(|sample| sample as f64 / block.len() as f64);
            let voiced = sum_harmonics(&from, &to, &shares, &motions);
            for (sample, slot) in block.iter_mut().enumerate() {
                let noise = self.breath.as_mut().map_or(0.0, |(breath, gain)| *gain * breath.next_sample());
                let amplitude = amplitudes.0 + shares[sample] * (amplitudes.1 - amplitudes.0);
                *slot = (motions[sample].gain * voiced[sample] + amplitude * motions[sample].flow * noise) as f32;
            }
        }
    }

    /// The complex amplitude at the lips of each harmonic in the band.
    fn harmonics(&self, pitch_hz: f64, centre_hz: f64) -> impl Iterator<Item = Complex<f64>> {
        let tract = self.tract.tuned_to(centre_hz);
        let count = ((self.band.top_hz / pitch_hz) as usize).max(1);
        self.pulse.iter().take(count).enumerate().map(move |(index, pulse)| {
            let frequency_hz = (index + 1) as f64 * pitch_hz;
            pulse * tract.response(frequency_hz) * self.band.gain(frequency_hz)
        })
    }

    /// The centre pitch, and the level that the harmonics would have unscaled. Dividing by the latter makes every
    /// note as loud as asked, and leaves the swings that vibrato causes.
    fn slow_tracks(&self, pitch: &Track<Hertz>, start_s: f64, duration_s: f64) -> (Track<Hertz>, Track<Decibels>) {
        let grid = Grid { frame_rate_hz: SLOW_RATE_HZ, start_s };
        let frames = 0..=(duration_s * SLOW_RATE_HZ) as usize;
        let pitches_hz: Vec<f64> = frames.map(|frame| pitch.value_at(grid.time_s(frame as f64))).collect();
        let centres_hz = slow_mean(&pitches_hz);
        let power = |(&pitch_hz, &centre_hz)| self.harmonics(pitch_hz, centre_hz).map(|z| 0.5 * z.norm_sqr()).sum();
        let powers: Vec<f64> = pitches_hz.iter().zip(&centres_hz).map(power).collect();
        let levels_db = slow_mean(&powers).iter().map(|power| 10.0 * power.log10()).collect();
        (Track::on_grid(centres_hz, grid), Track::on_grid(levels_db, grid))
    }
}

/// A moving mean under a raised cosine, over the values that exist.
fn slow_mean(values: &[f64]) -> Vec<f64> {
    let reach = (SLOW_REACH_S * SLOW_RATE_HZ) as usize;
    let weights: Vec<f64> = (0..reach).map(|distance| 1.0 + (PI * distance as f64 / reach as f64).cos()).collect();
    let mean = |middle: usize| {
        let near = middle.saturating_sub(reach - 1)..(middle + reach).min(values.len());
        let weight = |index: usize| weights[index.abs_diff(middle)];
        near.clone().map(|index| weight(index) * values[index]).sum::<f64>() / near.map(weight).sum::<f64>()
    };
    (0..values.len()).map(mean).collect()
}

/// The cubic through the four nearest frames: straight lines between frames would cut a vibrato's crests.
fn pitch_at(pitch: &Track<Hertz>, time_s: f64) -> f64 {
    let (values, position) = (pitch.values(), pitch.grid().position(time_s));
    let frame = position as usize;
    let Some(&[before, from, to, after]) = frame.checked_sub(1).and_then(|first| values.get(first..first + 4)) else {
        return pitch.value_at(time_s);
    };
    // A leap between two frames must not overshoot by more than a crest can.
    const OVERSHOOT: f64 = 1.02;
    cubic_through([before, from, to, after], position - frame as f64)
        .clamp(from.min(to) / OVERSHOOT, from.max(to) * OVERSHOOT)
}

/// Horner's rule over the harmonics, whose amplitudes move from `from` to `to`, for a block of samples at once.
fn sum_harmonics(
    from: &[Complex<f64>],
    to: &[Complex<f64>],
    shares: &[f64; BLOCK],
    motions: &[Motion; BLOCK],
) -> [f64; BLOCK] {
    let (cos, sin) = (motions.map(|motion| motion.phasor.re), motions.map(|motion| motion.phasor.im));
    vectorized(
        #[inline(always)]
        || {
            let (mut real, mut imaginary) = ([0.0; BLOCK], [0.0; BLOCK]);
            for (from, to) in from.iter().zip(to).rev() {
                let change = to - from;
                for sample in 0..BLOCK {
                    let re = real[sample] + from.re + shares[sample] * change.re;
                    let im = imaginary[sample] + from.im + shares[sample] * change.im;
                    real[sample] = re * cos[sample] - im * sin[sample];
                    imaginary[sample] = re * sin[sample] + im * cos[sample];
                }
            }
            real
        },
    )
}
