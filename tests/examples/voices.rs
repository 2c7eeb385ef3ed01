//! `analyze --voices`, `--score` and `--channel`.

use std::path::PathBuf;

use serde_json::Value;

use crate::analyze::{analyze, assert_near, json, len};
use crate::common::{shifted, tone, vibrato};
use crate::support::{Encoding, SAMPLE_RATE_HZ, Scratch, assert_fails, printed, warned};

/// A4 and B4 on the left, over C#4 and D4 on the right, a second each.
fn duet(scratch: &Scratch) -> PathBuf {
    let [upper, lower] = [(440.0, 200.0, 6.4, 60.0), (277.18, 100.0, 5.0, 35.0)].map(|(hz, step, rate_hz, extent)| {
        tone(SAMPLE_RATE_HZ.into(), 2.0, |t| shifted(vibrato(hz, rate_hz, extent)(t), step * t.floor()))
    });
    scratch.file("duet.wav", &Encoding::Float(32).wav(&[&upper, &lower]))
}

const SCORE: &str = "start,end,pitch,part\n0,2,A4,Flute\n2,4,B4,Flute\n0,2,C#4,Viola\n2,4,D4,Viola\n";

fn assert_is_the_duet(report: &Value, names: [&str; 2]) {
    assert_eq!(len(&report["parts"]), 2);
    for ((part, name), (first, rate_hz)) in
        report["parts"].as_array().unwrap().iter().zip(names).zip([("A4", 6.4), ("C#4", 5.0)])
    {
        assert_eq!(
            (part["name"].as_str(), len(&part["notes"]), part["notes"][0]["name"].as_str()),
            (Some(name), 2, Some(first))
        );
        assert_near(&part["vibratos"][1]["rate_hz"], rate_hz, 0.1);
        assert_eq!((len(&part["shared"]), len(&part["missing"])), (0, 0));
    }
    assert!(["pitch", "notes", "vibratos"].iter().all(|key| report[key] == report["parts"][0][key]));
}

#[test]
fn every_output_shows_every_part() {
    let scratch = Scratch::new("voices");
    let path = duet(&scratch);
    let run =
        |options: &[&str]| printed(analyze().current_dir(&scratch.0).arg(&path).args(["--voices", "2"]).args(options));
    assert_is_the_duet(&serde_json::from_str(&run(&["--json"])).unwrap(), ["Voice 1", "Voice 2"]);
    assert_eq!(json(analyze().arg(&path)).get("parts"), None);
    let table = run(&["--plot", "a.svg", "--labels", "a.txt", "--textgrid", "a.TextGrid"]);
    let [svg, labels, grid] =
        ["a.svg", "a.txt", "a.TextGrid"].map(|name| std::fs::read_to_string(scratch.0.join(name)).unwrap());
    assert!(svg.contains("#1f6fb4") && svg.contains("#e2711d"));
    for text in [table, svg, labels, grid, run(&["--csv"]), run(&["--summary"]), run(&["--summary", "--csv"])] {
        assert!(text.contains("Voice 1") && text.contains("Voice 2"), "{text}");
    }
}

#[test]
fn a_channel_is_read_alone() {
    let scratch = Scratch::new("channel");
    let path = duet(&scratch);
    for (channel, name) in [("1", "A4"), ("2", "C#4")] {
        assert_eq!(json(analyze().arg(&path).args(["--channel", channel]))["notes"][0]["name"], name);
    }
    assert_fails(analyze().arg(&path).args(["--channel", "3"]), 1, &["duet.wav", "only 2"]);
    assert_fails(analyze().arg(&path).args(["--channel", "0"]), 2, &["--channel"]);
    assert_fails(analyze().arg(&path).args(["--voices", "7"]), 2, &["--voices", "1 to 6"]);
}

#[test]
fn a_table_may_give_names_numbers_or_hertz_in_any_order() {
    let scratch = Scratch::new("score-tables");
    let path = duet(&scratch);
    for text in [
        SCORE,
        "0\t1\t69\tFlute\n1\t2\t71\tFlute\n2\t3\trest\tFlute\n0\t1\t61\tViola\n1\t2\t62\tViola\n",
        "start,end,pitch,part\n0,1,A4,Flute\n1,2,B4,FLUTE.\n0,1,C#4,Viola\n1,2,D4,Ｖiola\n",
        "Voice;Onset (beats);Duration (beats);Pitch (Hz)\nViola;0;1,5;277,18\nFlute;0;1,5;440\nFlute;1,5;1;493,88\nViola;1,5;1;293,66\n",
    ] {
        let report = json(analyze().arg(&path).arg("--score").arg(scratch.file("score.csv", text.as_bytes())));
        assert_is_the_duet(&report, ["Flute", "Viola"]);
        assert_near(&report["parts"][1]["notes"][1]["cents_from_written"], 0.0, 3.0);
    }
}

