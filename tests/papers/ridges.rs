//! The ridge finder on sound.

use vibrato_dsp::Audio;
use vibrato_dsp::hough::{RidgeFinder, RidgeGroup};

use super::assert_near;
use crate::common::{Noise, harmonics, mixed, shifted, tone, vibrato, with_noise};

const SAMPLE_RATE_HZ: f64 = 16_000.0;

fn voices(samples: &[f64]) -> Vec<RidgeGroup> {
    let mut groups = RidgeFinder::default().analyze(Audio::new(samples, SAMPLE_RATE_HZ).unwrap()).unwrap();
    groups.sort_by(|a, b| a.rate_hz().total_cmp(&b.rate_hz()));
    for group in &groups {
        let (rate_hz, extent_cents, count) = (group.rate_hz(), group.extent_cents(), group.ridges().len());
        println!(
            "{:.3} to {:.3} s: {rate_hz:.4} Hz, ±{extent_cents:.1} cents, {count} ridges",
            group.start_s(),
            group.end_s()
        );
    }
    groups
}

#[test]
fn one_voice_of_any_pitch_rate_and_extent() {
    for (pitch_hz, rate_hz, extent_cents) in
        [(110.0, 5.0, 50.0), (220.0, 3.5, 20.0), (440.0, 6.0, 100.0), (900.0, 8.0, 150.0), (660.0, 7.0, 12.0)]
    {
        let samples = with_noise(&tone(SAMPLE_RATE_HZ, 1.5, vibrato(pitch_hz, rate_hz, extent_cents)), 20.0, 1);
        let [voice] = &voices(&samples)[..] else { panic!("{pitch_hz} Hz") };
        assert_near(voice.rate_hz(), rate_hz, 0.01);
        assert_near(voice.extent_cents() / extent_cents, 1.0, 0.06);
    }
}

#[test]
fn two_voices_at_once_keep_their_own_rates() {
    for (upper_hz, upper_rate_hz, under_db) in [(330.0, 6.5, 0.0), (277.2, 5.6, 10.0), (220.0, 7.0, 0.0)] {
        let lower = tone(SAMPLE_RATE_HZ, 2.0, vibrato(220.0, 5.0, 70.0));
        let upper = tone(SAMPLE_RATE_HZ, 2.0, vibrato(upper_hz, upper_rate_hz, 50.0));
        let [slow, fast] = &voices(&mixed(&lower, &upper, under_db))[..] else { panic!("{upper_hz} Hz") };
        assert_near(slow.rate_hz(), 5.0, 0.02);
        assert_near(fast.rate_hz(), upper_rate_hz, 0.02);
        assert_near(slow.extent_cents(), 70.0, 5.0);
        assert_near(fast.extent_cents(), 50.0, 5.0);
    }
}

#[test]
fn a_straight_voice_beside_one_with_vibrato_has_none() {
    let lower = tone(SAMPLE_RATE_HZ, 1.5, vibrato(220.0, 5.0, 70.0));
    let [voice] = &voices(&mixed(&lower, &tone(SAMPLE_RATE_HZ, 1.5, |_| 349.2), 3.0))[..] else { panic!() };
    assert_near(voice.extent_cents(), 70.0, 2.0);
}

#[test]
fn the_time_accumulator_finds_where_a_vibrato_starts_and_stops_within_a_note() {
    let pitch_hz = |time_s: f64| if (1.0..2.5).contains(&time_s) { vibrato(300.0, 6.0, 60.0)(time_s) } else { 300.0 };
    let [voice] = &voices(&with_noise(&tone(SAMPLE_RATE_HZ, 3.5, pitch_hz), 30.0, 1))[..] else { panic!() };
    assert_near(voice.start_s(), 1.0, 0.04);
    assert_near(voice.end_s(), 2.5, 0.04);
}

/// Notes whose vibrato keeps its phase through the rest at 2 s.
fn two_like_notes(rest_s: f64) -> Vec<f64> {
    let amplitude = |number: usize, _, time_s| f64::from(!(2.0..2.0 + rest_s).contains(&time_s)) / number as f64;
    harmonics(SAMPLE_RATE_HZ, 4.0, vibrato(220.0, 6.0, 80.0), amplitude)
}

#[test]
fn a_rest_parts_two_like_notes() {
    for (rest_s, snr_db) in [(0.1, 40.0), (0.2, 15.0), (0.5, 5.0)] {
        let mut found = voices(&with_noise(&two_like_notes(rest_s), snr_db, 1));
        found.sort_by(|a, b| a.start_s().total_cmp(&b.start_s()));
        let [first, second] = &found[..] else { panic!("{rest_s} s") };
        assert_near(first.end_s(), 2.0, 0.05);
        assert_near(second.start_s(), 2.0 + rest_s, 0.05);
    }
}

#[test]
fn a_rest_parts_one_voice_while_another_sings_on() {
    let other = tone(SAMPLE_RATE_HZ, 4.0, vibrato(349.2, 5.0, 50.0));
    let [held, first, second] = &voices(&mixed(&two_like_notes(0.3), &other, 3.0))[..] else { panic!() };
    assert_near(held.end_s() - held.start_s(), 4.0, 0.1);
    assert_near(first.end_s().min(second.end_s()), 2.0, 0.05);
    assert_near(first.start_s().max(second.start_s()), 2.3, 0.05);
}

#[test]
fn a_long_held_note_leaves_one_whole_ridge_a_harmonic() {
    let [voice] = &voices(&with_noise(&tone(SAMPLE_RATE_HZ, 10.0, vibrato(700.0, 6.0, 40.0)), 30.0, 1))[..] else {
        panic!()
    };
    assert_eq!(voice.ridges().len(), 4);
    for ridge in voice.ridges() {
        assert_near(ridge.end_s() - ridge.start_s(), 10.0, 0.08);
        assert_near(ridge.curve().rate_hz(), 6.0, 1e-3);
    }
}

#[test]
fn silence_noise_straight_tones_and_glides_have_no_ridges() {
    let chord = mixed(&tone(SAMPLE_RATE_HZ, 2.0, |_| 220.0), &tone(SAMPLE_RATE_HZ, 2.0, |_| 277.2), 0.0);
    let glide = tone(SAMPLE_RATE_HZ, 2.0, |time_s| shifted(200.0, 300.0 * time_s));
    for samples in [vec![0.0; 16_000], Noise::new(1).normals(80_000), with_noise(&chord, 20.0, 2), chord, glide] {
        assert_eq!(voices(&samples), []);
    }
}
