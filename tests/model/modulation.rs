//! Rendering against the equations, stepped as the dissertation steps them.

use std::f64::consts::{PI, TAU};

use approx::assert_abs_diff_eq;
use assert_no_alloc::assert_no_alloc;
use vibrato_dsp::model::{Curve, Horii, LevelComponent, MaherBeauchamp, Modulator};
use vibrato_dsp::{Result, VibratoModel};

use crate::common::{cents, rms};

/// The model of `tests/fixtures/stored/vibrato_model_v1.json`.
pub fn full_model() -> Result<VibratoModel> {
    VibratoModel::new(5.8, 52.0)?
        .with_phase_rad(-0.5)?
        .with_rate(Curve::new(5.8)?.with_sinusoid(0.5, 0.25, 0.75)?.with_sinusoid(3.1, 0.14, 1.5)?)?
        .with_extent(Curve::new(52.0)?.with_sinusoid(1.6, 3.5, 0.1)?)?
        .with_drift(Curve::new(2.0)?.with_sinusoid(0.3, 6.0, -2.0)?)?
        .with_level(Curve::new(-18.0)?.with_sinusoid(0.48, 1.5, -1.0)?)?
        .with_level_components(&[LevelComponent::new(2.0, 0.3)?, LevelComponent::new(0.5, 3.0)?])
}

pub fn pitches_cents(mut source: Modulator, count: usize) -> Vec<f64> {
    (0..count).map(|_| source.tick().pitch_cents()).collect()
}

#[test]
fn the_modulator_follows_the_equations_at_audio_rate() {
    let mut source = full_model().unwrap().modulator(48_000.0).unwrap();
    let mut phase = -0.5_f64;
    for sample in 0..96_000 {
        let time_s = f64::from(sample) / 48_000.0;
        let wave = |hz: f64, phase: f64| (TAU * hz * time_s + phase).cos();
        let pitch_cents = 2.0 + 6.0 * wave(0.3, -2.0) + (52.0 + 3.5 * wave(1.6, 0.1)) * phase.cos();
        let level_db = 1.5 * wave(0.48, -1.0) + 2.0 * (phase + 0.3).cos() + 0.5 * (2.0 * phase + 3.0).cos();
        let now = source.tick();
        assert_abs_diff_eq!(now.pitch_cents(), pitch_cents, epsilon = 0.003);
        assert_abs_diff_eq!(now.level_db(), level_db, epsilon = 0.0002);
        assert_abs_diff_eq!(cents(1.0, now.pitch_ratio()), pitch_cents, epsilon = 0.003);
        assert_abs_diff_eq!(20.0 * now.gain().log10(), level_db, epsilon = 0.0002);
        phase += TAU * (5.8 + 0.25 * wave(0.5, 0.75) + 0.14 * wave(3.1, 1.5)) / 48_000.0;
    }
}

#[test]
fn a_contour_is_the_same_at_any_pitch_and_frame_rate() {
    let model = full_model().unwrap();
    for (pitch_hz, frame_rate_hz, len) in [(55.0, 43.066, 129), (440.0, 200.0, 600), (2_000.0, 44_100.0, 132_300)] {
        let contour = model.render(pitch_hz, 3.0, frame_rate_hz).unwrap();
        assert_eq!(contour.len(), len);
        for ((time_s, hz), &db) in contour.iter().zip(contour.level().unwrap().values()) {
            assert_abs_diff_eq!(
                cents(pitch_hz, hz.unwrap()),
                model.modulation_at(time_s).pitch_cents(),
                epsilon = 1e-4
            );
            assert_abs_diff_eq!(db, model.modulation_at(time_s).level_db(), epsilon = 1e-5);
        }
    }
}

#[test]
fn the_phase_is_exact_after_ten_hours() {
    let mut source = VibratoModel::new(6.0, 100.0).unwrap().modulator(24.0).unwrap();
    for _ in 0..=36_000 * 24 {
        source.tick();
    }
    assert_abs_diff_eq!(source.tick().pitch_cents(), 0.0, epsilon = 1e-6);
}

