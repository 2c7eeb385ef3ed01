//! Where an edit meets the audio that it leaves alone.

use std::ops::Range;

use vibrato_dsp::edit::VibratoEditor;
use vibrato_dsp::{Analyzer, Audio, VibratoModel};

use super::support::*;
use crate::common::{Noise, harmonics, rms, tone, vibrato, with_noise};

fn editors() -> [VibratoEditor; 4] {
    let plain = VibratoEditor::default;
    let model = VibratoModel::preset("pav02").unwrap();
    [scaling(0.0), scaling(2.0), plain().with_rate_hz(7.3).unwrap(), plain().with_model(model).unwrap()]
}

fn assert_changes_only(spans_s: &[Range<f64>], before: &[f64], after: &[f64]) {
    assert_eq!(before.len(), after.len());
    for (index, (before, after)) in before.iter().zip(after).enumerate() {
        let is_inside = spans_s.iter().any(|span| span.contains(&(index as f64 / SAMPLE_RATE_HZ)));
        assert!(is_inside || before.to_bits() == after.to_bits(), "sample {index} is outside {spans_s:?}");
    }
    for span in spans_s {
        assert!(rms(between(&difference(before, after), span.clone())) > 0.1 * rms(before), "{span:?}");
    }
}

#[test]
fn audio_without_vibrato_comes_back_unchanged() {
    let straight = with_noise(&vowel(&A, 1.0, |_| 220.0), 40.0, 1);
    for samples in [straight, Noise::new(2).normals(8_000), vec![-0.0; 8_000], vec![0.5]] {
        for editor in &editors()[..3] {
            assert_changes_only(&[], &samples, &edit(editor, &samples));
        }
    }
}

#[test]
fn the_default_changes_nothing() {
    let sung = vowel(&A, 1.0, vibrato(220.0, 5.5, 60.0));
    assert_changes_only(&[], &sung, &edit(&VibratoEditor::default(), &sung));
}

#[test]
fn only_the_chosen_vibratos_change() {
    let note = |pitch_hz| [vowel(&A, 0.9, vibrato(pitch_hz, 5.5, 60.0)), vec![0.0; 3_000]].concat();
    let sung = with_noise(&[note(220.0), note(262.0), note(196.0)].concat(), 50.0, 1);
    let analysis = analyze(&sung);
    let spans_s: Vec<_> = analysis.vibratos().iter().map(|vibrato| vibrato.start_s()..vibrato.end_s()).collect();
    assert_eq!(spans_s.len(), 3);
    assert_eq!(scaling(0.0).edited_spans_s(&analysis).unwrap(), spans_s);
    assert_changes_only(&spans_s, &sung, &edit(&scaling(0.0), &sung));
    let chosen_s = [spans_s[2].clone(), spans_s[0].clone()];
    for editor in editors() {
        assert_changes_only(&chosen_s, &sung, &edit(&editor.with_spans_s(chosen_s.clone()).unwrap(), &sung));
    }
}

#[test]
fn overlapping_spans_count_once() {
    let analysis = analyze(&vowel(&A, 2.0, vibrato(220.0, 5.5, 60.0)));
    let spans_s = |chosen_s: &[Range<f64>]| {
        scaling(0.0).with_spans_s(chosen_s.to_vec()).unwrap().edited_spans_s(&analysis).unwrap()
    };
    assert_eq!(spans_s(&[1.5..1.8, 0.6..1.0, 0.3..0.8, 0.4..0.5]), [0.3..1.0, 1.5..1.8]);
    assert_eq!(spans_s(&[]), []);
}

/// The loudest moment in a band where the sound has no harmonics, and the quietest moment of its fundamental.
fn click_and_dip(samples: &[f64], duration_s: f64) -> (f64, f64) {
    let probe = Probe::new(0.1..duration_s - 0.1, |_| 220.0);
    let sizes = |multiple| probe.amplitudes(samples, multiple).into_iter().map(|amplitude| amplitude.norm());
    (sizes(14.0).fold(0.0, f64::max), sizes(1.0).fold(1.0, f64::min))
}

fn four_harmonics(duration_s: f64) -> Vec<f64> {
    harmonics(SAMPLE_RATE_HZ, duration_s, vibrato(220.0, 5.5, 60.0), |k, _, _| if k <= 4 { 0.1 } else { 0.0 })
}

#[test]
fn edges_in_the_middle_of_a_note_neither_click_nor_cancel() {
    let sung = four_harmonics(1.6);
    let (analysis, (usual_click, usual_dip)) = (analyze(&sung), click_and_dip(&sung, 1.6));
    for editor in editors() {
        for span_s in [0.4..1.1, 0.4312..1.1733, 0.47..0.93] {
            let editor = editor.clone().with_spans_s([span_s.clone()]).unwrap();
            let edited = editor.edit(audio(&sung), &analysis).unwrap();
            assert_changes_only(std::slice::from_ref(&span_s), &sung, &edited);
            let (click, dip) = click_and_dip(&edited, 1.6);
            assert!(
                click < usual_click + 1e-5 && dip > 0.9 * usual_dip,
                "{span_s:?}: {click} {usual_click} {dip} {usual_dip}"
            );
            // Out of phase, old and new would differ by their whole size just inside the end.
            let last_s = span_s.end - 0.008..span_s.end;
            let mismatch_db = ratio_db(between(&difference(&edited, &sung), last_s.clone()), between(&sung, last_s));
            assert!(mismatch_db < -30.0, "{span_s:?}: {mismatch_db}");
        }
    }
}

#[test]
fn a_note_that_is_edited_in_pieces_has_no_seams() {
    let analysis = Analyzer::default().analyze_pitch(track(200.0, 17.0, vibrato(220.0, 5.5, 60.0))).unwrap();
    let edited = scaling(0.0).edit(audio(&four_harmonics(17.0)), &analysis).unwrap();
    let probe = Probe::new(0.5..16.5, |_| 220.0);
    let (levels_db, cents) = (probe.levels_db(&edited, 4), probe.errors_cents(&edited, 4));
    assert!(
        levels_db.iter().all(|level_db| (level_db + 20.0).abs() < 0.05) && largest(&cents) < 0.5,
        "{}",
        largest(&cents)
    );
}

#[test]
fn channels_keep_their_difference_in_level_and_time() {
    let sung = vowel(&A, 1.2, vibrato(220.0, 5.5, 60.0));
    let far = |near: &[f64]| -> Vec<f64> { (0..near.len()).map(|index| 0.5 * near[index.saturating_sub(5)]).collect() };
    let analysis = analyze(&sung);
    let edited = |channel: &[f64]| scaling(0.0).edit::<f64>(audio(channel), &analysis).unwrap();
    let (found, expected) = (edited(&far(&sung)), far(&edited(&sung)));
    let error_db = ratio_db(between(&difference(&found, &expected), 0.2..1.0), &expected);
    assert!(error_db < -35.0, "{error_db}");
}

#[test]
fn a_coarse_contour_from_another_tracker_will_do() {
    let contour = vibrato(220.0, 5.5, 60.0);
    let sung: Vec<f32> = tone(SAMPLE_RATE_HZ, 1.5, contour).into_iter().map(|sample| sample as f32).collect();
    let analysis = Analyzer::default().analyze_pitch(track(86.13, 1.5, contour)).unwrap();
    let edited: Vec<f64> = scaling(0.0).edit(Audio::new(&sung, SAMPLE_RATE_HZ).unwrap(), &analysis).unwrap();
    assert!(swing(&Probe::new(0.3..1.2, |_| 220.0).errors_cents(&edited, 3)) < 0.5);
}
