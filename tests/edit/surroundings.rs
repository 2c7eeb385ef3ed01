//! Edits of a voice over an accompaniment, and in a room.

use std::f64::consts::TAU;
use std::ops::Range;

use vibrato_dsp::edit::VibratoEditor;
use vibrato_dsp::pitch::Texture;
use vibrato_dsp::vibrato::Basis;
use vibrato_dsp::{Analyzer, VibratoModel};

use super::support::*;
use crate::common::accompaniment::chords;
use crate::common::convolution::with_tail;
use crate::common::{Noise, dot, harmonics, mixed, rms, sampled, tone, vibrato, with_noise};

const DURATION_S: f64 = 3.0;
const STEADY_S: Range<f64> = 0.8..2.6;

#[test]
fn chords_under_the_voice_stay_as_they_are() {
    for pitch_hz in [147.0, 247.0, 415.0] {
        let voice = vowel(&A, DURATION_S, vibrato(pitch_hz, 5.5, 60.0));
        let mix = mixed(&voice, &chords(SAMPLE_RATE_HZ, DURATION_S), 3.0);
        let (backing, analysis) = (difference(&mix, &voice), analyze(&mix));
        // Along one contour, what the edit of the mix has beside that of the voice should be the backing.
        let editor = scaling(0.0).with_analysis_check(false);
        let [edited, alone] = [&mix, &voice].map(|sound| editor.edit::<f64>(audio(sound), &analysis).unwrap());
        let rest = difference(&edited, &alone);
        let (kept, error_db) =
            (dot(&rest, &backing) / dot(&backing, &backing), ratio_db(&difference(&rest, &backing), &backing));
        println!("{pitch_hz} Hz: {:.1} % of the backing kept, with an error of {error_db:.1} dB", 100.0 * kept);
        assert!(kept > 0.92 && error_db < -9.0);
        assert!(swing(&Probe::new(STEADY_S, |_| pitch_hz).errors_cents(&alone, 2)) < 3.0);
    }
}

#[test]
fn a_steady_partial_near_a_harmonic_keeps_its_level_and_pitch() {
    let other = sampled(SAMPLE_RATE_HZ, DURATION_S, |t| 0.03 * ((TAU * 475.0 * t).sin() + (TAU * 158.0 * t).sin()));
    let voice = harmonics(SAMPLE_RATE_HZ, DURATION_S, vibrato(440.0, 5.5, 60.0), |k, _, _| 0.1 / k as f64);
    let mix: Vec<f64> = voice.iter().zip(&other).map(|(voice, other)| voice + other).collect();
    let analysis = Analyzer::default().analyze_pitch(track(200.0, DURATION_S, vibrato(440.0, 5.5, 60.0))).unwrap();
    let [edited, alone] = [&mix, &voice].map(|sound| scaling(0.0).edit::<f64>(audio(sound), &analysis).unwrap());
    let error = difference(&difference(&edited, &alone), &other);
    let error_db = ratio_db(between(&error, STEADY_S), &other);
    assert!(error_db < -18.0, "{error_db}");
}

/// A sound whose reverberation is 20 dB over it, so that it has no contour left.
fn in_hall(dry: &[f64], seed: u64) -> Vec<f64> {
    with_tail(dry, SAMPLE_RATE_HZ, 1.4, -20.0, seed)
}

fn far_off(pitch_hz: f64, seed: u64) -> Vec<f64> {
    in_hall(&tone(SAMPLE_RATE_HZ, DURATION_S, vibrato(pitch_hz, 5.5, 60.0)), seed)
}

fn spread_cents(samples: &[f64], pitch_hz: f64) -> f64 {
    Probe::new(STEADY_S, |_| pitch_hz).spread_cents(samples)
}

#[test]
fn in_a_hall_the_swing_of_every_harmonic_is_scaled() {
    for (pitch_hz, seed) in [(196.0, 1), (262.0, 2), (349.0, 3)] {
        let sung = far_off(pitch_hz, seed);
        let (analysis, before_cents) = (analyze(&sung), spread_cents(&sung, pitch_hz));
        assert_eq!(analysis.longest_vibrato().unwrap().basis(), Basis::Bands);
        for (scale, tolerance) in [(0.0, 0.05), (0.5, 0.1), (1.2, 0.1), (2.0, 0.4)] {
            let edited: Vec<f64> = scaling(scale).edit(audio(&sung), &analysis).unwrap();
            let (share, level_db) = (spread_cents(&edited, pitch_hz) / before_cents, ratio_db(&edited, &sung));
            println!("{pitch_hz} Hz × {scale}: spread × {share:.2}, level {level_db:+.2} dB");
            assert!((share - scale).abs() < tolerance && level_db.abs() < 1.0);
            assert_eq!(scaling(scale).skipped(&analysis), []);
        }
    }
}

