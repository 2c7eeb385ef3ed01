//! A contour as its turning points and the swings between them.

use super::weights::stretch::RIPPLE_SHARE;
use crate::dsp::peak::{refine_peak, turning_points};

/// From one turning point of the contour to the next. The first and the last start and end with the contour instead.
#[derive(Debug, Clone, Copy)]
pub(super) struct Swing {
    /// In fractional frames.
    pub start: f64,
    pub end: f64,
    pub size_cents: f64,
}

impl Swing {
    pub fn frames(self) -> f64 {
        (self.end - self.start).max(1e-3)
    }
}

/// The swings of at least two frames. Ripples are left out where that leaves a swing under `longest_frames`.
pub(super) fn find_swings(cents: &[f64], longest_frames: f64) -> Vec<Swing> {
    let points = turning_points(cents).chain([cents.len() - 1]).map(|frame| refine_peak(cents, frame));
    let mut swings: Vec<Swing> = Vec::new();
    let mut previous = (0.0, cents[0]);
    for point in points {
        swings.push(Swing { start: previous.0, end: point.0, size_cents: (point.1 - previous.1).abs() + 1e-9 });
        previous = point;
        while let [.., before, back, after] = swings[..]
            && back.size_cents < RIPPLE_SHARE * before.size_cents.min(after.size_cents)
            && after.end - before.start < longest_frames
        {
            swings.truncate(swings.len() - 3);
            let size_cents = before.size_cents - back.size_cents + after.size_cents;
            swings.push(Swing { start: before.start, end: after.end, size_cents });
        }
    }
    swings
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn a_sine_swings_by_twice_its_amplitude_every_half_period() {
        let cents: Vec<f64> = (0..150).map(|frame| 40.0 * (TAU * f64::from(frame) / 37.0).sin()).collect();
        let swings = find_swings(&cents, 30.0);
        assert_eq!(swings.len(), 9);
        for swing in &swings[1..8] {
            assert!((swing.frames() - 18.5).abs() < 0.01 && (swing.size_cents - 80.0).abs() < 0.01);
        }
    }

    #[test]
    fn a_ripple_on_a_short_swing_is_no_turning_point() {
        let cents = [0.0, 20.0, 40.0, 38.0, 60.0, 80.0];
        assert_eq!([30.0, 3.0].map(|longest_frames| find_swings(&cents, longest_frames).len()), [1, 3]);
    }
}
