//! Imputes the crests and troughs that a vibrato's contour has lost to an echo, from the cycles around them.

use std::ops::RangeInclusive;

use crate::dsp::peak::{argmax, refine_peak};
use crate::pitch::demodulation::averaging::blur;
use crate::stats::{deviation, mean, median};

/// The periods tried, in frames. Derived from the default rates: 10 Hz to 3.3 Hz.
const PERIODS: RangeInclusive<usize> = 20..=60;

// Fitted on notes.
/// One period serves this many blocks, and is found from three times as many.
const HOP_BLOCKS: usize = 60;
/// A block this far from its neighbouring cycles, as a share of the deviation, is replaced in full.
const LOST_SHARE: f64 = 0.35;
/// That distance is averaged over this long.
const DISTANCE_BLUR_S: f64 = 0.007;
/// A lag of this many frames doubles the measured difference, which prefers one period to two.
const LAG_TILT_FRAMES: usize = 100;

/// What a block should be, going by the same point of the cycles around it.
#[derive(Debug, Clone, Copy)]
pub(super) enum Model {
    /// The one furthest from the centre. An echo only ever shortens a swing, and may do so in most cycles.
    Widest,
    Median,
}

/// The contour with each block that disagrees with the cycles around it replaced;
/// `None` if it is too short to have any.
pub(super) fn imputed(block_hz: &[f64], model: Model) -> Option<Vec<f64>> {
    if block_hz.len() < 2 * PERIODS.end() {
        return None;
    }
    let (mut changes_hz, mut deviations_hz) = (Vec::new(), Vec::new());
    for first in (0..block_hz.len()).step_by(HOP_BLOCKS) {
        let start = first.saturating_sub(HOP_BLOCKS).min(block_hz.len() - 2 * PERIODS.end());
        let around = &block_hz[start..(start + 3 * HOP_BLOCKS).min(block_hz.len())];
        let (period, centre_hz, deviation_hz) = (period(around), mean(around), deviation(around));
        for block in first..(first + HOP_BLOCKS).min(block_hz.len()) {
            let (mut cycles_hz, count) = same_points(block_hz, block, period);
            let model_hz = match model {
                Model::Widest => cycles_hz[..count].iter().fold(centre_hz, |widest, &hz| {
                    if (hz - centre_hz).abs() > (widest - centre_hz).abs() { hz } else { widest }
                }),
                Model::Median => median(&mut cycles_hz[..count]),
            };
            changes_hz.push(model_hz - block_hz[block]);
            deviations_hz.push(deviation_hz + 1e-9);
        }
    }
    let mut distances_hz: Vec<f32> = changes_hz.iter().map(|hz| hz.abs() as f32).collect();
    blur(&mut distances_hz, DISTANCE_BLUR_S);
    let impute = |(block, hz): (usize, &f64)| {
        let lost = (f64::from(distances_hz[block]) / (LOST_SHARE * deviations_hz[block])).min(1.0);
        hz + lost * lost * changes_hz[block]
    };
    Some(block_hz.iter().enumerate().map(impute).collect())
}

fn period(block_hz: &[f64]) -> f64 {
    let likeness = |lag: usize| {
        // Separate sums do not wait for each other.
        let (earlier, later) = (block_hz[..block_hz.len() - lag].as_chunks::<8>(), block_hz[lag..].as_chunks::<8>());
        let mut sums = [0.0; 8];
        for (a, b) in earlier.0.iter().zip(later.0) {
            (0..8).for_each(|lane| sums[lane] += (a[lane] - b[lane]).abs());
        }
        let difference: f64 = earlier.1.iter().zip(later.1).map(|(a, b)| (a - b).abs()).chain(sums).sum();
        -difference / (block_hz.len() - lag) as f64 * (LAG_TILT_FRAMES + lag) as f64
    };
    let likenesses: Vec<f64> = PERIODS.map(likeness).collect();
    *PERIODS.start() as f64 + refine_peak(&likenesses, argmax(&likenesses)).0
}

/// A block and those up to two periods away, and how many of the five exist.
fn same_points(block_hz: &[f64], block: usize, period: f64) -> ([f64; 5], usize) {
    let (mut values, mut count) = ([0.0; 5], 0);
    for position in (-2..=2).map(|cycles| block as f64 + f64::from(cycles) * period) {
        if (0.0..=(block_hz.len() - 1) as f64).contains(&position) {
            let (before, after) =
                (block_hz[position as usize], block_hz[(position as usize + 1).min(block_hz.len() - 1)]);
            values[count] = before + (position - position as usize as f64) * (after - before);
            count += 1;
        }
    }
    (values, count)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pitch::demodulation::test_sounds::sine;

    #[test]
    fn a_lost_crest_comes_back() {
        let truth: Vec<f64> = (0..240).map(|block| 300.0 + 10.0 * sine(f64::from(block) / 40.0)).collect();
        let mut damaged = truth.clone();
        damaged[120..140].fill(300.0);
        for model in [Model::Widest, Model::Median] {
            let found = imputed(&damaged, model).unwrap();
            assert!((124..137).all(|block| (found[block] - truth[block]).abs() < 0.5), "{model:?}");
        }
    }
}
