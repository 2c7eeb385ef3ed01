//! Measure, model, synthesise and edit vibrato in singing and instruments.

#![forbid(unsafe_code)]

mod error;
mod parallel;
pub mod signal;

pub mod dsp;
pub mod stats;

pub mod formant;
pub mod harmonics;

pub mod pitch;

pub mod hough;
pub mod vibrato;

pub mod model;

pub mod edit;
pub mod synth;

pub use dsp::{Autocorrelation, Burg, Covariance, Ellip, Lpc, Music, Stft};
mod analyzer;

pub use analyzer::{Analysis, Analyzer};
pub use error::{Error, Result};
pub use formant::FormantLpc;
pub use harmonics::HarmonicTracker;
pub use model::VibratoModel;
pub use num_complex::Complex;
pub use signal::Audio;
pub use vibrato::InstantaneousAnalyzer;
