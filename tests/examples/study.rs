//! `analyze` with a user's own contours and notes, and its summary.

use std::f64::consts::TAU;
use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json as value};

use crate::analyze::{analyze, assert_near, json, len};
use crate::support::{EXTENT_CENTS, RATE_HZ, Scratch, assert_fails, fixture, printed};

/// Three seconds, 10 ms apart: ±50 cents at 6 Hz about 1100 Hz, a rest from 1 to 1.5 s, and ±80 cents at 5 Hz about 330 Hz.
pub fn rows(row: impl Fn(String, Option<String>) -> String) -> String {
    let line = |frame: i32| {
        let time_s = f64::from(frame) / 100.0;
        let [centre_hz, extent_cents, rate_hz] = if frame < 100 { [1100.0, 50.0, 6.0] } else { [330.0, 80.0, 5.0] };
        let hz = centre_hz * (extent_cents * (TAU * rate_hz * time_s).sin() / 1200.0).exp2();
        row(format!("{time_s:.2}"), (!(100..150).contains(&frame)).then(|| format!("{hz:.3}"))) + "\n"
    };
    (0..300).map(line).collect()
}

fn plain(separator: &str, unvoiced: &str) -> String {
    rows(|time, hz| format!("{time}{separator}{}", hz.unwrap_or(unvoiced.to_owned())))
}

pub fn crepe() -> String {
    "time,frequency,confidence\n".to_owned()
        + &rows(|time, hz| format!("{time},{}", hz.map_or("97.3,0.04".into(), |hz| hz + ",0.9")))
}

pub fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

pub fn contour(path: &Path) -> Command {
    let mut run = analyze();
    run.arg("--contour").arg(path);
    run
}

pub fn findings(report: &Value) -> [&Value; 3] {
    [&report["pitch"]["f0_hz"], &report["notes"], &report["vibratos"]]
}

#[test]
fn a_contour_gives_its_notes_however_it_was_saved() {
    let scratch = Scratch::new("contours");
    let expected = json(&mut contour(&scratch.file("clean.csv", plain(",", "0").as_bytes())));
    assert_eq!(
        (len(&expected["notes"]), len(&expected["vibratos"]), &expected["sample_rate_hz"]),
        (2, 2, &Value::Null)
    );
    assert_near(&expected["duration_s"], 3.0, 1e-9);
    assert_near(&expected["notes"][0]["vibrato_extent_cents"], 50.0, 0.02);
    assert_near(&expected["notes"][1]["vibrato_rate_hz"], 5.0, 0.001);

    let texts = [
        crepe(),
        "Time_s   F0_Hz\n".to_owned() + &plain("   ", "--undefined--"),
        "\"ooTextFile\"\n\"PitchTier\"\n0 3 250\n".to_owned() + &plain("\t", "0"),
        rows(|time, hz| hz.map_or(String::new(), |hz| format!("{time},{hz},"))),
        "# time f0\n".to_owned() + &plain(" ", "nan"),
        plain(", ", "-220.5").replace('\n', "\r"),
        plain("\t", "").replace('.', ","),
        plain(" ", "0").replace('.', ","),
        "\u{FEFF}sep=;\r\nTake 3, 21.12.2026;\r\n;\r\nZeit;Höhe\r\n".to_owned()
            + &plain(";", "").replace('.', ",").replace(";11", ";1.1").replace('\n', "\r\n;\r\n"),
        rows(|time, hz| format!("\"{time}\",\"{}\"", hz.unwrap_or_default()).replace('.', ",")),
        ",f0,voiced_flag,voiced_prob,time\n".to_owned()
            + &rows(|time, hz| format!("7,{},True,0.8,{time}", hz.unwrap_or_default())),
        "time (s) pitch (Hz) level (dB)\n".to_owned() + &plain(" ", "NA").replace('\n', " -20\n"),
    ];
    let encoded = [
        utf16(&format!("\u{FEFF}{}", crepe()), u16::to_le_bytes),
        utf16(&format!("\u{FEFF}{}", crepe()), u16::to_be_bytes),
        utf16(&crepe(), u16::to_le_bytes),
        [b"Caball\xE9\n", crepe().as_bytes(), b"\x1A"].concat(),
    ];
    for (index, bytes) in texts.map(String::into_bytes).into_iter().chain(encoded).enumerate() {
        assert!(
            findings(&json(&mut contour(&scratch.file("saved.txt", &bytes)))) == findings(&expected),
            "table {index}"
        );
    }
}

