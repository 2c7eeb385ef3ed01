//! What `analyze` and `edit` make of an accompaniment, and the flags for it.

use crate::analyze::{analyze, assert_near, json};
use crate::common::accompaniment::chords;
use crate::common::{mixed, tone, vibrato};
use crate::edit::edit;
use crate::support::{Encoding, SAMPLE_RATE_HZ, Scratch, assert_fails, note_wav, printed};

#[test]
fn every_output_says_what_the_sound_was_taken_for() {
    let (scratch, sample_rate_hz) = (Scratch::new("accompanied"), f64::from(SAMPLE_RATE_HZ));
    let voice = [vec![0.0; 2 * SAMPLE_RATE_HZ as usize], tone(sample_rate_hz, 3.0, vibrato(370.0, 5.5, 70.0))].concat();
    let mix = mixed(&voice, &chords(sample_rate_hz, 5.0), 0.0);
    let (mix, alone) =
        (scratch.file("mix.wav", &Encoding::Float(32).wav(&[&mix])), scratch.file("alone.wav", &note_wav()));

    let found = json(analyze().arg(&mix));
    assert_eq!(found["texture"], "accompanied");
    assert_near(&found["notes"][0]["start_s"], 2.0, 0.05);
    assert_near(&found["vibratos"][0]["extent_cents"], 70.0, 1.0);
    assert_eq!(json(analyze().arg(&mix).arg("--solo"))["texture"], "solo");
    assert_eq!(json(analyze().arg(&alone).arg("--summary"))["texture"], "solo");
    assert_eq!(json(analyze().arg(&alone).arg("--accompanied"))["texture"], "accompanied");
    assert!(printed(analyze().arg(&mix)).contains("5.0 s, accompanied, 1 note"));
    assert!(printed(analyze().arg(&mix).arg("--csv")).contains(",accompanied,"));
    assert_fails(analyze().arg(&mix).args(["--solo", "--accompanied"]), 2, &["--solo", "--accompanied"]);

    let output = scratch.0.join("out.wav");
    printed(&mut edit(&mix, &output, "--extent-scale 0.5"));
    assert_near(&json(analyze().arg(&output))["vibratos"][0]["extent_cents"], 35.0, 2.0);
}
