//! The stored form: a file of each format version must open in every later release.

use proptest::prelude::*;
use serde_json::{Value, json};
use vibrato_dsp::edit::VibratoEditor;
use vibrato_dsp::model::ModelFitter;
use vibrato_dsp::pitch::Texture;
use vibrato_dsp::signal::Tuning;
use vibrato_dsp::vibrato::{Basis, Shape};
use vibrato_dsp::{Analysis, Analyzer, Audio, VibratoModel};

use super::bad_input::{hostile_analyzer, hostile_contour};
use super::support::*;
use crate::common::hostile::{all_finite, config};
use crate::common::{sampled, tone, vibrato, with_noise};

/// Written out by its numbers, and by no tracker.
const VERSION_1: &str = include_str!("../fixtures/stored/analysis_v1.json");
const VERSION_2: &str = include_str!("../fixtures/stored/analysis_v2.json");

fn version_1() -> Value {
    serde_json::from_str(VERSION_1).unwrap()
}

fn version_2() -> Value {
    serde_json::from_str(VERSION_2).unwrap()
}

fn read_with(place: &str, value: Value) -> Result<Analysis, serde_json::Error> {
    let mut file = version_1();
    *file.pointer_mut(place).unwrap() = value;
    serde_json::from_value(file)
}

fn assert_comes_back(analysis: &Analysis) {
    let read: Analysis = serde_json::from_str(&serde_json::to_string(analysis).unwrap()).unwrap();
    // Debug prints every float in full, and tells 0 from −0.
    assert!(format!("{read:?}") == format!("{analysis:?}"));
}

#[test]
fn a_version_1_file_opens() {
    let analysis = sound(serde_json::from_str(VERSION_1).unwrap());
    let pitch = analysis.pitch();
    assert_eq!((pitch.len(), pitch.frame_rate_hz(), pitch.start_s()), (22, 16.0, 0.25));
    assert_eq!((&pitch.f0_hz()[..2], &pitch.confidence()[..2]), (&[None, Some(442.0)][..], &[0.0, 0.5][..]));
    assert_eq!(pitch.level().unwrap().value_at(0.5), -21.5);

    assert_eq!(names(&analysis), ["A4", "E4", "C4"]);
    let note = analysis.notes()[0];
    assert_eq!([note.start_s(), note.end_s(), note.pitch_hz(), note.cents_off()], [0.3125, 1.0625, 442.0, 7.85]);
    assert_eq!((note.vibrato_delay_s(), note.vibrato_share()), (Some(0.125), 10.0 / 12.0));

    let [first, second] = analysis.vibratos() else { panic!("{}", outline(&analysis)) };
    assert_eq!([first.start_s(), first.end_s(), first.rate_hz(), first.extent_cents()], [0.4375, 1.0625, 4.0, 39.2]);
    assert_eq!([first.rate_uncertainty_hz(), first.extent_uncertainty_cents()], [0.02, 0.4]);
    let (steady, swing, cycle) = (first.regularity(), first.level_swing().unwrap(), first.cycles()[0]);
    assert_eq!([steady.rate_variation(), steady.extent_variation()], [0.01, 0.02]);
    assert_eq!([steady.jitter(), steady.shimmer(), swing.depth_db(), swing.phase_deg()], [0.03, 0.04, 1.5, -3.0]);
    assert_eq!([cycle.start_s(), cycle.rise_s(), cycle.fall_s(), cycle.extent_cents()], [0.5, 0.12, 0.13, 39.0]);
    assert_eq!((first.sine_likeness(), first.shape(), first.is_trill()), (0.985, Shape::Triangle, false));
    let curves = first.curves();
    assert_eq!([curves.wave().value_at(0.5), curves.centre().value_at(0.75)], [432.0, 441.9]);
    assert_eq!([curves.rate().values()[0], curves.extent().values()[10], curves.phase_rad()[2]], [3.9, 40.2, 4.71]);
    assert_eq!((second.note_index(), second.shape(), second.is_trill()), (2, Shape::Trapezoid, true));
    assert!(second.level_swing().is_none() && second.cycles().is_empty());
}

