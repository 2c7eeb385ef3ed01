//! The inner loop of demodulation: every harmonic's share of the samples between two knots.

use std::f64::consts::TAU;

use fearless_simd::prelude::*;
use fearless_simd::{Simd, f64x4};

use crate::dsp::simd::dispatch;
use num_complex::Complex;

use crate::dsp::spline::cubic_basis;
use crate::signal::Audio;

const LANES: usize = 4;
type Lanes = [f64; LANES];

/// Four samples. Past the interval's end all is zero.
#[derive(Default)]
struct Block {
    /// The four B-splines that reach each sample, times the share of the interval that the sample covers.
    weights: [Lanes; 4],
    /// The guide's phase φ, in cycles.
    cycles: Lanes,
    /// The cosine and the sine of φ.
    rotation: [Lanes; 2],
    /// The samples times a power of e^(−iφ), as real and imaginary parts.
    mixed: [Lanes; 2],
}

/// The samples between two knots.
#[derive(Default)]
pub(super) struct Interval {
    blocks: Vec<Block>,
    samples: Vec<f64>,
    len: usize,
}

impl Interval {
    pub fn clear(&mut self) {
        self.blocks.clear();
        self.len = 0;
    }

    /// Adds a sample that lies `along` an interval of so many periods, and covers a `share` of it.
    #[inline]
    pub fn push(&mut self, along: f64, share: f64, periods: f64) {
        let lane = self.len % LANES;
        if lane == 0 {
            self.blocks.push(Block::default());
        }
        let block = &mut self.blocks[self.len / LANES];
        block.weights.iter_mut().zip(cubic_basis(along)).for_each(|(weights, basis)| weights[lane] = basis * share);
        block.cycles[lane] = periods * along;
        self.len += 1;
    }

    /// Gives each harmonic one more sum, and adds to its last four. The interval starts at sample `first`.
    pub fn add_to(&mut self, sums: &mut [Vec<Complex<f64>>], audio: Audio<'_>, first: usize) {
        self.samples.resize(LANES * self.blocks.len(), 0.0);
        audio.read(first as isize, &mut self.samples);
        dispatch!(simd => {
            for (block, samples) in self.blocks.iter_mut().zip(self.samples.as_chunks().0) {
                block.mixed[0] = *samples;
                block.rotation = rotation(f64x4::load_array(simd, block.cycles));
            }
            for sums in sums {
                sums.push(Complex::ZERO);
                let reached = sums.len() - 4;
                let shares = next_harmonic(simd, &mut self.blocks);
                sums[reached..].iter_mut().zip(shares).for_each(|(sum, share)| *sum += share);
            }
        });
    }
}

/// Turns the samples back by φ once more, and sums them under each spline.
#[inline(always)]
fn next_harmonic(simd: impl Simd, blocks: &mut [Block]) -> [Complex<f64>; 4] {
    let mut sums = [[f64x4::splat(simd, 0.0); 2]; 4];
    for block in blocks {
        let (cos, sin) = (f64x4::load_array(simd, block.rotation[0]), f64x4::load_array(simd, block.rotation[1]));
        let (re, im) = (f64x4::load_array(simd, block.mixed[0]), f64x4::load_array(simd, block.mixed[1]));
        let (re, im) = (re * cos + im * sin, im * cos - re * sin);
        block.mixed = [re.to_array(), im.to_array()];
        for (sum, weights) in sums.iter_mut().zip(block.weights) {
            let weights = f64x4::load_array(simd, weights);
            *sum = [sum[0] + weights * re, sum[1] + weights * im];
        }
    }
    sums.map(|[re, im]| Complex::new(re.to_array().iter().sum(), im.to_array().iter().sum()))
}

/// The cosine and the sine to within 10⁻⁹: Taylor's series for an eighth of the angle, doubled three times.
#[inline(always)]
fn rotation<S: Simd>(cycles: f64x4<S>) -> [Lanes; 2] {
    let angle = (cycles - cycles.round_ties_even()) * (TAU / 8.0);
    let square = angle * angle;
    let one = f64x4::splat(cycles.simd, 1.0);
    let (mut cos, mut sin) = (one, one);
    for power in [8.0, 6.0, 4.0, 2.0] {
        cos = one - cos * square * (1.0 / (power * (power - 1.0)));
        sin = one - sin * square * (1.0 / (power * (power + 1.0)));
    }
    sin *= angle;
    for _ in 0..3 {
        (cos, sin) = (cos * cos - sin * sin, cos * sin * 2.0);
    }
    [cos.to_array(), sin.to_array()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rotation_matches_the_standard_library() {
        for step in 0..1000 {
            let cycles = 0.0125 * f64::from(step);
            let [cos, sin] = dispatch!(simd => rotation(f64x4::splat(simd, cycles)));
            assert!((Complex::new(cos[0], sin[0]) - Complex::cis(TAU * cycles)).norm() < 1e-9);
        }
    }
}
