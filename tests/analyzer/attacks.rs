//! What the level says of where notes start, and what belongs to a note without being at its pitch.

use super::support::*;
use crate::common::{harmonics, shifted, tone, vibrato, with_noise};

/// A tone whose level follows `level_db(time_s)`.
fn shaped(duration_s: f64, pitch_hz: impl Fn(f64) -> f64, level_db: impl Fn(f64) -> f64) -> Vec<f64> {
    harmonics(SAMPLE_RATE_HZ, duration_s, pitch_hz, |k, _, t| 0.2 / k as f64 * 10_f64.powf(level_db(t) / 20.0))
}

/// 1 at `middle_s`, and 0 further than `reach_s` from it.
fn notch(time_s: f64, middle_s: f64, reach_s: f64) -> f64 {
    (1.0 - (time_s - middle_s).abs() / reach_s).max(0.0)
}

#[test]
fn each_pluck_on_one_pitch_has_its_own_vibrato() {
    let vibratos = [(5.0, 30.0), (6.5, 70.0), (5.0, 30.0)];
    for pitch_hz in [110.0, 247.0, 660.0] {
        let plucks = vibratos.map(|(rate_hz, extent)| shaped(1.0, vibrato(pitch_hz, rate_hz, extent), |t| -14.0 * t));
        let analysis = analyze(&plucks.concat());
        assert_eq!([analysis.notes().len(), analysis.vibratos().len()], [3, 3], "{}", outline(&analysis));
        for (index, (found, (rate_hz, extent_cents))) in analysis.vibratos().iter().zip(vibratos).enumerate() {
            near!(analysis.notes()[index].start_s(), index as f64, 0.02, "{pitch_hz} Hz");
            near!(found.rate_hz() / rate_hz, 1.0, 0.02, "{pitch_hz} Hz");
            near!(found.extent_cents() / extent_cents, 1.0, 0.03, "{pitch_hz} Hz");
        }
    }
}

#[test]
fn tongued_notes_on_one_pitch_are_counted() {
    for (length_s, depth_db) in [(0.6, 8.0), (0.4, 12.0), (0.16, 20.0)] {
        let level_db = |t: f64| (1..5).map(|n| -depth_db * notch(t, f64::from(n) * length_s, 0.03)).sum();
        let analysis = analyze(&shaped(5.0 * length_s, |_| 349.2, level_db));
        assert_eq!(names(&analysis), ["F4"; 5], "{}", outline(&analysis));
        (0..5).for_each(|index| near!(analysis.notes()[index].start_s(), index as f64 * length_s, 0.025));
    }
}

#[test]
fn a_vibratos_own_swing_in_level_splits_no_note() {
    for (rate_hz, depth_db) in [(3.5, 6.0), (5.5, 4.0), (5.5, 12.0), (7.0, 15.0)] {
        let samples = shaped(2.5, vibrato(440.0, rate_hz, 40.0), |t| depth_db * (sine(rate_hz, t + 0.02) - 1.0));
        near!(only_vibrato(&analyze(&samples)).rate_hz(), rate_hz, 0.02);
    }
}

#[test]
fn a_deep_tremolo_is_one_note_and_quick_plucks_are_many() {
    assert_eq!(names(&analyze(&shaped(2.0, |_| 523.3, |t| 8.0 * (sine(5.0, t) - 1.0)))), ["C5"]);
    assert_eq!(names(&analyze(&shaped(1.2, |_| 523.3, |t| -60.0 * (t % 0.2)))), ["C5"; 6]);
}

#[test]
fn a_quick_run_into_a_long_note_keeps_all_its_notes() {
    let steps = [200.0, 200.0, 100.0, 200.0, 200.0, 200.0, 100.0];
    let melody = |t: f64| (1..).zip(steps).map(|(n, cents)| cents * step(t, 0.085 * f64::from(n), 0.025)).sum();
    let analysis = analyze(&tone(SAMPLE_RATE_HZ, 1.3, |t| shifted(261.63, melody(t))));
    assert_eq!(names(&analysis), ["C4", "D4", "E4", "F4", "G4", "A4", "B4", "C5"]);
}

