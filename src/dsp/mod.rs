//! Mathematics that knows nothing of music.

pub(crate) mod curve;
pub(crate) mod fft;
pub(crate) mod lstsq;
pub(crate) mod peak;
pub(crate) mod random;
pub(crate) mod simd;
mod stft;
mod window;

pub use stft::{Framing, InverseStftStream, Spectrogram, Stft, StftStream};
pub use window::{Symmetry, Window};
