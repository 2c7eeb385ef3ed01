//! The measures of one span of vibrato.

mod curves;
pub(super) mod cycles;
mod level_swing;
mod locked_level;
mod oscillation;
mod phase_guess;
mod shape;
mod span;
mod trust;

pub use curves::VibratoCurves;
pub use cycles::{Cycle, Regularity};
pub use level_swing::LevelSwing;
pub use shape::Shape;
pub use span::Vibrato;
#[cfg(feature = "serde")]
pub(crate) use {shape::Waveform, trust::Estimate};
