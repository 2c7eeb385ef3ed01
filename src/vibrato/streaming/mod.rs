//! The vibrato of a stream, without allocating.
//!
//! As in `decide`, there are two readings, and each counts by its error. The network hears a vibrato through a room or a
//! backing. The `contour` is far more exact on close sound, and knows the rates and extents that the network does not.
//! `weigh` makes one of the two.

mod contour;
mod fit;
mod history;
mod regularity;
mod weigh;

use std::ops::Range;

use self::contour::ContourReader;
pub(crate) use self::weigh::CurrentVibrato;
use self::weigh::{Average, weigh};
use super::CycleDetector;
use crate::lines::probability;
use crate::pitch::streaming::{Blurred, Step};

// All fitted on streams of real singing: close, in rooms and over music.
/// The network's reading stands alone from these log odds on: to begin, and to go on.
const LEAST_ODDS: (f32, f32) = (2.0, -0.5);
/// No vibrato is better than one whose rate or extent has a half-width of over these shares of it.
const MOST_DOUBTS: [f64; 2] = [0.14, 0.45];
/// Rate and extent are measured over this long. A close vibrato mostly still grows for the second of these after its first
/// reading, and is then measured over as little as can be.
const MEASURED_S: f64 = 0.65;
const YOUNG_S: f64 = 0.4;
/// The share by which the rate may lie outside its range: to begin, and to go on.
const RATE_SLACK: (f64, f64) = (0.03, 0.1);

#[derive(Debug, Clone)]
pub(crate) struct StreamingEstimator {
    rates_hz: Range<f64>,
    min_extent_cents: f64,
    contour: ContourReader,
    average: Average,
    had_vibrato: bool,
    first_reading_s: f64,
}

impl StreamingEstimator {
    /// Takes its rate range and least extent from `settings`.
    pub fn new(settings: &CycleDetector) -> Self {
        let (rates_hz, min_extent_cents) = (settings.rate_range_hz().clone(), settings.min_extent_cents());
        Self {
            rates_hz,
            min_extent_cents,
            contour: ContourReader::default(),
            average: Average::default(),
            had_vibrato: false,
            first_reading_s: 0.0,
        }
    }

    pub fn reset(&mut self) {
        self.contour.reset();
        (self.average, self.had_vibrato) = (Average::default(), false);
    }

    /// Takes the contour's next frame.
    pub fn push(&mut self, pitch: Option<Blurred>) {
        self.contour.push(pitch);
    }

    /// The pitch of a step without its swing, and its vibrato if there is one.
    pub fn read(&mut self, step: &Step) -> Option<(f64, Option<CurrentVibrato>)> {
        let had_vibrato = std::mem::take(&mut self.had_vibrato);
        let (least_odds, slack) = if had_vibrato { (LEAST_ODDS.1, RATE_SLACK.1) } else { (LEAST_ODDS.0, RATE_SLACK.0) };
        let (f0_hz, belief) = (step.f0_hz?, step.point.map_or(0.0, |point| probability(point.vibrato_odds)));
        let rates_hz = self.rates_hz.start * (1.0 - slack)..self.rates_hz.end * (1.0 + slack);

        if !self.average.remembers(step.time_s) {
            self.first_reading_s = step.time_s;
        }
        let is_young = step.is_close && step.time_s - self.first_reading_s < YOUNG_S;
        let swing = self.contour.read(&self.rates_hz, belief.into(), if is_young { 0.0 } else { MEASURED_S });
        let swing = swing.filter(|swing| rates_hz.contains(&swing.rate_hz));
        if swing.is_none() {
            self.contour.let_go();
        }
        let point =
            step.point.filter(|point| point.vibrato_odds > least_odds && rates_hz.contains(&point.rate_hz.into()));
        // On close sound the contour is the first to know that a vibrato has begun or stopped, and the network only bridges.
        let point = point.filter(|point| {
            let mut goes_on = || self.contour.swings(point.rate_hz.into(), point.extent_cents.into());
            swing.is_some() || !step.is_close || (self.average.remembers(step.time_s) && goes_on())
        });
        let found = weigh(swing, point, step.error_cents).map(|found| self.average.add(step.time_s, found));
        let found = found.filter(|found| {
            let is_sure = found.rate_hz.share() < MOST_DOUBTS[0] && found.extent_cents.share() < MOST_DOUBTS[1];
            is_sure && found.extent_cents.value >= self.min_extent_cents
        });
        self.had_vibrato = found.is_some();

        let line = step.point.filter(|_| step.has_line && !step.is_close);
        let by_contour = found.and(swing).map(|swing| swing.centre_hz).or(self.contour.centre_hz());
        Some((line.map(|point| point.centre_hz()).or(by_contour).unwrap_or(f0_hz), found))
    }
}
