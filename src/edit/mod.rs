//! Audio with its vibrato changed, and the split into harmonics and residual that this rests on.
//!
//! [`VibratoEditor`] removes, scales, retimes or replaces the vibrato that an [`Analysis`](crate::Analysis) found.
//! [`LiveScaler`] scales it in real time. [`HarmonicSplit`] takes a recording apart for changes of your own.

mod belonging;
mod contour;
mod diffuse;
mod editor;
mod envelope;
mod excursion;
mod isolation;
mod live;
mod lock;
mod ornament;
mod partials;
mod pattern;
mod periodicity;
mod plan;
mod render;
mod response;
mod rows;
mod skipped;
mod split;
mod stretch;

pub use editor::VibratoEditor;
pub use live::LiveScaler;
pub use skipped::{SkipReason, SkippedSpan};
pub use split::HarmonicSplit;
