//! The default analysis, from audio or a contour to notes and measured vibratos.

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/recordings.rs"]
mod recordings;

mod bad_input;
mod batches;
mod contours;
mod measures;
mod notes;
mod own_stages;
mod pitfalls;
mod recorded;
mod rooms;
mod settings;
mod signal;
#[cfg(feature = "serde")]
mod stored;
mod support;
