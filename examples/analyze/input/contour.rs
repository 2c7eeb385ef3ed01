//! A contour as CREPE, pYIN, Tony and Praat write it: time, pitch, and perhaps confidence.

use std::path::Path;

use vibrato_dsp::signal::PitchTrack;

use super::cells::number;
use super::header::Header;
use super::table::{Table, explain};
use super::text;
use super::units::PitchUnit;
use super::words::{Kind, words};

const COUNTER: Kind = &["frame", "index", "idx", "id", "row", "sample"];
const TIME: Kind = &["time*", "t", "sec*", "ms", "s", "zeit*", "temps", "tiempo"];
const PITCH: Kind = &[
    "freq*",
    "f0",
    "pitch*",
    "fundamental",
    "fréq*",
    "frec*",
    "tonhöhe",
    "höhe",
    "hauteur",
    "hz",
    "hertz",
    "khz",
    "midi*",
    "semitone*",
    "cent",
    "cents",
    "erb",
    "mel",
    "bark",
    "lf0",
    "logf0",
    "value",
];
const CONFIDENCE: Kind =
    &["conf*", "konf*", "prob*", "strength", "periodicity", "salience", "clarity", "reliability", "voicing", "voiced"];
/// Measures that trackers write beside those, or of them.
const OTHER: Kind = &[
    "rms",
    "level",
    "db",
    "amp",
    "amplitude",
    "energy",
    "power",
    "intensity",
    "loudness",
    "magnitude",
    "aperiodic*",
    "unvoiced",
    "noise",
    "hnr",
    "harmonicity",
    "centroid",
    "formant*",
    "std",
    "stddev",
    "error",
    "delta",
];
/// The piano's top key. A contour that stays under this many hertz is more likely one of MIDI numbers.
const MAX_MIDI: f64 = 108.0;

/// What the command line says of a contour's columns. It outranks the header.
#[derive(Debug, clap::Args)]
pub struct Columns {
    /// The contour's column of times: its heading, or its number from 1
    #[arg(long, value_name = "COLUMN", requires = "contour", conflicts_with = "files")]
    time_column: Option<String>,
    /// Its column of pitches
    #[arg(long, value_name = "COLUMN", requires = "contour", conflicts_with = "files")]
    pitch_column: Option<String>,
    /// Its column of confidences, or `none`
    #[arg(long, value_name = "COLUMN", requires = "contour", conflicts_with = "files")]
    confidence_column: Option<String>,
    /// The unit of its pitches: hz, khz, midi, erb, mel, loghz, "semitones re 100 Hz" or "cents re 10 Hz"
    #[arg(long, value_name = "UNIT", value_parser = PitchUnit::parse, requires = "contour", conflicts_with = "files")]
    pitch_unit: Option<PitchUnit>,
}

/// The contour, and what had to be assumed to read it.
pub fn read(path: &Path, options: &Columns) -> Result<(PitchTrack, Vec<String>), String> {
    let mut table = Table::new(&text::read(path)?.lines);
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
    let header = Header::find(&table, &[COUNTER, TIME, PITCH, CONFIDENCE, OTHER]);
    let mut reader = Reader { table: &table, header: header.as_ref(), options, doubts: Vec::new() };
    Ok((reader.track()?, reader.doubts))
}

struct Reader<'a> {
    table: &'a Table,
    header: Option<&'a Header>,
    options: &'a Columns,
    doubts: Vec<String>,
}

