//! Dense linear least squares by Householder QR with column pivoting (Golub and Van Loan, sections 5.4 and 5.5).
//!
//! Nothing iterates, so the cost is always about 2·rows·columns². Input must be finite.

use super::simd::{dot_inline, vectorized};

/// What is left of a column counts as rounding error when it is this much shorter than the longest column.
const RANK_TOLERANCE: f64 = 1e-11;
/// Below this squared length, the reciprocal could overflow.
const LEAST_ENERGY: f64 = 1e-280;

/// The best combination of a matrix's columns.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Solution {
    /// One a column. Where several sets fit equally well, this is the one of least norm.
    pub coefficients: Vec<f64>,
    /// The sum of the squared residuals.
    pub residual_energy: f64,
}

/// Fits `target[row]` by the sum over `columns` of a coefficient times `entry(row, column)`.
pub(crate) fn solve(target: &[f64], columns: usize, entry: impl FnMut(usize, usize) -> f64) -> Solution {
    LeastSquares::new(target.len(), columns, entry).solve(target)
}

/// The polynomial of at most `degree` that lies nearest to evenly spaced values, sampled where they stand.
pub(crate) fn polynomial_trend(values: &[f64], degree: usize) -> Vec<f64> {
    let half_span = (0.5 * (values.len() as f64 - 1.0)).max(0.5);
    // Chebyshev polynomials stay well conditioned where powers do not.
    let basis = |row: usize, column: usize| {
        let x = row as f64 / half_span - 1.0;
        (0..column).fold((1.0, x), |(this, next), _| (next, 2.0 * x * next - this)).0
    };
    let coefficients = solve(values, (degree + 1).min(values.len()), basis).coefficients;
    let trend = |row| coefficients.iter().enumerate().map(|(column, weight)| weight * basis(row, column)).sum();
    (0..values.len()).map(trend).collect()
}

/// A factored matrix, to fit many targets with.
#[derive(Debug, Clone)]
pub(crate) struct LeastSquares {
    rows: usize,
    /// Column after column: R above the diagonal, and from it down the reflectors, of squared length 2.
    packed: Vec<f64>,
    /// R's diagonal, as long as the rank.
    diagonal: Vec<f64>,
    /// The original place of each pivoted column.
    places: Vec<usize>,
}

impl LeastSquares {
    pub fn new(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut packed = Vec::with_capacity(rows * columns);
        for column in 0..columns {
            packed.extend((0..rows).map(|row| entry(row, column)));
        }
        Self::factor(rows, columns, packed, RANK_TOLERANCE)
    }

    fn factor(rows: usize, columns: usize, packed: Vec<f64>, tolerance: f64) -> Self {
        let mut this = Self { rows, packed, diagonal: Vec::with_capacity(columns), places: (0..columns).collect() };
        vectorized(
            #[inline(always)]
            || this.triangulate(tolerance),
        );
        this
    }

    #[inline(always)]
    fn triangulate(&mut self, tolerance: f64) {
        let (rows, columns) = (self.rows, self.places.len());
        let mut least_energy = LEAST_ENERGY;
        for step in 0..rows.min(columns) {
            let (mut longest, mut energy) = (step, 0.0);
            for column in step..columns {
                let rest = &self.column(column)[step..];
                let rest_energy = dot_inline(rest, rest);
                if rest_energy > energy {
                    (longest, energy) = (column, rest_energy);
                }
            }
            if energy <= least_energy {
                return;
            }
            least_energy = least_energy.max(energy * tolerance * tolerance);
            let (pivot, later) = self.packed[step * rows..].split_at_mut(rows);
            if longest > step {
                pivot.swap_with_slice(&mut later[(longest - step - 1) * rows..][..rows]);
                self.places.swap(step, longest);
            }
            let reflector = &mut pivot[step..];
            let length = energy.sqrt().copysign(reflector[0]);
            reflector[0] += length;
            let scale = (length * reflector[0]).sqrt().recip();
            reflector.iter_mut().for_each(|value| *value *= scale);
            for column in later.chunks_exact_mut(rows) {
                reflect(reflector, &mut column[step..]);
            }
            self.diagonal.push(-length);
        }
    }

    /// The number of independent columns.
    pub fn rank(&self) -> usize {
        self.diagonal.len()
    }

