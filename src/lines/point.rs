//! What the reader says of a line at one instant.

use num_complex::Complex;

use crate::dsp::lanes::LANES;

// The units of the reader's outputs, as `training/losses.py` sets them.
const USUAL_EXTENT_CENTS: f32 = 50.0;
const USUAL_RATE_HZ: f32 = 5.7;
const RATE_SCALE: f32 = 4.0;
/// Chosen: far beyond any output for a sound, and keeps every figure finite.
const MOST_OUTPUT: f32 = 12.0;

/// Odds are logarithms. An error is the mean size that the network expects of it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Point {
    /// That a soloist sounds here, and not an accompaniment, an echo or nothing.
    pub line_odds: f32,
    /// That a soloist sounds here and swings.
    pub vibrato_odds: f32,
    /// That the swing, if there is one, is a trill.
    pub trill_odds: f32,
    /// Over [`LOWEST_HZ`](super::LOWEST_HZ), as the pitches are.
    pub centre_cents: f32,
    /// Halfway from the last point, and at this one.
    pub pitches_cents: [f32; 2],
    pub pitch_error_cents: f32,
    pub extent_cents: f32,
    /// As a share of it.
    pub extent_error: f32,
    pub rate_hz: f32,
    pub rate_error: f32,
    /// Its angle is the swing's phase, 0 at a crest, and its length falls from 1 with the doubt about that.
    pub phasor: Complex<f32>,
}

impl Point {
    pub(super) fn new(path_cents: f32, outputs: [f32; LANES]) -> Self {
        let [line, vibrato, trill, _accompanied, centre, earlier, pitch, pitch_spread, rest @ ..] =
            outputs.map(|output| output.clamp(-MOST_OUTPUT, MOST_OUTPUT));
        let [extent, extent_spread, rate, rate_spread, cos, sin, ..] = rest;
        Self {
            line_odds: line,
            vibrato_odds: vibrato,
            trill_odds: trill,
            centre_cents: path_cents + 100.0 * centre,
            pitches_cents: [earlier, pitch].map(|semitones| path_cents + 100.0 * semitones),
            pitch_error_cents: 100.0 * pitch_spread.exp(),
            extent_cents: USUAL_EXTENT_CENTS * extent.exp(),
            extent_error: extent_spread.exp(),
            rate_hz: USUAL_RATE_HZ * (rate / RATE_SCALE).exp(),
            rate_error: rate_spread.exp() / RATE_SCALE,
            phasor: Complex::new(cos, sin),
        }
    }
}