#[test]
fn version_1_is_written_back_whole_with_its_details() {
    let mut expected = version_1();
    let contour = &version_2()["details"]["vibratos"][0];
    expected["format_version"] = json!(2);
    expected["details"] = json!({ "confidence_states_error": false, "texture": null, "vibratos": [contour, contour] });
    assert_eq!(serde_json::to_value(serde_json::from_str::<Analysis>(VERSION_1).unwrap()).unwrap(), expected);
}

#[test]
fn a_version_2_file_opens_and_is_written_as_it_was() {
    let analysis = sound(serde_json::from_str(VERSION_2).unwrap());
    assert_eq!(analysis.vibratos().iter().map(|one| one.basis()).collect::<Vec<_>>(), [Basis::Contour, Basis::Bands]);
    assert_eq!(analysis.texture(), Some(Texture::Accompanied));
    // This note starts in a rest.
    assert_eq!((analysis.notes()[1].start_s(), analysis.pitch().f0_hz()[14]), (1.125, None));
    assert_eq!(serde_json::to_value(analysis).unwrap(), version_2());
}

#[test]
fn both_versions_open_where_fields_have_no_names() {
    for file in [version_1(), version_2()] {
        let fields = ["format_version", "pitch", "notes", "details"].iter().filter_map(|name| file.get(name).cloned());
        let by_place: Analysis = serde_json::from_value(fields.collect()).unwrap();
        assert_eq!(by_place, serde_json::from_value(file).unwrap());
    }
}

