//! This crate beside others on the same work. Each comparison first checks that both give the same answer.
//!
//! The other crates are built only for `RUSTFLAGS="--cfg rivals" cargo bench --bench rivals`.

#[cfg(rivals)]
#[path = "../../tests/common/mod.rs"]
mod common;
#[cfg(rivals)]
#[path = "../sounds/mod.rs"]
mod sounds;

#[cfg(rivals)]
mod biquad;
#[cfg(rivals)]
mod linear_predictive_coding;
#[cfg(rivals)]
mod pitch_detection;
#[cfg(rivals)]
mod ruststft;

#[cfg(rivals)]
fn main() {
    use std::time::Duration;

    let mut criterion = criterion::Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(700))
        .configure_from_args();
    biquad::compare(&mut criterion);
    linear_predictive_coding::compare(&mut criterion);
    pitch_detection::compare(&mut criterion);
    ruststft::compare(&mut criterion);
    criterion.final_summary();
}

#[cfg(not(rivals))]
fn main() {
    println!("To compare with other crates: RUSTFLAGS=\"--cfg rivals\" cargo bench --bench rivals");
}
