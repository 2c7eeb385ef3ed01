//! Diaz's model of vibrato, with its presets and its fit, and the earlier models to compare it with.
//!
//! A [`VibratoModel`] comes from a fit, from a [`Preset`], from a seed or from your own numbers. It, [`Horii`] and
//! [`MaherBeauchamp`] each give a [`Modulator`], which runs sample by sample or renders a contour. A
//! [`VibratoEffect`] puts a model on incoming audio, and a [`ParametricVibrato`] is a measured vibrato in the few numbers
//! that singing synthesisers take.

mod coherence;
mod controls;
mod curve;
mod earlier;
mod effect;
mod fit;
mod modulator;
mod parametric;
mod preset;
mod random;
#[cfg(feature = "serde")]
mod stored;
mod vibrato_model;

pub use curve::Curve;
pub use earlier::{Horii, MaherBeauchamp};
pub use effect::VibratoEffect;
pub use fit::{Approximation, Comparison, ModelFitter};
pub use modulator::{Modulation, Modulator};
pub use parametric::{ParametricFit, ParametricVibrato};
pub use preset::Preset;
pub use vibrato_model::{LevelComponent, VibratoModel};
