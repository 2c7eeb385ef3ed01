//! The contour's reading: a sinusoid, fitted to its newest cycles.

use std::f64::consts::TAU;
use std::ops::Range;

use super::fit::{FitModel, Fitter, SinusoidFit};
use super::history::History;
use super::regularity;
use crate::pitch::streaming::{Blurred, STEP_RATE_HZ};
use crate::signal::{cents_between, cents_to_ratio};
use crate::stats::mean;
use crate::vibrato::Regularity;

const REFERENCE_HZ: f64 = 440.0;

// All fitted live.
/// Each rate tried in the search is about this many times the last.
const RATE_STEP: f64 = 1.15;
/// A vibrato may begin on so many cycles, less the slack, but on nothing as short as a syllable.
const ONSET_CYCLES: [f64; 3] = [1.8, 2.5, 3.5];
const CYCLES_SLACK: f64 = 0.1;
const LEAST_ONSET_S: f64 = 0.18;
/// Each cycle allows so much misfit: the first where the network hears no vibrato, and the second where it is sure of one.
const MISFIT_PER_CYCLE: (f64, f64) = (0.08, 0.2);
const MOST_MISFIT: f64 = 0.85;
/// A vibrato that has begun is allowed so many times that.
const HELD_RATIO: f64 = 1.8;
/// Over one cycle, a straight note's flutter can swing this widely by chance.
const FLUTTER_CENTS: f64 = 25.0;
/// A wider swing is a melody.
const WIDEST_CENTS: f64 = 400.0;

// To begin, and to go on. A scale is a sawtooth on a slope, with a tilt of 0.5 or more.
const MOST_TILT: (f64, f64) = (0.25, 0.5);
/// The share of the extent that the newest cycle must have.
const LEAST_NEWEST_SHARE: (f64, f64) = (0.7, 0.45);

/// Without a vibrato, the centre is the mean of about one usual cycle.
const CENTRE_S: f64 = 0.18;
const BLUR_MEMORY_FRAMES: usize = 20;

/// What the contour shows of a vibrato.
#[derive(Debug, Clone, Copy)]
pub(super) struct Swing {
    pub rate_hz: f64,
    pub extent_cents: f64,
    pub centre_hz: f64,
    pub regularity: Option<Regularity>,
    pub age_s: f64,
    /// The deviation of what the sinusoid leaves, over its own.
    pub misfit: f64,
}

/// A vibrato that is being followed. Rates count in cycles a frame.
#[derive(Debug, Clone, Copy)]
struct Lock {
    rate: f64,
    /// The frames since it began.
    age: usize,
}

#[derive(Debug, Clone, Default)]
pub(super) struct ContourReader {
    history: History,
    /// The mean variance of the bell through which the contour is seen.
    blur_s2: f64,
    fitter: Fitter,
    lock: Option<Lock>,
}

impl ContourReader {
    pub fn reset(&mut self) {
        self.history.clear();
        self.lock = None;
    }

    /// Forgets the vibrato, and keeps the contour.
    pub fn let_go(&mut self) {
        self.lock = None;
    }

    /// Takes the next frame.
    pub fn push(&mut self, pitch: Option<Blurred>) {
        let grown = self.history.push(pitch.map(|pitch| cents_between(REFERENCE_HZ, pitch.pitch_hz)));
        self.lock = self.lock.zip(grown).map(|(lock, grown)| Lock { age: lock.age.saturating_add(grown), ..lock });
        if let Some(pitch) = pitch {
            let count = if grown.is_some() { self.history.cents().len().min(BLUR_MEMORY_FRAMES) } else { 1 };
            let share = (count as f64).recip();
            self.blur_s2 = (1.0 - share) * self.blur_s2 + share * pitch.variance_s2;
        }
    }

    /// The mean of the newest frames, for when no vibrato says how long a cycle is.
    pub fn centre_hz(&self) -> Option<f64> {
        let newest = self.history.cents().rchunks((CENTRE_S * STEP_RATE_HZ) as usize).next()?;
        Some(REFERENCE_HZ * cents_to_ratio(mean(newest)))
    }

    /// Whether the newest cycle at this rate keeps up a swing of this extent.
    pub fn swings(&mut self, rate_hz: f64, extent_cents: f64) -> bool {
        let rate = rate_hz / STEP_RATE_HZ;
        let newest = self.fit(frames_of(1.0, rate).max(2), 0.0, rate, FitModel::Level);
        newest.is_some_and(|newest| newest.extent_cents() > LEAST_NEWEST_SHARE.1 * extent_cents)
    }

