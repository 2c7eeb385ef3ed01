//! Turns the steady partials of a sound down.
//!
//! In a window of 0.32 s the partial of a piano or a guitar is a thin peak, and that of a voice, which never holds
//! still, a wide one. Each bin is clipped to a little over the median of its neighbours.

use crate::dsp::fft::RealFft;
use crate::dsp::lanes::{LANES, Vector, with_vectors};
use crate::dsp::{Symmetry, Window};

const WINDOW_LEN: usize = 4096;
const HOP_LEN: usize = WINDOW_LEN / 4;
/// Derived: the sum of the squares of Hann's windows at that hop.
const OVERLAP_GAIN: f32 = 1.5;

// Fitted on mixes.
/// The median takes so many bins to each side, 19 Hz.
const REACH_BINS: usize = 6;
const CLIP_RATIO: f32 = 1.3;
/// What a partial keeps however thin it is, so that a soloist who plays without vibrato is still there.
const KEPT_SHARE: f32 = 0.28;

#[derive(Debug, Clone)]
pub(super) struct Foreground {
    fft: RealFft<f32>,
    window: Vec<f32>,
    /// With [`REACH_BINS`] zeros at each end.
    powers: Vec<f32>,
    samples: Vec<f32>,
}

impl Foreground {
    pub fn new() -> Self {
        let hann = Window::Hann.coefficients(WINDOW_LEN, Symmetry::Periodic).expect("the length is a constant");
        let window = hann.into_iter().map(|weight| weight as f32).collect();
        let powers = vec![0.0; WINDOW_LEN / 2 + 2 * REACH_BINS];
        Self { fft: RealFft::new(WINDOW_LEN), window, powers, samples: Vec::new() }
    }

    /// As many samples as the `sound` has.
    pub fn of(&mut self, sound: &[f32]) -> &[f32] {
        self.samples.clear();
        self.samples.resize(sound.len(), 0.0);
        for end in (HOP_LEN..sound.len() + WINDOW_LEN).step_by(HOP_LEN) {
            let (inside, lead) = (end.saturating_sub(WINDOW_LEN)..end.min(sound.len()), WINDOW_LEN.saturating_sub(end));
            self.fft.signal.fill(0.0);
            let windowed = sound[inside.clone()].iter().zip(&self.window[lead..]);
            self.fft.signal[lead..].iter_mut().zip(windowed).for_each(|(to, (sample, weight))| *to = sample * weight);
            self.fft.forward();
            self.clip();
            let windowed = self.fft.inverse()[lead..].iter().zip(&self.window[lead..]);
            self.samples[inside].iter_mut().zip(windowed).for_each(|(sum, (sample, weight))| *sum += sample * weight);
        }
        &self.samples
    }

    fn clip(&mut self) {
        const SCALE: f32 = 1.0 / (OVERLAP_GAIN * WINDOW_LEN as f32);
        let bins = &mut self.fft.spectrum;
        bins[WINDOW_LEN / 2] *= SCALE;
        with_vectors!(zero => {
            for (power, bin) in self.powers[REACH_BINS..].iter_mut().zip(&bins[..WINDOW_LEN / 2]) {
                *power = bin.norm_sqr();
            }
            for (block, bins) in bins.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                let near = &self.powers[block * LANES..][..LANES + 2 * REACH_BINS];
                let share = running_median::<_, { 2 * REACH_BINS + 1 }>(zero, near)
                    / (zero.loaded(&near[REACH_BINS..]) + f32::MIN_POSITIVE);
                let clipped = (share.sqrt() * CLIP_RATIO).min(zero.filled(1.0));
                let gains = ((clipped * (1.0 - KEPT_SHARE) + KEPT_SHARE) * SCALE).lanes();
                for (bin, gain) in bins.iter_mut().zip(gains.0) {
                    *bin *= gain;
                }
            }
        });
    }
}

/// In lane k, the median of the `N` values from k on.
#[inline(always)]
fn running_median<V: Vector, const N: usize>(zero: V, values: &[f32]) -> V {
    let mut sorted = [zero; N];
    for index in 0..N {
        sorted[index] = zero.loaded(&values[index..]);
    }
    for round in 0..N {
        for pair in 0..(N - 1) / 2 {
            let (index, next) = (2 * pair + round % 2, 2 * pair + round % 2 + 1);
            (sorted[index], sorted[next]) = (sorted[index].min(sorted[next]), sorted[index].max(sorted[next]));
        }
    }
    sorted[N / 2]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::lanes::Lanes;
    use crate::dsp::random::Random;
    use crate::pitch::demodulation::WORK_RATE_HZ;
    use crate::pitch::demodulation::test_sounds::{phase, sine};
    use crate::stats::median;

    fn gain(sound: impl Fn(f64) -> f64) -> f32 {
        let samples: Vec<f32> = (0..25_600).map(|index| sound(f64::from(index) / WORK_RATE_HZ) as f32).collect();
        let power = |samples: &[f32]| samples[6000..19_600].iter().map(|sample| sample * sample).sum::<f32>();
        (power(Foreground::new().of(&samples)) / power(&samples)).sqrt()
    }

    #[test]
    fn a_steady_partial_falls_and_a_swinging_one_stays() {
        assert!((gain(|t| sine(1500.0 * t)) - KEPT_SHARE).abs() < 0.001);
        // Off a bin the median is Hann's leakage 3.32 bins away, 0.0081 of the peak, and that lets 0.0105 more through.
        assert!((gain(|t| sine(1501.0 * t)) - KEPT_SHARE - 0.0105).abs() < 0.001);
        assert!(gain(|t| sine(5.0 * phase(t))) > 0.85);
    }

    #[test]
    fn the_running_median_is_that_of_a_sort() {
        let mut random = Random::new(3);
        let values: Vec<f32> = (0..28).map(|_| random.normal() as f32).collect();
        for (lane, found) in running_median::<_, 13>(Lanes::ZERO, &values).0.into_iter().enumerate() {
            let mut near: Vec<f64> = values[lane..lane + 13].iter().map(|&value| value.into()).collect();
            assert_eq!(f64::from(found), median(&mut near));
        }
    }
}
