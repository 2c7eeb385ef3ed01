//! How alike the newest cycles are, read off their crests and troughs.

use std::f64::consts::PI;

use super::fit::SinusoidFit;
use crate::dsp::peak::{argmax_by, refine_peak};
use crate::vibrato::Regularity;
use crate::vibrato::measure::cycles::{relative_change, relative_deviation};

/// Chosen: the turning points of six cycles.
const MOST_POINTS: usize = 13;
/// Chosen: the turning points of two cycles.
const LEAST_POINTS: usize = 5;

/// `sinusoid` was fitted to the last `fitted_len` of `cents`, and says where the newest turning point lies.
pub(super) fn measure(cents: &[f64], sinusoid: &SinusoidFit, fitted_len: usize) -> Option<Regularity> {
    let half_period = 0.5 / sinusoid.rate;
    let half_cycles = 0.5 * (fitted_len - 1) as f64 / half_period + sinusoid.phasor.arg() / PI;
    // The newest turning point that has a quarter of a cycle after it.
    let newest = (half_cycles - 0.5).floor();
    let mut expected = (cents.len() - 1) as f64 - (half_cycles - newest) * half_period;
    let mut sign = if newest.rem_euclid(2.0) == 0.0 { 1.0 } else { -1.0 };

    let (mut points, mut count) = ([(0.0, 0.0); MOST_POINTS], 0);
    // The first turning point may lie where the swing still grows.
    while count < MOST_POINTS && expected >= 1.25 * half_period {
        let last = ((expected + 0.5 * half_period) as usize).min(cents.len() - 1);
        let near = (expected - 0.5 * half_period).ceil() as usize..last + 1;
        if near.is_empty() {
            return None;
        }
        let highest = argmax_by(near, |frame| sign * cents[frame]);
        points[count] = refine_peak(cents, highest);
        (expected, sign, count) = (points[count].0 - half_period, -sign, count + 1);
    }
    if count < LEAST_POINTS {
        return None;
    }
    let (mut periods, mut extents) = ([0.0; MOST_POINTS], [0.0; MOST_POINTS]);
    for (cycle, points) in points[..count].windows(3).enumerate() {
        periods[cycle] = points[0].0 - points[2].0;
        extents[cycle] = (0.5 * points[1].1 - 0.25 * (points[0].1 + points[2].1)).abs();
    }
    let (periods, extents) = (&periods[..count - 2], &extents[..count - 2]);
    // Cycles start at every turning point, so the next whole one is two places on.
    Some(Regularity {
        rate_variation: relative_deviation(periods),
        extent_variation: relative_deviation(extents),
        jitter: relative_change(periods, 2),
        shimmer: relative_change(extents, 2),
    })
}

#[cfg(test)]
mod tests {
    use num_complex::Complex;

    use super::*;

    #[test]
    fn a_steady_sine_is_regular_and_a_growing_one_has_shimmer() {
        let sinusoid = SinusoidFit { phasor: Complex::new(50.0, 0.0), rate: 0.05, ..SinusoidFit::default() };
        for growth in [1.0_f64, 1.1] {
            let wave = |t: f64| 50.0 * growth.powf(t / 20.0) * (0.1 * PI * t).cos();
            let found = measure(&(-50..=50).map(f64::from).map(wave).collect::<Vec<_>>(), &sinusoid, 101).unwrap();
            assert!(found.jitter < 1e-9 && (found.shimmer - growth.ln()).abs() < 2e-3, "{found:?}");
        }
    }
}
