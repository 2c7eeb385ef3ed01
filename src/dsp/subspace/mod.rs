//! Frequencies from the eigenvectors of a series' correlation matrix.

mod esprit;
mod music;

pub use esprit::Esprit;
pub use music::Music;
use nalgebra::{DMatrix, SymmetricEigen};

use super::series::{Prepared, View, lagged_products};
use crate::error::{Error, Result, check_count};
use crate::signal::limits::{MAX_SINUSOIDS, MAX_SUBSPACE_WINDOW_LEN};

const TASK: &str = "find the signal subspace";
/// The cost grows with the cube of the window's length.
const LONGEST_DEFAULT_WINDOW: usize = 128;
/// Ten times what the QR algorithm usually takes.
const MAX_ITERATIONS_PER_ROW: usize = 30;

#[derive(Debug, Clone, Copy, PartialEq)]
struct Settings {
    sinusoids: usize,
    window_len: Option<usize>,
    remove_mean: Option<bool>,
}

/// A series, and the eigenvectors of its correlation matrix by falling eigenvalue.
struct Subspaces {
    series: Prepared,
    signal: Vec<Vec<f64>>,
    noise: Vec<Vec<f64>>,
}

impl Settings {
    fn new(sinusoids: usize) -> Result<Self> {
        check_count("sinusoids", sinusoids, 1..=MAX_SINUSOIDS)?;
        Ok(Self { sinusoids, window_len: None, remove_mean: None })
    }

    fn least_window_len(&self) -> usize {
        2 * self.sinusoids + 1
    }

    fn with_window_len(self, window_len: usize) -> Result<Self> {
        check_count("window_len", window_len, self.least_window_len()..=MAX_SUBSPACE_WINDOW_LEN)?;
        Ok(Self { window_len: Some(window_len), ..self })
    }

    fn min_len(&self) -> usize {
        self.window_len.unwrap_or(self.least_window_len()) + 2 * self.sinusoids
    }

    fn split(&self, view: View<'_>) -> Result<Subspaces> {
        let series = view.prepare(TASK, self.min_len(), self.remove_mean)?;
        let usual_len = (series.values.len() * 2 / 5).min(LONGEST_DEFAULT_WINDOW).max(self.least_window_len());
        let size = self.window_len.unwrap_or(usual_len);
        let eigen = SymmetricEigen::try_new(correlation(&series, size), f64::EPSILON, MAX_ITERATIONS_PER_ROW * size)
            .filter(|eigen| eigen.eigenvectors.as_slice().iter().all(|value| value.is_finite()))
            .ok_or(Error::Degenerate { task: TASK, reason: "the correlation matrix's eigenvalues do not converge" })?;
        let mut pairs: Vec<_> =
            eigen.eigenvalues.as_slice().iter().zip(eigen.eigenvectors.as_slice().chunks(size)).collect();
        pairs.sort_by(|a, b| b.0.total_cmp(a.0));
        let mut signal: Vec<Vec<f64>> = pairs.iter().map(|pair| pair.1.to_vec()).collect();
        let noise = signal.split_off(2 * self.sinusoids);
        Ok(Subspaces { series, signal, noise })
    }
}

/// Summed over every run of `size` values, read forwards and backwards.
fn correlation(series: &Prepared, size: usize) -> DMatrix<f64> {
    let mut products = lagged_products(&series.values, size);
    if series.mean_removed {
        // Taking out the mean run removes an offset exactly, and leaves the sinusoids' subspace as it was.
        let runs = series.values.len() + 1 - size;
        let sums: Vec<f64> = series.values.windows(runs).map(|lagged| lagged.iter().sum()).collect();
        for (cell, product) in products.iter_mut().enumerate() {
            *product -= sums[cell / size] * sums[cell % size] / runs as f64;
        }
    }
    DMatrix::from_vec(size, size, products.iter().zip(products.iter().rev()).map(|(a, b)| a + b).collect())
}

/// The settings that [`Music`] and [`Esprit`] have in common.
macro_rules! shared_settings {
    () => {
        /// Looks for this many real sinusoids. Each takes two dimensions, which some libraries count instead.
        ///
        /// # Errors
        /// If the count is 0 or above [`MAX_SINUSOIDS`](crate::signal::limits::MAX_SINUSOIDS).
        pub fn new(sinusoids: usize) -> Result<Self> {
            Settings::new(sinusoids).map(Self)
        }

        /// The size of the correlation matrix. By default it is 0.4 of the series' length, and at most 128.
        /// It should span a good part of a cycle, so decimate a series that is sampled far too finely.
        ///
        /// # Errors
        /// Unless it is above twice the number of sinusoids, and at most
        /// [`MAX_SUBSPACE_WINDOW_LEN`](crate::signal::limits::MAX_SUBSPACE_WINDOW_LEN).
        pub fn with_window_len(self, window_len: usize) -> Result<Self> {
            self.0.with_window_len(window_len).map(Self)
        }

        /// Whether to allow for an offset. By default a track's is removed and any other's kept.
        #[must_use]
        pub fn with_mean_removed(self, remove: bool) -> Self {
            Self(Settings { remove_mean: Some(remove), ..self.0 })
        }

        /// The fewest values that can be analysed.
        pub fn min_len(&self) -> usize {
            self.0.min_len()
        }
    };
}
use shared_settings;
