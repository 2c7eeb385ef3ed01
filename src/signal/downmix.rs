//! Several channels to one, without losing the sound to a dead channel or a miswired one.

use super::limits::MAX_CHANNELS;
use super::{PcmSample, Sample};
use crate::error::{Error, Result};

/// A channel with less than this share of the loudest one's power (−30 dB) stays out of the mix.
pub(crate) const SILENT_POWER_RATIO: f64 = 1e-3;

/// The mono mix of frames of `channel_count` samples each, at a full scale of ±1, for [`Audio`](super::Audio).
///
/// It is the mean of the channels. One that is 30 dB under the loudest is left out, and one in opposite phase to the
/// loudest is turned over. A NaN or an infinity stays in the mix, for [`Audio::new`](super::Audio::new) to refuse.
///
/// ```
/// use vibrato_dsp::signal::downmix_interleaved;
/// let opposite: [i16; 4] = [16_384, -16_384, -8_192, 8_192];
/// assert_eq!(downmix_interleaved(&opposite, 2)?, [0.5, -0.25]);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
///
/// # Errors
/// If the samples end within a frame, or there are no channels or over [`MAX_CHANNELS`].
pub fn downmix_interleaved<S: PcmSample>(samples: &[S], channel_count: usize) -> Result<Vec<S::Float>> {
    check_whole_frames(samples.len(), channel_count, MAX_CHANNELS)?;
    let channel = |index: usize| samples.chunks_exact(channel_count).map(move |frame| frame[index].to_unit_scale());
    Ok(mix(samples.len() / channel_count, &gains(channel_count, channel), channel))
}

/// Like [`downmix_interleaved`], for channels that each have a slice of their own.
///
/// # Errors
/// If they differ in length, or there are none or over [`MAX_CHANNELS`].
pub fn downmix<S: PcmSample>(channels: &[impl AsRef<[S]>]) -> Result<Vec<S::Float>> {
    let gains = downmix_gains(channels)?;
    Ok(mix(channels[0].as_ref().len(), &gains, |index| unit_scaled(channels[index].as_ref())))
}

/// What [`downmix`] multiplies each channel by: 0 for one that is left out, and under 0 for one that is turned over.
///
/// # Errors
/// As [`downmix`].
pub fn downmix_gains<S: PcmSample>(channels: &[impl AsRef<[S]>]) -> Result<Vec<f64>> {
    check_whole_frames(0, channels.len(), MAX_CHANNELS)?;
    let first_len = channels[0].as_ref().len();
    if let Some(len) = channels.iter().map(|channel| channel.as_ref().len()).find(|&len| len != first_len) {
        return Err(Error::Mismatch { what: "a channel's length", found: len as f64, expected: first_len as f64 });
    }
    Ok(gains(channels.len(), |index| unit_scaled(channels[index].as_ref())))
}

/// Passes `len` samples that fill whole frames. No error allocates.
pub(crate) fn check_whole_frames(len: usize, channel_count: usize, max_channels: usize) -> Result<()> {
    if channel_count == 0 {
        return Err(Error::Empty { what: "the list of channels" });
    }
    if channel_count > max_channels {
        let (size, limit) = (channel_count as f64, max_channels as f64);
        return Err(Error::TooLarge { what: "the number of channels", size, limit });
    }
    match len % channel_count {
        0 => Ok(()),
        rest => Err(Error::Mismatch {
            what: "the number of samples in the last frame",
            found: rest as f64,
            expected: channel_count as f64,
        }),
    }
}

fn unit_scaled<S: PcmSample>(samples: &[S]) -> impl Iterator<Item = f64> {
    samples.iter().map(|sample| sample.to_unit_scale())
}

fn gains<C: Iterator<Item = f64>>(count: usize, channel: impl Fn(usize) -> C) -> Vec<f64> {
    if count == 1 {
        return vec![1.0];
    }
    let powers: Vec<f64> = (0..count).map(|index| covariance(channel(index), channel(index)).abs()).collect();
    let loudest = (0..count).max_by(|&a, &b| powers[a].total_cmp(&powers[b])).unwrap_or(0);
    let sign = |index: usize| match index {
        _ if powers[index] < SILENT_POWER_RATIO * powers[loudest] => 0.0,
        _ if index != loudest && covariance(channel(index), channel(loudest)) < 0.0 => -1.0,
        _ => 1.0,
    };
    let signs: Vec<f64> = (0..count).map(sign).collect();
    // The first channel heard keeps its polarity.
    let first = signs.iter().copied().find(|&sign| sign != 0.0).unwrap_or(1.0);
    let heard_count: f64 = signs.iter().map(|sign| sign.abs()).sum();
    signs.iter().map(|sign| sign * first / heard_count).collect()
}

/// About the means, so that a dead channel with a DC offset still counts as silent.
fn covariance(a: impl Iterator<Item = f64>, b: impl Iterator<Item = f64>) -> f64 {
    let (mut len, mut sum_a, mut sum_b, mut sum_ab) = (0.0, 0.0, 0.0, 0.0);
    for (a, b) in a.zip(b) {
        (len, sum_a, sum_b, sum_ab) = (len + 1.0, sum_a + a, sum_b + b, sum_ab + a * b);
    }
    (sum_ab - sum_a * sum_b / len) / len
}

fn mix<F: Sample, C: Iterator<Item = f64>>(len: usize, gains: &[f64], channel: impl Fn(usize) -> C) -> Vec<F> {
    let mut mono = vec![F::default(); len];
    for (index, &gain) in gains.iter().enumerate().filter(|&(_, &gain)| gain != 0.0) {
        mono.iter_mut().zip(channel(index)).for_each(|(sum, sample)| *sum = F::from_f64((*sum).into() + gain * sample));
    }
    mono
}
