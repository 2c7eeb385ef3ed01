//! Runs a model frame by frame.

use std::f64::consts::TAU;

use super::{LevelComponent, VibratoModel};
use crate::dsp::curve::smooth_step;
use crate::error::{Error, Result, check_range};
use crate::signal::limits::{MAX_OUTPUT_LEN, MAX_PITCH_HZ, MAX_TIME_S, MIN_PITCH_HZ};
use crate::signal::{Grid, PitchTrack, cents_to_ratio};

/// The slow curves are read at least this often, and followed in straight lines between.
const CONTROL_RATE_HZ: f64 = 2_000.0;

/// How far a vibrato has moved pitch and level at one moment.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Modulation {
    pitch_cents: f64,
    level_db: f64,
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
    /// Straight flanks: `hold_share` of the cycle is spent at the turns, and `rise_share` of the rest in rising.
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
    pub extent_cents: f64,
    pub drift_cents: f64,
    pub source_db: f64,
}

impl State {
    fn towards(self, other: Self, share: f64) -> Self {
        let between = |from: f64, to: f64| from + share * (to - from);
        Self {
            phase_rad: between(self.phase_rad, other.phase_rad),
            extent_cents: between(self.extent_cents, other.extent_cents),
            drift_cents: between(self.drift_cents, other.drift_cents),
            source_db: between(self.source_db, other.source_db),
        }
    }

    /// `onset`, from 0 to 1, scales all that swings with the vibrato.
    pub fn modulation(self, waveform: Waveform, components: &[LevelComponent], onset: f64) -> Modulation {
        let swing_db = |(index, component): (usize, &LevelComponent)| {
            component.depth_db * ((index + 1) as f64 * self.phase_rad + component.phase_rad).cos()
        };
        Modulation {
            pitch_cents: self.drift_cents + onset * self.extent_cents * waveform.value(self.phase_rad),
            level_db: self.source_db + onset * components.iter().enumerate().map(swing_db).sum::<f64>(),
        }
    }
}

/// A vibrato as a synthesiser's modulation source.
///
/// [`Self::tick`] and [`Self::reset`] never allocate. The phase comes from a closed form, so it does not drift
/// however long the note lasts.
///
/// ```
/// use vibrato_dsp::VibratoModel;
///
/// let mut vibrato = VibratoModel::preset("kbat22")?.modulator(48_000.0)?.with_onset_s(0.3, 0.4)?;
/// let (mut cycles, mut block) = (0.0_f64, [0.0; 64]);
/// for sample in &mut block {
///     let now = vibrato.tick();
///     cycles = (cycles + 440.0 * now.pitch_ratio() / 48_000.0).fract();
///     *sample = 0.2 * now.gain() * (std::f64::consts::TAU * cycles).sin();
/// }
/// vibrato.reset(); // for the next note
/// assert_eq!(vibrato.tick().pitch_cents(), 0.0);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Modulator {
    model: VibratoModel,
    waveform: Waveform,
    frame_rate_hz: f64,
    delay_s: f64,
    ramp_s: f64,
    frames_a_reading: u64,
    frame: u64,
    /// The readings before and after this frame.
    readings: (State, State),
}

impl Modulator {
    pub(super) fn new(model: VibratoModel, waveform: Waveform, frame_rate_hz: f64) -> Result<Self> {
        Grid::new(frame_rate_hz, 0.0)?;
        let least_hz = 2.0 * model.rate.mean();
        if frame_rate_hz <= least_hz {
            return Err(Error::invalid("frame_rate_hz", frame_rate_hz, format!("above twice the rate, {least_hz}")));
        }
        let first = model.state_at(0.0);
        Ok(Self {
            model,
            waveform,
            frame_rate_hz,
            delay_s: 0.0,
            ramp_s: 0.0,
            frames_a_reading: ((frame_rate_hz / CONTROL_RATE_HZ) as u64).max(1),
            frame: 0,
            readings: (first, first),
        })
    }

    /// Keeps the note straight for `delay_s`, then brings the vibrato in along a raised cosine over `ramp_s`. Drift and
    /// the source's level run from the start. By default both times are 0.
    ///
    /// # Errors
    /// If a time is negative, or passes the [limits](crate::signal::limits).
    pub fn with_onset_s(self, delay_s: f64, ramp_s: f64) -> Result<Self> {
        let delay_s = check_range("delay_s", delay_s, 0.0..=MAX_TIME_S)?;
        Ok(Self { delay_s, ramp_s: check_range("ramp_s", ramp_s, 0.0..=MAX_TIME_S)?, ..self })
    }

    /// The modulation of this frame; then moves on by one.
    pub fn tick(&mut self) -> Modulation {
        let since_reading = self.frame % self.frames_a_reading;
        if since_reading == 0 {
            let next_s = (self.frame + self.frames_a_reading) as f64 / self.frame_rate_hz;
            self.readings = (self.readings.1, self.model.state_at(next_s));
        }
        let state = self.readings.0.towards(self.readings.1, since_reading as f64 / self.frames_a_reading as f64);
        let since_delay_s = self.frame as f64 / self.frame_rate_hz - self.delay_s;
        let onset = if since_delay_s >= self.ramp_s { 1.0 } else { smooth_step(since_delay_s / self.ramp_s.abs()) };
        self.frame += 1;
        state.modulation(self.waveform, &self.model.level_components, onset)
    }

    /// Goes back to time zero.
    pub fn reset(&mut self) {
        let first = self.model.state_at(0.0);
        (self.frame, self.readings) = (0, (first, first));
    }

    /// The contour of a note from time zero, with the level about 0 dB. The duration is rounded to whole frames.
    ///
    /// # Errors
    /// If the duration holds no frame, or the number of frames or a pitch passes the [limits](crate::signal::limits).
    pub fn render(&self, pitch_hz: f64, duration_s: f64) -> Result<PitchTrack> {
        check_range("pitch_hz", pitch_hz, MIN_PITCH_HZ..=MAX_PITCH_HZ)?;
        check_range("duration_s", duration_s, 0.5 / self.frame_rate_hz..=MAX_TIME_S)?;
        let len = (duration_s * self.frame_rate_hz).round().max(1.0);
        // A frame of a pitch track with its level takes the room of eight samples.
        let limit = (MAX_OUTPUT_LEN / 8) as f64;
        if len > limit {
            return Err(Error::TooLarge { what: "the number of frames", size: len, limit });
        }
        let mut source = self.clone();
        source.reset();
        let frames = (0..len as usize).map(|_| source.tick());
        let (f0_hz, level_db) = frames.map(|now| (Some(pitch_hz * now.pitch_ratio()), now.level_db)).unzip();
        PitchTrack::new(f0_hz, self.frame_rate_hz, 0.0)?.with_level_db(level_db)
    }
}
