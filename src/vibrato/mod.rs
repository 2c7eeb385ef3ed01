//! From tracks to notes, vibrato spans and their measures.

// The default analysis, in order. `describe` puts the middle three together, and `Analyzer` all five:
//   detect/    where the contour has vibrato
//   legato     the changes of note under a vibrato, which both its neighbours here take out
//   measure/   the curves and measures of each span
//   notes/     where one note gives way to the next
//   bands/     a second reading for rooms, which repairs the contour
// `streaming/` does the same job causally, and `papers/` holds the methods of the literature.
// `instantaneous` offers the curves alone, and `rates` has the range of rates that all of them share.
// The words and the kinds of constant are explained at the head of `pitch::demodulation`.

mod bands;
mod describe;
mod detect;
mod instantaneous;
mod legato;
mod measure;
mod notes;
mod papers;
mod rates;
mod recall;
pub(crate) mod streaming;
#[cfg(test)]
mod test_contours;

#[cfg(fitting)]
pub(crate) use bands::cues_in_room;
pub use bands::{BandAnalyzer, BandReading};
pub(crate) use bands::{
    BandSpan, ContourReading, allow_for_accompaniment, allow_for_discord, allow_for_room, read_in_room,
};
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
pub(crate) use recall::{Earlier, RunRecord};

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
