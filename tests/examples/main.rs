//! The code that the examples share, and the `analyze` command line.

#[path = "../../examples/common/mod.rs"]
mod example_code;

mod analyze;
mod bad_input;
mod decoding;
mod dissertation;
mod edit;
mod figures;
mod live;
mod sing;
mod study;
mod support;
mod writing;
