//! A sinusoid in the time–frequency plane.

use std::f64::consts::TAU;

use crate::error::{Result, check_range};
use crate::signal::limits::MAX_SAMPLE_RATE_HZ;

/// The curve a·sin(2π·b·t + c) + d of Adler's equation 5, with t in the image's seconds.
///
/// ```
/// use vibrato_dsp::hough::Curve;
/// let curve = Curve::new(30.0, 10.0, 0.0, 600.0)?;
/// assert_eq!(curve.frequency_hz(0.025), 630.0);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Curve {
    pub(super) extent_hz: f64,
    pub(super) rate_hz: f64,
    pub(super) phase_rad: f64,
    pub(super) centre_hz: f64,
}

impl Curve {
    /// The curve with the paper's a, b, c and d.
    ///
    /// # Errors
    /// If a value is not finite, or a frequency is negative or above any sample rate.
    pub fn new(extent_hz: f64, rate_hz: f64, phase_rad: f64, centre_hz: f64) -> Result<Self> {
        let frequency = |name, hz| check_range(name, hz, 0.0..=MAX_SAMPLE_RATE_HZ);
        Ok(Self {
            extent_hz: frequency("extent_hz", extent_hz)?,
            rate_hz: frequency("rate_hz", rate_hz)?,
            phase_rad: check_range("phase_rad", phase_rad, -1e6..=1e6)?,
            centre_hz: frequency("centre_hz", centre_hz)?,
        })
    }

    /// The curve whose sine has the angle `angle_rad` at `time_s`. A negative extent turns it half round.
    pub(super) fn through(extent_hz: f64, rate_hz: f64, (time_s, angle_rad): (f64, f64), centre_hz: f64) -> Self {
        let cycles = f64::from(extent_hz < 0.0) * 0.5 - rate_hz * time_s;
        Self { extent_hz: extent_hz.abs(), rate_hz, phase_rad: (angle_rad + TAU * cycles).rem_euclid(TAU), centre_hz }
    }

    /// a: half of peak-to-peak.
    pub fn extent_hz(&self) -> f64 {
        self.extent_hz
    }

    /// b: cycles a second.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// c: the sine's angle at time zero.
    pub fn phase_rad(&self) -> f64 {
        self.phase_rad
    }

    /// d: the frequency that it swings about.
    pub fn centre_hz(&self) -> f64 {
        self.centre_hz
    }

    /// Where the curve is at a time.
    pub fn frequency_hz(&self, time_s: f64) -> f64 {
        self.extent_hz * self.angle_rad(time_s).sin() + self.centre_hz
    }

    pub(super) fn angle_rad(&self, time_s: f64) -> f64 {
        TAU * self.rate_hz * time_s + self.phase_rad
    }
}
