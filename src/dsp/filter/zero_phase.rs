//! Forward and backward filtering with clean ends.

use super::SosFilter;
use super::extend::continuation;
use super::filterable::Filterable;
use crate::error::Result;

/// Fewer values lie on a line, which leaves nothing to filter.
pub(super) const MIN_LEN: usize = 3;
/// The predictor's taps to one period of the band's upper edge.
const TAPS_PER_PERIOD: f64 = 16.0;
/// Ringing is followed down to e⁻¹², and the pass back shrinks what is cut off by as much again.
const RING_NEPERS: f64 = 12.0;
const MAX_RING_LEN: usize = 1 << 21;

impl SosFilter {
    /// Filters forward and backward, which doubles the gain in decibels and leaves no delay.
    ///
    /// Each end is continued by linear prediction, so a vibrato keeps its shape up to the first and last frame.
    /// A constant or a ramp comes through a low-pass or band-stop filter unchanged, as after
    /// [`with_unit_dc_gain`](Self::with_unit_dc_gain), and the other kinds remove it wholly.
    ///
    /// # Errors
    /// If the input has fewer than 3 values or is not finite, or has a rate other than the filter's.
    pub fn filtfilt<T: Filterable + ?Sized>(&self, input: &T) -> Result<T::Output> {
        let (values, _) = self.values_of(input, MIN_LEN)?;
        input.wrap(filtfilt(self, values), 1)
    }
}

/// `values` holds at least [`MIN_LEN`].
pub(super) fn filtfilt(filter: &SosFilter, mut values: Vec<f64>) -> Vec<f64> {
    let len = values.len();
    let line = fitted_line(&values);
    values.iter_mut().enumerate().for_each(|(index, value)| *value -= line(index));

    let radius = filter.poles.iter().map(|pole| pole.norm()).fold(0.0, f64::max);
    let ring_len = ((RING_NEPERS / (1.0 - radius)) as usize + filter.poles.len()).min(MAX_RING_LEN);
    let stride = (filter.sample_rate_hz / (TAPS_PER_PERIOD * filter.band.upper_hz)) as usize;
    let mut before = continuation(values.iter().copied(), stride, ring_len);
    let mut after = continuation(values.iter().rev().copied(), stride, ring_len);
    before.reverse();
    after.resize(after.len() + ring_len, after[after.len() - 1]);

    // Both continuations end on a constant, for which the filter's state is known.
    let mut stream = filter.clone().with_unit_dc_gain().stream();
    stream.settle_unchecked(before[0]);
    for part in [&mut before, &mut values, &mut after] {
        stream.run(part);
    }
    stream.settle_unchecked(after[after.len() - 1]);
    for part in [&mut after, &mut values] {
        part.reverse();
        stream.run(part);
    }
    values.reverse();

    if filter.band.passes_dc() {
        (0..len).for_each(|index| values[index] += line(index));
    }
    values
}

/// The least-squares line, by index.
fn fitted_line(values: &[f64]) -> impl Fn(usize) -> f64 + use<> {
    let (len, first) = (values.len() as f64, values[0]);
    let middle = 0.5 * (len - 1.0);
    let (sum, moment) = values.iter().enumerate().fold((0.0, 0.0), |(sum, moment), (index, value)| {
        (sum + (value - first), moment + (index as f64 - middle) * (value - first))
    });
    let (mean, slope) = (first + sum / len, 12.0 * moment / (len * (len * len - 1.0)));
    move |index| mean + slope * (index as f64 - middle)
}
