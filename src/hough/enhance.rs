//! Contrast, blur and the pyramid (sections 2.2.1 and 3.3).

use super::Image;
use crate::dsp::blur::{self, blur_across_rows, blur_along_rows};
use crate::error::{Result, check_count, check_range};
use crate::signal::Grid;

/// The paper's 4-point Gaussian of deviation 4, convolved with the bicubic midpoint rule (−1, 9, 9, −1) / 16.
const HALVING_TAPS: [f32; 7] = [-0.0151, 0.1202, 0.2651, 0.2596, 0.2651, 0.1202, -0.0151];

impl Image {
    /// Stretches the histogram over 0 to 1, with the fraction `saturated` of the cells lost at each end. MATLAB's
    /// `imadjust` uses 0.01. An image that has no two values left between the ends is returned as it is.
    ///
    /// # Errors
    /// Outside 0 to 0.49.
    pub fn stretch_contrast(&self, saturated: f64) -> Result<Self> {
        let lost = (check_range("saturated", saturated, 0.0..=0.49)? * self.values.len() as f64) as usize;
        let mut values = self.values.clone();
        let mut ranked = |rank: usize| *values.select_nth_unstable_by(rank, f32::total_cmp).1;
        let (low, high) = (ranked(lost), ranked(self.values.len() - 1 - lost));
        if high <= low {
            return Ok(self.clone());
        }
        Ok(self.with_values(self.values.iter().map(|value| ((value - low) / (high - low)).clamp(0.0, 1.0)).collect()))
    }

    /// The image and its reductions, each blurred and half as fine along both axes as the one before. The paper
    /// uses 4 levels. They keep their seconds and hertz, so one [`Curve`](super::Curve) fits them all.
    ///
    /// # Errors
    /// If `levels` is 0, or so many that the last would have under two bins or two frames.
    pub fn pyramid(&self, levels: usize) -> Result<Vec<Self>> {
        let most = 1 + (self.bin_count.min(self.frame_count()) - 1).max(1).ilog2() as usize;
        check_count("levels", levels, 1..=most)?;
        let mut pyramid = vec![self.clone()];
        for level in 1..levels {
            let mut halved = pyramid[level - 1].filter_bins(&HALVING_TAPS, 2).filter_frames(&HALVING_TAPS, 2);
            halved.values.iter_mut().for_each(|value| *value = value.clamp(0.0, 1.0));
            pyramid.push(halved);
        }
        Ok(pyramid)
    }

    /// Runs an odd number of `taps` along frequency, with the end bins repeated, and keeps every `step`th bin.
    pub(super) fn filter_bins(&self, taps: &[f32], step: usize) -> Self {
        let (values, bin_count) =
            (blur_along_rows(&self.values, self.bin_count, taps, step), self.bin_count.div_ceil(step));
        Self { values, bin_count, bin_hz: step as f64 * self.bin_hz, ..*self }
    }

    /// As [`Self::filter_bins`], along time.
    pub(super) fn filter_frames(&self, taps: &[f32], step: usize) -> Self {
        let values = blur_across_rows(&self.values, self.bin_count, taps, step);
        Self { values, grid: Grid { frame_rate_hz: self.frame_rate_hz() / step as f64, ..self.grid }, ..*self }
    }
}

/// Three deviations of a Gaussian on each side, summing to 1.
pub(super) fn gaussian_taps(deviation: f64) -> Vec<f32> {
    blur::gaussian_taps(deviation, (3.0 * deviation).ceil() as usize)
}
