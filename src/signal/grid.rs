//! The time axis that every track shares.

use std::ops::Range;

use super::limits::{MAX_SAMPLE_RATE_HZ, MAX_TIME_S, MIN_FRAME_RATE_HZ};
use crate::error::{Error, Result, check_band, check_range};

/// Evenly spaced frame centres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Grid {
    pub frame_rate_hz: f64,
    pub start_s: f64,
}

impl Grid {
    pub fn new(frame_rate_hz: f64, start_s: f64) -> Result<Self> {
        check_range("frame_rate_hz", frame_rate_hz, MIN_FRAME_RATE_HZ..=MAX_SAMPLE_RATE_HZ)?;
        check_range("start_s", start_s, -MAX_TIME_S..=MAX_TIME_S)?;
        Ok(Self { frame_rate_hz, start_s })
    }

    pub fn time_s(self, frame: f64) -> f64 {
        self.start_s + frame / self.frame_rate_hz
    }

    /// The fractional frame at a time.
    pub fn position(self, time_s: f64) -> f64 {
        (time_s - self.start_s) * self.frame_rate_hz
    }

    /// The same grid, counted from `frame`.
    pub fn skipping(self, frame: usize) -> Self {
        Self { start_s: self.time_s(frame as f64), ..self }
    }

    /// Which of `len` frames have their centres in `time_s`, both ends included.
    pub fn frames_within(self, time_s: &Range<f64>, len: usize) -> Range<usize> {
        // Times far from zero are rounded more coarsely.
        let rounding = 1e-6 + 2.0 * f64::EPSILON * self.start_s.abs() * self.frame_rate_hz;
        let first = ((self.position(time_s.start) - rounding).ceil().max(0.0) as usize).min(len);
        let end = ((self.position(time_s.end) + rounding).floor() + 1.0).max(0.0) as usize;
        first..end.clamp(first, len)
    }

    /// [`Self::frames_within`] times that a caller gave, which must hold at least one.
    pub fn slice_frames(self, time_s: &Range<f64>, len: usize) -> Result<Range<usize>> {
        check_band("time_s", time_s, -MAX_TIME_S..=MAX_TIME_S)?;
        let frames = self.frames_within(time_s, len);
        if frames.is_empty() { Err(Error::Empty { what: "the track between those times" }) } else { Ok(frames) }
    }
}
