//! Tables of windowed sincs, and reading between samples with them.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::lanes::{LANES, Lanes, Vector, with_vectors};
use super::window::bessel_i0;

/// The rows of an [`Interpolator`]'s table to a sample. Straight lines between them err by under 10⁻⁵.
const PHASES: usize = 256;

/// Interpolates what lies under 0.46 of the rate, within 0.06 dB.
pub(crate) static SHARP: LazyLock<Interpolator<4>> = LazyLock::new(|| Interpolator::new(0.5, 3));
/// Interpolates what lies under a third of the rate, within 0.06 dB.
pub(crate) static SHORT: LazyLock<Interpolator<1>> = LazyLock::new(|| Interpolator::new(0.5, 4));
/// Passes 0.25 of the rate and stops 0.55, so that next to nothing aliases when the result is kept at that rate.
pub(crate) static NARROW: LazyLock<Interpolator<1>> = LazyLock::new(|| Interpolator::new(0.4, 4));

/// How a [`SincTable`]'s taps are scaled.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Gain {
    /// As the ideal low-pass's, so that the ripple lies to both sides of 1.
    Ideal,
    /// To sum to 1 at every phase, so that a constant comes through unchanged.
    UnitSum,
}

/// A low-pass of sixteen taps a block, delayed by each of the fractions 0, 1 / `phases`, … 1 of a sample.
#[derive(Debug, Clone)]
pub(super) struct SincTable {
    taps: Vec<Lanes>,
    blocks: usize,
}

impl SincTable {
    /// `cutoff` is in cycles a sample, and `window` is read from −1 to 1.
    pub fn new(blocks: usize, phases: usize, cutoff: f64, window: impl Fn(f64) -> f64, gain: Gain) -> Self {
        let (reach, bandwidth) = ((blocks * LANES / 2) as f64, 2.0 * cutoff);
        let peak = if gain == Gain::Ideal { bandwidth } else { 1.0 };
        let (mut taps, mut row) = (Vec::with_capacity((phases + 1) * blocks), vec![0.0; blocks * LANES]);
        for phase in 0..=phases {
            for (index, tap) in row.iter_mut().enumerate() {
                let distance = index as f64 + 1.0 - reach - phase as f64 / phases as f64;
                let angle = PI * bandwidth * distance;
                *tap = peak * window(distance / reach) * if angle == 0.0 { 1.0 } else { angle.sin() / angle };
            }
            if gain == Gain::UnitSum {
                let total: f64 = row.iter().sum();
                row.iter_mut().for_each(|tap| *tap /= total);
            }
            taps.extend(row.as_chunks::<LANES>().0.iter().map(|block| Lanes(block.map(|tap| tap as f32))));
        }
        Self { taps, blocks }
    }

    /// The number of taps at each phase.
    pub fn window_len(&self) -> usize {
        self.blocks * LANES
    }

    /// For each phase past a whole position, its blocks of weights. They start half their number, less one, before it.
    pub fn taps(&self) -> &[Lanes] {
        &self.taps
    }
}

/// Reads values at any position between two of them.
#[derive(Debug)]
pub(crate) struct Interpolator<const BLOCKS: usize> {
    table: SincTable,
}

impl<const BLOCKS: usize> Interpolator<BLOCKS> {
    /// The taps on each side of a position.
    pub const REACH: usize = BLOCKS * LANES / 2;

    /// `cutoff` is in cycles a value. The window is a parabola to the given power.
    fn new(cutoff: f64, window_power: i32) -> Self {
        let window = |position: f64| (1.0 - position.powi(2)).powi(window_power);
        Self { table: SincTable::new(BLOCKS, PHASES, cutoff, window, Gain::UnitSum) }
    }

    /// A low-pass under Kaiser's window, for a deep stop band. `cutoff` is in cycles a value.
    pub fn kaiser(cutoff: f64, beta: f64) -> Self {
        let peak = bessel_i0(beta);
        let window = |position: f64| bessel_i0(beta * (1.0 - position.powi(2)).sqrt()) / peak;
        Self { table: SincTable::new(BLOCKS, PHASES, cutoff, window, Gain::Ideal) }
    }

    /// One block of the weights for a point `fraction` past a whole position. They start `REACH − 1` before it.
    #[inline(always)]
    fn block<V: Vector>(&self, zero: V, fraction: f64, block: usize) -> V {
        let position = fraction as f32 * PHASES as f32;
        let phase = (position as i32 as usize).min(PHASES - 1);
        // Rows of a length that is known when compiling spare a product and a check for each block.
        let rows = self.table.taps.as_chunks::<BLOCKS>().0;
        let (taps, next) = (zero.loaded(&rows[phase][block].0), zero.loaded(&rows[phase + 1][block].0));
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

impl Interpolator<1> {
    /// The weights of the values from `REACH − 1` before a whole position on, for a point `fraction` past it.
    pub fn taps(&self, fraction: f64) -> [f32; LANES] {
        self.block(Lanes::ZERO, fraction, 0).0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn worst_error<const BLOCKS: usize>(sinc: &Interpolator<BLOCKS>, frequency: f64) -> f64 {
        let wave = |position: f64| (2.0 * PI * frequency * position + 1.0).sin();
        let values: Vec<f32> = (0..200).map(|index| wave(f64::from(index)) as f32).collect();
        let (mut found, position) = ([0.0; 1000], |step: usize| 50.0 + 0.0937 * step as f64);
        sinc.read(&values, &mut found, position);
        (0..1000).map(|step| (f64::from(found[step]) - wave(position(step))).abs()).fold(0.0, f64::max)
    }

    #[test]
    fn a_half_band_table_has_the_textbook_taps() {
        let table = SincTable::new(1, 2, 0.25, |_| 1.0, Gain::Ideal);
        let expected = [-1.0 / (3.0 * PI), 0.0, 1.0 / PI, 0.5, 1.0 / PI, 0.0, -1.0 / (3.0 * PI)];
        for (phase, first) in [(0, 4), (2, 5)] {
            let taps = &table.taps()[phase].0[first..];
            assert!(taps.iter().zip(expected).all(|(&tap, expected)| (f64::from(tap) - expected).abs() < 1e-7));
        }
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
