//! Finding a peak, also between samples.

use std::ops::Range;

/// The index of the first largest value; 0 if there are none.
pub(crate) fn argmax<T: PartialOrd + Copy>(values: &[T]) -> usize {
    argmax_by(0..values.len(), |index| values[index])
}

/// The first of `indices` with the largest `height`; their start if there are none.
pub(crate) fn argmax_by<T: PartialOrd>(indices: Range<usize>, height: impl Fn(usize) -> T) -> usize {
    let heights = indices.clone().map(|index| (index, height(index)));
    heights.reduce(|best, next| if next.1 > best.1 { next } else { best }).map_or(indices.start, |best| best.0)
}

/// The vertex of the parabola through three evenly spaced values: its offset from the middle one, kept
/// within ±1, and its height. It serves troughs as well as peaks.
pub(crate) fn parabola_vertex(before: f64, middle: f64, after: f64) -> (f64, f64) {
    let (slope, curvature) = (0.5 * (after - before), before - 2.0 * middle + after);
    let offset = if curvature == 0.0 { 0.0 } else { (-slope / curvature).clamp(-1.0, 1.0) };
    (offset, middle + offset * (slope + 0.5 * curvature * offset))
}

/// The fractional index and the height of the extremum at `index`. One at either end stays there.
pub(crate) fn refine_peak<T: Copy + Into<f64>>(values: &[T], index: usize) -> (f64, f64) {
    if index == 0 || index + 1 >= values.len() {
        return (index as f64, values[index].into());
    }
    let (offset, height) = parabola_vertex(values[index - 1].into(), values[index].into(), values[index + 1].into());
    (index as f64 + offset, height)
}

/// The indices at which the values start or stop rising: minima and maxima by turns.
pub(crate) fn turning_points<T: PartialOrd + Copy>(values: &[T]) -> impl Iterator<Item = usize> {
    (1..values.len().saturating_sub(1)).filter(|&at| (values[at] > values[at - 1]) != (values[at + 1] > values[at]))
}

/// The indices of the values that stand above the one before and not under the one after.
pub(crate) fn local_maxima<T: PartialOrd + Copy>(values: &[T]) -> impl Iterator<Item = usize> {
    turning_points(values).filter(|&at| values[at] > values[at - 1])
}

/// The fractional bin of the sinusoid that peaks at `bin` in the magnitudes of a Hann window without zero padding.
///
/// Unlike a parabola, this is exact for one steady sinusoid. `bin` must have two neighbours and not be zero.
pub(crate) fn hann_peak_bin(magnitudes: &[f64], bin: usize) -> f64 {
    let (before, middle, after) = (magnitudes[bin - 1], magnitudes[bin], magnitudes[bin + 1]);
    bin as f64 + 2.0 * (after - before) / (before + 2.0 * middle + after)
}
