//! The centre and the spread of a set of values.

use std::ops::Range;

use crate::error::{Result, check_values};

/// The statistics that Diaz gives for each parameter of his model, in the values' own unit.
///
/// ```
/// use vibrato_dsp::stats::Summary;
/// let summary = Summary::new(&[2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0])?;
/// assert_eq!((summary.mean(), summary.population_deviation()), (5.0, 2.0));
/// assert_eq!(summary.two_deviation_range(), 1.0..9.0);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Summary {
    count: usize,
    mean: f64,
    min: f64,
    max: f64,
    sum_of_squares: f64,
}

impl Summary {
    /// Summarises at least one value.
    ///
    /// # Errors
    /// If there are none, or one is not finite or passes the [limits](crate::signal::limits).
    pub fn new(values: &[f64]) -> Result<Self> {
        check_values("values", values, 1)?;
        let min = values.iter().copied().fold(f64::INFINITY, f64::min);
        let max = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        // Summing from the least value gives equal values no spread at all.
        let mean = min + values.iter().map(|value| value - min).sum::<f64>() / values.len() as f64;
        let sum_of_squares = values.iter().map(|value| (value - mean).powi(2)).sum();
        Ok(Self { count: values.len(), mean, min, max, sum_of_squares })
    }

    /// The number of values.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The arithmetic mean.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The least value.
    pub fn min(&self) -> f64 {
        self.min
    }

    /// The greatest value.
    pub fn max(&self) -> f64 {
        self.max
    }

    /// The standard deviation with the divisor n, as in Diaz's Table 7.2.
    pub fn population_deviation(&self) -> f64 {
        (self.sum_of_squares / self.count as f64).sqrt()
    }

    /// The standard deviation with the divisor n − 1; `None` for a single value.
    pub fn sample_deviation(&self) -> Option<f64> {
        (self.count > 1).then(|| (self.sum_of_squares / (self.count - 1) as f64).sqrt())
    }

    /// The mean ± 2 population deviations, which holds 95 % of normal values. Diaz calls it the confidence interval.
    pub fn two_deviation_range(&self) -> Range<f64> {
        let reach = 2.0 * self.population_deviation();
        self.mean - reach..self.mean + reach
    }

    /// Of the deviations from the mean.
    pub(super) fn sum_of_squares(&self) -> f64 {
        self.sum_of_squares
    }
}
