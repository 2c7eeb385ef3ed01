//! The transform, and filtering in its domain (sections 2.3 and 2.4).

use std::fmt;

use super::image::read_linear;
use super::kmeans::cluster_centres;
use super::{Curve, Image, SearchSpace};
use crate::dsp::peak::argmax;
use crate::error::{Error, Result, check_count, check_range};
use crate::signal::limits::{MAX_CLUSTERS, MAX_HOUGH_WORK};
use crate::stats::Summary;

/// Which bins of an [`Accumulator`] count as bright.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Threshold {
    /// Those more than this many standard deviations above the mean, from 0 to 1000. The paper uses 5 to 10.
    Deviations(f64),
    /// Those above the value that this fraction of the bins do not pass, from 0 to 1. The paper uses 0.95 to 0.995.
    Quantile(f64),
}

/// The integral of an image along every curve of a [`SearchSpace`].
///
/// ```
/// use vibrato_dsp::hough::{Curve, Image, SearchSpace, Steps, Threshold};
/// let truth = Curve::new(30.0, 6.0, 0.0, 500.0)?;
/// let distance_hz = |cell: usize| 4.0 * (cell % 251) as f64 - truth.frequency_hz((cell / 251) as f64 / 200.0);
/// let values: Vec<f64> = (0..200 * 251).map(|cell| (-distance_hz(cell).powi(2) / 50.0).exp()).collect();
/// let image = Image::new(&values, 251, 0.0..1000.0, 200.0, 0.0)?;
///
/// let (extents, rates) = (Steps::new(10.0..50.0, 41)?, Steps::new(4.0..8.0, 81)?);
/// let bins = image.transform(&SearchSpace::new(extents, rates, Steps::fixed(0.0)?, Steps::fixed(500.0)?)?)?;
/// let found = bins.clusters(Threshold::Quantile(0.99), 1)?[0];
/// assert!((found.extent_hz() - 30.0).abs() < 0.5 && (found.rate_hz() - 6.0).abs() < 0.01);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Accumulator {
    space: SearchSpace,
    integrals_s: Vec<f64>,
}

impl Image {
    /// The Hough–Radon transform: [`integral_s`](Self::integral_s) for every curve of `space`.
    ///
    /// # Errors
    /// If the bins times the frames would pass [`MAX_HOUGH_WORK`].
    pub fn transform(&self, space: &SearchSpace) -> Result<Accumulator> {
        check_work(space.bin_count() as f64 * self.frame_count() as f64)?;
        let shifts: Vec<f64> = space.axes()[3].values().map(|centre_hz| centre_hz / self.bin_hz).collect();
        let mut integrals_s = vec![0.0; space.bin_count()];
        // The curves of one row differ only in their centre, so they share their sines.
        for (row, sums) in integrals_s.chunks_exact_mut(shifts.len()).enumerate() {
            let about_zero = Curve { centre_hz: 0.0, ..space.curve_at(space.indices(row * shifts.len())) };
            for (frame, position) in self.trace(about_zero, 0..self.frame_count(), 1) {
                sums.iter_mut().zip(&shifts).for_each(|(sum, shift)| *sum += read_linear(frame, position + shift));
            }
            sums.iter_mut().for_each(|sum| *sum /= self.frame_rate_hz());
        }
        Ok(Accumulator { space: *space, integrals_s })
    }
}

pub(super) fn check_work(size: f64) -> Result<()> {
    if size > MAX_HOUGH_WORK {
        return Err(Error::TooLarge {
            what: "the number of curves times the number of frames",
            size,
            limit: MAX_HOUGH_WORK,
        });
    }
    Ok(())
}

impl Accumulator {
    /// The curves that were searched.
    pub fn space(&self) -> &SearchSpace {
        &self.space
    }

    /// One integral a bin. The centre varies fastest, then the phase, the rate and the extent.
    pub fn integrals_s(&self) -> &[f64] {
        &self.integrals_s
    }

    /// Each bin's curve and integral, in the order of [`integrals_s`](Self::integrals_s).
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Curve, f64)> + DoubleEndedIterator + Clone + '_ {
        self.integrals_s.iter().enumerate().map(|(bin, &integral_s)| (self.curve(bin), integral_s))
    }

    /// The curve of the brightest bin.
    pub fn peak(&self) -> Curve {
        self.curve(argmax(&self.integrals_s))
    }

    /// The integral that a bin must pass.
    ///
    /// # Errors
    /// If the threshold's value is out of range.
    pub fn threshold_s(&self, threshold: Threshold) -> Result<f64> {
        match threshold {
            Threshold::Deviations(deviations) => {
                let summary = Summary::new(&self.integrals_s)?;
                Ok(summary.mean()
                    + check_range("deviations", deviations, 0.0..=1000.0)? * summary.population_deviation())
            }
            Threshold::Quantile(share) => {
                let count =
                    (check_range("quantile", share, 0.0..=1.0)? * self.integrals_s.len() as f64).ceil() as usize;
                Ok(*self.integrals_s.clone().select_nth_unstable_by(count.max(1) - 1, f64::total_cmp).1)
            }
        }
    }

    /// The centres of `count` clusters of the bright bins by K-means, in rising order of centre and then of rate.
    ///
    /// Distances are counted in steps, as the parameters have no common unit. The phase does not wrap round, so
    /// put the expected phase in the middle of its range.
    ///
    /// # Errors
    /// If the threshold is out of range, or `count` is 0, passes [`MAX_CLUSTERS`] or is more than the bright bins.
    pub fn clusters(&self, threshold: Threshold, count: usize) -> Result<Vec<Curve>> {
        check_count("count", count, 1..=MAX_CLUSTERS)?;
        let least_s = self.threshold_s(threshold)?;
        let mut bright: Vec<usize> =
            (0..self.integrals_s.len()).filter(|&bin| self.integrals_s[bin] > least_s).collect();
        if bright.len() < count {
            return Err(Error::TooShort {
                what: "the set of bins above the threshold",
                len: bright.len(),
                min_len: count,
            });
        }
        bright.sort_by(|&a, &b| self.integrals_s[b].total_cmp(&self.integrals_s[a]));
        let points: Vec<_> = bright.iter().map(|&bin| self.space.indices(bin)).collect();
        let mut curves: Vec<_> =
            cluster_centres(&points, count).into_iter().map(|at| self.space.curve_at(at)).collect();
        curves.sort_by(|a, b| a.centre_hz.total_cmp(&b.centre_hz).then(a.rate_hz.total_cmp(&b.rate_hz)));
        Ok(curves)
    }

    fn curve(&self, bin: usize) -> Curve {
        self.space.curve_at(self.space.indices(bin))
    }
}

impl fmt::Debug for Accumulator {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Accumulator").field("space", &self.space).finish_non_exhaustive()
    }
}
