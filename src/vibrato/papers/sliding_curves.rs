//! The dissertation's rate and extent, in the form that the default method gives them.

use std::f64::consts::{FRAC_PI_2, LN_2, TAU};
use std::ops::Range;

use super::SlidingLpc;
use super::sliding_lpc::DISSERTATION_WINDOW_LEN;
use crate::dsp::lstsq;
use crate::dsp::spline::cubic_through;
use crate::error::{Error, Result, check_range};
use crate::signal::limits::{MAX_MATRIX_CELLS, MAX_PITCH_HZ, MIN_PITCH_HZ};
use crate::signal::{Grid, Hertz, Track};
use crate::vibrato::VibratoCurves;

/// The window's length and the extent's formula hold only at this rate.
const FRAME_RATE_HZ: f64 = 22_050.0 / 274.0;
/// A wave this near to that rate is taken as it is.
const FRAME_RATE_TOLERANCE: f64 = 0.01;

/// The wave must have [`min_sliding_len`] frames.
pub(crate) fn sliding_curves(wave: &Track<Hertz>, rates_hz: &Range<f64>) -> Result<VibratoCurves> {
    for &frequency_hz in wave.values() {
        check_range("frequency_hz", frequency_hz, MIN_PITCH_HZ..=MAX_PITCH_HZ)?;
    }
    let wave = at_dissertation_rate(wave)?;
    let rate = SlidingLpc::dissertation_rate().analyze(&wave)?.peak_frequencies(rates_hz.clone())?;
    let extent_hz = SlidingLpc::dissertation_extent().analyze(&wave)?.peak_amplitudes(rates_hz.clone())?;
    let (centre_hz, grid) = (wave.mean(), rate.grid());
    // A swing of ±c cents spans 2·centre·sinh(c·ln 2/1200) hertz.
    let extent = extent_hz.values().iter().map(|hz| 1200.0 / LN_2 * (hz / centre_hz).asinh()).collect();
    Ok(VibratoCurves {
        wave: Track::on_grid(wave.values()[DISSERTATION_WINDOW_LEN / 2..][..rate.len()].to_vec(), grid),
        centre: Track::on_grid(vec![centre_hz; rate.len()], grid),
        extent: Track::on_grid(extent, grid),
        phase_rad: phases_rad(&wave, &rate),
        rate,
    })
}

/// The wave's frames to one of the dissertation's.
fn resampling_step(frame_rate_hz: f64) -> f64 {
    Some(frame_rate_hz / FRAME_RATE_HZ).filter(|step| (step - 1.0).abs() > FRAME_RATE_TOLERANCE).unwrap_or(1.0)
}

/// The fewest frames that fill one window, and that a cubic needs.
pub(crate) fn min_sliding_len(frame_rate_hz: f64) -> usize {
    ((DISSERTATION_WINDOW_LEN - 1) as f64 * resampling_step(frame_rate_hz)).ceil().max(3.0) as usize + 1
}

/// Interpolates by the cubic through the four nearest frames.
fn at_dissertation_rate(wave: &Track<Hertz>) -> Result<Track<Hertz>> {
    let step = resampling_step(wave.frame_rate_hz());
    if step == 1.0 {
        return Ok(wave.clone());
    }
    let size = ((wave.len() - 1) as f64 / step).floor() + 1.0;
    if size > MAX_MATRIX_CELLS as f64 {
        return Err(Error::TooLarge { what: "the resampled wave's length", size, limit: MAX_MATRIX_CELLS as f64 });
    }
    let value = |frame: usize| {
        let first = ((frame as f64 * step) as usize).saturating_sub(1).min(wave.len() - 4);
        let near = std::array::from_fn(|index| wave.values()[first + index]);
        cubic_through(near, frame as f64 * step - (first + 1) as f64).clamp(MIN_PITCH_HZ, MAX_PITCH_HZ)
    };
    Ok(Track::on_grid((0..size as usize).map(value).collect(), Grid { frame_rate_hz: FRAME_RATE_HZ, ..wave.grid() }))
}

/// The dissertation reads no phase, so each window is fitted with a sinusoid of its own rate.
fn phases_rad(wave: &Track<Hertz>, rate: &Track<Hertz>) -> Vec<f64> {
    let mut expected_rad = 0.0;
    let phase_rad = |(window, rate_hz): (&[f64], &f64)| {
        let step_rad = TAU * rate_hz / wave.frame_rate_hz();
        let entry = |row: usize, column: usize| match column {
            2 => 1.0,
            _ => (step_rad * (row as f64 - (window.len() / 2) as f64) + FRAC_PI_2 * column as f64).cos(),
        };
        let weights = lstsq::solve(window, 3, entry).coefficients;
        let wrapped_rad = weights[1].atan2(weights[0]);
        let phase_rad = wrapped_rad + TAU * ((expected_rad - wrapped_rad) / TAU).round();
        expected_rad = phase_rad + step_rad;
        phase_rad
    };
    wave.values().windows(DISSERTATION_WINDOW_LEN).zip(rate.values()).map(phase_rad).collect()
}