    /// `target` must hold one value a row.
    pub fn solve(&self, target: &[f64]) -> Solution {
        debug_assert_eq!(target.len(), self.rows);
        let mut rotated = target.to_vec();
        for step in 0..self.rank() {
            reflect(&self.column(step)[step..], &mut rotated[step..]);
        }
        let residual_energy = rotated[self.rank()..].iter().map(|value| value * value).sum();
        rotated.truncate(self.rank());
        let pivoted =
            if self.rank() == self.places.len() { self.back_substitute(rotated) } else { self.least_norm(&rotated) };
        let mut coefficients = vec![0.0; self.places.len()];
        self.places.iter().zip(pivoted).for_each(|(&place, value)| coefficients[place] = value);
        Solution { coefficients, residual_energy }
    }

    #[inline(always)]
    fn column(&self, column: usize) -> &[f64] {
        &self.packed[column * self.rows..][..self.rows]
    }

    fn back_substitute(&self, mut values: Vec<f64>) -> Vec<f64> {
        for step in (0..self.rank()).rev() {
            let solved = values[step] / self.diagonal[step];
            values[step] = solved;
            values[..step].iter_mut().zip(self.column(step)).for_each(|(value, entry)| *value -= solved * entry);
        }
        values
    }

    /// The shortest x with R·x = `rotated`, where R is wider than tall, from the factors of R's transpose.
    fn least_norm(&self, rotated: &[f64]) -> Vec<f64> {
        let columns = self.places.len();
        let mut packed = vec![0.0; columns * self.rank()];
        for row in 0..self.rank() {
            packed[row * columns + row] = self.diagonal[row];
            (row + 1..columns).for_each(|column| packed[row * columns + column] = self.column(column)[row]);
        }
        let transpose = Self::factor(columns, self.rank(), packed, 0.0);
        let mut solution = vec![0.0; columns];
        for step in 0..transpose.rank() {
            let known = dot_inline(&transpose.column(step)[..step], &solution);
            solution[step] = (rotated[transpose.places[step]] - known) / transpose.diagonal[step];
        }
        for step in (0..transpose.rank()).rev() {
            reflect(&transpose.column(step)[step..], &mut solution[step..]);
        }
        solution
    }
}

#[inline(always)]
fn reflect(reflector: &[f64], values: &mut [f64]) {
    let overlap = dot_inline(reflector, values);
    values.iter_mut().zip(reflector).for_each(|(value, along)| *value -= overlap * along);
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;
    use crate::dsp::random::Random;

    #[test]
    fn matches_the_pseudo_inverse_at_every_shape_and_rank() {
        let mut random = Random::new(1);
        for (rows, columns, rank) in [(40, 5, 5), (40, 7, 3), (3, 6, 3), (4, 6, 2), (5, 5, 5), (1, 1, 1)] {
            let mut orthonormal = |len| DMatrix::from_fn(len, rank, |_, _| random.normal()).qr().q();
            let (left, right) = (orthonormal(rows), orthonormal(columns));
            let gains = DVector::from_fn(rank, |index, _| 0.3_f64.powi(index as i32));
            let target = DVector::from_fn(rows, |_, _| random.normal());
            let matrix = &left * DMatrix::from_diagonal(&gains) * right.transpose();
            let expected = right * (left.transpose() * &target).component_div(&gains);

            let factored = LeastSquares::new(rows, columns, |row, column| matrix[(row, column)]);
            let solution = factored.solve(target.as_slice());
            assert_eq!(factored.rank(), rank);
            assert!((DVector::from_vec(solution.coefficients) - &expected).norm() < 1e-11);
            assert!((solution.residual_energy - (target - matrix * expected).norm_squared()).abs() < 1e-11);
        }
    }

    #[test]
    fn nothing_to_fit_with_leaves_the_target() {
        for scale in [0.0, 1e-310] {
            let expected = Solution { coefficients: vec![0.0; 2], residual_energy: 25.0 };
            assert_eq!(solve(&[3.0, 4.0], 2, |_, _| scale), expected);
        }
        assert_eq!(solve(&[], 2, |_, _| 1.0).coefficients, [0.0; 2]);
        assert_eq!(solve(&[2.0], 0, |_, _| 1.0).residual_energy, 4.0);
    }

    #[test]
    fn a_polynomial_is_its_own_trend() {
        for len in [0, 1, 2, 6, 500] {
            let values: Vec<f64> = (0..len).map(|index| (f64::from(index) / 200.0 - 0.7).powi(5) + 3.0).collect();
            let trend = polynomial_trend(&values, 5);
            assert_eq!(trend.len(), values.len());
            assert!(trend.iter().zip(&values).all(|(a, b)| (a - b).abs() < 1e-12));
        }
        assert!((polynomial_trend(&[0.0, 3.0, 0.0], 1)[0] - 1.0).abs() < 1e-15);
    }
}
