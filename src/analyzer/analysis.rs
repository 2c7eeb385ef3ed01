//! What the analysis finds.

use crate::signal::PitchTrack;
use crate::vibrato::{Note, Vibrato};

/// The pitch, the notes and the vibratos of a recording, as [`Analyzer`](crate::Analyzer) finds them.
///
/// With the `serde` feature it can be stored, and comes back equal to the bit if the format keeps every digit
/// (`serde_json` needs its `float_roundtrip` feature for that). A damaged file is refused when it is read.
#[derive(Debug, Clone, PartialEq)]
pub struct Analysis {
    pub(super) pitch: PitchTrack,
    pub(super) notes: Vec<Note>,
    pub(super) vibratos: Vec<Vibrato>,
}

impl Analysis {
    /// The contour. The default tracker gives 200 frames a second, with their levels.
    pub fn pitch(&self) -> &PitchTrack {
        &self.pitch
    }

    /// The notes, in order and without overlap.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The vibratos, in order and without overlap. Each lies within one note.
    pub fn vibratos(&self) -> &[Vibrato] {
        &self.vibratos
    }

    /// The vibratos of one of the [notes](Self::notes); none if there is no such note.
    pub fn vibratos_of(&self, note_index: usize) -> &[Vibrato] {
        crate::vibrato::of_note(&self.vibratos, note_index)
    }

    /// The vibrato that lasts longest.
    pub fn longest_vibrato(&self) -> Option<&Vibrato> {
        self.vibratos.iter().max_by(|a, b| a.duration_s().total_cmp(&b.duration_s()))
    }
}
