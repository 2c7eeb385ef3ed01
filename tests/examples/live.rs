//! The `live` command line.

use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;

use crate::support::{EXTENT_CENTS, Encoding, RATE_HZ, Scratch, assert_fails, build_example, note_wav, printed};

fn live() -> Command {
    static EXECUTABLE: LazyLock<PathBuf> = LazyLock::new(|| build_example("live"));
    Command::new(&*EXECUTABLE)
}

#[test]
fn json_has_a_line_for_each_reading_whatever_the_block_size() {
    let scratch = Scratch::new("live-json");
    let path = scratch.file("note.wav", &note_wav());
    let text = printed(live().arg(&path).arg("--json"));
    for block in ["1", "1000", "999999999"] {
        assert_eq!(printed(live().arg(&path).args(["--json", "--block", block])), text);
    }
    let readings: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(readings.len(), 99);
    assert_eq!((readings[0].get("f0_hz"), readings[0].get("vibrato")), (Some(&Value::Null), Some(&Value::Null)));
    let number = |pointer| readings[89].pointer(pointer).and_then(Value::as_f64).unwrap();
    assert!((number("/time_s") - 0.901).abs() < 0.001 && (number("/f0_hz") - 330.0).abs() < 9.7);
    assert!((number("/vibrato/rate_hz") - RATE_HZ).abs() < 0.01);
    assert!((number("/vibrato/extent_cents") - EXTENT_CENTS).abs() < 0.2);
    assert_eq!(readings[89]["note"], "E4");
}

#[test]
fn the_meter_shows_the_note_and_its_vibrato() {
    let scratch = Scratch::new("live-meter");
    let text = printed(live().arg(scratch.file("note.wav", &note_wav())));
    let last = text.lines().last().unwrap();
    assert!(["0.9 s", "E4", "6.0 Hz ±50 cents"].iter().all(|part| last.contains(part)), "{text}");
}

#[test]
fn bad_input_is_one_line_that_names_it() {
    let scratch = Scratch::new("live-bad");
    let not_finite = scratch.file("nan.wav", &Encoding::Float(32).wav(&[&[0.0, f64::NAN, 0.0]]));
    assert_fails(live().arg(&not_finite).arg("--json"), 1, &["nan.wav", "NaN"]);
    assert_fails(live().arg(scratch.0.join("missing.wav")), 1, &["missing.wav"]);
    assert_fails(live().arg(&not_finite).args(["--block", "0"]), 2, &["--block"]);
    assert_fails(&mut live(), 2, &["FILE"]);
}
