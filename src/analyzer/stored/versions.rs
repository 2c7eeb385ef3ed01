//! What sets the format's versions apart.
//!
//! Version 2 is version 1 with `details` at its end, so that both also open in formats that name no fields.

use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::{Deserialize, Deserializer, Serialize, de};

use super::records::{StoredNote, StoredPitch};
use crate::Analysis;
use crate::error::{Error, Result};
use crate::format_version::known_version;
use crate::pitch::Texture;
use crate::pitch::demodulation::FRAME_RATE_HZ;
use crate::vibrato::{Basis, Vibrato};

pub(super) const FORMAT_VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Analysis", deny_unknown_fields)]
pub(super) struct StoredAnalysis {
    /// First, so that a newer file is refused for its version and not for a field that follows.
    #[serde(deserialize_with = "known_version::<FORMAT_VERSION, _>")]
    pub format_version: u32,
    pub pitch: StoredPitch,
    pub notes: Vec<StoredNote>,
    pub details: Option<Details>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Details {
    /// Whether the pitch's confidences stand for errors in cents, as the default tracker's do.
    pub confidence_states_error: bool,
    #[serde(deserialize_with = "Option::deserialize")]
    texture: Option<StoredTexture>,
    /// One for each vibrato, in order.
    vibratos: Vec<VibratoDetails>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct VibratoDetails {
    basis: StoredBasis,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(rename = "Basis", rename_all = "snake_case")]
enum StoredBasis {
    #[default]
    Contour,
    Bands,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename = "Texture", rename_all = "snake_case")]
enum StoredTexture {
    Solo,
    Accompanied,
}

impl StoredAnalysis {
    /// Its own details, or those that version 1 implies.
    pub fn details(&self) -> Result<Details> {
        match (self.format_version, &self.details) {
            (1, None) => Ok(Details {
                // The default tracker has this grid and levels, and is never quite sure.
                confidence_states_error: (self.pitch.frame_rate_hz, self.pitch.start_s) == (FRAME_RATE_HZ, 0.0)
                    && self.pitch.level_db.is_some()
                    && !self.pitch.confidence.contains(&1.0),
                texture: None,
                vibratos: self
                    .notes
                    .iter()
                    .flat_map(|note| &note.vibratos)
                    .map(|_| VibratoDetails::default())
                    .collect(),
            }),
            (2.., Some(details)) => Ok(details.clone()),
            (version, _) => {
                Err(Error::invalid("format_version", version.into(), "1 without `details`, or 2 with them"))
            }
        }
    }
}

impl Details {
    pub fn new(analysis: &Analysis) -> Self {
        let details = |vibrato: &Vibrato| VibratoDetails {
            basis: match vibrato.basis {
                Basis::Contour => StoredBasis::Contour,
                Basis::Bands => StoredBasis::Bands,
            },
        };
        Self {
            confidence_states_error: analysis.pitch.knows_errors(),
            texture: analysis.texture.map(|texture| match texture {
                Texture::Solo => StoredTexture::Solo,
                Texture::Accompanied => StoredTexture::Accompanied,
            }),
            vibratos: analysis.vibratos.iter().map(details).collect(),
        }
    }

    pub fn texture(&self) -> Option<Texture> {
        self.texture.map(|texture| match texture {
            StoredTexture::Solo => Texture::Solo,
            StoredTexture::Accompanied => Texture::Accompanied,
        })
    }

    pub fn apply(self, vibratos: &mut [Vibrato]) -> Result<()> {
        if self.vibratos.len() != vibratos.len() {
            let (found, expected) = (self.vibratos.len() as f64, vibratos.len() as f64);
            return Err(Error::Mismatch { what: "the number of the vibratos' details", found, expected });
        }
        for (vibrato, details) in vibratos.iter_mut().zip(self.vibratos) {
            vibrato.basis = match details.basis {
                StoredBasis::Contour => Basis::Contour,
                StoredBasis::Bands => Basis::Bands,
            };
        }
        Ok(())
    }
}

pub(super) fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<StoredAnalysis, D::Error> {
    deserializer.deserialize_struct("Analysis", &["format_version", "pitch", "notes", "details"], AnyVersion)
}

struct AnyVersion;

impl<'de> de::Visitor<'de> for AnyVersion {
    type Value = StoredAnalysis;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a stored analysis")
    }

    fn visit_map<A: de::MapAccess<'de>>(self, fields: A) -> Result<StoredAnalysis, A::Error> {
        StoredAnalysis::deserialize(MapAccessDeserializer::new(fields))
    }

    /// Where fields have no names, only the version says how many follow.
    fn visit_seq<A: de::SeqAccess<'de>>(self, mut fields: A) -> Result<StoredAnalysis, A::Error> {
        let missing = <A::Error as de::Error>::missing_field;
        let version: u32 = fields.next_element()?.ok_or_else(|| missing("format_version"))?;
        let format_version = known_version::<FORMAT_VERSION, _>(de::value::U32Deserializer::<A::Error>::new(version))?;
        Ok(StoredAnalysis {
            format_version,
            pitch: fields.next_element()?.ok_or_else(|| missing("pitch"))?,
            notes: fields.next_element()?.ok_or_else(|| missing("notes"))?,
            details: if format_version > 1 { fields.next_element()?.flatten() } else { None },
        })
    }
}