#[test]
fn a_bad_contour_is_one_line_with_its_line_and_cause() {
    let scratch = Scratch::new("bad-contours");
    for (text, words) in [
        ("", ["empty", ""]),
        ("time,hz\n", ["no line holds", "line 1"]),
        ("0.00\n0.01\n0.02\n", ["line 1", "one column"]),
        ("time,hz\n0.0O,440\n0.01,440\n", ["line 2", "\"0.0O\" is no number"]),
        ("0.00,440\n\n0.01,44O\n", ["line 3", "pitch \"44O\" is no number"]),
        ("0.00,440\n,440\n0.02,440\n", ["line 2", "time is missing"]),
        ("t,hz\n0.00,440\n0.02,440\n0.01,440\n", ["line 4", "later than the one before"]),
        ("0.00,440,0.9\n0.01,440,95\n", ["line 2", "confidence is 95"]),
        ("0,00;440,5\n0,01;1.234\n", ["line 2", "decimal mark"]),
        ("0.00;990\n0.01;1.010\n", ["line 2", "thousands"]),
        ("ms;hz\n1,000;440\n1,010;440\n", ["line 2", "thousands"]),
        ("time,pitch_bark\n0.00,4\n0.01,4\n", ["line 1", "unknown unit"]),
        ("File type = \"ooTextFile\"\nxmin = 0\n", ["Praat", "spreadsheet"]),
        ("0.0,440\n0.1,440\n0.2,440\n", ["frame_rate_hz is 10", "above 24"]),
    ] {
        assert_fails(&mut contour(&scratch.file("bad.csv", text.as_bytes())), 1, &["bad.csv", words[0], words[1]]);
    }
    assert_fails(&mut contour(&fixture("note.flac")), 1, &["note.flac", "not a table"]);
    assert_fails(analyze().arg(fixture("note.flac")).args(["--contour", "any.csv"]), 2, &["--contour"]);
}

#[test]
fn a_contour_takes_a_threshold_draws_and_tells_what_it_cannot_show() {
    let scratch = Scratch::new("contour-options");
    let (path, picture) = (scratch.file("crepe.csv", crepe().as_bytes()), scratch.0.join("out.svg"));
    assert_eq!(len(&json(contour(&path).args(["--min-confidence", "0.95"]))["notes"]), 0);
    assert_fails(contour(&path).args(["--min-confidence", "2"]), 2, &["--min-confidence"]);
    printed(contour(&path).arg("--plot").arg(&picture));
    assert!(fs::read_to_string(picture).unwrap().contains(">E4 +2"));

    let coarse: String = plain(",", "0").split_inclusive('\n').step_by(4).collect();
    let output = contour(&scratch.file("coarse.csv", coarse.as_bytes())).output().unwrap();
    assert!(output.status.success() && String::from_utf8(output.stderr).unwrap().contains("no vibrato over 8.3 Hz"));
}

#[test]
fn notes_keep_their_bounds_and_names_however_they_were_saved() {
    let scratch = Scratch::new("notes");
    let path = scratch.file("f0.csv", crepe().as_bytes());
    for text in [
        "0.100000\t0.900000\tla, la\n\\\t100.0\t900.0\n1.400000\t2.200000\tGrüße\n2.200000\t2.900000\t\n",
        "2.2 2.9\r\n1.4 2.2 Grüße\r\n0.1 0.9 la, la\r\n",
        "Start;Ende;Name\n0,1;0,9;la, la\n1,4;2,2;Grüße\n2,2;2,9;\n",
        "TIME,VALUE,DURATION,LABEL\n0.1,1100,0.8,\"la, la\"\n1.4,330,0.8,Grüße\n2.2,330,0.7,\n",
    ] {
        let report = json(contour(&path).arg("--notes").arg(scratch.file("notes.txt", text.as_bytes())));
        let expected =
            [(0.1, 0.9, value!("la, la"), 50.0), (1.4, 2.19, value!("Grüße"), 80.0), (2.2, 2.9, Value::Null, 80.0)];
        assert_eq!(len(&report["notes"]), 3, "{text}");
        for (note, (start_s, end_s, label, extent_cents)) in report["notes"].as_array().unwrap().iter().zip(expected) {
            assert_near(&note["start_s"], start_s, 1e-9);
            assert_near(&note["end_s"], end_s, 1e-9);
            assert_near(&note["vibrato_extent_cents"], extent_cents, 0.05);
            assert_eq!(note["label"], label, "{text}");
        }
    }
}

