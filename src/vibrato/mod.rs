//! From tracks to notes, vibrato spans and their measures.

mod chains;
mod contour_windows;
mod curves;
mod cycle_detector;
mod cycles;
mod describe;
mod herrera_bonada;
mod instantaneous;
mod level_swing;
mod locked_level;
mod note;
mod oscillation;
mod phase_guess;
mod rates;
mod segmentation;
mod shape;
mod sliding_curves;
mod sliding_lpc;
mod span;
mod stability;
pub(crate) mod streaming;
mod suppressor;
mod swings;
mod trust;
mod ventura;

pub use contour_windows::WindowReading;
pub use curves::VibratoCurves;
pub use cycle_detector::CycleDetector;
pub use cycles::{Cycle, Regularity};
pub(crate) use describe::{Describer, of_note, span_frames};
pub use herrera_bonada::HerreraBonadaDetector;
pub use instantaneous::InstantaneousAnalyzer;
pub use level_swing::LevelSwing;
pub use note::Note;
pub(crate) use rates::{DEFAULT_RATE_RANGE_HZ, check_rate_range, usable_rates_hz};
pub use shape::Shape;
pub use sliding_lpc::{SlidingLpc, SlidingSpectra};
pub use span::Vibrato;
pub use stability::{Stability, StabilityAnalyzer, StabilitySet};
pub use suppressor::VibratoSuppressor;
pub use ventura::VenturaDetector;
#[cfg(feature = "serde")]
pub(crate) use {shape::Waveform, trust::Estimate};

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
