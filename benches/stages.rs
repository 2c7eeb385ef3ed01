//! The time that the transform, the filters and the harmonic tracker take on a sung note of two seconds.

#[path = "../tests/common/mod.rs"]
mod common;

use std::hint::black_box;
use std::time::Duration;

use criterion::Criterion;
use vibrato_dsp::dsp::{Window, decimate, median_filter};
use vibrato_dsp::signal::PitchTrack;
use vibrato_dsp::{Audio, Ellip, HarmonicTracker, Stft};

const SAMPLE_RATE_HZ: f64 = 44_100.0;
const FRAME_RATE_HZ: f64 = 200.0;

fn note() -> Vec<f64> {
    common::with_noise(&common::tone(SAMPLE_RATE_HZ, 2.0, common::vibrato(220.0, 6.0, 80.0)), 40.0, 1)
}

fn contour_hz() -> Vec<f64> {
    common::with_noise(&common::sampled(FRAME_RATE_HZ, 2.0, common::vibrato(220.0, 6.0, 80.0)), 70.0, 1)
}

fn time<R>(criterion: &mut Criterion, name: &str, mut work: impl FnMut() -> vibrato_dsp::Result<R>) {
    criterion.bench_function(name, |bencher| bencher.iter(|| work().unwrap()));
}

fn transform(criterion: &mut Criterion) {
    let samples = note();
    let audio = Audio::new(&samples, SAMPLE_RATE_HZ).unwrap();
    let stft = Stft::new(Window::Hann, 1024, 256).unwrap();
    let (spectrogram, mut stream) = (stft.process(audio).unwrap(), stft.stream());
    time(criterion, "stft/process", || stft.process(audio));
    time(criterion, "stft/inverse", || spectrogram.inverse::<f64>());
    time(criterion, "stft/stream", || {
        samples.chunks(480).try_for_each(|block| stream.push(block, |bins| _ = black_box(bins)))
    });
}

fn filters(criterion: &mut Criterion) {
    let (samples, contour_hz) = (note(), contour_hz());
    let for_audio = Ellip::lowpass(9, 3000.0).unwrap().design(SAMPLE_RATE_HZ).unwrap();
    let for_tracks = Ellip::lowpass(9, 10.0).unwrap().design(FRAME_RATE_HZ).unwrap();
    time(criterion, "ellip/design", || Ellip::lowpass(black_box(9), 10.0)?.design(FRAME_RATE_HZ));
    time(criterion, "ellip/filter audio", || for_audio.filter(&samples));
    time(criterion, "ellip/filtfilt audio", || for_audio.filtfilt(&samples));
    time(criterion, "ellip/filtfilt contour", || for_tracks.filtfilt(&contour_hz));
    time(criterion, "median/contour", || median_filter(&contour_hz, 5));
    time(criterion, "decimate/audio", || decimate(&samples, 4));
}

fn harmonics(criterion: &mut Criterion) {
    let samples = note();
    let audio = Audio::new(&samples, SAMPLE_RATE_HZ).unwrap();
    let spectrogram = Stft::new(Window::Hann, 2048, 512).unwrap().process(audio).unwrap();
    let pitch = PitchTrack::new(contour_hz().into_iter().map(Some).collect(), FRAME_RATE_HZ, 0.0).unwrap();
    time(criterion, "harmonic/strongest bin", || HarmonicTracker::dissertation(1000.0..1200.0)?.track(&spectrogram));
    time(criterion, "harmonic/in band", || HarmonicTracker::in_band(1000.0..1200.0)?.track(&spectrogram));
    time(criterion, "harmonic/first twenty", || HarmonicTracker::track_all(audio, &pitch, 20));
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    transform(&mut criterion);
    filters(&mut criterion);
    harmonics(&mut criterion);
    criterion.final_summary();
}
