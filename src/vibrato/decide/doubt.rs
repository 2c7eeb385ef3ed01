//! How far a room or a second sound may have moved what a contour shows.
//!
//! Two things speak for a contour. Its *coherence* is how much of each harmonic keeps its phase along it. And a room
//! takes about as much off a vibrato's extent as off its likeness to a sine, so a smooth contour is a whole one.

use std::ops::Range;

use crate::pitch::Texture;
use crate::pitch::demodulation::Hearing;
use crate::signal::CENTS_PER_UNIT;
use crate::stats::{mean, median};
use crate::vibrato::Vibrato;

// Fitted in rooms.
/// Some frames' coherence is known if this share of them has one.
const LEAST_KNOWN_SHARE: f64 = 0.25;
/// The coherence counts in full from this modulation index of the fundamental.
const TELLING_INDEX: f64 = 1.5;
/// A contour is half in doubt at this coherence, and by a factor of e less for every decibel above.
const HALF_DOUBT_DB: f64 = 6.5;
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
/// Fitted on mixes: an accompaniment lowers the coherence too, but does not pull the contour in as echoes do.
const ACCOMPANIED_ALLOWANCE_DB: f64 = 4.0;
/// Fitted on trills, whose steps are incoherent.
const TRILL_ALLOWANCE_DB: f64 = 3.0;

/// What of the coherence in a vibrato's `frames` speaks for it; infinite if the tracker met no interference. A narrow
/// vibrato turns the harmonics' phases so little that no room can make them incoherent, and is spoilt all the same.
pub(super) fn telling_db(hearing: &Hearing, vibrato: &Vibrato, frames: Range<usize>) -> f64 {
    let known: Vec<f64> = hearing.coherence_db[frames.clone()].iter().flatten().map(|&db| db.into()).collect();
    let index = vibrato.curves().centre().mean() * vibrato.extent_cents() / CENTS_PER_UNIT / vibrato.rate_hz();
    let allowance_db = if hearing.texture == Texture::Accompanied { ACCOMPANIED_ALLOWANCE_DB } else { 0.0 };
    if known.len() as f64 > LEAST_KNOWN_SHARE * frames.len() as f64 {
        mean(&known) + allowance_db + 10.0 * (index / TELLING_INDEX).clamp(1e-3, 1.0).log10()
    } else {
        f64::INFINITY
    }
}

/// The doubt about a contour of this coherence, and this likeness to a sine.
pub(super) fn doubt(telling_db: f64, sine_likeness: f64) -> f64 {
    (1.0 - sine_likeness) / (1.0 + (telling_db - HALF_DOUBT_DB).exp())
        + SMOOTH_DOUBT_PER_DB * (SMOOTH_DOUBT_DB - telling_db).max(0.0)
}

/// What interference adds to the half-widths of a vibrato that was measured on the contour, as shares of its rate and
/// its extent.
pub(super) fn doubts(hearing: &Hearing, vibrato: &Vibrato, frames: Range<usize>) -> [f64; 2] {
    // A trill is unlike a sine of itself.
    let (allowance_db, likeness) =
        if vibrato.is_trill() { (TRILL_ALLOWANCE_DB, 1.0) } else { (0.0, vibrato.sine_likeness()) };
    let doubt = doubt(telling_db(hearing, vibrato, frames) + allowance_db, likeness);
    [RATE_DOUBT * doubt, EXTENT_DOUBT * doubt]
}

/// The least half-width of its extent, as a share of it. An echo that turns the phases too little to show in the
/// coherence still gives each harmonic a swing of its own.
pub(super) fn discord(hearing: &Hearing, vibrato: &Vibrato, frames: Range<usize>) -> f64 {
    let mut discords_cents: Vec<f64> = hearing.discord_cents[frames].iter().map(|&cents| cents.into()).collect();
    let share = median(&mut discords_cents).min(MOST_DISCORD_CENTS) / vibrato.extent_cents().max(MOST_DISCORD_CENTS);
    DISCORD_DOUBT * share.powi(2)
}
