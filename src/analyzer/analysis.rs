//! What the analysis finds.

use super::VibratoSummary;
use crate::pitch::Texture;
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
    pub(super) texture: Option<Texture>,
}

impl Analysis {
    /// The contour. The default tracker gives 200 frames a second, with their levels.
    pub fn pitch(&self) -> &PitchTrack {
        &self.pitch
    }

    /// Whether the recording was taken to be one line alone or accompanied. Only the default tracker decides that, so
    /// it is `None` for another tracker's contour, and for an analysis stored in format version 1.
    pub fn texture(&self) -> Option<Texture> {
        self.texture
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

    /// Which of the [notes](Self::notes) holds the frame nearest to a time.
    pub fn note_index_at(&self, time_s: f64) -> Option<usize> {
        let half_frame_s = 0.5 / self.pitch.frame_rate_hz();
        let index = self.notes.partition_point(|note| note.end_s() + half_frame_s <= time_s);
        self.notes.get(index).is_some_and(|note| note.start_s() - half_frame_s <= time_s).then_some(index)
    }

    /// The notes' rates, extents and delays, summed up.
    pub fn summary(&self) -> VibratoSummary {
        VibratoSummary::new([self])
    }

    /// The vibrato that lasts longest.
    pub fn longest_vibrato(&self) -> Option<&Vibrato> {
        self.vibratos.iter().max_by(|a, b| a.duration_s().total_cmp(&b.duration_s()))
    }
}
