//! The curves of a known vibrato, for the steps' own tests.

use std::f64::consts::TAU;

use super::VibratoCurves;
use crate::signal::Track;

/// The phase at each of 400 frames, of a vibrato with 40 frames to a cycle.
pub fn phases_rad() -> Vec<f64> {
    (0..400).map(|frame| TAU * f64::from(frame) / 40.0 + 0.3).collect()
}

/// That vibrato at 5 Hz and ±50 cents, about 440 Hz.
pub fn curves() -> VibratoCurves {
    let hertz = |hz: f64| Track::new(vec![hz; 400], 200.0, 0.0).unwrap();
    let extent = Track::new(vec![50.0; 400], 200.0, 0.0).unwrap();
    let wave_hz = phases_rad().into_iter().map(|rad| 440.0 * (50.0 / 1200.0 * rad.cos()).exp2());
    let wave = Track::new(wave_hz.collect(), 200.0, 0.0).unwrap();
    VibratoCurves { wave, centre: hertz(440.0), rate: hertz(5.0), extent, phase_rad: phases_rad() }
}
