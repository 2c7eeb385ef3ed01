//! Sound through a room's response.

use super::{Noise, fourier, mixed, sampled};

/// The whole convolution, followed by zeros.
pub fn convolved(signal: &[f64], response: &[f64]) -> Vec<f64> {
    let len = (signal.len() + response.len()).next_power_of_two();
    let [bins, gains] = [signal, response].map(|values| fourier::spectrum(values, len));
    fourier::sound(bins.iter().zip(gains).map(|(bin, gain)| bin * gain).collect())
}

/// Adds a diffuse tail that starts after 15 ms, falls by 60 dB in `decay_s`, and lies `direct_db` under the sound.
pub fn with_tail(sound: &[f64], sample_rate_hz: f64, decay_s: f64, direct_db: f64, seed: u64) -> Vec<f64> {
    let mut response = sampled(sample_rate_hz, 1.5, |t| f64::from(t > 0.015) * 10_f64.powf(-3.0 * t / decay_s));
    let mut noise = Noise::new(seed);
    response.iter_mut().for_each(|tap| *tap *= noise.normal());
    mixed(sound, &convolved(sound, &response)[..sound.len()], direct_db)
}

/// A measured response at another whole number of samples a second.
pub fn resampled(response: &[f32], from_hz: f64, to_hz: f64) -> Vec<f64> {
    let seconds = response.len() / from_hz as usize + 1;
    let taps: Vec<f64> = response.iter().copied().map(f64::from).collect();
    fourier::resampled(&fourier::spectrum(&taps, seconds * from_hz as usize), seconds * to_hz as usize)
}
