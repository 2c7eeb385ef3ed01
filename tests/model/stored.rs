//! The stored form: a file of format version 1 must open in every later release.

use serde_json::{Value, json};
use vibrato_dsp::VibratoModel;
use vibrato_dsp::model::Preset;

use super::modulation::full_model;

const VERSION_1: &str = include_str!("../fixtures/stored/vibrato_model_v1.json");

#[test]
fn a_version_1_file_opens() {
    assert_eq!(serde_json::from_str::<VibratoModel>(VERSION_1).unwrap(), full_model().unwrap());
}

#[test]
fn a_model_is_written_as_version_1() {
    assert_eq!(serde_json::to_value(full_model().unwrap()).unwrap(), serde_json::from_str::<Value>(VERSION_1).unwrap());
}

#[test]
fn every_model_comes_back_to_the_bit() {
    for model in Preset::all().iter().map(|preset| preset.model().clone()).chain((0..20).map(VibratoModel::random)) {
        assert_eq!(serde_json::from_str::<VibratoModel>(&serde_json::to_string(&model).unwrap()).unwrap(), model);
    }
}

#[test]
fn a_damaged_file_is_refused_with_the_reason() {
    let sinusoid = json!({ "frequency_hz": 1.0, "amplitude": 1.0, "phase_rad": 0.0 });
    let component = json!({ "depth_db": 1.0, "phase_rad": 0.0 });
    for (place, value, reason) in [
        ("/format_version", json!(2), "format_version is 2, but this release reads 1"),
        ("/rate_hz/mean", json!(-6.0), "rate_hz is -6"),
        ("/rate_hz/sinusoids/0/amplitude", json!(9.0), "the sum of the rate's amplitudes"),
        ("/rate_hz/sinusoids/0/frequency_hz", json!(0.0), "frequency_hz is 0"),
        ("/extent_cents/mean", json!(1e300), "extent_cents is 1e300"),
        ("/phase_rad", json!(null), "null"),
        ("/level_db/sinusoids", json!(vec![sinusoid; 3]), "the number of sinusoids"),
        ("/level_components", json!(vec![component; 4]), "the number of level components"),
        ("/drift_cents", json!({ "mean": 0.0 }), "missing field `sinusoids`"),
        ("/drift_cents", json!({ "mean": 0.0, "sinusoids": [], "slope": 1.0 }), "unknown field `slope`"),
    ] {
        let mut file: Value = serde_json::from_str(VERSION_1).unwrap();
        *file.pointer_mut(place).unwrap() = value;
        let message = serde_json::from_value::<VibratoModel>(file).unwrap_err().to_string();
        assert!(message.contains(reason), "{message}");
    }
    for end in 0..VERSION_1.trim_end().len() {
        assert!(serde_json::from_str::<VibratoModel>(&VERSION_1[..end]).is_err());
    }
}

#[test]
fn a_newer_file_is_refused_for_its_version_and_not_for_its_fields() {
    let error = serde_json::from_str::<VibratoModel>(r#"{"format_version": 2, "shape": "new"}"#).unwrap_err();
    assert!(error.to_string().contains("format_version is 2"));
}
