//! Editing vibrato, and the split into harmonics and residual.

mod bad_input;
mod belonging;
mod contour;
mod joins;
mod live;
mod ornaments;
mod progress;
mod real_notes;
mod split;
mod support;
mod surroundings;
mod timbre;
