//! Notes, and where one gives way to the next.

mod given;
mod note;
mod rests;
pub(super) mod segmentation;

pub(crate) use given::{GivenNotes, join_parts};
pub use note::Note;
pub(crate) use rests::silence_rests;
