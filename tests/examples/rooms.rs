//! What `analyze` and `edit` say of a vibrato in a room.

use std::fs;

use serde_json::{Value, json};

use crate::analyze::{analyze, assert_near, json};
use crate::common::convolution::with_tail;
use crate::common::{tone, vibrato};
use crate::edit::edit;
use crate::support::{Encoding, SAMPLE_RATE_HZ, Scratch, note_wav, printed};

#[test]
fn every_output_marks_what_the_room_hides() {
    let (scratch, sample_rate_hz) = (Scratch::new("room"), f64::from(SAMPLE_RATE_HZ));
    let far_off = with_tail(&tone(sample_rate_hz, 2.0, vibrato(330.0, 5.5, 70.0)), sample_rate_hz, 1.4, -10.0, 1);
    let (room, picture) = (scratch.file("room.wav", &Encoding::Float(32).wav(&[&far_off])), scratch.0.join("room.svg"));

    let close = &json(analyze().arg(scratch.file("close.wav", &note_wav())))["vibratos"][0];
    assert_eq!([&close["basis"], &close["unreliable"]], [&json!("contour"), &json!([])]);
    let found = &json(analyze().arg(&room))["vibratos"][0];
    assert_near(&found["extent_cents"], 70.0, 7.0);
    assert_eq!(
        [&found["basis"], &found["cycles"], &found["level_phase_deg"]],
        [&json!("bands"), &json!([]), &Value::Null]
    );
    assert!(["jitter", "shape"].iter().all(|&name| found["unreliable"].as_array().unwrap().contains(&json!(name))));
    for name in found["unreliable"].as_array().unwrap().iter().map(|name| name.as_str().unwrap()) {
        assert!(found.get(name) == Some(&Value::Null) && !close[name].is_null(), "{name}");
    }

    assert!(printed(analyze().arg(&room).arg("--csv")).contains(",solo,bands,"));
    let table = printed(analyze().arg(&room).arg("--plot").arg(&picture));
    assert!(table.lines().any(|line| line.contains("E4") && line.ends_with("(room)")), "{table}");
    assert!(fs::read_to_string(picture).unwrap().contains("hidden by the room"));

    let output = scratch.0.join("out.wav");
    assert!(printed(&mut edit(&room, &output, "--extent-scale 0")).contains("in 1 span"));
    assert_eq!(json(analyze().arg(&output))["vibratos"], json!([]));
}
