//! Which column of a contour or of notes holds what, and in which unit.

use std::process::Command;

use serde_json::{Value, json as value};

use crate::analyze::{assert_near, json, len};
use crate::study::{contour, crepe, findings, rows};
use crate::support::{Scratch, assert_fails, warned};

/// Each note's start and end in milliseconds, and its label.
pub fn notes_of(report: &Value) -> Value {
    let ms = |time_s: &Value| (1e3 * time_s.as_f64().unwrap()).round() as i64;
    let notes = report["notes"].as_array().unwrap().iter();
    notes.map(|note| value!([ms(&note["start_s"]), ms(&note["end_s"]), note["label"]])).collect()
}

fn json_with_warning(run: &mut Command, words: &[&str]) -> Value {
    serde_json::from_str(&warned(run.arg("--json"), words)).unwrap()
}

/// The rows of [`rows`] under a header, by a pattern in which `T` is the time and `P` the pitch in some unit.
fn table(scratch: &Scratch, header: &str, pattern: &str, unit: fn(f64) -> f64) -> Command {
    let body = rows(|time, hz| {
        let pitch = hz.map_or(0.0, |hz| unit(hz.parse().unwrap()));
        pattern.replace('T', &time).replace('P', &pitch.to_string())
    });
    contour(&scratch.file("f0.csv", format!("{header}\n{body}").as_bytes()))
}

fn in_hertz(scratch: &Scratch) -> Value {
    json(&mut table(scratch, "", "T,P", |hz| hz))
}

#[track_caller]
fn assert_same_pitches(report: &Value, expected: &Value) {
    let [found, expected] = [report, expected].map(|report| report["pitch"]["f0_hz"].as_array().unwrap());
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        expected.as_f64().map_or_else(|| assert!(found.is_null()), |hz| assert_near(found, hz, 1e-6));
    }
}

fn midi(hz: f64) -> f64 {
    69.0 + 12.0 * (hz / 440.0).log2()
}

#[test]
fn a_pitch_is_converted_from_the_unit_that_its_heading_names() {
    let scratch = Scratch::new("pitch-units");
    let expected = in_hertz(&scratch);
    for (header, pattern, unit) in [
        ("time,pitch_midi", "T,P", midi as fn(f64) -> f64),
        ("MIDI;t", "P;T", midi),
        ("time,pitch\ns,MIDI", "T,P", midi),
        ("frameTime,F0semitoneFrom27.5Hz_sma3nz", "T,P", |hz| midi(hz) - 21.0),
        ("time (s) pitch (cents re 10 Hz)", "T P", |hz| 1200.0 * (hz / 10.0).log2()),
        ("time,midicents", "T,P", |hz| 100.0 * midi(hz)),
        ("time,f0 [kHz]", "T,P", |hz| hz / 1e3),
        ("Time_s F0_logHz", "T P", f64::log10),
        // The first note swings through its reference, and the rest is zeros too.
        ("Time_s F0_st__1100_", "T P", |hz| 12.0 * (hz / 1100.0).log2()),
        ("time,f0_bark,f0_midi,f0_hz", "T,1,2,P", |hz| hz),
    ] {
        println!("{header}");
        assert_same_pitches(&json(&mut table(&scratch, header, pattern, unit)), &expected);
    }
    assert_same_pitches(&json(table(&scratch, "", "T,P", midi).args(["--pitch-unit", "midi"])), &expected);
    let in_ms = json(&mut table(&scratch, "time_ms,f0", "Te3,P", |hz| hz));
    assert_same_pitches(&in_ms, &expected);
    assert_near(&in_ms["duration_s"], 3.0, 1e-9);
}

