//! Measure, model, synthesise and edit vibrato in singing and instruments.
//!
//! [`Analyzer`] takes a recording of one voice or instrument to its notes and their vibrato, with nothing to set:
//!
//! ```
//! use vibrato_dsp::{Analyzer, Audio, VibratoModel, synth::Voice};
//!
//! // Two seconds of a sung A4 that swings by ±60 cents at 5.5 Hz.
//! let contour = VibratoModel::new(5.5, 60.0)?.render(440.0, 2.0, 200.0)?;
//! let samples = Voice::default().sing(&contour, 44_100.0)?;
//!
//! let analysis = Analyzer::default().analyze(Audio::new(&samples, 44_100.0)?)?;
//! let vibrato = &analysis.vibratos()[0];
//! assert!((vibrato.rate_hz() - 5.5).abs() < 0.05 && (vibrato.extent_cents() - 60.0).abs() < 1.0);
//! # Ok::<(), vibrato_dsp::Error>(())
//! ```
//!
//! # Where to start
//!
//! | To | Use |
//! | --- | --- |
//! | Measure a recording, or another tracker's contour | [`Analyzer`] |
//! | Give feedback from an audio callback | [`LiveAnalyzer`] |
//! | Remove, scale, retime or replace a recorded vibrato | [`edit::VibratoEditor`] |
//! | Compare recordings or singers | [`VibratoSummary`], [`stats::Anova`] |
//! | Scale a vibrato in real time | [`edit::LiveScaler`] |
//! | Put a vibrato on incoming audio, or on a synthesiser's note | [`model::VibratoEffect`], [`model::Modulator`] |
//! | Fit a singer's vibrato, or play it | [`VibratoModel`], [`synth::Voice`] |
//! | Follow Diaz's dissertation stage by stage | [`Stft`], [`HarmonicTracker`], [`Ellip`], [`Lpc`] or [`Music`], [`InstantaneousAnalyzer`] |
//! | Read formants and the singer's formant | [`FormantLpc`] |
//! | Measure each voice of an ensemble, with or without a score | [`Analyzer::analyze_voices`] |
//!
//! # Conventions
//!
//! - **Extent is half of peak-to-peak**, in cents.
//! - A scalar carries its unit in its name, and a [`Track`](signal::Track) in its type. Unvoiced is `None`.
//! - Time zero is the first sample, and a frame's time is that of its centre. A sine of amplitude 1 has a level of 0 dB.
//! - A stage starts from `default()` or a constructor, takes settings through `with_` methods, and then runs many times.
//!   Where a paper's method can be bettered, the paper's is a named constructor, such as `dissertation()`.
//! - Bad input, and work past the [limits](signal::limits), give an [`Error`].
//! - Samples go in and values come out: the crate opens no file and reads no clock. Whatever is random takes a seed.
//!
//! # Features
//!
//! Both are off by default.
//!
//! - `serde` stores an [`Analysis`], an [`Ensemble`] or a [`VibratoModel`], in versioned formats that later releases will open.
//!   It also writes notes, vibratos, summaries and the other results on their own, for other programs.
//! - `rayon` spreads long recordings and batches over every core, with the same results.
//!
//! Results are the same to the bit only on one machine: their last digits differ between processors with and without
//! fused multiply-add.

#![forbid(unsafe_code)]

// Each group uses only those above it.
mod error;
#[cfg(feature = "serde")]
mod format_version;
mod parallel;
mod progress;
pub mod signal;

pub mod dsp;
pub mod stats;

pub mod formant;
pub mod harmonics;

mod lines;

pub mod pitch;

pub mod hough;
pub mod vibrato;

pub mod model;

pub mod synth;

mod analyzer;
pub mod live;

pub mod edit;

#[cfg(feature = "serde")]
mod export;

pub use analyzer::{Analysis, Analyzer, Ensemble, Part, ScoreNote, VibratoSummary, Voices, WrittenNote};
pub use dsp::{Autocorrelation, Burg, Covariance, Ellip, Lpc, Music, Stft};
pub use error::{Error, Result};
pub use formant::FormantLpc;
pub use harmonics::HarmonicTracker;
pub use live::LiveAnalyzer;
pub use model::VibratoModel;
pub use num_complex::Complex;
pub use signal::Audio;
pub use vibrato::InstantaneousAnalyzer;

/// The Rust blocks of the README and the manual run as doctests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    mod readme {}
    #[doc = include_str!("../docs/recordings.md")]
    mod recordings {}
    #[doc = include_str!("../docs/voices.md")]
    mod voices {}
    #[doc = include_str!("../docs/tutor.md")]
    mod tutor {}
    #[doc = include_str!("../docs/study.md")]
    mod study {}
    #[doc = include_str!("../docs/editing.md")]
    mod editing {}
    #[doc = include_str!("../docs/plug-in.md")]
    mod plug_in {}
    #[doc = include_str!("../docs/synthesis.md")]
    mod synthesis {}
    #[doc = include_str!("../docs/papers.md")]
    mod papers {}
}
