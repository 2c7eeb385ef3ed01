//! From audio to the frequency and the level of its harmonics, and the parameters of such waves.

mod baseband;
mod centroid;
mod envelope;
mod guide;
mod harmonic;
mod interval;
mod lock;
mod ridge;
mod strongest_bin;
mod tracker;
mod wave;

pub use centroid::spectral_centroid;
pub use envelope::HarmonicEnvelope;
pub use harmonic::Harmonic;
pub use tracker::HarmonicTracker;
pub use wave::{WaveParameters, strongest_components};
