//! A model at one moment, and the swings of pitch and level that follow from it.

use std::f64::consts::TAU;

use super::bounds::MAX_SWING_DB;
use super::controls::Depth;
use super::curve::check_phase;
use crate::error::{Result, check_range};
use crate::signal::cents_to_ratio;

/// A swing of level that is locked to the vibrato: `depth_db · cos(k · φ(t) + phase_rad)` at k times its rate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LevelComponent {
    pub(super) depth_db: f64,
    pub(super) phase_rad: f64,
}

impl LevelComponent {
    /// A swing of ± `depth_db`. At a phase of 0 it is loudest at the pitch's crests.
    ///
    /// # Errors
    /// If the depth lies outside 0 to 100 dB, or the phase is not finite or absurdly large.
    pub fn new(depth_db: f64, phase_rad: f64) -> Result<Self> {
        Ok(Self {
            depth_db: check_range("depth_db", depth_db, 0.0..=MAX_SWING_DB)?,
            phase_rad: check_phase(phase_rad)?,
        })
    }

    /// Half of the peak-to-peak swing.
    pub fn depth_db(&self) -> f64 {
        self.depth_db
    }

    /// How far it leads the pitch, from −π to π.
    pub fn phase_rad(&self) -> f64 {
        self.phase_rad
    }
}

/// How far a vibrato has moved pitch and level at one moment.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Modulation {
    pub(super) pitch_cents: f64,
    pub(super) level_db: f64,
}

impl Modulation {
    /// The distance above the note.
    pub fn pitch_cents(&self) -> f64 {
        self.pitch_cents
    }

    /// What to multiply the note's frequency by.
    pub fn pitch_ratio(&self) -> f64 {
        cents_to_ratio(self.pitch_cents)
    }

    /// The distance above the mean level.
    pub fn level_db(&self) -> f64 {
        self.level_db
    }

    /// What to multiply the note's amplitude by.
    pub fn gain(&self) -> f64 {
        10_f64.powf(self.level_db / 20.0)
    }
}

/// The form of one cycle, between −1 and 1, with a crest at phase zero.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Waveform {
    Sine,
    /// Straight flanks: `hold_share` of the cycle is spent at crest and trough, and `rise_share` of the rest in rising.
    Straight {
        rise_share: f64,
        hold_share: f64,
    },
}

impl Waveform {
    fn value(self, phase_rad: f64) -> f64 {
        let Self::Straight { rise_share, hold_share } = self else { return phase_rad.cos() };
        let cycles = (phase_rad / TAU).rem_euclid(1.0);
        let (rise, fall) = (rise_share * (1.0 - hold_share), (1.0 - rise_share) * (1.0 - hold_share));
        let falling = 1.0 - 2.0 * (cycles - 0.25 * hold_share) / fall;
        let rising = 1.0 - 2.0 * (1.0 - cycles - 0.25 * hold_share) / rise;
        falling.max(rising).clamp(-1.0, 1.0)
    }
}

/// The parts of a model that change slowly, or in a nearly straight line.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct State {
    pub phase_rad: f64,
    pub rate_hz: f64,
    pub extent_cents: f64,
    pub drift_cents: f64,
    pub source_db: f64,
}

impl State {
    pub fn towards(self, other: Self, share: f64) -> Self {
        let between = |from: f64, to: f64| from + share * (to - from);
        Self {
            phase_rad: between(self.phase_rad, other.phase_rad),
            rate_hz: between(self.rate_hz, other.rate_hz),
            extent_cents: between(self.extent_cents, other.extent_cents),
            drift_cents: between(self.drift_cents, other.drift_cents),
            source_db: between(self.source_db, other.source_db),
        }
    }

    pub fn modulation(self, waveform: Waveform, components: &[LevelComponent], depth: Depth) -> Modulation {
        Modulation {
            pitch_cents: self.drift_cents + depth.extent_cents(self.extent_cents) * waveform.value(self.phase_rad),
            level_db: self.source_db + self.swing_db(components, depth),
        }
    }

    /// The part of the level that is locked to the vibrato.
    pub fn swing_db(self, components: &[LevelComponent], depth: Depth) -> f64 {
        let swing_db = |(index, component): (usize, &LevelComponent)| {
            component.depth_db * ((index + 1) as f64 * self.phase_rad + component.phase_rad).cos()
        };
        depth.level_db(components.iter().enumerate().map(swing_db).sum())
    }
}
