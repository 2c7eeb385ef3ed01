//! The encodings that FFmpeg and libsndfile write, and films whose sound starts late.

use std::fs;
use std::path::PathBuf;

use crate::analyze::{analyze, assert_near, json};
use crate::example_code::audio::Recording;
use crate::support::{Scratch, assert_fails, fixture, fixture_bytes, note, snr_db};

fn files_in(folder: &str, count: usize) -> Vec<(String, PathBuf)> {
    let entries = fs::read_dir(fixture(folder)).unwrap().map(Result::unwrap);
    let files: Vec<_> = entries.map(|entry| (entry.file_name().into_string().unwrap(), entry.path())).collect();
    assert_eq!(files.len(), count);
    files
}

/// The quieter channel's level stands 81 dB over the rounding to 16 bits, and 33 dB over that to 8.
#[test]
fn each_encoding_gives_both_channels_to_its_own_precision() {
    let left = &note(8_000)[..400];
    let right: Vec<f64> = left.iter().map(|sample| sample / 2.0).collect();
    for (name, path) in files_in("encodings", 49) {
        let is = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
        let least_snr_db = match () {
            () if is(&["adpcm"]) => 20.0,
            () if is(&["u8", "s8"]) => 26.0,
            () if is(&["law"]) => 35.0,
            () if is(&["16"]) => 75.0,
            () => 98.0,
        };
        let recording = Recording::read(&path).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!((recording.sample_rate_hz, recording.channels.len()), (8_000, 2), "{name}");
        for (decoded, truth) in recording.channels.iter().zip([left, &right]) {
            // ADPCM fills its last block.
            assert!(decoded.len() == 400 || (is(&["adpcm"]) && decoded.len() > 400), "{name}: {}", decoded.len());
            assert!(snr_db(decoded, truth) > least_snr_db, "{name}: {} dB", snr_db(decoded, truth));
        }
    }
}

#[test]
fn any_other_encoding_is_refused_as_such() {
    for (name, path) in files_in("refused", 10) {
        assert_fails(analyze().arg(path), 1, &[&name, "be read"]);
    }
}

/// A delay of one sample would leave 8 dB at 8 kHz, 14 dB at 16 kHz and 24 dB at 48 kHz.
#[test]
fn a_films_times_count_from_its_start() {
    for (name, path) in files_in("films", 10) {
        let recording = Recording::read(&path).unwrap_or_else(|error| panic!("{name}: {error}"));
        let (samples, rate_hz) = (&recording.channels[0], recording.sample_rate_hz as usize);
        // FFmpeg rounded these files' times as it wrote them, and plays their notes so early too.
        let early_len = match &name[..] {
            "mp3.mp4" => 15,
            "opus.mp4" => 24,
            "opus.webm" => 288,
            _ => 0,
        };
        let snr_db = snr_db(&samples[rate_hz / 2 - early_len..], &note(recording.sample_rate_hz));
        assert!(snr_db > 25.0, "{name}: {snr_db} dB");
        assert!(samples[..rate_hz * 4 / 10].iter().all(|&sample| sample == 0.0), "{name}");
    }
    let report = json(analyze().arg(fixture("films/aac.mp4")));
    assert_near(&report["notes"][0]["start_s"], 0.5, 0.025);
    assert_near(&report["notes"][0]["end_s"], 1.5, 0.025);
}

#[test]
fn a_film_whose_sound_starts_absurdly_late_is_refused() {
    let mut bytes = fixture_bytes("films/aac.mp4");
    let at = bytes.windows(4).rposition(|window| window == b"elst").unwrap() + 12;
    bytes[at] = 0x7F;
    assert_fails(analyze().arg(Scratch::new("late-film").file("late.mp4", &bytes)), 1, &["late.mp4", "leaps by"]);
}
