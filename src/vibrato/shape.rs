//! The form of a vibrato's cycle.

use std::fmt;

use super::VibratoCurves;

/// A third harmonic of this size is half of a triangle's, which is 1/9.
const THIRD_HARMONIC_OF_A_SHAPE: f64 = 0.055;
/// A frame within this share of the extent from its turn is holding a pitch.
const HELD_WITHIN: f64 = 0.1;
/// A sine holds for 29 % of the time, and a square wave for all of it.
const TRILL_HELD_SHARE: f64 = 0.55;
/// A semitone, less some narrowing.
const TRILL_INTERVAL_CENTS: f64 = 70.0;

/// The wave that a vibrato's cycle is nearest to, after Horii's classes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// Rounded turns.
    Sine,
    /// Pointed turns and straight flanks.
    Triangle,
    /// Flat turns and steep flanks.
    Trapezoid,
}

impl fmt::Display for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Sine => "sine",
            Self::Triangle => "triangle",
            Self::Trapezoid => "trapezoid",
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Waveform {
    pub sine_likeness: f64,
    pub shape: Shape,
    pub is_trill: bool,
}

impl Waveform {
    /// `swing_cents` is the contour less its centre.
    pub(super) fn measure(curves: &VibratoCurves, swing_cents: &[f64], weights: &[f64]) -> Self {
        let [mut power, mut residual, mut third, mut third_power] = [1e-20, 0.0, 0.0, 1e-20];
        let mut heights = Vec::with_capacity(swing_cents.len());
        for (frame, (&swing, &weight)) in swing_cents.iter().zip(weights).enumerate() {
            let (extent, cos) = (curves.extent.values()[frame], curves.phase_rad[frame].cos());
            let (error, triple) = (swing - extent * cos, extent * cos * (4.0 * cos * cos - 3.0));
            power += weight * swing * swing;
            residual += weight * error * error;
            third += weight * error * triple;
            third_power += weight * triple * triple;
            heights.push(swing.abs() / extent.max(1e-9));
        }
        let shape = match third / third_power {
            third if third > THIRD_HARMONIC_OF_A_SHAPE => Shape::Triangle,
            third if third < -THIRD_HARMONIC_OF_A_SHAPE => Shape::Trapezoid,
            _ => Shape::Sine,
        };
        let is_trill = shape == Shape::Trapezoid && {
            let count = heights.len();
            let held_height = *heights.select_nth_unstable_by(3 * count / 4, f64::total_cmp).1;
            let held = heights.iter().filter(|&height| (height / held_height - 1.0).abs() < HELD_WITHIN).count();
            held as f64 > TRILL_HELD_SHARE * count as f64
                && 2.0 * held_height * curves.extent.mean() > TRILL_INTERVAL_CENTS
        };
        Self { sine_likeness: (1.0 - residual / power).clamp(0.0, 1.0), shape, is_trill }
    }
}
