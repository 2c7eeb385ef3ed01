//! Methods from the literature. The default analysis uses none of them.

mod contour_windows;
mod herrera_bonada;
pub(super) mod sliding_curves;
mod sliding_lpc;
mod stability;
mod suppressor;
mod ventura;

pub use contour_windows::WindowReading;
pub use herrera_bonada::HerreraBonadaDetector;
pub use sliding_lpc::{SlidingLpc, SlidingSpectra};
pub use stability::{Stability, StabilityAnalyzer, StabilitySet};
pub use suppressor::VibratoSuppressor;
pub use ventura::VenturaDetector;
