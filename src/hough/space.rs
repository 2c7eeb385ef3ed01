//! The bounded and quantised space of curves (section 3.1).

use std::ops::Range;

use super::Curve;
use crate::error::{Error, Result, check_band, check_count, check_range};
use crate::signal::limits::{MAX_HOUGH_BINS, MAX_MAGNITUDE};

/// The values that one parameter takes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Steps {
    first: f64,
    step: f64,
    count: usize,
}

impl Steps {
    /// One value, for a parameter that is not searched.
    ///
    /// # Errors
    /// If it is not finite.
    pub fn fixed(value: f64) -> Result<Self> {
        Ok(Self { first: check_range("value", value, -MAX_MAGNITUDE..=MAX_MAGNITUDE)?, step: 0.0, count: 1 })
    }

    /// `count` evenly spaced values, with both ends of `range` among them.
    ///
    /// # Errors
    /// If the ends are out of order or not finite, or the count is under 2 or passes [`MAX_HOUGH_BINS`].
    pub fn new(range: Range<f64>, count: usize) -> Result<Self> {
        check_band("range", &range, -MAX_MAGNITUDE..=MAX_MAGNITUDE)?;
        check_count("count", count, 2..=MAX_HOUGH_BINS)?;
        Ok(Self { first: range.start, step: (range.end - range.start) / (count - 1) as f64, count })
    }

    /// The values, from the lowest up.
    pub fn values(&self) -> impl ExactSizeIterator<Item = f64> + DoubleEndedIterator + Clone + use<> {
        let steps = *self;
        (0..self.count).map(move |index| steps.at(index as f64))
    }

    fn at(&self, index: f64) -> f64 {
        self.first + index * self.step
    }
}

/// Every combination of the values of a [`Curve`]'s four parameters: the bins of a transform.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SearchSpace {
    axes: [Steps; 4],
}

impl SearchSpace {
    /// The space of the paper's a, b, c and d. Give [`Steps::fixed`] for those that are known.
    ///
    /// # Errors
    /// If a value is one that [`Curve::new`] refuses, or there would be more bins than [`MAX_HOUGH_BINS`].
    pub fn new(extent_hz: Steps, rate_hz: Steps, phase_rad: Steps, centre_hz: Steps) -> Result<Self> {
        let axes = [extent_hz, rate_hz, phase_rad, centre_hz];
        for [a, b, c, d] in [axes.map(|axis| axis.first), axes.map(|axis| axis.at((axis.count - 1) as f64))] {
            Curve::new(a, b, c, d)?;
        }
        let size: f64 = axes.iter().map(|axis| axis.count as f64).product();
        if size > MAX_HOUGH_BINS as f64 {
            return Err(Error::TooLarge {
                what: "the number of bins in the search",
                size,
                limit: MAX_HOUGH_BINS as f64,
            });
        }
        Ok(Self { axes })
    }

    /// The steps of the extent, the rate, the phase and the centre.
    pub fn axes(&self) -> [Steps; 4] {
        self.axes
    }

    /// The number of curves.
    pub fn bin_count(&self) -> usize {
        self.axes.iter().map(|axis| axis.count).product()
    }

    /// A bin's index along each axis. The centre varies fastest.
    pub(super) fn indices(&self, mut bin: usize) -> [f64; 4] {
        let mut indices = [0.0; 4];
        for (index, axis) in indices.iter_mut().zip(&self.axes).rev() {
            (*index, bin) = ((bin % axis.count) as f64, bin / axis.count);
        }
        indices
    }

    pub(super) fn curve_at(&self, indices: [f64; 4]) -> Curve {
        let [extent_hz, rate_hz, phase_rad, centre_hz] = std::array::from_fn(|axis| self.axes[axis].at(indices[axis]));
        Curve { extent_hz, rate_hz, phase_rad, centre_hz }
    }
}
