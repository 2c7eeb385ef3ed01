//! Runs a model frame by frame.

use super::VibratoModel;
use super::bounds::{MAX_CENTS, RATES_HZ};
use super::controls::{Controls, Setting};
use super::state::{Modulation, State, Waveform};
use crate::error::{Error, Result, check_range};
use crate::signal::limits::{MAX_OUTPUT_LEN, MAX_PITCH_HZ, MAX_TIME_S, MIN_PITCH_HZ};
use crate::signal::{Grid, PitchTrack};

/// The slow curves are read at least this often, and followed in straight lines between.
const CONTROL_RATE_HZ: f64 = 2_000.0;

/// A vibrato as a synthesiser's modulation source.
///
/// Its rate and extent can be turned while it runs. No method that takes `&mut self` allocates, except to word an
/// error. The phase comes from a closed form, so it does not drift however long the note lasts.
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
/// vibrato.set_extent_cents(90.0, 0.05)?; // the modulation wheel moves
/// vibrato.release(0.2)?; // the key is let go
/// vibrato.reset(); // for the next note
/// assert_eq!(vibrato.tick().pitch_cents(), 0.0);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Modulator {
    pub(super) model: VibratoModel,
    waveform: Waveform,
    frame_rate_hz: f64,
    pub(super) controls: Controls,
    frames_a_reading: u64,
    frame: u64,
    /// The readings before and after this frame.
    readings: (State, State),
    /// The model's own phase at the last frame, and how far turning the rate has moved the vibrato ahead of it.
    model_phase_rad: f64,
    phase_gained_rad: f64,
}

impl VibratoModel {
    /// A source of one [`Modulation`] a frame or a sample, which can also delay the vibrato and ramp it in.
    ///
    /// # Errors
    /// If the frame rate is not above twice the mean rate, or passes the [limits](crate::signal::limits).
    pub fn modulator(&self, frame_rate_hz: f64) -> Result<Modulator> {
        Modulator::new(self.clone(), Waveform::Sine, frame_rate_hz)
    }

    /// The contour of a note, with its level. For an onset, render from [`Self::modulator`].
    ///
    /// # Errors
    /// As [`Self::modulator`] and [`Modulator::render`].
    pub fn render(&self, pitch_hz: f64, duration_s: f64, frame_rate_hz: f64) -> Result<PitchTrack> {
        self.modulator(frame_rate_hz)?.render(pitch_hz, duration_s)
    }
}

impl Modulator {
    pub(super) fn new(model: VibratoModel, waveform: Waveform, frame_rate_hz: f64) -> Result<Self> {
        Self::reading_at(CONTROL_RATE_HZ, model, waveform, frame_rate_hz)
    }

    pub(super) fn reading_at(
        control_rate_hz: f64,
        model: VibratoModel,
        waveform: Waveform,
        frame_rate_hz: f64,
    ) -> Result<Self> {
        Grid::new(frame_rate_hz, 0.0)?;
        check_frame_rate(frame_rate_hz, model.rate.mean())?;
        let first = model.state_at(0.0);
        Ok(Self {
            controls: Controls::new(model.extent.mean(), frame_rate_hz),
            model,
            waveform,
            frame_rate_hz,
            frames_a_reading: ((frame_rate_hz / control_rate_hz) as u64).max(1),
            frame: 0,
            readings: (first, first),
            model_phase_rad: first.phase_rad,
            phase_gained_rad: 0.0,
        })
    }

    /// Keeps the note straight for `delay_s`, then brings the vibrato in along a raised cosine over `ramp_s`. Drift and
    /// the source's level run from the start. By default both times are 0.
    ///
    /// # Errors
    /// If a time is negative, or passes the [limits](crate::signal::limits).
    pub fn with_onset_s(mut self, delay_s: f64, ramp_s: f64) -> Result<Self> {
        self.controls.delay_s = check_range("delay_s", delay_s, 0.0..=MAX_TIME_S)?;
        self.controls.onset_ramp_s = check_range("ramp_s", ramp_s, 0.0..=MAX_TIME_S)?;
        Ok(self)
    }

