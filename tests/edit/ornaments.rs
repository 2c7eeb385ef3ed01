//! Turns, runs, scoops and trills stay as they were sung.

use std::f64::consts::{PI, TAU};

use vibrato_dsp::VibratoModel;
use vibrato_dsp::edit::{SkipReason, VibratoEditor};

use super::support::*;
use crate::common::{shifted, tone};

const HELD_S: f64 = 1.2;

/// Semitones from 330 Hz, in cents. The first is held, and the others last `note_s`, with glides of `glide_s` between.
fn melody_cents(semitones: &[f64], note_s: f64, glide_s: f64, time_s: f64) -> f64 {
    let step = |(pair, index): (&[f64], i32)| {
        let along = ((time_s - HELD_S - f64::from(index) * note_s) / glide_s).clamp(-0.5, 0.5);
        100.0 * (pair[1] - pair[0]) * (0.5 + 0.5 * (PI * along).sin())
    };
    100.0 * semitones[0] + semitones.windows(2).zip(0..).map(step).sum::<f64>()
}

#[test]
fn a_turn_and_a_run_between_two_vibratos_stay() {
    let figures: [&[f64]; 3] =
        [&[0., 2., 0., -1., 0., -3., -1., -5., -3., -5.], &[0., 2., 0., -1., 0.], &[0., 2., 1., 4., 2., 5., 4., 7.]];
    for semitones in figures {
        for note_s in [0.09, 0.105, 0.12, 0.135, 0.15] {
            let end_s = HELD_S + note_s * (semitones.len() - 2) as f64;
            let melody = |time_s| shifted(330.0, melody_cents(semitones, note_s, 0.07, time_s));
            let extent_cents = |time_s: f64| 60.0 * ((HELD_S - time_s).max(time_s - end_s) / 0.1).clamp(0.0, 1.0);
            let sung = |time_s| shifted(melody(time_s), extent_cents(time_s) * (TAU * 5.5 * time_s).sin());
            let edited = edit(&scaling(0.0), &tone(SAMPLE_RATE_HZ, end_s + HELD_S, sung));
            let [before, within, after] = [0.2..HELD_S - 0.25, HELD_S + 0.08..end_s - 0.08, end_s + 0.25..end_s + 1.0]
                .map(|time_s| largest(&Probe::new(time_s, melody).errors_cents(&edited, 1)));
            assert!(within < 8.0 && before.max(after) < 12.0, "{semitones:?} at {note_s}: {before} {within} {after}");
        }
    }
}

#[test]
fn a_scoop_into_a_vibrato_stays() {
    for phase_rad in [0.0, 1.5, 3.0, 4.5] {
        let melody = |time_s: f64| shifted(330.0, -250.0 * (1.0 - time_s / 0.2).max(0.0).powi(2));
        let extent_cents = |time_s: f64| 60.0 * ((time_s - 0.15) / 0.1).clamp(0.0, 1.0);
        let sung = |time_s| shifted(melody(time_s), extent_cents(time_s) * (TAU * 5.5 * time_s + phase_rad).sin());
        let edited = edit(&scaling(0.0), &tone(SAMPLE_RATE_HZ, 1.5, sung));
        let [scoop, held] = [0.02..0.08, 0.4..1.3].map(|time_s| Probe::new(time_s, melody).errors_cents(&edited, 1));
        assert!(largest(&scoop) < 10.0 && largest(&held) < 5.0, "{phase_rad}: {} {}", largest(&scoop), largest(&held));
    }
}

#[test]
fn a_vibrato_that_runs_through_a_legato_scale_goes() {
    let melody = |time_s: f64| shifted(330.0, melody_cents(&[0., 2., 4., 5., 7.], 0.6, 0.1, time_s));
    let sung = tone(SAMPLE_RATE_HZ, 3.8, |time_s| shifted(melody(time_s), 70.0 * (TAU * 5.5 * time_s).sin()));
    assert_eq!(scaling(0.0).skipped(&analyze(&sung)), []);
    let edited = edit(&scaling(0.0), &sung);
    for start_s in [1.35, 1.95, 2.55] {
        let left_cents = swing(&Probe::new(start_s..start_s + 0.3, melody).errors_cents(&edited, 1));
        assert!(left_cents < 4.0, "{start_s}: {left_cents}");
    }
}

#[test]
fn a_trill_is_left_and_named_unless_ornaments_are_edited_too() {
    let sung = tone(SAMPLE_RATE_HZ, 1.5, |time_s| shifted(440.0, 100.0 * (4.0 * (TAU * 6.0 * time_s).sin()).tanh()));
    let analysis = analyze(&sung);
    let (found, plain) = (&analysis.vibratos()[0], VibratoEditor::default);
    for editor in [scaling(0.0), plain().with_model(VibratoModel::new(5.0, 40.0).unwrap()).unwrap()] {
        let [skipped] = &editor.skipped(&analysis)[..] else { panic!("{:?}", editor.skipped(&analysis)) };
        assert_eq!((skipped.reason(), skipped.time_s()), (SkipReason::Trill, found.start_s()..found.end_s()));
        assert_eq!(editor.skipped_spans_s(&analysis), [skipped.time_s()]);
        assert!(edit(&editor, &sung) == sung);
    }
    assert_eq!(plain().skipped(&analysis), []);
    let [chosen_s] = &scaling(0.0).with_spans_s([0.5..0.9]).unwrap().skipped_spans_s(&analysis)[..] else { panic!() };
    assert_eq!(*chosen_s, 0.5..0.9);

    let editor = scaling(0.0).with_ornaments_kept(false);
    assert_eq!(editor.skipped(&analysis), []);
    assert!(swing(&Probe::new(0.3..1.2, |_| 440.0).errors_cents(&edit(&editor, &sung), 1)) < 10.0);
}
