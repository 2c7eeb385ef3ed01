//! What the defaults cover, and what each setting changes.

use vibrato_dsp::pitch::{DemodulationTracker, PitchTracker};
use vibrato_dsp::signal::Tuning;
use vibrato_dsp::{Analyzer, Audio};

use super::support::*;
use crate::common::{Noise, cents, mixed, tone, vibrato};

#[test]
fn silence_noise_and_the_briefest_sounds_give_nothing() {
    let white = Noise::new(3).normals(48_000);
    let leaky = |pole: f64| {
        let mut state = 0.0;
        let next = |sample: &f64| {
            state = pole * state + sample;
            state
        };
        white.iter().map(next).collect::<Vec<_>>()
    };
    for (case, samples) in [
        ("silence", vec![0.0; 16_000]),
        ("an offset", vec![0.3; 16_000]),
        ("dull noise", leaky(0.9)),
        ("rumble", leaky(0.999)),
        ("white noise", white.clone()),
        ("clicks", (0..16_000).map(|index| f64::from(index % 5000 == 2000)).collect()),
        ("one sample", vec![0.5]),
        ("20 ms of a note", tone(SAMPLE_RATE_HZ, 0.02, |_| 440.0)),
    ] {
        let analysis = analyze(&samples);
        assert!(analysis.notes().is_empty() && analysis.longest_vibrato().is_none(), "{case}: {}", outline(&analysis));
    }
}

#[test]
fn one_cycle_is_no_vibrato() {
    let analysis = analyze(&tone(SAMPLE_RATE_HZ, 0.2, vibrato(440.0, 5.0, 25.0)));
    assert!(names(&analysis) == ["A4"] && analysis.vibratos().is_empty(), "{}", outline(&analysis));
}

#[test]
fn the_defaults_reach_from_40_to_2200_hz_and_from_3_to_10_cycles_a_second() {
    for pitch_hz in [40.0, 440.0, 2200.0] {
        for rate_hz in [3.0, 5.5, 10.0] {
            let analysis = analyze(&tone(SAMPLE_RATE_HZ, 2.5, vibrato(pitch_hz, rate_hz, 50.0)));
            let (found, case) = (only_vibrato(&analysis), format!("{pitch_hz} Hz, {rate_hz} cycles a second"));
            near!(cents(pitch_hz, analysis.notes()[0].pitch_hz()), 0.0, 1.0, "{case}");
            near!(found.rate_hz(), rate_hz, 0.02, "{case}");
            if pitch_hz > 4.0 * rate_hz {
                near!(found.extent_cents(), 50.0, 1.0, "{case}");
            }
            near!(analysis.notes()[0].vibrato_share(), 1.0, 0.05, "{case}");
        }
    }
}

#[test]
fn the_fastest_vibrato_on_the_lowest_note_keeps_its_extent() {
    let analysis = analyze(&tone(SAMPLE_RATE_HZ, 2.5, vibrato(40.0, 10.0, 50.0)));
    near!(only_vibrato(&analysis).extent_cents(), 50.0, 1.0);
}

#[test]
fn the_pitch_range_can_be_widened() {
    let analyzer = Analyzer::default().with_pitch_range_hz(30.0..4500.0).unwrap();
    for (pitch_hz, name) in [(32.7, "C1"), (4186.0, "C8")] {
        let analysis = analyze_with(&analyzer, &tone(22_050.0, 2.0, vibrato(pitch_hz, 5.0, 30.0)), 22_050.0);
        assert_eq!(names(&analysis), [name]);
        near!(only_vibrato(&analysis).extent_cents(), 30.0, 0.5, "{name}");
    }
}

#[test]
fn the_pitch_range_chooses_between_two_voices() {
    let voice = |pitch_hz, rate_hz| tone(SAMPLE_RATE_HZ, 2.0, vibrato(pitch_hz, rate_hz, 30.0));
    let duet = mixed(&voice(146.8, 5.0), &voice(830.6, 6.5), 0.0);
    for (range_hz, name, rate_hz) in [(100.0..200.0, "D3", 5.0), (600.0..1200.0, "G#5", 6.5)] {
        let analysis = analyze_with(&Analyzer::default().with_pitch_range_hz(range_hz).unwrap(), &duet, SAMPLE_RATE_HZ);
        assert_eq!(names(&analysis), [name]);
        near!(only_vibrato(&analysis).rate_hz(), rate_hz, 0.02, "{name}");
    }
}

