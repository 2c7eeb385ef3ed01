//! What the detectors that read a contour's short-time spectrum share.

use std::ops::Range;

use crate::error::{Error, Result, check_range};
use crate::signal::{PitchTrack, cents_between};
use crate::vibrato::rates::check_rate_range;

/// Fewer frames leave the spectrum no bins around its peak.
const MIN_WINDOW_LEN: usize = 8;
const MIN_FRAMES_PER_CYCLE: f64 = 2.5;

/// The vibrato in one window of a contour, as a [`VenturaDetector`](super::VenturaDetector) or a
/// [`HerreraBonadaDetector`](super::HerreraBonadaDetector) reads it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct WindowReading {
    time_s: f64,
    rate_hz: f64,
    extent_cents: f64,
}

impl WindowReading {
    /// The window's centre.
    pub fn time_s(&self) -> f64 {
        self.time_s
    }

    /// Cycles a second.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// Half of peak-to-peak.
    pub fn extent_cents(&self) -> f64 {
        self.extent_cents
    }
}

/// A window's rate in hertz and extent in cents.
pub(super) type RateAndExtent = (f64, f64);

/// The windows that hold vibrato, and the stretches of time that they speak for.
#[derive(Debug, Default)]
pub(super) struct Findings {
    pub readings: Vec<WindowReading>,
    pub spans_s: Vec<Range<f64>>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct ContourWindows {
    pub window_s: f64,
    /// The hop as a fraction of the window.
    pub hop_share: f64,
    pub rate_range_hz: Range<f64>,
    pub min_extent_cents: f64,
}

impl ContourWindows {
    pub fn with_window_s(self, window_s: f64) -> Result<Self> {
        Ok(Self { window_s: check_range("window_s", window_s, 0.2..=10.0)?, ..self })
    }

    pub fn with_rate_range_hz(self, rate_range_hz: Range<f64>) -> Result<Self> {
        Ok(Self { rate_range_hz: check_rate_range(rate_range_hz)?, ..self })
    }

    pub fn with_min_extent_cents(self, min_extent_cents: f64) -> Result<Self> {
        Ok(Self { min_extent_cents: check_range("min_extent_cents", min_extent_cents, 0.0..=1200.0)?, ..self })
    }

    /// The frames in a window.
    pub fn len(&self, frame_rate_hz: f64) -> Result<usize> {
        let least_hz = (MIN_FRAMES_PER_CYCLE * self.rate_range_hz.end).max(MIN_WINDOW_LEN as f64 / self.window_s);
        if frame_rate_hz < least_hz {
            return Err(Error::invalid(
                "frame_rate_hz",
                frame_rate_hz,
                format!("at least {least_hz:.1} for this detector"),
            ));
        }
        Ok((self.window_s * frame_rate_hz).round() as usize)
    }

    /// Where the windows start in `count` frames, which hold at least one. The last window ends with the last frame.
    pub fn starts(&self, window_len: usize, count: usize) -> Vec<usize> {
        let hop = ((self.hop_share * window_len as f64).round() as usize).max(1);
        (0..count - window_len).step_by(hop).chain([count - window_len]).collect()
    }

    /// Reads every window of every voiced run, in cents. `plan` makes the reader for a window's length.
    pub fn scan<R>(&self, pitch: &PitchTrack, plan: impl FnOnce(usize) -> Result<R>) -> Result<Findings>
    where
        R: FnMut(&[f64]) -> Option<RateAndExtent>,
    {
        let len = self.len(pitch.frame_rate_hz())?;
        let mut findings = Findings::default();
        let mut runs = pitch.voiced_runs().filter(|run| run.len() >= len).peekable();
        if runs.peek().is_none() {
            return Ok(findings);
        }
        let mut read = plan(len)?;
        for run in runs {
            let cents: Vec<f64> = run.values().iter().map(|&hz| cents_between(run.values()[0], hz)).collect();
            let starts = self.starts(len, run.len());
            let centre_s = |start: usize| run.grid().time_s(start as f64 + 0.5 * (len - 1) as f64);
            let mut from_s = run.start_s();
            for (index, &start) in starts.iter().enumerate() {
                let time_s = centre_s(start);
                // Each moment belongs to the nearest window.
                let to_s = starts.get(index + 1).map_or(run.end_s(), |&next| 0.5 * (time_s + centre_s(next)));
                let found = read(&cents[start..start + len]).filter(|found| found.1 >= self.min_extent_cents);
                if let Some((rate_hz, extent_cents)) = found {
                    findings.readings.push(WindowReading { time_s, rate_hz, extent_cents });
                    match findings.spans_s.last_mut() {
                        Some(span) if span.end == from_s => span.end = to_s,
                        _ => findings.spans_s.push(from_s..to_s),
                    }
                }
                from_s = to_s;
            }
        }
        Ok(findings)
    }
}
