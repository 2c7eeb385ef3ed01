//! The `edit` command line.

use std::fs;
use std::path::Path;
use std::process::Command;

use vibrato_dsp::{Analyzer, VibratoModel};

use crate::common::{shifted, tone, vibrato};
use crate::example_code::audio::Recording;
use crate::support::*;

pub fn edit(input: &Path, output: &Path, options: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_edit"));
    command.args([input, output]).args(options.split_whitespace());
    command
}

/// The rate and the extent in the middle of a file's longest vibrato.
fn measured(path: &Path) -> Option<(f64, f64)> {
    let sound = Recording::read(path).unwrap().into_mono();
    let analysis = Analyzer::default().analyze(sound.audio().unwrap()).unwrap();
    let (curves, middle_s) = (analysis.longest_vibrato()?.curves(), 0.5 * sound.audio().unwrap().duration_s());
    Some((curves.rate().value_at(middle_s), curves.extent().value_at(middle_s)))
}

fn straight_wav() -> Vec<u8> {
    let sample = |index: u32| 0.3 * (0.1 * f64::from(index)).sin() + 0.1 * (0.2 * f64::from(index)).sin();
    Encoding::Integer(16).wav(&[&(0..2 * SAMPLE_RATE_HZ).map(sample).collect::<Vec<_>>()])
}

#[test]
fn each_option_gives_its_vibrato() {
    let scratch = Scratch::new("edit-options");
    let (sung, straight) = (scratch.file("sung.wav", &note_wav()), scratch.file("straight.wav", &straight_wav()));
    let (output, preset) = (scratch.0.join("out.wav"), VibratoModel::preset("pav02").unwrap());
    let check = |command: &mut Command, (rate_hz, extent_cents): (f64, f64), tolerance: f64| {
        assert!(printed(command).contains("in 1 span"));
        let found = measured(&output).unwrap();
        assert!(
            (found.0 / rate_hz - 1.0).abs() < tolerance && (found.1 / extent_cents - 1.0).abs() < tolerance,
            "{command:?}: {found:?}"
        );
    };
    check(&mut edit(&sung, &output, "--extent-scale 0.5"), (RATE_HZ, 0.5 * EXTENT_CENTS), 0.02);
    check(&mut edit(&sung, &output, "--rate 7.5"), (7.5, EXTENT_CENTS), 0.02);
    check(&mut edit(&straight, &output, "--sine 30 --rate 7"), (7.0, 30.0), 0.02);
    check(edit(&straight, &output, "--like").arg(&sung), (RATE_HZ, EXTENT_CENTS), 0.03);
    check(
        &mut edit(&straight, &output, "--preset pav02"),
        (preset.rate().value_at(0.9), preset.extent().value_at(0.9)),
        0.1,
    );
    printed(&mut edit(&sung, &output, "--extent-scale 0"));
    assert_eq!(measured(&output), None);
}

fn float_wav(channel: &[f64]) -> Vec<u8> {
    Encoding::Float(32).wav(&[channel])
}

#[test]
fn live_scales_the_extent_and_keeps_the_time() {
    let scratch = Scratch::new("edit-live");
    let left = tone(SAMPLE_RATE_HZ.into(), 3.0, vibrato(330.0, 5.5, 60.0));
    let right: Vec<f64> = left.iter().map(|sample| -0.5 * sample).collect();
    let input = scratch.file("in.wav", &Encoding::Float(32).wav(&[&left, &right]));
    let (output, picture) = (scratch.0.join("out.wav"), scratch.0.join("out.svg"));
    assert!(printed(edit(&input, &output, "--live --extent-scale 0.5 --plot").arg(&picture)).contains("in 1 span"));
    let (rate_hz, extent_cents) = measured(&output).unwrap();
    assert!((rate_hz - 5.5).abs() < 0.05 && (extent_cents - 30.0).abs() < 1.0, "{rate_hz} {extent_cents}");
    let (before, after) = (Recording::read(&input).unwrap(), Recording::read(&output).unwrap());
    for (before, after) in before.channels.iter().zip(&after.channels) {
        assert!(before.len() == after.len() && before[..3_000] == after[..3_000] && before != after);
    }
    assert!(picture.exists());
    assert!(printed(&mut edit(&input, &output, "--live --extent-scale 1")).contains("nothing to change"));
    assert_eq!(Recording::read(&output).unwrap(), before);
}

#[test]
fn like_says_which_vibrato_it_took_and_takes_another_by_its_time() {
    let scratch = Scratch::new("edit-like");
    let sung = |duration_s, rate_hz, cents| tone(SAMPLE_RATE_HZ.into(), duration_s, vibrato(330.0, rate_hz, cents));
    let two = [sung(1.0, 7.0, 30.0), vec![0.0; SAMPLE_RATE_HZ as usize], sung(2.0, 5.0, 80.0)].concat();
    let (two, straight) = (scratch.file("two.wav", &float_wav(&two)), scratch.file("straight.wav", &straight_wav()));
    let output = scratch.0.join("out.wav");
    for (options, words, rate_hz) in [
        ("--like", "5.0 Hz and ±80 cents, the longest of 2", 5.0),
        ("--like-at 0.5 --like", "7.0 Hz and ±30 cents\n", 7.0),
    ] {
        let said = printed(edit(&straight, &output, options).arg(&two));
        assert!(said.contains("two.wav: took the vibrato from") && said.contains(words), "{said}");
        assert!((measured(&output).unwrap().0 - rate_hz).abs() < 0.05);
    }
    assert_fails(edit(&straight, &output, "--like-at 1.8 --like").arg(&two), 1, &["two.wav", "1.8 s", "nearest"]);
    assert_fails(edit(&straight, &output, "--like-at NaN --like").arg(&two), 2, &["--like-at"]);
}

