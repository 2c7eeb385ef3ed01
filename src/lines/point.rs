//! What the reader says of a line at one instant.

use std::f32::consts::TAU;

use num_complex::Complex;

use super::units::{LOWEST_HZ, probability};
use crate::dsp::lanes::LANES;
use crate::signal::cents_to_ratio;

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
    /// That a second line, if there is a first, lies at its unison or its octave.
    pub doubled_odds: f32,
    /// Over [`LOWEST_HZ`], as the pitches are.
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
        let [line, vibrato, trill, doubled, centre, earlier, pitch, pitch_spread, rest @ ..] =
            outputs.map(|output| output.clamp(-MOST_OUTPUT, MOST_OUTPUT));
        let [extent, extent_spread, rate, rate_spread, cos, sin, ..] = rest;
        Self {
            line_odds: line,
            vibrato_odds: vibrato,
            trill_odds: trill,
            doubled_odds: doubled,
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

    /// A sure line with no swing.
    #[cfg(test)]
    pub fn straight(cents: f32) -> Self {
        Self { line_odds: MOST_OUTPUT, vibrato_odds: -MOST_OUTPUT, ..Self::new(cents, [0.0; LANES]) }
    }

    /// With what was known beforehand, as log odds of a line.
    pub(super) fn with_prior(self, odds: f32) -> Self {
        let line_odds = (self.line_odds + odds).max(-MOST_OUTPUT);
        Self { line_odds, vibrato_odds: (self.vibrato_odds + odds.min(0.0)).max(-MOST_OUTPUT), ..self }
    }

    pub fn centre_hz(&self) -> f64 {
        LOWEST_HZ * cents_to_ratio(self.centre_cents.into())
    }

    /// The pitch to expect a part of a cycle later.
    pub fn foreseen_hz(&self, after_s: f64) -> f64 {
        let turn = Complex::cis(TAU * self.rate_hz * after_s as f32);
        let swing_cents = probability(self.vibrato_odds) * self.extent_cents * (self.phasor * turn).re;
        self.centre_hz() * cents_to_ratio(swing_cents.into())
    }
}
