//! The stored form of several parts.

use serde_json::{Value, json};
use vibrato_dsp::{Analysis, Ensemble, Voices};

use super::voices::{duet, follow};

/// Written out by its numbers, and by no tracker.
const VERSION_1: &str = include_str!("../fixtures/stored/ensemble_v1.json");

#[test]
fn a_version_1_file_opens_and_is_written_back() {
    let (ensemble, file): (Ensemble, Value) =
        (serde_json::from_str(VERSION_1).unwrap(), serde_json::from_str(VERSION_1).unwrap());
    let [part] = ensemble.parts() else { panic!("{ensemble:?}") };
    assert_eq!((ensemble.estimated_a4_hz(), part.name(), part.shared_s().len()), (Some(441.5), "Soprano", 1));
    assert_eq!(part.shared_s()[0], 1.25..1.5);
    assert_eq!(*part.analysis(), serde_json::from_value::<Analysis>(file["parts"][0]["analysis"].clone()).unwrap());
    let written =
        part.written().iter().map(|note| (note.end_s(), note.midi(), note.note_index(), note.cents_from_written()));
    assert!(written.eq([(2.0, 69.0, Some(0), Some(3.5)), (3.0, 71.0, None, None)]));
    assert_eq!(serde_json::to_value(ensemble).unwrap(), file);
}

#[test]
fn a_duet_comes_back_to_the_bit() {
    let ensemble = follow(&duet(), &Voices::count(3).unwrap());
    assert!(serde_json::from_str::<Ensemble>(&serde_json::to_string(&ensemble).unwrap()).unwrap() == ensemble);
}

#[test]
fn a_damaged_file_is_refused() {
    for (place, value, reason) in [
        ("/format_version", json!(2), "this release reads 1"),
        ("/parts", json!([]), "the number of parts is 0"),
        ("/estimated_a4_hz", json!(-1), "estimated_a4_hz is -1"),
        ("/parts/0/shared_s", json!([[1, 2], [1.5, 3]]), "a shared time's start is 1.5"),
        ("/parts/0/written/0/found/note_index", json!(9), "note_index is 9"),
        ("/parts/0/written/1/midi", json!(300), "midi is 300"),
        ("/parts/0/analysis/pitch/f0_hz/5", json!(null), "must be voiced"),
    ] {
        let mut file: Value = serde_json::from_str(VERSION_1).unwrap();
        *file.pointer_mut(place).unwrap() = value;
        let message = serde_json::from_value::<Ensemble>(file).unwrap_err().to_string();
        assert!(message.contains(reason), "{message}");
    }
}
