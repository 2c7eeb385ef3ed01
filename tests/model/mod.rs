//! The vibrato model, the voice and the statistics.

#[expect(dead_code, reason = "the segments are only drawn")]
#[path = "../../examples/dissertation/tables.rs"]
mod tables;

mod bad_input;
mod effect;
mod fit;
mod knobs;
mod modulation;
mod parametric;
mod presets;
mod stats;
#[cfg(feature = "serde")]
mod stored;
mod voice;
