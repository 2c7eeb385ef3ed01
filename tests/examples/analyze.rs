//! What `analyze` prints and draws.

use std::fs;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::support::{
    EXTENT_CENTS, Encoding, NOTE_HZ, RATE_HZ, SAMPLE_RATE_HZ, Scratch, fixture, note, note_wav, printed,
};

pub fn analyze() -> Command {
    Command::new(env!("CARGO_BIN_EXE_analyze"))
}

pub fn json(run: &mut Command) -> Value {
    serde_json::from_str(&printed(run.arg("--json"))).unwrap()
}

pub fn len(array: &Value) -> usize {
    array.as_array().unwrap().len()
}

#[track_caller]
pub fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() <= tolerance, "{value} is not {expected} ± {tolerance}");
}

#[test]
fn every_format_gives_the_notes_true_measures() {
    for name in ["note.aiff", "note.flac", "note.ogg", "note.mp3", "note.m4a", "right-only.mp3", "opposite.flac"] {
        println!("{name}");
        let report = json(analyze().arg(fixture(name)));
        assert_eq!((len(&report["notes"]), len(&report["vibratos"])), (1, 1));
        assert_near(&report["duration_s"], 1.0, 0.0);
        assert_near(&report["notes"][0]["pitch_hz"], NOTE_HZ, 0.3);
        assert_near(&report["vibratos"][0]["rate_hz"], RATE_HZ, 0.02);
        assert_near(&report["vibratos"][0]["extent_cents"], EXTENT_CENTS, 0.5);
    }
}

#[test]
fn json_holds_curves_of_equal_length_on_true_times() {
    let report = json(analyze().arg(fixture("note.flac")));
    for curves in [&report["pitch"], &report["vibratos"][0]["curves"]] {
        assert!(curves.as_object().unwrap().values().all(|curve| len(curve) == len(&curves["time_s"])));
    }
    for frame in 20..180 {
        let time_s = report["pitch"]["time_s"][frame].as_f64().unwrap();
        let true_hz = NOTE_HZ + 9.6 * (std::f64::consts::TAU * RATE_HZ * time_s).sin();
        assert_near(&report["pitch"]["f0_hz"][frame], true_hz, 0.3);
    }
    assert_eq!(report["vibratos"][0]["note"], 0);
    assert_near(&report["vibratos"][0]["cycles"][1]["period_s"], 1.0 / RATE_HZ, 0.002);
}

#[test]
fn the_demo_is_heard_as_it_was_written() {
    // Each note's name, cents and end, and its vibrato's delay, rate and extent, as `examples/analyze/demo.rs` has them.
    let written = [
        ("G4", -4.0, 2.15, Some((0.45, 5.4, 45.0))),
        ("F#4", 8.0, 2.55, None),
        ("G4", 0.0, 2.95, None),
        ("B4", 6.0, 5.15, Some((0.15, 6.1, 75.0))),
        ("A4", -7.0, 5.65, None),
        ("G4", 2.0, 7.55, Some((0.25, 5.7, 55.0))),
    ];
    let (report, mut start_s) = (json(&mut analyze()), 0.15);
    assert_eq!((len(&report["notes"]), len(&report["vibratos"])), (6, 3));
    let mut vibratos = report["vibratos"].as_array().unwrap().iter();
    for (index, (name, cents, end_s, swing)) in written.into_iter().enumerate() {
        let note = &report["notes"][index];
        assert_eq!(note["name"], name);
        assert_near(&note["cents_off"], cents, 2.0);
        // A note begins in the middle of its glide.
        assert_near(&note["start_s"], start_s + if index > 0 { 0.045 } else { 0.0 }, 0.025);
        if let Some((delay_s, rate_hz, extent_cents)) = swing {
            let vibrato = vibratos.next().unwrap();
            assert_eq!(vibrato["note"], index);
            assert_near(&vibrato["start_s"], start_s + delay_s, note["vibrato_delay_uncertainty_s"].as_f64().unwrap());
            assert_near(&vibrato["end_s"], end_s, 0.1);
            // The rate rises by 0.6 Hz through the note, and the extent swells by 15 % and fades at both ends.
            assert_near(&vibrato["rate_hz"], rate_hz, 0.15);
            assert_near(&vibrato["extent_cents"], extent_cents, 0.05 * extent_cents);
            // The best line through that half cosine, from the onset's end to a cycle before the note's.
            let speed = std::f64::consts::PI / (end_s - start_s);
            let [from, to] = [delay_s + 0.3, end_s - start_s - 1.0 / rate_hz].map(|time_s| speed * time_s);
            let half = 0.5 * (to - from);
            let trend_hz_per_s = 0.9 * speed * (from + half).sin() * (half.sin() - half * half.cos()) / half.powi(3);
            assert_near(&vibrato["rate_trend_hz_per_s"], trend_hz_per_s, 0.1 * trend_hz_per_s);
        }
        start_s = end_s;
    }
    assert_near(&report["estimated_a4_hz"], 440.0, 0.5);
}

