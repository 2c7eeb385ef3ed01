//! Linear prediction: all-pole models of a series (Kay, *Modern Spectral Estimation*, chapter 7).

mod covariance;
mod lattice;
mod model;

use std::f64::consts::TAU;
use std::fmt::Debug;
use std::marker::PhantomData;

use num_complex::Complex;

pub(crate) use lattice::levinson;
pub use model::{LpcModel, Pole};

use super::series::{Prepared, Series, View};
use super::sinusoid::{Sinusoid, fit_sinusoids};
use crate::error::{Result, check_count};
use crate::signal::limits::MAX_LPC_ORDER;
use crate::signal::sealed::Sealed;

/// Prediction stops at an error 120 dB under the signal: beyond it, rounding error would place the poles.
const LEAST_ERROR_RATIO: f64 = 1e-12;

/// How an [`Lpc`] finds its coefficients: [`Covariance`], [`Autocorrelation`] or [`Burg`].
pub trait LpcMethod: Sealed + Debug + Copy + PartialEq + Send + Sync + 'static {
    #[doc(hidden)]
    const KIND: Kind;
}

/// Unnameable outside the crate; it lets the three methods share one compiled body.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Covariance,
    Autocorrelation,
    Burg,
}

/// Least squares over the values that have a full past. Exact on noiseless sinusoids, damped or not, however
/// short; the model may be unstable. It needs twice as many values as poles.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Covariance {}

/// The Yule–Walker equations, with zeros assumed outside the series. Always stable and true to the series' power,
/// but a short series gets broad, shifted peaks. Apply a window to audio first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Autocorrelation {}

/// Burg's lattice, which minimises forward and backward errors one order at a time. Always stable, and sharp
/// without a window; a clean sinusoid's peak shifts with its phase, and may split.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Burg {}

macro_rules! methods {
    ($($name:ident),*) => {$(
        impl Sealed for $name {}
        impl LpcMethod for $name {
            const KIND: Kind = Kind::$name;
        }
    )*};
}
methods!(Covariance, Autocorrelation, Burg);

/// A rule that weighs the error power E of an order p against its cost, for N values.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OrderCriterion {
    /// Akaike's information criterion, N·ln E + 2p. It tends to choose too many poles.
    Aic,
    /// Rissanen's minimum description length, N·ln E + p·ln N. It finds the true order of a long series.
    Mdl,
    /// Akaike's final prediction error, E·(N + p + 1)/(N − p − 1).
    Fpe,
}

impl OrderCriterion {
    /// The best order, given the error of each from 1 up.
    fn choose(self, errors: &[f64], len: usize) -> usize {
        let len = len as f64;
        let cost = |order: usize| {
            let (error, order) = (errors[order - 1], order as f64);
            match self {
                Self::Aic => len * error.ln() + 2.0 * order,
                Self::Mdl => len * error.ln() + order * len.ln(),
                Self::Fpe => error * (len + order + 1.0) / (len - order - 1.0).max(0.0),
            }
        };
        (1..=errors.len()).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(1)
    }
}

/// Linear prediction by one of three [methods](LpcMethod).
///
/// A sinusoid takes two poles, and an offset or a drift one more. No window is applied. [`Series`] says what
/// goes in, which unit frequencies have, and when the mean is removed.
///
/// ```
/// use vibrato_dsp::signal::{Hertz, Track};
/// use vibrato_dsp::{Covariance, Lpc};
/// // Little more than one cycle of a 6 Hz vibrato.
/// let values = (0..15).map(|n| 440.0 + 12.0 * (std::f64::consts::TAU * 6.0 * n as f64 / 80.0).sin());
/// let wave = Track::<Hertz>::new(values.collect(), 80.0, 0.0)?;
///
/// let lpc = Lpc::<Covariance>::new(3)?;
/// assert!((lpc.fit(&wave)?.poles()[1].frequency_hz() - 6.0).abs() < 1e-9);
/// assert!((lpc.sinusoids(&wave)?[0].amplitude() - 12.0).abs() < 1e-9);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lpc<M: LpcMethod> {
    settings: Settings,
    method: PhantomData<M>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Settings {
    kind: Kind,
    order: usize,
    criterion: Option<OrderCriterion>,
    remove_mean: Option<bool>,
}

impl<M: LpcMethod> Lpc<M> {
    /// A predictor with `order` poles.
    ///
    /// # Errors
    /// If the order is 0 or above [`MAX_LPC_ORDER`].
    pub fn new(order: usize) -> Result<Self> {
        check_count("order", order, 1..=MAX_LPC_ORDER)?;
        Ok(Self {
            settings: Settings { kind: M::KIND, order, criterion: None, remove_mean: None },
            method: PhantomData,
        })
    }

