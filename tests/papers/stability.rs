//! Width, rate and stability against closed forms.

use std::f64::consts::{SQRT_2, TAU};

use vibrato_dsp::model::MaherBeauchamp;
use vibrato_dsp::signal::{Decibels, Hertz, Track};
use vibrato_dsp::vibrato::StabilityAnalyzer;
use vibrato_dsp::{Audio, Error, HarmonicTracker};

use super::{assert_near, contour, track};
use crate::common::{Noise, dot, harmonics, shifted, vibrato};

/// sin x / x falls to a half at x = 1.895494, and lags of ±L give x = 2π·f·L.
const STEADY_STABILITY_PER_LAG: f64 = TAU / (2.0 * 1.895_494);

/// The whole closed form at 200 frames a second: a Dirichlet kernel at the rate, and its mirror image.
fn steady_stability_s(rate_hz: f64, lag_s: f64) -> f64 {
    let kernel = |hz: f64| (TAU * hz * (lag_s + 0.0025)).sin() / (TAU * hz * 0.0025).sin();
    let around_hz = (-10_000..10_000).map(|step| rate_hz + 1e-4 * (f64::from(step) + 0.5));
    let density: Vec<f64> = around_hz.map(|hz| kernel(hz - rate_hz) + kernel(hz + rate_hz)).collect();
    let half = 0.5 * density.iter().copied().fold(0.0, f64::max);
    1e4 / density.iter().filter(|&&value| value > half).count() as f64
}

/// A vibrato whose phase takes a random walk, which gives its spectrum a Lorentzian peak `line_width_hz` wide.
fn wandering(line_width_hz: f64, duration_s: f64, seed: u64) -> Track<Hertz> {
    let (mut noise, mut phase_rad) = (Noise::new(seed), 0.0);
    let values = (0..(100.0 * duration_s) as usize).map(|_| {
        phase_rad += TAU * 6.0 / 100.0 + (TAU * line_width_hz / 100.0).sqrt() * noise.normal();
        shifted(440.0, 50.0 * phase_rad.sin())
    });
    Track::new(values.collect(), 100.0, 0.0).unwrap()
}

#[test]
fn a_steady_vibrato_on_a_drift_matches_the_closed_forms() {
    let wave: Track<Hertz> =
        track(200.0, 20.0, |time_s| vibrato(440.0, 5.6, 50.0)(time_s) + 0.02 * (time_s - 10.0).powi(3));
    for lag_s in [0.5, 1.0, 3.0] {
        let found = StabilityAnalyzer::default().with_max_lag_s(lag_s).unwrap().analyze(&wave).unwrap();
        let expected_s = steady_stability_s(5.6, lag_s);
        println!("lag {lag_s} s: {:.4} s against {expected_s:.4}", found.stability_s());
        assert_near(found.stability_s() / expected_s, 1.0, 0.003);
        assert_near(found.stability_s() / lag_s / STEADY_STABILITY_PER_LAG, 1.0, 0.02);
        assert_near(found.rate_hz(), 5.6, 0.03);
        assert_near(found.width_cents().unwrap(), SQRT_2 * 50.0, 0.2);
        assert_eq!((found.wave().start_s(), found.wave().len()), (3.0, 2800));
        let variance = found.deviation().powi(2);
        found
            .autocorrelation()
            .for_each(|(lag_s, value)| assert_near(value / variance, (TAU * 5.6 * lag_s).cos(), 0.01));
        let bin_hz = found.density().nth(1).unwrap().0;
        assert_near(found.density().map(|(_, density)| density * bin_hz).sum::<f64>() / variance, 1.0, 0.001);
    }
}

