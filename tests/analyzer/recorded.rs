//! Real recordings against their published labels.

use std::ops::Range;

use vibrato_dsp::{Analysis, Analyzer};

use super::support::sound;
use crate::common::cents;
use crate::recordings::{load, path, spans};

fn analysis_of(name: &str) -> Analysis {
    sound(Analyzer::default().analyze(load(name).audio()).unwrap())
}

/// The first two fields of each line of a table.
fn pairs(table: &str) -> Vec<(String, String)> {
    let pair = |line: &str| {
        let mut fields = line.split(',').map(str::to_owned);
        fields.next().zip(fields.next()).unwrap()
    };
    std::fs::read_to_string(path(table)).unwrap().lines().map(pair).collect()
}

fn labelled(wanted: &str) -> impl Iterator<Item = String> {
    pairs("recordings.csv").into_iter().filter(move |(_, label)| label == wanted).map(|(name, _)| name)
}

#[test]
#[ignore = "needs the recordings in VIBRATO_RECORDINGS"]
fn the_pitch_agrees_with_vocadito() {
    let analysis = analysis_of("vocadito-1.flac");
    let pitch = analysis.pitch();
    let [mut voiced, mut right, mut missed, mut unvoiced, mut added] = [0.0; 5];
    for (time_s, true_hz) in pairs("vocadito-1.pitch.csv") {
        let (time_s, true_hz): (f64, f64) = (time_s.parse().unwrap(), true_hz.parse().unwrap());
        let found_hz = pitch.f0_hz().get((time_s * pitch.frame_rate_hz()).round() as usize).copied().flatten();
        if true_hz > 0.0 {
            voiced += 1.0;
            right += f64::from(found_hz.is_some_and(|hz| cents(true_hz, hz).abs() <= 50.0));
            missed += f64::from(found_hz.is_none());
        } else {
            unvoiced += 1.0;
            added += f64::from(found_hz.is_some());
        }
    }
    let [right, missed, added] = [right / voiced, missed / voiced, added / unvoiced].map(|share| 100.0 * share);
    println!("voiced frames: {right:.2} % within 50 cents, {missed:.2} % missed; unvoiced: {added:.2} % given a pitch");
    assert!(right >= 98.0 && missed <= 0.8 && added <= 11.0);
}

#[test]
#[ignore = "needs the recordings in VIBRATO_RECORDINGS"]
fn the_spans_agree_with_the_published_ones() {
    let published = spans("spans.csv");
    let [mut both, mut found, mut marked] = [0.0; 3];
    for name in labelled("spans") {
        let analysis = analysis_of(&name);
        let ours: Vec<_> = analysis.vibratos().iter().map(|vibrato| vibrato.start_s()..vibrato.end_s()).collect();
        let theirs: Vec<_> = published.iter().filter(|row| row.0 == name).map(|row| row.1.clone()).collect();
        for (time_s, _) in analysis.pitch().iter() {
            let within = |spans_s: &[Range<f64>]| f64::from(spans_s.iter().any(|span| span.contains(&time_s)));
            let (is_ours, is_theirs) = (within(&ours), within(&theirs));
            (both, found, marked) = (both + is_ours * is_theirs, found + is_ours, marked + is_theirs);
        }
    }
    let f_measure = 2.0 * both / (found + marked);
    println!("F {f_measure:.3}, precision {:.3}, recall {:.3}", both / found, both / marked);
    assert!(f_measure >= 0.84);
}

#[test]
#[ignore = "needs the recordings in VIBRATO_RECORDINGS"]
fn speech_and_straight_tones_have_next_to_no_vibrato() {
    let (mut called_s, mut total_s) = (0.0, 0.0);
    for analysis in labelled("none").map(|name| analysis_of(&name)) {
        called_s += analysis.vibratos().iter().map(|vibrato| vibrato.duration_s()).sum::<f64>();
        total_s += analysis.pitch().end_s();
    }
    println!("{:.2} % of {total_s:.0} s is called vibrato", 100.0 * called_s / total_s);
    assert!(called_s / total_s <= 0.01);
}