#[test]
fn csv_and_json_agree_to_the_last_digit() {
    let (report, csv) = (json(&mut analyze()), printed(analyze().arg("--csv")));
    let rows: Vec<Vec<&str>> = csv.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(rows.len(), 1 + len(&report["notes"]));
    for (index, row) in rows[1..].iter().enumerate() {
        assert_eq!((row.len(), row[1].parse()), (rows[0].len(), Ok(index)));
        let vibrato = report["vibratos"].as_array().unwrap().iter().find(|vibrato| vibrato["note"] == index);
        for (heading, cell) in rows[0].iter().zip(row).skip(2) {
            let value = match heading.strip_prefix("note_") {
                Some(key) => &report["notes"][index][key],
                None if ["texture", "estimated_a4_hz"].contains(heading) => &report[heading],
                None => &vibrato.unwrap_or(&Value::Null)[heading],
            };
            match value {
                Value::Null => assert_eq!(*cell, ""),
                Value::Number(number) => assert_eq!(cell.parse().ok(), number.as_f64()),
                other => assert_eq!(*cell, other.to_string().trim_matches('"')),
            }
        }
    }
}

#[test]
fn the_table_names_the_note_and_rounds_its_measures() {
    let table = printed(analyze().arg(fixture("note.flac")));
    assert!(table.contains("1.0 s, 1 note, 1 with vibrato: on average 6.0 Hz and ±50 cents."), "{table}");
    let row: Vec<_> = table.lines().find(|line| line.contains(" E4 ")).unwrap().split_whitespace().collect();
    assert_eq!([row[3], row[6], row[8], row[11]], ["+2", "6.00", "±50", "sine"], "{table}");
}

#[test]
fn options_reach_the_analysis() {
    let with = |options: [&str; 2]| json(analyze().arg(fixture("note.flac")).args(options));
    let baroque = with(["--tuning", "415"]);
    assert_eq!(baroque["notes"][0]["name"], "F4");
    assert_near(&baroque["notes"][0]["cents_off"], 3.2, 1.0);
    let own = json(analyze().arg(fixture("note.flac")).args(["--tuning", "415", "--own-tuning"]));
    assert_near(&own["estimated_a4_hz"], 415.8, 0.3);
    assert_near(&own["notes"][0]["cents_off"], 0.0, 1e-6);
    for (options, vibrato_count) in [
        (["--min-extent", "40"], 1),
        (["--min-extent", "60"], 0),
        (["--rate-range", "5..7"], 1),
        (["--rate-range", "7.5..10"], 0),
        (["--pitch-range", "C4..G#4"], 1),
        (["--pitch-range", "1500..2000"], 0),
    ] {
        assert_eq!(len(&with(options)["vibratos"]), vibrato_count, "{options:?}");
    }
}

