//! The band that a swinging harmonic fills.

use std::f32::consts::PI;

use crate::dsp::lanes::Vector;

/// Chosen: the points of half a cycle at which the swing is sampled. They lie closer together than any blur is wide.
const POINTS: usize = 10;
/// The height of the tails that a voice's jitter and the window add to each point. Fitted in rooms.
const SKIRT: f32 = 2e-3;

/// The power at `offset` from a harmonic that swings by ± `radius`, through a bell of the given variance.
///
/// A sinusoid dwells at its turning points, so this is an arcsine density with a horn at each edge. Any one unit will do.
#[inline(always)]
pub(super) fn band<V: Vector>(offset: V, radius: V, variance: V) -> V {
    let (mut sum, one) = (offset.filled(0.0), offset.filled(1.0));
    let precision = one / variance;
    for cosine in COSINES {
        let distance = offset - radius * cosine;
        let square = distance * distance * precision;
        // (1 + x/28)⁻¹⁶ is near to exp(−x/2), and needs no exponential. The cap keeps its power from being denormal.
        let mut bell = one / (square.min(one.filled(400.0)) * (1.0 / 28.0) + 1.0);
        for _ in 0..4 {
            bell = bell * bell;
        }
        sum = sum + bell + one.filled(SKIRT) / (square + 1.0);
    }
    sum
}

/// cos(π·(point + ½) / POINTS), by a series that a constant can use.
const COSINES: [f32; POINTS] = {
    let (mut cosines, mut point) = ([0.0; POINTS], 0);
    while point < POINTS {
        let x = PI * (0.5 - (point as f32 + 0.5) / POINTS as f32);
        cosines[point] = x * (1.0 - x * x / 6.0 * (1.0 - x * x / 20.0 * (1.0 - x * x / 42.0)));
        point += 1;
    }
    cosines
};

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::lanes::Lanes;

    #[test]
    fn a_band_has_half_of_its_squared_radius_as_variance_and_peaks_near_its_edges() {
        let at = |offset: i32| band(Lanes::splat(offset as f32), Lanes::splat(50.0), Lanes::splat(64.0)).0[0];
        let moment = |power: i32| (-100..=100).map(|offset| at(offset) * (offset as f32).powi(power)).sum::<f32>();
        assert!((moment(2) / moment(0) / (0.5 * 2500.0 + 64.0) - 1.0).abs() < 0.01);
        assert!(at(44) > 1.5 * at(0) && at(80) < 0.01 * at(0));
    }
}
