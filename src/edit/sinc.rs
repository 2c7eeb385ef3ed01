//! Windowed sincs that can be read at any position between two values.

use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::dsp::lanes::{LANES, Lanes, Vector, with_vectors};

const PHASES: usize = 256;

/// Interpolates what lies under 0.46 of the rate, within 0.06 dB.
pub(super) static SHARP: LazyLock<Sinc<4>> = LazyLock::new(|| Sinc::new(0.5, 3));
/// Interpolates what lies under a third of the rate, within 0.06 dB.
pub(super) static SHORT: LazyLock<Sinc<1>> = LazyLock::new(|| Sinc::new(0.5, 4));
/// Passes 0.25 of the rate and stops 0.55, so that next to nothing aliases when the result is kept at that rate.
pub(super) static NARROW: LazyLock<Sinc<1>> = LazyLock::new(|| Sinc::new(0.4, 4));

/// A low-pass of sixteen taps a block, whose taps sum to 1 at every position.
#[derive(Debug)]
pub(super) struct Sinc<const BLOCKS: usize> {
    phases: Vec<[Lanes; BLOCKS]>,
}

impl<const BLOCKS: usize> Sinc<BLOCKS> {
    /// The taps on each side of a position.
    pub const REACH: usize = BLOCKS * LANES / 2;

    /// `cutoff` is in cycles a value. The window is a parabola to the given power.
    fn new(cutoff: f64, window_power: i32) -> Self {
        let reach = Self::REACH as f64;
        let taps_at = |phase: usize| {
            let tap = |index: usize| {
                let distance = index as f64 + 1.0 - reach - phase as f64 / PHASES as f64;
                let angle = 2.0 * PI * cutoff * distance;
                (1.0 - (distance / reach).powi(2)).powi(window_power)
                    * if angle == 0.0 { 1.0 } else { angle.sin() / angle }
            };
            let taps: Vec<f64> = (0..2 * Self::REACH).map(tap).collect();
            let total: f64 = taps.iter().sum();
            std::array::from_fn(|block| Lanes(std::array::from_fn(|lane| (taps[block * LANES + lane] / total) as f32)))
        };
        Self { phases: (0..=PHASES).map(taps_at).collect() }
    }

    /// One block of the weights for a point `fraction` past a whole position. They start `REACH − 1` before it.
    #[inline(always)]
    fn block<V: Vector>(&self, zero: V, fraction: f64, block: usize) -> V {
        let position = fraction as f32 * PHASES as f32;
        let phase = (position as i32 as usize).min(PHASES - 1);
        let (taps, next) = (zero.loaded(&self.phases[phase][block].0), zero.loaded(&self.phases[phase + 1][block].0));
        (next - taps).mul_add(zero.filled(position - phase as i32 as f32), taps)
    }

    /// Sets `out[index]` to `values` at `position(index)`, which is kept `REACH` away from their ends.
    #[inline(always)]
    pub fn read(&self, values: &[f32], out: &mut [f32], mut position: impl FnMut(usize) -> f64) {
        let last = (values.len() - 1 - Self::REACH) as f64;
        with_vectors!(zero => for (index, out) in out.iter_mut().enumerate() {
            let position = position(index).clamp(Self::REACH as f64, last);
            let whole = position as i64;
            let window = &values[whole as usize + 1 - Self::REACH..][..2 * Self::REACH];
            let mut sum = zero;
            for block in 0..BLOCKS {
                sum = self.block(zero, position - whole as f64, block).mul_add(zero.loaded(&window[block * LANES..]), sum);
            }
            *out = sum.sum();
        });
    }
}

impl Sinc<1> {
    /// The weights of the values from `REACH − 1` before a whole position on, for a point `fraction` past it.
    pub fn taps(&self, fraction: f64) -> [f32; LANES] {
        self.block(Lanes::ZERO, fraction, 0).0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn worst_error<const BLOCKS: usize>(sinc: &Sinc<BLOCKS>, frequency: f64) -> f64 {
        let wave = |position: f64| (2.0 * PI * frequency * position + 1.0).sin();
        let values: Vec<f32> = (0..200).map(|index| wave(f64::from(index)) as f32).collect();
        let (mut found, position) = ([0.0; 1000], |step: usize| 50.0 + 0.0937 * step as f64);
        sinc.read(&values, &mut found, position);
        (0..1000).map(|step| (f64::from(found[step]) - wave(position(step))).abs()).fold(0.0, f64::max)
    }

    #[test]
    fn each_sinc_passes_its_band() {
        for (share, ripple) in [(0.01, 2e-3), (0.3, 2e-3), (0.6, 2e-3), (0.9, 2e-3), (1.0, 7e-3)] {
            assert!(worst_error(&SHARP, 0.46 * share) < ripple, "{share}");
            assert!(worst_error(&SHORT, share / 3.0) < ripple, "{share}");
            assert!(worst_error(&NARROW, 0.23 * share) < ripple, "{share}");
        }
    }
}
