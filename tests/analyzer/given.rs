//! Notes whose bounds the user gives.

use std::ops::Range;

use vibrato_dsp::signal::PitchTrack;
use vibrato_dsp::{Analysis, Analyzer, Result};

use super::support::*;
use crate::common::{cents, sampled, shifted, tone};

fn given(notes_s: &[(f64, f64)]) -> Result<Analyzer> {
    Analyzer::default().with_notes_s(notes_s.iter().map(|&(start, end)| Range { start, end }))
}

fn analyze_given(notes_s: &[(f64, f64)], pitch: PitchTrack) -> Analysis {
    sound(given(notes_s).unwrap().analyze_pitch(pitch).unwrap())
}

fn bounds_ms(analysis: &Analysis) -> Vec<[i64; 2]> {
    analysis.notes().iter().map(|note| [note.start_s(), note.end_s()].map(|s| (1000.0 * s).round() as i64)).collect()
}

#[test]
fn a_repeated_pitch_is_cut_where_the_user_says_and_a_late_vibrato_starts_where_it_does() {
    let swing_cents = |t: f64| match t {
        0.8..2.0 => 60.0 * sine(5.0, t),
        2.0.. => 30.0 * sine(6.5, t - 2.0),
        _ => 0.0,
    };
    let samples = tone(SAMPLE_RATE_HZ, 4.0, |t| shifted(330.0, swing_cents(t)));
    let notes_s = [(2.0, 3.7), (0.101, 2.0)];
    let from_audio = analyze_with(&given(&notes_s).unwrap(), &samples, SAMPLE_RATE_HZ);
    for analysis in [from_audio, analyze_given(&notes_s, contour(4.0, swing_cents))] {
        assert_eq!(bounds_ms(&analysis), [[100, 1995], [2000, 3700]]);
        near!(analysis.vibratos()[0].curves().extent().value_at(1.4), 60.0, 0.5);
        for (note, [delay_s, rate_hz, extent_cents]) in
            analysis.notes().iter().zip([[0.7, 5.0, 60.0], [0.0, 6.5, 30.0]])
        {
            near!(note.vibrato_delay_s().unwrap(), delay_s, 0.05, "{}", outline(&analysis));
            near!(note.vibrato_rate_hz().unwrap(), rate_hz, 0.05);
            // The mean takes in the quarter of a cycle by which a span reaches past a sudden onset.
            near!(note.vibrato_extent_cents().unwrap() / extent_cents, 1.0, 0.04);
        }
    }
}

#[test]
fn a_given_note_stays_one_across_a_step_and_a_rest() {
    let f0_hz = sampled(200.0, 5.0, |t| match t {
        0.5..0.8 => 392.0,
        0.8..2.0 => shifted(440.0, 40.0 * sine(5.0, t)),
        2.2..4.6 => shifted(440.0, 70.0 * sine(6.5, t)),
        _ => 0.0,
    });
    let pitch = PitchTrack::from_times(&sampled(200.0, 5.0, |t| t), &f0_hz).unwrap();
    let analysis = analyze_given(&[(0.0, 0.3), (0.4, 4.8), (7.0, 8.0)], pitch);
    assert_eq!((bounds_ms(&analysis), analysis.vibratos_of(0).len()), (vec![[400, 4800]], 2));
    let note = analysis.notes()[0];
    near!(cents(440.0, note.pitch_hz()), 0.0, 0.5);
    near!(note.vibrato_rate_hz().unwrap(), 6.0, 0.03);
    near!(note.vibrato_extent_cents().unwrap(), 60.0, 0.7);
    near!(note.vibrato_share(), 3.6 / 4.4, 0.02);
    assert_eq!(
        [0.15, 0.398, 2.1, 4.803, 7.5, f64::NAN].map(|t| analysis.note_index_at(t)),
        [None, Some(0), Some(0), None, None, None]
    );
}

#[test]
fn the_notes_that_were_found_give_the_same_analysis_back() {
    let melody = contour(4.0, |t| 300.0 * step(t, 1.5, 0.08) - 500.0 * step(t, 2.9, 0.08) + 50.0 * sine(5.7, t));
    let found = analyze_pitch(melody.clone());
    let notes_s: Vec<(f64, f64)> = found.notes().iter().map(|note| (note.start_s(), note.end_s())).collect();
    assert_eq!(notes_s.len(), 3);
    assert!(analyze_given(&notes_s, melody) == found);
}

#[test]
fn no_notes_are_no_notes_and_a_small_overlap_goes_to_the_later() {
    let steady = || contour(2.0, |t| 50.0 * sine(6.0, t));
    let none = analyze_given(&[], steady());
    assert!(none.notes().is_empty() && none.vibratos().is_empty());
    assert_eq!(bounds_ms(&analyze_given(&[(-1.0, 1.04), (1.0, 9.0)], steady())), [[0, 995], [1000, 1995]]);
}

#[test]
fn bounds_that_make_no_sense_are_named() {
    refused!(
        given(&[(0.0, 1.0), (2.0, 2.0)]),
        InvalidEntry,
        "end in seconds at index 1 is 2, but must be after its start"
    );
    refused!(
        given(&[(0.9, 2.0), (0.0, 1.0)]),
        InvalidEntry,
        "index 0 is 0.9, but must be outside the note from 0 to 1"
    );
    refused!(given(&[(0.0, 1.0), (0.97, 0.99)]), InvalidEntry, "index 1");
    refused!(given(&[(f64::NAN, 1.0)]), InvalidEntry, "index 0 is NaN");
}
