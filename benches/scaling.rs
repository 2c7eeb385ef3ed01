//! Prints the time and the memory that the default analysis takes on 1, 10 and 60 minutes of sound.
//!
//! Real sound is timed too if `VIBRATO_SINGING` (dry takes), `VIBRATO_ROOMS` (responses) or `VIBRATO_MELODY` (produced
//! music) names a folder of FLAC files.

#[path = "../tests/common/mod.rs"]
mod common;
#[path = "../tests/common/recordings.rs"]
mod recordings;
mod sounds;

use std::f64::consts::TAU;
use std::time::Instant;

use common::convolution::{convolved, resampled, with_tail};
use peak_alloc::PeakAlloc;
use recordings::Clip;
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

fn at_sample_rate(clip: &Clip) -> Vec<f64> {
    let mut samples = resampled(&clip.samples, clip.sample_rate_hz, SAMPLE_RATE_HZ);
    samples.truncate((clip.audio().duration_s() * SAMPLE_RATE_HZ) as usize);
    samples
}

/// The first minute of a folder's files, which start again if they are shorter.
fn recorded_minute(variable: &str) -> Option<Vec<f64>> {
    let clips = recordings::folder(variable)?;
    assert!(!clips.is_empty(), "{variable} holds no FLAC file");
    Some(clips.iter().cycle().flat_map(at_sample_rate).take(60 * SAMPLE_RATE_HZ as usize).collect())
}

/// `dry` in the room in which its analysis takes longest.
fn in_slowest_room(dry: &[f64]) -> Option<Vec<f64>> {
    let in_room = |room: Clip| {
        let wet = convolved(dry, &at_sample_rate(&room))[..dry.len()].to_vec();
        (least_cost(&wet, 1, 3).time_s, wet)
    };
    let rooms = recordings::folder("VIBRATO_ROOMS")?.into_iter().map(in_room);
    let (_, wet) = rooms.max_by(|a, b| a.0.total_cmp(&b.0)).expect("VIBRATO_ROOMS holds no FLAC file");
    Some(wet)
}

struct Cost {
    time_s: f64,
    result_mb: f64,
    /// The heap's peak, less the input and the result.
    working_mb: f64,
}

fn cost(audio: Audio<'_>) -> Cost {
    HEAP.reset_peak_usage();
    let (before, start) = (HEAP.current_usage(), Instant::now());
    let _analysis = Analyzer::default().analyze(audio).unwrap();
    let (time_s, after) = (start.elapsed().as_secs_f64(), HEAP.current_usage());
    Cost {
        time_s,
        result_mb: after.saturating_sub(before) as f64 / 1e6,
        working_mb: (HEAP.peak_usage() - after) as f64 / 1e6,
    }
}

fn least_cost(minute: &[f64], minutes: usize, runs: usize) -> Cost {
    let samples = as_f32(minute).repeat(minutes);
    let audio = Audio::new(&samples, SAMPLE_RATE_HZ).unwrap();
    (0..runs).map(|_| cost(audio)).min_by(|a, b| a.time_s.total_cmp(&b.time_s)).unwrap()
}

fn print_row(name: &str, minute: &[f64]) {
    let costs = LENGTHS.map(|(minutes, runs)| least_cost(minute, minutes, runs));
    let [one_s, ten_s, hour_s] = costs.each_ref().map(|cost| cost.time_s);
    let working_mb = costs.iter().map(|cost| cost.working_mb).fold(0.0, f64::max);
    println!("| {name} | {one_s:.3} | {ten_s:.2} | {hour_s:.1} | {:.0} | {working_mb:.0} |", costs[2].result_mb);
}

fn main() {
    println!("| Sound | A minute, s | Ten minutes, s | An hour, s | The hour's result, MB | Working memory, MB |");
    println!("| --- |{}", " ---: |".repeat(5));
    print_row("Synthetic phrases", &singing::minute());
    print_row("One endless synthetic note", &endless_note());
    let far_off = with_tail(&endless_note().repeat(2), SAMPLE_RATE_HZ, 1.4, -10.0, 1);
    print_row("That note in a synthetic hall", &far_off[far_off.len() / 2..]);
    if let Some(dry) = recorded_minute("VIBRATO_SINGING") {
        print_row("Dry singing", &dry);
        if let Some(wet) = in_slowest_room(&dry) {
            print_row("That singing in the slowest room", &wet);
        }
    }
    if let Some(music) = recorded_minute("VIBRATO_MELODY") {
        print_row("Produced music", &music);
    }
}
