//! Praat's TextGrids. `tests/fixtures/formats/praat.py` had Praat save those that are read here.

use std::fs;
use std::process::Command;

use serde_json::json as value;

use crate::analyze::{analyze, json};
use crate::columns::notes_of;
use crate::study::{contour, crepe, utf16};
use crate::support::{Scratch, assert_fails, fixture_bytes};

/// Praat saved it as big-endian UTF-16.
fn text_of(form: &str) -> String {
    let bytes = fixture_bytes(&format!("textgrids/{form}.TextGrid"));
    String::from_utf16(&bytes[2..].as_chunks().0.iter().map(|&unit| u16::from_be_bytes(unit)).collect::<Vec<_>>())
        .unwrap()
}

fn with_grid(scratch: &Scratch, bytes: &[u8]) -> Command {
    let mut run = contour(&scratch.file("f0.csv", crepe().as_bytes()));
    run.arg("--notes").arg(scratch.file("take.TextGrid", bytes));
    run
}

#[test]
fn each_form_and_encoding_gives_the_intervals_with_text() {
    let scratch = Scratch::new("textgrids");
    let expected = value!([[100, 900, "la, \"la\" = 1!"], [1400, 2190, "Grüße\nF♯"], [2200, 2900, "3"]]);
    for form in ["long", "short", "chronological"] {
        let text = text_of(form);
        let windows = utf16(&format!("\u{FEFF}{}", text.replace('\n', "\r\n")), u16::to_le_bytes);
        for bytes in [fixture_bytes(&format!("textgrids/{form}.TextGrid")), text.into_bytes(), windows] {
            assert_eq!(notes_of(&json(&mut with_grid(&scratch, &bytes))), expected, "{form}");
        }
    }
}

#[test]
fn one_of_several_tiers_must_be_named() {
    let scratch = Scratch::new("tiers");
    let two = text_of("long").replacen("text = \"\"", "text = \"all\"", 1);
    let run = || with_grid(&scratch, two.as_bytes());
    assert_fails(&mut run(), 1, &["take.TextGrid", "--tier", "\"words\", \"sung\", \"marks\""]);
    assert_eq!(notes_of(&json(run().args(["--tier", "words"]))), value!([[0, 2990, "all"]]));
    for tier in ["sung", "Sung", "2"] {
        assert_eq!(notes_of(&json(run().args(["--tier", tier])))[2], value!([2200, 2900, "3"]));
    }
    assert_fails(run().args(["--tier", "marks"]), 1, &["\"marks\" holds points"]);
    assert_fails(run().args(["--tier", "4"]), 1, &["no tier \"4\"", "\"sung\""]);
    assert_fails(with_grid(&scratch, b"0.1,0.9\n").args(["--tier", "1"]), 1, &["not a TextGrid"]);
}

#[test]
fn a_bad_textgrid_is_one_line_with_its_cause() {
    let (scratch, long) = (Scratch::new("bad-textgrids"), text_of("long"));
    for (text, cause) in [
        (long[..long.find("intervals [4]").unwrap()].to_owned(), "cut short"),
        (long.replace("size = 6", "size = 5"), "should have a tier's class"),
        (long.replace("size = 6", "size = 1e18"), "should have a time"),
        (long.replace("size = 3", "size = 2"), "more than its sizes say"),
        (long.replace("0.9", "0,9"), "line 31: \"0,9\" is no number"),
        (long.replace("\"breath\"", "\"breath"), "no closing quote"),
        (long.replace("\"TextGrid\"", "\"PitchTier\""), "\"PitchTier\" is no TextGrid"),
        (long.replacen("xmax = 2.9", "xmax = 2.1", 1), "after its start"),
    ] {
        assert_fails(&mut with_grid(&scratch, text.as_bytes()), 1, &["take.TextGrid", cause]);
    }
    assert_fails(&mut with_grid(&scratch, &fixture_bytes("textgrids/binary.TextGrid")), 1, &["binary", "text file"]);
}

#[test]
fn a_written_textgrid_has_no_gaps_and_gives_the_same_notes_and_vibratos_back() {
    let scratch = Scratch::new("written-textgrid");
    let path = scratch.0.join("out.TextGrid");
    let found = json(with_grid(&scratch, text_of("long").as_bytes()).arg("--textgrid").arg(&path));
    let text = fs::read_to_string(&path).unwrap();
    assert!(json(&mut with_grid(&scratch, text.as_bytes())) == found);
    let vibratos = notes_of(&json(with_grid(&scratch, text.as_bytes()).args(["--tier", "vibratos"])));
    assert_eq!([&vibratos[0][2], &vibratos[2][2]], ["6.00 Hz ±50 cents", "5.00 Hz ±80 cents"]);

    for tier in text.split("intervals: size").skip(1) {
        let times = tier.lines().filter_map(|line| line.strip_prefix("            xm")?[5..].parse::<f64>().ok());
        let times_s: Vec<f64> = [0.0].into_iter().chain(times).chain([3.0]).collect();
        assert!(times_s.len() > 6 && times_s.chunks(2).all(|pair| (pair[0] - pair[1]).abs() < 1e-12), "{tier}");
    }
    assert_fails(analyze().args(["--textgrid", "song.wav"]), 2, &["--textgrid", ".TextGrid"]);
    assert_fails(analyze().arg("--notes").arg(&path).arg("--textgrid").arg(&path), 2, &["is an input"]);
}
