//! The check that opens every stored form.

use serde::{Deserialize, Deserializer, de};

/// Reads a `format_version` field, and refuses any but those from 1 to `NEWEST`.
pub(crate) fn known_version<'de, const NEWEST: u32, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    let version = u32::deserialize(deserializer)?;
    if (1..=NEWEST).contains(&version) {
        return Ok(version);
    }
    let known = if NEWEST == 1 { "1".to_owned() } else { format!("1 to {NEWEST}") };
    Err(de::Error::custom(format!("format_version is {version}, but this release reads {known}")))
}
