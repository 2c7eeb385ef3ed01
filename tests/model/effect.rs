//! The real-time effect. With `--nocapture` the tests print the figures of `docs/accuracy.md`.

use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use assert_no_alloc::assert_no_alloc;
use vibrato_dsp::dsp::{Symmetry, Window};
use vibrato_dsp::model::{Curve, LevelComponent, ModelFitter, Preset, VibratoEffect};
use vibrato_dsp::{Analysis, Analyzer, Audio, Complex, Error, VibratoModel};

use super::modulation::full_model;
use crate::common::{Noise, cents, fourier, rms, sampled, tone};

fn sine_effect(rate_hz: f64, extent_cents: f64, sample_rate_hz: f64) -> VibratoEffect {
    VibratoEffect::new(&VibratoModel::new(rate_hz, extent_cents).unwrap(), sample_rate_hz).unwrap()
}

fn processed(mut effect: VibratoEffect, mut samples: Vec<f64>) -> Vec<f64> {
    effect.process(&mut samples).unwrap();
    samples
}

fn analyze(samples: &[f64], sample_rate_hz: f64) -> Analysis {
    Analyzer::default().analyze(Audio::new(samples, sample_rate_hz).unwrap()).unwrap()
}

const PROBE_RATE_HZ: f64 = 16_000.0;

/// The shift in cents and the gain at each sample, from a cosine and a sine that are played alike.
fn probe(effect: &VibratoEffect, duration_s: f64, play: impl Fn(&mut VibratoEffect, usize)) -> Vec<(f64, f64)> {
    const STEP_RAD: f64 = 0.5;
    let mut effects = [effect.clone(), effect.clone()];
    let output = |sample: usize| {
        let input = Complex::cis(STEP_RAD * sample as f64);
        let mut parts = [[input.re], [input.im]];
        for (effect, part) in effects.iter_mut().zip(&mut parts) {
            play(effect, sample);
            effect.process(part).unwrap();
        }
        Complex::new(parts[0][0], parts[1][0])
    };
    let output: Vec<Complex<f64>> = (0..(duration_s * PROBE_RATE_HZ) as usize + 1).map(output).collect();
    output.windows(2).map(|pair| (cents(STEP_RAD, (pair[1] / pair[0]).arg()), pair[0].norm())).collect()
}

/// Half of the range of the shift between two times.
fn extent_cents(probed: &[(f64, f64)], from_s: f64, to_s: f64) -> f64 {
    let shifts = probed[(from_s * PROBE_RATE_HZ) as usize..(to_s * PROBE_RATE_HZ) as usize].iter().map(|now| now.0);
    0.5 * (shifts.clone().fold(f64::MIN, f64::max) - shifts.fold(f64::MAX, f64::min))
}

#[test]
fn the_shift_is_a_sine_in_cents_about_a_centre_that_the_delay_sets() {
    // ln I₀ of the extent in nepers, in cents, from SciPy.
    for (rate_hz, extent_cents, flat_cents) in [(5.5, 60.0, 0.5198), (3.0, 400.0, 23.028), (12.0, 1200.0, 202.02)] {
        let probed = probe(&sine_effect(rate_hz, extent_cents, PROBE_RATE_HZ), 0.6, |_, _| ());
        for (sample, &(shift_cents, gain)) in probed.iter().enumerate().skip(1_000) {
            let expected = extent_cents * (TAU * rate_hz * (sample as f64 + 0.5) / PROBE_RATE_HZ).cos() - flat_cents;
            assert_abs_diff_eq!(shift_cents, expected, epsilon = 0.05);
            assert_abs_diff_eq!(gain, 1.0, epsilon = 1e-4);
        }
    }
}

#[test]
fn the_analyzer_reads_the_extent_and_rate_of_any_model() {
    let sines = [(3.5, 15.0), (5.5, 60.0), (9.0, 200.0)].map(|(hz, cents)| VibratoModel::new(hz, cents).unwrap());
    let presets = Preset::all().iter().map(|preset| preset.model().clone());
    let (straight, mut worst) = (tone(16_000.0, 4.0, |_| 330.0), [0.0_f64; 2]);
    for model in sines.into_iter().chain(presets).chain([full_model().unwrap()]) {
        let analysis = analyze(&processed(VibratoEffect::new(&model, 16_000.0).unwrap(), straight.clone()), 16_000.0);
        let [found] = analysis.vibratos() else { panic!("{} vibratos of {model:?}", analysis.vibratos().len()) };
        let times_s = || found.curves().wave().iter().map(|(time_s, _)| time_s);
        let count = times_s().len() as f64;
        let rate_hz = times_s().map(|time_s| model.rate().value_at(time_s)).sum::<f64>() / count;
        let extent_cents = times_s().map(|time_s| model.extent().value_at(time_s)).sum::<f64>() / count;
        let errors = [found.rate_hz() / rate_hz, found.extent_cents() / extent_cents].map(|ratio| (ratio - 1.0).abs());
        worst = [0, 1].map(|measure| worst[measure].max(100.0 * errors[measure]));
    }
    println!("The worst error of the rate is {:.2} %, and of the extent {:.2} %", worst[0], worst[1]);
    assert!(worst[0] < 0.3 && worst[1] < 1.0, "{worst:?}");
}

