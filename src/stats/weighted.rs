//! The centre and the spread of values that do not all count alike.

use std::ops::Range;

use crate::error::{Error, Result, check_entry, check_values};
use crate::signal::limits::MAX_MAGNITUDE;

/// The mean, median and spread of weighted values, such as notes' rates by their lengths.
///
/// It lends its values as a slice, so it goes straight into [`Anova`](super::Anova), where each counts once.
/// With equal weights its quartiles are those of [`BoxPlot`](super::BoxPlot).
///
/// ```
/// use vibrato_dsp::stats::WeightedSummary;
/// let rates_hz = WeightedSummary::new(&[5.0, 6.0, 8.0], &[1.0, 2.0, 1.0])?;
/// assert_eq!((rates_hz.mean(), rates_hz.median()), (6.25, 6.0));
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct WeightedSummary {
    values: Vec<f64>,
    weights: Vec<f64>,
    mean: f64,
    deviation: f64,
    /// The least value, the three quartiles, and the greatest.
    quantiles: [f64; 5],
}

impl WeightedSummary {
    /// Summarises at least one value, each with its weight.
    ///
    /// # Errors
    /// If there are none, the lists differ in length, a weight is not positive, or a number is not finite or passes the
    /// [limits](crate::signal::limits).
    pub fn new(values: &[f64], weights: &[f64]) -> Result<Self> {
        check_values("values", values, 1)?;
        if weights.len() != values.len() {
            let (found, expected) = (weights.len() as f64, values.len() as f64);
            return Err(Error::Mismatch { what: "the number of weights", found, expected });
        }
        for (index, &weight) in weights.iter().enumerate() {
            check_entry("the weight", index, weight, MAX_MAGNITUDE.recip()..=MAX_MAGNITUDE)?;
        }
        let total: f64 = weights.iter().sum();
        let mut sorted: Vec<(f64, f64)> = values.iter().zip(weights).map(|(&value, w)| (value, w / total)).collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        // Summing from the least value gives equal values no spread at all.
        let mean = sorted[0].0 + sorted.iter().map(|(value, share)| share * (value - sorted[0].0)).sum::<f64>();
        let deviation = sorted.iter().map(|(value, share)| share * (value - mean).powi(2)).sum::<f64>().sqrt();
        let [lower, median, upper] = [0.25, 0.5, 0.75].map(|share| quantile(&sorted, share));
        let quantiles = [sorted[0].0, lower, median, upper, sorted[sorted.len() - 1].0];
        Ok(Self { values: values.to_vec(), weights: weights.to_vec(), mean, deviation, quantiles })
    }

    /// The values, in the order given.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Their weights.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The weighted mean.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The root of the weighted mean of the squared distances from the mean.
    pub fn deviation(&self) -> f64 {
        self.deviation
    }

    /// The value with half of the weight on each side. Each value stands in the middle of its own weight, with straight
    /// lines between.
    pub fn median(&self) -> f64 {
        self.quantiles[2]
    }

    /// The values with a quarter and three quarters of the weight under them.
    pub fn quartiles(&self) -> Range<f64> {
        self.quantiles[1]..self.quantiles[3]
    }

    /// The least value.
    pub fn min(&self) -> f64 {
        self.quantiles[0]
    }

    /// The greatest value.
    pub fn max(&self) -> f64 {
        self.quantiles[4]
    }
}

impl AsRef<[f64]> for WeightedSummary {
    fn as_ref(&self) -> &[f64] {
        &self.values
    }
}

/// `sorted` holds each value with its share of the weight.
fn quantile(sorted: &[(f64, f64)], share: f64) -> f64 {
    let mut left = share - 0.5 * sorted[0].1;
    for pair in sorted.windows(2) {
        let ((below, below_share), (above, above_share)) = (pair[0], pair[1]);
        let between = 0.5 * (below_share + above_share);
        if left < between {
            return below + (left / between).max(0.0) * (above - below);
        }
        left -= between;
    }
    sorted[sorted.len() - 1].0
}
