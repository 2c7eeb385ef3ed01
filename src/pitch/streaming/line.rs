//! What the network hears in the stream, and whether the sound is so close that the contour needs none of it.

use std::ops::Range;

use crate::lines::{Listener, Point};
use crate::signal::cents_between;

// All fitted on streams of real singing: close, in rooms and over music.
/// A line begins once its points' log odds, less the bias, sum to the first, and ends once they have lost as much.
const CONVINCING_ODDS: f32 = 4.0;
const BIAS_ODDS: f32 = 1.5;
/// A contour is on the line within so many cents and extents of its centre.
const NEAR_CENTS: f64 = 120.0;
const NEAR_EXTENTS: f64 = 1.3;
/// The sound is close while the geometric mean of the contour's error over about so many steps is under so many cents.
const ERROR_STEPS: f64 = 40.0;
const CLOSE_ERROR_CENTS: f64 = 5.0;

#[derive(Debug, Clone)]
pub(super) struct StreamLine {
    listener: Option<Listener>,
    point: Option<Point>,
    evidence: f32,
    is_sounding: bool,
    log_error: f64,
}

impl StreamLine {
    pub fn new(pitch_range_hz: &Range<f64>) -> Self {
        Self { listener: Listener::new(pitch_range_hz), point: None, evidence: 0.0, is_sounding: false, log_error: 0.0 }
    }

    pub fn reset(&mut self) {
        self.listener.iter_mut().for_each(Listener::reset);
        (self.point, self.evidence, self.is_sounding, self.log_error) = (None, 0.0, false, 0.0);
    }

    /// Takes one step's samples.
    pub fn push(&mut self, samples: &[f32], target_hz: Option<f64>) {
        let Some(point) = self.listener.as_mut().and_then(|listener| listener.push(samples, target_hz)) else { return };
        self.evidence = (self.evidence + point.line_odds - BIAS_ODDS).clamp(0.0, CONVINCING_ODDS);
        self.is_sounding = self.evidence >= CONVINCING_ODDS || (self.is_sounding && self.evidence > 0.0);
        self.point = Some(point);
    }

    /// Takes the error of one step's own pitch.
    pub fn note_error(&mut self, error_cents: f64) {
        self.log_error += (error_cents.ln() - self.log_error) / ERROR_STEPS;
    }

    /// The contour's usual error of late.
    pub fn error_cents(&self) -> f64 {
        self.log_error.exp()
    }

    pub fn is_close(&self) -> bool {
        self.listener.is_none() || self.error_cents() < CLOSE_ERROR_CENTS
    }

    /// The newest point, whatever it says.
    pub fn point(&self) -> Option<Point> {
        self.point
    }

    /// The newest point, if a line sounds.
    pub fn sounding(&self) -> Option<Point> {
        self.point.filter(|_| self.is_sounding)
    }

    /// The line's pitch so long before the newest sample.
    pub fn pitch_hz(&self, lag_s: f64) -> Option<f64> {
        Some(self.sounding()?.foreseen_hz(self.listener.as_ref()?.lag_s() - lag_s))
    }
}

/// Whether a pitch may be that of a point's line.
pub(super) fn is_on_line(point: &Point, pitch_hz: f64) -> bool {
    cents_between(point.centre_hz(), pitch_hz).abs() < NEAR_CENTS + NEAR_EXTENTS * f64::from(point.extent_cents)
}
