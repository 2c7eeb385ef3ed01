//! The code that the examples share, and the `analyze` command line.

#[path = "../common/mod.rs"]
mod common;
#[path = "../../examples/common/mod.rs"]
mod example_code;
#[allow(clippy::duplicate_mod, reason = "it brings the decoder along, which is tested here as well")]
#[path = "../common/recordings.rs"]
mod recordings;

#[test]
#[ignore = "needs the recordings"]
fn the_steady_notes_are_cut_to_their_lengths() {
    let notes = recordings::steady_notes();
    let lengths_ms: Vec<_> = notes.iter().map(|note| (1000.0 * note.audio().duration_s()).round()).collect();
    assert_eq!(lengths_ms, [2600.0, 1200.0, 2900.0, 1300.0, 2500.0, 900.0]);
}
