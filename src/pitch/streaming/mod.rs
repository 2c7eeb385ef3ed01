//! The default tracker's method on a stream: a pitch every 10 ms, a few periods behind the newest sample.
//!
//! `coarse` guesses it, and `contour` makes it exact. Close, single sound needs no more. In a room or over a backing the
//! network of `line` gives its own pitch where the contour strays.
//!
//! Nothing here allocates after construction.

mod coarse;
mod contour;
mod hum;
mod input;
mod line;
mod powers;
mod recent;
mod voicing;

use self::coarse::CoarseFollower;
pub(crate) use self::contour::Blurred;
use self::contour::{Contour, Quality};
use self::hum::HumGate;
use self::input::Input;
use self::line::{StreamLine, is_on_line};
pub(crate) use self::recent::STEP_RATE_HZ;
use self::recent::{BLOCKS, LEAST_LAG, Recent, STEP_BLOCKS, STEP_LEN, lag_for};
use self::voicing::Voicing;
use super::Texture;
use super::demodulation::search::salience::with_headroom;
use super::demodulation::{DemodulationTracker, FRAME_LEN, FRAME_RATE_HZ};
use crate::error::{Result, check_band};
use crate::lines::Point;
use crate::signal::limits::MIN_LEVEL_DB;
use crate::signal::{PitchTrack, Sample};

/// The lag shrinks only once the pitch is this far above what needs it, so that a vibrato does not move it. Fitted live.
const LAG_HYSTERESIS: f64 = 1.25;
/// Without a pitch, the level is seen through this one's window. Chosen.
const UNVOICED_WINDOW_HZ: f64 = 140.0;
/// A note that has passed the gate may sink this far under it. Chosen.
const GATE_HYSTERESIS_DB: f64 = 6.0;

/// What one step found.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Step {
    /// The number of samples that it took to get here.
    pub sample_count: u64,
    /// The instant that the pitch and the level belong to.
    pub time_s: f64,
    pub f0_hz: Option<f64>,
    pub confidence: f64,
    pub level_db: f64,
    /// Whether the sound is close and single, so that the contour is to be believed.
    pub is_close: bool,
    /// The contour's usual error of late.
    pub error_cents: f64,
    /// What the network last said, if that is about this pitch.
    pub point: Option<Point>,
    /// Whether it hears a line in that, and not only an echo.
    pub has_line: bool,
}

/// What can change while the stream runs.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Hints {
    pub texture: Texture,
    pub target_hz: Option<f64>,
    pub gate_db: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct StreamingTracker {
    input: Input,
    unscaled: Vec<f32>,
    recent: Recent,
    coarse: CoarseFollower,
    contour: Contour,
    lag: usize,
    /// The lag of the last block that was handed on, as of the last step.
    handed_lag: usize,
    voicing: Voicing,
    line: StreamLine,
    hum: HumGate,
    was_pitched: bool,
}

impl StreamingTracker {
    /// Takes its pitch range from `settings`.
    pub fn new(sample_rate_hz: f64, settings: &DemodulationTracker) -> Result<Self> {
        let (input, pitch_range_hz) = (Input::new(sample_rate_hz), &settings.pitch_range_hz);
        check_band("pitch_range_hz", pitch_range_hz, 0.0..=0.5 * sample_rate_hz)?;
        Ok(Self {
            unscaled: vec![0.0; BLOCKS * FRAME_LEN],
            recent: Recent { samples: vec![0.0; BLOCKS * FRAME_LEN], scale: 0.0 },
            coarse: CoarseFollower::new(pitch_range_hz, input.passband_hz()),
            contour: Contour::new(input.passband_hz(), with_headroom(pitch_range_hz).end),
            lag: LEAST_LAG,
            handed_lag: LEAST_LAG,
            voicing: Voicing::default(),
            line: StreamLine::new(pitch_range_hz),
            hum: HumGate::default(),
            was_pitched: false,
            input,
        })
    }

    pub fn reset(&mut self) {
        self.input.reset();
        self.coarse.reset();
        self.line.reset();
        (self.hum, self.was_pitched) = (HumGate::default(), false);
        self.unscaled.fill(0.0);
        (self.lag, self.handed_lag, self.voicing) = (LEAST_LAG, LEAST_LAG, Voicing::default());
    }

