//! What an edit does to the pitch.

use std::f64::consts::TAU;

use vibrato_dsp::edit::VibratoEditor;
use vibrato_dsp::model::{Curve, LevelComponent};
use vibrato_dsp::{Analyzer, Audio, VibratoModel};

use super::support::*;
use crate::common::{harmonics, rms, shifted, tone, vibrato};

fn cents_from_220(samples: &[f64]) -> Vec<f64> {
    Probe::new(0.45..1.75, |_| 220.0).errors_cents(samples, 1)
}

#[test]
fn the_extent_is_scaled_cycle_by_cycle() {
    let sung = vowel(&A, 2.0, vibrato(220.0, 5.5, 60.0));
    for scale in [0.0, 0.3, 0.5, 2.0, 3.0] {
        let errors =
            Probe::new(0.1..1.9, vibrato(220.0, 5.5, 60.0 * scale)).errors_cents(&edit(&scaling(scale), &sung), 1);
        // The tract delays the pitch a little, and ending in phase may shift it.
        assert!(
            swing(&errors) < 0.4 + 1.5 * scale && mean(&errors).abs() < 2.2,
            "{scale}: {} {}",
            swing(&errors),
            mean(&errors)
        );
    }
}

#[test]
fn removal_straightens_every_harmonic_at_any_pitch_and_sample_rate() {
    for (sample_rate_hz, pitch_hz) in [(8e3, 82.0), (8e3, 330.0), (22_050.0, 1050.0), (44_100.0, 247.0), (192e3, 880.0)]
    {
        let sung = tone(sample_rate_hz, 1.0, vibrato(pitch_hz, 6.0, 70.0));
        let audio = Audio::new(&sung, sample_rate_hz).unwrap();
        let edited: Vec<f64> = scaling(0.0).edit(audio, &Analyzer::default().analyze(audio).unwrap()).unwrap();
        let probe = Probe::at_rate(sample_rate_hz, 0.25..0.75, |_| pitch_hz);
        for number in [1, 2, 5] {
            let left_cents = swing(&probe.errors_cents(&edited, number));
            assert!(left_cents < 0.5, "{left_cents} in harmonic {number} of {pitch_hz} Hz at {sample_rate_hz} Hz");
        }
    }
}

#[test]
fn a_glide_under_the_vibrato_stays() {
    let melody = |time_s: f64| shifted(200.0, 40.0 * time_s);
    let sung = vowel(&A, 2.0, |time_s| shifted(melody(time_s), 50.0 * (TAU * 6.0 * time_s).sin()));
    let errors = Probe::new(0.1..1.9, melody).errors_cents(&edit(&scaling(0.0), &sung), 1);
    assert!(largest(&errors) < 2.5 && swing(&errors) < 0.6, "{} {}", largest(&errors), swing(&errors));
}

#[test]
fn a_new_rate_keeps_the_extent() {
    let sung = vowel(&A, 2.0, vibrato(220.0, 5.5, 60.0));
    for rate in [3.0, 4.6, 7.7] {
        let cents = cents_from_220(&edit(&VibratoEditor::default().with_rate_hz(rate).unwrap(), &sung));
        assert!((rate_hz(&cents) - rate).abs() < 0.02, "{rate}: {}", rate_hz(&cents));
        assert!((swing(&cents) - 60.0).abs() < 1.5, "{rate}: {}", swing(&cents));
    }
}

#[test]
fn a_new_rate_keeps_the_shape() {
    let pointed = |rate_hz: f64| {
        move |t: f64| shifted(220.0, 60.0 * (TAU * rate_hz * t).sin() - 7.0 * (3.0 * TAU * rate_hz * t).sin())
    };
    let sung = tone(SAMPLE_RATE_HZ, 2.0, pointed(4.0));
    let edited = edit(&VibratoEditor::default().with_rate_hz(5.0).unwrap(), &sung);
    let crest_cents = |samples: &[f64]| {
        let cents = cents_from_220(samples);
        0.5 * (cents.iter().copied().fold(0.0, f64::max) - cents.iter().copied().fold(0.0, f64::min))
    };
    let expected = crest_cents(&tone(SAMPLE_RATE_HZ, 2.0, pointed(5.0)));
    assert!((crest_cents(&edited) - expected).abs() < 1.5, "{} {expected}", crest_cents(&edited));
}

