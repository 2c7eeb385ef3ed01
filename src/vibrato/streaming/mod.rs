//! Finds and measures a vibrato from the contour so far, without allocating.
//!
//! A vibrato begins when a sinusoid explains the newest cycles well and the timbre repeats with it. It then lasts
//! while the newest cycle is like those before it.

mod fit;
mod history;
mod regularity;
mod timbres;

use std::f64::consts::TAU;
use std::ops::Range;

use self::fit::{FitModel, Fitter, SinusoidFit};
use self::history::History;
use self::timbres::Timbres;
use super::{CycleDetector, Regularity};
use crate::dsp::lanes::Lanes;
use crate::pitch::streaming::{Blurred, STEP_RATE_HZ};
use crate::signal::{cents_between, cents_to_ratio};

const REFERENCE_HZ: f64 = 440.0;

// All fitted live.
/// Each rate tried in the search is about this many times the last.
const RATE_STEP: f64 = 1.15;
/// The best of those rates is pursued only if its misfit is under this.
const PROMISING_MISFIT: f64 = 0.7;

/// What it takes for the newest `cycles` to begin a vibrato. The fewer they are, the better they must be.
struct OnsetTest {
    cycles: f64,
    most_misfit: f64,
    /// At this extent only half of that misfit is allowed: a straight note's flutter can be as wide by chance.
    doubtful_cents: f64,
    most_timbre_change: f64,
    allows_gaps: bool,
}

const ONSET_TESTS: [OnsetTest; 3] = [
    OnsetTest { cycles: 1.7, most_misfit: 0.25, doubtful_cents: 9.0, most_timbre_change: 0.02, allows_gaps: false },
    OnsetTest { cycles: 2.4, most_misfit: 0.45, doubtful_cents: 5.0, most_timbre_change: 0.05, allows_gaps: false },
    OnsetTest { cycles: 3.4, most_misfit: 0.6, doubtful_cents: 2.5, most_timbre_change: 0.15, allows_gaps: true },
];
/// The tracker's lag is a smaller part of a slow cycle, so each hertz under this rate adds cycles to a test.
const HURRIED_RATE_HZ: f64 = 8.0;
const SPARE_CYCLES_PER_HZ: f64 = 0.05;
/// Anything shorter is a syllable.
const LEAST_ONSET_S: f64 = 0.18;
/// A test may be this many cycles short.
const CYCLES_SLACK: f64 = 0.1;
/// A swing this wide is more likely a melody, so it too gets half of the misfit, and a wider one is no vibrato.
const WIDEST_CENTS: f64 = 400.0;

// To begin, and to go on. A scale is a sawtooth on a slope, with a tilt of 0.5 or more.
const MOST_TILT: (f64, f64) = (0.25, 0.5);
/// The share by which the rate may lie outside its range.
const RATE_SLACK: (f64, f64) = (0.03, 0.1);
/// The share of the extent that the newest cycle must have.
const LEAST_NEWEST_SHARE: (f64, f64) = (0.7, 0.45);

/// Rate and extent are measured over this long, or over the cycles below if they last longer.
const MEASURED_S: f64 = 0.65;
const LEAST_MEASURED_CYCLES: f64 = 1.8;
/// A vibrato of fewer cycles than this is dropped at a smaller misfit.
const YOUNG_CYCLES: f64 = 3.0;
const MOST_YOUNG_MISFIT: f64 = 0.45;
const MOST_MISFIT: f64 = 0.85;
const BLUR_MEMORY_FRAMES: usize = 20;

/// The vibrato of the newest cycles.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CurrentVibrato {
    pub rate_hz: f64,
    pub extent_cents: f64,
    pub centre_hz: f64,
    pub regularity: Option<Regularity>,
}

/// A vibrato that is being followed. Rates count in cycles a frame.
#[derive(Debug, Clone, Copy)]
struct Lock {
    rate: f64,
    /// The frames since it began.
    age: usize,
}

#[derive(Debug, Clone)]
pub(crate) struct StreamingEstimator {
    rates: Range<f64>,
    min_extent_cents: f64,
    history: History,
    timbres: Timbres,
    /// The mean variance of the bell through which the contour is seen.
    blur_s2: f64,
    fitter: Fitter,
    lock: Option<Lock>,
}

impl StreamingEstimator {
    /// Takes its rate range and least extent from `settings`.
    pub fn new(settings: &CycleDetector) -> Self {
        let rates_hz = settings.rate_range_hz();
        Self {
            rates: rates_hz.start / STEP_RATE_HZ..rates_hz.end / STEP_RATE_HZ,
            min_extent_cents: settings.min_extent_cents(),
            history: History::default(),
            timbres: Timbres::default(),
            blur_s2: 0.0,
            fitter: Fitter::default(),
            lock: None,
        }
    }

    pub fn reset(&mut self) {
        self.history.clear();
        self.lock = None;
    }

    /// Takes the next frame.
    pub fn push(&mut self, pitch: Option<Blurred>) {
        let grown = self.history.push(pitch.map(|pitch| cents_between(REFERENCE_HZ, pitch.pitch_hz)));
        self.lock = self.lock.zip(grown).map(|(lock, grown)| Lock { age: lock.age.saturating_add(grown), ..lock });
        self.timbres.push(pitch.map_or(Lanes::ZERO, |pitch| pitch.timbre));
        if let Some(pitch) = pitch {
            let count = if grown.is_some() { self.history.cents().len().min(BLUR_MEMORY_FRAMES) } else { 1 };
            let share = (count as f64).recip();
            self.blur_s2 = (1.0 - share) * self.blur_s2 + share * pitch.variance_s2;
        }
    }

