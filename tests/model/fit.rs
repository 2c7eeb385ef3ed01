//! Fits to waves from closed forms, and to real notes.

use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use vibrato_dsp::model::{Curve, ModelFitter, Preset};
use vibrato_dsp::signal::{Cents, Decibels, Hertz, Track, Unit};
use vibrato_dsp::synth::Voice;
use vibrato_dsp::vibrato::VibratoCurves;
use vibrato_dsp::{Analyzer, Audio, Ellip, InstantaneousAnalyzer, VibratoModel};

use crate::common::{Noise, median, rms, sampled};
use crate::recordings;

const START_S: f64 = 3.0;

fn wave(duration_s: f64, cents: impl Fn(f64) -> f64) -> Track<Hertz> {
    Track::<Cents>::new(sampled(100.0, duration_s, cents), 100.0, START_S).unwrap().to_hertz(330.0).unwrap()
}

fn curves(wave: &Track<Hertz>) -> VibratoCurves {
    InstantaneousAnalyzer::default().analyze(wave).unwrap()
}

/// The phase of a rate of 5.7 + 0.3·cos(2π·`slow_hz`·t + 1) Hz, from 0.4.
fn phase(slow_hz: f64, time_s: f64) -> f64 {
    0.4 + TAU * 5.7 * time_s + 0.3 / slow_hz * ((TAU * slow_hz * time_s + 1.0).sin() - 1_f64.sin())
}

/// The mean; then the frequency, the amplitude and the phase of the strongest sinusoid.
fn numbers<U: Unit>(curve: &Curve<U>) -> [f64; 4] {
    let first = curve.sinusoids()[0];
    [curve.mean(), first.frequency_hz(), first.amplitude(), first.phase_rad()]
}

fn level_db(slow_hz: f64, time_s: f64) -> f64 {
    let phase = phase(slow_hz, time_s);
    -20.0 + 2.0 * (TAU * slow_hz * time_s - 2.0).cos() + 3.0 * (phase + 0.5).cos() + 0.7 * (3.0 * phase - 1.0).cos()
}

#[test]
fn least_squares_recovers_frequencies_that_lie_between_bins() {
    let wave = wave(2.0, |time_s| (60.0 + 9.0 * (TAU * 1.27 * time_s - 0.6).cos()) * phase(0.73, time_s).cos());
    // The level has its own frames, and runs on beyond the wave.
    let level = sampled(80.0, 4.0, |time_s| level_db(0.73, time_s - 1.004));
    let model = VibratoModel::fit(&curves(&wave), &Track::new(level, 80.0, START_S - 1.004).unwrap()).unwrap();

    assert_abs_diff_eq!(numbers(model.rate())[..], [5.7, 0.73, 0.3, 1.0], epsilon = 1e-5);
    assert_abs_diff_eq!(numbers(model.extent())[..], [60.0, 1.27, 9.0, -0.6], epsilon = 1e-5);
    assert_abs_diff_eq!(numbers(model.level())[..], [-20.0, 0.73, 2.0, -2.0], epsilon = 1e-5);
    assert_abs_diff_eq!(model.phase_rad(), 0.4, epsilon = 1e-5);
    let &[first, second, third] = model.level_components() else { panic!("three components") };
    let found = [first.depth_db(), first.phase_rad(), second.depth_db(), third.depth_db(), third.phase_rad()];
    assert_abs_diff_eq!(found[..], [3.0, 0.5, 0.0, 0.7, -1.0], epsilon = 1e-5);
    assert_eq!(
        [model.rate().sinusoids().len(), model.extent().sinusoids().len(), model.drift().sinusoids().len()],
        [1, 1, 0]
    );
}

