//! Agreement with SciPy, librosa and `spectrum`; `tests/fixtures/estimators.py` makes the values.

use serde_json::Value;
use vibrato_dsp::dsp::{Esprit, Sinusoid};
use vibrato_dsp::{Autocorrelation, Burg, Complex, Covariance, Lpc, Music};

fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

/// Each case of a kind, with its signal.
fn cases(kind: &str) -> Vec<(Value, Vec<f64>)> {
    let fixture: Value = serde_json::from_str(include_str!("../fixtures/estimators.json")).unwrap();
    let with_signal = |case: &Value| (case.clone(), numbers(&fixture["signals"][case["signal"].as_str().unwrap()]));
    fixture[kind].as_array().unwrap().iter().map(with_signal).collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: impl Fn(f64) -> f64, case: &Value) {
    assert_eq!(found.len(), expected.len(), "{case}");
    for (found, &expected) in found.iter().zip(expected) {
        assert!((found - expected).abs() <= tolerance(expected), "{found} for {expected} in {case}");
    }
}

#[test]
fn predictors_match() {
    for (case, signal) in cases("predictors") {
        let coefficients = numbers(&case["coefficients"]);
        let (order, error_power) = (coefficients.len() - 1, case["error_power"].as_f64().unwrap());
        let method = case["method"].as_str().unwrap();
        let model = match method {
            "autocorrelation" => Lpc::<Autocorrelation>::new(order).unwrap().fit(&signal),
            "burg" => Lpc::<Burg>::new(order).unwrap().fit(&signal),
            _ => Lpc::<Covariance>::new(order).unwrap().fit(&signal),
        };
        let model = model.unwrap();
        // Both references update Burg's denominator by subtraction, which loses as many digits as prediction gains.
        let gain = crate::common::rms(&signal).powi(2) / error_power;
        let tolerance = if method == "burg" { (1e-14 * gain).max(1e-9) } else { 1e-9 };
        assert_near(model.coefficients(), &coefficients, |_| tolerance, &case);
        assert_near(&[model.error_power()], &[error_power], |value| tolerance * value, &case);
        if !case["reflections"].is_null() {
            assert_near(model.reflection_coefficients().unwrap(), &numbers(&case["reflections"]), |_| tolerance, &case);
        }

        let mut density = numbers(&case["two_sided_density"]);
        density[1..].iter_mut().for_each(|value| *value *= 2.0);
        assert_near(model.spectrum(9).unwrap().power(), &density, |value| 10.0 * tolerance * value, &case);

        let poles = model.poles();
        let expected: Vec<Vec<f64>> = case["poles"].as_array().unwrap().iter().map(numbers).collect();
        assert_eq!(poles.len(), expected.len());
        for parts in &expected {
            let position = Complex::new(parts[0], parts[1]);
            assert!(poles.iter().any(|pole| (pole.position() - position).norm() < tolerance), "{position} in {case}");
        }
        assert_eq!(model.is_stable(), expected.iter().all(|parts| parts[0].hypot(parts[1]) < 1.0), "{case}");
    }
}

#[test]
fn music_and_esprit_match() {
    let frequencies = |sinusoids: Vec<Sinusoid>| {
        let mut frequencies: Vec<f64> = sinusoids.iter().map(Sinusoid::frequency_hz).collect();
        frequencies.sort_by(f64::total_cmp);
        frequencies
    };
    for (case, signal) in cases("subspaces") {
        let [count, window_len] = ["sinusoids", "window_len"].map(|key| case[key].as_u64().unwrap() as usize);
        let music = Music::new(count).unwrap().with_window_len(window_len).unwrap();
        let esprit = Esprit::new(count).unwrap().with_window_len(window_len).unwrap();
        assert_near(&frequencies(music.sinusoids(&signal).unwrap()), &numbers(&case["root_music"]), |_| 1e-9, &case);
        assert_near(&frequencies(esprit.sinusoids(&signal).unwrap()), &numbers(&case["esprit"]), |_| 1e-9, &case);

        let spectrum = music.pseudo_spectrum(&signal, 33).unwrap();
        assert_near(spectrum.power(), &numbers(&case["pseudo_spectrum"]), |value| 1e-9 * value, &case);
        let padded = [vec![0.0; window_len], signal, vec![0.0; window_len]].concat();
        let spectrum = music.pseudo_spectrum(&padded, 32).unwrap();
        assert_near(&spectrum.power()[1..], &numbers(&case["padded_pseudo_spectrum"]), |value| 1e-9 * value, &case);
    }
}
