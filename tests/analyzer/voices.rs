//! Several voices, with no score.

use std::ops::ControlFlow;

use proptest::prelude::*;
use vibrato_dsp::pitch::YinTracker;
use vibrato_dsp::{Analyzer, Audio, Ensemble, Error, ScoreNote, Voices};

use super::support::*;
use crate::common::accompaniment::chords;
use crate::common::hostile::{config, values};
use crate::common::{harmonics, mixed, shifted, with_noise};

/// A part's rate and extent, and its notes as MIDI numbers with their ends. 0 is a rest.
pub fn sing((rate_hz, extent_cents): (f64, f64), notes: &[(f64, f64)]) -> Vec<f64> {
    let at = |t: f64| notes.partition_point(|note| note.1 <= t).min(notes.len() - 1);
    let held = |index: usize| {
        (0..=index).rev().chain(index..notes.len()).map(|at| notes[at].0).find(|&midi| midi > 0.0).unwrap()
    };
    let glided = |t: f64| {
        let steps = (1..notes.len()).map(|next| (held(next) - held(next - 1)) * step(t, notes[next - 1].1, 0.04));
        100.0 * (held(0) + steps.sum::<f64>() - 69.0)
    };
    let pitch_hz = |t: f64| shifted(440.0, glided(t) + extent_cents * sine(rate_hz, t + 0.1 * extent_cents));
    let sounds = |t: f64| f64::from(notes[at(t)].0 > 0.0);
    harmonics(SAMPLE_RATE_HZ, notes[notes.len() - 1].1, pitch_hz, |k, _, t| {
        if k <= 12 { 0.1 * sounds(t) / k as f64 } else { 0.0 }
    })
}

pub fn together(parts: &[Vec<f64>]) -> Vec<f64> {
    with_noise(&(0..parts[0].len()).map(|at| parts.iter().map(|part| part[at]).sum()).collect::<Vec<_>>(), 50.0, 1)
}

pub fn follow(samples: &[f64], voices: &Voices) -> Ensemble {
    let ensemble = Analyzer::default().analyze_voices(Audio::new(samples, SAMPLE_RATE_HZ).unwrap(), voices).unwrap();
    ensemble.parts().iter().for_each(|part| _ = sound(part.analysis().clone()));
    ensemble
}

const SWINGS: [(f64, f64); 2] = [(6.4, 60.0), (5.0, 35.0)];

/// Each voice rests while the other goes on.
pub fn duet() -> Vec<f64> {
    let upper = sing(SWINGS[0], &[(69.0, 1.5), (0.0, 3.0), (71.0, 4.5), (73.0, 6.0)]);
    together(&[upper, sing(SWINGS[1], &[(61.0, 1.2), (62.0, 3.5), (0.0, 4.6), (64.0, 6.0)])])
}

#[test]
fn a_voice_keeps_the_straight_start_of_its_note() {
    for (upper_hz, lower_hz, delay_s) in [(523.0, 330.0, 0.5), (440.0, 261.6, 1.0), (392.0, 330.0, 0.7)] {
        let voice = |pitch_hz: f64, rate_hz: f64, extent_cents: f64, delay_s: f64| {
            let wave = |t: f64| shifted(pitch_hz, extent_cents * step(t, delay_s, 0.05) * sine(rate_hz, t));
            harmonics(SAMPLE_RATE_HZ, 3.0, wave, |k, _, _| if k <= 12 { 0.1 / k as f64 } else { 0.0 })
        };
        let duet = together(&[voice(upper_hz, 6.4, 70.0, delay_s), voice(lower_hz, 5.2, 40.0, 0.3)]);
        let ensemble = follow(&duet, &Voices::count(2).unwrap());
        let upper = ensemble.parts()[0].analysis();
        near!(upper.notes()[0].start_s(), 0.0, 0.08, "{}", outline(upper));
        near!(upper.notes()[0].vibrato_delay_s().unwrap(), delay_s, 0.12, "{}", outline(upper));
    }
}

#[test]
fn each_voice_of_a_duet_keeps_its_notes_and_its_vibrato_across_rests_and_over_a_piano() {
    for samples in [duet(), mixed(&duet(), &chords(SAMPLE_RATE_HZ, 6.0), 8.0)] {
        let ensemble = follow(&samples, &Voices::count(2).unwrap());
        let expected = [("Voice 1", ["A4", "B4", "C#5"]), ("Voice 2", ["C#4", "D4", "E4"])];
        for ((part, (name, notes)), (rate_hz, extent_cents)) in ensemble.parts().iter().zip(expected).zip(SWINGS) {
            assert_eq!((part.name(), names(part.analysis())), (name, notes.map(String::from).into()));
            assert!(part.shared_s().is_empty() && part.written().is_empty());
            for note in part.analysis().notes() {
                near!(note.vibrato_rate_hz().unwrap(), rate_hz, 0.06, "{name} {}", note.name());
                near!(note.vibrato_extent_cents().unwrap() / extent_cents, 1.0, 0.04, "{name} {}", note.name());
            }
        }
        near!(ensemble.estimated_a4_hz().unwrap(), 440.0, 0.5);
    }
}

