//! One known note, read from its harmonics' bands.

use std::f64::consts::TAU;

use proptest::prelude::*;
use vibrato_dsp::vibrato::{BandAnalyzer, BandReading};
use vibrato_dsp::{Audio, Error, Result};

use super::support::*;
use crate::common::convolution::with_tail;
use crate::common::hostile::{Tried, all_finite, config};
use crate::common::{Noise, cents, shifted, tone, vibrato};

fn read(samples: &[f64], end_s: f64, centre_hz: f64) -> Result<BandReading> {
    BandAnalyzer::default().analyze(Audio::new(samples, SAMPLE_RATE_HZ)?, 0.0..end_s, centre_hz)
}

#[test]
fn the_curves_follow_a_vibrato_that_widens_quickens_and_rises() {
    let (rate_hz, extent_cents, centre_cents) = (|t: f64| 5.0 + 0.25 * t, |t: f64| 40.0 + 15.0 * t, |t: f64| 10.0 * t);
    let wave = |t: f64| shifted(300.0, centre_cents(t) + extent_cents(t) * (TAU * (5.0 + 0.125 * t) * t).sin());
    let reading =
        read(&with_tail(&tone(SAMPLE_RATE_HZ, 4.0, wave), SAMPLE_RATE_HZ, 1.0, -10.0, 3), 4.0, 303.0).unwrap();
    near!(reading.rate_hz(), 5.5, 0.1);
    near!(reading.extent_cents(), 70.0, reading.extent_uncertainty_cents().min(5.0));
    for t in [0.8, 2.0, 3.2] {
        near!(reading.rate().value_at(t), rate_hz(t), 0.15, "{t} s");
        near!(reading.extent().value_at(t), extent_cents(t), 0.1 * extent_cents(t), "{t} s");
        near!(cents(300.0, reading.centre().value_at(t)), centre_cents(t), 6.0, "{t} s");
    }
}

#[test]
fn sound_without_vibrato_is_refused() {
    let straight = with_tail(&tone(SAMPLE_RATE_HZ, 2.0, |_| 300.0), SAMPLE_RATE_HZ, 1.0, -10.0, 3);
    let len = straight.len();
    for samples in (0..40).map(|seed| Noise::new(seed).normals(len)).chain([vec![0.0; len], straight]) {
        let found = read(&samples, 2.0, 300.0).map(|reading| reading.extent_cents());
        assert!(matches!(found, Err(Error::Degenerate { .. })), "{found:?}");
    }
}

#[test]
fn a_time_or_a_centre_out_of_range_is_named() {
    let samples = tone(SAMPLE_RATE_HZ, 1.0, vibrato(300.0, 6.0, 50.0));
    for (end_s, centre_hz, name) in [(0.3, 300.0, "time_s"), (1.0, 50.0, "centre_hz"), (1.0, f64::NAN, "centre_hz")] {
        assert!(read(&samples, end_s, centre_hz).unwrap_err().to_string().contains(name));
    }
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn any_input_gives_an_error_or_finite_figures(
        sample_rate_hz in 1000.0..20_000.0_f64,
        gain in prop::sample::select(vec![0.0, 1e-310, 1e-30, 1.0, 1e11]),
        [start_s, end_s] in [-0.5..0.6_f64, 0.0..2.0],
        [pitch_hz, centre_hz] in [60.0..400.0_f64, 40.0..2500.0],
        lowest_rate_hz in 1.0..19.0_f64,
    ) {
        let samples: Vec<f64> = tone(sample_rate_hz, 0.9, vibrato(pitch_hz, 6.0, 80.0)).iter().map(|x| gain * x).collect();
        let audio = Audio::new(&samples, sample_rate_hz).unwrap();
        let analyzer = BandAnalyzer::default().with_rate_range_hz(lowest_rate_hz..20.0).unwrap();
        for centre_hz in [pitch_hz, centre_hz] {
            if let Ok(found) = analyzer.analyze(audio, start_s..end_s, centre_hz).tried() {
                prop_assert!([found.rate().values(), found.extent().values(), found.centre().values()].into_iter().all(all_finite));
                prop_assert!(all_finite(&[found.rate_uncertainty_hz(), found.extent_uncertainty_cents()]));
            }
        }
        // The whole note at its own pitch is read at any level that is a number, if some harmonics fit in the band.
        let whole = BandAnalyzer::default().analyze(audio, 0.0..0.9, pitch_hz).map(|found| found.rate_hz());
        if gain == 0.0 {
            prop_assert!(whole.is_err());
        } else if gain > 1e-300 && pitch_hz > 100.0 && sample_rate_hz > 12.0 * pitch_hz {
            prop_assert!(whole.as_ref().is_ok_and(|rate_hz| (rate_hz - 6.0).abs() < 0.1), "{whole:?}");
        }
    }
}
