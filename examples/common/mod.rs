//! What the examples share: reading sound, writing files, drawing figures and reporting failure.
//!
//! An example takes it in with `#[path = "../common/mod.rs"] mod common;`.

#![allow(dead_code, unused_imports, reason = "each example uses its own part")]

pub mod audio;
pub mod cli;
pub mod figure;
mod index;
pub mod input;
pub mod output;
pub mod progress;
pub mod report;
pub mod spectrogram;
pub mod texture;
