//! Linear prediction against closed forms.

use std::f64::consts::{PI, TAU};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use vibrato_dsp::dsp::{LpcMethod, LpcModel, OrderCriterion};
use vibrato_dsp::signal::{Hertz, Track};
use vibrato_dsp::{Audio, Autocorrelation, Burg, Covariance, Error, Lpc};

use super::{all_pole, cosines};
use crate::common::{Noise, formant_gain, harmonics, rms};

fn assert_stable(model: &LpcModel) {
    assert!(model.error_power() > 0.0 && model.coefficients().iter().all(|value| value.is_finite()));
    assert_eq!(model.reflection_coefficients().unwrap().len(), model.order());
    assert!(model.poles().iter().all(|pole| pole.position().norm() < 1.0), "{:?}", model.poles());
}

#[test]
fn burg_stays_stable_on_a_pure_sine_and_tells_its_order() {
    for step in 1..100 {
        let frequency = f64::from(step) / 200.0;
        let sine = cosines(100, &[(frequency, 1.0, f64::from(step))]);
        let lpc = Lpc::<Burg>::new(16).unwrap();
        let model = lpc.fit(&sine).unwrap();
        assert_stable(&model);
        assert!((2..=16).contains(&model.order()));
        // Burg's method itself splits and shifts the line, by up to half a Fourier bin.
        assert_abs_diff_eq!(model.spectrum(4096).unwrap().peak(0.0..0.5).unwrap().0, frequency, epsilon = 0.5 / 100.0);
    }
    assert_eq!(Lpc::<Burg>::new(16).unwrap().fit(&[0.3; 100]).unwrap().order(), 1);
}

#[test]
fn burg_stays_stable_at_order_40_on_a_band_limited_vowel_in_f32() {
    let formants_hz = [(700.0, 80.0), (1200.0, 90.0), (2600.0, 120.0)];
    let vowel = harmonics(48_000.0, 0.05, |t| 120.0 + 100.0 * t, |k, hz, _| formant_gain(&formants_hz, hz) / k as f64);
    let vowel: Vec<f32> = vowel.iter().map(|&sample| sample as f32).collect();
    assert_stable(&Lpc::<Burg>::new(40).unwrap().fit(&vowel).unwrap());
    assert_stable(&Lpc::<Autocorrelation>::new(40).unwrap().fit(&vowel).unwrap());
}

#[test]
fn refusals_say_why() {
    let burg = Lpc::<Burg>::new(16).unwrap();
    assert_eq!(burg.fit(&[0.0; 100]).unwrap_err().to_string(), "cannot fit a linear predictor: every value is zero");
    let steady = Track::<Hertz>::new(vec![440.1; 100], 80.0, 0.0).unwrap();
    assert_eq!(burg.fit(&steady).unwrap_err().to_string(), "cannot fit a linear predictor: the values never change");
    assert!(matches!(burg.fit(&[1.0; 16]), Err(Error::TooShort { min_len: 17, .. })));
    assert!(matches!(Lpc::<Covariance>::new(3).unwrap().fit(&[1.0; 5]), Err(Error::TooShort { min_len: 6, .. })));
    assert!(matches!(burg.fit(&[f64::NAN; 20]), Err(Error::NonFinite { index: 0, .. })));
    assert!(matches!(Lpc::<Burg>::new(0), Err(Error::InvalidParameter { name: "order", .. })));
}

#[test]
fn spare_covariance_poles_leave_a_noiseless_sine_exact() {
    for (len, order) in [(15, 2), (15, 3), (15, 7), (158, 3), (158, 21)] {
        let sine = cosines(len, &[(6.0 / 80.0, 100.0, 0.4)]);
        let offset = Track::<Hertz>::new(sine.iter().map(|value| value + 3000.0).collect(), 80.0, 0.0).unwrap();
        let lpc = Lpc::<Covariance>::new(order).unwrap();
        let found = lpc.sinusoids(&sine).unwrap()[0];
        assert_abs_diff_eq!(found.frequency_hz(), 6.0 / 80.0, epsilon = 1e-12);
        assert_abs_diff_eq!(found.amplitude(), 100.0, epsilon = 1e-8);
        assert_abs_diff_eq!(found.phase_rad(), 0.4, epsilon = 1e-9);
        let peak = lpc.fit(&sine).unwrap().spectrum(8192).unwrap().peak(0.0..0.5).unwrap();
        assert_abs_diff_eq!(peak.0, 6.0 / 80.0, epsilon = 1.0 / 8192.0);
        if order > 2 {
            assert_abs_diff_eq!(lpc.sinusoids(&offset).unwrap()[0].frequency_hz(), 6.0, epsilon = 1e-9);
        }
    }
}

#[test]
fn covariance_reads_the_bandwidth_of_a_decay_and_of_a_growth() {
    for bandwidth_hz in [80.0, -30.0] {
        let ring = crate::common::sampled(8000.0, 0.01, |t| (-PI * bandwidth_hz * t).exp() * (TAU * 700.0 * t).sin());
        let model = Lpc::<Covariance>::new(2).unwrap().fit(&Audio::new(&ring, 8000.0).unwrap()).unwrap();
        assert_abs_diff_eq!(model.poles()[0].frequency_hz(), 700.0, epsilon = 1e-8);
        assert_abs_diff_eq!(model.poles()[0].bandwidth_hz(), bandwidth_hz, epsilon = 1e-8);
        assert_eq!(model.is_stable(), bandwidth_hz > 0.0);
    }
}

