//! The pitch of twelve seconds of singing, every 5 ms. The other crate's windows of 2048 samples reach down to
//! 43 Hz, about as far as the default range does here.

use criterion::{Criterion, SamplingMode};
use pitch_detection::detector::PitchDetector;
use pitch_detection::detector::mcleod::McLeodDetector;
use pitch_detection::detector::yin::YINDetector;
use vibrato_dsp::pitch::{DemodulationTracker, PitchTracker};
use vibrato_dsp::{Analyzer, Audio};

use crate::common::{self, Noise};
use crate::sounds::{SAMPLE_RATE_HZ, as_f32, singing};

const LEN: usize = 2048;
const HOP_S: f64 = 0.005;

/// The time and the pitch of each voiced frame.
fn track(detector: &mut dyn PitchDetector<f32>, samples: &[f32]) -> Vec<(f64, f64)> {
    let starts = (0..).map(|frame| (f64::from(frame) * HOP_S * SAMPLE_RATE_HZ) as usize);
    let frame = |start: usize| {
        let pitch = detector.get_pitch(&samples[start..start + LEN], SAMPLE_RATE_HZ as usize, 0.1, 0.8)?;
        Some(((start + LEN / 2) as f64 / SAMPLE_RATE_HZ, f64::from(pitch.frequency)))
    };
    starts.take_while(|start| start + LEN <= samples.len()).filter_map(frame).collect()
}

pub fn compare(criterion: &mut Criterion) {
    let song = singing::phrase(&mut Noise::new(1), 0.75);
    let samples = as_f32(&song.samples);
    let audio = Audio::new(&samples, SAMPLE_RATE_HZ).unwrap();
    let (tracker, analyzer) = (DemodulationTracker::default(), Analyzer::default());
    let (mut yin, mut mcleod) = (YINDetector::new(LEN, 0), McLeodDetector::new(LEN, LEN / 2));

    let ours = tracker.track(audio).unwrap().iter().filter_map(|(time_s, hz)| Some((time_s, hz?))).collect();
    for frames in [ours, track(&mut yin, &samples), track(&mut mcleod, &samples)] {
        let errors_cents = frames.iter().map(|&(time_s, hz)| common::cents(song.pitch_hz(time_s), hz).abs());
        assert!(frames.len() as f64 * HOP_S > 0.6 * song.duration_s() && common::median(errors_cents.collect()) < 25.0);
    }

    let mut group = criterion.benchmark_group("pitch_12s");
    group.sampling_mode(SamplingMode::Flat).sample_size(10);
    group.bench_function("whole analysis/vibrato-dsp", |bencher| bencher.iter(|| analyzer.analyze(audio).unwrap()));
    group.bench_function("tracker/vibrato-dsp", |bencher| bencher.iter(|| tracker.track(audio).unwrap()));
    group.bench_function("yin/pitch-detection", |bencher| bencher.iter(|| track(&mut yin, &samples)));
    group.bench_function("mcleod/pitch-detection", |bencher| bencher.iter(|| track(&mut mcleod, &samples)));
}
