//! The notes of a score that is a table.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;
use vibrato_dsp::signal::{NoteName, Tuning};

use super::Note;
use crate::input::cells::{is_missing, is_number, number};
use crate::input::header::Header;
use crate::input::layout::{DURATION, END, START};
use crate::input::table::{Row, Table, quoted};
use crate::input::text::Text;
use crate::input::units::PitchUnit;
use crate::input::words::{Kind, rank, words};

const PITCH: Kind = &["pitch*", "midi*", "freq*", "f0", "hz", "ton*", "note", "key", "name"];
const PART: Kind = &["part", "parts", "voice*", "stimme", "voix", "instrument*", "track", "staff", "channel"];
const KINDS: [Kind; 5] = [PITCH, PART, START, END, DURATION];
const FREQUENCY: Kind = &["freq*", "f0"];
const USUAL_COLUMNS: [&str; 4] = ["start", "end", "pitch", "part"];
const REMEDY: &str = "head the columns start, end, pitch and part";
const ONLY_PART: &str = "Part 1";

pub fn notes(text: &Text, warnings: &mut Vec<String>) -> Result<Vec<Note>, String> {
    if text.lines.iter().find(|line| !line.trim().is_empty()).is_some_and(|line| line.trim_start().starts_with('<')) {
        return Err("MusicXML is not read; export the score as MIDI".to_owned());
    }
    let table = Table::new(&text.lines);
    if table.rows.is_empty() {
        return Err(table.no_rows("a start, an end and a pitch"));
    }
    if let Some(row) = table.head.iter().find(|row| row.cells.iter().filter(|cell| is_number(cell)).count() > 1) {
        return Err(format!("line {}: it is neither a heading nor a note that begins with its times", row.line));
    }
    let usual = std::iter::repeat_n("", table.first_column()).chain(USUAL_COLUMNS).map(str::to_owned);
    let header = Header::find(&table, &KINDS).unwrap_or_else(|| Header::new(None, usual.collect(), &KINDS));
    let column = |kind: Kind, what: &str| header.first(kind).ok_or_else(|| header.lacks(what, REMEDY));
    let (start, pitch, end) = (column(START, "a start")?, column(PITCH, "a pitch")?, header.first(END));
    let second = end.map_or_else(|| column(DURATION, "an end or a duration"), Ok)?;

    // Any tempo will do, so beats are as good as seconds, if both columns count them.
    let [per_start, per_second] = match [start, second].map(|column| header.per_second(column)) {
        [Err(_), Err(_)] if unit_word(&header, start) == unit_word(&header, second) => [1.0; 2],
        [first, other] => [first?, other?],
    };
    let starts_s = table.times_s(start, per_start, "the start")?;
    let seconds_s = table.times_s(second, per_second, if end.is_some() { "the end" } else { "the duration" })?;
    let is_frequency = rank(FREQUENCY, &words(header.heading(pitch))).is_some();
    let unit = PitchUnit::of(header.heading(pitch)).map_err(|cause| header.about(pitch, cause))?;
    let unit = unit.or(is_frequency.then_some(PitchUnit::Hertz));
    let parts = header.first(PART).filter(|&column| column < table.width());

    let (mut notes, mut spellings) = (Vec::new(), HashMap::new());
    for (row, (start_s, second_s)) in table.rows.iter().zip(starts_s.into_iter().zip(seconds_s)) {
        let Some(midi) = midi_number(row, pitch, unit)? else { continue };
        let part = match parts {
            Some(column) if table.separator == ' ' && column > start.max(second).max(pitch) => {
                row.cells.get(column..).unwrap_or_default().join(" ").trim().to_owned()
            }
            Some(column) => row.cell(column).to_owned(),
            None => ONLY_PART.to_owned(),
        };
        if part.is_empty() {
            return Err(format!("line {}: the part is missing", row.line));
        }
        let part = spellings.entry(plain(&part)).or_insert(part).clone();
        let end_s = if end.is_some() { second_s } else { start_s + second_s };
        notes.push(Note { time_s: start_s..end_s, midi, part, line: Some(row.line) });
    }
    if text.is_guessed && notes.iter().any(|note| !note.part.is_ascii()) {
        warnings.push("names were read as Latin-1; save the file as UTF-8 if they look wrong".to_owned());
    }
    Ok(notes)
}

/// What the spellings of one part's name share, as `Alto` and `alto.` do.
fn plain(name: &str) -> String {
    name.nfkc().flat_map(char::to_lowercase).filter(|&c| !c.is_whitespace() && !".,;:*_".contains(c)).collect()
}

fn unit_word(header: &Header, column: usize) -> Option<String> {
    words(header.heading(column)).pop()
}

/// `None` for a rest.
fn midi_number(row: &Row, column: usize, unit: Option<PitchUnit>) -> Result<Option<f64>, String> {
    let cell = row.cell(column);
    let fault = |cause: &str| Err(format!("line {}: the pitch {:?} {cause}", row.line, quoted(cell)));
    match (number(cell).map(|(value, _)| value), unit) {
        (Some(midi), Some(PitchUnit::Midi)) => Ok(Some(midi)),
        (Some(value), Some(unit)) => {
            Tuning::default().hz_to_midi(unit.to_hz(&[value])[0]).map(Some).or_else(|_| fault("is out of range"))
        }
        (Some(midi), None) if midi.fract() == 0.0 && (1.0..=127.0).contains(&midi) => Ok(Some(midi)),
        (Some(_), None) => fault("is no MIDI number; for hertz, head the column pitch_hz"),
        (None, _) if ["r", "rest"].iter().any(|rest| cell.eq_ignore_ascii_case(rest)) => Ok(None),
        (None, _) if is_missing(cell) => Err(format!("line {}: the pitch is missing; write rest for a rest", row.line)),
        (None, _) => {
            cell.parse::<NoteName>().map(|name| Some(name.midi().into())).or_else(|_| fault("is no name such as G#4"))
        }
    }
}
