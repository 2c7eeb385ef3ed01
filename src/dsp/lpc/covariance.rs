//! The covariance method (the dissertation's equations 2-35 to 2-38).

use super::LEAST_ERROR_RATIO;
use crate::dsp::lstsq;
use crate::dsp::series::lagged_products;
use crate::dsp::simd::{dot, dot_inline, vectorized};
use crate::dsp::sinusoid::check_matrix;
use crate::error::Result;

/// The coefficients 1, a₁, a₂, … and the mean squared error.
pub(super) fn fit(values: &[f64], order: usize) -> Result<(Vec<f64>, f64)> {
    let rows = values.len() - order;
    let (coefficients, error_energy) = match by_normal_equations(values, order) {
        Some(solved) => solved,
        None => {
            check_matrix(rows, order)?;
            let mut solution = lstsq::solve(&values[order..], order, |row, delay| -values[row + order - 1 - delay]);
            solution.coefficients.insert(0, 1.0);
            (solution.coefficients, solution.residual_energy)
        }
    };
    // An exact fit still needs a gain, or its spectrum would be zero and lose its peaks.
    let least_power = f64::EPSILON * f64::EPSILON * dot(values, values) / values.len() as f64;
    Ok((coefficients, (error_energy / rows as f64).max(least_power)))
}

/// The error of each order from 1 up, all over the same rows. It ends where more poles cannot help.
pub(super) fn errors_by_order(values: &[f64], max_order: usize) -> Vec<f64> {
    let equations = NormalEquations::new(values, max_order);
    let mut explained = equations.overlaps.clone();
    equations.forward_substitute(&mut explained);
    let shrink = |error: &mut f64, part: &f64| {
        *error -= part * part;
        Some(error.max(LEAST_ERROR_RATIO * equations.energy))
    };
    explained[..equations.rank].iter().scan(equations.energy, shrink).collect()
}

/// Many times faster than QR, but it squares the condition number. Correcting the solution by its own residual wins
/// the digits back; `None` where that does not settle.
fn by_normal_equations(values: &[f64], order: usize) -> Option<(Vec<f64>, f64)> {
    const MAX_CORRECTIONS: usize = 3;
    const SETTLED: f64 = 1e-10;
    let equations = NormalEquations::new(values, order);
    if equations.rank < order {
        return None;
    }
    let mut weights = equations.overlaps.clone();
    equations.solve(&mut weights);
    let past = |delay: usize| &values[order - 1 - delay..];
    let mut correction = vec![0.0; order];
    for _ in 0..MAX_CORRECTIONS {
        let mut residual = values[order..].to_vec();
        vectorized(
            #[inline(always)]
            || {
                for (delay, weight) in weights.iter().enumerate() {
                    residual.iter_mut().zip(past(delay)).for_each(|(left, value)| *left -= weight * value);
                }
                for (delay, overlap) in correction.iter_mut().enumerate() {
                    *overlap = dot_inline(&residual, past(delay));
                }
            },
        );
        equations.solve(&mut correction);
        weights.iter_mut().zip(&correction).for_each(|(weight, change)| *weight += change);
        if dot(&correction, &correction) <= SETTLED * SETTLED * dot(&weights, &weights) {
            let coefficients = std::iter::once(1.0).chain(weights.iter().map(|weight| -weight));
            return Some((coefficients.collect(), dot(&residual, &residual)));
        }
    }
    None
}

/// The products of the delayed copies of a series, in Cholesky's factored form.
struct NormalEquations {
    /// The lower triangle, row after row, valid in its first `rank` rows.
    factor: Vec<f64>,
    /// How many delays, from 1 up, are independent.
    rank: usize,
    /// The product of each delayed copy with the series.
    overlaps: Vec<f64>,
    energy: f64,
}

impl NormalEquations {
    fn new(values: &[f64], order: usize) -> Self {
        let products = lagged_products(values, order + 1);
        let product = |delay: usize, other: usize| products[(order - delay) * (order + 1) + order - other];
        let least_pivot = LEAST_ERROR_RATIO * (0..=order).map(|delay| product(delay, delay)).fold(0.0, f64::max);
        let overlaps = (1..=order).map(|delay| product(delay, 0)).collect();
        let mut this = Self { factor: Vec::with_capacity(order * order), rank: 0, overlaps, energy: product(0, 0) };
        let mut row = vec![0.0; order];
        for delay in 1..=order {
            (1..delay).for_each(|other| row[other - 1] = product(delay, other));
            this.forward_substitute(&mut row);
            let pivot = product(delay, delay) - row[..this.rank].iter().map(|value| value * value).sum::<f64>();
            if pivot <= least_pivot {
                break;
            }
            row[this.rank] = pivot.sqrt();
            this.factor.extend(&row);
            this.rank += 1;
        }
        this
    }

    fn rows(&self) -> impl DoubleEndedIterator<Item = (usize, &[f64])> {
        self.factor.chunks_exact(self.overlaps.len()).enumerate()
    }

    fn forward_substitute(&self, values: &mut [f64]) {
        for (index, row) in self.rows() {
            let known: f64 = row.iter().zip(&values[..index]).map(|(entry, value)| entry * value).sum();
            values[index] = (values[index] - known) / row[index];
        }
    }

    fn solve(&self, values: &mut [f64]) {
        self.forward_substitute(values);
        for (index, row) in self.rows().rev() {
            let solved = values[index] / row[index];
            values[index] = solved;
            values[..index].iter_mut().zip(row).for_each(|(value, entry)| *value -= solved * entry);
        }
    }
}
