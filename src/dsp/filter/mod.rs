//! Recursive filters from a specification to a running cascade, the median filter and decimation.

mod band;
mod bilinear;
mod butterworth;
mod decimate;
mod ellip;
mod extend;
mod filterable;
mod jacobi;
mod kernel;
mod median;
mod section;
mod sos;
mod spec;
mod stream;
mod zero_phase;

pub use butterworth::Butterworth;
pub use decimate::decimate;
pub use ellip::Ellip;
pub(crate) use extend::continuation;
pub use filterable::Filterable;
pub use median::median_filter;
pub use sos::SosFilter;
pub use spec::FilterSpec;
pub use stream::SosStream;
