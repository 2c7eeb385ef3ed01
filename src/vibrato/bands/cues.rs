//! What speaks for and against a vibrato at each point of a note.
//!
//! None of it is enough alone. Two notes that ring together make wide bands, a tail keeps the ripples' repetition, a
//! glide tilts the bands, and echoes shake a straight note's contour. So the network weighs it all.
//!
//! The weights were fitted to these very definitions and scales: a change here needs a new fit.

use std::ops::Range;

use super::choice::ContourReading;
use super::line::{POINT_FRAMES, Point};
use super::network::Row;
use super::note::Note;
use super::reading::Excerpt;
use super::spectra::SHORT;
use crate::pitch::demodulation::FRAME_RATE_HZ;
use crate::signal::cents_between;
use crate::stats::mean;

// All chosen.
/// A shorter note has no rate. A longer one's is sought between its wide points, if they lie this far apart.
const LEAST_NOTE_POINTS: usize = 6;
const LEAST_WIDE_POINTS: usize = 8;
const USUAL_RATE_HZ: f64 = 5.5;
/// The line's drift is read over so many points to each side, and the level is set against so many frames before it.
const DRIFT_POINTS: usize = 5;
const LOUDEST_FRAMES: usize = 300;
/// The contour's moves count on a log scale from this size, and as this where it has left the note.
const LEAST_MOVE_CENTS: f64 = 4.0;
const UNKNOWN_MOVE_CENTS: f64 = 15.0;
/// The coherence of a voiced frame that met no interference.
const FULL_COHERENCE_DB: f64 = 15.0;

#[derive(Debug, Default, Clone)]
struct Cues {
    /// The tilt, in step with the sinusoid that follows it through the note.
    swing: f64,
    /// The bins' ripples: their power, and how they repeat at the note's rate in the rows before and after.
    ripple_power: f64,
    repetition: [f64; 2],
    /// Of the note's rate.
    significance: f64,

    starts_note: bool,
    width_cents: f64,
    salience: f64,
    rise_db: f64,
    /// How far the line moves nearby, as it does when it creeps to another note.
    drift_cents: f64,

    coherence_db: f64,
    /// How far the contour moves in half a cycle and in a whole one, as the log of cents.
    moves: [f64; 2],
    /// Of the contour's own vibrato, or 0.
    sine_likeness: f64,
    extent_cents: f64,
    /// The level, under the loudest before it.
    under_db: f64,
}

impl Cues {
    /// Each bounded, and scaled to about 1.
    fn row(&self) -> Row {
        [
            self.swing,
            (self.ripple_power + 0.01).ln() / 2.0,
            self.repetition[0] / 2.0,
            self.repetition[1] / 2.0,
            self.significance.min(25.0) / 10.0,
            f64::from(self.starts_note),
            self.width_cents / 70.0,
            self.salience * 5.0,
            self.rise_db / 3.0,
            self.drift_cents.min(150.0) / 70.0,
            self.coherence_db / 5.0,
            self.moves[0] - 3.0,
            self.moves[1] - 3.0,
            self.sine_likeness.powi(2),
            (self.extent_cents / 10.0).ln_1p() / 2.0,
            self.under_db.min(30.0) / 10.0,
        ]
        .map(|cue| cue as f32)
    }
}

/// A row for each point of a note that lies in the `excerpt`.
pub(super) fn cues(note: &Note, excerpt: &Excerpt, contour: ContourReading<'_>, rates_hz: &Range<f64>) -> Vec<Row> {
    let mut cues: Vec<Cues> = (0..note.points.len()).map(|at| of_line(&note.points, at)).collect();
    let rate_hz = add_modulation(&mut cues, note, excerpt, rates_hz).unwrap_or(USUAL_RATE_HZ);
    add_contour(&mut cues, note, contour, rate_hz);
    cues.iter().map(Cues::row).collect()
}

fn of_line(points: &[Point], at: usize) -> Cues {
    let near = &points[at.saturating_sub(DRIFT_POINTS)..points.len().min(at + DRIFT_POINTS + 1)];
    let (low_hz, high_hz) =
        near.iter().fold((f64::MAX, 0.0), |(low, high), point| (point.pitch_hz.min(low), point.pitch_hz.max(high)));
    let Point { width_cents, salience, rise_db, .. } = points[at];
    let drift_cents = cents_between(low_hz, high_hz);
    Cues { starts_note: at == 0, width_cents, salience, rise_db, drift_cents, ..Cues::default() }
}