/// The values are those that `tests/fixtures/formats/praat.py` prints.
#[test]
fn praats_units_are_read_as_praat_means_them() {
    let scratch = Scratch::new("praat-units");
    let steady =
        |heading: &str, pitch: &str| table(&scratch, &format!("Time_s {heading}"), &format!("T {pitch}"), |hz| hz);
    for (heading, pitch) in
        [("F0_ERB", "9.478413070996247"), ("F0_mel", "323.2826656961655"), ("F0_st__100_", "25.65004228499922")]
    {
        assert_near(&json(&mut steady(heading, pitch))["pitch"]["f0_hz"][0], 440.0, 1e-9);
    }
    let report = json_with_warning(&mut steady("pitch_mel", "323.2826656961655"), &["\"pitch_mel\"", "Praat's scale"]);
    assert_near(&report["pitch"]["f0_hz"][0], 440.0, 1e-9);
}

#[test]
fn a_column_of_another_measure_is_no_confidence() {
    let scratch = Scratch::new("third-columns");
    let expected = in_hertz(&scratch);
    for name in ["rms", "aperiodicity", "Level (dB)", "unvoiced_prob", "pitch_error"] {
        let report = json(&mut table(&scratch, &format!("time,f0,{name}"), "T,P,0.01", |hz| hz));
        assert!(findings(&report) == findings(&expected), "{name}");
    }
    let unknown = || table(&scratch, "time,f0,quality", "T,P,0.01", |hz| hz);
    let report = json_with_warning(&mut unknown(), &["\"quality\" was not read", "--confidence-column"]);
    assert!(findings(&report) == findings(&expected));
    assert_near(&json(unknown().args(["--confidence-column", "quality"]))["pitch"]["confidence"][0], 0.01, 1e-9);
    let report = json(&mut table(&scratch, "rms,confidence (%),f0,time", "0.01,80,P,T", |hz| hz));
    assert_near(&report["pitch"]["confidence"][0], 0.8, 1e-7);
}

#[test]
fn options_name_the_columns() {
    let scratch = Scratch::new("column-options");
    let expected = in_hertz(&scratch);
    for (header, pattern, options) in [
        (
            "a,b,c (MIDI),d",
            "9,T,P,0",
            &["--time-column", "B", "--pitch-column", "c", "--confidence-column", "none"][..],
        ),
        ("", "P,9,T", &["--time-column", "3", "--pitch-column", "1", "--pitch-unit", "midi"]),
        ("time,f0 (bark)", "T,P", &["--pitch-unit", "semitones re 8.175798915643707 Hz"]),
    ] {
        assert_same_pitches(&json(table(&scratch, header, pattern, midi).args(options)), &expected);
    }
    let run = || table(&scratch, "time,f0", "T,P", |hz| hz);
    assert_fails(run().args(["--pitch-column", "f1"]), 1, &["no column \"f1\"", "1 to 2"]);
    assert_fails(run().args(["--pitch-column", "time"]), 1, &["both the time and the pitch"]);
    assert_fails(run().args(["--pitch-unit", "cents"]), 2, &["--pitch-unit", "reference"]);
}

#[test]
fn a_contour_that_is_in_doubt_says_so() {
    let scratch = Scratch::new("doubtful-contours");
    for (header, words) in [
        ("time,rms", ["line 1", "holds a pitch"]),
        ("frame,f0", ["line 1", "holds the time"]),
        ("time,pitch (furlongs)", ["unknown unit", "--pitch-unit"]),
        ("time,log_f0", ["unknown unit", "--pitch-unit"]),
        ("time,cents", ["no reference", "--pitch-unit"]),
        ("time (beats),f0", ["\"time (beats)\"", "seconds"]),
    ] {
        assert_fails(&mut table(&scratch, header, "T,P", |hz| hz), 1, &words);
    }
    let expected = in_hertz(&scratch);
    for (header, pattern, words) in [
        ("time,melody", "T,P", ["\"melody\" has no known name", "--pitch-column"]),
        ("time,f0_crepe,f0_pyin", "T,P,5", ["\"f0_crepe\" is one of several", "--pitch-column"]),
    ] {
        assert_same_pitches(&json_with_warning(&mut table(&scratch, header, pattern, |hz| hz), &words), &expected);
    }
    for header in ["", "time,pitch"] {
        warned(&mut table(&scratch, header, "T,P", midi), &["read as hertz", "--pitch-unit midi"]);
    }
}

