//! Penalised least squares whose normal equations are banded, so that solving them takes linear time.

/// Normal equations in which each unknown meets only the `WIDTH - 1` on either side of it.
#[derive(Debug, Clone, Default)]
pub(crate) struct BandedSystem<const WIDTH: usize> {
    /// `upper[i][d]` is the matrix's entry (i, i + d). Both vectors end in `WIDTH` spare rows.
    upper: Vec<[f64; WIDTH]>,
    right: Vec<f64>,
}

impl<const WIDTH: usize> BandedSystem<WIDTH> {
    /// Starts again with `len` unknowns and no equations.
    pub fn reset(&mut self, len: usize) {
        self.upper.clear();
        self.upper.resize(len + WIDTH, [0.0; WIDTH]);
        self.right.clear();
        self.right.resize(len + WIDTH, 0.0);
    }

    /// Adds `weight · (Σ row[d]·x[first + d] − target)²` to what is minimised. `N` is at most `WIDTH`.
    #[inline(always)]
    pub fn add<const N: usize>(&mut self, first: usize, row: &[f64; N], target: f64, weight: f64) {
        let (upper, right) = (&mut self.upper[first..first + N], &mut self.right[first..first + N]);
        for i in 0..N {
            let weighted = weight * row[i];
            right[i] += weighted * target;
            for (entry, value) in upper[i].iter_mut().zip(&row[i..]) {
                *entry += weighted * value;
            }
        }
    }

    /// Adds what [`Self::add`] would for many rows at one place: `product(i, j)` is their weighted sum of `row[i]·row[j]`
    /// for `i ≤ j`, and `pull(i)` that of `row[i]·target`.
    #[inline(always)]
    pub fn add_sums(&mut self, first: usize, product: impl Fn(usize, usize) -> f64, pull: impl Fn(usize) -> f64) {
        let (upper, right) = (&mut self.upper[first..first + WIDTH], &mut self.right[first..first + WIDTH]);
        for i in 0..WIDTH {
            right[i] += pull(i);
            (i..WIDTH).for_each(|j| upper[i][j - i] += product(i, j));
        }
    }

    /// The minimiser, by LDLᵀ in place. An unknown that nothing determines comes out as zero.
    pub fn solve(&mut self) -> &[f64] {
        let len = self.upper.len() - WIDTH;
        for i in 0..len {
            let (rows, right) = (&mut self.upper[i..i + WIDTH], &mut self.right[i..i + WIDTH]);
            let (pivot_row, pivot_right) = (rows[0], right[0]);
            let inverse = if pivot_row[0] > 1e-200 { pivot_row[0].recip() } else { 0.0 };
            right[0] *= inverse;
            for d in 1..WIDTH {
                let factor = pivot_row[d] * inverse;
                for e in 0..WIDTH - d {
                    rows[d][e] -= factor * pivot_row[d + e];
                }
                right[d] -= factor * pivot_right;
                rows[0][d] = factor;
            }
        }
        self.right[len..].fill(0.0);
        for i in (0..len).rev() {
            let later = &self.right[i..i + WIDTH];
            // The nearest unknown comes last, because the sum would otherwise wait for it.
            self.right[i] = (1..WIDTH).rev().fold(later[0], |value, d| value - self.upper[i][d] * later[d]);
        }
        &self.right[..len]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;

    #[test]
    fn recovers_the_unknowns_of_consistent_equations() {
        let mut random = Random::new(2);
        let truth: Vec<f64> = (0..40).map(|_| random.normal()).collect();
        let mut system = BandedSystem::<5>::default();
        system.reset(truth.len());
        for first in (0..=truth.len() - 5).cycle().take(200) {
            let row: [f64; 5] = std::array::from_fn(|_| random.normal());
            let target = row.iter().zip(&truth[first..]).map(|(a, x)| a * x).sum();
            system.add(first, &row, target, 0.5 + random.uniform());
        }
        for (found, expected) in system.solve().iter().zip(&truth) {
            assert!((found - expected).abs() < 1e-12);
        }
    }
}
