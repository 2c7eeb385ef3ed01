//! A vibrato in the few numbers that singing synthesisers take.

mod envelope;
mod fit;

use std::f64::consts::TAU;

pub use fit::ParametricFit;

use self::envelope::Envelope;
use super::VibratoModel;
use super::bounds::{MAX_CENTS, RATES_HZ};
use super::curve::bounded;
use crate::error::{Result, check_range};
use crate::signal::limits::MAX_TIME_S;
use crate::signal::{PitchTrack, cents_to_ratio};

/// A sine of one rate that waits, fades in, holds its depth and fades out, as singing synthesisers set it on a note.
///
/// ```text
/// pitch(t) = extent · envelope(t) · sin 2π(rate · (t − delay) + phase)      in cents, t from the note's start
/// ```
///
/// The envelope is 0 until the delay, and again after the vibrato's duration. The fades are straight lines within it.
///
/// ```
/// use vibrato_dsp::{Analyzer, model::ParametricVibrato};
///
/// let set = ParametricVibrato::new(5.5, 60.0, 1.5)?.with_delay_s(0.4)?.with_fades_s(0.3, 0.2)?;
/// let analysis = Analyzer::default().analyze_pitch(set.render(440.0, 2.0, 200.0)?)?;
///
/// let fit = ParametricVibrato::fit(&analysis.vibratos()[0], &analysis.notes()[0], analysis.pitch())?;
/// let found = fit.vibrato();
/// assert!((found.delay_s() - 0.4).abs() < 0.02 && (found.fade_in_s() - 0.3).abs() < 0.03 && fit.error_cents() < 1.0);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ParametricVibrato {
    rate_hz: f64,
    extent_cents: f64,
    phase_cycles: f64,
    envelope: Envelope,
}

impl ParametricVibrato {
    /// A vibrato that rises from the centre at the note's start, and lasts `duration_s` at its full extent.
    ///
    /// # Errors
    /// If the rate lies outside 0.1 to 50 Hz or the extent outside 0 to 2,400 cents, or the duration is negative or
    /// passes the [limits](crate::signal::limits).
    pub fn new(rate_hz: f64, extent_cents: f64, duration_s: f64) -> Result<Self> {
        Ok(Self {
            rate_hz: check_range("rate_hz", rate_hz, RATES_HZ)?,
            extent_cents: check_range("extent_cents", extent_cents, 0.0..=MAX_CENTS)?,
            phase_cycles: 0.0,
            envelope: Envelope {
                duration_s: check_range("duration_s", duration_s, 0.0..=MAX_TIME_S)?,
                ..Envelope::default()
            },
        })
    }

    /// Sets the time from the note's start to the vibrato's.
    ///
    /// # Errors
    /// If it is negative, or passes the [limits](crate::signal::limits).
    pub fn with_delay_s(mut self, delay_s: f64) -> Result<Self> {
        self.envelope.delay_s = check_range("delay_s", delay_s, 0.0..=MAX_TIME_S)?;
        Ok(self)
    }

    /// Sets how long it takes to reach its extent, and to lose it.
    ///
    /// # Errors
    /// If one is negative, or together they pass the vibrato's duration.
    pub fn with_fades_s(mut self, fade_in_s: f64, fade_out_s: f64) -> Result<Self> {
        const ROUNDING_S: f64 = 1e-9;
        let room_s = self.envelope.duration_s;
        self.envelope.fade_in_s = check_range("fade_in_s", fade_in_s, 0.0..=room_s + ROUNDING_S)?;
        self.envelope.fade_out_s = check_range("fade_out_s", fade_out_s, 0.0..=room_s - fade_in_s + ROUNDING_S)?;
        Ok(self)
    }

    /// Sets where in its cycle it starts: 0 rises from the centre, 0.25 is a crest, and 0.5 falls from the centre.
    ///
    /// # Errors
    /// If it is not finite or absurdly large.
    pub fn with_phase_cycles(self, phase_cycles: f64) -> Result<Self> {
        // The remainder of a tiny negative number rounds to 1.
        Ok(Self {
            phase_cycles: check_range("phase_cycles", phase_cycles, -1e6..=1e6)?.rem_euclid(1.0).fract(),
            ..self
        })
    }

    /// From the note's start to the start of the fade in.
    pub fn delay_s(&self) -> f64 {
        self.envelope.delay_s
    }

    /// From the start of the fade in to the end of the fade out.
    pub fn duration_s(&self) -> f64 {
        self.envelope.duration_s
    }

    /// Cycles a second.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// The depth between the fades: half of peak-to-peak.
    pub fn extent_cents(&self) -> f64 {
        self.extent_cents
    }

    /// How long it takes to reach its extent.
    pub fn fade_in_s(&self) -> f64 {
        self.envelope.fade_in_s
    }

    /// How long it takes to lose its extent.
    pub fn fade_out_s(&self) -> f64 {
        self.envelope.fade_out_s
    }

    /// The sine's phase at the delay, from 0 to under 1.
    pub fn phase_cycles(&self) -> f64 {
        self.phase_cycles
    }

    /// The distance above the note at any time from the note's start.
    pub fn pitch_cents_at(&self, time_s: f64) -> f64 {
        let time_s = bounded(time_s);
        let cycles = self.rate_hz * (time_s - self.envelope.delay_s) + self.phase_cycles;
        self.extent_cents * self.envelope.value_at(time_s) * (TAU * cycles).sin()
    }

    /// The contour of a note that starts at time zero and lasts `note_s`.
    ///
    /// # Errors
    /// As [`VibratoModel::render`].
    pub fn render(&self, pitch_hz: f64, note_s: f64, frame_rate_hz: f64) -> Result<PitchTrack> {
        let straight = VibratoModel::new(self.rate_hz, 0.0)?.render(pitch_hz, note_s, frame_rate_hz)?;
        let f0_hz = straight.iter().map(|(time_s, _)| Some(pitch_hz * cents_to_ratio(self.pitch_cents_at(time_s))));
        PitchTrack::new(f0_hz.collect(), frame_rate_hz, 0.0)
    }
}
