//! A table with a row for each frame and a column for each harmonic.

use std::ops::{Index, IndexMut};

use crate::dsp::blur::{blur_across_rows, hann_taps};

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Rows<T> {
    values: Vec<T>,
    width: usize,
}

impl<T: Copy + Default> Rows<T> {
    /// `width` is at least 1.
    pub fn zeros(len: usize, width: usize) -> Self {
        Self { values: vec![T::default(); len * width], width }
    }

    pub fn from_fn(len: usize, width: usize, mut fill: impl FnMut(usize, &mut [T])) -> Self {
        let mut rows = Self::zeros(len, width);
        rows.values.chunks_exact_mut(width).enumerate().for_each(|(index, row)| fill(index, row));
        rows
    }

    pub fn map<U>(&self, change: impl Fn(T) -> U) -> Rows<U> {
        Rows { values: self.values.iter().map(|&value| change(value)).collect(), width: self.width }
    }

    pub fn len(&self) -> usize {
        self.values.len() / self.width
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// The nearest row that exists.
    pub fn near(&self, index: isize) -> &[T] {
        &self[index.clamp(0, self.len() as isize - 1) as usize]
    }
}

impl Rows<f32> {
    /// Each column's mean under a Hann window that ends `reach` rows to either side.
    pub fn blurred(&self, reach: f64) -> Self {
        Self { values: blur_across_rows(&self.values, self.width, &hann_taps(reach), 1), width: self.width }
    }
}

impl<T> Index<usize> for Rows<T> {
    type Output = [T];
    fn index(&self, index: usize) -> &[T] {
        &self.values[index * self.width..][..self.width]
    }
}

impl<T> IndexMut<usize> for Rows<T> {
    fn index_mut(&mut self, index: usize) -> &mut [T] {
        &mut self.values[index * self.width..][..self.width]
    }
}

/// Adds `factor` times `values` to `sums`, over the shorter one's length.
#[inline(always)]
pub(super) fn add_scaled(sums: &mut [f32], values: &[f32], factor: f32) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}
