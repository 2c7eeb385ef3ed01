//! A modulator that is played while it runs.

use std::f64::consts::{PI, TAU};

use approx::assert_abs_diff_eq;
use assert_no_alloc::assert_no_alloc;
use vibrato_dsp::VibratoModel;
use vibrato_dsp::model::{LevelComponent, Modulation, Modulator};

use super::modulation::{full_model, pitches_cents};

const FRAME_RATE_HZ: f64 = 8_000.0;

fn sine(rate_hz: f64, extent_cents: f64) -> Modulator {
    VibratoModel::new(rate_hz, extent_cents).unwrap().modulator(FRAME_RATE_HZ).unwrap()
}

fn skip(source: &mut Modulator, duration_s: f64) {
    source.fill(&mut vec![Modulation::default(); (duration_s * FRAME_RATE_HZ) as usize]);
}

/// Checks the next second against a function of the time from now.
#[track_caller]
fn assert_follows(source: Modulator, cents: impl Fn(f64) -> f64) {
    for (frame, found) in pitches_cents(source, FRAME_RATE_HZ as usize).into_iter().enumerate() {
        assert_abs_diff_eq!(found, cents(frame as f64 / FRAME_RATE_HZ), epsilon = 1e-6);
    }
}

#[test]
fn a_turned_rate_is_a_chirp_from_the_phase_that_it_had() {
    let mut source = sine(5.0, 60.0);
    skip(&mut source, 0.3);
    source.set_rate_hz(7.0, 0.5).unwrap();
    let cycles = |t: f64| 1.5 + 5.0 * t + 2.0 * t.min(0.5).powi(2) + 2.0 * (t - 0.5).max(0.0);
    assert_follows(source, |t| 60.0 * (TAU * cycles(t)).cos());
}

#[test]
fn a_rate_that_leaps_moves_the_pitch_no_further_than_a_frame_does() {
    let (mut source, mut last_cents) = (sine(5.0, 60.0), 60.0);
    for frame in 0..8_000 {
        source.set_rate_hz(if frame / 37 % 2 == 0 { 3.0 } else { 9.0 }, 0.0).unwrap();
        let cents = source.tick().pitch_cents();
        assert!((cents - last_cents).abs() <= 60.0 * TAU * 9.0 / FRAME_RATE_HZ);
        last_cents = cents;
    }
}

#[test]
fn a_turned_extent_ramps_from_where_it_is_also_from_zero() {
    for first_cents in [0.0, 60.0] {
        let mut source = sine(5.0, first_cents);
        source.set_extent_cents(first_cents + 40.0, 0.4).unwrap();
        skip(&mut source, 0.2);
        source.set_extent_cents(10.0, 0.25).unwrap();
        assert_follows(source, |t| (10.0 + (first_cents + 10.0) * (1.0 - 4.0 * t).max(0.0)) * (TAU * 5.0 * t).cos());
    }
}

#[test]
fn the_levels_swing_follows_the_extent() {
    let model = VibratoModel::new(5.0, 60.0).unwrap().with_level_components(&[LevelComponent::new(2.0, 0.0).unwrap()]);
    let mut source = model.unwrap().modulator(FRAME_RATE_HZ).unwrap();
    source.set_extent_cents(15.0, 0.0).unwrap();
    let crest = source.tick();
    assert_eq!((crest.pitch_cents(), crest.level_db()), (15.0, 0.5));
}

#[test]
fn a_release_dies_away_and_a_reset_keeps_the_knobs() {
    let mut source = sine(5.0, 60.0);
    skip(&mut source, 0.2);
    source.release(0.5).unwrap();
    assert_follows(source.clone(), |t| 30.0 * (1.0 + (PI * (2.0 * t).min(1.0)).cos()) * (TAU * 5.0 * t).cos());
    skip(&mut source, 0.49);
    assert!(!source.has_died_away());
    skip(&mut source, 0.02);
    assert!(source.has_died_away());

    source.set_rate_hz(6.5, 9.0).unwrap();
    source.set_extent_cents(25.0, 9.0).unwrap();
    source.reset();
    assert_follows(source, |t| 25.0 * (TAU * 6.5 * t).cos());
}

#[test]
fn a_block_is_its_ticks_and_playing_does_not_allocate() {
    let mut source = full_model().unwrap().modulator(48_000.0).unwrap();
    let mut block = [Modulation::default(); 500];
    let mut twin = source.clone();
    assert_no_alloc(|| {
        for source in [&mut source, &mut twin] {
            source.set_rate_hz(7.0, 0.005).unwrap();
            source.set_extent_cents(90.0, 0.002).unwrap();
            source.release(0.1).unwrap();
        }
        block.chunks_mut(64).for_each(|part| source.fill(part));
    });
    assert_eq!(block, std::array::from_fn(|_| twin.tick()));
}

#[test]
fn a_refused_knob_changes_nothing() {
    let mut source = VibratoModel::new(5.0, 60.0).unwrap().modulator(20.0).unwrap();
    let before = source.clone();
    let error = source.set_rate_hz(10.0, 0.1).unwrap_err();
    assert_eq!(error.to_string(), "frame_rate_hz is 20, but must be above twice the rate, 20");
    assert!(source.set_rate_hz(6.0, -1.0).is_err() && source.set_extent_cents(f64::NAN, 0.0).is_err());
    assert!(source.release(f64::INFINITY).is_err() && source == before);
}
