//! Lowering a sample rate by a whole factor.

use super::filterable::{Filterable, checked_values};
use super::{Ellip, FilterSpec, zero_phase};
use crate::error::{Result, check_count};

const MAX_FACTOR: usize = 10_000;

/// Keeps every `factor`th value, from the first on, after a zero-phase low-pass filter.
///
/// A constant stays exact, and all up to 0.8 of the new Nyquist frequency within 0.002 dB. What would alias is
/// 100 dB down. A track keeps its start and gets the lower frame rate.
///
/// # Errors
/// If the factor is 0 or above 10,000, or the input is not finite or, for a factor above 1, has fewer than 3 values.
///
/// ```
/// use vibrato_dsp::dsp::decimate;
/// use vibrato_dsp::signal::{Hertz, Track};
/// let slower = decimate(&Track::<Hertz>::new(vec![440.0; 100], 200.0, 0.0)?, 4)?;
/// assert_eq!((slower.values(), slower.frame_rate_hz()), (&[440.0; 25][..], 50.0));
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
pub fn decimate<T: Filterable + ?Sized>(input: &T, factor: usize) -> Result<T::Output> {
    if check_count("factor", factor, 1..=MAX_FACTOR)? == 1 {
        return input.wrap(checked_values(input.view(), 1)?, 1);
    }
    // In units of the new sample rate.
    let spec = FilterSpec::lowpass(0.4, 0.5)?.with_ripple_db(0.001)?.with_attenuation_db(50.0)?;
    let filter = Ellip::meeting(&spec, factor as f64)?.design(factor as f64)?;
    let smooth = zero_phase::filtfilt(&filter, checked_values(input.view(), zero_phase::MIN_LEN)?);
    input.wrap(smooth.iter().copied().step_by(factor).collect(), factor)
}
