//! A report as one line of JSON. It is written as it is read: an hour of sound holds millions of numbers.

use std::io::{self, Write};

use serde_json::to_writer;
use vibrato_dsp::signal::PitchTrack;
use vibrato_dsp::vibrato::{Cycle, Vibrato, VibratoCurves};

use crate::report::{
    Measure, NOTE_DOUBTS, NOTE_MEANS, NOTE_MEASURES, Report, VIBRATO_BASIS, VIBRATO_MEASURES, VIBRATO_TRENDS, Value,
    WRITTEN_MEASURES, unreliable,
};
use crate::summary;

const CYCLE_MEASURES: &[Measure<Cycle>] = &[
    ("start_s", |cycle| cycle.start_s().into()),
    ("period_s", |cycle| cycle.period_s().into()),
    ("extent_cents", |cycle| cycle.extent_cents().into()),
    ("rise_s", |cycle| cycle.rise_s().into()),
    ("fall_s", |cycle| cycle.fall_s().into()),
];

/// `reports` are a sound's one, or one for each of its parts.
pub fn write(out: &mut impl Write, reports: &[Report]) -> io::Result<()> {
    let first = &reports[0];
    object(out, |json| {
        to_writer(json.key("file")?, &first.file)?;
        to_writer(json.key("duration_s")?, &first.duration_s)?;
        to_writer(json.key("sample_rate_hz")?, &first.sample_rate_hz)?;
        to_writer(json.key("texture")?, &first.analysis.texture().map(|texture| texture.to_string()))?;
        to_writer(json.key("estimated_a4_hz")?, &first.estimated_a4_hz)?;
        line(json, first)?;
        if first.part.is_some() { array(json.key("parts")?, reports, part) } else { Ok(()) }
    })?;
    writeln!(out)
}

pub fn write_summary(out: &mut impl Write, report: &Report) -> io::Result<()> {
    object(out, |json| {
        to_writer(json.key("file")?, &report.file)?;
        json.measures(summary::MEASURES, &summary::Row::new(report))
    })?;
    writeln!(out)
}

fn line(json: &mut Object<impl Write>, report: &Report) -> io::Result<()> {
    pitch(json.key("pitch")?, report.analysis.pitch())?;
    let notes = report.analysis.notes().iter().zip(&report.labels).zip(report.written_by_note());
    array(json.key("notes")?, notes, |out, ((note, label), written)| {
        object(out, |json| {
            [NOTE_MEASURES, NOTE_MEANS, NOTE_DOUBTS]
                .into_iter()
                .try_for_each(|measures| json.measures(measures, note))?;
            to_writer(json.key("label")?, label)?;
            if report.part.is_some() {
                to_writer(json.key("is_shared")?, &report.is_shared(note))?;
            }
            written.map_or(Ok(()), |written| json.measures(WRITTEN_MEASURES, written))
        })
    })?;
    array(json.key("vibratos")?, report.analysis.vibratos(), vibrato)
}

fn part(out: &mut impl Write, report: &Report) -> io::Result<()> {
    object(out, |json| {
        to_writer(json.key("name")?, &report.part.as_ref().map(|part| &part.name))?;
        line(json, report)?;
        array(json.key("shared")?, report.part.iter().flat_map(|part| &part.shared_s), |out, span| {
            Ok(to_writer(out, &serde_json::json!({ "start_s": span.start, "end_s": span.end }))?)
        })?;
        array(json.key("missing")?, report.missing(), |out, written| {
            object(out, |json| json.measures(WRITTEN_MEASURES, written))
        })
    })
}

fn pitch(out: &mut impl Write, pitch: &PitchTrack) -> io::Result<()> {
    object(out, |json| {
        numbers(json.key("time_s")?, pitch.iter().map(|(time_s, _)| time_s))?;
        to_writer(json.key("f0_hz")?, pitch.f0_hz())?;
        short_numbers(json.key("confidence")?, pitch.confidence())?;
        pitch.level().map_or(Ok(()), |level| short_numbers(json.key("level_db")?, level.values()))
    })
}

fn vibrato(out: &mut impl Write, vibrato: &Vibrato) -> io::Result<()> {
    object(out, |json| {
        to_writer(json.key("note")?, &vibrato.note_index())?;
        json.measures(VIBRATO_MEASURES, vibrato)?;
        json.measures(VIBRATO_TRENDS, vibrato)?;
        json.measures(VIBRATO_BASIS, vibrato)?;
        to_writer(json.key("unreliable")?, unreliable(vibrato))?;
        array(json.key("cycles")?, vibrato.cycles(), |out, cycle| {
            object(out, |json| json.measures(CYCLE_MEASURES, cycle))
        })?;
        curves(json.key("curves")?, vibrato.curves())
    })
}

fn curves(out: &mut impl Write, curves: &VibratoCurves) -> io::Result<()> {
    object(out, |json| {
        numbers(json.key("time_s")?, curves.rate().iter().map(|(time_s, _)| time_s))?;
        to_writer(json.key("rate_hz")?, curves.rate().values())?;
        to_writer(json.key("extent_cents")?, curves.extent().values())?;
        short_numbers(json.key("centre_hz")?, curves.centre().values())
    })
}

/// An object between its braces.
struct Object<'a, W> {
    out: &'a mut W,
    is_empty: bool,
}

impl<W: Write> Object<'_, W> {
    /// Writes a key that needs no escaping, and returns where its value goes.
    fn key(&mut self, key: &str) -> io::Result<&mut W> {
        let opening: &[u8] = if std::mem::take(&mut self.is_empty) { b"\"" } else { b",\"" };
        [opening, key.as_bytes(), b"\":"].into_iter().try_for_each(|part| self.out.write_all(part))?;
        Ok(self.out)
    }

    fn measures<T>(&mut self, measures: &[Measure<T>], of: &T) -> io::Result<()> {
        for (name, read) in measures {
            let out = self.key(name)?;
            match read(of) {
                Value::Number(number) => to_writer(out, &number)?,
                Value::Count(count) => to_writer(out, &count)?,
                Value::Text(text) => to_writer(out, &text)?,
                Value::Flag(flag) => to_writer(out, &flag)?,
            }
        }
        Ok(())
    }
}

fn object<W: Write>(out: &mut W, members: impl FnOnce(&mut Object<W>) -> io::Result<()>) -> io::Result<()> {
    out.write_all(b"{")?;
    members(&mut Object { out, is_empty: true })?;
    out.write_all(b"}")
}

fn array<W: Write, T>(
    out: &mut W,
    items: impl IntoIterator<Item = T>,
    write: impl Fn(&mut W, T) -> io::Result<()>,
) -> io::Result<()> {
    out.write_all(b"[")?;
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            out.write_all(b",")?;
        }
        write(out, item)?;
    }
    out.write_all(b"]")
}

fn numbers(out: &mut impl Write, numbers: impl Iterator<Item = f64>) -> io::Result<()> {
    array(out, numbers, |out, number| Ok(to_writer(out, &number)?))
}

/// In single precision, which halves the text of the curves that only give context.
fn short_numbers(out: &mut impl Write, numbers: &[f64]) -> io::Result<()> {
    array(out, numbers, |out, &number| Ok(to_writer(out, &(number as f32))?))
}
