//! The check that opens every stored form.

use serde::{Deserialize, Deserializer, de};

/// Reads a `format_version` field, and refuses any but `KNOWN`.
pub(crate) fn known_version<'de, const KNOWN: u32, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    match u32::deserialize(deserializer)? {
        version if version == KNOWN => Ok(version),
        other => Err(de::Error::custom(format!("format_version is {other}, but this release reads {KNOWN}"))),
    }
}