/// The QR algorithm does not converge on the companion matrices of z⁴ + 1 and z⁸ − c.
#[test]
fn poles_evenly_spaced_on_a_circle_are_found() {
    for (order, constant, first_cycles) in [(4, 1.0, 0.125), (8, -0.5, 0.0), (8, -1.0, 0.0)] {
        let (mut feedback, mut drive) = (vec![0.0; order], Noise::new(3).normals(order));
        feedback[order - 1] = constant;
        drive.resize(6 * order, 0.0);
        let poles = Lpc::<Covariance>::new(order).unwrap().fit(&all_pole(&feedback, drive)).unwrap().poles();
        assert_eq!(poles.len(), order / 2 + usize::from(constant < 0.0));
        for (index, pole) in poles.iter().enumerate() {
            assert_abs_diff_eq!(pole.frequency_hz(), first_cycles + index as f64 / order as f64, epsilon = 1e-12);
            assert_abs_diff_eq!(pole.position().norm().powi(order as i32), f64::abs(constant), epsilon = 1e-11);
        }
    }
}

#[test]
fn the_density_integrates_to_the_variance_on_an_axis_in_hertz() {
    fn check<M: LpcMethod>(tolerance: f64) {
        for feedback in [-0.9, 0.9] {
            let values = all_pole(&[feedback], Noise::new(5).normals(20_000));
            let model = Lpc::<M>::new(1).unwrap().fit(&Audio::new(&values, 8000.0).unwrap()).unwrap();
            for fft_len in [512, 511] {
                let spectrum = model.spectrum(fft_len).unwrap();
                let area = spectrum.power().iter().sum::<f64>() * spectrum.bin_width_hz();
                assert_relative_eq!(area, rms(&values).powi(2), max_relative = tolerance);
                let last_hz = spectrum.iter_db().next_back().unwrap().0;
                assert_abs_diff_eq!(last_hz, 8000.0 * (fft_len / 2) as f64 / fft_len as f64, epsilon = 1e-9);
            }
        }
    }
    check::<Autocorrelation>(1e-12);
    check::<Burg>(1e-12);
    check::<Covariance>(1e-3);
}

#[test]
fn the_area_of_each_peak_gives_its_amplitude() {
    fn check<M: LpcMethod>() {
        let values = crate::common::with_noise(&cosines(4000, &[(0.07, 3.0, 0.0), (0.23, 1.0, 1.0)]), 50.0, 1);
        let poles = Lpc::<M>::new(4).unwrap().fit(&values).unwrap().poles();
        let [low, high] = [0, 1].map(|index| poles[index].amplitude().unwrap());
        assert_relative_eq!(0.5 * (low * low + high * high), rms(&values).powi(2), max_relative = 1e-9);
        assert_abs_diff_eq!(low, 3.0, epsilon = 0.01);
        assert_abs_diff_eq!(high, 1.0, epsilon = 0.01);
    }
    check::<Autocorrelation>();
    check::<Burg>();
}

#[test]
fn criteria_find_the_order_of_a_known_process() {
    fn check<M: LpcMethod>() {
        let values = all_pole(&[-1.352, 1.338, -0.662, 0.24], Noise::new(7).normals(4000));
        let chosen = |criterion| Lpc::<M>::new(20).unwrap().with_criterion(criterion).fit(&values).unwrap();
        assert_eq!(chosen(OrderCriterion::Mdl), Lpc::<M>::new(4).unwrap().fit(&values).unwrap());
        assert!((4..=7).contains(&chosen(OrderCriterion::Aic).order()));
        assert_eq!(chosen(OrderCriterion::Fpe), chosen(OrderCriterion::Aic));
    }
    check::<Autocorrelation>();
    check::<Burg>();
    check::<Covariance>();
    let exact = cosines(60, &[(0.1, 1.0, 0.0), (0.3, 1.0, 2.0)]);
    let lpc = Lpc::<Covariance>::new(12).unwrap().with_criterion(OrderCriterion::Mdl);
    assert_eq!(lpc.fit(&exact).unwrap().order(), 4);
}

#[test]
fn only_a_track_loses_its_mean_unless_told_otherwise() {
    let values: Vec<f64> = Noise::new(2).normals(50).iter().map(|value| value + 9.0).collect();
    let track = Track::<Hertz>::new(values.clone(), 1.0, 0.0).unwrap();
    let lpc = Lpc::<Burg>::new(2).unwrap();
    assert_eq!(lpc.fit(&track), lpc.with_mean_removed(true).fit(&values));
    assert_eq!(lpc.fit(&values), lpc.with_mean_removed(false).fit(&track));
    assert!(lpc.fit(&values).unwrap().poles()[0].position().re > 0.99);
    assert!(lpc.fit(&track).unwrap().poles()[0].position().norm() < 0.7);
}

#[test]
fn a_spare_pole_beside_a_sinusoid_does_not_inflate_its_amplitude() {
    let lpc = Lpc::<Covariance>::new(53).unwrap();
    for seed in 0..300 {
        let values = crate::common::with_noise(&cosines(161, &[(0.075, 1.0, seed as f64)]), 10.0, seed);
        assert_abs_diff_eq!(lpc.sinusoids(&values).unwrap()[0].amplitude(), 1.0, epsilon = 0.3);
    }
}