#[test]
fn a_missing_note_is_listed_in_every_form() {
    let scratch = Scratch::new("score-missing");
    let (path, score) = (duet(&scratch), scratch.file("score.csv", SCORE.replace("D4", "F3").as_bytes()));
    let run = |options: &[&str]| printed(analyze().arg(&path).arg("--score").arg(&score).args(options));
    let report: Value = serde_json::from_str(&run(&["--json"])).unwrap();
    assert_eq!(report["parts"][1]["missing"][0]["written_name"], "F3");
    assert!(run(&[]).contains("Missing, by the score's times: F3 at 2.00."));
    let csv = run(&["--csv"]);
    assert!(
        csv.ends_with(",Viola,,2,4,F3,\n")
            && csv.lines().all(|row| row.matches(',').count() == csv.lines().next().unwrap().matches(',').count())
    );
}

#[test]
fn a_faulty_score_is_one_line_that_names_the_cause() {
    let scratch = Scratch::new("score-faults");
    let path = duet(&scratch);
    for (text, words) in [
        (SCORE.replace("B4", "493.9"), ["line 3", "pitch_hz"]),
        (SCORE.replace("B4", "H4"), ["line 3", "G#4"]),
        (SCORE.replace("2,4,B4", "2,1,B4"), ["line 3", "after its start"]),
        (SCORE.replace("D4,Viola", "D4,"), ["line 5", "part is missing"]),
        (SCORE.replace("pitch", "colour"), ["line 1", "a pitch"]),
        (SCORE.replace("Viola", "Flute"), ["chords", "--part"]),
        (SCORE.replace("A4", "F4").replace("B4", "C4").replace("D4", "G#3"), ["duet.wav", "does not fit"]),
        ("<?xml version=\"1.0\"?>".to_owned(), ["MusicXML", "MIDI"]),
        ("MThd\0\0\0\x06\0\x01".to_owned(), ["score.csv", "damaged"]),
    ] {
        assert_fails(analyze().arg(&path).arg("--score").arg(scratch.file("score.csv", text.as_bytes())), 1, &words);
    }
}

/// A standard MIDI file of 96 ticks a beat, byte by byte.
fn midi(tracks: &[Vec<u8>]) -> Vec<u8> {
    let chunk = |events: &Vec<u8>| {
        [b"MTrk", &(events.len() as u32 + 4).to_be_bytes()[..], events, &[0, 0xFF, 0x2F, 0]].concat()
    };
    let header = [b"MThd", &[0, 0, 0, 6, 0, 1, 0, tracks.len() as u8, 0, 96][..]].concat();
    header.into_iter().chain(tracks.iter().flat_map(chunk)).collect()
}

#[test]
fn a_midi_file_gives_its_tempo_changes_and_track_names_and_its_piano_is_no_part() {
    let named = |name: &str, events: &[u8]| [&[0, 0xFF, 3, name.len() as u8], name.as_bytes(), events].concat();
    // A beat of half a second, and then of two. The flute ends its notes with a velocity of 0, in running status.
    let tracks = [
        vec![96, 0xFF, 0x51, 3, 0x1E, 0x84, 0x80],
        named("Viola", &[0, 0x91, 61, 80, 96, 0x81, 61, 0, 0, 0x91, 62, 80, 96, 0x81, 62, 0]),
        named("Flûte", &[0, 0x90, 69, 80, 96, 69, 0, 0, 71, 80, 96, 71, 0]),
        named("Piano", &[0, 0x92, 45, 80, 0, 52, 80, 0, 57, 80, 96, 45, 0, 0, 52, 0, 0, 57, 0]),
    ];
    let scratch = Scratch::new("score-midi");
    let (path, score) = (duet(&scratch), scratch.file("duet.mid", &midi(&tracks)));
    let text = warned(analyze().arg(&path).arg("--score").arg(&score).arg("--json"), &["Piano", "accompaniment"]);
    let report: Value = serde_json::from_str(&text).unwrap();
    assert_is_the_duet(&report, ["Flûte", "Viola"]);
    assert_near(&report["notes"][1]["written_start_s"], 0.5, 1e-12);
    assert_near(&report["notes"][1]["written_end_s"], 2.5, 1e-12);

    assert_eq!(
        json(analyze().arg(&path).arg("--score").arg(&score).args(["--part", "viola"]))["notes"][0]["name"],
        "C#4"
    );
    assert_fails(analyze().arg(&path).arg("--score").arg(&score).args(["--part", "Oboe"]), 1, &["Oboe", "Viola"]);
}
