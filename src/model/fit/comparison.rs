//! A model's error beside a pure sine's.

use super::check_fit_length;
use super::least_squares::{FINAL_FRAMES, Frames};
use super::regression::{Basis, Part};
use super::search::FULL_STEPS;
use crate::error::Result;
use crate::model::VibratoModel;
use crate::signal::{Cents, Hertz, Track};
use crate::stats;

/// How closely a model and the best pure sine follow one wave. See [`VibratoModel::compare`].
#[derive(Debug, Clone, PartialEq)]
pub struct Comparison {
    model: Approximation,
    sine: Approximation,
}

impl Comparison {
    /// The model, about the centre pitch that suits the wave best.
    pub fn model(&self) -> &Approximation {
        &self.model
    }

    /// The sine whose rate, extent, phase and centre give the least squared error in cents.
    pub fn sine(&self) -> &Approximation {
        &self.sine
    }

    /// The model's mean error over the sine's, each counted as at least 0.001 cents.
    /// Diaz's two notes gave 0.42 and 0.29.
    pub fn error_ratio(&self) -> f64 {
        const LEAST_CENTS: f64 = 1e-3;
        self.model.error_cents.max(LEAST_CENTS) / self.sine.error_cents.max(LEAST_CENTS)
    }
}

/// A synthetic wave, and its distance from the measured one.
#[derive(Debug, Clone, PartialEq)]
pub struct Approximation {
    wave: Track<Hertz>,
    error_cents: f64,
    error_hz: f64,
}

impl Approximation {
    fn new(measured: &Track<Hertz>, measured_cents: &[f64], residual_cents: &[f64]) -> Result<Self> {
        let cents = measured_cents.iter().zip(residual_cents).map(|(measured, residual)| measured - residual).collect();
        let wave = Track::<Cents>::on_grid(cents, measured.grid()).to_hertz(measured.mean())?;
        let count = measured.len() as f64;
        let error_hz = measured.values().iter().zip(wave.values()).map(|(a, b)| (a - b).abs()).sum::<f64>() / count;
        Ok(Self { wave, error_cents: residual_cents.iter().map(|cents| cents.abs()).sum::<f64>() / count, error_hz })
    }

    /// The synthetic wave, on the measured one's frames.
    pub fn wave(&self) -> &Track<Hertz> {
        &self.wave
    }

    /// The mean absolute error.
    pub fn error_cents(&self) -> f64 {
        self.error_cents
    }

    /// The mean absolute error, as Diaz gives it. It grows with the harmonic's frequency.
    pub fn error_hz(&self) -> f64 {
        self.error_hz
    }
}

impl VibratoModel {
    /// Measures the model against a wave whose first frame is the model's time zero, and the best pure sine too.
    ///
    /// # Errors
    /// If the wave has under 8 frames, holds a value that is no pitch, or passes the [limits](crate::signal::limits).
    pub fn compare(&self, wave: &Track<Hertz>) -> Result<Comparison> {
        check_fit_length("wave", wave)?;
        let cents = wave.to_cents(wave.mean())?;
        let miss = |(time_s, cents): (f64, f64)| cents - self.modulation_at(time_s - wave.start_s()).pitch_cents();
        let mut residual: Vec<f64> = cents.iter().map(miss).collect();
        let centre_cents = stats::mean(&residual);
        residual.iter_mut().for_each(|cents| *cents -= centre_cents);
        Ok(Comparison {
            model: Approximation::new(wave, cents.values(), &residual)?,
            sine: Approximation::new(wave, cents.values(), &sine_residual(&cents, self.rate.mean()))?,
        })
    }
}

/// What the best sine within an octave of `rate_hz` leaves.
fn sine_residual(cents: &Track<Cents>, rate_hz: f64) -> Vec<f64> {
    let regression = |frames_a_cycle| {
        let frames = Frames::new(cents, rate_hz, frames_a_cycle);
        let free = frames.basis(1, 2.0 * rate_hz, f64::INFINITY, f64::INFINITY);
        let band_hz = free.band_hz.start.max(0.5 * rate_hz)..free.band_hz.end;
        frames.regression(cents.values(), vec![Basis { band_hz, ..free }])
    };
    let coarse = regression(FINAL_FRAMES);
    let found = coarse.grow(vec![Part::blank(&coarse.bases[0])]);
    let whole = regression(f64::INFINITY);
    whole.refine(whole.evaluate(found.parts), FULL_STEPS).residual
}
