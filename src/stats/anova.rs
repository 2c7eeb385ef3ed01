//! One-way analysis of variance.

use super::Summary;
use super::beta::incomplete_beta;
use crate::error::{Error, Result};

/// Whether the means of several groups differ by more than their scatter explains.
///
/// ```
/// use vibrato_dsp::stats::Anova;
/// let anova = Anova::one_way(&[[1.0, 2.0, 3.0], [2.0, 3.0, 4.0], [6.0, 7.0, 8.0]])?;
/// assert_eq!((anova.f_ratio(), anova.between_degrees(), anova.within_degrees()), (21.0, 2, 6));
/// assert!((anova.p_value() - 1.0 / 512.0).abs() < 1e-14);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Anova {
    between_sum_of_squares: f64,
    within_sum_of_squares: f64,
    between_degrees: usize,
    within_degrees: usize,
}

impl Anova {
    /// Compares two or more groups, which may differ in size.
    ///
    /// # Errors
    /// If there are fewer than two groups, one is empty or holds a value that is not finite, or nothing varies within
    /// any group.
    pub fn one_way(groups: &[impl AsRef<[f64]>]) -> Result<Self> {
        if groups.len() < 2 {
            return Err(Error::TooShort { what: "the list of groups", len: groups.len(), min_len: 2 });
        }
        let groups = groups.iter().map(|group| Summary::new(group.as_ref())).collect::<Result<Vec<_>>>()?;
        let count: usize = groups.iter().map(Summary::count).sum();
        let weighted = |value: &dyn Fn(f64) -> f64| -> f64 {
            groups.iter().map(|group| group.count() as f64 * value(group.mean())).sum()
        };
        let grand_mean = weighted(&|mean| mean) / count as f64;
        let anova = Self {
            between_sum_of_squares: weighted(&|mean| (mean - grand_mean).powi(2)),
            within_sum_of_squares: groups.iter().map(Summary::sum_of_squares).sum(),
            between_degrees: groups.len() - 1,
            within_degrees: count - groups.len(),
        };
        if !anova.f_ratio().is_finite() {
            return Err(Error::Degenerate { task: "compare the groups", reason: "nothing varies within any group" });
        }
        Ok(anova)
    }

    /// The squared distances of the groups' means from the grand mean, one for each value.
    pub fn between_sum_of_squares(&self) -> f64 {
        self.between_sum_of_squares
    }

    /// The squared distances of the values from their groups' means.
    pub fn within_sum_of_squares(&self) -> f64 {
        self.within_sum_of_squares
    }

    /// The degrees of freedom between groups: their number less 1.
    pub fn between_degrees(&self) -> usize {
        self.between_degrees
    }

    /// The degrees of freedom within groups: the number of values less the number of groups.
    pub fn within_degrees(&self) -> usize {
        self.within_degrees
    }

    /// The sum of squares between groups, over its degrees of freedom.
    pub fn between_mean_square(&self) -> f64 {
        self.between_sum_of_squares / self.between_degrees as f64
    }

    /// The sum of squares within groups, over its degrees of freedom.
    pub fn within_mean_square(&self) -> f64 {
        self.within_sum_of_squares / self.within_degrees as f64
    }

    /// The mean square between groups over the one within them.
    pub fn f_ratio(&self) -> f64 {
        self.between_mean_square() / self.within_mean_square()
    }

    /// The chance of an F ratio this large, if all groups are normal with one mean and one variance.
    pub fn p_value(&self) -> f64 {
        let (a, b) = (0.5 * self.within_degrees as f64, 0.5 * self.between_degrees as f64);
        incomplete_beta(a, b, self.within_sum_of_squares, self.between_sum_of_squares)
    }
}
