//! Rate and depth from the contour's spectrum, and both ways of removing a vibrato.

use std::f64::consts::{PI, TAU};

use assert_no_alloc::assert_no_alloc;
use vibrato_dsp::signal::{Hertz, Track};
use vibrato_dsp::vibrato::{HerreraBonadaDetector, VibratoDetector, VibratoSuppressor};
use vibrato_dsp::{Analyzer, Error};

use super::{assert_near, contour, mean, track};
use crate::common::{cents, rms, shifted, vibrato};

fn rms_cents(wave: &Track<Hertz>, truth_hz: impl Fn(f64) -> f64) -> f64 {
    rms(&wave.iter().map(|(time_s, hz)| cents(truth_hz(time_s), hz)).collect::<Vec<_>>())
}

#[test]
fn the_notes_mean_rate_and_depth() {
    for (rate_hz, tolerance) in [(4.5, 0.02), (5.0, 0.01), (6.0, 0.005), (7.0, 0.005), (8.5, 0.005)] {
        for frame_rate_hz in [100.0, 345.0] {
            let pitch = contour(frame_rate_hz, 4.0, vibrato(440.0, rate_hz, 70.0));
            let readings = HerreraBonadaDetector::default().measure(&pitch).unwrap();
            assert!(readings.len() >= 20);
            let rate = mean(readings.iter().map(|reading| reading.rate_hz())) / rate_hz;
            let extent = mean(readings.iter().map(|reading| reading.extent_cents())) / 70.0;
            println!("{rate_hz} Hz: rate {rate:.4}, extent {extent:.4} of the truth");
            assert_near(rate, 1.0, tolerance);
            assert_near(extent, 1.0, tolerance);
        }
    }
}

#[test]
fn finds_the_vibrato_and_not_the_glide_or_the_leap() {
    let pitch = contour(200.0, 5.0, |time_s| match time_s {
        ..1.0 => shifted(300.0, 400.0 * (time_s - 1.0)),
        ..2.0 => 300.0,
        ..3.5 => vibrato(300.0, 6.0, 40.0)(time_s),
        ..4.2 => 300.0,
        _ => 340.0,
    });
    let spans = HerreraBonadaDetector::default().detect(&pitch).unwrap();
    assert_eq!(spans.len(), 1);
    assert_near(spans[0].start, 2.0, 0.13);
    assert_near(spans[0].end, 3.5, 0.13);
    let analysis = Analyzer::default().with_detector(HerreraBonadaDetector::default()).analyze_pitch(pitch).unwrap();
    assert_near(analysis.vibratos()[0].rate_hz(), 6.0, 0.1);
}

#[test]
fn cropping_removes_the_vibrato_and_its_overtone_and_keeps_the_drift() {
    let drift_hz = |time_s: f64| shifted(440.0, 15.0 * time_s);
    for (rate_hz, most_left) in [(5.0, 0.05), (6.0, 0.03), (7.0, 0.03)] {
        let swing = |time_s: f64| 60.0 * (TAU * rate_hz * time_s).sin() + 10.0 * (2.0 * TAU * rate_hz * time_s).cos();
        let wave = track(345.0, 3.0, |time_s| shifted(drift_hz(time_s), swing(time_s)));
        let straight = HerreraBonadaDetector::default().remove(&wave).unwrap();
        let left = rms_cents(&straight, drift_hz) / rms_cents(&wave, drift_hz);
        println!("cropping at {rate_hz} Hz leaves {left:.3}");
        assert!(left < most_left && straight.len() == wave.len());
    }
    let plain = track(345.0, 1.0, drift_hz);
    assert!(rms_cents(&HerreraBonadaDetector::default().remove(&plain).unwrap(), drift_hz) < 1e-9);
    let short = HerreraBonadaDetector::default().remove(&track(345.0, 0.3, drift_hz));
    assert!(matches!(short, Err(Error::TooShort { min_len: 128, .. })));
}

#[test]
fn the_suppressor_passes_what_a_running_mean_does_and_keeps_jitter() {
    let gain = |rate_hz: f64| {
        let wave = track(345.0, 11.0, |time_s| 440.0 + (TAU * rate_hz * time_s).sin());
        let output = VibratoSuppressor::suppress(&wave).unwrap().into_values();
        2_f64.sqrt() * rms(&output[345..].iter().map(|hz| hz - 440.0).collect::<Vec<_>>())
    };
    for rate_hz in [0.5, 4.3, 5.0, 6.0, 7.0] {
        let step_rad = PI * rate_hz / 345.0;
        assert_near(gain(rate_hz), ((80.0 * step_rad).sin() / (80.0 * step_rad.sin())).abs(), 0.002);
    }
    assert_near(gain(69.0), 1.0, 0.002);
}

#[test]
fn the_suppressor_starts_in_tune_never_allocates_and_resets() {
    let mut suppressor = VibratoSuppressor::new(200.0).unwrap();
    let fresh = suppressor.clone();
    assert_no_alloc(|| {
        for _ in 0..500 {
            assert_near(suppressor.process_frame(261.6).unwrap(), 261.6, 1e-9);
        }
        suppressor.reset();
    });
    assert!(suppressor.process_frame(f64::NAN).is_err());
    assert_eq!(suppressor, fresh);
}
