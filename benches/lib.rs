//! Empty: `cargo package` wants a target within this folder.
