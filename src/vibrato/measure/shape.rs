//! The form of a vibrato's cycle.

use std::f64::consts::FRAC_PI_2;
use std::fmt;

use super::VibratoCurves;

/// Derived: a third harmonic of this size is half of a triangle's, which is 1/9.
const THIRD_HARMONIC_OF_A_SHAPE: f64 = 0.055;
/// Derived: the third harmonic of a wave that holds still for over half of the time. A square wave's is 1/3.
const THIRD_HARMONIC_OF_A_TRILL: f64 = 0.13;
/// Chosen: a semitone, less some narrowing.
const TRILL_INTERVAL_CENTS: f64 = 70.0;

/// The wave that a vibrato's cycle is nearest to, after Horii's classes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// Rounded crests.
    Sine,
    /// Pointed crests and straight flanks.
    Triangle,
    /// Flat crests and steep flanks.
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vibrato::measure::test_curves::{curves, phases_rad};

    #[test]
    fn the_third_harmonic_tells_the_shape() {
        let shapes = [
            (0.0, Shape::Sine, false),
            (1.0 / 9.0, Shape::Triangle, false),
            (-0.1, Shape::Trapezoid, false),
            (-1.0 / 3.0, Shape::Trapezoid, true),
        ];
        for (third, shape, is_trill) in shapes {
            let swing: Vec<f64> =
                phases_rad().iter().map(|rad| 50.0 * (rad.cos() + third * (3.0 * rad).cos())).collect();
            let found = Waveform::measure(&curves(), &swing, &[1.0; 400]);
            assert_eq!((found.shape, found.is_trill), (shape, is_trill));
            assert!((found.sine_likeness - 1.0 / (1.0 + third * third)).abs() < 1e-12);
        }
    }
}