#[test]
fn in_a_hall_a_vibrato_takes_a_new_rate_or_a_model() {
    let (sung, plain) = (far_off(262.0, 2), VibratoEditor::default);
    let model = VibratoModel::new(4.2, 35.0).unwrap();
    for (editor, rate, extent_cents) in [(plain().with_rate_hz(7.0), 7.0, 60.0), (plain().with_model(model), 4.2, 35.0)]
    {
        let cents = Probe::new(STEADY_S, |_| 262.0).errors_cents(&edit(&editor.unwrap(), &sung), 2);
        let found = (rate_hz(&cents), swing(&cents));
        assert!((found.0 / rate - 1.0).abs() < 0.02 && (found.1 / extent_cents - 1.0).abs() < 0.1, "{found:?}");
    }
}

#[test]
fn in_a_hall_the_joins_do_not_click_and_hiss_gets_no_pitch() {
    let dry = harmonics(SAMPLE_RATE_HZ, DURATION_S, vibrato(262.0, 5.5, 60.0), |k, _, _| f64::from(k <= 6));
    let clean = in_hall(&dry, 2);
    let analysis = analyze(&clean);
    assert_eq!(analysis.longest_vibrato().unwrap().basis(), Basis::Bands);
    let high = |samples: &[f64]| -> Vec<f64> {
        Probe::new(0.5..2.8, |_| 262.0).amplitudes(samples, 20.0).iter().map(|amplitude| amplitude.norm()).collect()
    };
    for sung in [with_noise(&clean, 70.0, 1), with_noise(&clean, 20.0, 1)] {
        let edited = scaling(0.0).with_spans_s([1.0..2.2]).unwrap().edit::<f64>(audio(&sung), &analysis).unwrap();
        let change = difference(&edited, &sung);
        assert!(rms(between(&change, 1.1..2.1)) > 0.5 * rms(&sung));
        assert!(largest(between(&change, 0.0..1.0)) == 0.0 && largest(between(&change, 2.2..3.0)) == 0.0);
        assert!(largest(&high(&change)) < 1e-4 * rms(&sung), "{}", largest(&high(&change)) / rms(&sung));
    }
    let hiss = Noise::new(3).normals(clean.len());
    assert!(scaling(0.0).edit::<f64>(audio(&hiss), &analysis).unwrap() == hiss);
}

#[test]
fn with_an_accompaniment_in_a_hall_a_vibrato_is_still_narrowed() {
    let sung = mixed(&far_off(415.0, 2), &in_hall(&chords(SAMPLE_RATE_HZ, DURATION_S), 3), 12.0);
    let analysis = Analyzer::default().with_texture(Texture::Accompanied).analyze(audio(&sung)).unwrap();
    assert_eq!(analysis.longest_vibrato().unwrap().basis(), Basis::Bands);
    let narrowed: Vec<f64> = scaling(0.0).edit(audio(&sung), &analysis).unwrap();
    let share = spread_cents(&narrowed, 415.0) / spread_cents(&sung, 415.0);
    assert!(share < 0.75, "{share}");
}

/// The analysis of a contour, marked as one that an accompaniment kept from being measured.
#[cfg(feature = "serde")]
fn drawn(duration_s: f64, pitch_hz: impl Fn(f64) -> f64) -> vibrato_dsp::Analysis {
    let analysis = Analyzer::default().analyze_pitch(track(200.0, duration_s, pitch_hz)).unwrap();
    let mut stored = serde_json::to_value(&analysis).unwrap();
    stored["details"]["texture"] = "accompanied".into();
    stored["details"]["vibratos"] = vec![serde_json::json!({"basis": "bands"}); analysis.vibratos().len()].into();
    serde_json::from_value(stored).unwrap()
}

#[cfg(feature = "serde")]
#[test]
fn in_a_mix_a_contour_that_is_15_cents_off_is_corrected_by_the_sound() {
    // The longest is edited in pieces.
    for (pitch_hz, duration_s) in [(147.0, 3.0), (247.0, 9.0), (415.0, 3.0)] {
        let sung = vibrato(pitch_hz, 5.5, 60.0);
        let analysis = drawn(duration_s, |t| {
            crate::common::shifted(sung(t), 18.0 * (TAU * 5.5 * t + 2.0).sin() + 11.0 * (TAU * 8.3 * t).sin())
        });
        let voice = vowel(&A, duration_s, sung);
        let mix = mixed(&voice, &chords(SAMPLE_RATE_HZ, duration_s), 3.0);
        let backing = difference(&mix, &voice);
        for scale in [0.0, 0.5, 2.0] {
            let rest = difference(&scaling(scale).edit::<f64>(audio(&mix), &analysis).unwrap(), &backing);
            let wanted = vibrato(pitch_hz, 5.5, 60.0 * scale);
            let (probe, strongest) = (Probe::new(0.5..duration_s - 0.5, wanted), (A[0].0 / pitch_hz).round() as usize);
            let [found, truth] = [&rest, &vowel(&A, duration_s, wanted)].map(|of| probe.errors_cents(of, strongest));
            let left_cents = swing(&difference(&found, &truth));
            let lost = -dot(&rest, &backing) / dot(&backing, &backing);
            println!("{pitch_hz} Hz × {scale}: ±{left_cents:.1} cents off, {:.1} % of the backing lost", 100.0 * lost);
            assert!(left_cents < 5.0 && lost < 0.08);
        }
    }
}
