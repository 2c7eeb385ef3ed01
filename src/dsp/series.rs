//! What the parametric estimators take, and the preparation that they share.

use std::borrow::Cow;

use super::simd::dot;
use crate::error::{Error, Result, check_finite};
use crate::signal::limits::MAX_MAGNITUDE;
use crate::signal::sealed::Sealed;
use crate::signal::{Audio, Sample, Track, Unit};

/// Evenly spaced values: a [`Track`], [`Audio`], or a slice, array or vector of `f32` or `f64`.
///
/// | Input | Frequencies come out in | Its mean, by default |
/// | --- | --- | --- |
/// | [`Track`] | hertz | is removed, as the centre that the track swings about |
/// | [`Audio`] | hertz | is kept |
/// | Plain values | cycles a sample, as if the rate were 1 Hz | is kept |
pub trait Series: Sealed {
    #[doc(hidden)]
    fn view(&self) -> View<'_>;
}

/// Unnameable outside the crate; it keeps the estimators free of a type parameter.
#[derive(Debug)]
pub struct View<'a> {
    pub(super) values: Cow<'a, [f64]>,
    pub(super) rate_hz: f64,
    pub(super) has_centre: bool,
}

impl<U: Unit> Sealed for Track<U> {}
impl<U: Unit> Series for Track<U> {
    fn view(&self) -> View<'_> {
        View { values: self.values().into(), rate_hz: self.frame_rate_hz(), has_centre: true }
    }
}

impl Sealed for Audio<'_> {}
impl Series for Audio<'_> {
    fn view(&self) -> View<'_> {
        View { values: self.to_vec().into(), rate_hz: self.sample_rate_hz(), has_centre: false }
    }
}

impl<S: Sample> Sealed for [S] {}
impl<S: Sample> Series for [S] {
    fn view(&self) -> View<'_> {
        View { values: self.iter().map(|&value| value.into()).collect(), rate_hz: 1.0, has_centre: false }
    }
}

impl<S: Sample> Sealed for Vec<S> {}
impl<S: Sample> Series for Vec<S> {
    fn view(&self) -> View<'_> {
        self.as_slice().view()
    }
}

impl<S: Sample, const N: usize> Sealed for [S; N] {}
impl<S: Sample, const N: usize> Series for [S; N] {
    fn view(&self) -> View<'_> {
        self.as_slice().view()
    }
}

/// Finite values, not all zero, at a scale where their products keep full precision.
#[derive(Debug)]
pub(super) struct Prepared {
    pub values: Vec<f64>,
    pub rate_hz: f64,
    /// What `values` must be multiplied by to regain the input's unit.
    pub scale: f64,
    pub mean_removed: bool,
}

impl View<'_> {
    /// `remove_mean` overrides the input's own default.
    pub(super) fn prepare(self, task: &'static str, min_len: usize, remove_mean: Option<bool>) -> Result<Prepared> {
        const WHAT: &str = "the series";
        const FAINT_ENERGY: f64 = 1e-60;
        let mut values = self.values.into_owned();
        match values.len() {
            0 => return Err(Error::Empty { what: WHAT }),
            len if len < min_len => return Err(Error::TooShort { what: WHAT, len, min_len }),
            _ => {}
        }
        let mut energy = dot(&values, &values);
        if energy.is_nan() || energy > MAX_MAGNITUDE * MAX_MAGNITUDE {
            check_finite(WHAT, &values)?;
        }
        let mean_removed = remove_mean.unwrap_or(self.has_centre);
        if mean_removed {
            subtract_mean(&mut values);
            energy = dot(&values, &values);
        }
        let mut scale = 1.0;
        if energy < FAINT_ENERGY {
            scale = values.iter().fold(0.0, |largest, value| value.abs().max(largest));
            if scale == 0.0 {
                let reason = if mean_removed { "the values never change" } else { "every value is zero" };
                return Err(Error::Degenerate { task, reason });
            }
            values.iter_mut().for_each(|value| *value /= scale);
        }
        Ok(Prepared { values, rate_hz: self.rate_hz, scale, mean_removed })
    }
}

/// The symmetric matrix of Σ x(t + i)·x(t + j) over every run of `size` values, row after row.
pub(super) fn lagged_products(values: &[f64], size: usize) -> Vec<f64> {
    let runs = values.len() + 1 - size;
    let mut products = vec![0.0; size * size];
    for lag in 0..size {
        let mut sum = dot(&values[..runs], &values[lag..]);
        for row in 0..size - lag {
            if row > 0 {
                let (left, entered) = (row - 1, row - 1 + runs);
                sum += values[entered] * values[entered + lag] - values[left] * values[left + lag];
            }
            products[row * size + row + lag] = sum;
            products[(row + lag) * size + row] = sum;
        }
    }
    products
}

/// Measures from the first value, so that a constant leaves exact zeros. There must be one.
pub(crate) fn subtract_mean(values: &mut [f64]) {
    let first = values[0];
    let offset = values.iter().map(|value| value - first).sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|value| *value = *value - first - offset);
}
