//! The dissertation's rate and extent over time.

use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use vibrato_dsp::dsp::{Autocorrelation, Burg, Covariance, Lpc, LpcMethod};
use vibrato_dsp::signal::limits::MAX_SLIDING_LPC_WORK;
use vibrato_dsp::signal::{Decibels, Hertz, Track};
use vibrato_dsp::stats::Summary;
use vibrato_dsp::vibrato::SlidingLpc;
use vibrato_dsp::{Audio, Error, HarmonicTracker, InstantaneousAnalyzer, Stft};

use crate::common::{cents, sampled, shifted, vibrato};

const FRAME_RATE_HZ: f64 = 22_050.0 / 274.0;

/// Chapter 4's test signal: 3000 ± 100 Hz, six times a second.
fn test_signal() -> Vec<f64> {
    sampled(22_050.0, 2.0, |t| (TAU * 3000.0 * t - 100.0 / 6.0 * (TAU * 6.0 * t).cos()).sin())
}

fn original_wave() -> Track<Hertz> {
    let spectrogram = Stft::dissertation().process(Audio::new(&test_signal(), 22_050.0).unwrap()).unwrap();
    HarmonicTracker::dissertation(2800.0..3200.0).unwrap().track(&spectrogram).unwrap().frequency().clone()
}

fn mean_max_min(values: &[f64], digits: usize) -> String {
    let summary = Summary::new(values).unwrap();
    format!("{:.digits$} {:.digits$} {:.digits$}", summary.mean(), summary.max(), summary.min())
}

#[test]
fn the_test_signal_gives_the_printed_rate() {
    let wave = original_wave();
    let curves = InstantaneousAnalyzer::dissertation().analyze(&wave).unwrap();
    assert_eq!(mean_max_min(curves.rate().values(), 3), "6.038 6.366 5.737");
    assert_eq!((curves.rate().len(), curves.rate().start_s()), (144, wave.time_s(7)));
}

/// The dissertation prints 98.3, 106.8 and 87.8, probably after a filter that it does not give.
#[test]
fn the_test_signal_gives_the_extent_of_the_original_program() {
    let wave = original_wave();
    let extent_hz = SlidingLpc::dissertation_extent().analyze(&wave).unwrap().peak_amplitudes(3.0..10.0).unwrap();
    assert_eq!(mean_max_min(extent_hz.values(), 1), "101.8 112.6 90.7");

    let curves = InstantaneousAnalyzer::dissertation().analyze(&wave).unwrap();
    let half_span_hz = |&extent: &f64| 0.5 * (shifted(wave.mean(), extent) - shifted(wave.mean(), -extent));
    let restored: Vec<f64> = curves.extent().values().iter().map(half_span_hz).collect();
    assert_eq!(mean_max_min(&restored, 1), "101.8 112.6 90.7");
}

#[test]
fn the_defaults_read_the_test_signal_at_every_frame_away_from_the_ends() {
    let stft = Stft::new(vibrato_dsp::dsp::Window::Hann, 1024, 274).unwrap();
    let spectrogram = stft.process(Audio::new(&test_signal(), 22_050.0).unwrap()).unwrap();
    let harmonic = HarmonicTracker::in_band(2800.0..3200.0).unwrap().track(&spectrogram).unwrap();
    let curves = InstantaneousAnalyzer::default().analyze(harmonic.frequency()).unwrap();
    let true_cents = 0.5 * cents(2900.0, 3100.0);
    for (time_s, rate_hz) in curves.rate().slice(0.2..1.8).unwrap().iter() {
        assert_abs_diff_eq!(rate_hz, 6.0, epsilon = 0.01);
        assert_abs_diff_eq!(curves.extent().value_at(time_s), true_cents, epsilon = 0.003 * true_cents);
    }
}

