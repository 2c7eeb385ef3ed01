//! Sounds that invite a confident wrong answer.

use vibrato_dsp::vibrato::Vibrato;

use super::support::*;
use crate::common::convolution::with_tail;
use crate::common::{Noise, mixed, tone, vibrato, with_noise};

fn far_off(samples: &[f64], seed: u64) -> Vec<f64> {
    with_tail(samples, SAMPLE_RATE_HZ, 0.6 + 0.3 * seed as f64, -8.0, seed)
}

#[test]
fn a_slow_wobble_in_a_room_is_never_read_at_twice_its_rate() {
    let analyzer = vibrato_dsp::Analyzer::default().with_rate_range_hz(2.0..10.0).unwrap();
    for seed in 0..6 {
        let (pitch_hz, rate_hz) = (Noise::new(seed).uniform(150.0, 500.0), 2.4 + 0.18 * seed as f64);
        let samples = far_off(&tone(SAMPLE_RATE_HZ, 4.0, vibrato(pitch_hz, rate_hz, 80.0)), seed);
        let (by_default, sought) = (analyze(&samples), analyze_with(&analyzer, &samples, SAMPLE_RATE_HZ));
        assert!(sought.vibratos().iter().map(Vibrato::duration_s).sum::<f64>() > 2.5, "{}", outline(&sought));
        for found in by_default.vibratos().iter().chain(sought.vibratos()) {
            near!(found.rate_hz() / rate_hz, 1.0, 0.05, "seed {seed}");
        }
    }
}

/// Its cycle of 14.5 rows puts the ripple's sharp peak between two lags, and its second peak on one.
#[test]
fn a_quick_wide_vibrato_in_a_room_is_never_read_at_half_its_rate() {
    for seed in 0..6 {
        let pitch_hz = 150.0 + 13.0 * seed as f64;
        let analysis = analyze(&far_off(&tone(SAMPLE_RATE_HZ, 2.0, vibrato(pitch_hz, 6.9, 102.0)), seed));
        assert!(analysis.vibratos().iter().map(Vibrato::duration_s).sum::<f64>() > 1.5, "{}", outline(&analysis));
        analysis.vibratos().iter().for_each(|found| near!(found.rate_hz(), 6.9, 0.1, "seed {seed}"));
    }
}

#[test]
fn a_very_wide_vibrato_in_a_room_lies_within_its_interval() {
    for seed in 0..6 {
        let (pitch_hz, extent_cents) = (Noise::new(seed).uniform(200.0, 600.0), 200.0 + 12.0 * seed as f64);
        let analysis = analyze(&far_off(&tone(SAMPLE_RATE_HZ, 3.0, vibrato(pitch_hz, 5.5, extent_cents)), seed));
        assert!(analysis.vibratos().iter().map(Vibrato::duration_s).sum::<f64>() > 2.4, "{}", outline(&analysis));
        for found in analysis.vibratos() {
            near!(found.rate_hz(), 5.5, found.rate_uncertainty_hz().min(0.15), "seed {seed}");
            near!(found.extent_cents(), extent_cents, found.extent_uncertainty_cents().min(40.0), "seed {seed}");
        }
    }
}

#[test]
fn two_reeds_that_beat_have_no_vibrato() {
    for (pitch_hz, apart_hz, under_db) in [(262.0, 3.5, 3.7), (330.0, 6.0, 3.7), (440.0, 4.5, 1.5), (520.0, 5.2, 6.0)] {
        let [first, second] = [pitch_hz, pitch_hz + apart_hz].map(|hz| tone(SAMPLE_RATE_HZ, 3.0, |_| hz));
        let analysis = analyze(&with_noise(&mixed(&first, &second, under_db), 70.0, 1));
        assert!(!analysis.notes().is_empty() && analysis.vibratos().is_empty(), "{}", outline(&analysis));
    }
}

#[test]
fn the_repeats_of_a_delay_effect_neither_move_the_rate_nor_prolong_the_vibrato() {
    // In the last three, the repeats come after about a whole number of cycles, and so are the same vibrato, only softer.
    let on_cycles = [(490.0, 6.1, 0.33), (366.0, 5.64, 0.376), (363.0, 5.41, 0.205)];
    for (pitch_hz, rate_hz, delay_s) in [[(220.0, 5.0, 0.27), (300.0, 6.8, 0.2), (390.0, 5.6, 0.4)], on_cycles].concat()
    {
        let dry = tone(SAMPLE_RATE_HZ, 3.0, vibrato(pitch_hz, rate_hz, 55.0));
        let mut samples = vec![0.0; (4.0 * SAMPLE_RATE_HZ) as usize];
        for repeat in 0..4 {
            let later = samples.iter_mut().skip((f64::from(repeat) * delay_s * SAMPLE_RATE_HZ) as usize);
            later.zip(&dry).for_each(|(sum, sample)| *sum += 0.35_f64.powi(repeat) * sample);
        }
        let analysis = analyze(&with_noise(&samples, 70.0, 1));
        let [found] = analysis.vibratos() else { panic!("{}", outline(&analysis)) };
        near!(found.rate_hz() / rate_hz, 1.0, 0.01, "{}", outline(&analysis));
        near!(found.end_s(), 3.0, 0.15, "{}", outline(&analysis));
    }
}
