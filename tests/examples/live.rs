//! The `live` command line.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::support::{
    EXTENT_CENTS, Encoding, RATE_HZ, SAMPLE_RATE_HZ, Scratch, assert_fails, chunk, note, note_wav, printed, riff,
};

pub fn live() -> Command {
    Command::new(env!("CARGO_BIN_EXE_live"))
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
fn the_options_give_a_notes_summary_a_target_and_a_gate() {
    let scratch = Scratch::new("live-notes");
    let path = scratch.file("note.wav", &note_wav());
    let run = |options: &[&str]| printed(live().arg(&path).arg("--notes").args(options));
    let note: Value = serde_json::from_str(&run(&["--json", "--target", "D4"])).unwrap();
    assert_eq!((note["name"].as_str(), note["cents_from_target"].as_f64().map(f64::round)), (Some("E4"), Some(202.0)));
    assert!((note["vibrato_extent_cents"].as_f64().unwrap() - EXTENT_CENTS).abs() < 0.5);
    assert!(run(&[]).contains("E4   +2  6.0 Hz ±50 cents") && run(&["--accompanied"]).contains("E4"), "{}", run(&[]));
    assert_eq!(run(&["--gate", "-3"]), "");
    assert_fails(live().arg(&path).args(["--target", "H4"]), 2, &["--target", "C#4"]);
    assert_fails(live().arg(&path).args(["--gate", "999"]), 2, &["--gate"]);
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

#[test]
fn a_stream_is_read_as_it_arrives() {
    let scratch = Scratch::new("live-stream");
    let expected = printed(live().arg(scratch.file("note.wav", &note_wav())).arg("--json"));
    let mut child = live().args(["-", "--json"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    // The first part ends within a sample. Its readings must come before the rest is sent.
    let wav = note_wav();
    let (first, rest) = wav.split_at(44 + 3_301);
    input.write_all(first).unwrap();
    assert!(lines.by_ref().take(10).eq(expected.lines().take(10)));
    input.write_all(rest).unwrap();
    drop(input);
    assert!(lines.eq(expected.lines().skip(10)) && child.wait().unwrap().success());
}

#[test]
fn a_streams_length_channels_and_tags_change_no_reading() {
    let scratch = Scratch::new("live-streams");
    let streamed = |bytes: &[u8]| {
        printed(live().args(["-", "--json"]).stdin(File::open(scratch.file("stream.wav", bytes)).unwrap()))
    };
    let expected = streamed(&note_wav());
    for stated_len in [0_u32, 1_000, 0x7FFF_F000, 0x8000_0000, u32::MAX] {
        let mut wav = note_wav();
        wav[40..44].copy_from_slice(&stated_len.to_le_bytes());
        assert!(streamed(&wav) == expected, "{stated_len}");
    }
    let (encoding, note) = (Encoding::Integer(16), note(SAMPLE_RATE_HZ));
    let format = chunk(b"fmt ", &encoding.format(2, true));
    let tags = chunk(b"LIST", &[b'x'; 4_001]);
    assert!(
        streamed(&riff(&[tags.clone(), format, chunk(b"data", &encoding.data(&[&note, &note])), tags])) == expected
    );
}

#[test]
fn a_bad_stream_is_one_line_that_names_the_cause() {
    let scratch = Scratch::new("live-bad-stream");
    let not_finite = Encoding::Float(32).wav(&[&[0.0, f64::NAN, 0.0]]);
    let cases: [(&[u8], &str); 5] = [
        (&[], "empty"),
        (b"fLaC and then some more", "not a WAV stream"),
        (&note_wav()[..30], "ends before"),
        (&note_wav()[..44], "no samples"),
        (&not_finite, "NaN"),
    ];
    for (bytes, cause) in cases {
        let stream = File::open(scratch.file("stream.wav", bytes)).unwrap();
        assert_fails(live().arg("-").stdin(stream), 1, &["standard input", cause]);
    }
}
