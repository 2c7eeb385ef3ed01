//! What the live analysis reports.

use crate::signal::NoteName;
use crate::vibrato::Regularity;

/// The state of the sound at one instant. It is plain data, so it can go to another thread through any queue.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reading {
    pub(super) time_s: f64,
    pub(super) latency_s: f64,
    pub(super) f0_hz: Option<f64>,
    pub(super) note: Option<(NoteName, f64)>,
    pub(super) confidence: f64,
    pub(super) level_db: f64,
    pub(super) vibrato: Option<LiveVibrato>,
}

impl Reading {
    /// How much audio it took to complete this reading, counted to the sample from the start or the last reset.
    pub fn time_s(&self) -> f64 {
        self.time_s
    }

    /// How long before [`Self::time_s`] the sound had this pitch and level. Low pitches take longer.
    pub fn latency_s(&self) -> f64 {
        self.latency_s
    }

    /// The pitch, which swings with the vibrato; `None` in silence and noise.
    pub fn f0_hz(&self) -> Option<f64> {
        self.f0_hz
    }

    /// The nearest note: to the vibrato's centre while there is one, so that it holds still, and otherwise to the pitch.
    pub fn note(&self) -> Option<NoteName> {
        self.note.map(|(name, _)| name)
    }

    /// How far that centre or pitch lies above [`Self::note`], from −50 to 50.
    pub fn cents_off(&self) -> Option<f64> {
        self.note.map(|(_, cents)| cents)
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
    pub fn vibrato(&self) -> Option<LiveVibrato> {
        self.vibrato
    }
}

/// A vibrato as it has been over the last 0.65 s, or since it began. The newer cycles count for more.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LiveVibrato {
    pub(super) rate_hz: f64,
    pub(super) extent_cents: f64,
    pub(super) centre_hz: f64,
    pub(super) regularity: Option<Regularity>,
}

impl LiveVibrato {
    /// Cycles a second.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// Half of peak-to-peak.
    pub fn extent_cents(&self) -> f64 {
        self.extent_cents
    }

    /// The pitch that its newest cycle swings about.
    pub fn centre_hz(&self) -> f64 {
        self.centre_hz
    }

    /// How alike the last six cycles are; `None` until two whole cycles have passed.
    pub fn regularity(&self) -> Option<Regularity> {
        self.regularity
    }
}
