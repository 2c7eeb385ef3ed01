//! No sound is dropped in silence: joined, headerless and damaged files.

use std::fs::File;
use std::process::Output;

use serde_json::Value;

use crate::analyze::analyze;
use crate::common::Noise;
use crate::edit::edit;
use crate::example_code::audio::Recording;
use crate::live::live;
use crate::support::{NOTE_HZ, RATE_HZ, Scratch, assert_fails, fixture_bytes, note, note_wav, printed, snr_db, warned};

/// The samples of a file that loses nothing.
fn whole(scratch: &Scratch, bytes: &[u8]) -> Vec<f32> {
    Recording::read(&scratch.file("whole", bytes)).unwrap().into_mono().samples.to_vec()
}

fn joined(names: &[&str]) -> Vec<u8> {
    names.iter().flat_map(|name| fixture_bytes(name)).collect()
}

#[test]
fn an_mp3_without_a_header_is_read_to_its_end_and_on_time() {
    let samples = whole(&Scratch::new("no-header"), &fixture_bytes("no-header.mp3"));
    // Nothing tells the padding at its end.
    assert!((32_000..32_000 + 1152).contains(&samples.len()), "{}", samples.len());
    assert!(snr_db(&samples[16_000..], &note(16_000)) > 25.0);
}

#[test]
fn joined_files_give_each_ones_samples_in_turn() {
    let scratch = Scratch::new("joined");
    // The fixtures' Ogg streams all have the same serial number.
    for names in [
        &["note.mp3"; 3][..],
        &["note.mp3", "no-header.mp3", "note.mp3"],
        &["note.ogg", "pages.ogg", "note.ogg"],
        &["pages.opus", "note.opus"],
        &["opus.webm"; 2],
        &["vorbis.webm"; 2],
        &["note.flac"; 2],
    ] {
        let apart: Vec<f32> = names.iter().flat_map(|name| whole(&scratch, &fixture_bytes(name))).collect();
        assert!(whole(&scratch, &joined(names)) == apart, "{names:?}");
    }
}

#[test]
fn a_file_that_was_cut_off_does_not_swallow_the_one_joined_to_it() {
    let scratch = Scratch::new("cut-and-joined");
    for name in ["note.mp3", "pages.opus", "opus.webm", "note.flac"] {
        let bytes = fixture_bytes(name);
        let (recording, losses) = scratch.salvage(&[&bytes[..bytes.len() * 2 / 3], &bytes].concat());
        assert!(recording.channels[0].ends_with(&whole(&scratch, &bytes)) && !losses.is_none(), "{name}");
    }
}

#[test]
fn tags_are_no_loss_even_if_they_look_like_sound() {
    let (scratch, mp3) = (Scratch::new("tags"), fixture_bytes("note.mp3"));
    let id3v2 = [b"ID3\x03\0\0\0\0\x10\0", &mp3[mp3.len() - 2048..]].concat();
    let id3v1 = [b"TAG", &[b' '; 125][..]].concat();
    let ape = |flags: u8| [&b"APETAGEX\xD0\x07\0\0\x2A\0\0\0\x01\0\0\0\0\0\0"[..], &[flags], &[0; 8]].concat();
    let tagged = [id3v2, vec![0; 99], mp3.clone(), ape(0xA0), b"0123456789".to_vec(), ape(0x80), id3v1].concat();
    assert!(whole(&scratch, &tagged.repeat(2)) == whole(&scratch, &mp3).repeat(2));
}

#[test]
fn a_mono_part_joins_a_stereo_one_in_both_channels() {
    let scratch = Scratch::new("channels-change");
    let (mono, stereo) = (whole(&scratch, &fixture_bytes("note.mp3")), scratch.salvage(&fixture_bytes("stereo.mp3")).0);
    let (recording, losses) = scratch.salvage(&joined(&["note.mp3", "stereo.mp3", "note.mp3"]));
    assert!(losses.is_none() && recording.channels.len() == 2);
    for (channel, middle) in recording.channels.iter().zip(&stereo.channels) {
        assert!(channel[..] == [&mono[..], middle, &mono].concat());
    }
}

#[test]
fn a_change_of_sample_rate_is_refused_by_name() {
    let scratch = Scratch::new("rate-change");
    for (names, change) in [
        (["note.mp3", "right-only.mp3"], "the sample rate changes from 16000 to 44100 Hz at 1.00 s"),
        (["note.ogg", "note.opus"], "the sample rate changes from 16000 to 48000 Hz at 1.00 s"),
    ] {
        assert_fails(analyze().arg(scratch.file("two", &joined(&names))), 1, &["two: ", change]);
    }
}