#[test]
fn silence_and_a_single_sample_give_empty_reports_and_pictures() {
    let scratch = Scratch::new("silence");
    for sample_count in [1, 8_000] {
        let path = scratch.file("silence.wav", &Encoding::Integer(16).wav(&[&vec![0.0; sample_count]]));
        let picture = scratch.0.join(format!("{sample_count}.svg"));
        assert!(printed(analyze().arg(&path).arg("--plot").arg(&picture)).contains("no notes found"));
        assert!(fs::read_to_string(picture).unwrap().ends_with("</svg>\n"));
        let report = json(analyze().arg(&path));
        assert!(len(&report["notes"]) == 0 && report["pitch"]["f0_hz"].as_array().unwrap().iter().all(Value::is_null));
    }
}

#[test]
fn the_picture_labels_the_notes_within_the_zoom() {
    let scratch = Scratch::new("picture");
    printed(analyze().current_dir(&scratch.0).args(["--plot", "out.svg", "--zoom", "3.2..5"]));
    let svg = fs::read_to_string(scratch.0.join("out.svg")).unwrap();
    assert!(svg.contains(">B4 +") && !svg.contains(">G4 ") && svg.contains("data:image/png"));
}

#[test]
fn many_files_come_out_in_order_and_past_a_bad_one() {
    let scratch = Scratch::new("many");
    let names: Vec<String> = (0..12).map(|index| format!("{index}.wav")).collect();
    for (index, name) in names.iter().enumerate() {
        // The later ones are shorter, and so are done sooner.
        scratch.file(name, &Encoding::Integer(16).wav(&[&note(SAMPLE_RATE_HZ)[..16_000 - 1_200 * index]]));
    }
    scratch.file("4.wav", b"no sound");
    let run = |format| analyze().current_dir(&scratch.0).args(&names).arg(format).output().unwrap();

    let output = run("--json");
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!((output.status.code(), message.lines().count()), (Some(1), 1));
    assert!(message.starts_with("error: 4.wav: "));
    let alone = |name| printed(analyze().current_dir(&scratch.0).arg(name).arg("--json"));
    assert!(output.stdout == names.iter().filter(|name| *name != "4.wav").map(alone).collect::<String>().as_bytes());
    assert_eq!(String::from_utf8(run("--csv").stdout).unwrap().matches("file,note,").count(), 1);
}

#[test]
fn a_closed_pipe_is_no_failure() {
    for files in [vec![], vec![fixture("note.flac"); 8]] {
        let (reader, writer) = std::io::pipe().unwrap();
        let child = analyze().args(files).arg("--json").stdout(writer).stderr(Stdio::piped()).spawn().unwrap();
        drop(reader);
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}

/// Other systems refuse some of these names.
#[cfg(target_os = "linux")]
#[test]
fn file_names_stay_text() {
    use std::os::unix::ffi::OsStrExt;

    let scratch = Scratch::new("names");
    for (name, in_json, in_csv, in_svg) in [
        (&b"<b>&amp;.wav"[..], "<b>&amp;.wav", "\"<b>&amp;.wav\",", "&lt;b&gt;&amp;amp;.wav"),
        (b"\"a\", 'b'.wav", "\"a\", 'b'.wav", "\"\"\"a\"\", 'b'.wav\",", "\"a\", 'b'.wav"),
        (b"=1+1.wav", "=1+1.wav", "'=1+1.wav,", "=1+1.wav"),
        (b"a\nb\x1b.wav", "a\nb\x1b.wav", "\"a\nb\x1b.wav\",", "a\\nb\\u{1b}.wav"),
        (b"Caball\xe9.wav", "Caball\\xe9.wav", "Caball\\xe9.wav,", "Caball\\xe9.wav"),
        ("Björling.wav".as_bytes(), "Björling.wav", "Björling.wav,", "Björling.wav"),
    ] {
        let name = std::ffi::OsStr::from_bytes(name);
        scratch.file(name, &note_wav());
        assert_eq!(json(analyze().current_dir(&scratch.0).arg(name))["file"], in_json);
        let csv = printed(analyze().current_dir(&scratch.0).arg(name).args(["--csv", "--plot", "out.svg"]));
        assert!(csv.split_once('\n').unwrap().1.starts_with(in_csv), "{csv}");
        assert!(fs::read_to_string(scratch.0.join("out.svg")).unwrap().contains(&format!(">{in_svg}</text>")));
    }
}
