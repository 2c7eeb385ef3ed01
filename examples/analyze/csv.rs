//! A report as CSV: one row for each vibrato, for each note that has none, and for each written note that is missing.

use std::io::{self, Write};

use vibrato_dsp::WrittenNote;
use vibrato_dsp::vibrato::{Note, Vibrato};

use crate::report::{
    Measure, NOTE_DOUBTS, NOTE_MEANS, NOTE_MEASURES, Report, VIBRATO_BASIS, VIBRATO_MEASURES, VIBRATO_TRENDS, Value,
    WRITTEN_MEASURES,
};
use crate::summary;

pub fn write(out: &mut impl Write, report: &Report, with_header: bool) -> io::Result<()> {
    if with_header {
        let [note, means, doubts] =
            [NOTE_MEASURES, NOTE_MEANS, NOTE_DOUBTS].map(|measures| headings("note_", measures));
        let [vibrato, basis, trends] = [VIBRATO_MEASURES, VIBRATO_BASIS, VIBRATO_TRENDS].map(|list| headings("", list));
        write!(out, "file,note,{note},{vibrato},{means},note_label,texture,{basis},{trends},{doubts},estimated_a4_hz")?;
        let written = headings("", WRITTEN_MEASURES);
        if report.part.is_some() { writeln!(out, ",part,note_is_shared,{written}") } else { writeln!(out) }?;
    }
    for (index, ((note, vibratos), written)) in report.notes().zip(report.written_by_note()).enumerate() {
        for row in 0..vibratos.len().max(1) {
            write_row(out, report, Some((index, note)), vibratos.get(row), written)?;
        }
    }
    report.missing().try_for_each(|written| write_row(out, report, None, None, Some(written)))
}

fn write_row(
    out: &mut impl Write,
    report: &Report,
    note: Option<(usize, &Note)>,
    vibrato: Option<&Vibrato>,
    written: Option<&WrittenNote>,
) -> io::Result<()> {
    let (index, note) = note.unzip();
    let file = text(report.file.as_deref().unwrap_or_default());
    let label = text(index.and_then(|index| report.labels[index].as_deref()).unwrap_or_default());
    let (index, is_shared) = (optional(index), optional(note.map(|note| report.is_shared(note))));
    let (texture, a4_hz) = (optional(report.analysis.texture()), optional(report.estimated_a4_hz));
    let [note, means, doubts] = [NOTE_MEASURES, NOTE_MEANS, NOTE_DOUBTS].map(|measures| cells(measures, note));
    let [vibrato, basis, trends] = [VIBRATO_MEASURES, VIBRATO_BASIS, VIBRATO_TRENDS].map(|list| cells(list, vibrato));
    write!(out, "{file},{index},{note},{vibrato},{means},{label},{texture},{basis},{trends},{doubts},{a4_hz}")?;
    match &report.part {
        Some(part) => writeln!(out, ",{},{is_shared},{}", text(&part.name), cells(WRITTEN_MEASURES, written)),
        None => writeln!(out),
    }
}

fn optional(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

pub fn write_summary(out: &mut impl Write, report: &Report, with_header: bool) -> io::Result<()> {
    if with_header {
        writeln!(out, "file,{}", headings("", summary::MEASURES))?;
    }
    let file = text(report.file.as_deref().unwrap_or_default());
    writeln!(out, "{file},{}", cells(summary::MEASURES, Some(&summary::Row::new(report))))
}

fn headings<T>(prefix: &str, measures: &[Measure<T>]) -> String {
    measures.iter().map(|(name, _)| format!("{prefix}{name}")).collect::<Vec<_>>().join(",")
}

fn cells<T>(measures: &[Measure<T>], of: Option<&T>) -> String {
    let cell = |(_, read): &Measure<T>| match of.map(read) {
        Some(Value::Number(Some(number))) => number.to_string(),
        Some(Value::Count(count)) => count.to_string(),
        Some(Value::Text(value)) => text(&value),
        Some(Value::Flag(flag)) => flag.to_string(),
        Some(Value::Number(None)) | None => String::new(),
    };
    measures.iter().map(cell).collect::<Vec<_>>().join(",")
}

/// Quotes as RFC 4180 does. An apostrophe goes before what a spreadsheet would take for a formula, quoted or not.
fn text(value: &str) -> String {
    let guard = if value.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if value.contains([',', ';', '"', '\t', '\n', '\r']) {
        return format!("\"{guard}{}\"", value.replace('"', "\"\""));
    }
    format!("{guard}{value}")
}
