//! Audio to the tracks of its harmonics.

mod centroid;
mod envelope;

pub use centroid::spectral_centroid;
pub use envelope::HarmonicEnvelope;
