//! Mathematics that knows nothing of music.

pub(crate) mod curve;
pub(crate) mod fft;
pub(crate) mod lstsq;
pub(crate) mod peak;
pub(crate) mod random;
pub(crate) mod simd;
