//! Linear prediction, MUSIC, ESPRIT, and rate and extent over time.

mod bad_input;
mod lpc;
mod properties;
mod references;
mod sliding;
mod subspace;

use crate::common;

/// Cosines summed, each a frequency in cycles a sample, an amplitude and a phase in radians.
fn cosines(len: usize, parts: &[(f64, f64, f64)]) -> Vec<f64> {
    let value = |n: f64| parts.iter().map(|(f, a, phase)| a * (std::f64::consts::TAU * f * n + phase).cos()).sum();
    common::sampled(1.0, len as f64, value)
}

/// `drive` through the all-pole filter 1/(1 + a₁·z⁻¹ + …).
fn all_pole(feedback: &[f64], mut drive: Vec<f64>) -> Vec<f64> {
    for index in 0..drive.len() {
        drive[index] -= feedback.iter().zip(drive[..index].iter().rev()).map(|(a, x)| a * x).sum::<f64>();
    }
    drive
}
