//! Parts and notes from a score.

use vibrato_dsp::{Analyzer, Audio, Ensemble, ScoreNote, Voices};

use super::support::*;
use super::voices::{follow, sing, together};
use crate::common::accompaniment::chords;
use crate::common::convolution::with_tail;
use crate::common::mixed;

const PARTS: [(&str, (f64, f64)); 4] =
    [("Soprano", (6.3, 60.0)), ("Alto", (5.7, 35.0)), ("Tenor", (5.2, 48.0)), ("Bass", (4.7, 25.0))];
const CHORALE: [[f64; 4]; 5] = [
    [72.0, 67.0, 64.0, 48.0],
    [72.0, 69.0, 65.0, 53.0],
    [74.0, 69.0, 65.0, 50.0],
    [71.0, 67.0, 62.0, 55.0],
    [72.0, 67.0, 64.0, 48.0],
];
const ENDS_S: [f64; 5] = [1.5, 2.6, 4.3, 5.3, 7.0];

fn chorale(semitones: f64) -> Vec<f64> {
    let part = |part: usize| {
        sing(PARTS[part].1, &std::array::from_fn::<_, 5, _>(|at| (CHORALE[at][part] + semitones, ENDS_S[at])))
    };
    together(&[0, 1, 2, 3].map(part))
}

/// Each part is written so many semitones higher.
fn chorale_score(ends_s: [f64; 5], semitones: [f64; 4]) -> Voices {
    let note = |at: usize, part: usize| {
        let start_s = at.checked_sub(1).map_or(0.0, |before| ends_s[before]);
        ScoreNote::new(start_s..ends_s[at], CHORALE[at][part] + semitones[part], PARTS[part].0)
    };
    Voices::score((0..5).flat_map(|at| (0..4).rev().map(move |part| note(at, part)))).unwrap()
}

fn assert_reads_chorale(ensemble: &Ensemble, cents: f64) {
    for (name, (rate_hz, extent_cents)) in PARTS {
        let part = ensemble.parts().iter().find(|part| part.name() == name).unwrap();
        assert_eq!(part.written().len(), 5);
        for (written, end_s) in part.written().iter().zip(ENDS_S) {
            let (note, case) = (part.analysis().notes()[written.note_index().unwrap()], outline(part.analysis()));
            near!(note.end_s(), end_s, 0.15, "{name}: {case}");
            near!(written.cents_from_written().unwrap(), cents, 5.0, "{name}: {case}");
            near!(note.vibrato_rate_hz().unwrap_or(0.0) / rate_hz, 1.0, 0.03, "{name}: {case}");
            near!(note.vibrato_extent_cents().unwrap() / extent_cents, 1.0, 0.1, "{name}: {case}");
        }
    }
}

#[test]
fn four_parts_are_read_note_for_note_at_their_own_tempo_and_at_an_uneven_one() {
    for ends_s in [ENDS_S, [20.0, 45.0, 60.0, 80.0, 100.0]] {
        let ensemble = follow(&chorale(0.0), &chorale_score(ends_s, [0.0; 4]));
        assert_eq!(ensemble.parts().iter().map(|part| part.name()).collect::<Vec<_>>(), PARTS.map(|part| part.0));
        assert_reads_chorale(&ensemble, 0.0);
    }
}

#[test]
fn a_tenor_written_an_octave_up_and_a_baroque_pitch_are_found() {
    let (samples, voices) = (chorale(-1.2), chorale_score([1.0, 2.0, 3.0, 4.0, 5.0], [0.0, 0.0, 12.0, 0.0]));
    let ensemble = follow(&samples, &voices);
    near!(ensemble.estimated_a4_hz().unwrap(), 410.5, 0.5);
    assert_reads_chorale(&ensemble, -120.0);
    let audio = Audio::new(&samples, SAMPLE_RATE_HZ).unwrap();
    let tuned = Analyzer::default().with_estimated_tuning().analyze_voices(audio, &voices).unwrap();
    assert_reads_chorale(&tuned, 0.0);
    assert_eq!(names(tuned.parts()[3].analysis()), ["C3", "F3", "D3", "G3", "C3"]);
}

const TUNE: [f64; 8] = [67.0, 69.0, 71.0, 72.0, 74.0, 71.0, 69.0, 67.0];

