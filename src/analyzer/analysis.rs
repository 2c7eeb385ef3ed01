//! What the analysis finds.

use crate::pitch::Texture;
use crate::signal::{PitchTrack, Tuning};
use crate::vibrato::{Note, Vibrato};

/// The pitch, the notes and the vibratos of a recording, as [`Analyzer`](crate::Analyzer) finds them.
///
/// With the `serde` feature it can be stored, and comes back equal to the bit if the format keeps every digit
/// (`serde_json` needs its `float_roundtrip` feature for that). A damaged file is refused when it is read.
///
/// Format version 1 holds the pitch track, the notes, and the vibratos with their curves. In version 2 a note may hold
/// rests, and `details` follow: the texture, each vibrato's basis, and whether the confidence states an error.
#[derive(Debug, Clone, PartialEq)]
pub struct Analysis {
    pub(super) pitch: PitchTrack,
    pub(super) notes: Vec<Note>,
    pub(super) vibratos: Vec<Vibrato>,
    pub(super) texture: Option<Texture>,
}

impl Analysis {
    /// The contour. The default tracker gives 200 frames a second, with their levels.
    ///
    /// In an accompanied recording, the level of a frame with a pitch is that of the soloist's harmonics.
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

    /// The pitch of A4 that suits the notes best; `None` if there are none, or they agree on none.
    ///
    /// Sound alone cannot tell 415 Hz from 440 Hz and a semitone lower. So it lies within half a semitone of the tuning in
    /// which the notes are named: for baroque pitch, [set that](crate::Analyzer::with_tuning) to 415 Hz first.
    pub fn estimated_a4_hz(&self) -> Option<f64> {
        let first = self.notes.first()?;
        let named_hz = Tuning::default().hz_of(f64::from(first.name.midi()) + first.cents_off / 100.0);
        super::tuning::estimated_a4_hz(&self.notes, Tuning::default().a4_hz() * first.pitch_hz / named_hz)
    }

    pub(super) fn name_notes(&mut self, tuning: Tuning) {
        self.notes.iter_mut().for_each(|note| (note.name, note.cents_off) = tuning.name_of(note.pitch_hz));
    }

    /// Gives the notes their figures again, after a change to the vibratos.
    pub(super) fn renew_notes(&mut self) {
        for (index, note) in self.notes.iter_mut().enumerate() {
            *note = note.with_vibratos(crate::vibrato::of_note(&self.vibratos, index));
        }
    }

    /// The vibrato that lasts longest.
    pub fn longest_vibrato(&self) -> Option<&Vibrato> {
        self.vibratos.iter().max_by(|a, b| a.duration_s().total_cmp(&b.duration_s()))
    }
}
