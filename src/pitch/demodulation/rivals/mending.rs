//! Restores the turns that a vibrato's contour has lost to an echo, from the cycles around them.

use std::ops::RangeInclusive;

use crate::dsp::peak::{argmax, refine_peak};
use crate::pitch::demodulation::averaging::blur;
use crate::stats::{deviation, mean, median};

/// The periods tried, in frames: 10 Hz to 3.3 Hz.
const PERIODS: RangeInclusive<usize> = 20..=60;
/// One period serves this many blocks, and is found from three times as many.
const STRETCH_BLOCKS: usize = 60;
/// A block this far from its neighbouring cycles, as a share of the deviation, is replaced in full.
const LOST_SHARE: f64 = 0.35;

/// What a block should be, going by the same point of the cycles around it.
#[derive(Debug, Clone, Copy)]
pub(super) enum Model {
    /// The one furthest from the centre. An echo only ever shortens a swing, and may do so in most cycles.
    Widest,
    Median,
}

/// The contour with each block that disagrees with the cycles around it replaced;
/// `None` if it is too short to have any.
pub(super) fn mended(block_hz: &[f64], model: Model) -> Option<Vec<f64>> {
    if block_hz.len() < 2 * PERIODS.end() {
        return None;
    }
    let (mut changes_hz, mut deviations_hz) = (Vec::new(), Vec::new());
    for first in (0..block_hz.len()).step_by(STRETCH_BLOCKS) {
        let start = first.saturating_sub(STRETCH_BLOCKS).min(block_hz.len() - 2 * PERIODS.end());
        let around = &block_hz[start..(start + 3 * STRETCH_BLOCKS).min(block_hz.len())];
        let (period, centre_hz, deviation_hz) = (period(around), mean(around), deviation(around));
        for block in first..(first + STRETCH_BLOCKS).min(block_hz.len()) {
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
    blur(&mut distances_hz, 0.007);
    let mend = |(block, hz): (usize, &f64)| {
        let lost = (f64::from(distances_hz[block]) / (LOST_SHARE * deviations_hz[block])).min(1.0);
        hz + lost * lost * changes_hz[block]
    };
    Some(block_hz.iter().enumerate().map(mend).collect())
}

fn period(block_hz: &[f64]) -> f64 {
    let likeness = |lag: usize| {
        let difference: f64 = block_hz.iter().zip(&block_hz[lag..]).map(|(a, b)| (a - b).abs()).sum();
        // The tilt prefers one period to two.
        -difference / (block_hz.len() - lag) as f64 * (100 + lag) as f64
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