fn melody(pitches: &[f64], part: &str) -> Vec<ScoreNote> {
    pitches.iter().zip(0..).map(|(&midi, at)| ScoreNote::new(f64::from(at)..f64::from(at + 1), midi, part)).collect()
}

/// After an introduction of 2.4 s, with notes of 0.8 s.
fn soloist(pitches: [f64; 8]) -> Vec<f64> {
    let notes = pitches.iter().zip(1..).map(|(&midi, at)| (midi, 2.4 + 0.8 * f64::from(at)));
    sing((5.8, 70.0), &[(0.0, 2.4)].into_iter().chain(notes).collect::<Vec<_>>())
}

#[test]
fn of_a_soloist_over_a_piano_in_a_hall_a_dropped_and_a_wrong_note_are_missing() {
    let mut sung = TUNE;
    (sung[2], sung[5]) = (0.0, 76.0);
    let samples = with_tail(&mixed(&soloist(sung), &chords(SAMPLE_RATE_HZ, 8.8), 4.0), SAMPLE_RATE_HZ, 0.8, 6.0, 2);
    let ensemble = follow(&samples, &Voices::score(melody(&TUNE, "Solo")).unwrap());
    let part = &ensemble.parts()[0];
    let found: Vec<_> = part.written().iter().map(|note| note.note_index()).collect();
    assert_eq!(
        found,
        [Some(0), Some(1), None, Some(2), Some(3), None, Some(4), Some(5)],
        "{}",
        outline(part.analysis())
    );
    near!(part.analysis().notes()[0].start_s(), 2.4, 0.1);
    part.analysis().notes().iter().for_each(|note| near!(note.vibrato_extent_cents().unwrap(), 70.0, 8.0));
}

#[test]
fn parts_at_a_unison_say_so_and_have_no_vibrato_there() {
    let (upper, lower) = ([69.0, 65.0, 69.0], [62.0, 65.0, 62.0]);
    let timed = |pitches: [f64; 3]| [(pitches[0], 1.5), (pitches[1], 3.0), (pitches[2], 4.5)];
    let samples = together(&[sing(PARTS[0].1, &timed(upper)), sing(PARTS[2].1, &timed(lower))]);
    for part in follow(&samples, &Voices::score([melody(&upper, "A"), melody(&lower, "B")].concat()).unwrap()).parts() {
        let [shared_s] = part.shared_s() else { panic!("{:?}", part.shared_s()) };
        near!(shared_s.start, 1.5, 0.15);
        near!(shared_s.end, 3.0, 0.15);
        let has_vibrato: Vec<bool> =
            part.analysis().notes().iter().map(|note| note.vibrato_rate_hz().is_some()).collect();
        assert_eq!(has_vibrato, [true, false, true]);
    }
}

#[test]
fn a_score_of_other_music_does_not_fit() {
    let other = Voices::score(melody(&[60.0, 67.0, 64.0, 72.0, 65.0, 62.0, 71.0, 60.0], "Solo")).unwrap();
    let own = Voices::score(melody(&TUNE, "Solo")).unwrap();
    for (samples, voices) in [(soloist(TUNE), &other), (vec![0.0; 16_000], &own), (chords(SAMPLE_RATE_HZ, 4.0), &own)] {
        let audio = Audio::new(&samples, SAMPLE_RATE_HZ).unwrap();
        refused!(Analyzer::default().analyze_voices(audio, voices), ScoreMismatch, "does not fit the recording");
    }
}

#[test]
fn a_faulty_score_names_its_note() {
    let after = |time_s, midi| Voices::score([ScoreNote::new(0.0..1.0, 60.0, "A"), ScoreNote::new(time_s, midi, "A")]);
    refused!(after(0.2..1.0, 64.0), InvalidEntry, "at index 1 is 0.2, but must be after the note from 0 to 1");
    refused!(after(2.0..2.0, 64.0), InvalidEntry, "after its start");
    refused!(after(1.0..f64::NAN, 64.0), InvalidEntry, "a note's end at index 1");
    refused!(after(1.0..2.0, 440.0), InvalidEntry, "from 0 to 127");
    assert!(after(0.9..2.0, 64.0).is_ok());
    refused!(Voices::score([]), Empty, "the score");
    refused!(
        Voices::score((0..7).map(|part| ScoreNote::new(0.0..1.0, 60.0, part.to_string()))),
        InvalidParameter,
        "parts"
    );
}
