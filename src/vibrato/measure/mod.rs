//! The measures of one span of vibrato, which `span` puts together.
//!
//! 1. `uncertainty` weighs the frames.
//! 2. `curves` fits centre, extent and phase: `phase_guess` starts the fit, and `oscillation` finishes it.
//! 3. `cycles`, `shape` and `level_swing` are read along the fitted phase, and `trill` tests the spectrum.
//! 4. `uncertainty` gives the curves' means and their intervals, and `trend` their slopes.
//!
//! `on_line` makes a span of the network's reading instead. `locked_level` reads any other level along the curves, for the dissertation's harmonics.

mod curves;
pub(super) mod cycles;
mod level_swing;
mod locked_level;
mod on_line;
mod oscillation;
mod phase_guess;
mod shape;
mod span;
#[cfg(test)]
mod test_curves;
mod trend;
mod trill;
mod uncertainty;

pub use curves::VibratoCurves;
pub use cycles::{Cycle, Regularity};
pub use level_swing::LevelSwing;
pub use shape::Shape;
#[cfg(feature = "serde")]
pub(crate) use shape::Waveform;
pub use span::{Basis, Vibrato};
pub(crate) use trill::TrillTest;
pub(crate) use uncertainty::Estimate;
