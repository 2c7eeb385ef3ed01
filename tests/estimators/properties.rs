//! What holds for every series.

use proptest::prelude::*;
use vibrato_dsp::dsp::{LpcMethod, LpcModel};
use vibrato_dsp::{Autocorrelation, Burg, Covariance, Lpc};

use super::subspace::by_both;
use super::{all_pole, cosines};
use crate::common::{Noise, hostile, with_noise};

fn fit<M: LpcMethod>(order: usize, values: &[f64]) -> LpcModel {
    Lpc::<M>::new(order).unwrap().fit(values).unwrap()
}

fn by_each_method(order: usize, values: &[f64]) -> [LpcModel; 3] {
    [fit::<Autocorrelation>(order, values), fit::<Burg>(order, values), fit::<Covariance>(order, values)]
}

fn near(a: &[f64], b: &[f64], tolerance: f64) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= tolerance)
}

proptest! {
    #![proptest_config(hostile::config(300))]

    #[test]
    fn lattice_models_are_stable_however_clean_the_signal(
        parts in prop::collection::vec((0.0..0.5, 0.1..1.0, 0.0..6.0), 1..4),
        snr_db in 0.0..300.0,
        order in 1..40_usize,
        len in 41..300_usize,
    ) {
        let values = with_noise(&cosines(len, &parts), snr_db, 1);
        for model in [fit::<Autocorrelation>(order, &values), fit::<Burg>(order, &values)] {
            prop_assert!(model.reflection_coefficients().unwrap().iter().all(|reflection| reflection.abs() < 1.0));
            prop_assert!(model.poles().iter().all(|pole| pole.position().norm() < 1.0), "{:?}", model.poles());
        }
    }

    #[test]
    fn a_filter_is_recovered_from_its_impulse_response(reflections in prop::collection::vec(-0.8..0.8, 1..9)) {
        let mut feedback: Vec<f64> = Vec::new();
        for &reflection in &reflections {
            let raised = feedback.iter().zip(feedback.iter().rev()).map(|(a, mirrored)| a + reflection * mirrored);
            feedback = raised.chain([reflection]).collect();
        }
        // The impulse stands just before the first value that is predicted.
        let impulse = (0..200).map(|index| f64::from(index + 1 == feedback.len())).collect();
        let model = fit::<Covariance>(feedback.len(), &all_pole(&feedback, impulse));
        prop_assert!(near(&model.coefficients()[1..], &feedback, 1e-9));
        prop_assert!(near(model.reflection_coefficients().unwrap(), &reflections, 1e-8));
    }

    #[test]
    fn scale_changes_only_the_power(seed: u64, order in 1..12_usize, exponent in -140.0..11.0) {
        let (values, scale) = (Noise::new(seed).normals(64), 10_f64.powf(exponent));
        let scaled: Vec<f64> = values.iter().map(|value| scale * value).collect();
        for (plain, scaled) in by_each_method(order, &values).iter().zip(by_each_method(order, &scaled)) {
            prop_assert!(near(plain.coefficients(), scaled.coefficients(), 1e-12));
            prop_assert!((scaled.error_power() / plain.error_power() / scale / scale - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn subspace_methods_return_a_sinusoid_at_any_scale(
        frequency in 0.02..0.48,
        phase_rad in -3.0..3.0,
        exponent in -300.0..11.0,
        len in 12..70_usize,
    ) {
        let amplitude = 10_f64.powf(exponent);
        for found in by_both(1, &cosines(len, &[(frequency, amplitude, phase_rad)])) {
            let read = [found[0].frequency_hz(), found[0].amplitude() / amplitude, found[0].phase_rad()];
            prop_assert!(near(&read, &[frequency, 1.0, phase_rad], 1e-9), "{read:?}");
        }
    }
}
