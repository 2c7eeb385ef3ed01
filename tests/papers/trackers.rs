//! What each of the three trackers must do.

use vibrato_dsp::pitch::{BoersmaTracker, PitchTracker, SearchTonalTracker, YinTracker};
use vibrato_dsp::signal::PitchTrack;
use vibrato_dsp::{Analyzer, Audio, Error};

use super::assert_near;
use crate::common::{Noise, cents, harmonics, rms, sampled, tone, vibrato};

fn trackers() -> [Box<dyn PitchTracker>; 3] {
    [Box::new(YinTracker::default()), Box::new(BoersmaTracker::default()), Box::new(SearchTonalTracker::default())]
}

fn run(tracker: &dyn PitchTracker, samples: &[f64], sample_rate_hz: f64) -> PitchTrack {
    tracker.track(Audio::new(samples, sample_rate_hz).unwrap()).unwrap()
}

fn worst_cents(pitch: &PitchTrack, truth_hz: impl Fn(f64) -> f64) -> f64 {
    let error = |(time_s, hz): (f64, Option<f64>)| hz.map_or(f64::INFINITY, |hz| cents(truth_hz(time_s), hz).abs());
    pitch.iter().map(error).fold(0.0, f64::max)
}

#[test]
fn steady_tones_are_right_across_the_range_and_at_any_sample_rate() {
    for (sample_rate_hz, top_hz) in [(8000.0, 500.0), (16_000.0, 1000.0), (44_100.0, 1900.0), (192_000.0, 100.0)] {
        for pitch_hz in (0..16).map(|step| 65.0 * 1.25_f64.powi(step)).filter(|&hz| hz < top_hz) {
            let samples = tone(sample_rate_hz, 0.12, |_| pitch_hz);
            for (tracker, tolerance) in trackers().iter().zip([1.0, 0.5, 0.5]) {
                let worst = worst_cents(&run(&**tracker, &samples, sample_rate_hz), |_| pitch_hz);
                assert!(worst < tolerance, "{tracker:?}: {worst} cents at {pitch_hz} Hz of {sample_rate_hz}");
            }
        }
    }
}

#[test]
fn a_missing_or_weak_fundamental_keeps_its_octave() {
    for first in [0.0, 0.05] {
        let samples = harmonics(22_050.0, 0.2, |_| 196.0, |k, _, _| if k == 1 { first } else { 1.0 / k as f64 });
        for tracker in trackers() {
            assert!(worst_cents(&run(&*tracker, &samples, 22_050.0), |_| 196.0) < 1.0, "{tracker:?}");
        }
    }
}

#[test]
fn frames_bear_their_true_times() {
    // A millisecond of delay would read 1.2 cents low.
    let glide = |time_s: f64| 200.0 * time_s.exp2();
    let samples = tone(22_050.0, 0.5, glide);
    for tracker in trackers() {
        let pitch = run(&*tracker, &samples, 22_050.0);
        assert_near(super::mean(pitch.iter().map(|(time_s, hz)| cents(glide(time_s), hz.unwrap()))), 0.0, 0.5);
    }
}

#[test]
fn level_and_offset_change_nothing_but_the_level() {
    let samples = tone(16_000.0, 0.2, |_| 250.0);
    for tracker in trackers() {
        for (gain, offset) in [(1.0, 0.0), (3e-4, 0.0), (32_768.0, 0.0), (1.0, 5.0)] {
            let changed: Vec<f64> = samples.iter().map(|sample| gain * sample + offset).collect();
            let pitch = run(&*tracker, &changed, 16_000.0);
            assert!(worst_cents(&pitch, |_| 250.0) < 0.5);
            assert_near(pitch.level().unwrap().mean(), 20.0 * (gain * rms(&samples)).log10(), 0.02);
            assert!(pitch.confidence().iter().all(|&confidence| confidence > 0.98));
        }
    }
}

#[test]
fn silence_and_noise_are_unvoiced_until_the_note() {
    let noise = Noise::new(1).normals(16_000).into_iter().map(|value| 0.05 * value).collect();
    let samples = [vec![0.0; 4000], noise, tone(16_000.0, 0.5, |_| 220.0)].concat();
    for tracker in trackers() {
        for (time_s, hz) in
            run(&*tracker, &samples, 16_000.0).iter().filter(|(time_s, _)| (time_s - 1.25).abs() > 0.035)
        {
            assert_eq!(hz.is_some(), time_s > 1.25, "{tracker:?} at {time_s} s");
        }
        assert_eq!(run(&*tracker, &samples[24_000..24_100], 16_000.0).f0_hz(), [None]);
    }
}

#[test]
fn search_tonal_needs_three_harmonics() {
    let sine = sampled(16_000.0, 0.2, |time_s| (2000.0 * time_s).sin());
    assert_eq!(run(&SearchTonalTracker::default(), &sine, 16_000.0).voiced_runs().count(), 0);
    let lenient = SearchTonalTracker::default().with_min_harmonics(1).unwrap();
    assert!(worst_cents(&run(&lenient, &sine, 16_000.0), |_| 2000.0 / std::f64::consts::TAU) < 0.1);
}

#[test]
fn boersmas_path_rides_out_a_moment_of_period_doubling() {
    let mut samples = tone(16_000.0, 1.5, |_| 300.0);
    let undertone = sampled(16_000.0, 0.06, |time_s| 0.06 * (std::f64::consts::TAU * 150.0 * time_s).sin());
    samples[12_000..].iter_mut().zip(undertone).for_each(|(sample, extra)| *sample += extra);
    let without_path = BoersmaTracker::default().with_octave_jump_cost(0.0).unwrap();
    assert!(worst_cents(&run(&without_path, &samples, 16_000.0), |_| 300.0) > 1100.0);
    assert!(worst_cents(&run(&BoersmaTracker::default(), &samples, 16_000.0), |_| 300.0) < 50.0);
}

#[test]
fn settings_that_do_not_fit_are_errors() {
    let audio = Audio::new(&[0.0; 4000], 4000.0).unwrap();
    for tracker in trackers() {
        assert!(matches!(tracker.track(audio), Err(Error::InvalidParameter { name: "pitch_range_hz", .. })));
    }
    let short = YinTracker::ventura().with_window_s(0.02).unwrap();
    assert!(matches!(short.track(audio), Err(Error::InvalidParameter { name: "window_s", .. })));
}

#[test]
fn each_serves_the_analyzer() {
    let samples = tone(22_050.0, 2.0, vibrato(330.0, 5.5, 60.0));
    let analyzers = [
        Analyzer::default().with_tracker(YinTracker::default()),
        Analyzer::default().with_tracker(BoersmaTracker::default()),
        Analyzer::default().with_tracker(SearchTonalTracker::default()),
    ];
    for analyzer in analyzers {
        let analysis = analyzer.analyze(Audio::new(&samples, 22_050.0).unwrap()).unwrap();
        let [found] = analysis.vibratos() else { panic!("{analysis:?}") };
        assert_near(found.rate_hz(), 5.5, 0.01);
        // Their windows shrink it.
        assert!((0.92..1.0).contains(&(found.extent_cents() / 60.0)), "{}", found.extent_cents());
    }
}