#[test]
fn the_onset_waits_and_then_ramps() {
    let source = VibratoModel::new(5.0, 80.0).unwrap().modulator(100.0).unwrap();
    let ramped = pitches_cents(source.clone().with_onset_s(0.4, 0.8).unwrap(), 200);
    assert!(ramped[..=40].iter().all(|&cents| cents == 0.0));
    for (crest, share) in [(60, 0.5 - 0.5 * (PI / 4.0).cos()), (80, 0.5), (120, 1.0), (180, 1.0)] {
        assert_abs_diff_eq!(ramped[crest], 80.0 * share, epsilon = 1e-9);
    }
    let sudden = pitches_cents(source.with_onset_s(0.4, 0.0).unwrap(), 41);
    assert_eq!((sudden[39], sudden[40]), (0.0, 80.0));
}

#[test]
fn no_source_allocates_and_each_repeats_after_a_reset() {
    let sources = [
        full_model().unwrap().modulator(48_000.0),
        Horii::trapezoid(6.0, 50.0).unwrap().modulator(48_000.0),
        MaherBeauchamp::new(6.0, 50.0).unwrap().modulator(48_000.0),
    ];
    for source in sources {
        let mut source = source.unwrap().with_onset_s(0.01, 0.02).unwrap();
        let mut run = || {
            source.reset();
            std::array::from_fn::<_, 2_000, _>(|_| source.tick())
        };
        assert_eq!(assert_no_alloc(&mut run), assert_no_alloc(&mut run));
    }
}

#[test]
fn horiis_shapes_have_their_flanks_and_turns() {
    let cycle = |shape: Result<Horii>| pitches_cents(shape.unwrap().modulator(50.0).unwrap(), 10);
    let fast_rise = cycle(Horii::triangle(5.0, 60.0).unwrap().with_rise_share(0.4));
    assert_abs_diff_eq!(fast_rise[..], [60.0, 40.0, 20.0, 0.0, -20.0, -40.0, -60.0, -30.0, 0.0, 30.0], epsilon = 1e-9);
    let held = cycle(Horii::trapezoid(5.0, 60.0));
    assert_abs_diff_eq!(held[..], [60.0, 60.0, 24.0, -24.0, -60.0, -60.0, -60.0, -24.0, 24.0, 60.0], epsilon = 1e-9);
}

#[test]
fn maher_and_beauchamps_sine_wanders_as_much_as_asked() {
    let steady = MaherBeauchamp::new(40.0, 50.0)
        .and_then(|model| model.with_rate_variation(0.0)?.with_extent_variation(0.0)?.with_drift_cents(0.0))
        .unwrap();
    let run = |model: Result<MaherBeauchamp>| pitches_cents(model.unwrap().modulator(1_000.0).unwrap(), 100_000);
    // At a steady 40 Hz, every 25th frame is a crest.
    let crest_deviation = |wave: Vec<f64>| rms(&wave.iter().step_by(25).map(|cents| cents - 50.0).collect::<Vec<_>>());
    assert_abs_diff_eq!(crest_deviation(run(Ok(steady.clone()))), 0.0, epsilon = 1e-9);
    assert_abs_diff_eq!(crest_deviation(run(steady.clone().with_extent_variation(0.2))), 10.0, epsilon = 0.3);
    assert_abs_diff_eq!(crest_deviation(run(steady.clone().with_drift_cents(8.0))), 8.0, epsilon = 0.4);

    let wave = run(steady.with_rate_variation(0.05));
    let crossing = |(frame, two): (usize, &[f64])| {
        (two[0] < 0.0 && two[1] >= 0.0).then(|| frame as f64 + two[0] / (two[0] - two[1]))
    };
    let crossings: Vec<f64> = wave.windows(2).enumerate().filter_map(crossing).collect();
    let rates: Vec<f64> = crossings.windows(2).map(|two| 25.0 / (two[1] - two[0]) - 1.0).collect();
    assert_abs_diff_eq!(rms(&rates), 0.05, epsilon = 0.002);
}
