//! A second look at the notes of all the runs together.

use super::Note;
use super::background::find_background;
use super::fragments::{Fate, Sketch, fates};
use crate::signal::{PitchTrack, Tuning, cents_between};
use crate::vibrato::describe::REFERENCE_HZ;
use crate::vibrato::{Vibrato, of_note};

/// Leaves out the background and the scraps, with their vibratos, and joins each note's fragments. The default
/// tracker's contour loses the background's pitch too. Without levels nothing changes.
pub(crate) fn review(
    pitch: &mut PitchTrack,
    notes: Vec<Note>,
    vibratos: &mut Vec<Vibrato>,
    tuning: Tuning,
) -> Vec<Note> {
    let Some(level_db) = pitch.level().map(|level| level.values()) else { return notes };
    let frame_at = |time_s: f64| pitch.grid().position(time_s).round() as usize;
    let sketch = |note: &Note| Sketch {
        frames: frame_at(note.start_s)..frame_at(note.end_s) + 1,
        cents: cents_between(REFERENCE_HZ, note.pitch_hz),
    };
    let sketches: Vec<Sketch> = notes.iter().map(sketch).collect();
    let is_background = find_background(&sketches, pitch, level_db);
    let (background, performed): (Vec<usize>, Vec<usize>) = (0..notes.len()).partition(|&index| is_background[index]);
    let performed_sketches: Vec<Sketch> = performed.iter().map(|&index| sketches[index].clone()).collect();

    let (mut kept, mut new_indices): (Vec<Note>, _) = (Vec::new(), vec![None; notes.len()]);
    // A note has the pitch of its longest part that is no tail.
    let mut longest_s = 0.0;
    for (index, fate) in performed.into_iter().zip(fates(&performed_sketches, level_db, pitch.frame_rate_hz())) {
        let part = notes[index];
        match (fate, kept.last_mut()) {
            (Fate::Dropped, _) => continue,
            (Fate::Resumption | Fate::Tail, Some(note)) => {
                note.end_s = part.end_s;
                if fate == Fate::Resumption && part.duration_s() > longest_s {
                    (note.pitch_hz, longest_s) = (part.pitch_hz, part.duration_s());
                }
            }
            _ => {
                kept.push(part);
                longest_s = part.duration_s();
            }
        }
        new_indices[index] = Some(kept.len() - 1);
    }
    vibratos.retain_mut(|vibrato| new_indices[vibrato.note_index].map(|index| vibrato.note_index = index).is_some());
    if pitch.knows_errors() {
        background.into_iter().for_each(|index| pitch.silence(sketches[index].frames.clone()));
    }
    let whole = |(index, note): (usize, &Note)| {
        Note::new(note.start_s..note.end_s, note.pitch_hz, tuning, of_note(vibratos, index))
    };
    kept.iter().enumerate().map(whole).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vibrato::test_contours::{stepped_contour, steps, vibrato};

    #[test]
    fn hum_goes_and_two_fragments_become_one_note_with_the_longer_ones_pitch_and_vibrato() {
        let pitch = stepped_contour(&[(100, 100.0), (120, 440.0), (181, 442.0)]);
        let mut pitch = pitch.with_level_db(steps(&[(100, -40.0), (301, -10.0)])).unwrap();
        let parts = [(0.0..0.495, 100.0), (0.5..1.0, 440.0), (1.1..2.0, 442.0)]
            .map(|(time_s, hz)| Note::new(time_s, hz, Tuning::default(), &[]));
        let mut vibratos = vec![vibrato(0..100, 5.0, 50.0), Vibrato { note_index: 2, ..vibrato(250..401, 5.0, 50.0) }];
        let notes = review(&mut pitch, parts.to_vec(), &mut vibratos, Tuning::default());
        assert_eq!(vibratos, [vibrato(250..401, 5.0, 50.0)]);
        assert_eq!(notes, [Note::new(0.5..2.0, 442.0, Tuning::default(), &vibratos)]);
    }
}