#[test]
fn the_dissertations_fit_recovers_frequencies_that_lie_on_bins() {
    let wave = wave(4.0, |time_s| (60.0 + 9.0 * (TAU * 0.75 * time_s - 0.6).cos()) * phase(0.5, time_s).cos());
    let level = Track::<Decibels>::new(sampled(100.0, 4.0, |time_s| level_db(0.5, time_s)), 100.0, START_S).unwrap();
    let model = ModelFitter::dissertation().fit(&curves(&wave), Some(&level)).unwrap();

    assert_abs_diff_eq!(numbers(model.rate())[..], [5.7, 0.5, 0.3, 1.0], epsilon = 0.01);
    assert_abs_diff_eq!(numbers(model.extent())[..], [60.0, 0.75, 9.0, -0.6], epsilon = 0.05);
    assert_abs_diff_eq!(numbers(model.level())[..], [-20.0, 0.5, 2.0, -2.0], epsilon = 0.05);
    assert_abs_diff_eq!(model.level_components()[0].depth_db(), 3.0, epsilon = 0.05);
    assert!(model.compare(&wave).unwrap().model().error_cents() < 0.3);
}

#[test]
fn a_drift_is_fitted_only_when_asked_for() {
    let wave = wave(3.0, |time_s| 25.0 * (TAU * 0.4 * time_s + 2.0).cos() + 50.0 * (TAU * 6.0 * time_s).cos());
    let [with, without] =
        [true, false].map(|drift| ModelFitter::default().with_drift(drift).fit(&curves(&wave), None).unwrap());
    assert_abs_diff_eq!(numbers(with.drift())[..], [0.0, 0.4, 25.0, 2.0], epsilon = 1e-5);
    assert!(without.drift().sinusoids().is_empty() && without.level().sinusoids().is_empty());
}

#[test]
fn the_best_sine_leaves_what_is_not_the_sine() {
    let wave = wave(4.0, |time_s| 50.0 * (TAU * 5.37 * time_s + 1.0).cos() + 4.0 * (TAU * 19.0 * time_s).cos());
    let comparison = VibratoModel::new(6.0, 0.0).unwrap().compare(&wave).unwrap();
    // A sine's mean absolute value is 2/π of its amplitude.
    assert_abs_diff_eq!(comparison.sine().error_cents(), 4.0 * 4.0 / TAU, epsilon = 0.01);
    assert_abs_diff_eq!(comparison.sine().error_hz(), 330.0 * (16.0 / TAU / 1200.0 * 2_f64.ln()), epsilon = 0.003);
    assert_abs_diff_eq!(comparison.model().error_cents(), 50.0 * 4.0 / TAU, epsilon = 0.2);
    assert_abs_diff_eq!(comparison.error_ratio(), 12.5, epsilon = 0.1);
    assert_eq!(comparison.sine().wave().start_s(), START_S);
}

#[test]
fn every_preset_is_found_again_under_noise() {
    let mut noise = Noise::new(1);
    for preset in Preset::all() {
        let truth = |time_s: f64| preset.model().modulation_at(time_s).pitch_cents();
        let added = noise.normals(200);
        let noisy = wave(2.0, |time_s| truth(time_s) + added[(100.0 * time_s).round() as usize]);
        let model = ModelFitter::default().fit(&curves(&noisy), None).unwrap();
        // Noise of 1 cent on 200 frames moves a fit of 22 numbers by √(22/200) cents RMS: 0.26 in the mean.
        let error_cents = model.compare(&wave(2.0, truth)).unwrap().model().error_cents();
        assert!(error_cents < 0.45, "{}: {error_cents}", preset.name());
    }
}

#[test]
fn a_slow_vibratos_level_swing_is_not_taken_for_the_sources() {
    let wave = wave(2.0, |time_s| 50.0 * (TAU * 4.5 * time_s).cos());
    let level_db = sampled(100.0, 2.0, |time_s| 5.0 * (TAU * 4.5 * time_s).cos() + (TAU * 0.5 * time_s).cos());
    let level = Track::new(level_db, 100.0, START_S).unwrap();
    for fitter in [ModelFitter::default(), ModelFitter::dissertation()] {
        let model = fitter.fit(&curves(&wave), Some(&level)).unwrap();
        assert_abs_diff_eq!(numbers(model.level())[..], [0.0, 0.5, 1.0, 0.0], epsilon = 1e-4);
        assert_abs_diff_eq!(model.level_components()[0].depth_db(), 5.0, epsilon = 1e-4);
    }
}

