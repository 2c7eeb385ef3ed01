//! Prints the time and the memory that the default analysis takes on 1, 10 and 60 minutes of sound.

#[path = "../tests/common/mod.rs"]
mod common;
mod sounds;

use std::f64::consts::TAU;
use std::time::Instant;

use peak_alloc::PeakAlloc;
use sounds::{SAMPLE_RATE_HZ, as_f32, singing};
use vibrato_dsp::{Analyzer, Audio};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

/// Each length in minutes, and the number of runs of which the fastest counts.
const LENGTHS: [(usize, usize); 3] = [(1, 5), (10, 2), (60, 1)];

/// A minute in which every wave makes whole cycles, so that it can be repeated without a seam.
fn endless_note() -> Vec<f64> {
    let wave = |rate_hz: f64, time_s: f64| (TAU * rate_hz * time_s).sin();
    let pitch_hz = |time_s| {
        330.0 + (12.0 + 2.0 * wave(0.2, time_s)) * (TAU * 5.5 * time_s + wave(0.25, time_s)).sin() + wave(0.35, time_s)
    };
    common::with_noise(&common::tone(SAMPLE_RATE_HZ, 60.0, pitch_hz), 35.0, 1)
}

struct Cost {
    time_s: f64,
    result_mb: f64,
    /// The heap's peak, less the input and the result.
    working_mb: f64,
    vibrato_count: usize,
}

fn measure(audio: Audio<'_>) -> Cost {
    HEAP.reset_peak_usage();
    let (before, start) = (HEAP.current_usage(), Instant::now());
    let analysis = Analyzer::default().analyze(audio).unwrap();
    let (time_s, after) = (start.elapsed().as_secs_f64(), HEAP.current_usage());
    Cost {
        time_s,
        result_mb: after.saturating_sub(before) as f64 / 1e6,
        working_mb: (HEAP.peak_usage() - after) as f64 / 1e6,
        vibrato_count: analysis.vibratos().len(),
    }
}

fn main() {
    println!("| Sound | Minutes | Vibratos | Time, s | Times real time | Result, MB | Working memory, MB |");
    println!("| --- |{}", " ---: |".repeat(6));
    for (name, minute) in [("Phrases", as_f32(&singing::minute())), ("One note", as_f32(&endless_note()))] {
        for (minutes, runs) in LENGTHS {
            let samples = minute.repeat(minutes);
            let audio = Audio::new(&samples, SAMPLE_RATE_HZ).unwrap();
            let Cost { time_s, result_mb, working_mb, vibrato_count } =
                (0..runs).map(|_| measure(audio)).min_by(|a, b| a.time_s.total_cmp(&b.time_s)).unwrap();
            let speed = audio.duration_s() / time_s;
            println!(
                "| {name} | {minutes} | {vibrato_count} | {time_s:.2} | {speed:.0} | {result_mb:.1} | {working_mb:.1} |"
            );
        }
    }
}