#[test]
fn a_model_goes_on_a_straight_note_and_replaces_a_vibrato() {
    let extent = Curve::new(50.0).unwrap().with_sinusoid(0.8, 10.0, 0.0).unwrap();
    let model = VibratoModel::new(6.5, 50.0).unwrap().with_extent(extent).unwrap();
    let editor = VibratoEditor::default().with_model(model).unwrap().with_onset_s(0.25, 0.1).unwrap();
    for old_extent_cents in [0.0, 80.0] {
        let sung = tone(SAMPLE_RATE_HZ, 2.0, vibrato(220.0, 5.0, old_extent_cents));
        let onset_s = analyze(&sung).notes()[0].start_s() + 0.25;
        let wave = |time_s: f64| (50.0 + 10.0 * (TAU * 0.8 * time_s).cos()) * (TAU * 6.5 * time_s).cos();
        let edited = edit(&editor, &sung);
        let errors = Probe::new(0.45..1.8, |time_s| shifted(220.0, wave(time_s - onset_s))).errors_cents(&edited, 1);
        assert!(swing(&errors) < 1.0, "{old_extent_cents}: {}", swing(&errors));
        assert!(swing(&Probe::new(0.12..0.24, |_| 220.0).errors_cents(&edited, 1)) < 1.5);
    }
}

#[test]
fn a_model_takes_a_new_rate_and_scale_and_brings_its_level_components() {
    let tremolo = [LevelComponent::new(4.0, 0.0).unwrap()];
    let model = VibratoModel::new(5.0, 40.0).unwrap().with_level_components(&tremolo).unwrap();
    let editor = scaling(0.5).with_model(model).unwrap().with_rate_hz(7.7).unwrap();
    let edited = edit(&editor, &harmonics(SAMPLE_RATE_HZ, 2.0, |_| 220.0, |_, _, _| 0.02));
    let (cents, levels_db) = (cents_from_220(&edited), Probe::new(0.45..1.75, |_| 220.0).levels_db(&edited, 1));
    assert!((rate_hz(&cents) - 7.7).abs() < 0.02 && (swing(&cents) - 20.0).abs() < 0.5, "{}", swing(&cents));
    assert!((rate_hz(&levels_db) - 7.7).abs() < 0.02 && (swing(&levels_db) - 2.0).abs() < 0.1, "{}", swing(&levels_db));
}

#[test]
fn a_short_vibrato_of_another_voice_fills_a_longer_note() {
    let other = analyze(&vowel(&E, 0.8, vibrato(392.0, 6.9, 85.0)));
    let editor = VibratoEditor::default().with_vibrato_of(other.longest_vibrato().unwrap()).unwrap();
    let cents = cents_from_220(&edit(&editor, &vowel(&A, 2.0, |_| 220.0)));
    assert!(
        (rate_hz(&cents) - 6.9).abs() < 0.07 && (swing(&cents) - 85.0).abs() < 3.0,
        "{} {}",
        rate_hz(&cents),
        swing(&cents)
    );
}

#[test]
fn the_level_of_the_recording_does_not_matter() {
    let sung = vowel(&A, 1.0, vibrato(220.0, 5.5, 60.0));
    let analysis = analyze(&sung);
    let edited = |samples: &[f64]| scaling(0.0).edit::<f64>(audio(samples), &analysis).unwrap();
    let reference = edited(&sung);
    for (gain, offset) in [(3e-4, 0.0), (32_768.0, 0.0), (-1.0, 0.0), (1.0, 0.5)] {
        let other: Vec<f64> = sung.iter().map(|sample| gain * sample + offset).collect();
        let restored: Vec<f64> = edited(&other).iter().map(|sample| (sample - offset) / gain).collect();
        let error = rms(&difference(&restored, &reference)) / rms(&reference);
        assert!(error < 1e-4, "{gain}, {offset}: {error}");
    }
}