#[test]
fn the_model_of_a_short_rough_note_stays_like_it_beyond_its_end() {
    for seed in 0..20 {
        let noise = Noise::new(seed).normals(60);
        let rough = |time_s: f64| 60.0 * time_s + 2.0 * noise[(100.0 * time_s).round() as usize];
        let wave = wave(0.6, |time_s| 40.0 * (TAU * 6.0 * time_s + seed as f64).cos() + rough(time_s));
        let model = ModelFitter::default().fit(&curves(&wave), None).unwrap();
        let later = sampled(100.0, 20.0, |time_s| model.modulation_at(time_s).pitch_cents());
        assert_abs_diff_eq!(model.rate().mean(), 6.0, epsilon = 0.12);
        assert_abs_diff_eq!(2_f64.sqrt() * rms(&later), 40.0, epsilon = 8.0);
    }
}

#[test]
fn a_span_of_a_sung_note_gives_back_its_vibrato() {
    let truth = VibratoModel::preset("moncab31").unwrap();
    let samples = Voice::default().sing(&truth.render(262.0, 2.5, 200.0).unwrap(), 22_050.0).unwrap();
    let analysis = Analyzer::default().analyze(Audio::new(&samples, 22_050.0).unwrap()).unwrap();
    let span = &analysis.vibratos()[0];
    let model = ModelFitter::default().fit_vibrato(span, analysis.pitch()).unwrap();
    // The vocal tract's resonances delay the sound by about a millisecond, which is worth 1.9 cents here.
    let sung_s = span.start_s() - 0.001;
    let miss =
        |time_s: f64| model.modulation_at(time_s).pitch_cents() - truth.modulation_at(sung_s + time_s).pitch_cents();
    assert!(span.duration_s() > 2.2);
    assert_abs_diff_eq!(rms(&sampled(200.0, span.duration_s(), miss)), 0.0, epsilon = 0.75);
    // The level swings by ±3.5 dB about the voice's −21 dB, and the formants add to that.
    let miss = |time_s: f64| model.level().value_at(time_s) + 21.0 - truth.level().value_at(span.start_s() + time_s);
    assert_abs_diff_eq!(rms(&sampled(200.0, span.duration_s(), miss)), 0.0, epsilon = 1.0);
}

#[test]
#[ignore = "needs the recordings"]
fn on_real_notes_the_model_errs_by_a_third_of_the_best_sine() {
    let fitters = [ModelFitter::default(), ModelFitter::default().with_drift(true), ModelFitter::dissertation()];
    let mut ratios = fitters.map(|_| Vec::new());
    for (name, time_s) in recordings::spans("notes.csv") {
        let analysis = Analyzer::default().analyze(recordings::load(&name).audio()).unwrap();
        let run =
            analysis.pitch().voiced_runs().filter_map(|run| run.slice(time_s.clone()).ok()).max_by_key(Track::len);
        let run = run.unwrap();
        assert!(run.end_s() - run.start_s() > time_s.end - time_s.start - 0.02, "{name} is voiced throughout");
        let wave = Ellip::lowpass(9, 10.0).unwrap().design(run.frame_rate_hz()).unwrap().filtfilt(&run).unwrap();
        for (fitter, ratios) in fitters.iter().zip(&mut ratios) {
            let model = fitter.fit(&curves(&wave), analysis.pitch().level()).unwrap();
            let comparison = model.compare(&wave).unwrap();
            println!(
                "{name}: {:.2} against {:.2} cents",
                comparison.model().error_cents(),
                comparison.sine().error_cents()
            );
            ratios.push(comparison.error_ratio());
        }
    }
    let [default, with_drift, dissertation] = ratios.map(median);
    println!("median ratios: default {default:.3}, with drift {with_drift:.3}, by DFT bins {dissertation:.3}");
    assert!(default <= 0.35 && with_drift < default);
}
