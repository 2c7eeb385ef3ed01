//! Notes, and where one gives way to the next.
//!
//! 1. `segmentation` cuts each voiced run where its `trend` steps, and where `attacks` finds one in its level that
//!    is none of a room's `fades`.
//! 2. `ornaments` gives the scoops, glides and releases among those pieces to their notes, and `vowels` moves a sung
//!    note's start past its consonant.
//! 3. `review` looks at all the runs together: it leaves out the `background`, and joins the `fragments` of a note.
//!
//! `note` is the result. `given` takes the user's own notes in place of these steps, and `rests` unvoices the rests in
//! another tracker's contour before any of them.
//!
//! Constants that are *fitted on onsets* were set by trial on half of some sight-singing (SSVD), chorale parts (Bach10)
//! and single orchestral notes (Philharmonia), and checked on the other half.

mod attacks;
mod background;
mod fades;
mod fragments;
mod given;
mod note;
mod ornaments;
mod rests;
mod review;
pub(super) mod segmentation;
pub(super) mod trend;
pub(super) mod vowels;

pub(crate) use given::{GivenNotes, join_parts};
pub use note::Note;
pub(crate) use rests::silence_rests;
pub(crate) use review::review;
