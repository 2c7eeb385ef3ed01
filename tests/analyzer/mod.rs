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
mod mishaps;
mod misreadings;
mod notes;
mod octaves;
mod own_stages;
mod pitfalls;
mod progress;
mod recorded;
mod rooms;
mod rows;
mod score;
mod settings;
mod signal;
mod steadiness;
#[cfg(feature = "serde")]
mod stored;
#[cfg(feature = "serde")]
mod stored_ensemble;
mod summary;
mod support;
mod transcribed;
mod trends;
mod trills;
mod voices;
