//! Errors over vowels, pitches and sample rates. `--nocapture` prints the figures of `docs/accuracy.md`.

use vibrato_dsp::{Audio, FormantLpc};

use super::vowels::{Source, spoken, sung};
use crate::common::median;

const SAMPLE_RATES_HZ: [f64; 3] = [16_000.0, 22_050.0, 48_000.0];
const PITCHES_HZ: [f64; 8] = [82.0, 110.0, 147.0, 196.0, 220.0, 247.0, 275.0, 300.0];

struct Case {
    pitch_hz: f64,
    f1_hz: f64,
    /// Of F1, F2 and, in a sung vowel, the singer's formant.
    errors: Vec<f64>,
}

/// Every vowel at every pitch, at `rates_each` of the sample rates in rotation.
fn cases(source: Source, duration_s: f64, rates_each: usize) -> Vec<Case> {
    let lpc = FormantLpc::default().with_singers_threshold_db(-60.0).unwrap();
    let mut cases = Vec::new();
    for (index, tract) in [spoken(), sung(2600.0), sung(3000.0)].concat().iter().enumerate() {
        let singers_hz = (index >= spoken().len()).then(|| source.singers_formant_hz(tract));
        for (turn, pitch_hz) in (index..).zip(PITCHES_HZ) {
            for &sample_rate_hz in SAMPLE_RATES_HZ.iter().cycle().skip(turn).take(rates_each) {
                let samples = source.sing(tract, pitch_hz, sample_rate_hz, duration_s);
                let envelope = lpc.analyze(Audio::new(&samples, sample_rate_hz).unwrap()).unwrap();
                let reading = envelope.reading();
                let mut ratios = [0, 1].map(|rank| reading.formants()[rank].frequency_hz() / tract[rank].0).to_vec();
                ratios.extend(singers_hz.map(|hz| reading.singers_formant().unwrap().frequency_hz() / hz));
                cases.push(Case {
                    pitch_hz,
                    f1_hz: tract[0].0,
                    errors: ratios.iter().map(|ratio| (ratio - 1.0).abs()).collect(),
                });
            }
        }
    }
    cases
}

/// The worst error of one kind among some of the cases.
fn worst(name: &str, cases: &[Case], kind: usize, counts: impl Fn(&Case) -> bool) -> f64 {
    let errors: Vec<f64> =
        cases.iter().filter(|case| counts(case)).filter_map(|case| case.errors.get(kind).copied()).collect();
    let worst = errors.iter().copied().fold(0.0, f64::max);
    let (count, over) = (errors.len(), errors.iter().filter(|&&error| error > 0.05).count());
    println!(
        "{name}: median {:.2} %, worst {:.1} %, {over} of {count} over 5 %",
        100.0 * median(errors),
        100.0 * worst
    );
    worst
}

#[test]
fn steady_vowels_from_one_frame() {
    let cases = cases(Source::Ideal, 0.05, 3);
    assert!(worst("F1 above the pitch", &cases, 0, |case| case.f1_hz > case.pitch_hz) < 0.05);
    assert!(worst("F2", &cases, 1, |_| true) < 0.01);
    assert!(worst("singer's formant", &cases, 2, |_| true) < 0.02);
    // No harmonic lies below such an F1, so a strong first harmonic of the source would sound the same.
    assert!(worst("F1 below the pitch", &cases, 0, |case| case.f1_hz <= case.pitch_hz) < 0.15);
}

#[test]
fn glottal_pulses_with_vibrato_in_noise() {
    let cases = cases(Source::Glottal, 0.25, 1);
    assert!(worst("F1 above twice the pitch", &cases, 0, |case| case.f1_hz > 2.0 * case.pitch_hz) < 0.05);
    assert!(worst("F2", &cases, 1, |_| true) < 0.05);
    assert!(worst("singer's formant", &cases, 2, |_| true) < 0.03);
    // The pulse's shape and such an F1 both set the first two harmonics.
    assert!(worst("F1 below twice the pitch", &cases, 0, |case| case.f1_hz <= 2.0 * case.pitch_hz) < 0.2);
}
