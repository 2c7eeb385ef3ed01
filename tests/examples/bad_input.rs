//! Bad files and command lines get one line that says why, and never a panic.

use std::fs;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::analyze::analyze;
use crate::common::Noise;
use crate::example_code::audio::Recording;
use crate::support::{Encoding, Scratch, assert_fails, fixture_bytes, note_wav, printed};

#[test]
fn a_bad_file_is_named_with_its_cause() {
    let scratch = Scratch::new("bad-files");
    let wav = note_wav();
    let patched = |at: usize, bytes: &[u8]| [&wav[..at], bytes, &wav[at + bytes.len()..]].concat();
    let damaged = |name: &str, chunk: &[u8], offset: usize, value: u8| {
        let mut bytes = fixture_bytes(name);
        let at = bytes.windows(4).rposition(|id| id == chunk).unwrap() + offset;
        bytes[at..at + 2].fill(value);
        bytes
    };
    for (bytes, cause) in [
        (damaged("note.aiff", b"COMM", 16, 0), "damaged"),
        (damaged("lossless.m4a", b"alac", 8, 1), "damaged"),
        (damaged("note.m4a", b"stsc", 8, 255), "damaged"),
        (damaged("lossless.caf", b"desc", 32, 1), "damaged"),
        (vec![], "is empty"),
        (b"Dear diary, today I sang.".to_vec(), "not a WAV"),
        (wav[..30].to_vec(), "ends before its samples"),
        (wav[..44].to_vec(), "no samples"),
        (patched(22, &[0, 0]), "0 channels"),
        (patched(24, &[0; 4]), "0 Hz"),
        (patched(24, &[50, 0, 0, 0]), "sample_rate_hz is 50"),
        (Encoding::Float(32).wav(&[&[0.0, f64::NAN]]), "NaN"),
        (fixture_bytes("surround.opus"), "Opus with 3 channels"),
        (fixture_bytes("pages.ogg")[..200].to_vec(), "cut short"),
        (fixture_bytes("opus.webm")[..60].to_vec(), "cut short"),
        (fixture_bytes("lossless.caf")[..5000].to_vec(), "cut short"),
    ] {
        assert_fails(analyze().arg(scratch.file("bad.wav", &bytes)), 1, &["bad.wav: ", cause]);
    }
    assert_fails(analyze().arg("two\nlines.wav"), 1, &["two\\nlines.wav: "]);
    assert_fails(analyze().arg(&scratch.0), 1, &["bad-files"]);
}

#[test]
fn a_whole_file_of_an_unknown_kind_is_not_called_cut_short() {
    let (scratch, mut noise) = (Scratch::new("unknown-kinds"), Noise::new(1));
    let random: Vec<u8> = (0..200_000).map(|_| noise.uniform(0.0, 256.0) as u8).collect();
    let samples = note_wav().split_off(44);
    for bytes in [[b"#!AMR\n", &random[..]].concat(), [b".snd", &samples[..]].concat(), vec![0; 5000], vec![255; 5000]]
    {
        let message = Recording::salvage(&scratch.file("sound", &bytes)).unwrap_err().to_string();
        assert!(message.starts_with("not a WAV") && !message.contains("cut"), "{message}");
    }
}

#[test]
fn a_bad_command_line_names_the_option() {
    for (arguments, words) in [
        (&["--loud"][..], &["--loud"][..]),
        (&["--json", "--csv"], &["--json", "--csv"]),
        (&["--tuning"], &["--tuning"]),
        (&["--tuning", "high"], &["--tuning", "high"]),
        (&["--tuning", "NaN"], &["--tuning", "NaN"]),
        (&["--min-extent", "-3"], &["--min-extent", "-3"]),
        (&["--rate-range", "8..4"], &["--rate-range", "8"]),
        (&["--pitch-range", "H2..C4"], &["--pitch-range", "C3..C6"]),
        (&["--zoom", "1..2"], &["--plot"]),
        (&["--plot", "out.svg", "--zoom", "90..99"], &["--zoom", "none of the sound"]),
        (&["--plot", "out.svg", "a.wav", "b.wav"], &["--plot", "one file"]),
        (&["--plot", "a.wav", "b.wav"], &["--plot", ".svg"]),
    ] {
        assert_fails(analyze().args(arguments), 2, words);
    }
    assert!(printed(analyze().arg("--help")).contains("--pitch-range <LOW..HIGH>"));
}

#[test]
fn a_picture_that_cannot_be_written_harms_nothing() {
    let scratch = Scratch::new("bad-plots");
    let input = scratch.file("sound.svg", &note_wav());
    assert_fails(analyze().arg(&input).arg("--plot").arg(&input), 2, &["sound.svg", "is an input"]);
    assert_fails(analyze().arg(&input).arg("--plot").arg(scratch.0.join("missing/out.svg")), 1, &["out.svg: "]);
    assert!(fs::read(input).unwrap() == note_wav() && scratch.file_count() == 1);
}

#[test]
fn a_damaged_file_gives_equally_long_channels_or_an_error() {
    let scratch = Scratch::new("damaged");
    let names = [
        "note.aiff",
        "note.flac",
        "note.ogg",
        "note.mp3",
        "note.m4a",
        "lossless.m4a",
        "mu-law.wav",
        "pages.opus",
        "opus.webm",
        "vorbis.webm",
        "opus.mp4",
        "lossless.caf",
        "note.aac",
        "no-header.mp3",
    ];
    let files: Vec<_> = names.iter().map(|name| fixture_bytes(name)).chain([note_wav()]).collect();
    // The headers stand at the start, or in M4A at the end.
    let place = prop_oneof![0..64_isize, -800..0_isize, 0..40_000_isize];
    let damage = prop::collection::vec((place, prop_oneof![Just(0), Just(255), any::<u8>()]), 1..6);
    let config = Config { cases: 1200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let cases = (0..files.len(), damage, prop::option::weighted(0.2, any::<Index>()));
    let outcome = TestRunner::new(config).run(&cases, |(file, damage, cut)| {
        let mut bytes = files[file].clone();
        let len = bytes.len();
        damage.into_iter().for_each(|(at, byte)| bytes[at.rem_euclid(len as isize) as usize] = byte);
        bytes.truncate(cut.map_or(len, |cut| cut.index(len)));
        if let Ok((Recording { channels, .. }, _)) = Recording::salvage(&scratch.file("damaged", &bytes)) {
            prop_assert!(channels.iter().all(|channel| !channel.is_empty() && channel.len() == channels[0].len()));
        }
        Ok(())
    });
    outcome.unwrap();
}
