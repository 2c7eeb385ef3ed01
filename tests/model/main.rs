//! The vibrato model, the voice and the statistics.

#[path = "../common/mod.rs"]
mod common;

mod voice;
