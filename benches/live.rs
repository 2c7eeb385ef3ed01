//! `LiveAnalyzer`, `VibratoEffect` and `LiveScaler` in blocks of 128 samples at 48 kHz: their speed, and how long the slowest blocks take.
//!
//! It also gives the delay from a vibrato's start to its first reading.
//!
//! A callback is judged by its worst blocks, which a mean hides, so each block is timed here and not by criterion.

#[path = "../tests/common/mod.rs"]
mod common;

use std::hint::black_box;
use std::time::{Duration, Instant};

use vibrato_dsp::edit::LiveScaler;
use vibrato_dsp::live::Reading;
use vibrato_dsp::model::VibratoEffect;
use vibrato_dsp::pitch::Texture;
use vibrato_dsp::{LiveAnalyzer, VibratoModel};

const SAMPLE_RATE_HZ: f64 = 48_000.0;
const BLOCK_LEN: usize = 128;
const SOUND_S: f64 = 2.0;
/// Each run plays the sound this many times.
const REPEATS: usize = 10;
/// Every run does the same work, so a block's least time is its own, without the system's interruptions.
const RUNS: usize = 7;

fn sounds() -> Vec<(&'static str, Vec<f64>)> {
    let sung =
        |pitch_hz: &dyn Fn(f64) -> f64| common::with_noise(&common::tone(SAMPLE_RATE_HZ, SOUND_S, pitch_hz), 40.0, 1);
    let len = (SAMPLE_RATE_HZ * SOUND_S) as usize;
    let mut after_a_note = sung(&|_| 440.0)[..len / 10].to_vec();
    after_a_note.resize(REPEATS * len, 0.0);
    vec![
        ("vibrato at 2000 Hz", sung(&common::vibrato(2000.0, 6.0, 80.0))),
        ("vibrato at 440 Hz", sung(&common::vibrato(440.0, 6.0, 80.0))),
        ("vibrato at 80 Hz", sung(&common::vibrato(80.0, 6.0, 80.0))),
        ("straight at 220 Hz", sung(&|_| 220.0)),
        ("straight at 58 Hz", sung(&|_| 58.0)),
        ("straight at 41 Hz", sung(&|_| 41.0)),
        ("vibrato in a room", in_room(&sung(&common::vibrato(220.0, 6.0, 80.0)))),
        ("noise", common::Noise::new(1).normals(len)),
        ("silence after a note", after_a_note),
        ("denormal samples", vec![1e-40; len]),
    ]
}

fn in_room(samples: &[f64]) -> Vec<f64> {
    common::convolution::with_tail(samples, SAMPLE_RATE_HZ, 0.6, -5.0, 1)
}

/// Over 20 notes of 110 to 660 Hz, each with a vibrato that starts after 0.8 s.
fn print_delays(name: &str, live: &LiveAnalyzer, surround: fn(&[f64]) -> Vec<f64>) {
    let delay_ms = |index: u32| {
        let (pitch_hz, rate_hz) = (110.0 * f64::from(1 + index % 6), 4.5 + 0.5 * f64::from(index % 5));
        let swing = common::vibrato(pitch_hz, rate_hz, 30.0 + 20.0 * f64::from(index % 4));
        let (samples, mut first_s) = (common::tone(SAMPLE_RATE_HZ, 2.4, |t| swing((t - 0.8).max(0.0))), f64::INFINITY);
        let note = |reading: Reading| _ = reading.vibrato().map(|_| first_s = first_s.min(reading.time_s()));
        live.clone().push(&common::with_noise(&surround(&samples), 40.0, 1), note).unwrap();
        1e3 * (first_s - 0.8)
    };
    let delays_ms: Vec<f64> = (0..20).map(delay_ms).collect();
    let worst_ms = delays_ms.iter().copied().fold(0.0, f64::max);
    println!("{name:22} {:13.0} ms {worst_ms:17.0} ms", common::median(delays_ms));
}

/// Prints the speed of `process`, which gets a fresh copy of `stage` in each run.
fn time<T: Clone>(name: &str, stage: &T, samples: &[f64], process: fn(&mut T, &mut [f32])) {
    let mut times = vec![Duration::MAX; REPEATS * (SAMPLE_RATE_HZ * SOUND_S) as usize / BLOCK_LEN];
    for _ in 0..RUNS {
        let mut stage = stage.clone();
        for (least, block) in times.iter_mut().zip(samples.as_chunks::<BLOCK_LEN>().0.iter().cycle()) {
            let mut block = black_box(block.map(|sample| sample as f32));
            let start = Instant::now();
            process(&mut stage, &mut block);
            *least = start.elapsed().min(*least);
            black_box(block);
        }
    }
    times.sort();
    let speed = REPEATS as f64 * SOUND_S / times.iter().sum::<Duration>().as_secs_f64();
    let [rare, worst] = [times.len() * 999 / 1000, times.len() - 1].map(|index| 1e6 * times[index].as_secs_f64());
    println!("{name:22} {speed:16.0} {rare:17.0} µs {worst:7.0} µs");
}

fn main() {
    println!("A block of {BLOCK_LEN} samples lasts {:.0} µs.", 1e6 * BLOCK_LEN as f64 / SAMPLE_RATE_HZ);
    println!("{:22} {:>16} {:>20} {:>10}", "sound", "times real time", "99.9th percentile", "worst");
    let (live, sounds) = (LiveAnalyzer::new(SAMPLE_RATE_HZ).unwrap(), sounds());
    for (name, samples) in &sounds {
        time(name, &live, samples, |live, block| live.push(block, |reading| _ = black_box(reading)).unwrap());
    }
    println!("{:22} {:>16} {:>20}", "a vibrato is read after", "median", "worst");
    print_delays("close", &live, <[f64]>::to_vec);
    print_delays("in a room", &live, in_room);
    print_delays("over a backing", &live.clone().with_texture(Texture::Accompanied), |samples| {
        common::mixed(samples, &common::accompaniment::chords(SAMPLE_RATE_HZ, 2.4), 3.0)
    });

    let effect = VibratoEffect::new(&VibratoModel::preset("pav02").unwrap(), SAMPLE_RATE_HZ).unwrap();
    time("the effect, with pav02", &effect, &sounds[0].1, |effect, block| effect.process(block).unwrap());

    println!("The scaler, removing the vibrato:");
    let mut scaler = LiveScaler::new(SAMPLE_RATE_HZ, 1).unwrap();
    scaler.set_extent_scale(0.0).unwrap();
    for (name, samples) in &sounds {
        time(name, &scaler, samples, |scaler, block| scaler.process(&mut [block]).unwrap());
    }
}
