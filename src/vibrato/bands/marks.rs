//! What a room or an accompaniment means for the vibratos: their basis, and their intervals.

use std::ops::Range;

use super::choice::{mean_coherence_db, telling_db};
use super::spans::MIN_FRAMES;
use crate::signal::PitchTrack;
use crate::stats::median;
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
/// An extent may be off by so many times the square of the discord's share of it.
const DISCORD_DOUBT: f64 = 25.0;
/// A greater discord shows in the coherence.
const MOST_DISCORD_CENTS: f64 = 1.2;
/// Fitted on mixes: by how much an accompaniment can change the count of a span's cycles.
const HIDDEN_CYCLES: f64 = 0.2;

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

    pub fn basis(spans: &[Self], frames: &Range<usize>) -> Basis {
        Self::meeting(spans, frames).map_or(Basis::Contour, |_| Basis::Bands)
    }

    /// Puts `spans` among the `detected` ones. Of one that they meet, only the long parts beside them stay.
    pub fn replace(spans: &[Self], detected: &mut Vec<Range<usize>>) {
        for whole in std::mem::take(detected) {
            let mut rest = whole.clone();
            while !rest.is_empty() {
                let met = Self::meeting(spans, &rest).map_or(rest.end..rest.end, |span| span.frames.clone());
                detected.extend(Some(rest.start..met.start).filter(|part| *part == whole || part.len() >= MIN_FRAMES));
                rest.start = met.end;
            }
        }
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
        let coherence_db = telling_db(mean_coherence_db(&coherence_db[vibrato.frames(pitch)]), vibrato);
        let doubt = (1.0 - vibrato.sine_likeness()) / (1.0 + ((coherence_db - HALF_DOUBT_DB) / DOUBT_SCALE_DB).exp())
            + SMOOTH_DOUBT_PER_DB * (SMOOTH_DOUBT_DB - coherence_db).max(0.0);
        for (estimate, share) in [(&mut vibrato.extent_cents, EXTENT_DOUBT), (&mut vibrato.rate_hz, RATE_DOUBT)] {
            estimate.uncertainty = estimate.uncertainty.hypot(doubt * share * estimate.value);
        }
    }
}

/// Widens the extents' intervals where the harmonics disagree. An echo turns a narrow vibrato's phases too little to
/// show in the coherence, but gives each harmonic a swing of its own.
pub(crate) fn allow_for_discord(vibratos: &mut [Vibrato], pitch: &PitchTrack, discord_cents: &[f32]) {
    for vibrato in vibratos.iter_mut().filter(|vibrato| vibrato.basis == Basis::Contour) {
        let mut own_cents: Vec<f64> = discord_cents[vibrato.frames(pitch)].iter().map(|&cents| cents.into()).collect();
        let (discord_cents, extent) = (median(&mut own_cents).min(MOST_DISCORD_CENTS), &mut vibrato.extent_cents);
        let doubt_cents = DISCORD_DOUBT * discord_cents.powi(2) / extent.value.max(MOST_DISCORD_CENTS);
        extent.uncertainty = extent.uncertainty.max(doubt_cents);
    }
}

/// Widens the rates' intervals in an accompanied recording, where the others can hide a span's first or last swing.
pub(crate) fn allow_for_accompaniment(vibratos: &mut [Vibrato]) {
    for vibrato in vibratos {
        vibrato.rate_hz.uncertainty = vibrato.rate_hz.uncertainty.hypot(HIDDEN_CYCLES / vibrato.duration_s());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vibrato::test_contours::{stepped_contour, vibrato};

    #[test]
    fn a_span_replaces_those_that_it_meets_and_a_quarter_of_it_is_half_as_sure() {
        let (rate_hz, extent_cents) =
            (Estimate { value: 5.0, uncertainty: 0.1 }, Estimate { value: 50.0, uncertainty: 5.0 });
        let (spans, mut detected) =
            ([BandSpan { frames: 100..500, rate_hz, extent_cents }], vec![0..100, 450..550, 600..700]);
        BandSpan::replace(&spans, &mut detected);
        assert_eq!(detected, [0..100, 100..500, 600..700]);
        let mut longer = vec![0..300, 300..800];
        BandSpan::replace(&spans, &mut longer);
        assert_eq!(longer, [0..100, 100..500, 500..800]);

        let mut vibratos = [vibrato(0..100, 5.0, 50.0), vibrato(200..300, 5.0, 50.0)];
        BandSpan::mark(&spans, &mut vibratos, &stepped_contour(&[(700, 440.0)]));
        let [outside, inside] = vibratos;
        assert_eq!((outside.basis, inside.basis), (Basis::Contour, Basis::Bands));
        assert!((inside.rate_hz.uncertainty - 0.2).abs() < 0.01, "{:?}", inside.rate_hz);
        assert!((inside.extent_cents.uncertainty - 10.0).abs() < 0.1, "{:?}", inside.extent_cents);
    }

    #[test]
    fn discord_counts_for_more_the_narrower_a_vibrato_is_and_only_up_to_a_bound() {
        let half_width_cents = |extent_cents: f64, discord_cents: f32| {
            let mut vibratos = [vibrato(0..400, 5.0, extent_cents)];
            vibratos[0].extent_cents = Estimate { value: extent_cents, uncertainty: 0.5 };
            allow_for_discord(&mut vibratos, &stepped_contour(&[(400, 440.0)]), &[discord_cents; 400]);
            (100.0 * vibratos[0].extent_cents.uncertainty).round() / 100.0
        };
        let cases = [(10.0, 0.0), (10.0, 1.0), (100.0, 1.0), (10.0, 9.0)];
        assert_eq!(cases.map(|(extent, discord)| half_width_cents(extent, discord)), [0.5, 2.5, 0.5, 3.6]);
    }

    #[test]
    fn a_smooth_contours_interval_widens_only_where_its_coherence_is_low() {
        let widening_cents = |coherence_db: Option<f32>| {
            let mut vibratos = [vibrato(0..400, 5.0, 50.0)];
            vibratos[0].extent_cents.uncertainty = 0.0;
            allow_for_room(&mut vibratos, &stepped_contour(&[(400, 440.0)]), &[coherence_db; 400]);
            vibratos[0].extent_cents.uncertainty
        };
        assert_eq!(widening_cents(None), 0.0);
        assert!(widening_cents(Some(12.0)) < 0.01);
        let five_db_under = widening_cents(Some(SMOOTH_DOUBT_DB as f32 - 5.0));
        assert!((five_db_under - 5.0 * SMOOTH_DOUBT_PER_DB * EXTENT_DOUBT * 50.0).abs() < 0.1, "{five_db_under}");
    }
}