    /// How far a high pitch lags behind the newest sample.
    pub fn least_latency_s(&self, sample_rate_hz: f64) -> f64 {
        (LEAST_LAG as f64 - 0.5) / FRAME_RATE_HZ + self.input.reach() as f64 / sample_rate_hz
    }

    /// Takes samples from the front of `block` until they complete a step, or run out.
    ///
    /// `on_pitch` gets the contour at an even [`STEP_RATE_HZ`]: once a step, but less or more often while the lag changes.
    pub fn take<S: Sample>(
        &mut self,
        block: &mut &[S],
        hints: Hints,
        mut on_pitch: impl FnMut(Option<Blurred>),
    ) -> Option<Step> {
        let samples = self.input.take(block)?;
        self.unscaled.copy_within(STEP_LEN.., 0);
        self.unscaled[BLOCKS * FRAME_LEN - STEP_LEN..].copy_from_slice(&samples);
        self.recent.load(&self.unscaled);
        self.line.push(&samples, hints.target_hz);
        let is_close = hints.texture == Texture::Solo && self.line.is_close();
        let quality = self.follow(hints.target_hz);
        let own_hz = self.voicing.is_voiced().then(|| self.contour.hz_at(BLOCKS - self.lag));
        if self.voicing.is_voiced() {
            self.line.note_error(quality.error_cents);
        }

        let (lag_s, line) = ((self.lag as f64 - 0.5) / FRAME_RATE_HZ, self.line.sounding().filter(|_| !is_close));
        let own_hz = own_hz.filter(|&hz| line.map_or(hints.texture == Texture::Solo, |point| is_on_line(&point, hz)));
        let f0_hz = own_hz.or(self.line.pitch_hz(lag_s).filter(|_| !is_close && self.recent.scale > 0.0));
        let level_db = self.contour.level_db(&self.recent, BLOCKS - self.lag, f0_hz.unwrap_or(UNVOICED_WINDOW_HZ));
        let least_db = hints.gate_db - if self.was_pitched { GATE_HYSTERESIS_DB } else { 0.0 };
        let f0_hz = self.hum.pass(f0_hz, level_db).filter(|_| level_db >= least_db);
        self.was_pitched = f0_hz.is_some();

        self.handed_lag += STEP_BLOCKS;
        while self.handed_lag > self.lag {
            self.handed_lag -= STEP_BLOCKS;
            on_pitch(f0_hz.and(own_hz).map(|_| self.contour.blurred_at(BLOCKS - self.handed_lag)));
        }
        let error_cents = own_hz.map(|_| quality.error_cents).or(line.map(|point| point.pitch_error_cents.into()));
        let point = self.line.point().filter(|point| f0_hz.is_some_and(|hz| is_on_line(point, hz)));
        Some(Step {
            sample_count: self.input.sample_count(),
            time_s: self.input.end_s() - lag_s,
            f0_hz,
            confidence: f0_hz.and(error_cents).map_or(0.0, PitchTrack::confidence_at),
            level_db: level_db.max(MIN_LEVEL_DB),
            is_close,
            error_cents: self.line.error_cents(),
            point,
            has_line: point.and(self.line.sounding()).is_some(),
        })
    }

    fn follow(&mut self, target_hz: Option<f64>) -> Quality {
        if self.recent.scale == 0.0 {
            self.coarse.reset();
            (self.lag, self.voicing) = (LEAST_LAG, Voicing::default());
            return Quality::default();
        }
        // In noise and at low pitches the guess also jumps for no reason.
        let was_level = self.voicing.is_clear() && self.lag == LEAST_LAG && self.contour.is_level();
        let guess = self.coarse.advance(&self.recent.samples, target_hz, self.voicing.leap_cost(), was_level);
        self.contour.extend(guess);
        let lag_at = |pitch_hz: f64| lag_for(self.contour.reach(pitch_hz));
        let lowest_hz = if guess.is_leap { guess.pitch_hz } else { guess.pitch_hz / LAG_HYSTERESIS };
        self.lag = self.lag.min(lag_at(lowest_hz)).max(lag_at(guess.pitch_hz));
        let quality = self.contour.refine(&self.recent, BLOCKS - self.lag);
        self.voicing.update(quality.harmonicity, guess.is_leap);
        quality
    }
}
