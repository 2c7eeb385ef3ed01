//! From audio to a [`PitchTrack`].

pub(crate) mod demodulation;
mod papers;
pub(crate) mod streaming;

pub use demodulation::DemodulationTracker;
pub use papers::{BoersmaTracker, SearchTonalTracker, YinTracker};

use std::fmt::Debug;

use crate::error::Result;
use crate::signal::{Audio, PitchTrack};

/// A method of finding the pitch. Implement it to give the analysis a tracker of your own.
pub trait PitchTracker: Debug + Send + Sync {
    /// The pitch of `audio`, with time zero at its first sample.
    ///
    /// Silence, noise and audio too short to judge give unvoiced frames.
    ///
    /// # Errors
    /// If the tracker's settings do not suit the sample rate.
    fn track(&self, audio: Audio<'_>) -> Result<PitchTrack>;
}
