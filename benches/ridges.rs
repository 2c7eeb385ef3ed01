//! Prints the time that the ridge finder takes against the length of the sound, which should be in proportion.

#[path = "../tests/common/mod.rs"]
mod common;

use std::time::Instant;

use vibrato_dsp::hough::RidgeFinder;
use vibrato_dsp::{Audio, Result};

const SAMPLE_RATE_HZ: f64 = 16_000.0;
const DURATIONS_S: [f64; 3] = [6.0, 30.0, 120.0];
/// Each sound, and for how much of every two seconds it lasts.
const SOUNDS: [(&str, f64); 2] = [("One held note", 2.0), ("One note again and again", 1.7)];

fn main() -> Result<()> {
    println!("| Sound | Length, s | Vibratos | Time, s | For each second, ms |\n| --- |{}", " ---: |".repeat(4));
    for (name, sounding_s) in SOUNDS {
        for duration_s in DURATIONS_S {
            let amplitude = |number: usize, _, time_s: f64| f64::from(time_s % 2.0 < sounding_s) / number as f64;
            let notes = common::harmonics(SAMPLE_RATE_HZ, duration_s, common::vibrato(220.0, 6.0, 80.0), amplitude);
            let samples = common::with_noise(&notes, 40.0, 1);
            let start = Instant::now();
            let count = RidgeFinder::default().analyze(Audio::new(&samples, SAMPLE_RATE_HZ)?)?.len();
            let time_s = start.elapsed().as_secs_f64();
            println!("| {name} | {duration_s} | {count} | {time_s:.2} | {:.0} |", 1_000.0 * time_s / duration_s);
        }
    }
    Ok(())
}
