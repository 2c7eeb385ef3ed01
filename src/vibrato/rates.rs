//! The range of rates that count as vibrato.

use std::ops::Range;

use crate::error::{Error, Result, check_band};

/// Chosen: the rates of singers and players, with room on both sides.
pub(crate) const DEFAULT_RATE_RANGE_HZ: Range<f64> = 3.0..10.0;
/// Chosen: half as many again as Nyquist's two.
const MIN_FRAMES_PER_CYCLE: f64 = 3.0;
/// Chosen: singers and players reach this rate, so a contour that cannot show it would lose ordinary vibratos.
const FASTEST_USUAL_HZ: f64 = 8.0;

pub(crate) fn check_rate_range(rate_range_hz: Range<f64>) -> Result<Range<f64>> {
    check_band("rate_range_hz", &rate_range_hz, 1.0..=20.0).map(|()| rate_range_hz)
}

/// The part of a range that a contour's frame rate can show. It may lose only rates above the usual ones.
pub(crate) fn usable_rates_hz(rate_range_hz: &Range<f64>, frame_rate_hz: f64) -> Result<Range<f64>> {
    let needed_hz = FASTEST_USUAL_HZ.clamp(rate_range_hz.start, rate_range_hz.end);
    let least_hz = MIN_FRAMES_PER_CYCLE * needed_hz;
    if frame_rate_hz <= least_hz {
        let expected = format!("above {least_hz} to show a vibrato of {needed_hz} Hz; or look for slower rates only");
        return Err(Error::invalid("frame_rate_hz", frame_rate_hz, expected));
    }
    Ok(rate_range_hz.start..rate_range_hz.end.min(frame_rate_hz / MIN_FRAMES_PER_CYCLE))
}
