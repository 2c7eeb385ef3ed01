//! The curve of a fade.

use std::f64::consts::FRAC_PI_2;

/// Half a raised cosine: 0 at or under 0, and 1 at or over 1.
pub(crate) fn smooth_step(position: f64) -> f64 {
    if position >= 1.0 { 1.0 } else { (FRAC_PI_2 * position.max(0.0)).sin().powi(2) }
}
