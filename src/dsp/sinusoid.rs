//! Steady sinusoids of known frequency, fitted by least squares.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::lstsq;
use super::series::Prepared;
use crate::error::{Error, Result};
use crate::signal::limits::MAX_MATRIX_CELLS;

/// amplitude·cos(2π·frequency·t + phase), with t counted from the first value or from a model's time zero.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sinusoid {
    pub(crate) frequency_hz: f64,
    pub(crate) amplitude: f64,
    pub(crate) phase_rad: f64,
}

impl Sinusoid {
    pub(crate) fn new(frequency_hz: f64, phasor: num_complex::Complex<f64>) -> Self {
        Self { frequency_hz, amplitude: phasor.norm(), phase_rad: phasor.arg() }
    }

    /// In cycles a sample if the input was [plain values](super::Series).
    pub fn frequency_hz(&self) -> f64 {
        self.frequency_hz
    }

    /// Half of peak-to-peak, in the input's unit.
    pub fn amplitude(&self) -> f64 {
        self.amplitude
    }

    /// From −π to π.
    pub fn phase_rad(&self) -> f64 {
        self.phase_rad
    }
}

/// The sinusoids that advance by `steps_rad` a sample and together fit best, the strongest first.
pub(super) fn fit_sinusoids(series: &Prepared, steps_rad: &[f64]) -> Result<Vec<Sinusoid>> {
    // The mean of a part of a cycle is not the centre, so the centre is fitted too.
    let columns = 2 * steps_rad.len() + usize::from(series.mean_removed);
    check_matrix(series.values.len(), columns)?;
    let entry = |row: usize, column: usize| match steps_rad.get(column / 2) {
        Some(step_rad) => (step_rad * row as f64 + FRAC_PI_2 * (column % 2) as f64).cos(),
        None => 1.0,
    };
    let weights = lstsq::solve(&series.values, columns, entry).coefficients;
    let sinusoid = |(step_rad, weights): (&f64, &[f64])| Sinusoid {
        frequency_hz: step_rad / TAU * series.rate_hz,
        amplitude: series.scale * weights[0].hypot(weights[1]),
        phase_rad: weights[1].atan2(weights[0]),
    };
    let mut sinusoids: Vec<Sinusoid> = steps_rad.iter().zip(weights.chunks(2)).map(sinusoid).collect();
    sinusoids.sort_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
    Ok(sinusoids)
}

pub(super) fn check_matrix(rows: usize, columns: usize) -> Result<()> {
    let (size, limit) = (rows as f64 * columns as f64, MAX_MATRIX_CELLS as f64);
    if size > limit {
        return Err(Error::TooLarge { what: "the number of values times the number of unknowns", size, limit });
    }
    Ok(())
}
