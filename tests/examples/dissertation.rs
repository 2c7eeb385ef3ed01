//! What `dissertation` prints and draws.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use crate::support::{Encoding, Scratch, assert_fails, build_example, note_wav, printed};

fn dissertation() -> Command {
    static EXECUTABLE: LazyLock<PathBuf> = LazyLock::new(|| build_example("dissertation"));
    Command::new(&*EXECUTABLE)
}

/// The numbers of the row that starts with `name`, in the table whose title starts with `title`.
fn row(text: &str, title: &str, name: &str) -> Vec<f64> {
    let mut lines = text.lines().skip_while(|line| !line.starts_with(title));
    let line = lines.find_map(|line| line.trim_start().strip_prefix(name)).unwrap();
    line.split_whitespace().filter_map(|cell| cell.parse().ok()).collect()
}

#[test]
fn without_a_recording_it_resynthesises_and_says_so() {
    let scratch = Scratch::new("dissertation");
    let text = printed(dissertation().arg(&scratch.0));
    assert!(text.contains(&format!("{} figures", scratch.file_count())));
    assert!(fs::read_to_string(scratch.0.join("6.01-model.svg")).unwrap().contains("resynthesised"));
    assert_eq!(row(&text, "Figure 4.37: frequency", "Mean"), [3000.611; 2]);
    assert_eq!(row(&text, "Figure 4.39", "Mean rate (Hz)"), [6.0, 6.038, 6.038, 6.0]);
}

#[test]
fn a_recording_takes_the_first_notes_place() {
    let scratch = Scratch::new("dissertation-file");
    let text = printed(dissertation().arg(scratch.0.join("figures")).arg(scratch.file("mine.wav", &note_wav())));
    assert!(text.starts_with("First note: mine.wav"));
    assert!((row(&text, "Figures 4.14", "MUSIC")[0] - 6.0).abs() < 0.05);
    // The printed errors belong to another note, so only our three stand.
    assert_eq!(row(&text, "Chapter 6", "Frequency (Hz): Best sine").len(), 3);
}

#[test]
fn a_recording_without_vibrato_is_refused_before_anything_is_written() {
    let scratch = Scratch::new("dissertation-silence");
    let silence = scratch.file("silence.wav", &Encoding::Integer(16).wav(&[&[0.0; 16_000]]));
    assert_fails(dissertation().arg(scratch.0.join("figures")).arg(silence), 1, &["silence.wav", "no vibrato"]);
    assert_eq!(scratch.file_count(), 1);
}