impl Reader<'_> {
    fn track(&mut self) -> Result<PitchTrack, String> {
        let (table, first) = (self.table, self.table.first_column());
        let time = match &self.options.time_column {
            Some(name) => self.named(name, "--time-column")?,
            None => self.find(TIME, first, "the time", "--time-column")?,
        };
        let pitch = match &self.options.pitch_column {
            Some(name) => self.named(name, "--pitch-column")?,
            None => self.find(PITCH, if time == first + 1 { first } else { first + 1 }, "a pitch", "--pitch-column")?,
        };
        if time == pitch {
            return Err(format!("column {} cannot hold both the time and the pitch", time + 1));
        }
        if let Some(header) = self.header.filter(|_| time.max(pitch) > first + 1) {
            header.check_widths(table)?;
        }
        let per_second = self.header.map_or(Ok(1.0), |header| header.per_second(time))?;
        let (time_s, f0_hz) = (table.times_s(time, per_second, "the time")?, self.pitches_hz(pitch)?);
        if table.rows.iter().all(|row| row.cells.len() <= pitch) {
            return Err(format!("line {}: a time and a pitch are needed, but it has one column", table.rows[0].line));
        }
        let confidence = match self.options.confidence_column.as_deref() {
            Some("none") => None,
            Some(name) => Some(self.named(name, "--confidence-column")?),
            None => self.find_confidence([time, pitch] == [first, first + 1]),
        };
        match confidence {
            Some(column) => PitchTrack::from_times_and_confidence(&time_s, &f0_hz, &self.confidences(column)?),
            None => PitchTrack::from_times(&time_s, &f0_hz),
        }
        .map_err(|error| explain(error, |row| table.rows[row].line))
    }

    /// The column that an option names.
    fn named(&self, name: &str, option: &str) -> Result<usize, String> {
        let (width, by_heading) = (self.table.width(), self.header.and_then(|header| header.named(name)));
        let by_number = name.parse::<usize>().ok().filter(|number| (1..=width).contains(number));
        by_heading.or(by_number.map(|number| number - 1)).ok_or_else(|| {
            let ways = if self.header.is_some() { "a heading, or a number" } else { "a number" };
            format!("there is no column {name:?}; {option} takes {ways} from 1 to {width}")
        })
    }

    /// The column of a kind, or else the one in its usual `place` unless the header says that it holds something else.
    fn find(&mut self, kind: Kind, place: usize, what: &str, option: &str) -> Result<usize, String> {
        let Some(header) = self.header else { return Ok(place) };
        let mut columns = header.columns(kind);
        // Of a pitch in several units, the one in hertz needs no formula.
        let unit_order = |&column: &usize| match PitchUnit::of(header.heading(column)) {
            _ if kind != PITCH => (false, header.rank(column), 0),
            Ok(Some(PitchUnit::Hertz)) => (false, header.rank(column), 0),
            Ok(unit) => (false, header.rank(column), 1 + u8::from(unit.is_none())),
            Err(_) => (true, header.rank(column), 0),
        };
        columns.sort_by_key(unit_order);
        let (column, doubt) = match columns[..] {
            [best, next, ..] if kind == PITCH && unit_order(&best) == unit_order(&next) => (best, "is one of several"),
            [best, ..] => return Ok(best),
            [] if header.rank(place).is_none() => (place, "has no known name"),
            [] => return Err(header.lacks(what, &format!("name one with {option}"))),
        };
        self.doubts
            .push(header.about(column, &format!("{doubt}, and was taken for {what}; {option} names the column")));
        Ok(column)
    }

    fn find_confidence(&mut self, are_others_in_place: bool) -> Option<usize> {
        let table = self.table;
        let values = |column: usize| table.rows.iter().filter_map(move |row| Some(number(row.cell(column))?.0));
        let has_numbers = |&column: &usize| values(column).next().is_some();
        let third = Some(table.first_column() + 2).filter(|_| are_others_in_place).filter(has_numbers);
        let Some(header) = self.header else { return third };
        let named = header.columns(CONFIDENCE).into_iter().find(has_numbers);
        let could_be = |&column: &usize| values(column).all(|value| (0.0..=1.0).contains(&value));
        if let Some(column) = third.filter(|&column| named.is_none() && header.rank(column).is_none()).filter(could_be)
        {
            self.doubts.push(header.about(column, "was not read; if it is a confidence, give --confidence-column"));
        }
        named
    }

    fn pitches_hz(&mut self, column: usize) -> Result<Vec<f64>, String> {
        let values = self.table.numbers(column, "the pitch")?;
        if values.iter().all(|value| value.is_nan()) {
            self.doubts.push(format!("column {} holds no pitch, so there are no notes", column + 1));
        }
        // Among whole hertz, `1.100` is no pitch of 1.1.
        if values.iter().any(|&value| value > MAX_MIDI)
            && !values.iter().any(|&value| value > MAX_MIDI && value.fract() != 0.0)
        {
            self.table.refuse_thousands(column, "the pitch")?;
        }
        if let Some(unit) = self.options.pitch_unit {
            return Ok(unit.to_hz(&values));
        }
        if let Some(header) = self.header {
            let heading = header.heading(column);
            let unit = PitchUnit::of(heading).map_err(|cause| {
                header.about(column, &format!("{cause}; give --pitch-unit, such as hz, midi or \"cents re 10 Hz\""))
            })?;
            if let Some(unit) = unit {
                // Praat's own listings are headed so.
                if unit.is_praats() && !heading.starts_with("F0_") {
                    self.doubts.push(header.about(column, "was read on Praat's scale; other programs have others"));
                }
                return Ok(unit.to_hz(&values));
            }
            if words(heading).iter().any(|word| word.starts_with("freq")) {
                return Ok(values);
            }
        }
        let highest = values.iter().copied().fold(0.0, f64::max);
        if highest > 0.0 && highest <= MAX_MIDI {
            let doubt = format!("the pitches stay under {MAX_MIDI}, and were read as hertz; say which they are with");
            self.doubts.push(format!("{doubt} --pitch-unit hz or --pitch-unit midi"));
        }
        Ok(values)
    }

    fn confidences(&self, column: usize) -> Result<Vec<f64>, String> {
        let heading = self.header.map_or("", |header| header.heading(column)).to_lowercase();
        let full = if ["%", "percent", "pct"].iter().any(|sign| heading.contains(sign)) { 100.0 } else { 1.0 };
        Ok(self.table.numbers(column, "the confidence")?.iter().map(|value| value / full).collect())
    }
}