#[test]
fn stability_falls_as_phase_noise_grows() {
    let stabilities_s = [0.0, 0.1, 0.3, 1.0, 3.0].map(|line_width_hz| {
        let notes: Vec<_> = (0..40).map(|seed| wandering(line_width_hz, 10.0, seed)).collect();
        StabilityAnalyzer::default().with_max_lag_s(0.5).unwrap().analyze_set(&notes).unwrap().stability_s().mean()
    });
    println!("{stabilities_s:.3?}");
    assert!(stabilities_s.is_sorted_by(|a, b| a > b) && stabilities_s[4] < 0.7 * stabilities_s[0]);
}

#[test]
fn a_long_note_gives_the_coherence_time_of_its_process() {
    let analyzer = StabilityAnalyzer::default().with_trim_share(0.0).unwrap().with_max_lag_s(2.0).unwrap();
    for line_width_hz in [1.0, 2.0] {
        let found = analyzer.analyze(&wandering(line_width_hz, 4000.0, 1)).unwrap();
        assert_near(found.stability_s() * line_width_hz, 1.0, 0.08);
    }
}

#[test]
fn a_set_shares_the_shortest_notes_lag() {
    let notes = [(2.0, 5.0), (6.0, 7.0)]
        .map(|(duration_s, rate_hz)| track::<Hertz>(200.0, duration_s, vibrato(300.0, rate_hz, 40.0)));
    let set = StabilityAnalyzer::default().analyze_set(&notes).unwrap();
    assert!(set.notes().iter().all(|note| note.max_lag_s() == 0.5));
    assert_near(set.stability_s().mean(), STEADY_STABILITY_PER_LAG * 0.5, 0.03);
    assert_near(set.rate_hz().mean(), 6.0, 0.03);
    assert_near(set.width_cents().unwrap().max(), SQRT_2 * 40.0, 0.3);
}

#[test]
fn a_levels_rate_is_found_beside_a_stronger_multiple() {
    let level: Track<Decibels> =
        track(200.0, 24.0, |time_s| -20.0 + (TAU * 4.5 * time_s).sin() + 2.0 * (TAU * 9.0 * time_s).sin());
    assert_near(StabilityAnalyzer::default().analyze(&level).unwrap().rate_hz(), 9.0, 0.02);
    let found = StabilityAnalyzer::default().with_rate_range_hz(3.0..7.0).unwrap().analyze(&level).unwrap();
    assert_near(found.rate_hz(), 4.5, 0.02);
    assert_near(found.width_db(), 10_f64.sqrt(), 0.02);
}

#[test]
fn short_and_straight_notes_are_errors() {
    let note = |frames: usize| track::<Hertz>(100.0, frames as f64 / 100.0, vibrato(300.0, 6.0, 40.0));
    let analyzer = StabilityAnalyzer::default();
    let Err(Error::TooShort { min_len, .. }) = analyzer.analyze(&note(20)) else { panic!() };
    assert!(analyzer.analyze(&note(min_len)).is_ok() && analyzer.analyze(&note(min_len - 1)).is_err());
    assert!(matches!(
        analyzer.analyze(&track::<Hertz>(100.0, 2.0, |time_s| 300.0 + time_s)),
        Err(Error::Degenerate { .. })
    ));
}

#[test]
fn a_trackers_zeros_are_no_pitches_but_a_wave_about_zero_is_measured() {
    let analyze = |hz: &dyn Fn(f64) -> f64| StabilityAnalyzer::default().analyze(&track::<Hertz>(100.0, 3.0, hz));
    let pitch_hz = vibrato(300.0, 6.0, 40.0);
    let with_gap = analyze(&|time_s| if (1.0..1.1).contains(&time_s) { 0.0 } else { pitch_hz(time_s) });
    assert!(matches!(with_gap, Err(Error::InvalidEntry { index: 100, .. })), "{with_gap:?}");
    assert!((analyze(&|time_s| pitch_hz(time_s) - 300.0).unwrap().rate_hz() - 6.0).abs() < 0.05);
}

