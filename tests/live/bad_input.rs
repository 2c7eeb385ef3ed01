//! Any samples and any settings give finite readings or a typed error.

use proptest::prelude::*;
use vibrato_dsp::live::Reading;
use vibrato_dsp::{Error, LiveAnalyzer};

use crate::common::hostile::{Tried, all_finite, config, count, number, values};
use crate::common::{Noise, harmonics, shifted};

fn assert_sane(reading: Reading) {
    let vibrato = reading.vibrato();
    let measures = vibrato.map(|found| [found.rate_hz(), found.extent_cents(), found.centre_hz()]);
    let regularity = vibrato.and_then(|found| found.regularity());
    let shares = regularity.map(|of| [of.rate_variation(), of.extent_variation(), of.jitter(), of.shimmer()]);
    assert!(all_finite(measures.iter().flatten().chain(shares.iter().flatten())), "{reading:?}");
    assert!(all_finite(&[reading.time_s(), reading.level_db()]), "{reading:?}");
    assert!((0.0..=1.0).contains(&reading.confidence()) && (0.03..0.1).contains(&reading.latency_s()), "{reading:?}");
    assert!(reading.f0_hz().is_none_or(|hz| (10.0..10_000.0).contains(&hz)), "{reading:?}");
    assert!(reading.cents_off().is_none_or(|cents| cents.abs() <= 50.0), "{reading:?}");
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn any_blocks(sample_rate_hz in 6_000.0..24_000.0, blocks in prop::collection::vec(values(6000), 0..5)) {
        let mut live = LiveAnalyzer::new(sample_rate_hz).unwrap();
        for block in blocks {
            let is_valid = block.iter().all(|sample| sample.abs() <= 1e12);
            prop_assert_eq!(live.push(&block, assert_sane).is_ok(), is_valid);
        }
    }

    #[test]
    fn any_frames(blocks in prop::collection::vec((values(6000), count(1..4)), 0..5)) {
        let mut live = LiveAnalyzer::new(8_000.0).unwrap();
        for (block, channel_count) in blocks {
            let is_whole = (1..=32).contains(&channel_count) && block.len().is_multiple_of(channel_count);
            let is_valid = is_whole && block.iter().all(|sample| sample.abs() <= 1e12);
            prop_assert_eq!(live.push_interleaved(&block, channel_count, assert_sane).is_ok(), is_valid);
        }
    }

    #[test]
    fn any_settings(
        sample_rate_hz in number(1_000.0..50_000.0),
        pitch_hz in (number(20.0..300.0), number(30.0..5000.0)),
        rate_hz in (number(0.8..6.0), number(1.0..21.0)),
        min_extent_cents in number(0.0..10.0),
        block in values(20_000),
    ) {
        let live = LiveAnalyzer::new(sample_rate_hz)
            .and_then(|live| live.with_pitch_range_hz(pitch_hz.0..pitch_hz.1))
            .and_then(|live| live.with_rate_range_hz(rate_hz.0..rate_hz.1))
            .and_then(|live| live.with_min_extent_cents(min_extent_cents));
        match live.tried() {
            Ok(mut live) => _ = live.push(&block, assert_sane),
            Err(error) => prop_assert!(matches!(error, Error::InvalidParameter { .. }), "{}", error),
        }
    }

    #[test]
    fn any_contour(seed: u64) {
        let mut noise = Noise::new(seed);
        let mut random = |low: f64, high: f64| low * (high / low).powf(noise.uniform(0.0, 1.0));
        let notes: Vec<_> = (0..4).map(|_| [random(25.0, 2500.0), random(0.8, 25.0), random(0.01, 500.0)]).collect();
        let note_s = random(0.02, 1.5);
        let contour = |time_s: f64| {
            let [pitch_hz, rate_hz, extent_cents] = notes[(time_s / note_s) as usize % 4];
            shifted(pitch_hz, extent_cents * (std::f64::consts::TAU * rate_hz * time_s).sin())
        };
        let live = LiveAnalyzer::new(8_000.0).and_then(|live| live.with_pitch_range_hz(30.0..3500.0));
        let mut live = live.and_then(|live| live.with_rate_range_hz(1.0..20.0)?.with_min_extent_cents(0.0)).unwrap();
        live.push(&harmonics(8_000.0, 1.5, contour, |k, _, _| 1.0 / k as f64), assert_sane).unwrap();
    }
}

#[test]
fn a_pitch_range_past_half_of_the_sample_rate_is_refused() {
    let error = LiveAnalyzer::new(8_000.0).unwrap().with_pitch_range_hz(100.0..4200.0).unwrap_err();
    assert_eq!(error.to_string(), "pitch_range_hz is 4200, but must be from 0 to 4000");
    assert!(LiveAnalyzer::new(4_000.0).is_err());
}

#[test]
fn the_highest_sample_rate_and_the_narrowest_ranges_work() {
    let live = LiveAnalyzer::new(1_536_000.0).and_then(|live| live.with_pitch_range_hz(440.0..440.000_000_1));
    let mut live = live.and_then(|live| live.with_rate_range_hz(6.0..6.000_000_000_000_001)).unwrap();
    let samples = crate::common::sampled(1_536_000.0, 0.3, |time_s| (std::f64::consts::TAU * 440.0 * time_s).sin());
    assert!((super::feed(&mut live, &samples).last().unwrap().f0_hz().unwrap() - 440.0).abs() < 0.1);
}
