//! What `sing` writes.

use std::process::Command;

use approx::assert_abs_diff_eq;
use vibrato_dsp::Analyzer;

use crate::example_code::audio::Recording;
use crate::support::{Scratch, assert_fails, printed};

fn sing() -> Command {
    Command::new(env!("CARGO_BIN_EXE_sing"))
}

#[test]
fn it_sings_one_straight_note_and_two_with_the_presets_vibrato() {
    let scratch = Scratch::new("sing");
    let path = scratch.0.join("note.wav");
    assert!(printed(sing().arg(&path).args(["--preset", "pav14", "--note", "A3"])).contains("Pavarotti (pav14)"));
    let sound = Recording::read(&path).unwrap().into_mono();
    let analysis = Analyzer::default().analyze(sound.audio().unwrap()).unwrap();
    assert_eq!(analysis.notes().iter().map(|note| note.name().to_string()).collect::<Vec<_>>(), ["A3"; 3]);
    assert_eq!(analysis.vibratos().iter().map(|vibrato| vibrato.note_index()).collect::<Vec<_>>(), [1, 2]);
    for vibrato in analysis.vibratos() {
        // Table 7.2 gives 6.029 Hz, and ±96.6 Hz about 2675 Hz. The onset lowers the mean extent a little.
        assert_abs_diff_eq!(vibrato.rate_hz(), 6.029, epsilon = 0.05);
        assert_abs_diff_eq!(vibrato.extent_cents(), 62.5, epsilon = 5.0);
    }
}

#[test]
fn it_lists_every_preset() {
    assert_eq!(printed(sing().arg("--list")).lines().count(), 1 + 21);
}

#[test]
fn a_wrong_setting_is_one_line_and_no_file() {
    let scratch = Scratch::new("sing-wrong");
    let settings =
        [["--preset", "callas"], ["--note", "C9"], ["--vowel", "y"], ["--duration", "nan"], ["--ramp", "-1"]];
    for setting in settings {
        assert_fails(sing().arg(scratch.0.join("note.wav")).args(setting), 2, &[setting[0]]);
    }
    assert_eq!(scratch.file_count(), 0);
}
