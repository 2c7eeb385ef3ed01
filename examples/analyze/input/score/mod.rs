//! The file that `--score` names: a standard MIDI file, or a table.

mod midi;
mod rows;

use std::ops::Range;
use std::path::Path;

use vibrato_dsp::signal::limits::MAX_VOICES;
use vibrato_dsp::{ScoreNote, Voices};

use super::table::{explain, quoted};
use super::text;
use crate::common::cli::warn;

/// A part is an accompaniment if more than this share of its notes lie under others.
const MOST_CHORD_SHARE: f64 = 0.25;

struct Note {
    time_s: Range<f64>,
    midi: f64,
    part: String,
    /// In a table.
    line: Option<usize>,
}

/// The `wanted` parts, or if none is named all but those of chords.
pub fn read(path: &Path, wanted: &[String]) -> Result<Voices, String> {
    let bytes = std::fs::read(path).map_err(|error| error.to_string())?;
    let mut warnings = Vec::new();
    let mut notes = if midi::is_midi(&bytes) {
        midi::notes(&bytes, &mut warnings)?
    } else {
        rows::notes(&text::decode(&bytes)?, &mut warnings)?
    };
    notes.sort_by(|a, b| a.part.cmp(&b.part).then(a.time_s.start.total_cmp(&b.time_s.start)));
    let parts: Vec<&[Note]> = notes.chunk_by(|a, b| a.part == b.part).collect();
    let is_named = |part: &[Note], name: &String| part[0].part.to_lowercase() == name.to_lowercase();
    if let Some(name) = wanted.iter().find(|name| !parts.iter().any(|part| is_named(part, name))) {
        return Err(format!("no part is named {name:?}; there are {}", names(&parts)));
    }
    let (mut kept, mut lines) = (Vec::new(), Vec::new());
    for &part in parts.iter().filter(|part| wanted.is_empty() || wanted.iter().any(|name| is_named(part, name))) {
        let (top, name) = (top_line(part), names(&[part]));
        let under = part.len() - top.len();
        if wanted.is_empty() && under as f64 > MOST_CHORD_SHARE * part.len() as f64 {
            warnings.push(format!("the part {name} has chords, and is taken for an accompaniment"));
            continue;
        }
        warnings.extend((under > 0).then(|| format!("{under} notes of {name} lie under others, and are left out")));
        kept.push(part);
        lines.extend(top);
    }
    if kept.is_empty() && !parts.is_empty() {
        let cause = "every part has chords; give each voice its own part, or name one with --part for its highest line";
        return Err(format!("{cause}: {}", names(&parts)));
    }
    if kept.len() > MAX_VOICES {
        return Err(format!(
            "{} parts are too many; choose up to {MAX_VOICES} with --part: {}",
            kept.len(),
            names(&kept)
        ));
    }
    let voices = Voices::score(lines.iter().map(|note| ScoreNote::new(note.time_s.clone(), note.midi, &note.part)));
    let voices = voices.map_err(|error| match lines.first().and_then(|note| note.line) {
        Some(_) => explain(error, |index| lines[index].line.unwrap_or_default()),
        None => error.to_string(),
    })?;
    warnings.into_iter().for_each(|warning| warn(path, warning));
    Ok(voices)
}

/// Of some notes in order, the highest of each chord. A note that starts in the first half of another is in its chord.
fn top_line(notes: &[Note]) -> Vec<&Note> {
    let mut top: Vec<&Note> = Vec::new();
    for note in notes {
        let is_in_chord = |last: &&Note| note.time_s.start < last.time_s.start.midpoint(last.time_s.end);
        // The library words the fault of a note that has no length.
        match top.last_mut().filter(|last| is_in_chord(last) && !note.time_s.is_empty()) {
            Some(last) if note.midi > last.midi => *last = note,
            Some(_) => (),
            None => top.push(note),
        }
    }
    top
}

fn names(parts: &[&[Note]]) -> String {
    parts.iter().map(|part| format!("{:?}", quoted(&part[0].part))).collect::<Vec<_>>().join(", ")
}
