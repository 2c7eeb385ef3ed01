//! A note as a label: a start and an end in seconds, and perhaps a name.

use std::io::{self, Write};
use std::ops::Range;

use vibrato_dsp::Analysis;
use vibrato_dsp::vibrato::Note;

use crate::report::Report;

/// Times are written to a microsecond, and a label must last longer than that.
const LEAST_LENGTH_S: f64 = 1e-5;

pub struct Label {
    pub line: usize,
    pub time_s: Range<f64>,
    pub name: Option<String>,
}

impl Label {
    pub fn new(line: usize, time_s: Range<f64>, name: &str) -> Self {
        Self { line, time_s, name: Some(name.trim().to_owned()).filter(|name| !name.is_empty()) }
    }

    /// Whether it marks a moment, and no note.
    pub fn is_point(&self) -> bool {
        self.time_s.start == self.time_s.end
    }

    /// The note that it became, if there is a pitch in it.
    pub fn note_index(&self, analysis: &Analysis) -> Option<usize> {
        let first_s = self.time_s.start.max(analysis.pitch().start_s());
        analysis.note_index_at(first_s).filter(|_| first_s < self.time_s.end)
    }
}

/// Each note's times, with the name that it was given or else its pitch's.
pub fn of_report(report: &Report) -> impl Iterator<Item = (Range<f64>, String)> {
    let label = |(note, name): (&Note, &Option<String>)| {
        let time_s = note.start_s()..note.end_s().max(note.start_s() + LEAST_LENGTH_S);
        (time_s, name.clone().unwrap_or_else(|| note.name().to_string()))
    };
    report.analysis.notes().iter().zip(&report.labels).map(label)
}

/// Writes the notes as Audacity's labels. A part's begin with its name.
pub fn write(out: &mut impl Write, reports: &[Report]) -> io::Result<()> {
    for report in reports {
        for (Range { start, end }, name) in of_report(report) {
            writeln!(out, "{start:.6}\t{end:.6}\t{}", in_part(report, &name).replace(['\t', '\n'], " "))?;
        }
    }
    Ok(())
}

/// A name after that of the report's part, if it is one.
pub fn in_part(report: &Report, name: &str) -> String {
    report.part.as_ref().map_or_else(|| name.to_owned(), |part| format!("{} {name}", part.name))
}
