//! A synthesiser's numbers, to a contour and back.

use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use vibrato_dsp::model::{ParametricFit, ParametricVibrato};
use vibrato_dsp::signal::PitchTrack;
use vibrato_dsp::{Analysis, Analyzer, Audio, Error};

use crate::common::{Noise, cents, sampled, shifted, tone};

/// Delay, duration, fade in, fade out, rate, extent and phase.
type Numbers = [f64; 7];

fn written_out([delay_s, duration_s, in_s, out_s, rate_hz, extent_cents, phase]: Numbers, time_s: f64) -> f64 {
    let t = time_s - delay_s;
    let envelope = (t / in_s.max(1e-12)).min((duration_s - t) / out_s.max(1e-12)).clamp(0.0, 1.0);
    extent_cents * envelope * (TAU * (rate_hz * t + phase)).sin()
}

fn analyze_contour(start_s: f64, duration_s: f64, cents: impl Fn(f64) -> f64) -> Analysis {
    let f0_hz = sampled(200.0, duration_s, |t| shifted(330.0, cents(t))).into_iter().map(Some).collect();
    Analyzer::default().analyze_pitch(PitchTrack::new(f0_hz, 200.0, start_s).unwrap()).unwrap()
}

fn fit(analysis: &Analysis) -> ParametricFit {
    let vibrato = analysis.longest_vibrato().unwrap();
    ParametricVibrato::fit(vibrato, &analysis.notes()[vibrato.note_index()], analysis.pitch()).unwrap()
}

#[test]
fn the_contour_follows_the_equation() {
    let set = ParametricVibrato::new(5.5, 60.0, 1.3).and_then(|set| set.with_delay_s(0.41)?.with_fades_s(0.3, 0.2));
    let set = set.unwrap().with_phase_cycles(-0.7).unwrap();
    assert_abs_diff_eq!(set.phase_cycles(), 0.3, epsilon = 1e-12);
    let contour = set.render(220.0, 2.0, 100.0).unwrap();
    assert_eq!(contour.len(), 200);
    for (time_s, hz) in contour.iter() {
        let expected = written_out([0.41, 1.3, 0.3, 0.2, 5.5, 60.0, 0.3], time_s);
        assert_abs_diff_eq!(cents(220.0, hz.unwrap()), expected, epsilon = 1e-9);
    }
    assert!(set.with_fades_s(1.0, 0.4).is_err());
}

#[test]
fn the_fit_finds_the_numbers_that_made_a_note() {
    let (mut random, mut worst) = (Noise::new(3), [0.0_f64; 7]);
    for case in 0..40 {
        let ranges = [(0.0, 0.8), (1.4, 2.5), (0.1, 0.7), (0.1, 0.5), (4.5, 7.0), (25.0, 120.0), (0.0, 1.0)];
        let set: Numbers = ranges.map(|(low, high)| random.uniform(low, high));
        let note_s = set[0] + set[1] + random.uniform(0.0, 0.3);
        let fit = fit(&analyze_contour(f64::from(case), note_s, |t| written_out(set, t)));
        let found = fit.vibrato();
        let phase_error = found.phase_cycles() - set[6] - set[4] * (found.delay_s() - set[0]);
        let errors = [
            found.delay_s() - set[0],
            found.delay_s() + found.duration_s() - set[0] - set[1],
            (found.fade_in_s() - set[2]).abs().max((found.fade_out_s() - set[3]).abs()),
            found.rate_hz() - set[4],
            100.0 * (found.extent_cents() / set[5] - 1.0),
            phase_error - phase_error.round(),
            fit.error_cents(),
        ];
        worst = std::array::from_fn(|measure| worst[measure].max(errors[measure].abs()));
    }
    println!("The worst errors of start, end, fades, rate, extent (%), phase and contour: {worst:.4?}");
    assert!(
        worst.iter().zip([0.01, 0.01, 0.02, 0.005, 0.3, 0.005, 1.0]).all(|(error, most)| *error < most),
        "{worst:?}"
    );
}

#[test]
fn a_vibrato_that_fills_a_sung_note_has_no_delay_and_no_fades() {
    let samples = tone(16_000.0, 1.5, |t| shifted(330.0, written_out([-1.0, 9.0, 0.0, 0.0, 6.0, 50.0, 0.2], t)));
    let found = fit(&Analyzer::default().analyze(Audio::new(&samples, 16_000.0).unwrap()).unwrap()).vibrato();
    assert!(found.delay_s() < 0.02 && found.fade_in_s() < 0.04 && found.fade_out_s() < 0.04, "{found:?}");
    assert!((found.extent_cents() - 50.0).abs() < 0.2 && (found.duration_s() - 1.5).abs() < 0.04, "{found:?}");
}

#[test]
fn a_wandering_rate_shows_in_the_error_and_not_in_the_extent() {
    let fit = fit(&analyze_contour(0.0, 4.0, |t| 60.0 * (TAU * 5.5 * t + (TAU * 0.5 * t).cos()).sin()));
    assert_abs_diff_eq!(fit.vibrato().extent_cents(), 60.0, epsilon = 0.2);
    // A phase error of cos(x) radians leaves 60·√(1 − J₀(1)) cents.
    assert_abs_diff_eq!(fit.error_cents(), 60.0 * (1.0_f64 - 0.765_198).sqrt(), epsilon = 0.5);
}

#[test]
fn a_vibrato_of_another_analysis_is_refused() {
    let [one, other] = [50.0, 60.0].map(|extent| analyze_contour(0.0, 1.0, |t| extent * (TAU * 6.0 * t).sin()));
    let fit = ParametricVibrato::fit(&one.vibratos()[0], &other.notes()[0], other.pitch());
    assert!(matches!(fit, Err(Error::Degenerate { .. })));
}

#[test]
#[ignore = "needs the recordings"]
fn on_real_notes_the_numbers_explain_most_of_the_swing() {
    for clip in crate::recordings::steady_notes() {
        let analysis = Analyzer::default().analyze(clip.audio()).unwrap();
        let (fit, measured) = (fit(&analysis), analysis.longest_vibrato().unwrap());
        let share = fit.error_cents() / (measured.extent_cents() / 2_f64.sqrt());
        println!("{}: {share:.2} of the swing is left by {fit:.2?}", clip.name);
        assert!(share < 0.4 && (fit.vibrato().rate_hz() / measured.rate_hz() - 1.0).abs() < 0.03, "{}", clip.name);
    }
}
