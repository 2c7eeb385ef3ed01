//! Reading the sound that a command line names.

use std::path::Path;

use super::audio::Recording;
use super::cli::{Blame, Outcome, warn};

/// Reads what can be had of a file. If any of its sound is lost, a line on standard error says how much.
pub fn read_sound(path: &Path) -> Outcome<Recording> {
    let (recording, losses) = Recording::salvage(path).in_file(path)?;
    if !losses.is_none() {
        warn(path, losses);
    }
    Ok(recording)
}