#[test]
fn an_empty_cell_or_a_space_between_tabs_shifts_no_column() {
    let scratch = Scratch::new("tabbed-contours");
    let expected = in_hertz(&scratch);
    for (header, pattern) in [
        ("time\tremark\tf0\trms", "T\t\tP\t0.02"),
        ("time\tremark\tf0", "T\ttake 2\tP"),
        // These tabs only line the columns up.
        ("time\tf0", "T\t\tP"),
        ("", "T P\t1"),
    ] {
        println!("{pattern:?}");
        assert_same_pitches(&json(&mut table(&scratch, header, pattern, |hz| hz)), &expected);
    }
    let with_rests = rows(|time, hz| format!("{time}\t{}\t0.9", hz.unwrap_or_default()));
    assert_same_pitches(&json(&mut contour(&scratch.file("rests.tsv", with_rests.as_bytes()))), &expected);

    assert_fails(&mut table(&scratch, "time\trms\tf0", "T s\t0.02\tP", |hz| hz), 1, &["line 2", "is no number"]);
    assert_fails(&mut table(&scratch, "time rms f0", "T s 0.02 P", |hz| hz), 1, &["line 2", "4 cells stand under 3"]);
    warned(&mut table(&scratch, "time,rms,f0", "T,0.02,", |hz| hz), &["column 3 holds no pitch"]);
}

#[test]
fn rs_row_numbers_are_no_column() {
    let scratch = Scratch::new("row-numbers");
    for separator in [" ", ",", "\t"] {
        let [header, pattern] = ["\"time\" \"f0\"", "\"7\" T P"].map(|line| line.replace(' ', separator));
        assert_same_pitches(&json(&mut table(&scratch, &header, &pattern, |hz| hz)), &in_hertz(&scratch));
        let text = "\"start\" \"duration\"\n\"1\" 0.1 0.8\n\"2\" 1.6 0.6\n".replace(' ', separator);
        assert_eq!(notes_of(&json(&mut with_notes(&scratch, &text))), value!([[100, 900, null], [1600, 2200, null]]));
    }
}

#[test]
fn sonic_annotators_name_of_the_sound_is_no_column() {
    let scratch = Scratch::new("annotator-contour");
    let text = "\"take.wav\"".to_owned() + &rows(|time, hz| format!(",{time},{}", hz.unwrap_or("-1".into())));
    assert_same_pitches(&json(&mut contour(&scratch.file("named.csv", text.as_bytes()))), &in_hertz(&scratch));
}

fn with_notes(scratch: &Scratch, text: &str) -> Command {
    let mut run = contour(&scratch.file("f0.csv", crepe().as_bytes()));
    run.arg("--notes").arg(scratch.file("notes.csv", text.as_bytes()));
    run
}

