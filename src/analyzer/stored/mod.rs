//! The stored form of an analysis. It stands apart from the public types, so that they can change and old files still open.
//!
//! Notes and vibratos are placed by frame, and a note holds its vibratos. What follows from the rest, such as a
//! vibrato's wave or a note's share of vibrato, is left out, so that no two parts of a file can disagree on it.

mod ensemble;
mod records;
mod versions;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use self::records::{StoredNote, StoredPitch, StoredVibrato, check_voiced, take_frames};
use self::versions::{Details, FORMAT_VERSION, StoredAnalysis};
use super::Analysis;
use crate::error::Result;
use crate::vibrato::Note;

impl StoredAnalysis {
    fn new(analysis: &Analysis) -> Self {
        let pitch = &analysis.pitch;
        let frame_at = |time_s: f64| pitch.grid().position(time_s).round() as usize;
        let note = |(index, note): (usize, &Note)| StoredNote {
            first_frame: frame_at(note.start_s),
            last_frame: frame_at(note.end_s),
            pitch_hz: note.pitch_hz,
            midi: note.name.midi(),
            cents_off: note.cents_off,
            vibratos: (analysis.vibratos_of(index).iter())
                .map(|vibrato| StoredVibrato::new(vibrato, frame_at(vibrato.start_s())))
                .collect(),
        };
        Self {
            format_version: FORMAT_VERSION,
            pitch: StoredPitch {
                frame_rate_hz: pitch.frame_rate_hz(),
                start_s: pitch.start_s(),
                f0_hz: pitch.f0_hz().to_vec(),
                confidence: pitch.confidence().to_vec(),
                level_db: pitch.level().map(|level| level.values().to_vec()),
            },
            notes: analysis.notes.iter().enumerate().map(note).collect(),
            details: Some(Details::new(analysis)),
        }
    }

    fn checked(self) -> Result<Analysis> {
        // Version 1 has no notes with rests.
        let allows_rests = self.format_version > 1;
        let details = self.details()?;
        let pitch = self.pitch.checked(details.confidence_states_error)?;
        let (mut notes, mut vibratos, mut free) = (Vec::new(), Vec::new(), 0..pitch.len());
        for stored in self.notes {
            let frames = take_frames("a note's frame", stored.first_frame..=stored.last_frame, &mut free)?;
            if !allows_rests {
                check_voiced("a note's frame", &pitch, &frames)?;
            }
            let (note, its_vibratos) = stored.checked(&pitch, frames, notes.len())?;
            notes.push(note);
            vibratos.extend(its_vibratos);
        }
        let texture = details.texture();
        details.apply(&mut vibratos)?;
        let mut analysis = Analysis { pitch, notes, vibratos, texture };
        analysis.renew_notes();
        Ok(analysis)
    }
}

/// Writes format version 2.
impl Serialize for Analysis {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredAnalysis::new(self).serialize(serializer)
    }
}

/// Reads format versions 1 and 2. Refuses any other, a missing or unknown field, a number out of its range, and notes,
/// vibratos or cycles that are out of order or outside what holds them.
impl<'de> Deserialize<'de> for Analysis {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        versions::read(deserializer)?.checked().map_err(de::Error::custom)
    }
}