#[test]
fn a_synthesised_vibrato_has_the_coherence_time_that_was_chosen() {
    for (rate_hz, time_s) in [(6.0, 0.55), (4.5, 2.0)] {
        // The envelope of the notes' mean autocorrelation, by a direct sum, and the width of its cosine transform.
        let (frame_rate_hz, lag_count) = (40.0, (2.0 * time_s * 40.0) as usize);
        let mut autocorrelation = vec![0.0; lag_count];
        for seed in 0..20 {
            let vibrato = MaherBeauchamp::new(rate_hz, 50.0).unwrap().with_drift_cents(0.0).unwrap().with_seed(seed);
            let mut source = vibrato.with_coherence_time_s(time_s).unwrap().modulator(frame_rate_hz).unwrap();
            let cents: Vec<f64> = (0..200 * lag_count).map(|_| source.tick().pitch_cents()).collect();
            for (lag, sum) in autocorrelation.iter_mut().enumerate() {
                *sum += dot(&cents, &cents[lag..]) / (cents.len() - lag) as f64;
            }
        }
        autocorrelation[0] /= 2.0;
        let density = |hz: f64| {
            let terms = autocorrelation.iter().enumerate();
            terms.map(|(lag, value)| value * (TAU * hz * lag as f64 / frame_rate_hz).cos()).sum::<f64>()
        };
        let densities: Vec<f64> = (-1_500..1_500).map(|step| density(rate_hz + 1e-3 * f64::from(step))).collect();
        let half = 0.5 * densities.iter().copied().fold(0.0, f64::max);
        let width_hz = 1e-3 * densities.iter().filter(|&&value| value > half).count() as f64;
        println!("{time_s} s: {:.3} s", width_hz.recip());
        assert_near(width_hz * time_s, 1.0, 0.03);
    }
}

#[test]
fn a_coherence_time_that_no_rate_can_keep_is_refused() {
    let at = |time_s| MaherBeauchamp::new(6.0, 50.0).unwrap().with_coherence_time_s(time_s);
    for time_s in [0.5, 0.0, -1.0, 1_001.0, f64::NAN, f64::INFINITY] {
        assert!(at(time_s).unwrap_err().to_string().contains("coherence_time_s"), "{time_s}");
    }
    for time_s in [0.506, 1_000.0] {
        let contour = at(time_s).unwrap().modulator(200.0).unwrap().render(440.0, 5.0).unwrap();
        assert!(contour.f0_hz().iter().all(|hz| (415.0..466.0).contains(&hz.unwrap())));
    }
}

#[test]
fn each_overtone_has_a_stability_of_its_own() {
    // The second harmonic's level swings at a steady 5 Hz, and the third's at a rate that climbs from 4 to 8 Hz.
    let level_db = |number: usize, time_s: f64| match number {
        2 => 2.0 * (TAU * 5.0 * time_s).sin(),
        3 => 2.0 * (TAU * (4.0 + 0.2 * time_s) * time_s).sin(),
        _ => 0.0,
    };
    let pitch_hz = vibrato(440.0, 6.0, 50.0);
    let samples = harmonics(8_000.0, 10.0, pitch_hz, |number, _, time_s| 10_f64.powf(level_db(number, time_s) / 20.0));
    let runs =
        HarmonicTracker::track_all(Audio::new(&samples, 8_000.0).unwrap(), &contour(200.0, 10.0, pitch_hz), 3).unwrap();
    let analyzer = StabilityAnalyzer::default().with_max_lag_s(1.0).unwrap();
    assert_eq!(runs[0].len(), 3);
    for harmonic in &runs[0] {
        assert_near(analyzer.analyze(harmonic.frequency()).unwrap().stability_s(), steady_stability_s(6.0, 1.0), 0.005);
    }
    let [steady, climbing] = [1, 2].map(|index| analyzer.analyze(runs[0][index].level()).unwrap().stability_s());
    assert_near(steady, steady_stability_s(5.0, 1.0), 0.005);
    // The 7 s that are kept sweep 2.8 Hz.
    assert_near(climbing, 1.0 / 2.8, 0.04);
}
