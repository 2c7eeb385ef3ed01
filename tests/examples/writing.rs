//! Files are written whole or not at all, and never over an input.

use std::fs;
use std::io::{self, Write};

use crate::example_code::audio::Recording;
use crate::example_code::output::{protect_inputs, write_file, write_wav};
use crate::support::Scratch;

#[test]
fn a_written_wav_holds_every_channel_to_the_bit() {
    let scratch = Scratch::new("written");
    let path = scratch.file("out.wav", b"an older file");
    let recording = Recording {
        channels: vec![vec![0.1, -2.5, 1e-30].into(), vec![0.0, 1.0, -1.0].into()],
        sample_rate_hz: 96_000,
    };
    write_wav(&path, &recording.channels, recording.sample_rate_hz).unwrap();
    assert_eq!(Recording::read(&path).unwrap(), recording);
    assert_eq!(scratch.file_count(), 1);
}

#[test]
fn a_failed_write_leaves_the_folder_as_it_was() {
    let scratch = Scratch::new("failed");
    let old = scratch.file("old.wav", b"an older file");
    for path in [&old, &scratch.0.join("new.wav")] {
        let outcome =
            write_file(path, |file| file.write_all(&[0; 100_000]).and(Err(io::ErrorKind::StorageFull.into())));
        assert!(outcome.is_err());
    }
    assert_eq!(fs::read(old).unwrap(), b"an older file");
    assert_eq!(scratch.file_count(), 1);
}

#[test]
fn an_input_is_recognised_under_any_name() {
    let scratch = Scratch::new("protected");
    let input = scratch.file("in.wav", b"sound");
    fs::hard_link(&input, scratch.0.join("linked.wav")).unwrap();
    for name in ["in.wav", "./in.wav", "linked.wav"] {
        assert!(protect_inputs(&scratch.0.join(name), [&input]).is_err(), "{name}");
    }
    for other in [scratch.file("copy.wav", b"sound"), scratch.0.join("new.wav")] {
        assert!(protect_inputs(&other, [&input]).is_ok());
    }
}
