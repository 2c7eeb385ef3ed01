//! The default analysis, from audio or a contour to notes and measured vibratos.

mod accompanied;
mod attacks;
mod background;
mod bad_input;
mod bands;
mod batches;
mod channels;
mod contours;
#[cfg(feature = "serde")]
mod export;
mod given;
mod legato;
mod measures;
mod misreadings;
mod notes;
mod octaves;
mod own_stages;
mod pitfalls;
mod progress;
mod recorded;
mod rooms;
mod rows;
mod settings;
mod signal;
mod steadiness;
#[cfg(feature = "serde")]
mod stored;
mod summary;
mod support;
mod transcribed;
mod trills;
