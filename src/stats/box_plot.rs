//! Tukey's box, whiskers and outliers.

use std::ops::Range;

use crate::error::{Result, check_values};

/// The figures that a box plot draws.
///
/// Quartiles put the i-th of n sorted values at (i − ½)/n and interpolate, as MATLAB does (NumPy's `hazen`).
///
/// ```
/// use vibrato_dsp::stats::BoxPlot;
/// let plot = BoxPlot::new(&[1.0, 2.0, 3.0, 4.0, 5.0, 30.0])?;
/// assert_eq!((plot.median(), plot.quartiles(), plot.whiskers()), (3.5, 2.0..5.0, 1.0..5.0));
/// assert_eq!(plot.outliers(), [30.0]);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct BoxPlot {
    count: usize,
    median: f64,
    quartiles: Range<f64>,
    whiskers: Range<f64>,
    outliers: Vec<f64>,
}

impl BoxPlot {
    /// The figures of at least one value.
    ///
    /// # Errors
    /// If there are none, or one is not finite or passes the [limits](crate::signal::limits).
    pub fn new(values: &[f64]) -> Result<Self> {
        check_values("values", values, 1)?;
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        let [lower, median, upper] = [0.25, 0.5, 0.75].map(|share| {
            let position = (share * sorted.len() as f64 - 0.5).max(0.0);
            let below = sorted[position as usize];
            below + position.fract() * (sorted.get(position as usize + 1).unwrap_or(&below) - below)
        });
        let reach = 1.5 * (upper - lower);
        let (inside, outliers): (Vec<f64>, _) =
            sorted.iter().partition(|&value| (lower - reach..=upper + reach).contains(value));
        let whiskers = inside.iter().fold(lower..upper, |ends, &value| ends.start.min(value)..ends.end.max(value));
        Ok(Self { count: values.len(), median, quartiles: lower..upper, whiskers, outliers })
    }

    /// The line across the box.
    pub fn median(&self) -> f64 {
        self.median
    }

    /// The ends of the box: the lower and the upper quartile.
    pub fn quartiles(&self) -> Range<f64> {
        self.quartiles.clone()
    }

    /// The furthest values that lie within 1.5 box lengths of the box.
    pub fn whiskers(&self) -> Range<f64> {
        self.whiskers.clone()
    }

    /// The values beyond the whiskers, in rising order.
    pub fn outliers(&self) -> &[f64] {
        &self.outliers
    }

    /// The median ± 1.57 box lengths over √n. Medians whose notches do not overlap differ at about the 5 % level.
    pub fn notch(&self) -> Range<f64> {
        let reach = 1.57 * (self.quartiles.end - self.quartiles.start) / (self.count as f64).sqrt();
        self.median - reach..self.median + reach
    }
}
