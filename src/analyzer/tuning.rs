//! The tuning that a performance keeps to.

use std::f64::consts::TAU;

use num_complex::Complex;

use crate::signal::{cents_between, cents_to_ratio};
use crate::vibrato::Note;

/// Chosen: notes that scatter by over about 28 cents around their names agree on no tuning.
const LEAST_AGREEMENT: f64 = 0.2;
/// Chosen: a note counts by its length up to this, so that one long note cannot outvote a melody.
const LONGEST_S: f64 = 1.0;

/// The A4 within half a semitone of `near_hz` on whose scale the notes lie best: their mean on a circle of one semitone.
pub(super) fn estimated_a4_hz<'a>(notes: impl IntoIterator<Item = &'a Note>, near_hz: f64) -> Option<f64> {
    let (mut sum, mut total_s) = (Complex::<f64>::ZERO, 0.0);
    for note in notes {
        let weight_s = note.duration_s().min(LONGEST_S);
        sum += Complex::from_polar(weight_s, TAU * cents_between(near_hz, note.pitch_hz()) / 100.0);
        total_s += weight_s;
    }
    (sum.norm() > LEAST_AGREEMENT * total_s).then(|| near_hz * cents_to_ratio(100.0 * sum.arg() / TAU))
}