#[test]
fn each_programs_notes_keep_their_times_without_a_header() {
    let scratch = Scratch::new("note-layouts");
    for (text, labels) in [
        // Tony and Sonic Visualiser, in hertz and in MIDI numbers.
        ("0.100000000,1100,0.800000000,la\n1.600000000,330,0.600000000,lo\n", value!(["la", "lo"])),
        ("0.100000000\t85\t0.800000000\t0.8\tla\n1.600000000\t64\t0.600000000\t0.8\t\n", value!(["la", null])),
        ("0.1,1100,0.8\n1.6,330,0.6\n", value!([null, null])),
        // A region's value may be any.
        ("0.100000000,0,0.800000000,la\n1.600000000,1,0.600000000,lo\n", value!(["la", "lo"])),
        // Sonic Annotator, to a file and to standard output.
        ("0.100000000,0.800000000,1100\n1.600000000,0.600000000,330\n", value!([null, null])),
        (
            "\"take.wav\",0.100000000,0.800000000,1100,\"la\"\n,1.600000000,0.600000000,330,\"lo\"\n",
            value!(["la", "lo"]),
        ),
        ("0.100000000,0.800000000,la\n1.600000000,0.600000000,lo\n", value!(["la", "lo"])),
        // Ends, with numbers for names.
        ("0.1,0.9,1100\n1.6,2.2,330\n", value!(["1100", "330"])),
        ("0.100000\t0.900000\t60\n1.600000\t2.200000\t62\n", value!(["60", "62"])),
        // A row's number or a pitch may come first.
        ("1,0.1,0.9\n2,1.6,2.2\n", value!([null, null])),
        ("85.0 0.1 0.9\n64.0 1.6 2.2\n", value!([null, null])),
        // A quoted name may hold a line break, but Audacity's quotes are part of its names.
        ("label,start,end\n\"la\nla\",0.1,0.9\nlo,1.6,2.2\n", value!(["la\nla", "lo"])),
        ("0.1\t0.9\t\"la\n1.6\t2.2\tlo\"\n", value!(["la", "lo\""])),
        ("label\tstart\tend\tpitch\n\t0.1\t0.9\t1100\nlo\t1.6\t2.2\t330\n", value!([null, "lo"])),
        ("pitch,Onset (ms),duration_ms\n1100,100,800\n330,1600,600\n", value!([null, null])),
    ] {
        let expected = value!([[100, 900, labels[0]], [1600, 2200, labels[1]]]);
        assert_eq!(notes_of(&json(&mut with_notes(&scratch, text))), expected, "{text}");
    }
    // Only the recording's length tells that this one does not end at 330 s.
    assert_eq!(notes_of(&json(&mut with_notes(&scratch, "1.6,330,0.6\n"))), value!([[1600, 2200, null]]));
}

#[test]
fn notes_that_can_be_read_in_two_ways_say_so_and_take_a_list_of_columns() {
    let scratch = Scratch::new("doubtful-notes");
    let words = ["start,end,label", "start,duration,value,label", "--note-columns"];
    for (text, expected) in [
        ("0.1,0.7,1100\n", value!([[100, 700, "1100"]])),
        ("0.100000000,0.700000000,1100\n", value!([[100, 800, null]])),
    ] {
        assert_eq!(notes_of(&json_with_warning(&mut with_notes(&scratch, text), &words)), expected);
    }
    let run = || with_notes(&scratch, "la,0.1,0.7,1100\n");
    assert_eq!(notes_of(&json(run().args(["--note-columns", "label,start,duration"]))), value!([[100, 800, "la"]]));
    assert_eq!(notes_of(&json(run().args(["--note-columns", "-,start,end"]))), value!([[100, 700, null]]));
    assert_fails(run().args(["--note-columns", "start,value"]), 2, &["--note-columns", "an end or a duration"]);

    assert_fails(&mut with_notes(&scratch, "time,value,label\n0.1,1100,la\n"), 1, &["line 1", "an end or a duration"]);
    assert_fails(&mut with_notes(&scratch, "start_sample,end_sample\n1,2\n"), 1, &["\"start_sample\"", "seconds"]);
    // The fault is told of the reading that lies within the recording.
    let overlapping = "0.1,1100,0.8\n0.5,330,0.6\n";
    assert_fails(&mut with_notes(&scratch, overlapping), 1, &["line 2", "outside the note from 0.1 to 0.9"]);
}

#[test]
fn a_point_among_labels_is_left_out_with_a_warning() {
    let scratch = Scratch::new("point-labels");
    let text = "0.100000\t0.900000\tla\n0.500000\t0.500000\tlisten\n1.600000\t2.200000\tlo\n2.500000\t2.500000\t\n";
    let report = json_with_warning(&mut with_notes(&scratch, text), &["2 of 4 labels are points", "line 2, 4"]);
    assert_eq!(notes_of(&report), value!([[100, 900, "la"], [1600, 2200, "lo"]]));
    assert_eq!(len(&json_with_warning(&mut with_notes(&scratch, "0.5\t0.5\n"), &["1 of 1"])["notes"]), 0);
}