#[test]
fn parts_that_are_not_there_have_no_notes() {
    let ensemble = follow(&duet(), &Voices::count(6).unwrap());
    let counts: Vec<usize> = ensemble.parts().iter().map(|part| part.analysis().notes().len()).collect();
    assert_eq!((counts.len(), counts.iter().sum::<usize>()), (6, 6), "{counts:?}");
}

#[test]
fn at_a_unison_no_figure_is_given_that_belongs_to_neither_voice() {
    let upper = sing(SWINGS[0], &[(69.0, 1.5), (65.0, 3.5), (69.0, 5.0)]);
    let samples = together(&[upper, sing(SWINGS[1], &[(62.0, 1.5), (65.0, 3.5), (62.0, 5.0)])]);
    let ensemble = follow(&samples, &Voices::count(2).unwrap());
    assert!(ensemble.parts().iter().flat_map(|part| part.shared_s()).any(|span| span.contains(&2.5)));
    for (part, (rate_hz, extent_cents)) in ensemble.parts().iter().zip(SWINGS) {
        assert!(part.analysis().vibratos().len() >= 2);
        for found in part.analysis().vibratos() {
            near!(found.rate_hz(), rate_hz, 0.1, "{}", outline(part.analysis()));
            near!(found.extent_cents() / extent_cents, 1.0, 0.1, "{}", outline(part.analysis()));
        }
    }
}

#[test]
fn a_part_is_followed_from_one_piece_of_a_long_recording_to_the_next() {
    let ensemble = follow(&duet().repeat(4), &Voices::count(2).unwrap());
    assert_eq!(names(ensemble.parts()[0].analysis()), ["A4", "B4", "C#5"].repeat(4));
    assert_eq!(names(ensemble.parts()[1].analysis()), ["C#4", "D4", "E4"].repeat(4));
}

#[test]
fn progress_rises_to_one_and_can_cancel() {
    let (samples, voices, mut shares) = (duet(), Voices::count(2).unwrap(), Vec::new());
    let (audio, analyzer) = (Audio::new(&samples[..32_000], SAMPLE_RATE_HZ).unwrap(), Analyzer::default());
    let note = |share: f64| {
        shares.push(share);
        ControlFlow::Continue(())
    };
    assert_eq!(analyzer.analyze_voices_with_progress(audio, &voices, note), analyzer.analyze_voices(audio, &voices));
    assert!(
        shares.is_sorted() && shares.len() > 3 && (shares[0], shares[shares.len() - 1]) == (0.0, 1.0),
        "{shares:?}"
    );
    let stop = |share: f64| if share > 0.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    assert_eq!(analyzer.analyze_voices_with_progress(audio, &voices, stop), Err(Error::Cancelled));
}

#[test]
fn a_count_out_of_range_and_settings_for_one_line_are_refused() {
    refused!(Voices::count(0), InvalidParameter, "from 1 to 6");
    refused!(Voices::count(7), InvalidParameter, "from 1 to 6");
    let (audio, voices) = (Audio::new(&[0.0; 100], SAMPLE_RATE_HZ).unwrap(), Voices::count(2).unwrap());
    refused!(
        Analyzer::default().with_tracker(YinTracker::default()).analyze_voices(audio, &voices),
        Degenerate,
        "one line"
    );
    refused!(Analyzer::default().with_notes_s([]).unwrap().analyze_voices(audio, &voices), Degenerate, "one line");
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn any_audio_gives_sound_parts_and_any_score_those_or_a_mismatch(
        samples in values(12_000),
        count in 1..=6_usize,
        notes in prop::collection::vec((1e-9..2.0_f64, 0.0..=127.0, 0..3_u8), 1..40),
    ) {
        prop_assume!(!samples.is_empty() && samples.iter().all(|sample| sample.abs() <= 1e12));
        prop_assert_eq!(follow(&samples, &Voices::count(count).unwrap()).parts().len(), count);
        let written = notes.iter().scan(-3.0_f64, |end_s, &(length_s, midi, part)| {
            Some(ScoreNote::new(std::mem::replace(end_s, *end_s + length_s)..*end_s, midi, part.to_string()))
        });
        let (audio, voices) = (Audio::new(&samples, SAMPLE_RATE_HZ).unwrap(), Voices::score(written).unwrap());
        match Analyzer::default().analyze_voices(audio, &voices) {
            Ok(ensemble) => prop_assert_eq!(ensemble.parts().iter().map(|part| part.written().len()).sum::<usize>(), notes.len()),
            Err(error) => prop_assert!(matches!(error, Error::ScoreMismatch { .. }), "{error}"),
        }
    }
}