/// The power that a full-scale sine leaves outside the band through which it swings, in decibels from its own.
fn stray_db(effect: &VibratoEffect, sample_rate_hz: f64, tone_hz: f64, reach_cents: f64) -> f64 {
    const LEN: usize = 1 << 14;
    const SIDEBANDS_HZ: f64 = 200.0;
    let input = sampled(sample_rate_hz, (LEN + 2_000) as f64 / sample_rate_hz, |t| (TAU * tone_hz * t).sin());
    let window = Window::Kaiser { beta: 16.0 }.coefficients(LEN, Symmetry::Periodic).unwrap();
    let output = processed(effect.clone(), input);
    let windowed: Vec<f64> = output[2_000..].iter().zip(&window).map(|(a, b)| a * b).collect();
    let bins = fourier::spectrum(&windowed, LEN);
    let ratio = (reach_cents / 1200.0).exp2();
    let band_hz = tone_hz / ratio - SIDEBANDS_HZ..tone_hz * ratio + SIDEBANDS_HZ;
    // A tone that a crest takes past half of the sample rate would fold into its own band, so none of it may be left.
    let folds = tone_hz * (0.99 * reach_cents / 1200.0).exp2() > 0.5 * sample_rate_hz;
    let is_stray = |bin: &usize| folds || !band_hz.contains(&(*bin as f64 * sample_rate_hz / LEN as f64));
    let power: f64 = (0..LEN / 2).filter(is_stray).map(|bin| bins[bin].norm_sqr()).sum();
    10.0 * (power / (0.25 * (LEN as f64 * rms(&window)).powi(2))).log10()
}

#[test]
fn aliasing_stays_under_minus_90_db_at_every_frequency() {
    let mut worst_db = f64::MIN;
    let singer = VibratoModel::preset("delosa07").unwrap();
    let singers_reach = singer.extent().sinusoids().iter().map(|term| term.amplitude()).sum::<f64>();
    let cases = [
        (VibratoModel::new(5.5, 50.0).unwrap(), 50.0, 44_100.0),
        (VibratoModel::new(7.0, 300.0).unwrap(), 320.0, 48_000.0),
        (singer.clone(), singer.extent().mean() + singers_reach, 48_000.0),
    ];
    for (model, reach_cents, sample_rate_hz) in cases {
        let effect = VibratoEffect::new(&model, sample_rate_hz).unwrap();
        for share in [0.01, 0.1, 0.21, 0.3, 0.37, 0.4, 0.43, 0.45, 0.47, 0.48, 0.49, 0.499] {
            worst_db = worst_db.max(stray_db(&effect, sample_rate_hz, share * sample_rate_hz, reach_cents));
        }
        println!("{:.1} ms of latency, flat to {:.0} Hz", 1e3 * effect.latency_s(), effect.passband_hz());
    }
    println!("The worst aliasing and noise is {worst_db:.1} dB");
    assert!(worst_db < -90.0, "{worst_db}");
}

#[test]
fn without_vibrato_the_pass_band_is_delayed_by_the_stated_latency() {
    let effect = sine_effect(5.5, 0.0, 48_000.0).with_room_for(4.0, 100.0).unwrap();
    for tone_hz in [50.0, 3_000.0, effect.passband_hz()] {
        let input = sampled(48_000.0, 0.05, |t| (TAU * tone_hz * t).sin());
        let output = processed(effect.clone(), input.clone());
        assert_abs_diff_eq!(output[500 + effect.latency_samples()..][..1_000], input[500..1_500], epsilon = 1e-4);
    }
    assert!(effect.passband_hz() > 20_000.0 && effect.latency_s() < 0.004);
}

#[test]
fn the_level_swings_with_the_pitch() {
    let model = VibratoModel::new(5.0, 50.0).unwrap().with_level_components(&[LevelComponent::new(3.0, 1.0).unwrap()]);
    let probed = probe(&VibratoEffect::new(&model.unwrap(), PROBE_RATE_HZ).unwrap(), 0.3, |_, _| ());
    for (sample, (_, gain)) in probed.into_iter().enumerate().skip(500) {
        let expected_db = 3.0 * (TAU * 5.0 * sample as f64 / PROBE_RATE_HZ + 1.0).cos();
        assert_abs_diff_eq!(20.0 * gain.log10(), expected_db, epsilon = 0.001);
    }
}

