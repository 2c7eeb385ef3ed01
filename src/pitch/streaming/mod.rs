//! The default tracker's method on a stream: a pitch every 10 ms, a few periods behind the newest sample.
//!
//! Nothing here allocates after construction.

mod coarse;
mod contour;
mod hum;
mod input;
mod powers;
mod voicing;

use self::coarse::CoarseFollower;
use self::contour::{Contour, MARGIN_BLOCKS, MOST_REACH, Quality};
use self::hum::HumGate;
use self::input::Input;
use self::voicing::Voicing;
use super::demodulation::search::salience::with_headroom;
use super::demodulation::{DemodulationTracker, FRAME_LEN, FRAME_RATE_HZ};
use crate::dsp::lanes::{LANES, Lanes, Vector, with_vectors};
use crate::error::{Result, check_band};
use crate::signal::limits::MIN_LEVEL_DB;
use crate::signal::{PitchTrack, Sample};

const STEP_BLOCKS: usize = 2;
const STEP_LEN: usize = STEP_BLOCKS * FRAME_LEN;
pub(crate) const STEP_RATE_HZ: f64 = FRAME_RATE_HZ / STEP_BLOCKS as f64;
/// A lag counts the blocks from the start of the one reported to the newest sample. It is odd, so that the
/// reported blocks stay on one grid when it changes.
const LEAST_LAG: usize = 7;
const MOST_LAG: usize = lag_for(MOST_REACH);
/// The audio and the contour that are kept: enough for the longest window around the oldest block measured.
const BLOCKS: usize = MOST_LAG + MOST_REACH + MARGIN_BLOCKS + 3;
/// The lag shrinks only once the pitch is this far above what needs it, so that a vibrato does not move it. Fitted live.
const LAG_HYSTERESIS: f64 = 1.25;
/// Without a pitch, the level is seen through this one's window. Chosen.
const UNVOICED_WINDOW_HZ: f64 = 140.0;

/// The heterodyne's spline, the window and the margin must all lie before the newest sample.
const fn lag_for(reach: usize) -> usize {
    if reach + 4 < LEAST_LAG { LEAST_LAG } else { (reach + 4) | 1 }
}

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
}

/// The pitch seen through a bell, which takes a known share off a vibrato's extent.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Blurred {
    pub pitch_hz: f64,
    /// The bell's variance, in seconds squared.
    pub variance_s2: f64,
    /// The harmonics' powers, on no fixed scale.
    pub timbre: Lanes,
}

/// The newest audio at the working rate, scaled to a peak of 1.
#[derive(Debug, Clone)]
struct Recent {
    samples: Vec<f32>,
    /// The amplitude in the stream of a sample of 1.
    scale: f32,
}

impl Recent {
    #[inline(always)]
    fn block(&self, block: usize) -> &[f32; FRAME_LEN] {
        &self.samples.as_chunks().0[block]
    }

    fn load(&mut self, unscaled: &[f32]) {
        self.scale = with_vectors!(zero => {
            let mut peak = zero;
            for chunk in unscaled.as_chunks::<LANES>().0 {
                peak = peak.max(zero.loaded(chunk).max(zero - zero.loaded(chunk)));
            }
            peak.largest()
        });
        let gain = self.scale.max(1e-30).recip();
        // The sum's rounding cycles what would be denormal in a high power, and so slow, into zero.
        self.samples.iter_mut().zip(unscaled).for_each(|(to, from)| *to = from * gain + 1.0 - 1.0);
    }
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
    hum: HumGate,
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
            hum: HumGate::default(),
            input,
        })
    }

    pub fn reset(&mut self) {
        self.input.reset();
        self.coarse.reset();
        self.hum = HumGate::default();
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
    pub fn take<S: Sample>(&mut self, block: &mut &[S], mut on_pitch: impl FnMut(Option<Blurred>)) -> Option<Step> {
        let samples = self.input.take(block)?;
        self.unscaled.copy_within(STEP_LEN.., 0);
        self.unscaled[BLOCKS * FRAME_LEN - STEP_LEN..].copy_from_slice(&samples);
        self.recent.load(&self.unscaled);
        let quality = self.follow();
        let f0_hz = self.voicing.is_voiced().then(|| self.contour.hz_at(BLOCKS - self.lag));
        let level_db = self.contour.level_db(&self.recent, BLOCKS - self.lag, f0_hz.unwrap_or(UNVOICED_WINDOW_HZ));
        let f0_hz = self.hum.pass(f0_hz, level_db);

        self.handed_lag += STEP_BLOCKS;
        while self.handed_lag > self.lag {
            self.handed_lag -= STEP_BLOCKS;
            on_pitch(f0_hz.map(|_| self.contour.blurred_at(BLOCKS - self.handed_lag)));
        }
        Some(Step {
            sample_count: self.input.sample_count(),
            time_s: self.input.end_s() - (self.lag as f64 - 0.5) / FRAME_RATE_HZ,
            f0_hz,
            confidence: f0_hz.map_or(0.0, |_| PitchTrack::confidence_at(quality.error_cents)),
            level_db: level_db.max(MIN_LEVEL_DB),
        })
    }

    fn follow(&mut self) -> Quality {
        if self.recent.scale == 0.0 {
            self.coarse.reset();
            (self.lag, self.voicing) = (LEAST_LAG, Voicing::default());
            return Quality::default();
        }
        // In noise and at low pitches the guess also jumps for no reason.
        let was_level = self.voicing.is_clear() && self.lag == LEAST_LAG && self.contour.is_level();
        let guess = self.coarse.advance(&self.recent.samples, self.voicing.leap_cost(), was_level);
        self.contour.extend(guess);
        let lag_at = |pitch_hz: f64| lag_for(self.contour.reach(pitch_hz));
        let lowest_hz = if guess.is_leap { guess.pitch_hz } else { guess.pitch_hz / LAG_HYSTERESIS };
        self.lag = self.lag.min(lag_at(lowest_hz)).max(lag_at(guess.pitch_hz));
        let quality = self.contour.refine(&self.recent, BLOCKS - self.lag, self.voicing.is_clear());
        self.voicing.update(quality.harmonicity, guess.is_leap);
        quality
    }
}
