//! Each measure of a vibrato against its closed form.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use vibrato_dsp::vibrato::{Shape, Vibrato};

use super::support::*;
use crate::common::{harmonics, sampled, shifted, tone, vibrato};

fn measured(duration_s: f64, cents: impl Fn(f64) -> f64) -> Vibrato {
    only_vibrato(&analyze_pitch(contour(duration_s, cents))).clone()
}

/// The vibrato of a contour, and of a tone that follows it.
fn measured_both_ways(duration_s: f64, cents: impl Fn(f64) -> f64) -> [Vibrato; 2] {
    let heard = analyze(&tone(SAMPLE_RATE_HZ, duration_s, |t| shifted(440.0, cents(t))));
    [measured(duration_s, cents), only_vibrato(&heard).clone()]
}

fn triangle(rate_hz: f64, time_s: f64) -> f64 {
    sine(rate_hz, time_s).asin() * 2.0 / PI
}

/// A wave from −1 to 1 that holds still for `held_share` of the time.
fn trapezoid(rate_hz: f64, held_share: f64, time_s: f64) -> f64 {
    (triangle(rate_hz, time_s) / (1.0 - held_share)).clamp(-1.0, 1.0)
}

#[test]
fn a_steady_sine_has_equal_cycles() {
    for found in measured_both_ways(2.0, |t| 60.0 * sine(5.5, t)) {
        assert_eq!(found.cycles().len(), 10);
        for (index, cycle) in found.cycles().iter().enumerate() {
            near!(cycle.start_s(), (index as f64 + 0.75) / 5.5, 5e-4);
            near!(cycle.period_s(), 1.0 / 5.5, 5e-4);
            near!(cycle.rise_s(), cycle.fall_s(), 1e-3);
            near!(cycle.extent_cents(), 60.0, 0.2);
        }
        let steady = found.regularity();
        for figure in [steady.rate_variation(), steady.extent_variation(), steady.jitter(), steady.shimmer()] {
            near!(figure, 0.0, 0.005, "{steady:?}");
        }
        near!(found.sine_likeness(), 1.0, 1e-4);
        assert!(found.shape() == Shape::Sine && !found.is_trill());
        let known = (found.known_regularity(), found.known_shape(), found.known_sine_likeness());
        assert_eq!(known, (Some(steady), Some(Shape::Sine), Some(found.sine_likeness())));
    }
}

#[test]
fn a_quick_rise_and_a_slow_fall_are_told_apart() {
    // Half a cosine up in 80 ms, and half a cosine down in 120 ms.
    let wave = |t: f64| match (t + 0.04) % 0.2 {
        along @ ..0.08 => -50.0 * (PI * along / 0.08).cos(),
        along => 50.0 * (PI * (along - 0.08) / 0.12).cos(),
    };
    // The tracker's bandwidth rounds off the overtones that make the wave lean.
    for (found, slack_s) in measured_both_ways(3.0, wave).into_iter().zip([0.003, 0.005]) {
        assert_eq!(found.cycles().len(), 14);
        for cycle in &found.cycles()[1..13] {
            near!(cycle.rise_s(), 0.08, slack_s);
            near!(cycle.fall_s(), 0.12, slack_s);
            near!(cycle.extent_cents(), 50.0, 0.5);
        }
    }
}

#[test]
fn variation_is_the_deviation_over_the_mean() {
    let wavering_rate = measured(4.0, |t| 50.0 * (TAU * 6.0 * t + 1.2 * sine(0.5, t)).sin()).regularity();
    near!(wavering_rate.rate_variation(), 0.1 * FRAC_1_SQRT_2, 0.001);
    near!(wavering_rate.extent_variation(), 0.0, 0.001);
    let wavering_extent = measured(4.0, |t| 50.0 * (1.0 + 0.2 * sine(0.5, t)) * sine(6.0, t)).regularity();
    near!(wavering_extent.extent_variation(), 0.2 * FRAC_1_SQRT_2, 0.001);
    near!(wavering_extent.rate_variation(), 0.0, 0.001);
}

#[test]
fn jitter_is_the_change_of_period_from_cycle_to_cycle() {
    // Cycles of 170 and 190 ms in turn.
    let cycles = |t: f64| match t % 0.36 {
        along @ ..0.17 => along / 0.17,
        along => (along - 0.17) / 0.19,
    };
    let found = measured(5.0, |t| -50.0 * (TAU * cycles(t + 0.04)).cos());
    // Each trough is read about half a millisecond towards the longer cycle.
    near!(found.regularity().jitter(), 0.02 / 0.18, 0.015);
    near!(found.regularity().shimmer(), 0.0, 0.01);
    near!(found.rate_hz(), 1.0 / 0.18, 0.01);
}

#[test]
fn shimmer_is_the_change_of_extent_from_cycle_to_cycle() {
    // Crests 90 and 110 cents above level troughs in turn.
    let extent_cents = |t: f64| if t % 0.4 < 0.2 { 45.0 } else { 55.0 };
    let found = measured(5.0, |t| extent_cents(t + 0.05) * (1.0 - (TAU * 5.0 * (t + 0.05)).cos()) - 50.0);
    near!(found.regularity().shimmer(), 10.0 / 50.0, 0.01);
    near!(found.regularity().jitter(), 0.0, 0.01);
}

#[test]
fn a_triangle_has_its_fourier_series() {
    let [exact, heard] = measured_both_ways(3.0, |t| 60.0 * triangle(5.3, t));
    near!(exact.sine_likeness(), 96.0 / PI.powi(4), 0.001);
    for found in [exact, heard] {
        assert!(found.shape() == Shape::Triangle && !found.is_trill(), "{}", found.shape());
        near!(found.extent_cents(), 60.0 * 8.0 / (PI * PI), 0.3);
    }
}