#[test]
fn a_swell_and_a_sudden_piano_are_no_attacks_and_lose_no_note() {
    assert_eq!(names(&analyze(&shaped(3.0, |_| 440.0, |t| -20.0 * notch(t, 1.5, 1.2)))), ["A4"]);
    let pitch_hz = |t: f64| shifted(440.0, 300.0 * step(t, 1.0, 0.05));
    assert_eq!(names(&analyze(&shaped(2.0, pitch_hz, |t| -25.0 * step(t, 1.0, 0.05)))), ["A4", "C5"]);
}

#[test]
fn a_scoop_and_a_fall_belong_to_their_note() {
    let cents = |t: f64| -170.0 * (1.0 - step(t, 0.13, 0.12)) - 250.0 * step(t, 1.4, 0.12);
    let analysis = analyze(&tone(SAMPLE_RATE_HZ, 1.5, |t| shifted(220.0, cents(t))));
    assert_eq!(names(&analysis), ["A3"]);
    near!(analysis.notes()[0].duration_s(), 1.5, 0.03);
    near!(analysis.notes()[0].cents_off(), 0.0, 1.0);
}

#[test]
fn a_short_note_that_holds_its_pitch_is_no_scoop() {
    let cents = |t: f64| 200.0 * step(t, 0.17, 0.03) + 200.0 * step(t, 1.0, 0.03) + 100.0 * step(t, 1.12, 0.03);
    assert_eq!(names(&analyze(&tone(SAMPLE_RATE_HZ, 2.0, |t| shifted(261.63, cents(t))))), ["C4", "D4", "E4", "F4"]);
}

#[test]
fn a_note_that_dies_into_the_noise_is_one_note() {
    for seed in 1..=4 {
        let beating = shaped(4.0, |_| 196.0, |t| -14.0 * t + 2.0 * sine(1.7, t));
        let analysis = analyze(&with_noise(&beating, 22.0, seed));
        assert_eq!(names(&analysis), ["G3"], "{}", outline(&analysis));
    }
}

#[test]
fn a_soft_tongue_starts_a_note_though_it_spares_the_fundamental() {
    for pitch_hz in [147.0, 262.0, 440.0] {
        // The level dips by under 2 dB.
        let damped = |t: f64| step(t, 0.95, 0.02) - step(t, 1.0, 0.02);
        let amplitude = |k: f64, t: f64| if k > 1.0 { 0.15 / k * (1.0 - 0.95 * damped(t)) } else { 0.2 };
        let analysis = analyze(&harmonics(SAMPLE_RATE_HZ, 2.0, |_| pitch_hz, |k, _, t| amplitude(k as f64, t)));
        assert_eq!(analysis.notes().len(), 2, "{}", outline(&analysis));
        near!(analysis.notes()[1].start_s(), 1.0, 0.015, "{pitch_hz} Hz");
    }
}

#[test]
fn a_sung_note_starts_on_its_vowel_and_not_on_the_hum_before_it() {
    for (pitch_hz, extent_cents) in [(147.0, 0.0), (220.0, 40.0), (330.0, 0.0)] {
        // The pitch moves at 0.9 s, within an m that lasts until 1 s and is as strong as the vowels.
        let cents = |t: f64| 300.0 * step(t, 0.9, 0.06) + extent_cents * sine(5.5, t);
        let hum = |t: f64| step(t, 0.82, 0.04) - step(t, 1.0, 0.03);
        let amplitude = |k: f64, t: f64| 0.2 / k * if k > 1.0 { 1.0 - 0.9 * hum(t) } else { 1.0 + 0.25 * hum(t) };
        let pitch = |t: f64| shifted(pitch_hz, cents(t));
        let analysis = analyze(&harmonics(SAMPLE_RATE_HZ, 2.0, pitch, |k, _, t| amplitude(k as f64, t)));
        assert_eq!(analysis.notes().len(), 2, "{}", outline(&analysis));
        near!(analysis.notes()[1].start_s(), 1.0, 0.015, "{pitch_hz} Hz");
        // The m has the second note's pitch, so it is no part of the first one's vibrato.
        assert!(analysis.vibratos().iter().all(|found| found.end_s() < 0.93 || found.start_s() > 0.98));
    }
}
