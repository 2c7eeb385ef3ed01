//! What `dissertation` prints and draws.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use vibrato_dsp::model::Preset;

use crate::support::{Encoding, Scratch, assert_fails, note_wav, printed};

fn dissertation() -> Command {
    Command::new(env!("CARGO_BIN_EXE_dissertation"))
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
    assert!(text.contains(&format!("{} figures", scratch.file_count() - 1)));
    assert!(fs::read_to_string(scratch.0.join("6.01-model.svg")).unwrap().contains("resynthesised"));
    assert_eq!(row(&text, "Figure 4.37: frequency", "Mean"), [3000.611; 2]);
    assert_eq!(row(&text, "Figure 4.37: frequency", "Strongest DFT bin, over the bins' mean"), [7020.281; 2]);
    assert_eq!(row(&text, "Figure 4.39", "Mean rate (Hz)")[..3], [6.0, 6.038, 6.038]);

    let page = fs::read_to_string(scratch.0.join("index.html")).unwrap();
    assert_eq!(page.matches("<img").count(), scratch.file_count() - 1);
    for (index, preset) in Preset::all().iter().enumerate() {
        let name = format!("5.{:02}-four-plots.svg", 1 + 4 * index);
        let figure = fs::read_to_string(scratch.0.join(&name)).unwrap();
        assert!(figure.contains(&format!("{}, resynthesised", preset.name())) && page.contains(&name), "{name}");
        let [sung_hz, read_hz, sung_extent_hz, read_extent_hz] = row(&text, "Chapter 5", preset.name())[..] else {
            panic!("{name}")
        };
        assert!((read_hz - sung_hz).abs() < 0.03, "{name}");
        // His filter takes up to 11 % off. A tracker that hops to a lower harmonic loses more.
        assert!((0.88..0.97).contains(&(read_extent_hz / sung_extent_hz)), "{name}");
    }

    // SciPy's `f_oneway` and `ttest_ind` on Table 7.2.
    assert_eq!(row(&text, "Chapter 9: analysis", "Mean rate (Hz)"), [8.99, 0.0004]);
    assert_eq!(row(&text, "Chapter 9: historic", "Mean rate (Hz)"), [6.193, 5.846, 0.1448, 0.0107, 0.0066]);
    assert_eq!(row(&text, "Chapter 9: historic", "Rate's deviation (Hz)"), [0.197, 0.209, 0.6994, 0.6835, 0.3168]);
}

#[test]
fn an_index_page_of_the_users_own_is_left_alone() {
    let scratch = Scratch::new("dissertation-index");
    let page = scratch.file("index.html", b"<h1>Mine</h1>");
    assert!(printed(dissertation().arg(&scratch.0)).contains("left alone"));
    assert_eq!(fs::read(page).unwrap(), b"<h1>Mine</h1>");
}

#[test]
#[ignore = "needs the recordings"]
fn a_fit_that_loses_to_a_sine_says_so_and_its_curves_are_the_cause() {
    let scratch = Scratch::new("dissertation-slow");
    let folder = PathBuf::from(std::env::var_os("VIBRATO_RECORDINGS").unwrap());
    let text = printed(dissertation().arg(&scratch.0).arg(folder.join("tenor-vibrato.flac")));
    let [sine, his, of_default] = ["Best sine", "Diaz's fit ", "Diaz's fit to"]
        .map(|name| row(&text, "Chapter 6", &format!("Frequency (Hz): {name}"))[0]);
    assert!(of_default < sine && sine < his, "{of_default}, {sine}, {his}");
    let figure = fs::read_to_string(scratch.0.join("6.01-model.svg")).unwrap();
    assert!(text.contains("worse than a sine") && figure.contains("worse than a sine"));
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
