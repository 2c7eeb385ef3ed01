//! MUSIC and ESPRIT against closed forms.

use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use vibrato_dsp::Music;
use vibrato_dsp::dsp::{Esprit, Series, Sinusoid};
use vibrato_dsp::signal::{Hertz, Track};

use super::cosines;
use crate::common::with_noise;

pub fn by_both(count: usize, series: &impl Series) -> [Vec<Sinusoid>; 2] {
    [Music::new(count).unwrap().sinusoids(series).unwrap(), Esprit::new(count).unwrap().sinusoids(series).unwrap()]
}

#[test]
fn real_sinusoids_are_counted_and_read_in_hertz_despite_an_offset() {
    let parts = [(6.0 / 80.0, 100.0, 0.3), (12.0 / 80.0, 10.0, -2.0), (19.0 / 80.0, 1.0, 3.0)];
    let values = cosines(37, &parts).iter().map(|value| value + 3000.0).collect();
    let wave = Track::<Hertz>::new(values, 80.0, 5.0).unwrap();
    for found in by_both(3, &wave) {
        assert_eq!(found.len(), 3);
        for (found, (frequency, amplitude, phase_rad)) in found.iter().zip(parts) {
            assert_abs_diff_eq!(found.frequency_hz(), 80.0 * frequency, epsilon = 1e-9);
            assert_abs_diff_eq!(found.amplitude(), amplitude, epsilon = 1e-8);
            assert_abs_diff_eq!(found.phase_rad(), phase_rad, epsilon = 1e-8);
        }
    }
    for fft_len in [1024, 1023] {
        let spectrum = Music::new(3).unwrap().pseudo_spectrum(&wave, fft_len).unwrap();
        for rate_hz in [6.0, 12.0, 19.0] {
            assert_abs_diff_eq!(spectrum.peak(rate_hz - 2.0..rate_hz + 2.0).unwrap().0, rate_hz, epsilon = 0.04);
        }
    }
}

#[test]
fn sinusoids_half_a_bin_apart_are_parted_in_noise() {
    for found in by_both(2, &with_noise(&cosines(100, &[(0.2, 1.0, 0.0), (0.205, 0.7, 0.0)]), 40.0, 4)) {
        assert_abs_diff_eq!(found[0].frequency_hz(), 0.2, epsilon = 3e-4);
        assert_abs_diff_eq!(found[1].frequency_hz(), 0.205, epsilon = 3e-4);
    }
}

/// Their rotation's eigenvalues are the roots of z⁴ + 1, z⁸ + 1 and so on, where the QR algorithm can cycle.
#[test]
fn sinusoids_evenly_spaced_round_the_circle_are_found() {
    for (count, len) in [2, 4, 8].into_iter().flat_map(|count| (4 * count + 1..80).map(move |len| (count, len))) {
        let frequency = |index: usize| (2 * index + 1) as f64 / (4 * count) as f64;
        let parts: Vec<_> = (0..count).map(|index| (frequency(index), 1.0, 0.0)).collect();
        for mut found in by_both(count, &cosines(len, &parts)) {
            assert_eq!(found.len(), count, "{len}");
            found.sort_by(|a, b| a.frequency_hz().total_cmp(&b.frequency_hz()));
            for (index, found) in found.iter().enumerate() {
                assert_abs_diff_eq!(TAU * found.frequency_hz(), TAU * frequency(index), epsilon = 1e-9);
            }
        }
    }
}

#[test]
fn sinusoids_that_are_not_there_get_no_amplitude() {
    for found in by_both(3, &cosines(60, &[(0.11, 2.0, 1.0)])) {
        assert_abs_diff_eq!(found[0].frequency_hz(), 0.11, epsilon = 1e-9);
        assert!(found[1..].iter().all(|spare| spare.amplitude() < 1e-7), "{found:?}");
    }
}
