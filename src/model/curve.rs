//! A mean plus a few sinusoids.

use std::f64::consts::TAU;
use std::marker::PhantomData;

use crate::dsp::Sinusoid;
use crate::error::{Result, check_range};
use crate::signal::Unit;
use crate::signal::limits::{MAX_MAGNITUDE, MAX_TIME_S};

const FREQUENCIES_HZ: std::ops::RangeInclusive<f64> = 1e-3..=50.0;

/// Passes a phase, brought within ±π.
pub(super) fn check_phase(phase_rad: f64) -> Result<f64> {
    check_range("phase_rad", phase_rad, -1e6..=1e6).map(|rad| rad - TAU * (rad / TAU).round_ties_even())
}

/// A time that is safe to multiply. NaN counts as zero.
pub(super) fn bounded(time_s: f64) -> f64 {
    if time_s.is_nan() { 0.0 } else { time_s.clamp(-MAX_TIME_S, MAX_TIME_S) }
}

fn angle_rad(term: &Sinusoid, time_s: f64) -> f64 {
    TAU * term.frequency_hz * time_s + term.phase_rad
}

/// A mean plus sinusoids: how a model's rate, extent, level or centre moves over time.
///
/// ```
/// use vibrato_dsp::{model::Curve, signal::Hertz};
/// let rate = Curve::<Hertz>::new(6.0)?.with_sinusoid(0.5, 0.25, 0.0)?;
/// assert_eq!((rate.value_at(0.0), rate.value_at(1.0)), (6.25, 5.75));
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Curve<U: Unit> {
    mean: f64,
    sinusoids: Vec<Sinusoid>,
    unit: PhantomData<U>,
}

/// Zero throughout.
impl<U: Unit> Default for Curve<U> {
    fn default() -> Self {
        Self::unchecked(0.0, Vec::new())
    }
}

impl<U: Unit> Curve<U> {
    /// A constant.
    ///
    /// # Errors
    /// If it is not finite or passes the [limits](crate::signal::limits).
    pub fn new(mean: f64) -> Result<Self> {
        Self::default().with_mean(mean)
    }

    /// For numbers that the crate made and knows to be in range.
    pub(super) fn unchecked(mean: f64, sinusoids: Vec<Sinusoid>) -> Self {
        Self { mean, sinusoids, unit: PhantomData }
    }

    /// Sets the mean, and keeps the sinusoids.
    ///
    /// # Errors
    /// If it is not finite or passes the [limits](crate::signal::limits).
    pub fn with_mean(self, mean: f64) -> Result<Self> {
        Ok(Self { mean: check_range("mean", mean, -MAX_MAGNITUDE..=MAX_MAGNITUDE)?, ..self })
    }

    /// Adds `amplitude · cos(2π · frequency_hz · t + phase_rad)`.
    ///
    /// # Errors
    /// If the frequency lies outside 0.001 to 50 Hz, the amplitude is negative, or a number is absurdly large.
    pub fn with_sinusoid(mut self, frequency_hz: f64, amplitude: f64, phase_rad: f64) -> Result<Self> {
        self.sinusoids.push(Sinusoid {
            frequency_hz: check_range("a sinusoid's frequency_hz", frequency_hz, FREQUENCIES_HZ)?,
            amplitude: check_range("a sinusoid's amplitude", amplitude, 0.0..=MAX_MAGNITUDE)?,
            phase_rad: check_phase(phase_rad)?,
        });
        Ok(self)
    }

    /// The curve times a factor: its mean and its sinusoids alike.
    ///
    /// # Errors
    /// If the factor is negative, or the result passes the [limits](crate::signal::limits).
    pub fn scaled(&self, factor: f64) -> Result<Self> {
        check_range("factor", factor, 0.0..=MAX_MAGNITUDE)?;
        self.sinusoids.iter().try_fold(Self::new(factor * self.mean)?, |curve, term| {
            curve.with_sinusoid(term.frequency_hz, factor * term.amplitude, term.phase_rad)
        })
    }

    /// The value about which it moves.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// Its terms, in the order in which they were added.
    pub fn sinusoids(&self) -> &[Sinusoid] {
        &self.sinusoids
    }

    /// The value at any time.
    pub fn value_at(&self, time_s: f64) -> f64 {
        self.mean + self.swing_at(bounded(time_s))
    }

    /// The value less the mean.
    pub(super) fn swing_at(&self, time_s: f64) -> f64 {
        self.sinusoids.iter().map(|term| term.amplitude * angle_rad(term, time_s).cos()).sum()
    }

    /// The furthest that it can ever be from its mean.
    pub(super) fn reach(&self) -> f64 {
        self.sinusoids.iter().map(|term| term.amplitude).sum()
    }

    /// The integral from time zero.
    pub(super) fn integral_to(&self, time_s: f64) -> f64 {
        let integral = |term: &Sinusoid| {
            term.amplitude / (TAU * term.frequency_hz) * (angle_rad(term, time_s).sin() - term.phase_rad.sin())
        };
        self.mean * time_s + self.sinusoids.iter().map(integral).sum::<f64>()
    }
}
