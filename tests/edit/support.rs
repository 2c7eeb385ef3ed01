//! A vowel and the means to measure it, made without the crate under test.

use std::f64::consts::TAU;
use std::ops::Range;

use vibrato_dsp::edit::VibratoEditor;
use vibrato_dsp::signal::PitchTrack;
use vibrato_dsp::{Analysis, Analyzer, Audio, Complex};

use crate::common::{cents, dot, rms, sampled, tone, turned_back};

pub const SAMPLE_RATE_HZ: f64 = 16_000.0;
/// The rate of the readings below.
pub const FRAME_RATE_HZ: f64 = 200.0;
/// Centres and bandwidths. The third harmonic of 220 Hz lies on the first one's flank.
pub const A: [(f64, f64); 4] = [(730.0, 80.0), (1090.0, 90.0), (2600.0, 120.0), (3300.0, 200.0)];
pub const E: [(f64, f64); 4] = [(480.0, 70.0), (1850.0, 100.0), (2500.0, 120.0), (3400.0, 200.0)];

/// A source along `pitch_hz` through resonators, which delay each harmonic as a real tract does.
pub fn vowel(formants_hz: &[(f64, f64)], duration_s: f64, pitch_hz: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut samples = tone(SAMPLE_RATE_HZ, duration_s, pitch_hz);
    for &(centre_hz, width_hz) in formants_hz {
        let pole = Complex::new(-0.5 * TAU * width_hz, TAU * centre_hz).unscale(SAMPLE_RATE_HZ).exp();
        let (mut last, mut before) = (0.0, 0.0);
        for sample in &mut samples {
            *sample = (1.0 - pole).norm_sqr() * *sample + 2.0 * pole.re * last - pole.norm_sqr() * before;
            (last, before) = (*sample, last);
        }
    }
    samples
}

pub fn audio(samples: &[f64]) -> Audio<'_> {
    Audio::new(samples, SAMPLE_RATE_HZ).unwrap()
}

pub fn analyze(samples: &[f64]) -> Analysis {
    Analyzer::default().analyze(audio(samples)).unwrap()
}

pub fn edit(editor: &VibratoEditor, samples: &[f64]) -> Vec<f64> {
    editor.edit(audio(samples), &analyze(samples)).unwrap()
}

pub fn scaling(extent_scale: f64) -> VibratoEditor {
    VibratoEditor::default().with_extent_scale(extent_scale).unwrap()
}

/// The exact contour, as any tracker might give it.
pub fn track(frame_rate_hz: f64, duration_s: f64, pitch_hz: impl Fn(f64) -> f64) -> PitchTrack {
    let pitches_hz = sampled(frame_rate_hz, duration_s + 1.0 / frame_rate_hz, pitch_hz);
    PitchTrack::new(pitches_hz.into_iter().map(Some).collect(), frame_rate_hz, 0.0).unwrap()
}

pub fn between(samples: &[f64], time_s: Range<f64>) -> &[f64] {
    &samples[(time_s.start * SAMPLE_RATE_HZ) as usize..(time_s.end * SAMPLE_RATE_HZ) as usize]
}

pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub fn ratio_db(a: &[f64], b: &[f64]) -> f64 {
    20.0 * (rms(a) / rms(b)).log10()
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn largest(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).fold(0.0, f64::max)
}

/// The amplitude of the sine that has the same deviation.
pub fn swing(values: &[f64]) -> f64 {
    2_f64.sqrt() * rms(&difference(values, &vec![mean(values); values.len()]))
}

/// Reads harmonics by turning them back along a contour.
pub struct Probe {
    sample_rate_hz: f64,
    phase_rad: Vec<f64>,
    time_s: Range<f64>,
}

impl Probe {
    pub fn new(time_s: Range<f64>, pitch_hz: impl Fn(f64) -> f64) -> Self {
        Self::at_rate(SAMPLE_RATE_HZ, time_s, pitch_hz)
    }

    pub fn at_rate(sample_rate_hz: f64, time_s: Range<f64>, pitch_hz: impl Fn(f64) -> f64) -> Self {
        let steps = sampled(sample_rate_hz, time_s.end + 0.1, |time_s| TAU * pitch_hz(time_s) / sample_rate_hz);
        let advance = |phase_rad: &mut f64, step: f64| {
            *phase_rad += step;
            Some(*phase_rad - 0.5 * step)
        };
        Self { sample_rate_hz, phase_rad: steps.into_iter().scan(0.0, advance).collect(), time_s }
    }

    pub fn amplitudes(&self, samples: &[f64], multiple: f64) -> Vec<Complex<f64>> {
        let read = |time_s: f64| {
            let centre_rad = self.phase_rad[(time_s * self.sample_rate_hz).round() as usize];
            turned_back(samples, &self.phase_rad, centre_rad, multiple)
        };
        let times_s = sampled(FRAME_RATE_HZ, self.time_s.end - self.time_s.start, |time_s| self.time_s.start + time_s);
        times_s.into_iter().map(read).collect()
    }

    pub fn levels_db(&self, samples: &[f64], number: usize) -> Vec<f64> {
        self.amplitudes(samples, number as f64).iter().map(|amplitude| 20.0 * amplitude.norm().log10()).collect()
    }

    /// The extent of the sine whose frequencies spread as those of the second to the fourth harmonic do, by Parseval.
    pub fn spread_cents(&self, samples: &[f64]) -> f64 {
        let variance = |number: usize| {
            let weights: Vec<f64> =
                self.amplitudes(samples, number as f64).windows(2).map(|z| (z[0] * z[1]).norm()).collect();
            let (cents, total) = (self.errors_cents(samples, number), weights.iter().sum::<f64>());
            let centre = dot(&cents, &weights) / total;
            dot(&cents.iter().map(|cents| (cents - centre).powi(2)).collect::<Vec<_>>(), &weights) / total
        };
        (2.0 * mean(&[2, 3, 4].map(variance))).sqrt()
    }

    /// How far a harmonic lies above the contour, from each reading to the next.
    pub fn errors_cents(&self, samples: &[f64], number: usize) -> Vec<f64> {
        let error = |(frame, pair): (usize, &[Complex<f64>])| {
            let sample = ((self.time_s.start + frame as f64 / FRAME_RATE_HZ) * self.sample_rate_hz) as usize;
            let expected = number as f64 * (self.phase_rad[sample + 1] - self.phase_rad[sample]) * self.sample_rate_hz;
            cents(expected, expected + (pair[1] / pair[0]).arg() * FRAME_RATE_HZ)
        };
        self.amplitudes(samples, number as f64).windows(2).enumerate().map(error).collect()
    }
}

/// The rate of a wave of readings, from its upward crossings of its mean.
pub fn rate_hz(values: &[f64]) -> f64 {
    let centre = mean(values);
    let crossings: Vec<f64> = (values.windows(2).enumerate())
        .filter(|(_, pair)| pair[0] < centre && pair[1] >= centre)
        .map(|(frame, pair)| frame as f64 + (centre - pair[0]) / (pair[1] - pair[0]))
        .collect();
    (crossings.len() - 1) as f64 * FRAME_RATE_HZ / (crossings[crossings.len() - 1] - crossings[0])
}
