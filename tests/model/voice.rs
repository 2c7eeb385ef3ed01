//! The voice against closed forms, read with a plain Fourier sum.

use std::f64::consts::{SQRT_2, TAU};

use approx::assert_abs_diff_eq;
use vibrato_dsp::Complex;
use vibrato_dsp::signal::PitchTrack;
use vibrato_dsp::synth::{Voice, Vowel};

use crate::common::{cents, rms, sampled, vibrato};

const VOWELS: [Vowel; 5] = [Vowel::A, Vowel::E, Vowel::I, Vowel::O, Vowel::U];

fn contour(duration_s: f64, pitch_hz: impl Fn(f64) -> f64) -> PitchTrack {
    PitchTrack::new(sampled(200.0, duration_s, pitch_hz).into_iter().map(Some).collect(), 200.0, 0.0).unwrap()
}

fn sing(voice: Voice, pitch: &PitchTrack, sample_rate_hz: f64) -> Vec<f64> {
    voice.sing(pitch, sample_rate_hz).unwrap().into_iter().map(f64::from).collect()
}

fn decibels(amplitude: f64) -> f64 {
    20.0 * amplitude.log10()
}

/// The complex amplitude of the component with the phase `cycles(time_s)`, under a squared Hann window.
fn component(samples: &[f64], rate_hz: f64, middle_s: f64, width_s: f64, cycles: impl Fn(f64) -> f64) -> Complex<f64> {
    let (mut sum, mut weights) = (Complex::ZERO, 0.0);
    let first = ((middle_s - 0.5 * width_s) * rate_hz) as usize;
    for (index, sample) in samples.iter().enumerate().skip(first).take((width_s * rate_hz) as usize) {
        let time_s = index as f64 / rate_hz;
        let weight = (1.0 + (TAU * (time_s - middle_s) / width_s).cos()).powi(2);
        sum += weight * sample * Complex::cis(-TAU * cycles(time_s));
        weights += weight;
    }
    2.0 * sum / weights
}

fn steady_level_db(samples: &[f64], rate_hz: f64, frequency_hz: f64) -> f64 {
    decibels(component(samples, rate_hz, 0.25, 0.3, |time_s| frequency_hz * time_s).norm())
}

#[test]
fn the_fundamental_follows_the_contour() {
    let pitch_hz = |time_s: f64| 220.0 + 12.0 * (TAU * 6.0 * time_s).sin();
    let cycles = |time_s: f64| 220.0 * time_s - 2.0 / TAU * (TAU * 6.0 * time_s).cos();
    let samples = sing(Voice::clean(), &contour(1.0, pitch_hz), 22_050.0);
    for time_s in (20..80).map(|step| f64::from(step) / 100.0) {
        let [before, after] = [-0.005, 0.005].map(|lag_s| component(&samples, 22_050.0, time_s + lag_s, 0.04, cycles));
        let error_hz = (after / before).arg() / TAU / 0.01;
        // What remains is the formants' own phase, which turns as the pitch moves.
        assert_abs_diff_eq!(cents(pitch_hz(time_s), pitch_hz(time_s) + error_hz), 0.0, epsilon = 0.5);
    }
}

#[test]
fn nothing_aliases() {
    let samples = sing(Voice::clean().with_vowel(Vowel::I), &contour(0.5, |_| 1_230.0), 8_000.0);
    let fundamental_db = steady_level_db(&samples, 8_000.0, 1_230.0);
    for folded_hz in [3_080.0, 1_850.0, 620.0, 610.0] {
        assert!(steady_level_db(&samples, 8_000.0, folded_hz) < fundamental_db - 120.0);
    }
}

#[test]
fn the_timbre_is_the_same_at_any_sample_rate() {
    let pitch = contour(0.5, |_| 200.0);
    let [low, high] = [16_000.0, 96_000.0].map(|rate_hz| sing(Voice::clean(), &pitch, rate_hz));
    for hz in (1..=25).map(|number| 200.0 * f64::from(number)) {
        assert_abs_diff_eq!(steady_level_db(&low, 16_000.0, hz), steady_level_db(&high, 96_000.0, hz), epsilon = 0.01);
    }
}

#[test]
fn every_note_has_the_level_asked_for_and_does_not_clip() {
    for vowel in VOWELS {
        for pitch_hz in [65.0, 147.0, 350.0, 700.0, 1_400.0] {
            let samples = sing(Voice::default().with_vowel(vowel), &contour(1.0, vibrato(pitch_hz, 6.0, 80.0)), 16e3);
            assert_abs_diff_eq!(decibels(SQRT_2 * rms(&samples[4_000..12_000])), -21.0, epsilon = 0.2);
            assert!(samples.iter().all(|sample| sample.abs() < 0.7), "{vowel} at {pitch_hz} Hz");
        }
    }
}

