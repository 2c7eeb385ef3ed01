//! The curve of a fade, and the one between two values.

use std::f64::consts::FRAC_PI_2;

/// Half a raised cosine: 0 at or under 0, and 1 at or over 1.
pub(crate) fn smooth_step(position: f64) -> f64 {
    if position >= 1.0 { 1.0 } else { (FRAC_PI_2 * position.max(0.0)).sin().powi(2) }
}

/// Catmull and Rom's cubic through four values, a share `x` of the way from the second to the third.
#[inline]
pub(crate) fn catmull_rom([a, b, c, d]: [f64; 4], x: f64) -> f64 {
    b + 0.5 * x * (c - a + x * (2.0 * a - 5.0 * b + 4.0 * c - d + x * (3.0 * (b - c) + d - a)))
}
