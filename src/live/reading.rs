//! What the live analysis reports.

use super::NoteEvent;
use crate::signal::NoteName;
use crate::vibrato::Regularity;
use crate::vibrato::streaming::CurrentVibrato;

/// The state of the sound at one instant. It is plain data, so it can go to another thread through any queue.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reading {
    pub(super) time_s: f64,
    pub(super) latency_s: f64,
    pub(super) f0_hz: Option<f64>,
    pub(super) centre_hz: Option<f64>,
    pub(super) note: Option<(NoteName, f64)>,
    pub(super) cents_from_target: Option<f64>,
    pub(super) confidence: f64,
    pub(super) level_db: f64,
    pub(super) vibrato: Option<LiveVibrato>,
    pub(super) event: Option<NoteEvent>,
}

impl Reading {
    /// How much audio it took to complete this reading, counted to the sample from the start or the last reset.
    pub fn time_s(&self) -> f64 {
        self.time_s
    }

    /// How long before [`Self::time_s`] the sound had this pitch and level. Low pitches take longer.
    ///
    /// They need a longer window to part their harmonics: the lag is 53 ms at 80 Hz, and 73 ms at 50 Hz. It includes the
    /// resampler, and leaves out your block's length.
    pub fn latency_s(&self) -> f64 {
        self.latency_s
    }

    /// The pitch, which swings with the vibrato; `None` in silence and noise.
    ///
    /// A pitch above the range, and a signal under 10⁻²⁰, give none either.
    pub fn f0_hz(&self) -> Option<f64> {
        self.f0_hz
    }

    /// The pitch without its swing: about the mean of the last 0.18 s, or of the last cycle. There is one with every pitch.
    pub fn centre_hz(&self) -> Option<f64> {
        self.centre_hz
    }

    /// The name of the note that is sounding, which holds still through its vibrato and near the border to the next name.
    /// There is one with every pitch.
    ///
    /// It is settled 0.15 s into its note. It changes only if the centre's mean lies 65 cents from it, or the centre moves
    /// on to another note, which takes about 0.2 s.
    pub fn note(&self) -> Option<NoteName> {
        self.note.map(|(name, _)| name)
    }

    /// How far [the centre](Self::centre_hz) lies above [`Self::note`], from −50 to 50. Past those it stays at them.
    pub fn cents_off(&self) -> Option<f64> {
        self.note.map(|(_, cents)| cents)
    }

    /// How far [the centre](Self::centre_hz) lies above the [target](super::LiveAnalyzer::set_target), by any amount.
    pub fn cents_from_target(&self) -> Option<f64> {
        self.cents_from_target
    }

    /// How sure the pitch is, from 0 to 1; 0 without a pitch.
    pub fn confidence(&self) -> f64 {
        self.confidence
    }

    /// The level, at which a sine of amplitude 1 reads 0 dB. Silence reads
    /// [`MIN_LEVEL_DB`](crate::signal::limits::MIN_LEVEL_DB).
    pub fn level_db(&self) -> f64 {
        self.level_db
    }

    /// The vibrato, if there is one. There is none without a pitch.
    ///
    /// None is shown whose intervals pass 14 % of the rate or 45 % of the extent. The extent is that of the wave's first
    /// harmonic, so a triangle reads 0.81 of its peak.
    pub fn vibrato(&self) -> Option<LiveVibrato> {
        self.vibrato
    }

    /// The start or the end of a note, in the one reading with which it became known.
    pub fn event(&self) -> Option<NoteEvent> {
        self.event
    }
}

/// A vibrato as it has been over the last 0.65 s, or two cycles when it is new. A rough reading also leans on those
/// before it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LiveVibrato(pub(super) CurrentVibrato);

impl LiveVibrato {
    /// Cycles a second.
    pub fn rate_hz(&self) -> f64 {
        self.0.rate_hz.value
    }

    /// Half of peak-to-peak.
    pub fn extent_cents(&self) -> f64 {
        self.0.extent_cents.value
    }

    /// Half of the width of a 95 % interval around [`Self::rate_hz`].
    pub fn rate_uncertainty_hz(&self) -> f64 {
        self.0.rate_hz.uncertainty
    }

    /// Half of the width of a 95 % interval around [`Self::extent_cents`].
    pub fn extent_uncertainty_cents(&self) -> f64 {
        self.0.extent_cents.uncertainty
    }

    /// The pitch that its newest cycle swings about.
    pub fn centre_hz(&self) -> f64 {
        self.0.centre_hz
    }

    /// How alike the last six cycles are; `None` until two whole cycles have passed, and where a room or a backing hides
    /// them.
    pub fn regularity(&self) -> Option<Regularity> {
        self.0.regularity
    }
}
