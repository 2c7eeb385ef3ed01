//! What stages pass to each other: audio, tracks, units and limits.

mod audio;
mod grid;
pub mod limits;
mod pitch_track;
mod track;
mod tuning;

pub use audio::{Audio, Sample};
pub(crate) use grid::Grid;
pub use pitch_track::PitchTrack;
pub use track::{Cents, Decibels, Hertz, Track, Unit};
pub(crate) use tuning::{CENTS_PER_UNIT, cents_between, cents_to_ratio};
pub use tuning::{NoteName, Tuning};

pub(crate) mod sealed {
    /// Keeps a marker trait from being implemented outside the crate.
    pub trait Sealed {}
}
