//! A report as CSV: one row for each vibrato, and one for each note that has none.

use std::io::{self, Write};

use crate::report::{Measure, NOTE_MEANS, NOTE_MEASURES, Report, VIBRATO_BASIS, VIBRATO_MEASURES, Value};
use crate::summary;

pub fn write(out: &mut impl Write, report: &Report, with_header: bool) -> io::Result<()> {
    if with_header {
        let [notes, means] = [NOTE_MEASURES, NOTE_MEANS].map(|measures| headings("note_", measures));
        writeln!(
            out,
            "file,note,{notes},{},{means},note_label,texture,{}",
            headings("", VIBRATO_MEASURES),
            headings("", VIBRATO_BASIS)
        )?;
    }
    let file = text(report.file.as_deref().unwrap_or_default());
    let texture = report.analysis.texture().map(|texture| texture.to_string()).unwrap_or_default();
    for (index, (note, vibratos)) in report.notes().enumerate() {
        let [note, means] = [NOTE_MEASURES, NOTE_MEANS].map(|measures| cells(measures, Some(note)));
        let label = text(report.labels[index].as_deref().unwrap_or_default());
        for row in 0..vibratos.len().max(1) {
            let [vibrato, basis] = [VIBRATO_MEASURES, VIBRATO_BASIS].map(|measures| cells(measures, vibratos.get(row)));
            writeln!(out, "{file},{index},{note},{vibrato},{means},{label},{texture},{basis}")?;
        }
    }
    Ok(())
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
