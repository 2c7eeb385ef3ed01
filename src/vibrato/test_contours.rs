//! Known contours about 440 Hz, with 200 frames a second, and their sounds, for the steps' own tests.

use std::ops::Range;

use super::{DEFAULT_RATE_RANGE_HZ, Vibrato};
use crate::pitch::demodulation::test_sounds::sine;
use crate::pitch::demodulation::{FRAME_LEN, FRAME_RATE_HZ, WORK_RATE_HZ};
use crate::signal::{PitchTrack, cents_to_ratio};

/// Each value, so many times over.
pub fn steps(counts_and_values: &[(usize, f64)]) -> Vec<f64> {
    counts_and_values.iter().flat_map(|&(count, value)| vec![value; count]).collect()
}

pub fn stepped_contour(counts_and_hz: &[(usize, f64)]) -> PitchTrack {
    PitchTrack::new(steps(counts_and_hz).into_iter().map(Some).collect(), FRAME_RATE_HZ, 0.0).unwrap()
}

/// `cents` is a function of the seconds.
pub fn contour(frame_count: usize, cents: &dyn Fn(f64) -> f64) -> PitchTrack {
    let hz = |frame: usize| Some(440.0 * cents_to_ratio(cents(frame as f64 / FRAME_RATE_HZ)));
    PitchTrack::new((0..frame_count).map(hz).collect(), FRAME_RATE_HZ, 0.0).unwrap()
}

/// Ten harmonics of that contour, with the amplitudes 1/k, at the working rate.
pub fn sound(frame_count: usize, cents: &dyn Fn(f64) -> f64) -> Vec<f64> {
    let mut cycles = 0.0;
    let sample = |index: usize| {
        cycles += 440.0 * cents_to_ratio(cents(index as f64 / WORK_RATE_HZ)) / WORK_RATE_HZ;
        (1..=10).map(f64::from).map(|k| sine(k * cycles) / k).sum()
    };
    (0..frame_count * FRAME_LEN).map(sample).collect()
}

pub fn measured(pitch: &PitchTrack, frames: Range<usize>) -> Vibrato {
    Vibrato::measure(pitch, frames, [0, 0], None, &DEFAULT_RATE_RANGE_HZ).unwrap()
}

/// A sinusoidal vibrato in some frames.
pub fn vibrato(frames: Range<usize>, rate_hz: f64, extent_cents: f64) -> Vibrato {
    measured(&contour(frames.end, &|t| extent_cents * sine(rate_hz * t)), frames)
}
