//! Weighted means of neighbours, with the first and the last value held past the ends.
//!
//! Each takes an odd number of taps, and centres them. For a contour, whose ends must keep their slope, see
//! [`smooth`](super::smooth).

use super::curve::smooth_step;
use super::simd::{Lane, vectorized};
use crate::signal::Sample;

/// A Gaussian from `reach` before its middle to as far after it, summing to 1.
pub(crate) fn gaussian_taps<T: Sample>(deviation: f64, reach: usize) -> Vec<T> {
    let weights = (0..=2 * reach).map(|tap| (-0.5 * ((tap as f64 - reach as f64) / deviation).powi(2)).exp());
    let total: f64 = weights.clone().sum();
    weights.map(|weight| T::from_f64(weight / total)).collect()
}

/// A Hann window that ends `reach` to either side, summing to 1.
pub(crate) fn hann_taps(reach: f64) -> Vec<f32> {
    let offsets = -(reach as isize)..=reach as isize;
    let weights = offsets.map(|offset| smooth_step(1.0 - offset.abs() as f64 / reach) as f32);
    let total: f32 = weights.clone().sum();
    weights.map(|weight| weight / total).collect()
}

/// Blurs each row of a table whose rows have `width` values, and keeps every `step`th value of it.
pub(crate) fn blur_along_rows<T: Lane>(values: &[T], width: usize, taps: &[T], step: usize) -> Vec<T> {
    let reach = taps.len() / 2;
    let (mut padded, mut sums) = (vec![T::default(); width + 2 * reach], vec![T::default(); width]);
    let mut blurred = Vec::with_capacity(values.len() / width * width.div_ceil(step));
    for row in values.chunks_exact(width) {
        padded[..reach].fill(row[0]);
        padded[reach..reach + width].copy_from_slice(row);
        padded[reach + width..].fill(row[width - 1]);
        weighted_sum(&mut sums, taps, |tap| &padded[tap..]);
        blurred.extend(sums.iter().step_by(step));
    }
    blurred
}

/// Blurs each column of a table whose rows have `width` values, and keeps every `step`th row.
pub(crate) fn blur_across_rows<T: Lane>(values: &[T], width: usize, taps: &[T], step: usize) -> Vec<T> {
    let len = values.len() / width;
    let mut blurred = vec![T::default(); len.div_ceil(step) * width];
    for (index, sums) in blurred.chunks_exact_mut(width).enumerate() {
        let row = |tap: usize| (index * step + tap).saturating_sub(taps.len() / 2).min(len - 1);
        weighted_sum(sums, taps, |tap| &values[row(tap) * width..]);
    }
    blurred
}

fn weighted_sum<'a, T: Lane + 'a>(sums: &mut [T], taps: &[T], source: impl Fn(usize) -> &'a [T]) {
    sums.fill(T::default());
    vectorized(
        #[inline(always)]
        || {
            for (tap, &weight) in taps.iter().enumerate() {
                sums.iter_mut().zip(source(tap)).for_each(|(sum, &value)| *sum = *sum + weight * value);
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gaussian_damps_a_sinusoid_by_its_transform() {
        let wave: Vec<f64> = (0..200).map(|index| (0.4 * f64::from(index)).sin()).collect();
        let (taps, gain) = (gaussian_taps(3.0, 24), (-0.5 * (0.4 * 3.0_f64).powi(2)).exp());
        for blurred in [blur_along_rows(&wave, 200, &taps, 1), blur_across_rows(&wave, 1, &taps, 1)] {
            assert!((24..176).all(|index| (blurred[index] - gain * wave[index]).abs() < 1e-12));
        }
    }

    #[test]
    fn the_ends_are_held_and_a_step_starts_at_the_first() {
        let (table, taps) = ([0.0, 4.0, 8.0, 16.0, 20.0, 24.0, 0.0, 0.0, 4.0], [0.25, 0.5, 0.25]);
        assert_eq!(blur_along_rows(&table, 3, &taps, 2), [1.0, 7.0, 17.0, 23.0, 0.0, 3.0]);
        assert_eq!(blur_across_rows(&table, 3, &taps, 2), [4.0, 8.0, 12.0, 4.0, 5.0, 9.0]);
    }

    #[test]
    fn the_shortest_hann_window_is_a_quarter_a_half_and_a_quarter() {
        assert_eq!(hann_taps(2.0), [0.0, 0.25, 0.5, 0.25, 0.0]);
    }
}
