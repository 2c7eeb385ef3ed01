//! The running median.

use super::filterable::{Filterable, checked_values};
use crate::error::{Error, Result, check_count};

const MAX_WIDTH: usize = 10_001;

/// The median of each `width` neighbours, which removes spikes up to half that wide and keeps steps and ramps.
///
/// Nothing is padded: toward the ends the window narrows about its centre, and the first and last values follow
/// Tukey's end-point rule, so a spike is removed there too. The dissertation uses a width of 3.
///
/// # Errors
/// If the width is even or above 10,001, or the input is shorter than the width or not finite.
///
/// ```
/// use vibrato_dsp::dsp::median_filter;
/// let smooth = median_filter(&[440.0, 441.0, 884.0, 443.0, 444.0, 445.0], 3)?;
/// assert_eq!(smooth, [440.0, 441.0, 443.0, 444.0, 444.0, 444.0]);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
pub fn median_filter<T: Filterable + ?Sized>(input: &T, width: usize) -> Result<T::Output> {
    if check_count("width", width, 1..=MAX_WIDTH)?.is_multiple_of(2) {
        return Err(Error::invalid("width", width as f64, "odd"));
    }
    let values = checked_values(input.view(), width)?;
    let last = values.len() - 1;
    let (mut sorted, mut window) = (Vec::with_capacity(width + 2), 0..0);
    let place = |sorted: &[f64], value: f64| sorted.partition_point(|&other| other < value);
    let median_at = |index: usize| {
        let reach = (width / 2).min(index).min(last - index);
        for &entering in &values[window.end..=index + reach] {
            sorted.insert(place(&sorted, entering), entering);
        }
        for &leaving in &values[window.start..index - reach] {
            sorted.remove(place(&sorted, leaving));
        }
        window = index - reach..index + reach + 1;
        sorted[reach]
    };
    let mut medians: Vec<f64> = (0..=last).map(median_at).collect();
    if width > 1 && last > 2 {
        for (end, next, third) in [(0, 1, 2), (last, last - 1, last - 2)] {
            let (near, far) = (medians[next], 3.0 * medians[next] - 2.0 * medians[third]);
            medians[end] = medians[end].clamp(near.min(far), near.max(far));
        }
    }
    input.wrap(medians, 1)
}
