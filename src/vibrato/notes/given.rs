//! Notes whose bounds the user gives.

use std::ops::Range;

use super::Note;
use super::trend::centre_cents;
use crate::error::{Error, Result, check_entry};
use crate::signal::limits::MAX_TIME_S;
use crate::signal::{PitchTrack, Tuning, cents_between, cents_to_ratio};
use crate::vibrato::{Vibrato, of_note};

/// Chosen: bounds that were drawn with a mouse overlap by about this much, and more is a mistake.
const MAX_OVERLAP_S: f64 = 0.05;

/// The bounds of notes, in order.
#[derive(Debug, Clone)]
pub(crate) struct GivenNotes(Vec<Range<f64>>);

impl GivenNotes {
    /// An error names the index in the order given.
    pub fn new(notes_s: impl IntoIterator<Item = Range<f64>>) -> Result<Self> {
        const START: &str = "a note's start in seconds";
        const END: &str = "a note's end in seconds";
        let mut notes_s: Vec<(usize, Range<f64>)> = notes_s.into_iter().enumerate().collect();
        for &(index, Range { start, end }) in &notes_s {
            check_entry(START, index, start, -MAX_TIME_S..=MAX_TIME_S)?;
            if check_entry(END, index, end, -MAX_TIME_S..=MAX_TIME_S)? <= start {
                let expected = format!("after its start, {start}");
                return Err(Error::InvalidEntry { what: END, index, value: end, expected });
            }
        }
        notes_s.sort_by(|a, b| a.1.start.total_cmp(&b.1.start));
        for ((_, before), &(index, Range { start, end })) in notes_s.iter().zip(notes_s.iter().skip(1)) {
            if start < before.end - MAX_OVERLAP_S || start == before.start || end <= before.end {
                let expected = format!("outside the note from {} to {}", before.start, before.end);
                return Err(Error::InvalidEntry { what: START, index, value: start, expected });
            }
        }
        Ok(Self(notes_s.into_iter().map(|(_, time_s)| time_s).collect()))
    }

    /// Each note's frames, from the one nearest to its start to the one nearest to its end. A frame that two notes
    /// share is the later one's.
    pub fn frames(&self, pitch: &PitchTrack) -> Vec<Range<usize>> {
        let frame = |time_s: f64, past: f64| ((pitch.grid().position(time_s).round() + past) as usize).min(pitch.len());
        let next_starts = self.0.iter().skip(1).map(|next| frame(next.start, 0.0)).chain([pitch.len()]);
        let notes =
            self.0.iter().zip(next_starts).map(|(note, next)| frame(note.start, 0.0)..frame(note.end, 1.0).min(next));
        notes.filter(|frames| !frames.is_empty()).collect()
    }
}

/// Joins the voiced `parts` of each of the `given` notes into one note with the given bounds, and renumbers the
/// vibratos. A given note without a part has no pitch, and makes no note.
pub(crate) fn join_parts(
    pitch: &PitchTrack,
    given: &[Range<usize>],
    parts: &[Note],
    vibratos: &mut [Vibrato],
    tuning: Tuning,
) -> Vec<Note> {
    let frame_at = |time_s: f64| pitch.grid().position(time_s).round() as usize;
    let given_index = |part: &Note| given.partition_point(|frames| frames.end <= frame_at(part.start_s));
    let groups: Vec<&[Note]> = parts.chunk_by(|a, b| given_index(a) == given_index(b)).collect();
    let note_of_part: Vec<usize> =
        groups.iter().zip(0..).flat_map(|(parts, note)| parts.iter().map(move |_| note)).collect();
    vibratos.iter_mut().for_each(|vibrato| vibrato.note_index = note_of_part[vibrato.note_index]);

    let note = |(index, parts): (usize, &&[Note])| {
        let first_hz = parts[0].pitch_hz;
        let each_frame = |part: &Note| {
            std::iter::repeat_n(
                cents_between(first_hz, part.pitch_hz),
                frame_at(part.end_s) + 1 - frame_at(part.start_s),
            )
        };
        let pitch_hz = first_hz * cents_to_ratio(centre_cents(&parts.iter().flat_map(each_frame).collect::<Vec<_>>()));
        let frames = &given[given_index(&parts[0])];
        Note::new(pitch.time_s(frames.start)..pitch.time_s(frames.end - 1), pitch_hz, tuning, of_note(vibratos, index))
    };
    groups.iter().enumerate().map(note).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vibrato::test_contours::stepped_contour;

    #[test]
    fn notes_are_sorted_and_a_slight_overlap_goes_to_the_later_one() {
        let given = GivenNotes::new([1.0..1.5, 5.0..6.0, 0.1..1.02]).unwrap();
        assert_eq!(given.frames(&stepped_contour(&[(400, 440.0)])), [20..200, 200..301]);
        assert!(matches!(GivenNotes::new([1.0..1.5, 0.1..1.1]), Err(Error::InvalidEntry { index: 0, .. })));
    }

    #[test]
    fn a_given_note_has_its_own_bounds_and_its_main_parts_pitch() {
        let note = |time_s: Range<f64>, hz: f64| Note::new(time_s, hz, Tuning::default(), &[]);
        let parts = [note(0.1..0.6, 440.0), note(0.8..0.9, 660.0), note(1.6..1.9, 330.0)];
        let (pitch, given) = (stepped_contour(&[(401, 440.0)]), [0..201, 201..300, 300..401]);
        let notes = join_parts(&pitch, &given, &parts, &mut [], Tuning::default());
        assert_eq!(notes, [note(0.0..1.0, 440.0), note(1.5..2.0, 330.0)]);
    }
}
