//! Notes as Audacity's and Sonic Visualiser's labels: start and end in seconds, and perhaps a name.

use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use vibrato_dsp::{Analysis, Analyzer};

use super::table::{Row, Table};
use crate::common::cli::warn;
use crate::report::Report;

const START: &[&str] = &["start", "onset", "begin", "from", "tmin", "time"];
const END: &[&str] = &["end", "offset", "stop", "to", "tmax"];
const DURATION: &[&str] = &["duration", "dur", "length"];
const NAME: &[&str] = &["name", "label", "text"];
/// Times are written to a microsecond, and a label must last longer than that.
const LEAST_LENGTH_S: f64 = 1e-5;

pub struct Label {
    pub line: usize,
    pub time_s: Range<f64>,
    pub name: Option<String>,
}

impl Label {
    /// The note that it became, if there is a pitch in it.
    pub fn note_index(&self, analysis: &Analysis) -> Option<usize> {
        let first_s = self.time_s.start.max(analysis.pitch().start_s());
        analysis.note_index_at(first_s).filter(|_| first_s < self.time_s.end)
    }
}

/// The labels, and the analyzer that takes them for its notes.
pub fn read(path: &Path, analyzer: Analyzer) -> Result<(Vec<Label>, Analyzer), String> {
    let table = Table::read(path)?;
    // An empty file is what `--labels` writes for no notes.
    if table.rows.is_empty() && !table.head.is_empty() {
        return Err(table.no_rows("a start and an end in seconds"));
    }
    let named = table.named_columns([START, END, DURATION, NAME]).map(|(_, columns)| columns);
    let (start, second, is_duration, name) = match named {
        Some([Some(start), Some(end), _, name]) => (start, end, false, name),
        Some([Some(start), None, Some(duration), name]) => (start, duration, true, name),
        _ => (0, 1, false, None),
    };
    let name = name.or(((start, second) == (0, 1)).then_some(2));
    let starts_s = table.times_s(start, "the start")?;
    let seconds_s = table.times_s(second, if is_duration { "the duration" } else { "the end" })?;
    let label = |(index, row): (usize, &Row)| {
        let (start_s, second_s) = (starts_s[index], seconds_s[index]);
        let name = name.map(|column| match table.separator {
            ' ' if column > start.max(second) => {
                row.cells.get(column..).unwrap_or_default().join(" ").trim_end().to_owned()
            }
            _ => row.cell(column).to_owned(),
        });
        let time_s = start_s..if is_duration { start_s + second_s } else { second_s };
        Label { line: row.line, time_s, name: name.filter(|name| !name.is_empty()) }
    };
    let labels: Vec<Label> = table.rows.iter().enumerate().map(label).collect();
    let analyzer = analyzer.with_notes_s(labels.iter().map(|label| label.time_s.clone()));
    let analyzer = analyzer.map_err(|error| table.explain(error))?;
    if labels.is_empty() {
        warn(path, "the file is empty, so there are no notes");
    }
    let is_guessed = |label: &&Label| table.is_guessed && label.name.as_ref().is_some_and(|name| !name.is_ascii());
    if let Some(label) = labels.iter().find(is_guessed) {
        warn(
            path,
            format!("line {}: names were read as Latin-1; save the file as UTF-8 if they look wrong", label.line),
        );
    }
    Ok((labels, analyzer))
}

/// Writes each note under the name that it was given, or else under its pitch's.
pub fn write(out: &mut impl Write, report: &Report) -> io::Result<()> {
    for (note, label) in report.analysis.notes().iter().zip(&report.labels) {
        let name = label.as_ref().map_or_else(|| note.name().to_string(), |name| name.replace('\t', " "));
        writeln!(out, "{:.6}\t{:.6}\t{name}", note.start_s(), note.end_s().max(note.start_s() + LEAST_LENGTH_S))?;
    }
    Ok(())
}
