//! The code that the examples share, and the `analyze` command line.

#[path = "../../examples/common/mod.rs"]
mod example_code;

mod accompanied;
mod analyze;
mod bad_input;
mod columns;
mod containers;
mod decoding;
mod dissertation;
mod edit;
mod encodings;
mod figures;
mod live;
mod lost_sound;
mod rooms;
mod sing;
mod study;
mod support;
mod textgrids;
mod voices;
mod writing;

use test_signals as common;