    /// The modulation of this frame; then moves on by one.
    pub fn tick(&mut self) -> Modulation {
        let (state, setting) = self.advance();
        state.modulation(self.waveform, &self.model.level_components, setting.depth)
    }

    /// Sets each of `block` to the next [`tick`](Self::tick).
    pub fn fill(&mut self, block: &mut [Modulation]) {
        block.fill_with(|| self.tick());
    }

    /// Moves the mean rate to `rate_hz` along a straight line over `ramp_s`, from wherever it is. The phase never jumps,
    /// and the rate still varies about its mean by the same share.
    ///
    /// # Errors
    /// If the rate lies outside 0.1 to 50 Hz or reaches half of the frame rate, or the time is negative or passes the
    /// [limits](crate::signal::limits). Nothing changes then.
    pub fn set_rate_hz(&mut self, rate_hz: f64, ramp_s: f64) -> Result<()> {
        check_frame_rate(self.frame_rate_hz, check_range("rate_hz", rate_hz, RATES_HZ)?)?;
        self.controls.speed.turn(rate_hz / self.model.rate.mean(), self.frames_in(ramp_s)?);
        Ok(())
    }

    /// Moves the mean extent to `extent_cents` along a straight line over `ramp_s`, from wherever it is. The extent's
    /// variation and the level's swing grow and shrink with it, unless the model's mean extent is zero.
    ///
    /// # Errors
    /// If the extent lies outside 0 to 2,400 cents, or the time is negative or passes the
    /// [limits](crate::signal::limits). Nothing changes then.
    pub fn set_extent_cents(&mut self, extent_cents: f64, ramp_s: f64) -> Result<()> {
        let extent_cents = check_range("extent_cents", extent_cents, 0.0..=MAX_CENTS)?;
        self.controls.extent_cents.turn(extent_cents, self.frames_in(ramp_s)?);
        Ok(())
    }

    /// Lets the vibrato die away along a raised cosine over `ramp_s`, from wherever it is, until the next
    /// [`reset`](Self::reset). Drift and the source's level run on.
    ///
    /// # Errors
    /// If the time is negative, or passes the [limits](crate::signal::limits).
    pub fn release(&mut self, ramp_s: f64) -> Result<()> {
        self.controls.release(self.frames_in(ramp_s)?);
        Ok(())
    }

    /// Whether a [`release`](Self::release) has run its course.
    pub fn has_died_away(&self) -> bool {
        self.controls.has_died_away()
    }

    /// Goes back to time zero and undoes a release. The rate and the extent take the values that were last set.
    pub fn reset(&mut self) {
        let first = self.model.state_at(0.0);
        (self.frame, self.readings) = (0, (first, first));
        (self.model_phase_rad, self.phase_gained_rad) = (first.phase_rad, 0.0);
        self.controls.reset();
    }

    /// The model and the controls at this frame; then moves on by one.
    pub(super) fn advance(&mut self) -> (State, Setting) {
        let since_reading = self.frame % self.frames_a_reading;
        if since_reading == 0 {
            let next_s = (self.frame + self.frames_a_reading) as f64 / self.frame_rate_hz;
            self.readings = (self.readings.1, self.model.state_at(next_s));
        }
        let state = self.readings.0.towards(self.readings.1, since_reading as f64 / self.frames_a_reading as f64);
        let setting = self.controls.advance();
        self.phase_gained_rad += (setting.speed - 1.0) * (state.phase_rad - self.model_phase_rad);
        (self.frame, self.model_phase_rad) = (self.frame + 1, state.phase_rad);
        (State { phase_rad: state.phase_rad + self.phase_gained_rad, ..state }, setting)
    }

    fn frames_in(&self, ramp_s: f64) -> Result<f64> {
        Ok(check_range("ramp_s", ramp_s, 0.0..=MAX_TIME_S)? * self.frame_rate_hz)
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

fn check_frame_rate(frame_rate_hz: f64, rate_hz: f64) -> Result<()> {
    let least_hz = 2.0 * rate_hz;
    if frame_rate_hz <= least_hz {
        return Err(Error::invalid("frame_rate_hz", frame_rate_hz, format!("above twice the rate, {least_hz}")));
    }
    Ok(())
}
