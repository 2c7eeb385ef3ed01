//! The methods of the four companion papers. Run with `--nocapture` to see the measured figures.

mod bad_input;
mod envelope;
mod herrera_bonada;
mod hough;
mod real;
mod ridges;
mod stability;
mod trackers;
mod ventura;

use vibrato_dsp::signal::{PitchTrack, Track, Unit};

use crate::common;

fn contour(frame_rate_hz: f64, duration_s: f64, pitch_hz: impl Fn(f64) -> f64) -> PitchTrack {
    let frames = common::sampled(frame_rate_hz, duration_s, pitch_hz).into_iter().map(Some);
    PitchTrack::new(frames.collect(), frame_rate_hz, 0.0).unwrap()
}

fn track<U: Unit>(frame_rate_hz: f64, duration_s: f64, value: impl Fn(f64) -> f64) -> Track<U> {
    Track::new(common::sampled(frame_rate_hz, duration_s, value), frame_rate_hz, 0.0).unwrap()
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    values.iter().sum::<f64>() / values.len() as f64
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}