#[test]
fn a_trill_is_named_and_left_unless_asked_for() {
    let scratch = Scratch::new("edit-trill");
    let trill = |time_s: f64| shifted(440.0, if (6.0 * time_s).fract() < 0.5 { 0.0 } else { 200.0 });
    let input = scratch.file("in.wav", &float_wav(&tone(SAMPLE_RATE_HZ.into(), 1.5, trill)));
    let output = scratch.0.join("out.wav");
    let done = edit(&input, &output, "--extent-scale 0").output().unwrap();
    let warning = String::from_utf8_lossy(&done.stderr);
    assert!(done.status.success() && warning.contains("a trill") && warning.contains(" to 1."), "{warning}");
    assert_eq!(Recording::read(&output).unwrap(), Recording::read(&input).unwrap());
    assert!(printed(&mut edit(&input, &output, "--extent-scale 0 --ornaments-too")).contains("in 1 span"));
}

#[test]
fn channels_length_and_all_that_is_not_edited_are_kept() {
    let scratch = Scratch::new("edit-channels");
    let left = note(SAMPLE_RATE_HZ);
    let right: Vec<f64> = left.iter().map(|sample| -0.5 * sample).collect();
    let input = scratch.file("in.wav", &Encoding::Float(32).wav(&[&left, &right, &vec![0.0; left.len()]]));
    let (output, picture) = (scratch.0.join("out.wav"), scratch.0.join("out.svg"));
    printed(edit(&input, &output, "--extent-scale 0 --only 0.25 0.75 --plot").arg(&picture));
    let (before, after) = (Recording::read(&input).unwrap(), Recording::read(&output).unwrap());
    assert_eq!(hound::WavReader::open(&output).unwrap().spec(), hound::WavReader::open(&input).unwrap().spec());
    for (before, after) in before.channels.iter().zip(&after.channels) {
        assert_eq!((&before[..4_000], &before[12_000..]), (&after[..4_000], &after[12_000..]));
    }
    assert!(before.channels[0] != after.channels[0] && before.channels[2] == after.channels[2]);
    assert!(
        after.channels[0].iter().zip(after.channels[1].iter()).all(|(left, right)| (0.5 * left + right).abs() < 1e-5)
    );
    assert!(fs::read_to_string(picture).unwrap().contains("Vibrato: removed"));
}

#[test]
fn a_sound_without_vibrato_is_copied_and_says_so() {
    let scratch = Scratch::new("edit-straight");
    let (input, output) = (scratch.file("in.wav", &straight_wav()), scratch.0.join("out.wav"));
    assert!(printed(&mut edit(&input, &output, "--extent-scale 0")).contains("nothing to change"));
    assert_eq!(Recording::read(&output).unwrap(), Recording::read(&input).unwrap());
}

#[test]
fn a_failure_names_its_cause_and_writes_nothing() {
    let scratch = Scratch::new("edit-failures");
    let (sung, straight) = (scratch.file("sung.wav", &note_wav()), scratch.file("straight.wav", &straight_wav()));
    let (text, output) = (scratch.file("text.wav", b"no sound"), scratch.file("out.wav", b"earlier"));
    for options in [
        "--extent-scale NaN",
        "--extent-scale -1",
        "--rate 0",
        "--rate inf",
        "--preset nobody",
        "--only 2 1",
        "--sine -5",
        "--plot a.wav",
        "--extent-scale 3 --live",
        "--live --rate 7",
        "--live --sine 30",
        "--live --only 0 1",
        "--live --solo",
    ] {
        assert_fails(&mut edit(&sung, &output, options), 2, &[options.split(' ').next().unwrap()]);
    }
    assert_fails(&mut edit(&sung, &output, "--sine 30 --preset pav02"), 2, &["--sine", "--preset"]);
    assert_fails(&mut edit(&sung, &output, "--like-at 1"), 2, &["--like"]);
    assert_fails(&mut edit(&sung, &scratch.0.join("out.mp3"), ""), 2, &[".wav"]);
    assert_fails(&mut edit(&sung, &scratch.0.join(".").join("sung.wav"), "--rate 7"), 2, &["sung.wav", "input"]);
    assert_fails(edit(&straight, &sung, "--like").arg(&sung), 2, &["sung.wav", "input"]);
    assert_fails(edit(&sung, &output, "--like").arg(&straight), 1, &["straight.wav", "no vibrato"]);
    assert_fails(&mut edit(&sung, &output, "--sine 2000"), 1, &["extent", "1200"]);
    assert_fails(&mut edit(&text, &output, "--rate 7"), 1, &["text.wav"]);
    assert_fails(&mut edit(&sung, &scratch.0.join("missing/out.wav"), "--rate 7"), 1, &["out.wav"]);
    assert_eq!(
        (fs::read(sung).unwrap(), fs::read(output).unwrap(), scratch.file_count()),
        (note_wav(), b"earlier".to_vec(), 4)
    );
}
