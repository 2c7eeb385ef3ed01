//! Sound through a room's response.

use realfft::RealFftPlanner;

use super::{Noise, mixed, sampled};

/// The whole convolution, followed by zeros.
pub fn convolved(signal: &[f64], response: &[f64]) -> Vec<f64> {
    let (len, mut planner) = ((signal.len() + response.len()).next_power_of_two(), RealFftPlanner::new());
    let forward = planner.plan_fft_forward(len);
    let [mut product, gains] = [signal, response].map(|values| {
        let (mut padded, mut spectrum) = (forward.make_input_vec(), forward.make_output_vec());
        padded[..values.len()].copy_from_slice(values);
        forward.process(&mut padded, &mut spectrum).unwrap();
        spectrum
    });
    product.iter_mut().zip(gains).for_each(|(bin, gain)| *bin *= gain / len as f64);
    let mut output = vec![0.0; len];
    planner.plan_fft_inverse(len).process(&mut product, &mut output).unwrap();
    output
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
    let (seconds, mut planner) = (response.len() / from_hz as usize + 1, RealFftPlanner::new());
    let forward = planner.plan_fft_forward(seconds * from_hz as usize);
    let inverse = planner.plan_fft_inverse(seconds * to_hz as usize);
    let (mut padded, mut spectrum, mut output) =
        (forward.make_input_vec(), forward.make_output_vec(), inverse.make_output_vec());
    padded.iter_mut().zip(response).for_each(|(to, &from)| *to = f64::from(from) / from_hz);
    forward.process(&mut padded, &mut spectrum).unwrap();
    spectrum.truncate(inverse.complex_len() - 1);
    spectrum.resize(inverse.complex_len(), Default::default());
    inverse.process(&mut spectrum, &mut output).unwrap();
    output
}