#[test]
fn damage_becomes_a_silence_of_the_length_that_is_told_and_later_times_stay() {
    let (scratch, mut noise) = (Scratch::new("holes"), Noise::new(1));
    // WebM's times are in whole milliseconds, and so are these files' packets.
    for name in ["note.mp3", "note.aac", "note.flac", "pages.ogg", "pages.opus", "opus.webm", "vorbis.webm"] {
        let clean = fixture_bytes(name);
        // Vorbis's header is most of so short a file.
        let at = clean.len() - if name.contains("vorbis") || name.contains("ogg") { 1100 } else { clean.len() / 2 };
        let truth = whole(&scratch, &clean);
        for junk in [vec![0; 200], (0..200).map(|_| noise.uniform(0.0, 256.0) as u8).collect()] {
            let (recording, losses) = scratch.salvage(&[&clean[..at], &junk, &clean[at + junk.len()..]].concat());
            let (samples, rate_hz) = (&recording.channels[0], f64::from(recording.sample_rate_hz));
            assert_eq!(samples.len(), truth.len(), "{name}: {losses}");
            let [start, len] =
                [losses.first_silence_s.unwrap(), losses.silenced_s].map(|s| (s * rate_hz).round() as usize);
            assert!((0.01..0.4).contains(&losses.silenced_s), "{name}: {losses}");
            assert!(samples[start..start + len].iter().all(|&sample| sample == 0.0), "{name}: {losses}");
            let last = truth.len() * 9 / 10;
            let truth: Vec<f64> = truth[last..].iter().map(|&sample| sample.into()).collect();
            assert!(snr_db(&samples[last..], &truth) > 40.0, "{name}: {losses}");
        }
    }
}

#[test]
fn what_cannot_be_placed_in_time_is_counted() {
    let scratch = Scratch::new("skipped");
    for bytes in [note_wav(), fixture_bytes("note.aiff"), fixture_bytes("note.m4a"), fixture_bytes("lossless.caf")] {
        assert_eq!(scratch.salvage(&bytes.repeat(2)).1.skipped_byte_count, bytes.len(), "{:?}", &bytes[..8]);
    }
    // A recorder that stopped before it brought the length up to date.
    let mut stale = note_wav();
    stale[40..44].copy_from_slice(&20_000_u32.to_le_bytes());
    assert_eq!(scratch.salvage(&stale).1.skipped_byte_count, 12_000);

    for name in ["note.mp3", "note.flac", "opus.mp4", "note.aiff", "mu-law.wav"] {
        let bytes = fixture_bytes(name);
        let (recording, losses) = scratch.salvage(&bytes[..bytes.len() * 2 / 3]);
        let duration_s = recording.channels[0].len() as f64 / f64::from(recording.sample_rate_hz);
        assert!((duration_s + losses.missing_s - 1.0).abs() < 1e-3, "{name}: {losses}");
    }
}

#[test]
fn a_fragmented_film_that_breaks_off_gives_its_start_and_tells_of_a_loss() {
    let (scratch, bytes) = (Scratch::new("short-film"), fixture_bytes("films/fragments.mp4"));
    let (recording, losses) = scratch.salvage(&bytes[..bytes.len() - 1500]);
    let samples = &recording.channels[0];
    assert!(
        samples.len() > 12_000 && whole(&scratch, &bytes).starts_with(samples) && losses.missing_s > 0.1,
        "{losses}"
    );
}

#[test]
fn a_wav_that_breaks_off_tells_how_much_is_missing() {
    let scratch = Scratch::new("short-wav");
    let (path, words) =
        (scratch.file("short.wav", &note_wav()[..44 + 24_000]), ["ends 0.250 s before its stated length"]);
    warned(analyze().arg(&path), &words);
    warned(live().arg(&path).arg("--json"), &words);
    warned(live().args(["-", "--json"]).stdin(File::open(&path).unwrap()), &words);
}

#[test]
fn the_examples_warn_of_a_loss_and_go_on() {
    let scratch = Scratch::new("warnings");
    let mut bytes = fixture_bytes("pages.opus");
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    let (input, output) = (scratch.file("torn\n.opus", &bytes), scratch.0.join("out.wav"));
    for run in [analyze().arg(&input), &mut edit(&input, &output, "--extent-scale 0")] {
        let Output { status, stderr, .. } = run.output().unwrap();
        let message = String::from_utf8(stderr).unwrap();
        assert!(status.success() && message.starts_with("warning: ") && message.lines().count() == 1, "{message}");
        assert!(message.contains("torn\\n.opus: silence stands in for 0.100 s"), "{message}");
    }
    assert_eq!(Recording::read(&output).unwrap().channels[0].len(), 48_000);
    assert!(Recording::read(&input).is_err());
}

#[test]
fn each_file_gives_its_notes_at_their_times() {
    let scratch = Scratch::new("notes-of-files");
    let files =
        [("note.opus", 0.0), ("opus.webm", 0.0), ("vorbis.webm", 0.0), ("lossless.caf", 0.0), ("no-header.mp3", 1.0)];
    for (name, start_s) in files {
        let file = scratch.file("sound", &fixture_bytes(name));
        let report: Value = serde_json::from_str(&printed(analyze().arg(file).arg("--json"))).unwrap();
        let number = |value: &Value| value.as_f64().unwrap();
        let [note] = &report["notes"].as_array().unwrap()[..] else { panic!("{name}: {}", report["notes"]) };
        let errors_s = [number(&note["start_s"]) - start_s, number(&note["end_s"]) - start_s - 1.0];
        assert!(errors_s.iter().all(|error_s| error_s.abs() < 0.025), "{name}: {note}");
        assert!((number(&note["pitch_hz"]) - NOTE_HZ).abs() < 0.5, "{name}: {note}");
        assert!((number(&report["vibratos"][0]["rate_hz"]) - RATE_HZ).abs() < 0.05, "{name}");
    }
}
