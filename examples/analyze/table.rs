//! A report as a table for people.

use std::io::{self, Write};

use vibrato_dsp::vibrato::{Basis, Note, Vibrato};

use crate::report::{Report, written_name};

pub const KEY: &str = "\
Tuning: how sharp (+) or flat (-) the note is; 100 cents make a semitone.
Delay: from the note's start to the vibrato's. Share: how much of the note it fills.
Rate: cycles a second. Extent: how far the pitch swings to each side of its centre.
Varies: by how much, within the note. Level: the swing in loudness. ~ marks a doubtful figure.
(room): the rate and extent come from the harmonics' bands, and the room hides the rest.";

/// A figure is doubtful when its 95 % interval reaches further than this share of it.
const DOUBTFUL: f64 = 0.1;

/// Each column's heading and unit.
const COLUMNS: [(&str, &str); 12] = [
    ("Start", "s"),
    ("Length", "s"),
    ("Note", ""),
    ("Tuning", "cents"),
    ("Delay", "s"),
    ("Share", "%"),
    ("Rate", "Hz"),
    ("varies", "%"),
    ("Extent", "cents"),
    ("varies", "%"),
    ("Level", "dB"),
    ("Shape", ""),
];
const NOTE_COLUMN: usize = 2;
const SHAPE_COLUMN: usize = 11;

pub fn write(out: &mut impl Write, report: &Report) -> io::Result<()> {
    writeln!(out, "{}\n{}", report.full_title(), report.summary())?;
    let mut rows: Vec<Vec<String>> = Vec::new();
    for ((note, vibratos), written) in report.notes().zip(report.written_by_note()) {
        let mut cells = note_cells(note);
        if let Some((written, cents)) = written.and_then(|written| Some((written, written.cents_from_written()?))) {
            (cells[NOTE_COLUMN], cells[NOTE_COLUMN + 1]) = (written_name(written), signed(cents));
        }
        cells[NOTE_COLUMN] += if report.is_shared(note) { "*" } else { "" };
        if vibratos.is_empty() {
            rows.push(std::mem::take(&mut cells).into());
        }
        for vibrato in vibratos {
            rows.push(std::mem::take(&mut cells).into_iter().chain(vibrato_cells(note, vibrato)).collect());
        }
    }
    if !rows.is_empty() {
        writeln!(out)?;
        write_aligned(out, &COLUMNS, &[NOTE_COLUMN, SHAPE_COLUMN], rows)?;
    }
    if report.analysis.notes().iter().any(|note| report.is_shared(note)) {
        writeln!(out, "* Another part shares this pitch or its octave, and no vibrato is given where they mix.")?;
    }
    let missing: Vec<String> =
        report.missing().map(|note| format!("{} at {:.2}", written_name(note), note.start_s())).collect();
    if missing.is_empty() { Ok(()) } else { writeln!(out, "Missing, by the score's times: {}.", missing.join(", ")) }
}

/// Writes rows under the columns' headings and units. All but the `text_columns` are aligned on the right.
pub fn write_aligned(
    out: &mut impl Write,
    columns: &[(&str, &str)],
    text_columns: &[usize],
    rows: Vec<Vec<String>>,
) -> io::Result<()> {
    let (headings, units) = columns.iter().map(|&(heading, unit)| (heading.to_owned(), unit.to_owned())).unzip();
    let rows: Vec<Vec<String>> = [headings, units].into_iter().chain(rows).collect();
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths: Vec<usize> = (0..columns.len()).filter_map(width).collect();
    for row in &rows {
        let cell = |(column, (cell, &width)): (usize, (&String, &usize))| {
            if text_columns.contains(&column) { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
        };
        writeln!(out, "{}", row.iter().zip(&widths).enumerate().map(cell).collect::<Vec<_>>().join("  ").trim_end())?;
    }
    Ok(())
}

fn note_cells(note: &Note) -> [String; 4] {
    [format!("{:.2}", note.start_s()), format!("{:.2}", note.duration_s()), note.name().to_string(), tuning(note)]
}

pub fn tuning(note: &Note) -> String {
    signed(note.cents_off())
}

/// Whole cents with their sign, and no sign on zero.
fn signed(cents: f64) -> String {
    match cents.round() as i32 {
        0 => "0".to_owned(),
        cents => format!("{cents:+}"),
    }
}

fn vibrato_cells(note: &Note, vibrato: &Vibrato) -> [String; 8] {
    let doubt = |uncertainty: f64, value: f64| if uncertainty > DOUBTFUL * value { "~" } else { "" };
    let percent = |share: f64| format!("{:.0}", 100.0 * share);
    let is_known = vibrato.basis() == Basis::Contour;
    let variation = |share: f64| if is_known { percent(share) } else { String::new() };
    let (rate_hz, extent_cents) = (vibrato.rate_hz(), vibrato.extent_cents());
    [
        format!("{:.2}", (vibrato.start_s() - note.start_s()).max(0.0)),
        percent(vibrato.duration_s() / note.duration_s()),
        format!("{}{rate_hz:.2}", doubt(vibrato.rate_uncertainty_hz(), rate_hz)),
        variation(vibrato.regularity().rate_variation()),
        format!("{}±{extent_cents:.0}", doubt(vibrato.extent_uncertainty_cents(), extent_cents)),
        variation(vibrato.regularity().extent_variation()),
        vibrato.level_swing().map_or_else(String::new, |swing| format!("±{:.1}", swing.depth_db())),
        if !is_known {
            "(room)".to_owned()
        } else if vibrato.is_trill() {
            "trill".to_owned()
        } else {
            vibrato.shape().to_string()
        },
    ]
}
