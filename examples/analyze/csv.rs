//! A report as CSV: one row for each vibrato, and one for each note that has none.

use std::io::{self, Write};

use crate::report::{Measure, NOTE_MEASURES, Report, VIBRATO_MEASURES, Value};

pub fn write(out: &mut impl Write, report: &Report, with_header: bool) -> io::Result<()> {
    if with_header {
        let notes = NOTE_MEASURES.iter().map(|(name, _)| format!("note_{name}"));
        let vibratos = VIBRATO_MEASURES.iter().map(|(name, _)| name.to_string());
        writeln!(out, "file,note,{}", notes.chain(vibratos).collect::<Vec<_>>().join(","))?;
    }
    let file = text(report.file.as_deref().unwrap_or_default());
    for (index, (note, vibratos)) in report.notes().enumerate() {
        let note = cells(NOTE_MEASURES, Some(note));
        for row in 0..vibratos.len().max(1) {
            writeln!(out, "{file},{index},{note},{}", cells(VIBRATO_MEASURES, vibratos.get(row)))?;
        }
    }
    Ok(())
}

fn cells<T>(measures: &[Measure<T>], of: Option<&T>) -> String {
    let cell = |(_, read): &Measure<T>| match of.map(read) {
        Some(Value::Number(Some(number))) => number.to_string(),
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
