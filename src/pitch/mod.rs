//! From audio to a [`PitchTrack`].

// `demodulation/` is the default tracker, `streaming/` its causal twin, and `papers/` the trackers of the literature.
// `mains` tells hum from a note.

pub(crate) mod demodulation;
pub(crate) mod mains;
mod papers;
pub(crate) mod streaming;

pub use demodulation::{DemodulationTracker, Texture};
pub use papers::{BoersmaTracker, SearchTonalTracker, YinTracker};

use std::fmt::Debug;
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::error::Result;
use crate::progress::{OnProgress, go_on};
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

    /// [`Self::track`], which tells `on_progress` the share that is done, rising to 1. Unless a tracker has its own,
    /// that happens once, at the end.
    ///
    /// # Errors
    /// As [`Self::track`], or [`Error::Cancelled`](crate::Error::Cancelled) if `on_progress` breaks.
    fn track_with_progress(
        &self,
        audio: Audio<'_>,
        on_progress: &mut (dyn FnMut(f64) -> ControlFlow<()> + Send),
    ) -> Result<PitchTrack> {
        let pitch = self.track(audio)?;
        go_on(on_progress(1.0)).map(|()| pitch)
    }
}

macro_rules! tracker_behind {
    ($($pointer:ident),+) => {$(
        impl<T: PitchTracker + ?Sized> PitchTracker for $pointer<T> {
            fn track(&self, audio: Audio<'_>) -> Result<PitchTrack> {
                T::track(self, audio)
            }

            fn track_with_progress(&self, audio: Audio<'_>, on_progress: &mut OnProgress<'_>) -> Result<PitchTrack> {
                T::track_with_progress(self, audio, on_progress)
            }
        }
    )+};
}

tracker_behind!(Box, Arc);
