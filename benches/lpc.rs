//! The time that linear prediction, the subspace methods and the formant analysis take.

#[path = "../tests/common/mod.rs"]
mod common;

use std::hint::black_box;
use std::time::Duration;

use criterion::Criterion;
use vibrato_dsp::dsp::{Esprit, LpcMethod};
use vibrato_dsp::formant::LongTermAnalyzer;
use vibrato_dsp::signal::{Hertz, Track};
use vibrato_dsp::{Audio, Autocorrelation, Burg, Covariance, FormantLpc, InstantaneousAnalyzer, Lpc, Music};

const SAMPLE_RATE_HZ: f64 = 22_050.0;

/// Two seconds of /a/.
fn vowel() -> Vec<f64> {
    let formants_hz = [(700.0, 80.0), (1100.0, 90.0), (2600.0, 120.0), (2900.0, 130.0), (3300.0, 160.0)];
    let amplitude = |number: usize, hz: f64, _| common::formant_gain(&formants_hz, hz) / number as f64;
    common::with_noise(&common::harmonics(SAMPLE_RATE_HZ, 2.0, common::vibrato(220.0, 6.0, 80.0), amplitude), 40.0, 1)
}

fn prediction(criterion: &mut Criterion) {
    fn fit<M: LpcMethod>(criterion: &mut Criterion, name: &str, frame: &[f64]) {
        let lpc = Lpc::<M>::new(16).unwrap();
        criterion.bench_function(&format!("lpc/1024x16/{name}"), |bencher| {
            bencher.iter(|| lpc.fit(black_box(frame)).unwrap())
        });
    }
    let frame = &vowel()[..1024];
    fit::<Autocorrelation>(criterion, "autocorrelation", frame);
    fit::<Burg>(criterion, "burg", frame);
    fit::<Covariance>(criterion, "covariance", frame);
    let model = Lpc::<Burg>::new(16).unwrap().fit(frame).unwrap();
    criterion.bench_function("lpc/1024x16/poles", |bencher| bencher.iter(|| black_box(&model).poles()));
}

fn contour(criterion: &mut Criterion) {
    let values = common::with_noise(&common::sampled(80.0, 2.0, common::vibrato(220.0, 6.0, 80.0)), 60.0, 1);
    let wave = Track::<Hertz>::new(values, 80.0, 0.0).unwrap();
    let (music, esprit, sliding) =
        (Music::new(1).unwrap(), Esprit::new(1).unwrap(), InstantaneousAnalyzer::dissertation());
    let mut group = criterion.benchmark_group("contour_2s");
    group.bench_function("root_music", |bencher| bencher.iter(|| music.sinusoids(black_box(&wave)).unwrap()));
    group.bench_function("esprit", |bencher| bencher.iter(|| esprit.sinusoids(black_box(&wave)).unwrap()));
    group.bench_function("sliding_lpc", |bencher| bencher.iter(|| sliding.analyze(black_box(&wave)).unwrap()));
}

fn formants(criterion: &mut Criterion) {
    let samples = vowel();
    let audio = Audio::new(&samples, SAMPLE_RATE_HZ).unwrap();
    let mut group = criterion.benchmark_group("formants_2s");
    group.bench_function("analyze", |bencher| bencher.iter(|| FormantLpc::default().analyze(audio).unwrap()));
    group.bench_function("track", |bencher| bencher.iter(|| FormantLpc::default().track(audio).unwrap()));
    group.bench_function("dissertation", |bencher| bencher.iter(|| FormantLpc::dissertation().track(audio).unwrap()));
    group.bench_function("long_term", |bencher| bencher.iter(|| LongTermAnalyzer::default().analyze(audio).unwrap()));
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    prediction(&mut criterion);
    contour(&mut criterion);
    formants(&mut criterion);
    criterion.final_summary();
}
