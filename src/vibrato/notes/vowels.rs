//! Starts a note on its vowel.
//!
//! A singer moves to the next pitch during a consonant that is voiced, as l, m or r are, and the note is heard from when
//! the mouth opens. The level hardly shows that moment, but the upper harmonics, and so the loudness, rise steeply.

use std::ops::Range;

use super::trend::Trend;
use crate::dsp::peak::argmax_by;

/// Measured on synthetic steps: the contour cannot follow a sudden one, so the loudness along it dips for up to so long.
const STEP_DIP_S: f64 = 0.04;
/// Chosen: a slow vibrato's cycle.
const SWING_S: f64 = 0.25;

// The rest are fitted on onsets.
/// A rise is read from so long before a frame to so long after it.
const RISE_REACH_S: f64 = 0.025;
/// A consonant lasts up to so long, and up to this share of its note.
const LONGEST_CONSONANT_S: f64 = 0.17;
const LONGEST_SHARE: f64 = 0.6;
/// A vowel rises by this much, and by this many times as much as the loudness does where the pitch starts.
const LEAST_RISE_DB: f64 = 3.0;
const STANDS_OUT: f64 = 2.0;
/// And by this many times as much as a vibrato's swing does in the cycle after it.
const OUTDOES_SWING: f64 = 1.5;

/// Moves the starts of a run's `notes`. A consonant goes to the note before it, if there is one.
pub(crate) fn start_on_vowels(notes: &mut [Range<usize>], trend: &Trend<'_>) {
    let Some(loudness_db) = trend.loudness_db else { return };
    let frames = |seconds: f64| (seconds * trend.frame_rate_hz).round() as usize;
    let (reach, last) = (frames(RISE_REACH_S), loudness_db.len() - 1);
    let rise_db = |frame: usize| loudness_db[(frame + reach).min(last)] - loudness_db[frame.saturating_sub(reach)];
    for index in 0..notes.len() {
        let Range { start, end } = notes[index];
        let longest = frames(LONGEST_CONSONANT_S).min((LONGEST_SHARE * (end - start) as f64) as usize);
        let vowel = argmax_by(start..start + longest + 1, rise_db);
        let cycle = (vowel + 3 * reach..end).take(frames(SWING_S)).filter(|&frame| trend.is_centre[frame]);
        let swing_db = cycle.map(rise_db).fold(0.0, f64::max);
        let least_db = LEAST_RISE_DB.max(STANDS_OUT * rise_db(start)).max(OUTDOES_SWING * swing_db);
        let ends_step = index > 0 && vowel - start < frames(STEP_DIP_S);
        if rise_db(vowel) > least_db && !ends_step {
            notes[index].start = vowel;
            if index > 0 {
                notes[index - 1].end = vowel;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vibrato::test_contours::steps;

    /// Where the second of two notes starts, whose pitch comes at frame 100.
    fn second_start(loudness_db: &[f64], is_vibrato: bool) -> usize {
        let (cents, is_centre) = (&[0.0; 200], &[is_vibrato; 200]);
        let trend = Trend {
            cents,
            contour_cents: cents,
            is_centre,
            level_db: None,
            loudness_db: Some(loudness_db),
            mean_harmonic_db: &[],
            frame_rate_hz: 200.0,
        };
        let mut notes = [0..100, 100..200];
        start_on_vowels(&mut notes, &trend);
        assert_eq!(notes[0].end, notes[1].start);
        notes[1].start
    }

    #[test]
    fn a_note_starts_where_the_loudness_rises_unless_that_is_slight_late_or_at_once() {
        let start = |frame: usize, rise_db: f64| {
            let ramp = |at: usize| rise_db * ((at as f64 - frame as f64) / 10.0).clamp(-0.5, 0.5);
            second_start(&(0..200).map(ramp).collect::<Vec<_>>(), false)
        };
        assert_eq!([start(120, 8.0), start(120, 2.0), start(150, 8.0), start(106, 8.0)], [120, 100, 100, 100]);
    }

    #[test]
    fn a_rise_that_a_vibrato_repeats_is_no_vowel() {
        let loudness_db = steps(&[(120, 0.0), (18, 8.0), (18, 0.0), (44, 8.0)]);
        assert_eq!(second_start(&loudness_db, true), 100);
        assert!((115..=125).contains(&second_start(&loudness_db, false)));
    }
}
