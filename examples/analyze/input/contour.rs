//! A contour as CREPE, pYIN, Tony and Praat write it: time in seconds, pitch in hertz, and perhaps confidence.

use std::path::Path;

use vibrato_dsp::signal::PitchTrack;

use super::cells::number;
use super::table::{Table, fault};

const TIME: &[&str] = &["time", "t", "sec"];
const PITCH: &[&str] = &["freq", "f0", "hz", "hertz", "pitch", "value"];
const CONFIDENCE: &[&str] = &["conf", "prob", "strength", "periodicity", "salience"];
const OTHER_UNITS: [&str; 4] = ["midi", "cent", "semitone", "mel)"];

pub fn read(path: &Path) -> Result<PitchTrack, String> {
    let mut table = Table::read(path)?;
    if table.head.first().is_some_and(|row| row.cells.concat().replace(' ', "").starts_with("Filetype=")) {
        return Err("Praat's own format is no table; save a PitchTier as a spreadsheet file".to_owned());
    }
    // Praat's spreadsheet of a PitchTier starts with the tier's bounds and its number of points.
    if table.head.last().is_some_and(|row| row.cell(0) == "PitchTier") && !table.rows.is_empty() {
        table.rows.remove(0);
    }
    if table.rows.is_empty() {
        return Err(table.no_rows("a time in seconds and a pitch in hertz"));
    }
    let (time, pitch, confidence) = columns(&table)?;
    let (time_s, f0_hz) = (table.times_s(time, "the time")?, table.numbers(pitch, "the pitch")?);
    if table.rows.iter().all(|row| row.cells.len() <= pitch) {
        return Err(format!("line {}: a time and a pitch are needed, but it has one column", table.rows[0].line));
    }
    match confidence {
        Some(column) => {
            PitchTrack::from_times_and_confidence(&time_s, &f0_hz, &table.numbers(column, "the confidence")?)
        }
        None => PitchTrack::from_times(&time_s, &f0_hz),
    }
    .map_err(|error| table.explain(error))
}

/// The columns of time, pitch and confidence: where the header says, or else in that order.
fn columns(table: &Table) -> Result<(usize, usize, Option<usize>), String> {
    let values = |column: usize| table.rows.iter().filter_map(move |row| Some(number(row.cell(column))?.0));
    let has_numbers = |&column: &usize| values(column).next().is_some();
    let Some((header, [Some(time), Some(pitch), confidence])) = table.named_columns([TIME, PITCH, CONFIDENCE]) else {
        return Ok((0, 1, Some(2).filter(has_numbers)));
    };
    if OTHER_UNITS.iter().any(|unit| header.cell(pitch).to_lowercase().contains(unit)) {
        return Err(fault(header, pitch, "the column", "must be in hertz"));
    }
    // A third column under another name may be a level, and is the confidence only if it can be.
    let third =
        Some(2).filter(|&column| (time, pitch) == (0, 1) && values(column).all(|value| (0.0..=1.0).contains(&value)));
    Ok((time, pitch, confidence.or(third).filter(has_numbers)))
}
