//! Roy and Kailath's estimation of signal parameters by rotational invariance, in its least-squares form.

use nalgebra::{DMatrix, Schur};

use super::{MAX_ITERATIONS_PER_ROW, Settings, TASK, shared_settings};
use crate::dsp::lstsq::LeastSquares;
use crate::dsp::random::Random;
use crate::dsp::simd::dot;
use crate::dsp::sinusoid::fit_sinusoids;
use crate::dsp::{Series, Sinusoid};
use crate::error::{Error, Result};

/// ESPRIT: finds steady sinusoids in white noise about as well as [`Music`](super::Music), without a search.
///
/// [`Series`] says what goes in, which unit frequencies have, and when the mean is removed.
///
/// ```
/// use vibrato_dsp::dsp::Esprit;
/// let values: Vec<f64> = (0..20).map(|n| 3.0 * (std::f64::consts::TAU * 0.07 * n as f64).cos()).collect();
/// let found = Esprit::new(1)?.sinusoids(&values)?[0];
/// assert!((found.frequency_hz() - 0.07).abs() < 1e-12 && (found.amplitude() - 3.0).abs() < 1e-9);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Esprit(Settings);

impl Esprit {
    shared_settings!();

    /// The sinusoids, the strongest first. Amplitudes and phases are fitted by least squares. A series that does not
    /// oscillate may give fewer than were asked for.
    ///
    /// # Errors
    /// If there are fewer than [`min_len`](Self::min_len) values, one is not finite, or all are zero (or equal, when
    /// the mean is removed); or if their number times twice that of the sinusoids passes
    /// [`MAX_MATRIX_CELLS`](crate::signal::limits::MAX_MATRIX_CELLS).
    pub fn sinusoids(&self, series: &(impl Series + ?Sized)) -> Result<Vec<Sinusoid>> {
        let subspaces = self.0.split(series.view())?;
        fit_sinusoids(&subspaces.series, &steps_rad(subspaces.signal)?)
    }
}

/// The angles of the eigenvalues of the matrix that advances the signal subspace by one sample.
fn steps_rad(mut basis: Vec<Vec<f64>>) -> Result<Vec<f64>> {
    const ATTEMPTS: usize = 4;
    let size = basis.len();
    let mut random = Random::new(0);
    for _ in 0..ATTEMPTS {
        let earlier = LeastSquares::new(basis[0].len() - 1, size, |row, column| basis[column][row]);
        let advance: Vec<f64> = basis.iter().flat_map(|vector| earlier.solve(&vector[1..]).coefficients).collect();
        let schur = Schur::try_new(DMatrix::from_vec(size, size, advance), f64::EPSILON, MAX_ITERATIONS_PER_ROW * size);
        if let Some(schur) = schur {
            let eigenvalues = schur.complex_eigenvalues();
            let upper = eigenvalues.as_slice().iter().filter(|value| value.is_finite() && value.im > 0.0);
            return Ok(upper.map(|value| value.arg()).collect());
        }
        // The Schur step can cycle when eigenvalues are evenly spaced round the circle. Another basis breaks that.
        reflect_at_random(&mut basis, &mut random);
    }
    Err(Error::Degenerate { task: TASK, reason: "the rotation's eigenvalues do not converge" })
}

fn reflect_at_random(basis: &mut [Vec<f64>], random: &mut Random) {
    let normal: Vec<f64> = basis.iter().map(|_| random.normal()).collect();
    let scale = 2.0 / dot(&normal, &normal);
    for row in 0..basis[0].len() {
        let overlap: f64 = basis.iter().zip(&normal).map(|(vector, weight)| vector[row] * weight).sum();
        basis.iter_mut().zip(&normal).for_each(|(vector, weight)| vector[row] -= scale * overlap * weight);
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn a_rotation_that_is_the_companion_matrix_of_z_to_the_n_plus_1_is_solved() {
        for size in [4, 8] {
            let entry = |row: usize, column: usize| f64::from(row == column) - f64::from(row == column + size);
            let basis = (0..size).map(|column| (0..=size).map(|row| entry(row, column)).collect()).collect();
            let mut found = steps_rad(basis).unwrap();
            found.sort_by(f64::total_cmp);
            assert_eq!(found.len(), size / 2);
            for (index, step_rad) in found.iter().enumerate() {
                assert!((step_rad - PI * (2 * index + 1) as f64 / size as f64).abs() < 1e-12);
            }
        }
    }
}
