//! From tracks to notes, vibrato spans and their measures.

use std::fmt::Debug;
use std::ops::Range;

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