#[test]
fn the_rate_range_says_what_counts() {
    for (rate_hz, range_hz) in [(1.5, 1.0..4.0), (2.0, 1.0..20.0), (13.0, 8.0..16.0), (18.0, 1.0..20.0)] {
        let pitch = contour(4.0, |t| 25.0 * sine(rate_hz, t));
        assert!(analyze_pitch(pitch.clone()).vibratos().is_empty(), "{rate_hz} Hz");
        let analysis = Analyzer::default().with_rate_range_hz(range_hz).unwrap().analyze_pitch(pitch).unwrap();
        near!(only_vibrato(&analysis).rate_hz(), rate_hz, 0.005);
        near!(only_vibrato(&analysis).extent_cents(), 25.0, 0.1, "{rate_hz} Hz");
    }
    let narrow = Analyzer::default().with_rate_range_hz(5.0..7.0).unwrap();
    for (rate_hz, count) in [(4.5, 0), (5.0, 1), (7.0, 1), (7.5, 0)] {
        let analysis = narrow.analyze_pitch(contour(2.0, |t| 25.0 * sine(rate_hz, t))).unwrap();
        assert_eq!(analysis.vibratos().len(), count, "{rate_hz} Hz");
    }
}

#[test]
fn a_fast_rate_loses_only_the_trackers_low_pass() {
    let analyzer = Analyzer::default().with_rate_range_hz(8.0..16.0).unwrap();
    let analysis = analyze_with(&analyzer, &tone(SAMPLE_RATE_HZ, 1.5, vibrato(440.0, 14.0, 40.0)), SAMPLE_RATE_HZ);
    near!(only_vibrato(&analysis).rate_hz(), 14.0, 0.02);
    // The tracker's 22 Hz low-pass, whose loss at such rates is documented.
    let gain = 1.0 / (1.0 + (sine(7.0, 0.005) / sine(11.0, 0.005)).powi(8));
    near!(only_vibrato(&analysis).extent_cents(), 40.0 * gain, 0.4);
}

#[test]
fn the_least_extent_says_what_counts() {
    let count = |analyzer: &Analyzer, extent_cents: f64| {
        analyzer.analyze_pitch(contour(3.0, |t| extent_cents * sine(6.0, t))).unwrap().vibratos().len()
    };
    assert_eq!([2.8, 3.2].map(|extent_cents| count(&Analyzer::default(), extent_cents)), [0, 1]);
    for least_cents in [1.0, 20.0, 100.0] {
        let analyzer = Analyzer::default().with_min_extent_cents(least_cents).unwrap();
        assert_eq!([0.95, 1.05].map(|share| count(&analyzer, share * least_cents)), [0, 1], "{least_cents} cents");
    }
}

#[test]
fn the_tuning_changes_the_name_and_nothing_else() {
    let pitch = contour(1.0, |t| 30.0 * sine(6.0, t));
    let baroque = Analyzer::default().with_tuning(Tuning::new(415.0).unwrap()).analyze_pitch(pitch.clone()).unwrap();
    assert_eq!(names(&baroque), ["A#4"]);
    near!(baroque.notes()[0].cents_off(), cents(415.0, 440.0) - 100.0, 0.01);
    assert_eq!(baroque.vibratos(), analyze_pitch(pitch).vibratos());
}

#[test]
fn an_impossible_setting_is_an_error_that_names_it() {
    for range_hz in [500.0..100.0, 100.0..100.0, 10.0..500.0, 100.0..5000.0, f64::NAN..500.0] {
        refused!(Analyzer::default().with_pitch_range_hz(range_hz), InvalidParameter, "pitch_range_hz");
    }
    for range_hz in [8.0..4.0, 0.5..8.0, 4.0..21.0, 4.0..f64::INFINITY] {
        refused!(Analyzer::default().with_rate_range_hz(range_hz), InvalidParameter, "rate_range_hz");
    }
    for cents in [-1.0, 1201.0, f64::NAN] {
        refused!(Analyzer::default().with_min_extent_cents(cents), InvalidParameter, "min_extent_cents");
    }
}

#[test]
fn the_analysis_is_the_default_tracker_followed_by_the_rest() {
    let samples = tone(SAMPLE_RATE_HZ, 1.0, vibrato(220.0, 6.0, 50.0));
    let pitch = DemodulationTracker::default().track(Audio::new(&samples, SAMPLE_RATE_HZ).unwrap()).unwrap();
    assert_eq!((pitch.frame_rate_hz(), pitch.start_s(), pitch.len()), (200.0, 0.0, 200));
    let (in_steps, at_once) = (analyze_pitch(pitch), analyze(&samples));
    assert_eq!(in_steps.pitch(), at_once.pitch());
    assert_eq!((in_steps.notes(), in_steps.vibratos()), (at_once.notes(), at_once.vibratos()));
}
