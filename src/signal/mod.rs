//! What stages pass to each other: audio, tracks, units and limits.

mod audio;
mod downmix;
mod grid;
pub mod limits;
mod pcm;
mod pitch_rows;
mod pitch_track;
mod track;
mod tuning;

pub use audio::{Audio, Sample};
pub(crate) use downmix::{SILENT_POWER_RATIO, check_whole_frames};
pub use downmix::{downmix, downmix_gains, downmix_interleaved};
pub(crate) use grid::Grid;
pub use pcm::PcmSample;
pub(crate) use pcm::{check_block, usable_or_silent};
pub use pitch_track::PitchTrack;
pub use track::{Cents, Decibels, Hertz, Track, Unit};
pub(crate) use tuning::{CENTS_PER_UNIT, cents_between, cents_to_ratio};
pub use tuning::{NoteName, Tuning};

pub(crate) mod sealed {
    /// Keeps a marker trait from being implemented outside the crate.
    pub trait Sealed {}
}
