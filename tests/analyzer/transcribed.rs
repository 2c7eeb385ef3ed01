//! The notes of real recordings against published ones. With `--nocapture` these print the figures of `docs/accuracy.md`.

use vibrato_dsp::{Analysis, Analyzer};

use super::support::{names, sound};
use crate::common::cents;
use crate::recordings::{load, path};

/// Each sound of a folder that lies beside the recordings' own, by the name of its file.
fn analyses(folder: &str, prefix: &str) -> Vec<(String, Analysis)> {
    let entries = std::fs::read_dir(path(&format!("../{folder}"))).unwrap();
    let files = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let analysis =
        |file: &str| sound(Analyzer::default().analyze(load(&format!("../{folder}/{file}")).audio()).unwrap());
    let sounds = files.filter(|file| file.starts_with(prefix) && !file.ends_with(".csv"));
    sounds.map(|file| (file.clone(), analysis(&file))).collect()
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

#[test]
#[ignore = "needs the recordings in VIBRATO_RECORDINGS"]
fn notes_start_where_the_published_ones_do() {
    for (kind, tolerance_cents, least) in [("sung", 150.0, 0.83), ("played", 50.0, 0.91)] {
        let f_measure = |(file, analysis): (String, Analysis)| {
            let table =
                std::fs::read_to_string(path(&format!("../notes/{}", file.replace(".flac", ".notes.csv")))).unwrap();
            let mut unmatched = analysis.notes().to_vec();
            for line in table.lines() {
                let row: Vec<f64> = line.split(',').map(|field| field.trim().parse().unwrap()).collect();
                let found = unmatched.iter().position(|note| {
                    (note.start_s() - row[0]).abs() < 0.050_05
                        && cents(row[2], note.pitch_hz()).abs() <= tolerance_cents
                });
                found.map(|index| unmatched.remove(index));
            }
            let found_count = analysis.notes().len();
            2.0 * (found_count - unmatched.len()) as f64 / (found_count + table.lines().count()) as f64
        };
        let found = mean(analyses("notes", kind).into_iter().map(f_measure));
        println!("{kind}: F-measure {found:.3}");
        assert!(found >= least);
    }
}

#[test]
#[ignore = "needs the recordings in VIBRATO_RECORDINGS"]
fn a_single_note_is_one_note_of_its_name() {
    let is_right =
        |(file, analysis): (String, Analysis)| names(&analysis) == [file.split('_').nth(1).unwrap().replace('s', "#")];
    let share = mean(analyses("instruments", "").into_iter().map(is_right).map(f64::from));
    println!("single notes: {:.1} % right", 100.0 * share);
    assert!(share >= 0.96);
}

#[test]
#[ignore = "needs the recordings in VIBRATO_RECORDINGS"]
fn trills_and_vibratos_are_told_apart() {
    let (trills, singing) = (analyses("trills", ""), analyses("singing", ""));
    let missed =
        mean(trills.iter().map(|(_, one)| f64::from(one.longest_vibrato().is_some_and(|span| !span.is_trill()))));
    let added = mean(singing.iter().flat_map(|(_, one)| one.vibratos()).map(|span| f64::from(span.is_trill())));
    println!("trills called vibrato: {:.1} %; sung vibratos called trills: {:.1} %", 100.0 * missed, 100.0 * added);
    assert!(missed <= 0.15 && added <= 0.02);
}

#[test]
#[ignore = "needs the recordings in VIBRATO_RECORDINGS"]
fn a_sung_scale_and_three_long_tones_have_a_vibrato_on_every_note() {
    for (prefix, count) in [("female-scale", 17), ("male-long", 3)] {
        for (file, analysis) in analyses("singing", prefix) {
            assert_eq!([analysis.notes().len(), analysis.summary().vibrato_note_count()], [count; 2], "{file}");
        }
    }
}
