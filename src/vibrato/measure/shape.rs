//! The form of a vibrato's cycle.

use std::f64::consts::FRAC_PI_2;
use std::fmt;

use super::VibratoCurves;

/// A third harmonic of this size is half of a triangle's, which is 1/9.
const THIRD_HARMONIC_OF_A_SHAPE: f64 = 0.055;
/// The third harmonic of a wave that holds still for over half of the time. A square wave's is 1/3.
const THIRD_HARMONIC_OF_A_TRILL: f64 = 0.13;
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
        for (frame, (&swing, &weight)) in swing_cents.iter().zip(weights).enumerate() {
            let (extent, cos) = (curves.extent.values()[frame], curves.phase_rad[frame].cos());
            let (error, triple) = (swing - extent * cos, extent * cos * (4.0 * cos * cos - 3.0));
            power += weight * swing * swing;
            residual += weight * error * error;
            third += weight * error * triple;
            third_power += weight * triple * triple;
        }
        let shape = match third / third_power {
            third if third > THIRD_HARMONIC_OF_A_SHAPE => Shape::Triangle,
            third if third < -THIRD_HARMONIC_OF_A_SHAPE => Shape::Trapezoid,
            _ => Shape::Sine,
        };
        // A square wave's fundamental is 4/π of its height.
        let interval_cents = FRAC_PI_2 * curves.extent.mean();
        let is_trill = third / third_power < -THIRD_HARMONIC_OF_A_TRILL && interval_cents > TRILL_INTERVAL_CENTS;
        Self { sine_likeness: (1.0 - residual / power).clamp(0.0, 1.0), shape, is_trill }
    }
}
