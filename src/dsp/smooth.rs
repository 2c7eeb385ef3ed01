//! Whittaker's smoother: a zero-phase low-pass that takes a weight for each value and needs no padding.

use std::f64::consts::PI;

use super::banded::BandedSystem;
use crate::stats::mean;

const FOURTH_DIFFERENCE: [f64; 5] = [1.0, -4.0, 6.0, -4.0, 1.0];
/// Under this cutoff the equations lose their precision, so the values are smoothed in blocks.
const LEAST_CUTOFF: f64 = 0.008;

/// Reusable memory for [`Smoother::smooth`].
#[derive(Debug, Clone, Default)]
pub(crate) struct Smoother {
    system: BandedSystem<5>,
}

impl Smoother {
    /// Smooths in place. At weight 1 the gain is 1 / (1 + (f / cutoff)⁸), with `cutoff` in cycles a value; a
    /// weight of w lowers the cutoff by the factor w^⅛. Weights must be positive.
    pub fn smooth(&mut self, values: &mut [f64], weight: impl Fn(usize) -> f64, cutoff: f64) {
        if cutoff < LEAST_CUTOFF {
            self.smooth_blocks(values, weight, cutoff);
        } else {
            self.solve(values, weight, cutoff);
        }
    }

    /// Smooths the means of blocks, and draws straight lines through the results.
    fn smooth_blocks(&mut self, values: &mut [f64], weight: impl Fn(usize) -> f64, cutoff: f64) {
        let block_len = (2.0 * LEAST_CUTOFF / cutoff) as usize;
        let mut means: Vec<f64> = values.chunks_exact(block_len).map(mean).collect();
        let Some(last_line) = means.len().checked_sub(2) else { return };
        self.solve(&mut means, |block| weight(block * block_len + block_len / 2), cutoff * block_len as f64);
        for (index, value) in values.iter_mut().enumerate() {
            let position = (index as f64 + 0.5) / block_len as f64 - 0.5;
            let line = (position as usize).min(last_line);
            *value = means[line] + (position - line as f64) * (means[line + 1] - means[line]);
        }
    }

    fn solve(&mut self, values: &mut [f64], weight: impl Fn(usize) -> f64, cutoff: f64) {
        let stiffness = (2.0 * (PI * cutoff.min(0.5)).sin()).powi(-8);
        self.system.reset(values.len());
        for (index, &value) in values.iter().enumerate() {
            self.system.add(index, &[1.0], value, weight(index));
        }
        self.system.add_throughout(&FOURTH_DIFFERENCE, stiffness);
        values.copy_from_slice(self.system.solve());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gain_follows_the_closed_form() {
        for frequency in [0.02, 0.08, 0.1, 0.2] {
            let wave = |index: usize| (2.0 * PI * frequency * index as f64).cos();
            let mut values: Vec<f64> = (0..400).map(wave).collect();
            Smoother::default().smooth(&mut values, |_| 1.0, 0.1);
            let gain = 1.0 / (1.0 + ((PI * frequency).sin() / (PI * 0.1).sin()).powi(8));
            assert!((150..250).all(|index| (values[index] - gain * wave(index)).abs() < 1e-9));
        }
    }
}
