//! What a room means for the vibratos that are measured in it: their basis, and their intervals.

use std::ops::Range;

use super::choice::mean_coherence_db;
use crate::signal::PitchTrack;
use crate::vibrato::measure::Estimate;
use crate::vibrato::{Basis, Vibrato};

// Fitted in rooms.
/// A contour is half in doubt at this coherence, and by a factor of e less for every so many decibels above.
const HALF_DOUBT_DB: f64 = 7.5;
const DOUBT_SCALE_DB: f64 = 1.0;
/// In full doubt, its extent may be short by so many times its lack of sine likeness, and its rate off by so many.
const EXTENT_DOUBT: f64 = 2.5;
const RATE_DOUBT: f64 = 0.4;
/// Under this coherence even a smooth contour may be narrow, and each decibel counts as this much lack of likeness.
const SMOOTH_DOUBT_DB: f64 = 5.5;
const SMOOTH_DOUBT_PER_DB: f64 = 0.03;

/// A vibrato that rests on the bands.
#[derive(Debug, Clone)]
pub(crate) struct BandSpan {
    pub(super) frames: Range<usize>,
    pub(super) rate_hz: Estimate,
    pub(super) extent_cents: Estimate,
}

impl BandSpan {
    /// Of some spans in order, the first that reaches into `frames`.
    fn meeting<'a>(spans: &'a [Self], frames: &Range<usize>) -> Option<&'a Self> {
        spans
            .get(spans.partition_point(|span| span.frames.end <= frames.start))
            .filter(|span| span.frames.start < frames.end)
    }

    /// Puts `spans` among the `detected` ones, in place of those that they meet.
    pub fn replace(spans: &[Self], detected: &mut Vec<Range<usize>>) {
        detected.retain(|frames| Self::meeting(spans, frames).is_none());
        detected.extend(spans.iter().map(|span| span.frames.clone()));
        detected.sort_by_key(|frames| frames.start);
    }

    /// Marks the vibratos that lie in `spans`. A part of a span is less sure than the whole.
    pub fn mark(spans: &[Self], vibratos: &mut [Vibrato], pitch: &PitchTrack) {
        for vibrato in vibratos {
            let frames = vibrato.frames(pitch);
            if let Some(span) = Self::meeting(spans, &frames) {
                let parts = (span.frames.len() as f64 / frames.len() as f64).max(1.0);
                let share = |estimate: Estimate| parts.sqrt() * estimate.uncertainty / estimate.value;
                vibrato.rest_on_bands(share(span.rate_hz), share(span.extent_cents));
            }
        }
    }
}

/// Widens the intervals of the vibratos that rest on a contour of low coherence.
pub(crate) fn allow_for_room(vibratos: &mut [Vibrato], pitch: &PitchTrack, coherence_db: &[Option<f32>]) {
    for vibrato in vibratos.iter_mut().filter(|vibrato| vibrato.basis == Basis::Contour) {
        let coherence_db = mean_coherence_db(&coherence_db[vibrato.frames(pitch)]);
        let doubt = (1.0 - vibrato.sine_likeness()) / (1.0 + ((coherence_db - HALF_DOUBT_DB) / DOUBT_SCALE_DB).exp())
            + SMOOTH_DOUBT_PER_DB * (SMOOTH_DOUBT_DB - coherence_db).max(0.0);
        for (estimate, share) in [(&mut vibrato.extent_cents, EXTENT_DOUBT), (&mut vibrato.rate_hz, RATE_DOUBT)] {
            estimate.uncertainty = estimate.uncertainty.hypot(doubt * share * estimate.value);
        }
    }
}