#[test]
fn labels_that_are_given_back_give_the_same_notes() {
    let scratch = Scratch::new("labels");
    let path = scratch.0.join("labels.txt");
    let found = json(analyze().arg("--labels").arg(&path));
    let mut given = json(analyze().arg("--notes").arg(&path));
    assert_eq!(fs::read_to_string(&path).unwrap().lines().filter(|line| line.split('\t').count() == 3).count(), 6);
    for note in given["notes"].as_array_mut().unwrap() {
        assert_eq!(note["label"].take(), note["name"]);
    }
    assert!(given == found);
    assert_fails(analyze().arg("--notes").arg(&path).arg("--labels").arg(&path), 2, &["is an input"]);
    assert_fails(analyze().args(["--labels", "song.wav"]), 2, &["--labels", ".txt"]);
    assert_fails(analyze().args(["a.wav", "b.wav", "--notes"]).arg(&path), 2, &["--notes", "one file"]);
}

#[test]
fn a_bad_note_names_its_line_and_one_without_pitch_is_told_of() {
    let scratch = Scratch::new("bad-notes");
    let with_notes = |text: &str| {
        let mut run = analyze();
        run.arg(fixture("note.flac")).arg("--notes").arg(scratch.file("notes.txt", text.as_bytes()));
        run
    };
    assert_fails(&mut with_notes("0.1\t0.4\n0.6\t0.5\tbackwards\n"), 1, &["notes.txt", "line 2", "after its start"]);
    assert_fails(&mut with_notes("0.1\t0.6\n\n0.4\t0.9\n"), 1, &["line 3", "outside the note from 0.1 to 0.6"]);
    for damaged in ["NaN", "", "#VALUE!", "about 0.1", "inf"] {
        assert_fails(&mut with_notes(&format!("{damaged}\t0.4\tla\n0.5\t0.9\tlo\n")), 1, &["line 1", "the start"]);
    }
    assert_fails(&mut with_notes("0.1\t0.4\n0.5\n"), 1, &["line 2", "end is missing"]);

    let output = with_notes("0.1\t0.9\n5\t6\n").arg("--json").output().unwrap();
    assert!(output.status.success() && String::from_utf8(output.stderr).unwrap().ends_with("left out: line 2\n"));
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_near(&report["notes"][0]["vibrato_extent_cents"], EXTENT_CENTS, 0.3);
    assert_near(&report["notes"][0]["vibrato_rate_hz"], RATE_HZ, 0.01);
}

#[test]
fn the_summary_has_one_row_for_each_file_in_every_format() {
    let scratch = Scratch::new("summary");
    scratch.file("two.csv", crepe().as_bytes());
    scratch.file("rest.csv", b"0.00,0\n0.01,0\n");
    let summary = |format: &[&str]| {
        printed(analyze().current_dir(&scratch.0).args(["--summary", "--contour", "two.csv", "rest.csv"]).args(format))
    };
    let rows: Vec<Value> = summary(&["--json"]).lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!((rows.len(), &rows[0]["note_count"], &rows[1]["rate_hz"]), (2, &value!(2), &Value::Null));
    assert_near(&rows[0]["rate_hz"], (6.0 * 0.99 + 5.0 * 1.49) / 2.48, 0.001);
    assert_near(&rows[0]["extent_cents"], (50.0 * 0.99 + 80.0 * 1.49) / 2.48, 0.02);

    let csv = summary(&["--csv"]);
    let cells: Vec<Vec<&str>> = csv.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!((cells.len(), cells[1][0], cells[2][0]), (3, "two.csv", "rest.csv"));
    for (row, cells_of_row) in rows.iter().zip(&cells[1..]) {
        assert!(cells[0].iter().zip(cells_of_row).skip(1).all(|(key, cell)| cell.parse().ok() == row[key].as_f64()));
    }
    let table = summary(&[]);
    let row: Vec<&str> = table.lines().nth(2).unwrap().split_whitespace().collect();
    assert_eq!(
        [row[1], row[3], row[4], row[7], row[11], row[14]],
        ["2", "100", "5.40", "68", "0.00", "two.csv"],
        "{table}"
    );
}
