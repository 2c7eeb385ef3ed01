//! Whittaker's smoother: a zero-phase low-pass that takes a weight for each value and needs no padding.

use std::f64::consts::PI;

use crate::stats::mean;

const ORDER: usize = 4;
const FOURTH_DIFFERENCE: [f64; ORDER + 1] = [1.0, -4.0, 6.0, -4.0, 1.0];
/// Under this cutoff the equations lose their precision, so the values are smoothed in blocks.
const LEAST_CUTOFF: f64 = 0.008;
/// Chosen: more than a piece of the tracker has frames.
const MOST_KEPT_FACTORS: usize = 8192;

/// Reusable memory for [`Smoother::smooth`].
#[derive(Debug, Clone, Default)]
pub(crate) struct Smoother {
    factors: Vec<Factor>,
    /// For each cutoff that was used evenly, the first factors of an endless series.
    even_factors: Vec<(f64, Vec<Factor>)>,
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

    /// [`Self::smooth`] at weight 1, with the same result. It is quicker when a cutoff comes again, and may allocate.
    pub fn smooth_evenly(&mut self, values: &mut [f64], cutoff: f64) {
        if cutoff < LEAST_CUTOFF || !(ORDER + 1..=MOST_KEPT_FACTORS).contains(&values.len()) {
            return self.smooth(values, |_| 1.0, cutoff);
        }
        let index = self.even_factors.iter().position(|(known, _)| *known == cutoff).unwrap_or_else(|| {
            self.even_factors.push((cutoff, Vec::new()));
            self.even_factors.len() - 1
        });
        // Only the last rows depend on the length.
        let (endless, shared_len) = (&mut self.even_factors[index].1, values.len() - ORDER);
        let known_len = endless.len().min(shared_len);
        self.factors.clear();
        self.factors.extend_from_slice(&endless[..known_len]);
        factorise(&mut self.factors, values.len(), |_| 1.0, cutoff);
        endless.extend_from_slice(&self.factors[known_len..shared_len]);
        substitute(&self.factors, values);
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
        let len = values.len();
        if len <= ORDER {
            return;
        }
        let weigh = |index: usize| {
            let weight = weight(index);
            values[index] *= weight;
            weight
        };
        self.factors.clear();
        factorise(&mut self.factors, len, weigh, cutoff);
        substitute(&self.factors, values);
    }
}

/// One row of the normal equations' LDLᵀ.
#[derive(Debug, Clone, Copy, Default)]
struct Factor {
    /// L's entries, from the diagonal leftwards.
    lower: [f64; ORDER],
    /// Of D's entry.
    inverse: f64,
}

/// Completes the factors for `len` values, which are more than [`ORDER`].
///
/// Each row waits for the one before it, so the last four are kept in registers. That takes half the time of
/// [`BandedSystem`](super::banded::BandedSystem).
fn factorise(factors: &mut Vec<Factor>, len: usize, mut weight: impl FnMut(usize) -> f64, cutoff: f64) {
    let stiffness = (2.0 * (PI * cutoff.min(0.5)).sin()).powi(-8);
    // A row of the penalty, from the diagonal leftwards, where these of the difference's taps fall on the diagonal.
    let penalty = |first_tap: usize, last_tap: usize| -> [f64; ORDER + 1] {
        let product = |tap: usize, left: usize| FOURTH_DIFFERENCE[tap] * FOURTH_DIFFERENCE[tap - left];
        std::array::from_fn(|left| {
            stiffness * (first_tap.max(left)..last_tap + 1).map(|tap| product(tap, left)).sum::<f64>()
        })
    };
    let (inner, first) = (penalty(0, ORDER), factors.len());
    let [mut p, mut q, mut r, mut s] =
        [1, 2, 3, 4].map(|back| first.checked_sub(back).map_or(Factor::default(), |row| factors[row]));
    factors.resize(len, Factor::default());
    for (row, factor) in factors.iter_mut().enumerate().skip(first) {
        let is_inner = row >= ORDER && row + ORDER < len;
        let entries = if is_inner { inner } else { penalty((row + ORDER + 1).saturating_sub(len), row.min(ORDER)) };
        let by_s = entries[4];
        let by_r = entries[3] - by_s * r.lower[0];
        let by_q = entries[2] - by_s * q.lower[1] - by_r * q.lower[0];
        let by_p = entries[1] - by_s * p.lower[2] - by_r * p.lower[1] - by_q * p.lower[0];
        let lower = [by_p * p.inverse, by_q * q.inverse, by_r * r.inverse, by_s * s.inverse];
        let pivot = entries[0] + weight(row) - by_s * lower[3] - by_r * lower[2] - by_q * lower[1] - by_p * lower[0];
        *factor = Factor { lower, inverse: if pivot > 1e-200 { pivot.recip() } else { 0.0 } };
        (p, q, r, s) = (*factor, p, q, r);
    }
}

/// Turns the weighted values into the smooth ones.
fn substitute(factors: &[Factor], values: &mut [f64]) {
    let [mut p, mut q, mut r, mut s] = [0.0; ORDER];
    for (value, Factor { lower, inverse }) in values.iter_mut().zip(factors) {
        // The nearest comes last, because the sum would otherwise wait for it.
        (p, q, r, s) = (*value - lower[3] * s - lower[2] * r - lower[1] * q - lower[0] * p, p, q, r);
        *value = p * inverse;
    }
    // What this value loses to the one just after it and to the others, and what the next three lose so far.
    let [mut nearest, mut p, mut q, mut r] = [0.0; ORDER];
    let mut further = 0.0;
    for (value, Factor { lower, .. }) in values.iter_mut().zip(factors).rev() {
        *value = *value - further - nearest;
        (nearest, further) = (lower[0] * *value, p);
        (p, q, r) = (q + lower[1] * *value, r + lower[2] * *value, lower[3] * *value);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::banded::BandedSystem;
    use crate::dsp::random::Random;

    #[test]
    fn every_length_matches_the_general_solver_and_kept_factors_change_nothing() {
        let (mut random, mut smoother) = (Random::new(6), Smoother::default());
        for len in (1..14).chain([90, 7, 40, 200]) {
            let (values, weights): (Vec<f64>, Vec<f64>) =
                (0..len).map(|_| (random.normal(), 0.01 + random.uniform())).unzip();
            let mut system = BandedSystem::<5>::default();
            system.reset(len);
            (0..len).for_each(|index| system.add(index, &[1.0], values[index], weights[index]));
            let stiffness = (2.0 * (PI * 0.1).sin()).powi(-8);
            (ORDER..len).for_each(|last| system.add(last - ORDER, &FOURTH_DIFFERENCE, 0.0, stiffness));
            let [mut weighted, mut even, mut kept] = [(); 3].map(|()| values.clone());
            smoother.smooth(&mut weighted, |index| weights[index], 0.1);
            assert!(weighted.iter().zip(system.solve()).all(|(a, b)| (a - b).abs() < 1e-10), "{len}");

            smoother.smooth(&mut even, |_| 1.0, 0.1);
            smoother.smooth_evenly(&mut kept, 0.1);
            assert_eq!(even, kept);
        }
    }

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
