//! The methods that add one reflection coefficient at a time: Levinson and Durbin's, and Burg's.

use super::LEAST_ERROR_RATIO;
use crate::dsp::simd::{dot_inline, vectorized};

/// A stable predictor under construction.
#[derive(Debug)]
pub(crate) struct Lattice {
    /// 1, a₁, a₂, …
    pub coefficients: Vec<f64>,
    pub reflections: Vec<f64>,
    pub error_power: f64,
    signal_power: f64,
}

impl Lattice {
    fn new(signal_power: f64, max_order: usize) -> Self {
        let mut coefficients = Vec::with_capacity(max_order + 1);
        coefficients.push(1.0);
        Self { coefficients, reflections: Vec::with_capacity(max_order), error_power: signal_power, signal_power }
    }

    /// Raises the order by one, and tells whether any error is left to predict.
    #[inline(always)]
    fn push(&mut self, mut reflection: f64) -> bool {
        // Holding the error at its floor keeps the poles further from the unit circle than rounding can move them.
        let least_share = (LEAST_ERROR_RATIO * self.signal_power / self.error_power).min(1.0);
        let has_room = 1.0 - reflection * reflection > least_share;
        if !has_room {
            reflection = (1.0 - least_share).sqrt().copysign(reflection);
        }
        self.error_power *= (1.0 - reflection) * (1.0 + reflection);
        self.reflections.push(reflection);
        self.coefficients.push(0.0);
        let order = self.reflections.len();
        for index in 0..=order / 2 {
            let (low, high) = (self.coefficients[index], self.coefficients[order - index]);
            self.coefficients[index] = low + reflection * high;
            self.coefficients[order - index] = high + reflection * low;
        }
        has_room
    }

    /// The error power of each order from 1 up.
    pub(super) fn errors_by_order(&self) -> Vec<f64> {
        let shrink = |power: &mut f64, reflection: &f64| {
            *power *= 1.0 - reflection * reflection;
            Some(*power)
        };
        self.reflections.iter().scan(self.signal_power, shrink).collect()
    }

    pub(super) fn truncated(&self, order: usize) -> Self {
        let mut shorter = Self::new(self.signal_power, order);
        for &reflection in self.reflections.iter().take(order) {
            shorter.push(reflection);
        }
        shorter
    }
}

/// Solves the Yule–Walker equations for the autocorrelation at lags 0 to the order. Lag 0 must be positive.
pub(crate) fn levinson(lags: &[f64]) -> Lattice {
    let mut lattice = Lattice::new(lags[0], lags.len() - 1);
    for order in 1..lags.len() {
        let unexplained: f64 = lattice.coefficients.iter().zip(lags[..=order].iter().rev()).map(|(a, r)| a * r).sum();
        if !lattice.push(-unexplained / lattice.error_power) {
            break;
        }
    }
    lattice
}

pub(super) fn autocorrelation(values: &[f64], order: usize) -> Lattice {
    let mut lags = vec![0.0; order + 1];
    vectorized(
        #[inline(always)]
        || {
            for (lag, mean) in lags.iter_mut().enumerate() {
                *mean = dot_inline(values, &values[lag..]) / values.len() as f64;
            }
        },
    );
    levinson(&lags)
}

pub(super) fn burg(values: &[f64], order: usize) -> Lattice {
    let (mut forward, mut backward) = (values.to_vec(), values.to_vec());
    vectorized(
        #[inline(always)]
        || {
            let mut lattice = Lattice::new(dot_inline(values, values) / values.len() as f64, order);
            for stage in 1..=order {
                let (forward, backward) = (&mut forward[stage..], &mut backward[..values.len() - stage]);
                // The usual recursion for this sum cancels on a clean signal, and can even turn negative.
                let energy = dot_inline(forward, forward) + dot_inline(backward, backward);
                let reflection = if energy > 0.0 { -2.0 * dot_inline(forward, backward) / energy } else { 0.0 };
                if !lattice.push(reflection) || stage == order {
                    break;
                }
                for (forward, backward) in forward.iter_mut().zip(backward) {
                    (*forward, *backward) = (*forward + reflection * *backward, *backward + reflection * *forward);
                }
            }
            lattice
        },
    )
}

/// The reflection coefficients of a predictor; `None` unless it is stable by more than rounding error.
pub(super) fn step_down(coefficients: &[f64]) -> Option<Vec<f64>> {
    let mut remaining = coefficients.to_vec();
    for order in (1..remaining.len()).rev() {
        let reflection = remaining[order];
        let share = Some(1.0 - reflection * reflection).filter(|&share| share > LEAST_ERROR_RATIO)?;
        for index in 1..=order / 2 {
            let (low, high) = (remaining[index], remaining[order - index]);
            remaining[index] = (low - reflection * high) / share;
            remaining[order - index] = (high - reflection * low) / share;
        }
    }
    Some(remaining.split_off(1))
}
