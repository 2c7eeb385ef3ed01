//! Agreement with what the authors of public data sets marked in real recordings.

use std::cmp::Reverse;

use vibrato_dsp::{Analysis, Analyzer};

use crate::agreement::Agreement;
use crate::melody::MelodyScore;
use crate::{print_head, recordings};

const WORST_COUNT: usize = 4;

pub fn print() {
    print_spans();
    print_pitch();
    println!(
        "\nThe spans are Luwei Yang's on von Coler and Lerch's CMMSD, and Henrik von Coler's on his Coler2011 set.\n\
         The pitch is that of vocadito, by Bittner, Pasalo, Bosch, Meseguer-Brocal and Rubinstein. The speech and the\n\
         straight tones are from the Music Technology Group's sms-tools; that the tones are straight is model-labelled."
    );
}

fn print_spans() {
    let marked = recordings::spans("spans.csv");
    let agreement = |name: &String| {
        let spans_s: Vec<_> = marked.iter().filter(|(file, _)| file == name).map(|(_, span_s)| span_s).collect();
        Agreement::of(&analyze(name), |time_s| Some(spans_s.iter().any(|span_s| span_s.contains(&time_s))))
    };
    let mut files: Vec<_> = labelled("spans").into_iter().map(|name| (agreement(&name), name)).collect();
    Agreement::print_head("Detection in recordings");
    for (name, first, step) in [("Published spans", 0, 1), ("Even rows", 0, 2), ("Odd rows", 1, 2)] {
        let part = files[first..].iter().step_by(step).map(|file| file.0);
        part.clone().sum::<Agreement>().print_row(&format!("{name}, {} files", part.len()));
    }
    let plain = labelled("none");
    let name = format!("Speech and straight tones, {} files", plain.len());
    plain.iter().map(agreement).sum::<Agreement>().print_row(&name);

    Agreement::print_head("The recordings with the most time in dispute");
    files.sort_by_key(|(agreement, _)| Reverse(agreement.errors()));
    files.iter().take(WORST_COUNT).for_each(|(agreement, name)| agreement.print_row(name));
}

fn print_pitch() {
    let score = MelodyScore::of(analyze("vocadito-1.flac").pitch(), &recordings::path("vocadito-1.flac"));
    let columns = ["Sound", "Voiced and within 50 cents, %", "Voicing missed, %", "Voicing false alarms, %"];
    print_head("Pitch in a recording", &columns);
    println!("| vocadito-1 | {:.1} | {:.1} | {:.1} |", score.right(), score.missed(), score.false_alarms());
}

/// The files that have a label in `recordings.csv`, in its order.
fn labelled(label: &str) -> Vec<String> {
    let file = |line: &str| {
        let mut fields = line.split(',');
        fields.next().filter(|_| fields.next() == Some(label)).map(str::to_owned)
    };
    read("recordings.csv").lines().filter_map(file).collect()
}

fn read(table: &str) -> String {
    std::fs::read_to_string(recordings::path(table)).unwrap_or_else(|error| panic!("{table}: {error}"))
}

fn analyze(name: &str) -> Analysis {
    Analyzer::default().analyze(recordings::load(name).audio()).unwrap()
}
