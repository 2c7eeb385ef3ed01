//! The library's tests. They are one program, so that what they share is compiled once.

#[path = "common/recordings.rs"]
mod recordings;

mod analyzer;
mod edit;
mod estimators;
mod formant;
mod live;
mod model;
mod papers;
mod stages;

use test_signals as common;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
