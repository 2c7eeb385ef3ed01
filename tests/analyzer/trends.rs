//! The trends of a vibrato, the uncertainty of its delay, and a recording's tuning.

use std::f64::consts::TAU;

use vibrato_dsp::Analyzer;
use vibrato_dsp::signal::Tuning;

use super::support::*;
use crate::common::convolution::with_tail;
use crate::common::{Noise, shifted, tone, vibrato, with_noise};

#[test]
fn the_trends_of_a_note_are_those_put_in() {
    for (rate_trend, extent_trend) in [(0.4, 12.0), (-0.25, -8.0), (0.1, 25.0)] {
        let cents = |t: f64| (55.0 + extent_trend * t) * sine(5.5 + 0.5 * rate_trend * t, t);
        let analysis = analyze(&with_noise(&tone(SAMPLE_RATE_HZ, 2.5, |t| shifted(294.0, cents(t))), 30.0, 1));
        let (found, summary) = (only_vibrato(&analysis), analysis.summary());
        near!(
            found.rate_trend_hz_per_s().unwrap(),
            rate_trend,
            found.rate_trend_uncertainty_hz_per_s().unwrap().min(0.005)
        );
        near!(found.extent_trend_cents_per_s().unwrap(), extent_trend, 0.1);
        assert!((0.1..1.0).contains(&found.extent_trend_uncertainty_cents_per_s().unwrap()));
        near!(summary.rate_trend_hz_per_s().unwrap().mean(), rate_trend, 0.005);
        near!(summary.extent_trend_cents_per_s().unwrap().mean(), extent_trend, 0.1);
    }
}

#[test]
fn under_three_cycles_there_is_no_trend() {
    let analysis = analyze_pitch(contour(0.5, |t| 60.0 * sine(5.5, t)));
    let found = only_vibrato(&analysis);
    assert_eq!([found.rate_trend_hz_per_s(), found.extent_trend_uncertainty_cents_per_s()], [None; 2]);
    refused!(analysis.summary().rate_trend_hz_per_s(), Degenerate, "no note has any");
}

#[test]
fn the_intervals_of_the_delay_and_the_trends_hold_as_often_as_they_claim() {
    let (mut random, mut held, mut widths_s) = (Noise::new(8), [0; 3], Vec::new());
    for index in 0..60 {
        let [onset_s, growth_s, rate_hz, extent_cents, pitch_hz, phase_rad] =
            [(0.2, 0.7), (0.02, 0.3), (4.8, 6.5), (30.0, 90.0), (130.0, 520.0), (0.0, TAU)]
                .map(|(a, b)| random.uniform(a, b));
        let swing = |t: f64| ((t - onset_s) / growth_s).clamp(0.0, 1.0) * (TAU * rate_hz * t + phase_rad).sin();
        let flutter = |t: f64| 3.0 * sine(3.1, t + phase_rad) * sine(7.3, t);
        let dry = tone(SAMPLE_RATE_HZ, 2.4, |t| shifted(pitch_hz, extent_cents * swing(t) + flutter(t)));
        let samples = if index % 3 == 2 { with_tail(&dry, SAMPLE_RATE_HZ, 1.2, -4.0, index) } else { dry };
        let analysis = analyze(&with_noise(&samples, [35.0, 8.0, 35.0][index as usize % 3], index));
        let (note, found) = (analysis.notes()[0], analysis.longest_vibrato().unwrap());
        let errors = [
            (note.vibrato_delay_s().unwrap() - onset_s, note.vibrato_delay_uncertainty_s()),
            (found.rate_trend_hz_per_s().unwrap(), found.rate_trend_uncertainty_hz_per_s()),
            (found.extent_trend_cents_per_s().unwrap(), found.extent_trend_uncertainty_cents_per_s()),
        ];
        held.iter_mut()
            .zip(errors)
            .for_each(|(count, (error, reach))| *count += u32::from(error.abs() <= reach.unwrap()));
        widths_s.extend(note.vibrato_delay_uncertainty_s());
    }
    let width_s = crate::common::median(widths_s);
    println!("of 60 notes, {held:?} hold the delay and the two trends; the delay's half-width is {width_s:.2} s");
    // An interval that holds 95 % holds 54 of 60 or more in 97 % of such trials.
    assert!(held.iter().all(|&count| count >= 54) && width_s < 0.16, "{held:?} {width_s}");
}

/// Five notes of C major, each some cents off.
fn scale(a4_hz: f64) -> Vec<f64> {
    let note = |cents: f64| tone(SAMPLE_RATE_HZ, 0.6, vibrato(shifted(a4_hz, cents), 5.5, 30.0));
    [-908.0, -692.0, -506.0, -394.0, -200.0].map(note).concat()
}

#[test]
fn a_fast_tape_and_a_baroque_pitch_get_their_own_tunings_and_the_right_names() {
    let baroque = Analyzer::default().with_tuning(Tuning::new(415.0).unwrap());
    for (analyzer, a4_hz) in [(Analyzer::default(), 452.0), (Analyzer::default(), 429.0), (baroque, 408.0)] {
        let plain = analyze_with(&analyzer, &scale(a4_hz), SAMPLE_RATE_HZ);
        let tuned = analyze_with(&analyzer.with_estimated_tuning(), &scale(a4_hz), SAMPLE_RATE_HZ);
        near!(plain.estimated_a4_hz().unwrap(), a4_hz, 0.2);
        near!(tuned.estimated_a4_hz().unwrap(), plain.estimated_a4_hz().unwrap(), 1e-9);
        assert_eq!(names(&tuned), ["C4", "D4", "E4", "F4", "G4"]);
        near!(tuned.notes()[1].cents_off(), 8.0, 1.5);
    }
    assert_ne!(names(&analyze(&scale(452.0)))[1], "D4");
}

#[test]
fn notes_that_agree_on_no_tuning_give_none() {
    assert_eq!(analyze(&[0.0; 4000]).estimated_a4_hz(), None);
    assert_eq!(analyze_pitch(contour(4.0, |t| 225.0 * t.floor())).estimated_a4_hz(), None);
}
