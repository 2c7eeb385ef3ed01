//! A grey time–frequency image, and reading it along a curve.

use std::f64::consts::TAU;
use std::fmt;
use std::ops::Range;
use std::slice::ChunksExact;

use num_complex::Complex;

use super::Curve;
use crate::dsp::Spectrogram;
use crate::error::{Error, Result, check_band, check_count, check_values};
use crate::signal::Grid;
use crate::signal::limits::{MAX_IMAGE_CELLS, MAX_SAMPLE_RATE_HZ};

/// Brightness from 0 to 1, at evenly spaced times and frequencies.
///
/// ```
/// use vibrato_dsp::hough::{Curve, Image};
/// // Two seconds of 101 bins from 0 to 1000 Hz, lit at 500 Hz for the first second.
/// let values: Vec<f64> = (0..200 * 101).map(|cell| f64::from(cell % 101 == 50 && cell / 101 < 100)).collect();
/// let image = Image::new(&values, 101, 0.0..1000.0, 100.0, 0.0)?;
/// let line = Curve::new(0.0, 0.0, 0.0, 500.0)?;
/// assert_eq!(image.integral_s(line), 1.0);
/// assert_eq!(image.accumulate_s(line)[49], 0.5);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Image {
    /// Frame after frame. Inside this module they may also be contrasts, which have a sign.
    pub(super) values: Vec<f32>,
    pub(super) bin_count: usize,
    pub(super) lowest_hz: f64,
    pub(super) bin_hz: f64,
    pub(super) grid: Grid,
}

impl Image {
    /// An image of `values`, frame after frame, scaled so that the least is 0 and the greatest 1.
    ///
    /// `band_hz` runs from the centre of a frame's first bin to that of its last. `start_s` is the first frame's time.
    ///
    /// # Errors
    /// If there are under two bins or no frame, the last frame is not whole, a value or an axis is out of range, the
    /// bins are under 0.001 Hz apart, or there are more values than [`MAX_IMAGE_CELLS`].
    pub fn new(
        values: &[f64],
        bin_count: usize,
        band_hz: Range<f64>,
        frame_rate_hz: f64,
        start_s: f64,
    ) -> Result<Self> {
        check_count("bin_count", bin_count, 2..=MAX_IMAGE_CELLS)?;
        check_cells(values.len() as f64)?;
        check_values("the image", values, bin_count)?;
        if !values.len().is_multiple_of(bin_count) {
            let expected = format!("a multiple of the {bin_count} bins");
            return Err(Error::invalid("the number of values", values.len() as f64, expected));
        }
        check_band("band_hz", &band_hz, 0.0..=MAX_SAMPLE_RATE_HZ)?;
        let bin_hz = (band_hz.end - band_hz.start) / (bin_count - 1) as f64;
        if bin_hz < 1e-3 {
            return Err(Error::invalid("the step between bins", bin_hz, "at least 0.001 Hz"));
        }
        let grid = Grid::new(frame_rate_hz, start_s)?;
        let least = values.iter().copied().fold(f64::INFINITY, f64::min);
        let span = values.iter().map(|value| value - least).fold(f64::MIN_POSITIVE, f64::max);
        let values = values.iter().map(|value| ((value - least) / span) as f32).collect();
        Ok(Self { values, bin_count, lowest_hz: band_hz.start, bin_hz, grid })
    }

    /// The magnitudes of a spectrogram within a band, as the paper takes them.
    ///
    /// # Errors
    /// If the band is out of order, passes half the sample rate or holds under two bins; or as [`new`](Self::new).
    pub fn from_spectrogram(spectrogram: &Spectrogram, band_hz: Range<f64>) -> Result<Self> {
        let bins = spectrogram.bins_within(band_hz)?;
        check_count("the number of bins in the band", bins.len(), 2..=MAX_IMAGE_CELLS)?;
        check_cells(bins.len() as f64 * spectrogram.frame_count() as f64)?;
        let cells = spectrogram.frames().flat_map(|frame| &frame[bins.clone()]);
        // Keeps the magnitudes of any audio within the limits.
        let scale = (spectrogram.stft().window_len() as f64).recip();
        let values: Vec<f64> = cells.map(|cell| scale * cell.norm_sqr().sqrt()).collect();
        let band_hz = spectrogram.frequency_hz(bins.start)..spectrogram.frequency_hz(bins.end - 1);
        Self::new(&values, bins.len(), band_hz, spectrogram.frame_rate_hz(), spectrogram.time_s(0))
    }

    /// The number of frames, at least 1.
    pub fn frame_count(&self) -> usize {
        self.values.len() / self.bin_count
    }

    /// The bins in a frame.
    pub fn bin_count(&self) -> usize {
        self.bin_count
    }

    /// Frames a second.
    pub fn frame_rate_hz(&self) -> f64 {
        self.grid.frame_rate_hz
    }

