//! The time that the default analysis and its two halves take on a minute of singing.

#[path = "../tests/common/mod.rs"]
mod common;
mod sounds;

use std::time::Duration;

use criterion::{BatchSize, Criterion, SamplingMode};
use sounds::{SAMPLE_RATE_HZ, as_f32, singing, surroundings};
use vibrato_dsp::pitch::{DemodulationTracker, PitchTracker};
use vibrato_dsp::{Analyzer, Audio};

fn minute(criterion: &mut Criterion) {
    let voice = singing::minute();
    let samples = [as_f32(&voice), as_f32(&surroundings::in_hall(&voice, &mut common::Noise::new(1)))];
    let [clean, hall] = samples.each_ref().map(|samples| Audio::new(samples, SAMPLE_RATE_HZ).unwrap());
    let (analyzer, tracker) = (Analyzer::default(), DemodulationTracker::default());
    let pitch = tracker.track(clean).unwrap();

    let mut group = criterion.benchmark_group("minute");
    group.sampling_mode(SamplingMode::Flat);
    group.bench_function("whole analysis", |bencher| bencher.iter(|| analyzer.analyze(clean).unwrap()));
    group.bench_function("whole analysis in a hall", |bencher| bencher.iter(|| analyzer.analyze(hall).unwrap()));
    group.bench_function("tracker alone", |bencher| bencher.iter(|| tracker.track(clean).unwrap()));
    group.bench_function("contour alone", |bencher| {
        bencher.iter_batched(|| pitch.clone(), |pitch| analyzer.analyze_pitch(pitch).unwrap(), BatchSize::LargeInput);
    });
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    minute(&mut criterion);
    criterion.final_summary();
}