#[test]
fn knobs_that_leap_reach_their_values_without_a_click() {
    let effect = sine_effect(5.0, 40.0, PROBE_RATE_HZ).with_room_for(4.0, 100.0).unwrap();
    let probed = probe(&effect, 4.0, |effect, sample| match sample {
        8_700 => effect.set_extent_cents(100.0, 0.0).unwrap(),
        24_100 => effect.set_rate_hz(4.0, 0.0).unwrap(),
        40_500 => effect.release(0.0).unwrap(),
        52_000 => effect.retrigger(),
        _ => (),
    });
    for (from_s, expected_cents) in [(0.2, 40.0), (1.1, 100.0), (2.1, 100.0), (2.9, 0.0), (3.65, 100.0)] {
        assert_abs_diff_eq!(extent_cents(&probed, from_s, from_s + 0.3), expected_cents, epsilon = 0.1);
    }
    assert!(extent_cents(&probed, 0.1, 4.0) < 115.0);
    let steepest = probed[1_000..].windows(2).map(|pair| (pair[1].0 - pair[0].0).abs()).fold(0.0, f64::max);
    assert!(steepest < 1.0, "{steepest} cents in a sample");
}

#[test]
fn the_onset_holds_the_note_straight() {
    let probed = probe(&sine_effect(6.0, 50.0, PROBE_RATE_HZ).with_onset_s(0.4, 0.2).unwrap(), 1.2, |_, _| ());
    assert!(extent_cents(&probed, 0.05, 0.4) < 0.01 && (extent_cents(&probed, 0.9, 1.2) - 50.0).abs() < 0.05);
}

#[test]
fn no_block_size_allocates_or_changes_a_sample() {
    let noise: Vec<f32> = Noise::new(1).normals(5_000).into_iter().map(|sample| sample as f32).collect();
    let mut effect = VibratoEffect::new(&full_model().unwrap(), 44_100.0).unwrap();
    let [whole, rest @ ..] = [5_000, 1, 64, 480, 1_000].map(|block_len| {
        let mut samples = noise.clone();
        assert_no_alloc(|| {
            effect.set_extent_cents(30.0, 0.0).unwrap();
            effect.reset();
            effect.set_rate_hz(7.0, 0.05).and_then(|()| effect.release(1.0)).unwrap();
            samples.chunks_mut(block_len).for_each(|block| effect.process(block).unwrap());
            effect.set_rate_hz(5.8, 0.0).unwrap();
        });
        samples
    });
    assert!(rest.iter().all(|samples| *samples == whole));
}

#[test]
fn a_bad_sample_is_silence_and_a_knob_without_room_is_refused() {
    let (mut effect, mut block) = (sine_effect(5.5, 60.0, 48_000.0), [0.5; 400]);
    let mut mended = block;
    (block[7], mended[7]) = (f64::NAN, 0.0);
    let mut twin = effect.clone();
    assert!(matches!(assert_no_alloc(|| twin.process(&mut block)), Err(Error::NonFinite { index: 7, .. })));
    assert_eq!(processed(effect.clone(), mended.to_vec()), block);

    let error = effect.set_extent_cents(61.0, 0.1).unwrap_err();
    assert_eq!(error.to_string(), "extent_cents is 61, but must be at most 60, unless with_room_for allows more");
    assert!(effect.set_rate_hz(5.4, 0.1).is_err() && effect.set_rate_hz(f64::NAN, 0.1).is_err());
}

#[test]
#[ignore = "needs the recordings"]
fn a_model_of_a_real_note_keeps_the_extent_of_its_own_contour() {
    let straight = tone(16_000.0, 3.0, |_| 330.0);
    let extent_cents = |analysis: Analysis| analysis.summary().extent_cents().unwrap().mean();
    let mut models: Vec<(String, VibratoModel)> =
        (0..10).map(|seed| (format!("seed {seed}"), VibratoModel::random(seed))).collect();
    for clip in crate::recordings::steady_notes() {
        let analysis = Analyzer::default().analyze(clip.audio()).unwrap();
        for drift in [false, true] {
            let model = ModelFitter::default()
                .with_drift(drift)
                .fit_vibrato(analysis.longest_vibrato().unwrap(), analysis.pitch());
            models
                .push((format!("{}, drift {drift}", clip.name), model.unwrap().with_drift(Curve::default()).unwrap()));
        }
    }
    let errors = models.into_iter().map(|(name, model)| {
        let effect = VibratoEffect::new(&model, 16_000.0).unwrap();
        let latency_ms = 1e3 * effect.latency_s();
        let expected =
            extent_cents(Analyzer::default().analyze_pitch(model.render(330.0, 3.0, 200.0).unwrap()).unwrap());
        let error = 100.0 * (extent_cents(analyze(&processed(effect, straight.clone()), 16_000.0)) / expected - 1.0);
        println!("{name}: the extent errs by {error:.2} %, at a latency of {latency_ms:.1} ms");
        error.abs()
    });
    assert!(errors.fold(0.0, f64::max) < 1.0);
}
