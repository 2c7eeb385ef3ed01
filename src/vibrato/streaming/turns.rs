//! How alike the newest cycles are, read off their crests and troughs.

use std::f64::consts::PI;

use super::fit::Swing;
use crate::dsp::peak::refine_peak;
use crate::vibrato::Regularity;
use crate::vibrato::measure::cycles::{relative_change, relative_deviation};

/// The turns of six cycles.
const MOST_TURNS: usize = 13;
/// The turns of two cycles.
const LEAST_TURNS: usize = 5;

/// `swing` was fitted to the last `fitted_len` of `cents`, and says where the newest turn lies.
pub(super) fn regularity(cents: &[f64], swing: &Swing, fitted_len: usize) -> Option<Regularity> {
    let half_period = 0.5 / swing.rate;
    let half_cycles = 0.5 * (fitted_len - 1) as f64 / half_period + swing.phasor.arg() / PI;
    // The newest turn that has a quarter of a cycle after it.
    let newest = (half_cycles - 0.5).floor();
    let mut expected = (cents.len() - 1) as f64 - (half_cycles - newest) * half_period;
    let mut sign = if newest.rem_euclid(2.0) == 0.0 { 1.0 } else { -1.0 };

    let (mut turns, mut count) = ([(0.0, 0.0); MOST_TURNS], 0);
    while count < MOST_TURNS && expected >= 0.25 * half_period {
        let last = ((expected + 0.5 * half_period) as usize).min(cents.len() - 1);
        let near = (expected - 0.5 * half_period).ceil() as usize..=last;
        let highest = near.max_by(|&a, &b| (sign * cents[a]).total_cmp(&(sign * cents[b])))?;
        turns[count] = refine_peak(cents, highest);
        (expected, sign, count) = (turns[count].0 - half_period, -sign, count + 1);
    }
    if count < LEAST_TURNS {
        return None;
    }
    let (mut periods, mut extents) = ([0.0; MOST_TURNS], [0.0; MOST_TURNS]);
    for (cycle, turns) in turns[..count].windows(3).enumerate() {
        periods[cycle] = turns[0].0 - turns[2].0;
        extents[cycle] = (0.5 * turns[1].1 - 0.25 * (turns[0].1 + turns[2].1)).abs();
    }
    let (periods, extents) = (&periods[..count - 2], &extents[..count - 2]);
    // Cycles start at every turn, so the next whole one is two places on.
    Some(Regularity {
        rate_variation: relative_deviation(periods),
        extent_variation: relative_deviation(extents),
        jitter: relative_change(periods, 2),
        shimmer: relative_change(extents, 2),
    })
}
