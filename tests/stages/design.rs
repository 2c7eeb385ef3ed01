use std::f64::consts::TAU;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use serde_json::Value;
use vibrato_dsp::dsp::{Butterworth, FilterSpec, SosFilter};
use vibrato_dsp::{Complex, Ellip, Error, Result};

use super::{count, items, number, numbers};
use crate::common::hostile;

pub const RATE_HZ: f64 = 200.0;
pub const KINDS: [&str; 4] = ["lowpass", "highpass", "bandpass", "bandstop"];

pub fn fixture() -> Value {
    serde_json::from_str(include_str!("../fixtures/filters.json")).unwrap()
}

macro_rules! of_kind {
    ($name:ident, $family:ident) => {
        pub fn $name(kind: &str, order: usize, edges_hz: &[f64]) -> Result<$family> {
            match kind {
                "lowpass" => $family::lowpass(order, edges_hz[0]),
                "highpass" => $family::highpass(order, edges_hz[0]),
                "bandpass" => $family::bandpass(order, edges_hz[0]..edges_hz[1]),
                _ => $family::bandstop(order, edges_hz[0]..edges_hz[1]),
            }
        }
    };
}
of_kind!(ellip, Ellip);
of_kind!(butterworth, Butterworth);

pub fn spec(kind: &str, pass_hz: &[f64], stop_hz: &[f64]) -> Result<FilterSpec> {
    match kind {
        "lowpass" => FilterSpec::lowpass(pass_hz[0], stop_hz[0]),
        "highpass" => FilterSpec::highpass(pass_hz[0], stop_hz[0]),
        "bandpass" => FilterSpec::bandpass(pass_hz[0]..pass_hz[1], stop_hz[0]..stop_hz[1]),
        _ => FilterSpec::bandstop(pass_hz[0]..pass_hz[1], stop_hz[0]..stop_hz[1]),
    }
}

pub fn designed(case: &Value) -> Result<SosFilter> {
    let (kind, order, edges_hz) = (case["kind"].as_str().unwrap(), count(&case["order"]), numbers(&case["edges"]));
    if case["ripple"] == 0 {
        return butterworth(kind, order, &edges_hz)?.design(RATE_HZ);
    }
    let shape = ellip(kind, order, &edges_hz)?.with_ripple_db(number(&case["ripple"]))?;
    shape.with_attenuation_db(number(&case["attenuation"]))?.design(RATE_HZ)
}

/// The least and the greatest gain between two frequencies.
fn gains_db(filter: &SosFilter, from_hz: f64, to_hz: f64) -> (f64, f64) {
    let gain = |step: u32| filter.gain_db((from_hz + (to_hz - from_hz) * f64::from(step) / 500.0).min(to_hz)).unwrap();
    (0..=500).map(gain).fold((f64::MAX, f64::MIN), |(low, high), db| (low.min(db), high.max(db)))
}

/// The furthest that a root of either set lies from the other set.
fn distance(ours: &[Complex<f64>], upper_half: &Value) -> f64 {
    let roots = items(upper_half).iter().map(|root| Complex::new(number(&root[0]), number(&root[1])));
    let theirs: Vec<_> = roots.flat_map(|root| [root, root.conj()]).collect();
    let one_way = |from: &[Complex<f64>], to: &[Complex<f64>]| {
        from.iter().map(|a| to.iter().map(|b| (a - b).norm()).fold(f64::MAX, f64::min)).fold(0.0, f64::max)
    };
    one_way(ours, &theirs).max(one_way(&theirs, ours))
}

#[test]
fn poles_zeros_and_gain_match_scipy() {
    for case in items(&fixture()["designs"]) {
        let filter = designed(case).unwrap();
        assert_eq!(filter.poles().len(), count(&case["order"]) * items(&case["edges"]).len());
        let (poles, zeros) = (distance(filter.poles(), &case["poles"]), distance(filter.zeros(), &case["zeros"]));
        let gain = (filter.gain_factor() / number(&case["gain"]) - 1.0).abs();
        assert!(poles < 1e-9 && zeros < 1e-9 && gain < 1e-9, "{poles:e} {zeros:e} {gain:e} for {case}");
    }
}

#[test]
fn least_orders_match_scipy() -> Result<()> {
    for case in items(&fixture()["orders"]) {
        let spec = spec(case["kind"].as_str().unwrap(), &numbers(&case["pass"]), &numbers(&case["stop"]))?;
        let spec = spec.with_ripple_db(number(&case["ripple"]))?.with_attenuation_db(number(&case["attenuation"]))?;
        assert_eq!(Ellip::meeting(&spec, RATE_HZ)?.order(), count(&case["ellip"]), "{case}");
        assert_eq!(Butterworth::meeting(&spec, RATE_HZ)?.order(), count(&case["butter"]), "{case}");
    }
    Ok(())
}

