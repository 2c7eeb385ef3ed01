//! What a filter gives back for each kind of input.

use crate::dsp::series::{Series, View};
use crate::error::{Result, check_values};
use crate::signal::{Audio, Grid, Sample, Track, Unit};

/// A [`Series`] that filters take and return.
///
/// A [`Track`] gives a track of the same unit and times. A slice, array or `Vec` of `f32` or `f64` gives a `Vec` of
/// the same type, and [`Audio`] gives a `Vec<f64>`.
pub trait Filterable: Series {
    /// What filtering returns.
    type Output;

    /// Whether the values know their own rate.
    #[doc(hidden)]
    const HAS_RATE: bool;

    /// Wraps values that start where these do, and lie `step` times as far apart.
    #[doc(hidden)]
    fn wrap(&self, values: Vec<f64>, step: usize) -> Result<Self::Output>;
}

impl<U: Unit> Filterable for Track<U> {
    type Output = Self;
    const HAS_RATE: bool = true;

    fn wrap(&self, values: Vec<f64>, step: usize) -> Result<Self> {
        Ok(Self::on_grid(values, Grid::new(self.frame_rate_hz() / step as f64, self.start_s())?))
    }
}

impl Filterable for Audio<'_> {
    type Output = Vec<f64>;
    const HAS_RATE: bool = true;

    fn wrap(&self, values: Vec<f64>, _step: usize) -> Result<Vec<f64>> {
        Ok(values)
    }
}

macro_rules! plain_values {
    ($container:ty $(, $len:ident)?) => {
        impl<S: Sample $(, const $len: usize)?> Filterable for $container {
            type Output = Vec<S>;
            const HAS_RATE: bool = false;

            fn wrap(&self, values: Vec<f64>, _step: usize) -> Result<Vec<S>> {
                Ok(values.into_iter().map(S::from_f64).collect())
            }
        }
    };
}

plain_values!([S]);
plain_values!(Vec<S>);
plain_values!([S; LEN], LEN);

/// A copy of at least `min_len` finite values.
pub(super) fn checked_values(view: View<'_>, min_len: usize) -> Result<Vec<f64>> {
    check_values("the series", &view.values, min_len).map(|()| view.values.into_owned())
}
