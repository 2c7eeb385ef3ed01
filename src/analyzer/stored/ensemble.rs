//! The stored form of an ensemble. Each part's analysis has a format version of its own.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::records::{PITCHES_HZ, SIZES};
use crate::analyzer::ensemble::voices::MIDI_NUMBERS;
use crate::error::{Result, check_count, check_range};
use crate::format_version::known_version;
use crate::signal::limits::{MAX_TIME_S, MAX_VOICES};
use crate::{Analysis, Ensemble, Part, WrittenNote};

const FORMAT_VERSION: u32 = 1;

/// `A` is an analysis, or a reference to one.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Ensemble", deny_unknown_fields)]
struct StoredEnsemble<A> {
    #[serde(deserialize_with = "known_version::<FORMAT_VERSION, _>")]
    format_version: u32,
    #[serde(deserialize_with = "Option::deserialize")]
    estimated_a4_hz: Option<f64>,
    parts: Vec<StoredPart<A>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Part", deny_unknown_fields)]
struct StoredPart<A> {
    name: String,
    analysis: A,
    shared_s: Vec<[f64; 2]>,
    written: Vec<StoredWritten>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "WrittenNote", deny_unknown_fields)]
struct StoredWritten {
    start_s: f64,
    end_s: f64,
    midi: f64,
    #[serde(deserialize_with = "Option::deserialize")]
    found: Option<StoredFound>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Found", deny_unknown_fields)]
struct StoredFound {
    note_index: usize,
    cents_from_written: f64,
}

impl<'a> StoredPart<&'a Analysis> {
    fn new(part: &'a Part) -> Self {
        let written = |&WrittenNote { start_s, end_s, midi, found }| {
            let found = found.map(|(note_index, cents_from_written)| StoredFound { note_index, cents_from_written });
            StoredWritten { start_s, end_s, midi, found }
        };
        Self {
            name: part.name.clone(),
            analysis: &part.analysis,
            shared_s: part.shared_s.iter().map(|span| [span.start, span.end]).collect(),
            written: part.written.iter().map(written).collect(),
        }
    }
}

impl StoredPart<Analysis> {
    fn checked(self) -> Result<Part> {
        let mut free_s = 0.0;
        let span = |[start_s, end_s]: [f64; 2]| {
            let start_s = check_range("a shared time's start", start_s, free_s..=MAX_TIME_S)?;
            free_s = check_range("a shared time's end", end_s, start_s..=MAX_TIME_S)?;
            Ok(start_s..end_s)
        };
        let (mut last_s, mut free_notes) = (-MAX_TIME_S, 0.0..=self.analysis.notes.len() as f64 - 1.0);
        let written = |StoredWritten { start_s, end_s, midi, found }| {
            last_s = check_range("a written note's start_s", start_s, last_s..=MAX_TIME_S)?;
            check_range("a written note's end_s", end_s, start_s..=MAX_TIME_S)?;
            if let Some(StoredFound { note_index, cents_from_written }) = found {
                free_notes =
                    check_range("note_index", note_index as f64, free_notes.clone())? + 1.0..=*free_notes.end();
                check_range("the size of cents_from_written", cents_from_written.abs(), SIZES)?;
            }
            let found = found.map(|found| (found.note_index, found.cents_from_written));
            Ok(WrittenNote { start_s, end_s, midi: check_range("midi", midi, MIDI_NUMBERS)?, found })
        };
        Ok(Part {
            name: self.name,
            shared_s: self.shared_s.into_iter().map(span).collect::<Result<_>>()?,
            written: self.written.into_iter().map(written).collect::<Result<_>>()?,
            analysis: self.analysis,
        })
    }
}

impl StoredEnsemble<Analysis> {
    fn checked(self) -> Result<Ensemble> {
        check_count("the number of parts", self.parts.len(), 1..=MAX_VOICES)?;
        Ok(Ensemble {
            estimated_a4_hz: self
                .estimated_a4_hz
                .map(|hz| check_range("estimated_a4_hz", hz, PITCHES_HZ))
                .transpose()?,
            parts: self.parts.into_iter().map(StoredPart::checked).collect::<Result<_>>()?,
        })
    }
}

/// Writes format version 1.
impl Serialize for Ensemble {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let parts = self.parts.iter().map(StoredPart::new).collect();
        StoredEnsemble { format_version: FORMAT_VERSION, estimated_a4_hz: self.estimated_a4_hz, parts }
            .serialize(serializer)
    }
}

/// Reads format version 1, and refuses what [`Analysis`] does, and times or notes that are out of order.
impl<'de> Deserialize<'de> for Ensemble {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        StoredEnsemble::deserialize(deserializer)?.checked().map_err(de::Error::custom)
    }
}
