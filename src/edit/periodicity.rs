//! Which harmonics are really there.
//!
//! The band around a multiple of the pitch may hold only breath, a consonant or another instrument. Moving that would
//! comb the noise, so it stays in the residual. A harmonic changes little from one frame to the next; noise does not.

use super::partials::Partials;
use super::rows::Rows;
use crate::dsp::curve::smooth_step;

/// Powers are averaged over this long on each side.
const REACH_S: f64 = 0.06;
const MIN_REACH_FRAMES: f64 = 6.0;
/// The power of the second difference of white noise in a harmonic's band, over the noise's own.
const NOISE_ROUGHNESS: f32 = 3.3;
/// A harmonic is whole under the first share of noise, and absent over the second. Judged alone it must be clearer
/// than when its neighbours agree.
const ALONE: [f32; 2] = [0.15, 0.45];
const TOGETHER: [f32; 2] = [0.55, 0.85];
/// Far under anything that `f32` samples can hold beside an amplitude of 1.
pub(super) const SILENT_POWER: f32 = 1e-16;

/// What each harmonic's band holds, frame by frame.
pub(super) struct Periodicity {
    /// The mean power around each frame.
    pub power: Rows<f32>,
    /// The part of that power that is noise.
    pub noise: Rows<f32>,
    /// How much of the band counts as a harmonic, from 0 to 1.
    pub presence: Rows<f32>,
}

impl Periodicity {
    pub fn measure(partials: &Partials, sample_rate_hz: f64) -> Self {
        let amplitudes = &partials.amplitudes;
        let (len, width) = (amplitudes.len(), amplitudes.width());
        let reach = partials.frames_in(REACH_S * sample_rate_hz).max(MIN_REACH_FRAMES);
        let power = amplitudes.map(|amplitude| amplitude.norm_sqr() + SILENT_POWER).blurred(reach);
        let roughness = Rows::from_fn(len, width, |frame, row| {
            let [before, now, after] = [-1, 0, 1].map(|offset| amplitudes.near(frame as isize + offset));
            for (k, value) in row.iter_mut().enumerate() {
                *value = (before[k] + after[k] - now[k] * 2.0).norm_sqr() / NOISE_ROUGHNESS + SILENT_POWER;
            }
        });
        let noise = roughness.blurred(reach);

        let mut sums = vec![0.0; width + 1];
        let presence = Rows::from_fn(len, width, |frame, row| {
            let (noise, power) = (&noise[frame], &power[frame]);
            (0..width).for_each(|k| sums[k + 1] = sums[k] + (noise[k] / power[k]).min(1.5));
            for (k, presence) in row.iter_mut().enumerate() {
                let spread = (2 + k / 8).min(8);
                let (low, high) = (k.saturating_sub(spread), (k + spread + 1).min(width));
                let together = (sums[high] - sums[low]) / (high - low) as f32;
                *presence = clearness(noise[k] / power[k], ALONE).max(clearness(together, TOGETHER));
            }
        });
        Self { power, noise, presence }
    }

    /// Leaves in `partials` only what counts as harmonic.
    pub fn keep_harmonics(&self, partials: &mut Partials) {
        for frame in 0..self.presence.len() {
            partials.amplitudes[frame].iter_mut().zip(&self.presence[frame]).for_each(|(value, share)| *value *= share);
        }
    }
}

fn clearness(noise_share: f32, [whole, absent]: [f32; 2]) -> f32 {
    if noise_share >= absent { 0.0 } else { smooth_step(f64::from((absent - noise_share) / (absent - whole))) as f32 }
}
