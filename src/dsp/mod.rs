//! Mathematics that knows nothing of music.

pub(crate) mod banded;
pub(crate) mod cepstrum;
pub(crate) mod correlator;
pub(crate) mod curve;
pub(crate) mod fft;
mod filter;
pub(crate) mod lanes;
mod lpc;
pub(crate) mod lstsq;
pub(crate) mod peak;
mod power_spectrum;
pub(crate) mod prefix_sums;
pub(crate) mod random;
pub(crate) mod resample;
pub(crate) mod roots;
pub(crate) mod segments;
mod series;
pub(crate) mod simd;
mod sinusoid;
pub(crate) mod smooth;
pub(crate) mod spline;
mod stft;
mod subspace;
mod window;

pub(crate) use filter::continuation;
pub use filter::{Butterworth, Ellip, FilterSpec, Filterable, SosFilter, SosStream, decimate, median_filter};
pub(crate) use lpc::levinson;
pub use lpc::{Autocorrelation, Burg, Covariance, Lpc, LpcMethod, LpcModel, OrderCriterion, Pole};
pub use power_spectrum::PowerSpectrum;
pub(crate) use power_spectrum::power_to_db;
pub use series::Series;
pub(crate) use series::subtract_mean;
pub use sinusoid::Sinusoid;
pub use stft::{Framing, InverseStftStream, Spectrogram, Stft, StftStream};
pub use subspace::{Esprit, Music};
pub use window::{Symmetry, Window};