#[test]
fn sections_response_and_delay_agree() -> Result<()> {
    for kind in KINDS {
        let filter = ellip(kind, 5, &[20.0, 45.0])?.design(RATE_HZ)?;
        for hz in [3.0, 19.0, 30.0, 77.0] {
            let delay = Complex::cis(-TAU * hz / RATE_HZ);
            let at = |c: &[f64]| c[0] + delay * (c[1] + delay * c[2]);
            let plain: Complex<f64> = filter.sections().map(|section| at(&section[..3]) / at(&section[3..])).product();
            assert!((filter.response(hz)? / plain - 1.0).norm() < 1e-11);
            let phase_step_rad = (filter.response(hz - 1e-4)? / filter.response(hz + 1e-4)?).arg();
            assert_relative_eq!(filter.group_delay_s(hz)?, phase_step_rad / (TAU * 2e-4), max_relative = 1e-6);
        }
    }
    Ok(())
}

#[test]
fn a_deep_stop_band_is_reached() -> Result<()> {
    let spec = FilterSpec::highpass(0.3, 0.25)?.with_ripple_db(0.5)?.with_attenuation_db(150.0)?;
    let shape = Ellip::meeting(&spec, 2.0)?;
    assert_eq!(shape.order(), 15);
    assert!((-150.001..-150.0 + 1e-9).contains(&gains_db(&shape.design(2.0)?, 0.0, 0.25).1));
    assert_abs_diff_eq!(gains_db(&shape.design(2.0)?, 0.3, 1.0).0, -0.5, epsilon = 1e-9);
    Ok(())
}

#[test]
fn a_narrow_band_is_stable_and_passes_its_tone() -> Result<()> {
    let filter = Ellip::bandpass(4, 4.0..8.0)?.with_ripple_db(0.5)?.with_attenuation_db(60.0)?.design(44_100.0)?;
    assert_abs_diff_eq!(filter.response(6.0)?.norm(), 0.963, epsilon = 5e-4);
    let output = filter.filter(&crate::common::sampled(44_100.0, 10.0, |time_s| (TAU * 6.0 * time_s).sin()))?;
    assert_abs_diff_eq!(output[400_000..].iter().copied().fold(0.0, f64::max), 0.963, epsilon = 5e-4);
    Ok(())
}

#[test]
fn the_dissertations_filter_has_its_pole_at_0_9996() -> Result<()> {
    let filter = Ellip::dissertation(20.0)?.design(22_050.0 / 274.0)?;
    assert_abs_diff_eq!(filter.poles().iter().map(|pole| pole.norm()).fold(0.0, f64::max), 0.9996, epsilon = 5e-5);
    Ok(())
}

#[test]
fn impossible_designs_say_why() -> Result<()> {
    let message = Ellip::bandpass(4, 3000.0..5000.0)?.design(8000.0).unwrap_err().to_string();
    assert_eq!(message, "a band's edge in hertz is 5000, but must be below half the sample rate, 4000 Hz");
    let message = FilterSpec::highpass(10.0, 20.0).unwrap_err().to_string();
    assert_eq!(message, "pass_hz is 10, but must be above the stop edge at 20 Hz");
    let razor = Ellip::lowpass(60, 10.0)?.with_ripple_db(3.0)?.with_attenuation_db(10.0)?;
    assert!(matches!(razor.design(RATE_HZ), Err(Error::Degenerate { .. })));
    assert!(matches!(razor.with_attenuation_db(2.0)?.design(RATE_HZ), Err(Error::InvalidParameter { .. })));
    assert!(matches!(Butterworth::meeting(&FilterSpec::lowpass(10.0, 10.1)?, RATE_HZ), Err(Error::TooLarge { .. })));
    Ok(())
}

proptest! {
    #![proptest_config(hostile::config(200))]

    #[test]
    fn the_least_order_is_stable_and_meets_its_mask(
        kind in 0..4_usize, lowest_hz in 0.1..5.0, steps in [1.3..2.5, 1.05..3.0, 1.3..2.5],
        ripple_db in 0.001..3.0, attenuation_db in 10.0..100.0,
    ) {
        let [a, b, c, d] = [0, 1, 2, 3].map(|count| lowest_hz * steps[..count].iter().product::<f64>());
        let (spec, passed, stopped) = match kind {
            0 => (FilterSpec::lowpass(c, d), vec![(0.0, c)], vec![(d, 100.0)]),
            1 => (FilterSpec::highpass(d, c), vec![(d, 100.0)], vec![(0.0, c)]),
            2 => (FilterSpec::bandpass(b..c, a..d), vec![(b, c)], vec![(0.0, a), (d, 100.0)]),
            _ => (FilterSpec::bandstop(a..d, b..c), vec![(0.0, a), (d, 100.0)], vec![(b, c)]),
        };
        let spec = spec?.with_ripple_db(ripple_db)?.with_attenuation_db(attenuation_db)?;
        for filter in [Ellip::meeting(&spec, RATE_HZ)?.design(RATE_HZ)?, Butterworth::meeting(&spec, RATE_HZ)?.design(RATE_HZ)?] {
            prop_assert!(filter.poles().iter().all(|pole| pole.norm() < 1.0));
            for &(from_hz, to_hz) in &passed {
                let (least, greatest) = gains_db(&filter, from_hz, to_hz);
                prop_assert!(least > -ripple_db - 1e-6 && greatest < 1e-6, "{least} to {greatest} dB");
            }
            for &(from_hz, to_hz) in &stopped {
                prop_assert!(gains_db(&filter, from_hz, to_hz).1 < 1e-6 - attenuation_db);
            }
        }
    }
}
