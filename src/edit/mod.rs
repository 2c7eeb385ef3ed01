//! Audio with its vibrato changed, and the split into harmonics and residual that this rests on.
//!
//! [`VibratoEditor`] removes, scales, retimes or replaces the vibrato that an [`Analysis`](crate::Analysis) found.
//! [`HarmonicSplit`] takes a recording apart for changes of your own.

mod belonging;
mod contour;
mod editor;
mod envelope;
mod excursion;
mod partials;
mod pattern;
mod periodicity;
mod plan;
mod render;
mod response;
mod rows;
mod split;

pub use editor::VibratoEditor;
pub use split::HarmonicSplit;
