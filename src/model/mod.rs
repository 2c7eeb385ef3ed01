//! Diaz's model of vibrato, with its presets and its fit, and the earlier models to compare it with.
//!
//! A [`VibratoModel`] comes from a fit, from a [`Preset`], from a seed or from your own numbers. It, [`Horii`] and
//! [`MaherBeauchamp`] each give a [`Modulator`], which runs sample by sample or renders a contour. A
//! [`VibratoEffect`] puts a model on incoming audio, and a [`ParametricVibrato`] is a measured vibrato in the few numbers
//! that singing synthesisers take.
//!
//! # Where it departs from Diaz
//!
//! | The dissertation | Here | Why |
//! | --- | --- | --- |
//! | Equation 6-1 multiplies a varying rate by time | The phase is the rate's integral, as in 6-4 | The product has another instantaneous rate |
//! | The starting phase is that of the strongest DFT bin | A fit lines the model up with the wave; presets keep the table's | The bin's is right only when the rate lies on the bin |
//! | The source's level lies under 5 Hz | Also under 0.8 of the rate | A slow vibrato's own swing would be taken for it |
//! | Equation 6-8's components vary in depth, and are not fitted | Each has one depth and phase, by least squares | No values are given |
//! | The pure sine's parameters are not stated | The sine of least squared error | A poor sine would flatter the model |
//!
//! [`Horii`] and [`MaherBeauchamp`] follow his review of those papers, which gives no constants. Their defaults are ours.

mod bounds;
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
mod state;
#[cfg(feature = "serde")]
mod stored;
mod vibrato_model;

pub use curve::Curve;
pub use earlier::{Horii, MaherBeauchamp};
pub use effect::VibratoEffect;
pub use fit::{Approximation, Comparison, ModelFitter};
pub use modulator::Modulator;
pub use parametric::{ParametricFit, ParametricVibrato};
pub use preset::Preset;
pub use state::{LevelComponent, Modulation};
pub use vibrato_model::VibratoModel;
