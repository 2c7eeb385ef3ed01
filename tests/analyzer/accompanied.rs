//! A soloist over an accompaniment, and the solos that must not be taken for one.

use vibrato_dsp::pitch::Texture;
use vibrato_dsp::{Analysis, Analyzer};

use super::support::*;
use crate::common::accompaniment::chords;
use crate::common::convolution::with_tail;
use crate::common::{Noise, harmonics, mixed, rms, shifted, vibrato, with_noise};

const RATE_HZ: f64 = 8_000.0;
const NOTE_S: f64 = 1.5;
/// Semitones from A4.
const TUNE: [f64; 4] = [-2.0, 3.0, 0.0, -5.0];
const TUNE_NAMES: [&str; 4] = ["G4", "C5", "A4", "E4"];
const TUNE_S: f64 = NOTE_S * TUNE.len() as f64;

/// The tune with a vibrato of 5.5 Hz, `octaves` from its own pitch.
fn tune(extent_cents: f64, octaves: f64) -> Vec<f64> {
    let semitones = |time_s: f64| TUNE[((time_s / NOTE_S) as usize).min(3)] + 12.0 * octaves;
    let pitch_hz = |time_s: f64| shifted(440.0, 100.0 * semitones(time_s) + extent_cents * sine(5.5, time_s));
    let gain = |time_s: f64| step(time_s, 0.02, 0.04) * (1.0 - step(time_s, TUNE_S - 0.02, 0.04));
    harmonics(RATE_HZ, TUNE_S, pitch_hz, |k, _, time_s| 0.2 * gain(time_s) / k as f64)
}

/// The `soloist` from each of `starts_s` on, over chords that are as loud.
pub fn song(soloist: &[f64], starts_s: &[f64], duration_s: f64) -> Vec<f64> {
    let mut song = chords(RATE_HZ, duration_s);
    let gain = rms(soloist) / rms(&song);
    song.iter_mut().for_each(|sample| *sample *= gain);
    for start_s in starts_s {
        song[(start_s * RATE_HZ) as usize..].iter_mut().zip(soloist).for_each(|(sum, sample)| *sum += sample);
    }
    song
}

fn analyzed(samples: &[f64]) -> Analysis {
    analyze_with(&Analyzer::default(), samples, RATE_HZ)
}

fn analyzed_as(texture: Texture, samples: &[f64]) -> Analysis {
    analyze_with(&Analyzer::default().with_texture(texture), samples, RATE_HZ)
}

#[test]
fn only_the_singer_has_notes_through_an_introduction_and_an_interlude() {
    // The first verse crosses the join of two pieces, and whole pieces before and after it hold no singer.
    let starts_s = [37.0, 84.0];
    let analysis = analyzed(&song(&tune(60.0, 0.0), &starts_s, 94.0));
    assert_eq!(analysis.texture(), Some(Texture::Accompanied));
    assert_eq!(names(&analysis), [TUNE_NAMES; 2].concat(), "{}", outline(&analysis));
    for (index, note) in analysis.notes().iter().enumerate() {
        let start_s = starts_s[index / 4] + NOTE_S * (index % 4) as f64;
        near!(note.start_s(), start_s, 0.05);
        near!(note.end_s(), start_s + NOTE_S, 0.05);
        let [vibrato] = analysis.vibratos_of(index) else { panic!("{}", outline(&analysis)) };
        near!(vibrato.rate_hz(), 5.5, 0.03);
        near!(vibrato.extent_cents(), 60.0, 1.2);
        assert!((0.1..0.2).contains(&vibrato.rate_uncertainty_hz()));
    }
}

#[test]
fn a_low_voice_is_followed_among_the_chords_own_pitches() {
    let analysis = analyzed(&song(&tune(60.0, -1.0), &[3.0], 12.0));
    assert_eq!(names(&analysis), ["G3", "C4", "A3", "E3"], "{}", outline(&analysis));
    near!(analysis.summary().extent_cents().unwrap().mean(), 60.0, 1.8);
}

#[test]
fn a_quiet_low_verse_is_followed_twelve_decibels_under_the_chords() {
    let quiet: Vec<f64> = tune(80.0, -1.0).iter().map(|sample| 0.18 * sample).collect();
    let analysis = analyzed(&song(&[quiet, tune(80.0, 0.0)].concat(), &[2.0], 16.0));
    for middle_s in [2.75, 4.25, 5.75, 7.25] {
        let found = analysis.vibratos().iter().find(|found| (found.start_s()..found.end_s()).contains(&middle_s));
        near!(
            found.unwrap_or_else(|| panic!("{}", outline(&analysis))).extent_cents(),
            80.0,
            8.0,
            "{}",
            outline(&analysis)
        );
    }
}