    /// Lets a criterion choose the order, from 1 up to the one given to [`new`](Self::new).
    #[must_use]
    pub fn with_criterion(mut self, criterion: OrderCriterion) -> Self {
        self.settings.criterion = Some(criterion);
        self
    }

    /// Whether to subtract the mean first. By default a track's is removed and any other's kept.
    #[must_use]
    pub fn with_mean_removed(mut self, remove: bool) -> Self {
        self.settings.remove_mean = Some(remove);
        self
    }

    /// The most poles that a model will have.
    pub fn order(&self) -> usize {
        self.settings.order
    }

    /// The fewest values that can be fitted.
    pub fn min_len(&self) -> usize {
        self.settings.min_len()
    }

    /// Fits a model.
    ///
    /// Where fewer poles already predict the series to 120 dB, [`Burg`] and [`Autocorrelation`] stop there, and the
    /// model tells its [order](LpcModel::order). [`Covariance`] gives the exact predictor of least norm, whose
    /// spare poles lie inside the unit circle.
    ///
    /// # Errors
    /// If there are fewer than [`min_len`](Self::min_len) values, one is not finite, or all are zero (or equal,
    /// when the mean is removed).
    pub fn fit(&self, series: &(impl Series + ?Sized)) -> Result<LpcModel> {
        self.settings.fit(&self.settings.prepare(series.view())?)
    }

    /// About the most products that a fit to `len` values takes.
    pub(crate) fn work(&self, len: usize) -> f64 {
        let (order, len) = (self.settings.order as f64, len as f64);
        match self.settings.kind {
            Kind::Autocorrelation => order * (len + order),
            // Each stage updates both errors, and takes their energy and their overlap.
            Kind::Burg => 4.0 * order * len,
            // A clean series makes the normal equations singular, and is solved by QR.
            Kind::Covariance => order * order * (len - order),
        }
    }

    /// A steady sinusoid at the frequency of each pair of poles, the strongest first. A damped pair within a
    /// Fourier bin of a sharper one counts as part of it.
    ///
    /// Amplitudes and phases are fitted to the series by least squares, which is accurate while the frequencies
    /// hold still. For an oscillation that wanders, take [`Pole::amplitude`].
    ///
    /// # Errors
    /// As [`fit`](Self::fit), or if the series' length times the order passes
    /// [`MAX_MATRIX_CELLS`](crate::signal::limits::MAX_MATRIX_CELLS).
    pub fn sinusoids(&self, series: &(impl Series + ?Sized)) -> Result<Vec<Sinusoid>> {
        self.settings.sinusoids(series.view())
    }
}

impl Settings {
    fn min_len(&self) -> usize {
        if self.kind == Kind::Covariance { 2 * self.order } else { self.order + 1 }
    }

    fn prepare(&self, view: View<'_>) -> Result<Prepared> {
        view.prepare("fit a linear predictor", self.min_len(), self.remove_mean)
    }

    fn fit(&self, series: &Prepared) -> Result<LpcModel> {
        let values = &series.values[..];
        let mut lattice = match self.kind {
            Kind::Autocorrelation => lattice::autocorrelation(values, self.order),
            Kind::Burg => lattice::burg(values, self.order),
            Kind::Covariance => {
                let order = self.criterion.map_or(self.order, |criterion| {
                    criterion.choose(&covariance::errors_by_order(values, self.order), values.len() - self.order)
                });
                let (coefficients, error_power) = covariance::fit(values, order)?;
                let reflections = lattice::step_down(&coefficients);
                return Ok(LpcModel::new(coefficients, reflections, error_power, series));
            }
        };
        if let Some(criterion) = self.criterion {
            lattice = lattice.truncated(criterion.choose(&lattice.errors_by_order(), values.len()));
        }
        Ok(LpcModel::new(lattice.coefficients, Some(lattice.reflections), lattice.error_power, series))
    }

    fn sinusoids(&self, view: View<'_>) -> Result<Vec<Sinusoid>> {
        let series = self.prepare(view)?;
        let positions = self.fit(&series)?.poles().into_iter().map(|pole| pole.position());
        let pairs: Vec<_> = positions.filter(|position| position.im > 0.0).map(|position| position.ln()).collect();
        // Two sinusoids at nearly one frequency would be fitted with huge amplitudes that cancel.
        let bin_rad = TAU / series.values.len() as f64;
        let is_covered = |pair: &Complex<f64>| {
            let reach_rad = pair.re.abs().min(bin_rad);
            pairs.iter().any(|other| other.re.abs() < pair.re.abs() && (other.im - pair.im).abs() < reach_rad)
        };
        let steps_rad: Vec<f64> = pairs.iter().filter(|pair| !is_covered(pair)).map(|pair| pair.im).collect();
        fit_sinusoids(&series, &steps_rad)
    }
}
