//! Where notes and vibratos begin and end, and what a note says of itself.

use super::support::*;
use crate::common::{harmonics, shifted, tone, vibrato};

#[test]
fn a_note_has_its_name_and_its_distance_from_it() {
    for (tempered_hz, cents_off, name) in [(82.407, -35.0, "E2"), (277.183, 12.0, "C#4"), (987.767, 45.0, "B5")] {
        let pitch_hz = shifted(tempered_hz, cents_off);
        // Seven cycles and a half, so that the plain mean of the contour is three cents sharp.
        let analysis = analyze(&tone(SAMPLE_RATE_HZ, 1.5, vibrato(pitch_hz, 5.0, 70.0)));
        assert_eq!(names(&analysis), [name]);
        near!(analysis.notes()[0].cents_off(), cents_off, 0.3);
        near!(analysis.notes()[0].pitch_hz() / pitch_hz, 1.0, 2e-4);
    }
}

#[test]
fn a_late_vibrato_has_its_delay_and_its_share() {
    for (delay_s, length_s) in [(0.3, 1.6), (0.8, 0.8), (1.2, 0.6)] {
        let pitch_hz = |t: f64| vibrato(330.0, 5.0, 50.0)((t - delay_s).clamp(0.0, length_s));
        let analysis = analyze(&[vec![0.0; 4000], tone(SAMPLE_RATE_HZ, 2.4, pitch_hz), vec![0.0; 4000]].concat());
        near!(only_vibrato(&analysis).end_s(), 0.25 + delay_s + length_s, 0.05);
        let note = analysis.notes()[0];
        near!(note.start_s(), 0.25, 0.02);
        near!(note.duration_s(), 2.4, 0.04);
        near!(note.vibrato_delay_s().unwrap(), delay_s, 0.05);
        near!(note.vibrato_share(), length_s / 2.4, 0.04);
    }
}

#[test]
fn a_note_may_have_two_vibratos() {
    let wave = |t: f64| 40.0 * sine(5.0, t.min(1.0)) + 70.0 * sine(7.0, t.max(2.0));
    let analysis = analyze_pitch(contour(3.5, wave));
    let [first, second] = analysis.vibratos_of(0) else { panic!("{}", outline(&analysis)) };
    near!(first.rate_hz(), 5.0, 0.05);
    near!(second.rate_hz(), 7.0, 0.05);
    near!(analysis.notes()[0].vibrato_share(), 2.5 / 3.5, 0.03);
    assert_eq!(analysis.longest_vibrato(), Some(second));
}

#[test]
fn legato_notes_are_parted_under_a_vibrato_wider_than_their_steps() {
    for (rate_hz, extent_cents) in [(5.0, 60.0), (5.6, 120.0), (6.3, 150.0), (7.1, 100.0)] {
        let melody = |t: f64| 200.0 * step(t, 1.2, 0.1) + 100.0 * step(t, 2.4, 0.1) - 500.0 * step(t, 3.6, 0.1);
        let analysis =
            analyze(&tone(SAMPLE_RATE_HZ, 4.8, |t| shifted(440.0, melody(t) + extent_cents * sine(rate_hz, t))));
        let case = format!("±{extent_cents} cents: {}", outline(&analysis));
        assert_eq!(names(&analysis), ["A4", "B4", "C5", "G4"], "{case}");
        for (index, note) in analysis.notes().iter().enumerate() {
            let [found] = analysis.vibratos_of(index) else { panic!("{case}") };
            near!(note.start_s(), 1.2 * index as f64, 0.08, "{case}");
            near!(note.cents_off(), 0.0, 5.0, "{case}");
            near!(note.vibrato_share(), 1.0, 0.15, "{case}");
            near!(found.rate_hz() / rate_hz, 1.0, 0.02, "{case}");
            near!(found.extent_cents() / extent_cents, 1.0, 0.05, "{case}");
        }
    }
}

#[test]
fn a_quick_scale_is_its_notes_and_no_vibrato() {
    let steps = [200.0, 200.0, 100.0, 200.0, 200.0, 200.0, 100.0];
    let melody = |t: f64| (1..).zip(steps).map(|(n, cents)| cents * step(t, 0.16 * f64::from(n), 0.04)).sum();
    let analysis = analyze(&tone(SAMPLE_RATE_HZ, 1.28, |t| shifted(261.63, melody(t))));
    assert_eq!(names(&analysis), ["C4", "D4", "E4", "F4", "G4", "A4", "B4", "C5"]);
    assert!(analysis.notes().iter().all(|note| note.vibrato_delay_s().is_none() && note.vibrato_share() == 0.0));
}

#[test]
fn a_scoop_into_a_note_moves_neither_its_pitch_nor_its_vibrato() {
    let [plain, scooped] = [0.0, 250.0].map(|scoop_cents| {
        analyze_pitch(contour(2.0, |t| 50.0 * sine(6.0, t.max(0.25)) - scoop_cents * (1.0 - t / 0.12).max(0.0)))
    });
    near!(only_vibrato(&scooped).extent_cents(), only_vibrato(&plain).extent_cents(), 0.5);
    near!(only_vibrato(&scooped).extent_cents(), 50.0, 1.5);
    near!(scooped.notes()[0].cents_off(), 0.0, 2.0);
}

#[test]
fn a_note_is_whole_across_the_pieces_of_a_long_recording() {
    let wave = vibrato(523.0, 5.7, 60.0);
    let analysis = analyze(&harmonics(SAMPLE_RATE_HZ, 22.0, wave, |k, _, _| 0.2 / k as f64));
    near!(worst_error_cents(analysis.pitch(), 0.1, wave), 0.0, 0.3);
    let found = only_vibrato(&analysis);
    near!(found.duration_s(), 22.0, 0.05);
    for frame in 3900..4100 {
        let pitch = analysis.pitch();
        near!(pitch.confidence()[frame], pitch.confidence()[2000], 0.01);
        near!(pitch.level().unwrap().values()[frame], pitch.level().unwrap().values()[2000], 0.05);
        near!(found.curves().extent().value_at(pitch.time_s(frame)), 60.0, 0.1);
    }
}