    /// The vibrato at the newest frame. `belief` is the network's that there is one, from 0 to 1.
    /// It is measured over `measured_s`, or over the first of [`ONSET_CYCLES`] if they last longer.
    pub fn read(&mut self, rates_hz: &Range<f64>, belief: f64, measured_s: f64) -> Option<Swing> {
        let (least, most) = (MISFIT_PER_CYCLE.0, MISFIT_PER_CYCLE.1);
        let allowance = least + belief * (most - least);
        let held = self.lock.take().and_then(|lock| self.follow(lock, allowance, LEAST_NEWEST_SHARE.1, measured_s));
        held.or_else(|| {
            let lock = self.search(rates_hz.start / STEP_RATE_HZ..rates_hz.end / STEP_RATE_HZ, allowance)?;
            self.follow(lock, allowance, LEAST_NEWEST_SHARE.0, measured_s)
        })
    }

    fn search(&mut self, Range { start, end }: Range<f64>, allowance: f64) -> Option<Lock> {
        let steps = ((end / start).ln() / RATE_STEP.ln()).ceil().max(1.0);
        let mut rate = (0..=steps as usize)
            .map(|step| start * (end / start).powf(step as f64 / steps))
            .filter_map(|rate| self.fit(frames_of(ONSET_CYCLES[0], rate), 0.0, rate, FitModel::Sloping))
            .filter(|sinusoid| sinusoid.misfit < MOST_MISFIT)
            .min_by(|a, b| a.misfit.total_cmp(&b.misfit))?
            .rate;
        rate = self.fit(frames_of(ONSET_CYCLES[0], rate), 0.0, rate, FitModel::Rate)?.rate;
        for cycles in ONSET_CYCLES {
            let age = frames_of(cycles, rate).max((LEAST_ONSET_S * STEP_RATE_HZ) as usize);
            let sinusoid = self.fit(age, 0.0, rate, FitModel::Rate)?;
            rate = sinusoid.rate;
            let doubt = 1.0 + (FLUTTER_CENTS / cycles.powi(2) / sinusoid.extent_cents()).powi(2);
            // If the rate came out slower than was thought, the frames hold too few cycles.
            if age as f64 * rate > cycles - CYCLES_SLACK
                && sinusoid.misfit * doubt < allowance * cycles
                && sinusoid.tilt() < MOST_TILT.0
            {
                return Some(Lock { rate, age });
            }
        }
        None
    }

    /// Measures a vibrato, and keeps its lock if it goes on.
    fn follow(&mut self, lock: Lock, allowance: f64, newest_share: f64, measured_s: f64) -> Option<Swing> {
        let age = lock.age.min(self.history.cents().len());
        let len = age.min(frames_of(ONSET_CYCLES[0], lock.rate).max((measured_s * STEP_RATE_HZ) as usize));
        let sinusoid = self.fit(len, 0.0, lock.rate, FitModel::Tapered)?;
        let newest = self.fit(frames_of(1.0, sinusoid.rate), sinusoid.slope, sinusoid.rate, FitModel::Level)?;
        let rate_hz = sinusoid.rate * STEP_RATE_HZ;
        let extent_cents = sinusoid.extent_cents() * (0.5 * (TAU * rate_hz).powi(2) * self.blur_s2).exp();
        let goes_on = sinusoid.misfit < (HELD_RATIO * allowance * len as f64 * sinusoid.rate).min(MOST_MISFIT)
            && newest.misfit < MOST_MISFIT
            && newest.extent_cents() > newest_share * sinusoid.extent_cents()
            && sinusoid.tilt() < MOST_TILT.1
            && extent_cents < WIDEST_CENTS;
        self.lock = goes_on.then_some(Lock { rate: sinusoid.rate, age });
        let cents = self.history.cents();
        goes_on.then(|| Swing {
            rate_hz,
            extent_cents,
            misfit: sinusoid.misfit,
            centre_hz: REFERENCE_HZ * cents_to_ratio(newest.centre_cents),
            regularity: regularity::measure(&cents[cents.len() - age..], &sinusoid, len),
            age_s: age as f64 / STEP_RATE_HZ,
        })
    }

    /// The fit to the newest `len` frames, if there are as many.
    fn fit(&mut self, len: usize, slope: f64, rate: f64, model: FitModel) -> Option<SinusoidFit> {
        let cents = self.history.cents();
        Some(self.fitter.fit(&cents[cents.len().checked_sub(len)?..], slope, rate, model))
    }
}

fn frames_of(cycles: f64, rate: f64) -> usize {
    (cycles / rate).round() as usize
}
