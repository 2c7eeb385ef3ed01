//! From tracks to notes, vibrato spans and their measures.

// The default analysis, in order. `describe` puts them together:
//   detect/    where the contour has vibrato
//   legato     the changes of note under a vibrato, which both its neighbours here take out
//   measure/   the curves and measures of each span, on the contour or on the network's line
//   decide/    which reading to believe, and how far. `bands/` gives it a third
//   notes/     where one note gives way to the next
// `streaming/` does the same job causally, and `papers/` holds the methods of the literature.
// `instantaneous` offers the curves alone, and `rates` has the range of rates that all of them share.
// The words and the kinds of constant are explained at the head of `pitch::demodulation`.

mod bands;
mod decide;
mod describe;
mod detect;
mod instantaneous;
mod legato;
mod measure;
mod notes;
mod papers;
mod rates;
pub(crate) mod streaming;
#[cfg(test)]
mod test_contours;

pub use bands::{BandAnalyzer, BandReading};
pub(crate) use decide::Judge;
pub(crate) use describe::{Describer, of_note, span_frames};
pub use detect::CycleDetector;
pub use instantaneous::InstantaneousAnalyzer;
pub(crate) use measure::TrillTest;
pub use measure::{Basis, Cycle, LevelSwing, Regularity, Shape, Vibrato, VibratoCurves};
#[cfg(feature = "serde")]
pub(crate) use measure::{Estimate, Waveform};
pub use notes::Note;
pub(crate) use notes::{GivenNotes, join_parts, review, silence_rests};
pub use papers::{
    HerreraBonadaDetector, SlidingLpc, SlidingSpectra, Stability, StabilityAnalyzer, StabilitySet, VenturaDetector,
    VibratoSuppressor, WindowReading,
};
pub(crate) use rates::{DEFAULT_RATE_RANGE_HZ, check_rate_range, usable_rates_hz};

use std::fmt::Debug;
use std::ops::Range;
use std::sync::Arc;

use crate::error::Result;
use crate::signal::PitchTrack;

/// A method of deciding where a contour has vibrato. The analysis then measures each span.
pub trait VibratoDetector: Debug + Send + Sync {
    /// The start and end of each vibrato in seconds, in order and without overlap.
    ///
    /// A contour that is unvoiced or too short to judge gives none.
    ///
    /// # Errors
    /// If the detector's settings do not suit the frame rate.
    fn detect(&self, pitch: &PitchTrack) -> Result<Vec<Range<f64>>>;
}

macro_rules! detector_behind {
    ($($pointer:ident),+) => {$(
        impl<D: VibratoDetector + ?Sized> VibratoDetector for $pointer<D> {
            fn detect(&self, pitch: &PitchTrack) -> Result<Vec<Range<f64>>> {
                D::detect(self, pitch)
            }
        }
    )+};
}

detector_behind!(Box, Arc);
