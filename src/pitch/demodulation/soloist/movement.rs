//! How far each pitch stands out from what sounded around the same moment.
//!
//! Each bin is weighed against its own mean over time, so a faint harmonic that sweeps through the gaps of an orchestra
//! counts as much as a loud, steady one. Then each pitch's mean salience is taken off.

use std::ops::{Add, Sub};

use super::spectrum::{BIN_COUNT, Magnitudes};
use crate::dsp::lanes::{LANES, Lanes, Vector, with_vectors};
use crate::dsp::simd::vectorized;
use crate::pitch::demodulation::search::BATCH;
use crate::pitch::demodulation::search::salience::Kernels;

// Fitted on mixes.
/// The means of a bin and of a pitch take so many steps to each side.
const BIN_REACH_STEPS: usize = 10;
const PITCH_REACH_STEPS: usize = 15;
/// Keeps an empty bin from counting. The sum over a usual one is about 1.
const LEAST_BIN_SUM: f32 = 0.001;

/// Memory that one piece after another reuses.
#[derive(Debug, Default)]
pub(super) struct Movement {
    saliences: Vec<Lanes>,
    /// For each step, the kernels' candidates.
    pub excess: Vec<Lanes>,
}

impl Movement {
    /// There is a spectrum for each of one step or more.
    pub fn measure(&mut self, spectra: &[Magnitudes], kernels: &Kernels) {
        let (steps, groups) = (spectra.len(), kernels.group_count());
        self.saliences.resize(steps.next_multiple_of(BATCH) * groups, Lanes::ZERO);
        let (mut bins, mut batch) =
            (RunningSums::new(spectra.as_flattened(), BIN_COUNT, BIN_REACH_STEPS), [[0.0; BIN_COUNT]; BATCH]);
        for (spectra, saliences) in spectra.chunks(BATCH).zip(self.saliences.chunks_mut(BATCH * groups)) {
            for (spectrum, whitened) in spectra.iter().zip(&mut batch) {
                whiten(spectrum, &bins.sums, whitened);
                bins.advance();
            }
            let rows = std::array::from_fn(|slot| &batch[slot][..]);
            kernels.score::<BATCH>(rows, rows, saliences);
        }

        let saliences = &self.saliences[..steps * groups];
        let mut pitches = RunningSums::new(saliences, groups, PITCH_REACH_STEPS);
        let share = ((2 * PITCH_REACH_STEPS + 1) as f32).recip();
        self.excess.clear();
        for row in saliences.chunks(groups) {
            self.excess.extend(row.iter().zip(&pitches.sums).map(|(&all, sum)| all - sum.at_least(0.0) * share));
            pitches.advance();
        }
    }
}

/// Divides by the `sums` to the power ¾, and scales to unit length.
fn whiten(spectrum: &Magnitudes, sums: &[f32], whitened: &mut Magnitudes) {
    with_vectors!(zero => {
        let mut squares = zero;
        for (index, block) in whitened.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let root = zero.loaded(&sums[index * LANES..]).at_least(LEAST_BIN_SUM).sqrt();
            let ratio = zero.loaded(&spectrum[index * LANES..]) / (root * root.sqrt());
            (*block, squares) = (ratio.lanes().0, ratio.mul_add(ratio, squares));
        }
        let scale = (squares.sum() + 1e-20).sqrt().recip();
        whitened.iter_mut().for_each(|ratio| *ratio *= scale);
    });
}

/// Each column's sum over the rows within `reach` of one row after another. The first and the last row repeat.
struct RunningSums<'a, T> {
    table: &'a [T],
    reach: usize,
    row: usize,
    sums: Vec<T>,
}

impl<'a, T: Copy + Add<Output = T> + Sub<Output = T>> RunningSums<'a, T> {
    fn new(table: &'a [T], width: usize, reach: usize) -> Self {
        let mut this = Self { table, reach, row: 0, sums: table[..width].to_vec() };
        for row in 1..=2 * reach {
            let values = this.values(row.saturating_sub(reach));
            this.sums.iter_mut().zip(values).for_each(|(sum, &value)| *sum = *sum + value);
        }
        this
    }

    fn values(&self, row: usize) -> &'a [T] {
        let width = self.sums.len();
        &self.table[(row * width).min(self.table.len() - width)..][..width]
    }

    fn advance(&mut self) {
        let (old, new) = (self.values(self.row.saturating_sub(self.reach)), self.values(self.row + self.reach + 1));
        vectorized(
            #[inline(always)]
            || self.sums.iter_mut().zip(old.iter().zip(new)).for_each(|(sum, (&old, &new))| *sum = *sum + (new - old)),
        );
        self.row += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_running_sums_repeat_the_ends() {
        let mut columns = RunningSums::new(&[1.0, 10.0, 2.0, 20.0, 4.0, 40.0], 2, 1);
        for sum in [4.0, 7.0, 10.0] {
            assert_eq!(columns.sums, [sum, 10.0 * sum]);
            columns.advance();
        }
    }
}