    /// The vibrato at the newest frame, if there is one.
    pub fn estimate(&mut self) -> Option<CurrentVibrato> {
        let held = self.lock.take().and_then(|lock| self.follow(lock, LEAST_NEWEST_SHARE.1));
        held.or_else(|| self.search().and_then(|lock| self.follow(lock, LEAST_NEWEST_SHARE.0)))
    }

    fn search(&mut self) -> Option<Lock> {
        let Range { start, end } = self.rates;
        let steps = ((end / start).ln() / RATE_STEP.ln()).ceil().max(1.0);
        let mut rate = (0..=steps as usize)
            .map(|step| start * (end / start).powf(step as f64 / steps))
            .filter_map(|rate| self.fit(frames_of(ONSET_TESTS[0].cycles, rate), 0.0, rate, FitModel::Sloping))
            .filter(|sinusoid| sinusoid.misfit < PROMISING_MISFIT)
            .min_by(|a, b| a.misfit.total_cmp(&b.misfit))?
            .rate;
        rate = self.fit(frames_of(ONSET_TESTS[0].cycles, rate), 0.0, rate, FitModel::Rate)?.rate;
        for test in &ONSET_TESTS {
            let cycles = test.cycles + SPARE_CYCLES_PER_HZ * (HURRIED_RATE_HZ - rate * STEP_RATE_HZ).max(0.0);
            let age = frames_of(cycles, rate).max((LEAST_ONSET_S * STEP_RATE_HZ) as usize);
            if test.allows_gaps || age <= self.history.unbridged_len() {
                let sinusoid = self.fit(age, 0.0, rate, FitModel::Rate)?;
                rate = sinusoid.rate;
                // If the rate came out slower than was thought, the frames hold too few cycles.
                if age as f64 * rate > cycles - CYCLES_SLACK && self.passes(&sinusoid, test) {
                    return Some(Lock { rate, age });
                }
            }
        }
        None
    }

    fn passes(&self, sinusoid: &SinusoidFit, test: &OnsetTest) -> bool {
        let extent_cents = sinusoid.extent_cents();
        let doubt =
            (1.0 + (test.doubtful_cents / extent_cents).powi(2)) * (1.0 + (extent_cents / WIDEST_CENTS).powi(2));
        sinusoid.misfit * doubt < test.most_misfit
            && self.admits(sinusoid, MOST_TILT.0, RATE_SLACK.0)
            && self.timbres.change(frames_of(1.0, sinusoid.rate)) < test.most_timbre_change
    }

    /// Measures a vibrato, and keeps its lock if it goes on.
    fn follow(&mut self, lock: Lock, least_newest_share: f64) -> Option<CurrentVibrato> {
        let age = lock.age.min(self.history.cents().len());
        let len = age.min(frames_of(LEAST_MEASURED_CYCLES, lock.rate).max((MEASURED_S * STEP_RATE_HZ) as usize));
        let sinusoid = self.fit(len, 0.0, lock.rate, FitModel::Tapered)?;
        let newest = self.fit(frames_of(1.0, sinusoid.rate), sinusoid.slope, sinusoid.rate, FitModel::Level)?;
        let most_misfit = if age as f64 * sinusoid.rate < YOUNG_CYCLES { MOST_YOUNG_MISFIT } else { MOST_MISFIT };
        let goes_on = sinusoid.misfit < most_misfit
            && newest.misfit < MOST_MISFIT
            && newest.extent_cents() > least_newest_share * sinusoid.extent_cents()
            && self.admits(&sinusoid, MOST_TILT.1, RATE_SLACK.1);
        self.lock = goes_on.then_some(Lock { rate: sinusoid.rate, age });
        let cents = self.history.cents();
        goes_on.then(|| CurrentVibrato {
            rate_hz: sinusoid.rate * STEP_RATE_HZ,
            extent_cents: self.unblurred_extent_cents(&sinusoid),
            centre_hz: REFERENCE_HZ * cents_to_ratio(newest.centre_cents),
            regularity: regularity::measure(&cents[cents.len() - age..], &sinusoid, len),
        })
    }

    /// The fit to the newest `len` frames, if there are as many.
    fn fit(&mut self, len: usize, slope: f64, rate: f64, model: FitModel) -> Option<SinusoidFit> {
        let cents = self.history.cents();
        Some(self.fitter.fit(&cents[cents.len().checked_sub(len)?..], slope, rate, model))
    }

    fn admits(&self, sinusoid: &SinusoidFit, most_tilt: f64, rate_slack: f64) -> bool {
        sinusoid.tilt() < most_tilt
            && (self.rates.start * (1.0 - rate_slack)..self.rates.end * (1.0 + rate_slack)).contains(&sinusoid.rate)
            && (self.min_extent_cents..WIDEST_CENTS).contains(&self.unblurred_extent_cents(sinusoid))
    }

    fn unblurred_extent_cents(&self, sinusoid: &SinusoidFit) -> f64 {
        sinusoid.extent_cents() * (0.5 * (TAU * sinusoid.rate * STEP_RATE_HZ).powi(2) * self.blur_s2).exp()
    }
}

fn frames_of(cycles: f64, rate: f64) -> usize {
    (cycles / rate).round() as usize
}