#[test]
fn a_trapezoid_has_its_fourier_series() {
    let [exact, heard] = measured_both_ways(3.0, |t| 30.0 * trapezoid(5.3, 0.5, t));
    let (fundamental, power) = (16.0 * FRAC_1_SQRT_2 / (PI * PI), 2.0 / 3.0);
    near!(exact.sine_likeness(), 0.5 * fundamental * fundamental / power, 0.001);
    exact.cycles()[1..14].iter().for_each(|cycle| near!(cycle.extent_cents(), 30.0, 0.5));
    for found in [exact, heard] {
        assert!(found.shape() == Shape::Trapezoid && !found.is_trill(), "{}", found.shape());
        near!(found.extent_cents(), 30.0 * fundamental, 0.3);
    }
}

#[test]
fn shapes_print_as_words() {
    assert_eq!(format!("{} {} {:>10}", Shape::Sine, Shape::Triangle, Shape::Trapezoid), "sine triangle  trapezoid");
}

#[test]
fn a_trill_holds_two_pitches_and_a_vibrato_as_wide_does_not() {
    for interval_cents in [100.0, 200.0] {
        for rate_hz in [5.0, 7.0] {
            let trill = measured(2.0, |t| 0.5 * interval_cents * trapezoid(rate_hz, 0.75, t));
            assert!(trill.is_trill(), "{interval_cents} cents at {rate_hz} Hz");
            near!(trill.rate_hz(), rate_hz, 0.03);
            let wide = measured_both_ways(2.0, |t| 0.5 * interval_cents * sine(rate_hz, t));
            assert!(!wide.iter().any(Vibrato::is_trill));
        }
    }
    assert!(!measured(2.0, |t| 20.0 * trapezoid(6.0, 0.75, t)).is_trill());
}

#[test]
fn a_trill_is_still_one_in_audio() {
    let cases = [(5.0, 100.0), (5.0, 200.0), (6.0, 100.0), (6.0, 200.0), (7.0, 100.0), (7.0, 200.0)];
    let is_missed = |&&(rate_hz, interval_cents): &&(f64, f64)| {
        let [_, heard] = measured_both_ways(2.0, |t| 0.5 * interval_cents * trapezoid(rate_hz, 0.75, t));
        near!(heard.rate_hz(), rate_hz, 0.03);
        !heard.is_trill()
    };
    let missed: Vec<_> = cases.iter().filter(is_missed).collect();
    assert!(missed.is_empty(), "{missed:?}");
}

#[test]
fn a_keyed_trill_leaps_between_its_pitches() {
    for interval_cents in [100.0, 200.0, 300.0] {
        for trill in measured_both_ways(2.0, |t| 0.5 * interval_cents * sine(6.1, t + 0.001).signum()) {
            assert!(trill.is_trill(), "{interval_cents} cents");
            near!(trill.rate_hz(), 6.1, 0.05, "{interval_cents} cents");
        }
    }
}

#[test]
fn the_level_swing_has_its_depth_and_its_lead_through_a_crescendo() {
    for lead_deg in [0.0, 60.0, -90.0, 175.0] {
        let level_db = |t: f64| 4.0 * t - 30.0 + 2.5 * sine(6.0, t + lead_deg / 360.0 / 6.0);
        let given = contour(2.0, |t| 50.0 * sine(6.0, t)).with_level_db(sampled(200.0, 2.0, level_db)).unwrap();
        let amplitude = |k: usize, _, t: f64| 10_f64.powf(level_db(t) / 20.0) / k as f64;
        let heard = analyze(&harmonics(SAMPLE_RATE_HZ, 2.0, vibrato(440.0, 6.0, 50.0), amplitude));
        for (analysis, slack_db, slack_deg) in [(analyze_pitch(given), 1e-3, 0.05), (heard, 0.1, 1.0)] {
            let swing = only_vibrato(&analysis).level_swing().unwrap();
            near!(swing.depth_db(), 2.5, slack_db, "{lead_deg}°");
            near!(swing.phase_deg(), lead_deg, slack_deg);
        }
    }
}

#[test]
fn a_steady_level_has_no_swing_and_a_tremolo_is_no_vibrato() {
    let steady = analyze(&tone(SAMPLE_RATE_HZ, 1.5, vibrato(220.0, 6.0, 80.0)));
    near!(only_vibrato(&steady).level_swing().unwrap().depth_db(), 0.0, 0.02);
    let tremolo = analyze(&harmonics(SAMPLE_RATE_HZ, 1.5, |_| 220.0, |k, _, t| (0.2 + 0.1 * sine(6.0, t)) / k as f64));
    assert!(names(&tremolo) == ["A3"] && tremolo.vibratos().is_empty(), "{}", outline(&tremolo));
}

#[test]
fn the_intervals_allow_for_a_span_that_starts_before_an_abrupt_vibrato() {
    for (delay_s, rate_hz, extent_cents) in [(0.3, 5.1, 40.0), (0.5, 5.9, 70.0), (0.7, 6.7, 97.0)] {
        let swing = |t: f64| if t < delay_s { 0.0 } else { extent_cents * sine(rate_hz, t - delay_s) };
        for found in measured_both_ways(2.5, swing) {
            near!(found.rate_hz(), rate_hz, found.rate_uncertainty_hz());
            near!(found.extent_cents(), extent_cents, found.extent_uncertainty_cents());
            assert!(found.extent_uncertainty_cents() < 0.04 * extent_cents);
        }
    }
}
