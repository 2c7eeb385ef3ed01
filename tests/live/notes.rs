//! A note's name, its start and its summary.

use std::f64::consts::TAU;

use vibrato_dsp::live::{NoteEvent, NoteSummary, Reading};
use vibrato_dsp::{Analyzer, Audio};

use super::{SAMPLE_RATE_HZ, analyzer, between, feed, percent_off, read, vowel};
use crate::common::{cents, shifted, vibrato};

pub fn summaries(readings: &[Reading]) -> Vec<NoteSummary> {
    let ended = |event| if let NoteEvent::Ended(summary) = event { Some(summary) } else { None };
    readings.iter().filter_map(Reading::event).filter_map(ended).collect()
}

fn shown(readings: &[Reading], from_s: f64) -> Vec<String> {
    let mut names: Vec<String> =
        between(readings, from_s..99.0).filter_map(|read| Some(read.note()?.to_string())).collect();
    names.dedup();
    names
}

#[test]
fn the_name_holds_still_from_before_a_wide_vibrato_is_recognised() {
    for (rate_hz, phase_rad) in [(4.5, 0.0), (5.5, 1.5), (6.5, 3.0), (5.0, 4.5)] {
        let readings = read(&vowel(1.5, 1, |t| shifted(330.0, 130.0 * (TAU * rate_hz * t + phase_rad).sin())));
        assert!(between(&readings, 0.0..0.25).all(|reading| reading.vibrato().is_none()));
        assert_eq!(shown(&readings, 0.2), ["E4"], "{rate_hz} Hz");
        assert!(shown(&readings, 0.0).len() <= 2, "{rate_hz} Hz");
    }
}

#[test]
fn a_note_that_wanders_across_the_border_keeps_one_name() {
    for extent_cents in [0.0, 60.0] {
        let wander = |t: f64| 50.0 + 14.0 * (TAU * 0.7 * t).sin();
        let readings = read(&vowel(4.0, 1, |t| shifted(vibrato(440.0, 5.5, extent_cents)(t), wander(t))));
        assert_eq!(shown(&readings, 0.0).len(), 1, "±{extent_cents} cents");
        assert!(readings.iter().all(|reading| reading.note().is_some() == reading.f0_hz().is_some()));
    }
}

/// Three notes, legato and then after a rest. The first and the last have a late, uneven vibrato.
fn phrase() -> Vec<f64> {
    let swing = |t: f64, delay_s: f64, rate_hz: f64| {
        let phase_rad = TAU * rate_hz * (t - delay_s) + 0.3 * (TAU * 1.1 * t).sin();
        ((t - delay_s) / 0.05).clamp(0.0, 1.0) * (1.0 + 0.12 * (TAU * 1.3 * t).sin()) * phase_rad.sin()
    };
    let legato = |t: f64| if t < 2.0 { 12.0 + 60.0 * swing(t, 0.5, 5.4) } else { 300.0 - 15.0 };
    let last = vowel(2.2, 2, |t| shifted(196.0, -20.0 + 35.0 * swing(t, 0.3, 6.3)));
    [vec![0.0; 4000], vowel(2.8, 1, |t| shifted(261.63, legato(t))), vec![0.0; 6000], last].concat()
}

#[test]
fn starts_and_ends_take_turns_and_each_summary_agrees_with_the_offline_note() {
    let (samples, mut live) = (phrase(), analyzer());
    let readings = feed(&mut live, &samples);
    let began: Vec<bool> =
        readings.iter().filter_map(Reading::event).map(|event| matches!(event, NoteEvent::Began { .. })).collect();
    assert_eq!(began, [true, false, true, false, true]);
    let found = [summaries(&readings), live.finish_note().into_iter().collect()].concat();
    assert_eq!(live.finish_note(), None);

    let offline = Analyzer::default().analyze(Audio::new(&samples, SAMPLE_RATE_HZ).unwrap()).unwrap();
    assert_eq!((found.len(), offline.notes().len()), (3, 3));
    for (index, (summary, expected)) in found.iter().zip(offline.notes()).enumerate() {
        let (note, case) = (summary.note(), format!("{summary:?}\n{expected:?}"));
        assert!(note.name() == expected.name() && cents(note.pitch_hz(), expected.pitch_hz()).abs() < 3.0, "{case}");
        assert!(
            (note.start_s() - expected.start_s()).abs() < 0.05 && (note.end_s() - expected.end_s()).abs() < 0.05,
            "{case}"
        );
        let [vibrato] = offline.vibratos_of(index) else {
            assert_eq!((note.vibrato_rate_hz(), summary.regularity()), (None, None));
            continue;
        };
        assert!((note.vibrato_delay_s().unwrap() - expected.vibrato_delay_s().unwrap()).abs() < 0.08, "{case}");
        assert!(percent_off(note.vibrato_rate_hz().unwrap(), vibrato.rate_hz()) < 1.5, "{case}");
        assert!(percent_off(note.vibrato_extent_cents().unwrap(), vibrato.extent_cents()) < 3.0, "{case}");
        let (regularity, expected) = (summary.regularity().unwrap(), vibrato.regularity());
        assert!(percent_off(regularity.jitter(), expected.jitter()) < 25.0, "{regularity:?} {expected:?}");
        assert!(percent_off(regularity.shimmer(), expected.shimmer()) < 25.0, "{regularity:?} {expected:?}");
    }
}

#[test]
fn a_start_is_known_within_a_fifth_of_a_second() {
    let first = read(&phrase()).into_iter().find(|reading| reading.event().is_some()).unwrap();
    let Some(NoteEvent::Began { start_s, name, .. }) = first.event() else { panic!("{first:?}") };
    assert!((start_s - 0.25).abs() < 0.015 && first.time_s() < 0.45 && name.to_string() == "C4", "{first:?}");
}
