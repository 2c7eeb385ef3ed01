//! The library's tests. They are one program, so that what they share is compiled once.

mod common;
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

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
