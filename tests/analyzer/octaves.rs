//! The right octave, where a harmonic or a subharmonic tempts.

use super::support::*;
use crate::common::{Noise, cents, harmonics, sampled, shifted, tone, vibrato, with_noise};
use vibrato_dsp::Analyzer;

#[test]
fn muted_brass_keeps_its_name() {
    let notes = [
        (632.0, "D#5", [-14.0, -28.0, -36.0, -15.0, -12.0, -9.0, -18.0, 0.0, -8.0, -2.0]),
        (466.0, "A#4", [-18.0, -22.0, -25.0, -24.0, -4.0, -18.0, -20.0, -19.0, -23.0, 0.0]),
    ];
    for (pitch_hz, name, levels_db) in notes {
        let partial = |t: f64, (k, db): (i32, f64)| 0.2 * 10_f64.powf(db / 20.0) * sine(f64::from(k) * pitch_hz, t);
        let samples = sampled(32_000.0, 0.5, |t| (1..).zip(levels_db).map(|each| partial(t, each)).sum());
        assert_eq!(names(&analyze_with(&Analyzer::default(), &with_noise(&samples, 50.0, 1), 32_000.0)), [name]);
    }
}

#[test]
fn a_stiff_string_without_its_lowest_partials_keeps_its_name() {
    let mut noise = Noise::new(3);
    for (pitch_hz, name) in [(98.0, "G2"), (110.0, "A2"), (123.5, "B2"), (146.8, "D3")] {
        let delays_s: Vec<f64> = (0..30).map(|_| noise.uniform(0.0, 0.02)).collect();
        let partial = |t: f64, k: f64, delay_s: f64| {
            let hz = pitch_hz * k * (1.0 + 1e-4 * k * k).sqrt();
            let passed = (1.0 + (300.0 / hz).powi(8)).sqrt().recip();
            0.2 * passed * (0.41 * k).sin() / k * (-t * (0.5 + 0.05 * k)).exp() * sine(hz, t + delay_s)
        };
        let pluck = |t: f64| (1..).zip(&delays_s).map(|(k, &delay_s)| partial(t, f64::from(k), delay_s)).sum();
        assert_eq!(names(&analyze(&with_noise(&sampled(SAMPLE_RATE_HZ, 1.5, pluck), 60.0, 1))), [name]);
    }
}

#[test]
fn a_ringing_note_stays_in_its_octave_when_its_odd_harmonics_die() {
    for pitch_hz in [110.0, 220.0, 392.0] {
        let amplitude = |k: usize, _, t: f64| f64::from(k <= 6) * 0.2 / k as f64 * (-t / [1.2, 0.4][k % 2]).exp();
        let analysis = analyze(&with_noise(&harmonics(SAMPLE_RATE_HZ, 2.5, |_| pitch_hz, amplitude), 60.0, 1));
        assert_eq!(analysis.notes().len(), 1, "{}", outline(&analysis));
        assert!(
            analysis.pitch().f0_hz().iter().flatten().all(|&hz| cents(pitch_hz, hz).abs() < 100.0),
            "{pitch_hz} Hz"
        );
    }
}

#[test]
fn a_slurred_octave_is_two_notes() {
    for (interval_cents, expected) in [(1200.0, ["A3", "A4"]), (-1200.0, ["A3", "A2"]), (1902.0, ["A3", "E5"])] {
        for first_s in [0.12, 0.6] {
            let samples = tone(SAMPLE_RATE_HZ, 1.2, |t| shifted(220.0, interval_cents * step(t, first_s, 0.002)));
            assert_eq!(names(&analyze(&samples)), expected, "after {first_s} s");
        }
    }
}

#[test]
fn a_pitch_above_the_range_is_right_or_absent() {
    let narrow = Analyzer::default().with_pitch_range_hz(80.0..400.0).unwrap();
    let cases = (0..8).map(|step| (Analyzer::default(), 2300.0 + 330.0 * f64::from(step), 1));
    for (analyzer, pitch_hz, count) in cases.chain([(narrow.clone(), 523.0, 8), (narrow, 1000.0, 4)]) {
        let amplitude = |k: usize, _, _| f64::from(k <= count) * 0.2 / k as f64;
        let samples = with_noise(&harmonics(SAMPLE_RATE_HZ, 0.8, vibrato(pitch_hz, 6.0, 40.0), amplitude), 35.0, 1);
        let analysis = analyze_with(&analyzer, &samples, SAMPLE_RATE_HZ);
        let is_right = |&hz: &f64| cents(pitch_hz, hz).abs() < 100.0;
        assert!(analysis.pitch().f0_hz().iter().flatten().all(is_right), "{pitch_hz} Hz: {}", outline(&analysis));
    }
}