#[test]
fn a_string_that_is_struck_in_unison_does_not_break_the_vibrato() {
    for pitch_hz in [165.0, 185.0] {
        let voice = harmonics(RATE_HZ, 3.0, vibrato(pitch_hz, 5.5, 70.0), |k, _, _| 0.2 / (k * k) as f64);
        let decay = |k: usize, time_s: f64| if k < 9 { (-3.0 * time_s.fract()).exp() / k as f64 } else { 0.0 };
        let string = harmonics(RATE_HZ, 3.0, |_| pitch_hz, |k, _, time_s| decay(k, time_s));
        let analysis = analyzed(&mixed(&voice, &string, 5.0));
        assert!(only_vibrato(&analysis).duration_s() > 2.9, "{}", outline(&analysis));
        near!(only_vibrato(&analysis).extent_cents(), 70.0, 3.5);
    }
}

#[test]
fn a_soloist_without_vibrato_is_followed() {
    let analysis = analyzed(&song(&tune(0.0, 0.0), &[0.0], TUNE_S));
    assert_eq!(analysis.texture(), Some(Texture::Accompanied));
    assert_eq!(names(&analysis), TUNE_NAMES, "{}", outline(&analysis));
    assert!(analysis.notes().iter().all(|note| note.cents_off().abs() < 2.0) && analysis.vibratos().is_empty());
}

#[test]
fn a_line_alone_keeps_its_quiet_low_and_plucked_notes() {
    let quiet: Vec<f64> = tune(0.0, -2.0).iter().map(|sample| 0.03 * sample).collect();
    let plucked = harmonics(RATE_HZ, 1.5, |_| 196.0, |k, _, time_s| 0.1 * (-time_s * (1 + k) as f64).exp() / k as f64);
    let rest = vec![0.0; 4000];
    let analysis = analyzed(&with_noise(&[tune(60.0, 0.0), rest.clone(), quiet, rest, plucked].concat(), 60.0, 1));
    assert_eq!(analysis.texture(), Some(Texture::Solo));
    assert_eq!(names(&analysis), [&TUNE_NAMES[..], &["G2", "C3", "A2", "E2", "G3"]].concat());
}

#[test]
fn neither_a_hall_nor_noise_is_an_accompaniment() {
    for extent_cents in [0.0, 60.0] {
        let dry = tune(extent_cents, 0.0);
        for samples in [with_tail(&dry, RATE_HZ, 2.0, -8.0, 1), with_noise(&dry, 0.0, 1)] {
            assert_eq!(analyzed(&samples).texture(), Some(Texture::Solo));
        }
    }
}

#[test]
fn a_low_square_wave_is_no_chord() {
    for (pitch_hz, extent_cents) in [(70.0, 20.0), (92.0, 30.0), (108.0, 60.0), (130.0, 0.0)] {
        let pitch_hz = crate::common::vibrato(pitch_hz, 5.5, extent_cents);
        let samples = harmonics(RATE_HZ, 3.0, pitch_hz, |k, _, _| 0.1 * (k % 2) as f64 / (k as f64).sqrt());
        assert_eq!(analyzed(&samples).texture(), Some(Texture::Solo), "{extent_cents}");
    }
}

#[test]
fn the_setting_overrules_the_sound() {
    let mix = song(&tune(60.0, 0.0), &[3.0], 9.0);
    let every_note = analyzed_as(Texture::Solo, &mix);
    assert_eq!(every_note.texture(), Some(Texture::Solo));
    assert!(every_note.notes()[0].start_s() < 0.5);
    assert_eq!(analyzed_as(Texture::Accompanied, &mix), analyzed(&mix));

    let alone = analyzed_as(Texture::Accompanied, &tune(60.0, 0.0));
    assert_eq!((alone.texture(), names(&alone)), (Some(Texture::Accompanied), TUNE_NAMES.map(String::from).to_vec()));
    assert_eq!(analyze_pitch(alone.pitch().clone()).texture(), None);
}

#[test]
fn silence_and_noise_have_no_soloist() {
    for samples in [vec![0.0], vec![0.0; 16_000], Noise::new(1).normals(40_000)] {
        let analysis = analyzed_as(Texture::Accompanied, &samples);
        assert!(analysis.notes().is_empty(), "{}", outline(&analysis));
    }
}