/// Returns the note's rate.
fn add_modulation(cues: &mut [Cues], note: &Note, excerpt: &Excerpt, rates_hz: &Range<f64>) -> Option<f64> {
    let (modulation, rows) = (&excerpt.modulation, excerpt.rows(&note.frames));
    let means = |values: Vec<f64>| values.chunks(POINT_FRAMES / SHORT.hop_frames).map(mean).collect::<Vec<_>>();
    for (cues, power) in cues.iter_mut().zip(means(modulation.ripple_powers(rows.clone()).collect())) {
        cues.ripple_power = power;
    }
    if cues.len() < LEAST_NOTE_POINTS {
        return None;
    }
    let is_wide = |point: &Point| point.width_cents > 0.0;
    let wide = note.points.iter().position(is_wide).zip(note.points.iter().rposition(is_wide));
    let wide = wide.map(|(first, last)| first..last + 1).filter(|points| points.len() > LEAST_WIDE_POINTS);
    let rate = excerpt.rate(note.frames_of(wide.unwrap_or(0..cues.len())), rates_hz);
    let swings = means(modulation.swings(rows.clone(), rate.hz));
    let [before, after] = modulation.repetitions(rows, rate.hz).map(means);
    for (at, cues) in cues.iter_mut().enumerate() {
        (cues.swing, cues.repetition, cues.significance) = (swings[at], [before[at], after[at]], rate.significance);
    }
    Some(rate.hz)
}

fn add_contour(cues: &mut [Cues], note: &Note, contour: ContourReading<'_>, rate_hz: f64) {
    let in_band = |(frame, hz): (usize, &Option<f64>)| {
        let (point, hz) = (note.point(frame), (*hz)?);
        let hz = if point.holds(hz) { hz } else { point.fundamental_under(hz)? };
        Some(cents_between(note.points[0].pitch_hz, hz))
    };
    let cents: Vec<Option<f64>> = contour.pitch.f0_hz()[note.frames.clone()].iter().enumerate().map(in_band).collect();
    let move_cents = |frame: usize, reach: usize| {
        let moved = || Some((cents[(frame + reach).min(cents.len() - 1)]? - cents[frame.saturating_sub(reach)]?).abs());
        LEAST_MOVE_CENTS + moved().unwrap_or(UNKNOWN_MOVE_CENTS)
    };
    let coherence_db = |frame: usize| match (contour.pitch.f0_hz()[frame], contour.coherence_db[frame]) {
        (None, _) => 0.0,
        (_, db) => db.map_or(FULL_COHERENCE_DB, f64::from).clamp(0.0, FULL_COHERENCE_DB),
    };
    let reaches = [0.25, 0.5].map(|cycles| (cycles * FRAME_RATE_HZ / rate_hz).round() as usize);
    for (at, cues) in cues.iter_mut().enumerate() {
        let frames = note.frames_of(at..at + 1);
        let (own, count) = (frames.start - note.frames.start..frames.end - note.frames.start, frames.len() as f64);
        cues.moves =
            reaches.map(|reach| own.clone().map(|frame| move_cents(frame, reach)).product::<f64>().ln() / count);
        cues.coherence_db = frames.clone().map(coherence_db).sum::<f64>() / count;
        cues.under_db = contour.under_loudest_db(&frames, LOUDEST_FRAMES);
    }
    for (vibrato, part) in contour.vibratos_in(&note.frames) {
        for cues in &mut cues[note.points_of(&part)] {
            (cues.sine_likeness, cues.extent_cents) = (vibrato.sine_likeness(), vibrato.extent_cents());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pitch::Texture;
    use crate::pitch::demodulation::test_sounds::sine;
    use crate::vibrato::test_contours::contour;

    #[test]
    fn a_sine_moves_in_half_a_cycle_and_not_in_a_whole_one_even_on_a_harmonic() {
        let point = Point { pitch_hz: 440.0, width_cents: 45.0, salience: 0.4, rise_db: 0.0 };
        let note = Note { frames: 0..200, points: vec![point; 25], is_reverberant: true };
        for offset_cents in [0.0, 1200.0] {
            let (pitch, mut cues) =
                (&contour(200, &|t| offset_cents + 50.0 * sine(5.0 * t)), vec![Cues::default(); 25]);
            let contour = ContourReading { pitch, coherence_db: &[None; 200], vibratos: &[], texture: Texture::Solo };
            add_contour(&mut cues, &note, contour, 5.0);
            // Point 10 holds the first fifth of a cycle. Half a cycle about a phase spans twice the extent times its cosine.
            let moves_cents = (0..8).map(|frame| LEAST_MOVE_CENTS + 100.0 * sine(0.25 + f64::from(frame) / 40.0));
            let expected = [moves_cents.map(f64::ln).sum::<f64>() / 8.0, LEAST_MOVE_CENTS.ln()];
            assert!(cues[10].moves.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9), "{:?}", cues[10]);
        }
    }
}