#[test]
fn any_frame_rate_gives_the_same_curves_and_the_true_phase() {
    let analyze = |frame_rate_hz: f64| {
        let values = sampled(frame_rate_hz, 2.0, vibrato(440.0, 5.5, 60.0));
        InstantaneousAnalyzer::dissertation().analyze(&Track::new(values, frame_rate_hz, 0.0).unwrap()).unwrap()
    };
    let original = analyze(FRAME_RATE_HZ);
    for curves in [43.0, 100.0, 200.0, 1000.0].map(analyze) {
        for ((time_s, rate_hz), phase_rad) in curves.rate().iter().zip(curves.phase_rad()) {
            assert_abs_diff_eq!(rate_hz, 5.5, epsilon = 0.08);
            assert_abs_diff_eq!(*phase_rad, TAU * (5.5 * time_s - 0.25), epsilon = 0.02);
            assert_abs_diff_eq!(curves.extent().value_at(time_s), original.extent().value_at(time_s), epsilon = 1.0);
        }
    }
}

#[test]
fn too_short_a_wave_is_told_its_true_minimum() {
    for (frame_rate_hz, least) in [(FRAME_RATE_HZ, 15), (200.0, 36), (50.0, 10)] {
        let analyze = |len: usize| {
            let values = sampled(frame_rate_hz, len as f64 / frame_rate_hz, vibrato(440.0, 6.0, 50.0));
            InstantaneousAnalyzer::dissertation().analyze(&Track::new(values, frame_rate_hz, 0.0).unwrap())
        };
        assert_eq!(analyze(least).unwrap().rate().len(), 1);
        for len in [2, least - 1] {
            assert!(matches!(analyze(len), Err(Error::TooShort { min_len, .. }) if min_len == least), "{len}");
        }
    }
}

#[test]
fn a_level_wave_shows_its_swing_doubling_and_stopping() {
    let level_db = |t: f64| if t < 2.0 { 3.0 * (TAU * [6.0, 12.0][t as usize] * t).sin() - 20.0 } else { -20.0 };
    let level = Track::<Decibels>::new(sampled(FRAME_RATE_HZ, 3.0, level_db), FRAME_RATE_HZ, 0.0).unwrap();
    let spectra = SlidingLpc::dissertation_level().analyze(&level).unwrap();
    let peaks = spectra.peak_frequencies(2.0..30.0).unwrap();
    assert_abs_diff_eq!(peaks.slice(0.1..0.9).unwrap().mean(), 6.0, epsilon = 0.3);
    assert_abs_diff_eq!(peaks.slice(1.1..1.9).unwrap().mean(), 12.0, epsilon = 0.3);
    assert_eq!(spectra.spectra().next(), spectra.model(0).unwrap().spectrum(1024).ok());
    assert!(spectra.model(spectra.window_count() - 1).is_none());
    assert_eq!(spectra.peak_amplitudes(2.0..30.0).unwrap().value_at(2.5), 0.0);
}

#[test]
fn too_much_work_is_refused_before_it_starts() {
    fn window_count<M: LpcMethod>(order: usize, window_len: usize, duration_s: f64) -> Result<usize, Error> {
        let wave = Track::<Hertz>::new(sampled(200.0, duration_s, vibrato(440.0, 6.0, 50.0)), 200.0, 0.0)?;
        Ok(SlidingLpc::new(Lpc::<M>::new(order)?, window_len)?.analyze(&wave)?.window_count())
    }
    for result in [
        window_count::<Covariance>(512, 1024, 11.0),
        window_count::<Burg>(512, 8000, 120.0),
        window_count::<Autocorrelation>(512, 8000, 120.0),
    ] {
        assert!(matches!(result, Err(Error::TooLarge { limit: MAX_SLIDING_LPC_WORK, .. })), "{result:?}");
    }
    assert_eq!(window_count::<Covariance>(512, 2199, 11.0), Ok(2));
    assert_eq!(window_count::<Covariance>(16, 100, 11.0), Ok(2101));
}