#[test]
fn damaged_details_are_refused() {
    for (place, value, reason) in [
        ("/format_version", json!(1), "1 without `details`, or 2 with them"),
        ("/details", json!(null), "1 without `details`, or 2 with them"),
        ("/details/vibratos", json!([]), "the number of the vibratos' details is 0"),
        ("/details/texture", json!("choir"), "unknown variant `choir`"),
        ("/details/vibratos/0/basis", json!("guess"), "unknown variant `guess`"),
        ("/pitch/f0_hz/5", json!(null), "a vibrato's frame is 5, but must be voiced"),
    ] {
        let mut file = version_2();
        *file.pointer_mut(place).unwrap() = value;
        let message = serde_json::from_value::<Analysis>(file).unwrap_err().to_string();
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn the_analysis_of_a_phrase_comes_back_to_the_bit() {
    let note = |pitch_hz| tone(SAMPLE_RATE_HZ, 1.0, vibrato(pitch_hz, 5.5, 50.0));
    let samples = with_noise(&[note(220.0), vec![0.0; 4000], note(311.0)].concat(), 25.0, 1);
    for a4_hz in [220.0, 415.0, 880.0] {
        let analyzer = Analyzer::default().with_tuning(Tuning::new(a4_hz).unwrap());
        let analysis = analyze_with(&analyzer, &samples, SAMPLE_RATE_HZ);
        assert_eq!(analysis.vibratos().len(), 2);
        assert_comes_back(&analysis);
    }
    assert_comes_back(&analyze(&[0.0]));
}

proptest! {
    #![proptest_config(config(600))]

    #[test]
    fn every_analysis_comes_back_to_the_bit(pitch in hostile_contour(), seed: u64) {
        hostile_analyzer(&pitch, seed).analyze_pitch(pitch).iter().for_each(assert_comes_back);
    }
}

#[test]
fn a_damaged_file_is_refused_with_the_reason() {
    for (place, value, reason) in [
        ("/format_version", json!(3), "format_version is 3, but this release reads 1 to 2"),
        ("/pitch/frame_rate_hz", json!(0.5), "frame_rate_hz is 0.5"),
        ("/pitch/f0_hz/5", json!(null), "a note's frame is 5, but must be voiced"),
        ("/pitch/confidence", json!([1.0]), "the number of confidences"),
        ("/pitch/level_db", json!([]), "the number of levels"),
        ("/notes/1/first_frame", json!(13), "a note's frame is 13"),
        ("/notes/2/last_frame", json!(22), "a note's frame is 22"),
        ("/notes/2/last_frame", json!(20), "a vibrato's frame is 21"),
        ("/notes/0/midi", json!(5), "midi is 5"),
        ("/notes/0/pitch_hz", json!(0.0), "pitch_hz is 0"),
        ("/notes/1", json!({ "first_frame": 15 }), "missing field `last_frame`"),
        ("/notes/1", json!({ "lyric": "la" }), "unknown field `lyric`"),
        ("/notes/0/vibratos/0/last_frame", json!(2), "a vibrato's frame is 2"),
        ("/notes/0/vibratos/0/last_frame", json!(4), "a vibrato's number of frames is 2"),
        ("/notes/0/vibratos/0/rate_hz", json!(0.0), "rate_hz is 0"),
        ("/notes/0/vibratos/0/shape", json!("square"), "unknown variant `square`"),
        ("/notes/0/vibratos/0/curves/phase_rad", json!([]), "the length of a vibrato's curve is 0, but must be 11"),
        ("/notes/0/vibratos/0/cycles/1/start_s", json!(0.5), "a cycle's start_s is 0.5"),
        ("/notes/0/vibratos/0/cycles/1/fall_s", json!(0.2), "fall_s is 0.2"),
    ] {
        let message = read_with(place, value).unwrap_err().to_string();
        assert!(message.contains(reason), "{message}");
    }
    assert!((0..VERSION_1.trim_end().len()).all(|end| serde_json::from_str::<Analysis>(&VERSION_1[..end]).is_err()));
    let newer = serde_json::from_str::<Analysis>(r#"{"format_version": 3, "chords": []}"#).unwrap_err();
    assert!(newer.to_string().contains("format_version is 3"));
}

/// The place of every value in a file, with only the first four of each list.
fn places(value: &Value, place: String) -> Vec<String> {
    let mut found: Vec<String> = match value {
        Value::Array(items) => (0..4).zip(items).flat_map(|(at, item)| places(item, format!("{place}/{at}"))).collect(),
        Value::Object(fields) => {
            fields.iter().flat_map(|(name, item)| places(item, format!("{place}/{name}"))).collect()
        }
        _ => Vec::new(),
    };
    found.push(place);
    found
}

#[test]
fn whatever_opens_is_safe_to_use() {
    let samples = sampled(2000.0, 1.6, |t| sine(442.0, t));
    let audio = Audio::new(&samples, 2000.0).unwrap();
    let values = [json!(null), json!([]), json!(0), json!(1), json!(-1), json!(5e-324), json!(1e5), json!(1e12)];
    let mut edited_count = 0;
    for place in places(&version_1(), String::new()) {
        for value in values.iter().cloned().chain([json!(-1e12), json!(1e300), json!(u64::MAX)]) {
            let Ok(analysis) = read_with(&place, value).map(sound) else { continue };
            let editor = VibratoEditor::default;
            let mut editors = vec![editor().with_rate_hz(6.0), editor().with_model(VibratoModel::random(1))];
            if let Some(vibrato) = analysis.longest_vibrato() {
                editors.push(editor().with_vibrato_of(vibrato));
                let model = ModelFitter::default().fit_vibrato(vibrato, analysis.pitch());
                assert!(model.ok().is_none_or(|model| model.rate().mean().is_finite()), "{place}");
            }
            for edited in editors.into_iter().flatten().filter_map(|editor| editor.edit::<f64>(audio, &analysis).ok()) {
                assert!(all_finite(&edited), "{place}");
                edited_count += 1;
            }
        }
    }
    assert!(edited_count > 300, "{edited_count}");
}
