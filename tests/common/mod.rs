//! Test signals from closed forms, made without the crate under test.

#![allow(dead_code, reason = "each bench uses its own part")]

pub mod accompaniment;
pub mod convolution;
#[path = "../../examples/dissertation/fourier.rs"]
pub mod fourier;
pub mod hostile;

use std::f64::consts::TAU;

use num_complex::Complex;

/// A seeded xorshift generator.
pub struct Noise(u64);

impl Noise {
    pub fn new(seed: u64) -> Self {
        let mut noise = Self(seed.wrapping_mul(0x2545_F491_4F6C_DD1D) | 1);
        noise.normals(8);
        noise
    }

    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        low + (high - low) * (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }

    pub fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.uniform(0.0, 1.0)).ln()).sqrt() * self.uniform(0.0, TAU).cos()
    }

    pub fn normals(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.normal()).collect()
    }
}

pub fn cents(from_hz: f64, to_hz: f64) -> f64 {
    1200.0 * (to_hz / from_hz).log2()
}

pub fn shifted(pitch_hz: f64, cents: f64) -> f64 {
    pitch_hz * (cents / 1200.0).exp2()
}

/// The pitch over time of a steady sinusoidal vibrato.
pub fn vibrato(pitch_hz: f64, rate_hz: f64, extent_cents: f64) -> impl Fn(f64) -> f64 + Copy {
    move |time_s| shifted(pitch_hz, extent_cents * (TAU * rate_hz * time_s).sin())
}

/// A function of time, sampled from zero.
pub fn sampled(rate_hz: f64, duration_s: f64, value: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..(duration_s * rate_hz).round() as usize).map(|index| value(index as f64 / rate_hz)).collect()
}

/// Harmonics along `pitch_hz(time_s)`, each with `amplitude(number, frequency_hz, time_s)`.
/// Those that would ever pass 6 kHz or 0.47 of the sample rate are left out.
pub fn harmonics(
    sample_rate_hz: f64,
    duration_s: f64,
    pitch_hz: impl Fn(f64) -> f64,
    amplitude: impl Fn(usize, f64, f64) -> f64,
) -> Vec<f64> {
    harmonics_along(&sampled(sample_rate_hz, duration_s, pitch_hz), sample_rate_hz, &amplitude)
}

/// Not generic, so that it is optimised even where its caller is not.
fn harmonics_along(contour_hz: &[f64], sample_rate_hz: f64, amplitude: &dyn Fn(usize, f64, f64) -> f64) -> Vec<f64> {
    let highest_hz = contour_hz.iter().copied().fold(0.0, f64::max);
    let count = (((0.47 * sample_rate_hz).min(6000.0) / highest_hz) as usize).max(1);
    // Harmonic k starts at k² radians. Powers of the fundamental's phasor spare a cosine for each.
    let starts: Vec<_> = (1..=count).map(|k| Complex::cis((k * k) as f64)).collect();
    let mut cycles = 0.0;
    let sample = |(index, &f0_hz): (usize, &f64)| {
        let fundamental = Complex::cis(TAU * (cycles + 0.5 * f0_hz / sample_rate_hz));
        cycles = (cycles + f0_hz / sample_rate_hz).fract();
        let time_s = index as f64 / sample_rate_hz;
        let (mut phasor, mut sum) = (Complex::<f64>::ONE, 0.0);
        for (k, start) in (1..).zip(&starts) {
            phasor *= fundamental;
            sum += amplitude(k, k as f64 * f0_hz, time_s) * (phasor * start).re;
        }
        sum
    };
    contour_hz.iter().enumerate().map(sample).collect()
}

/// A tone whose harmonics fall by 6 dB an octave.
pub fn tone(sample_rate_hz: f64, duration_s: f64, pitch_hz: impl Fn(f64) -> f64) -> Vec<f64> {
    harmonics(sample_rate_hz, duration_s, pitch_hz, |k, _, _| 0.2 / k as f64)
}

/// The gain of resonances in series, each a centre and a bandwidth in hertz.
pub fn formant_gain(formants_hz: &[(f64, f64)], frequency_hz: f64) -> f64 {
    let gain = |&(centre, width): &(f64, f64)| {
        centre * centre
            / Complex::new(centre * centre - frequency_hz * frequency_hz, width * frequency_hz).norm_sqr().sqrt()
    };
    formants_hz.iter().map(gain).product()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn rms(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    0.5 * (values[(values.len() - 1) / 2] + values[values.len() / 2])
}

/// `signal` plus `other`, scaled to lie `ratio_db` under it.
pub fn mixed(signal: &[f64], other: &[f64], ratio_db: f64) -> Vec<f64> {
    let gain = rms(signal) / rms(other) * 10_f64.powf(-ratio_db / 20.0);
    signal.iter().zip(other).map(|(a, b)| a + gain * b).collect()
}

pub fn with_noise(signal: &[f64], snr_db: f64, seed: u64) -> Vec<f64> {
    mixed(signal, &Noise::new(seed).normals(signal.len()), snr_db)
}

/// The amplitude of a `multiple` of a phase that rises with each sample, under a Hann window of four periods.
pub fn turned_back(samples: &[f64], phase_rad: &[f64], centre_rad: f64, multiple: f64) -> Complex<f64> {
    let [start, end] = [-2.0, 2.0].map(|cycles| phase_rad.partition_point(|&rad| rad < centre_rad + cycles * TAU));
    let (mut sum, mut total) = (Complex::ZERO, 0.0);
    for (phase_rad, sample) in phase_rad[start..end].iter().zip(&samples[start..end]) {
        let weight = 1.0 + ((phase_rad - centre_rad) / 4.0).cos();
        (sum, total) = (sum + Complex::from_polar(2.0 * weight * sample, -multiple * phase_rad), total + weight);
    }
    sum / total
}