#[test]
fn the_tracks_level_adds_to_the_voices() {
    let pitch = contour(0.5, |_| 200.0).with_level_db(vec![-6.0; 100]).unwrap();
    let samples = sing(Voice::clean().with_level_db(-10.0).unwrap(), &pitch, 16_000.0);
    assert_abs_diff_eq!(decibels(SQRT_2 * rms(&samples[1_600..6_400])), -16.0, epsilon = 0.001);
}

#[test]
fn the_spectrum_peaks_at_the_formants() {
    let strongest_hz = |samples: &[f64], around_hz: f64| {
        // The source falls by 6 dB an octave.
        let level_db = |hz: &f64| steady_level_db(samples, 16_000.0, *hz) + decibels(*hz);
        let near = (-5..=5).map(|step| 25.0 * ((around_hz / 25.0).round() + f64::from(step)));
        near.max_by(|a, b| level_db(a).total_cmp(&level_db(b))).unwrap()
    };
    let pitch = contour(0.5, |_| 25.0);
    for vowel in VOWELS {
        let samples = sing(Voice::clean().with_vowel(vowel), &pitch, 16_000.0);
        for formant_hz in [vowel.formants_hz()[0], vowel.formants_hz()[1], 2_850.0] {
            assert_abs_diff_eq!(strongest_hz(&samples, formant_hz), formant_hz, epsilon = 25.0);
        }
    }
}

#[test]
fn the_singers_formant_lifts_its_band() {
    let pitch = contour(0.5, |_| 150.0);
    let [sung, spoken] = [Some(2_850.0), None].map(|hz| {
        let samples = sing(Voice::clean().with_singers_formant_hz(hz).unwrap(), &pitch, 16_000.0);
        steady_level_db(&samples, 16_000.0, 2_850.0)
    });
    assert!(sung > spoken + 15.0, "{sung} against {spoken}");
}

#[test]
fn a_harmonic_swings_with_the_pitch_under_a_formant_and_against_it_above() {
    // The third harmonic lies under or over the first formant of /a/, at 700 Hz.
    for (centre_hz, sign) in [(215.0, 1.0), (250.0, -1.0)] {
        let samples = sing(Voice::clean(), &contour(1.0, |time_s| centre_hz + 6.0 * (TAU * 5.0 * time_s).sin()), 16e3);
        let cycles = |time_s: f64| 3.0 * (centre_hz * time_s - 1.2 / TAU * (TAU * 5.0 * time_s).cos());
        let [crest, trough] = [0.45, 0.55].map(|time_s| component(&samples, 16e3, time_s, 0.03, cycles).norm());
        assert!(sign * decibels(crest / trough) > 2.0);
    }
}

#[test]
fn breath_has_the_level_asked_for() {
    let pitch = contour(4.0, |_| 200.0);
    let clean = sing(Voice::clean(), &pitch, 16_000.0);
    let breathy = sing(Voice::clean().with_breath_db(Some(-20.0)).unwrap(), &pitch, 16_000.0);
    let noise: Vec<f64> = breathy.iter().zip(&clean).map(|(a, b)| a - b).collect();
    assert_abs_diff_eq!(decibels(rms(&noise) / rms(&clean)), -20.0, epsilon = 0.3);
}

#[test]
fn jitter_and_shimmer_have_the_size_asked_for() {
    let pitch = contour(8.0, |_| 100.0);
    // The time and the depth of each cycle's deepest sample.
    let pulses = |voice: Voice| {
        let samples = sing(voice, &pitch, 48_000.0);
        let deepest = |from: usize, len: usize| (from..from + len).min_by(|&a, &b| samples[a].total_cmp(&samples[b]));
        let places = std::iter::successors(deepest(4_800, 480), |&last| deepest(last + 400, 160));
        places.take(750).map(|place| (place as f64, -samples[place])).collect::<Vec<_>>()
    };
    let variation = |values: Vec<f64>| {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        rms(&values.iter().map(|value| value / mean - 1.0).collect::<Vec<_>>())
    };
    let periods = pulses(Voice::clean().with_jitter(0.02).unwrap()).windows(2).map(|two| two[1].0 - two[0].0).collect();
    let depths = pulses(Voice::clean().with_shimmer(0.05).unwrap()).iter().map(|pulse| pulse.1).collect();
    assert_abs_diff_eq!(variation(periods), 0.02, epsilon = 0.002);
    assert_abs_diff_eq!(variation(depths), 0.05, epsilon = 0.005);
}

#[test]
fn a_seed_fixes_the_sound() {
    let pitch = contour(0.2, |_| 200.0);
    let with = |seed| sing(Voice::default().with_seed(seed), &pitch, 16_000.0);
    assert_eq!(with(1), with(1));
    assert_ne!(with(1), with(2));
}