    /// The step from one bin to the next.
    pub fn bin_width_hz(&self) -> f64 {
        self.bin_hz
    }

    /// The centre of a frame.
    pub fn time_s(&self, frame: usize) -> f64 {
        self.grid.time_s(frame as f64)
    }

    /// The centre of a bin.
    pub fn frequency_hz(&self, bin: usize) -> f64 {
        self.lowest_hz + bin as f64 * self.bin_hz
    }

    /// Every frame in turn, each from its lowest bin up.
    pub fn frames(&self) -> ChunksExact<'_, f32> {
        self.values.chunks_exact(self.bin_count)
    }

    /// One bin of the transform (equation 6): the integral over time of the brightness along a curve.
    ///
    /// Brightness is interpolated between bins, and is 0 outside the image.
    pub fn integral_s(&self, curve: Curve) -> f64 {
        self.brightness_along(curve).sum::<f64>() / self.frame_rate_hz()
    }

    /// The time accumulator (equation 9): the integral up to each frame. It climbs while a ridge follows the curve.
    pub fn accumulate_s(&self, curve: Curve) -> Vec<f64> {
        let running = self.brightness_along(curve).scan(0.0, |sum, brightness| {
            *sum += brightness;
            Some(*sum / self.frame_rate_hz())
        });
        running.collect()
    }

    fn brightness_along(&self, curve: Curve) -> impl Iterator<Item = f64> {
        self.trace(curve, 0..self.frame_count(), 1).map(|(frame, position)| read_linear(frame, position))
    }

    /// The values along a curve. Unlike straight interpolation, it does not favour the bins' centres.
    pub(super) fn smoothly_along(
        &self,
        curve: Curve,
        frames: Range<usize>,
        stride: usize,
    ) -> impl Iterator<Item = f64> {
        self.trace(curve, frames, stride).map(|(frame, position)| read_smooth(frame, position))
    }

    pub(super) fn mean_along(&self, curve: Curve, frames: &Range<usize>) -> f64 {
        self.smoothly_along(curve, frames.clone(), 1).sum::<f64>() / frames.len() as f64
    }

    /// Every `stride`th of `frames`, and the fractional bin at which the curve crosses it.
    pub(super) fn trace(
        &self,
        curve: Curve,
        frames: Range<usize>,
        stride: usize,
    ) -> impl Iterator<Item = (&[f32], f64)> {
        let centre = (curve.centre_hz - self.lowest_hz) / self.bin_hz;
        // A turning phasor costs a tenth of a sine.
        let rotation = Complex::cis(TAU * curve.rate_hz * stride as f64 / self.frame_rate_hz());
        let mut swing = Complex::from_polar(curve.extent_hz / self.bin_hz, curve.angle_rad(self.time_s(frames.start)));
        frames.step_by(stride).map(move |frame| {
            let position = centre + swing.im;
            swing *= rotation;
            (&self.values[frame * self.bin_count..][..self.bin_count], position)
        })
    }

    pub(super) fn middle_s(&self, frames: &Range<usize>) -> f64 {
        0.5 * (self.time_s(frames.start) + self.time_s(frames.end - 1))
    }

    /// The same axes with other values.
    pub(super) fn with_values(&self, values: Vec<f32>) -> Self {
        Self { values, ..*self }
    }
}

pub(super) fn check_cells(size: f64) -> Result<()> {
    if size > MAX_IMAGE_CELLS as f64 {
        return Err(Error::TooLarge { what: "the number of cells in the image", size, limit: MAX_IMAGE_CELLS as f64 });
    }
    Ok(())
}

#[inline]
pub(super) fn read_linear(frame: &[f32], position: f64) -> f64 {
    if !(0.0..=(frame.len() - 1) as f64).contains(&position) {
        return 0.0;
    }
    let bin = position as u32;
    let (here, next) = (frame[bin as usize], frame.get(bin as usize + 1).copied().unwrap_or(0.0));
    f64::from(here) + (position - f64::from(bin)) * f64::from(next - here)
}

/// A quadratic B-spline.
#[inline]
fn read_smooth(frame: &[f32], position: f64) -> f64 {
    let first = (position - 0.5) as u32;
    match frame.get(first as usize..) {
        Some(&[before, middle, after, ..]) if position >= 0.5 => {
            let share = position - 0.5 - f64::from(first);
            let [before, middle, after] = [before, middle, after].map(f64::from);
            0.5 * (before + middle) + share * (middle - before + 0.5 * share * (before - 2.0 * middle + after))
        }
        _ => 0.0,
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Image")
            .field("frame_count", &self.frame_count())
            .field("frame_rate_hz", &self.frame_rate_hz())
            .field("band_hz", &(self.lowest_hz..self.frequency_hz(self.bin_count - 1)))
            .field("bin_count", &self.bin_count)
            .finish_non_exhaustive()
    }
}
