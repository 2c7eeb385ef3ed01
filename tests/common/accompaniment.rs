//! Music without a soloist.

use std::f64::consts::TAU;

use num_complex::Complex;

use super::shifted;

/// A bass note and a triad, in semitones from A4: C, F, G and A minor.
const CHORDS: [[f64; 4]; 4] = [
    [-33.0, -17.0, -14.0, -9.0],
    [-28.0, -16.0, -12.0, -9.0],
    [-26.0, -19.0, -14.0, -10.0],
    [-24.0, -17.0, -12.0, -9.0],
];
const BEAT_S: f64 = 0.8;
const PARTIAL_COUNT: u32 = 6;

/// Struck chords, one on each beat, whose higher partials die sooner.
pub fn chords(sample_rate_hz: f64, duration_s: f64) -> Vec<f64> {
    let beat_len = (BEAT_S * sample_rate_hz) as usize;
    let strike = |chord: &[f64; 4]| {
        let mut beat = vec![0.0; beat_len];
        for (semitones, k) in chord.iter().flat_map(|note| (1..=PARTIAL_COUNT).map(move |k| (note, f64::from(k)))) {
            let step =
                (Complex::new(-1.0 - 0.4 * k, TAU * k * shifted(440.0, 100.0 * semitones)) / sample_rate_hz).exp();
            let mut phasor = Complex::from(0.05 / k);
            for sample in &mut beat {
                (*sample, phasor) = (*sample + phasor.im, phasor * step);
            }
        }
        let damped = beat.iter_mut().rev().zip(0..(0.02 * sample_rate_hz) as u32);
        damped.for_each(|(sample, left)| *sample *= f64::from(left) / (0.02 * sample_rate_hz));
        beat
    };
    let bars: Vec<f64> = CHORDS.iter().flat_map(strike).collect();
    bars.into_iter().cycle().take((duration_s * sample_rate_hz).round() as usize).collect()
}
