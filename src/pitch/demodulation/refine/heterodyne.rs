//! Each harmonic's complex amplitude along a contour.
//!
//! Every harmonic is rotated back by its own multiple of the contour's phase. Along the true contour it then stands
//! still, so a window costs no extent. The window is a cubic B-spline four frames long, whose zeros at the multiples
//! of the frame rate keep the other harmonics from aliasing.
//!
//! Within a block the phase is a steady rotation and a slight bend. Only the rotation is applied to every sample. The
//! window times the bend is smooth, so it is taken as the cubic through its values at Gauss's four nodes, and the
//! rotated samples are summed under each node's Lagrange polynomial. Samples that lie equally far before and after
//! the block's middle share a cosine and a sine, which halves that work again.

use std::sync::LazyLock;

use crate::dsp::lanes::{LANES, Phasors, Vector, with_vectors};
use crate::dsp::spline::cubic_basis;
use crate::pitch::demodulation::{FRAME_LEN, FRAME_RATE_HZ, WORK_RATE_HZ};

const HALF_LEN: usize = FRAME_LEN / 2;
/// Derived: the middle of a block's samples, and Gauss's nodes to either side of it, in blocks.
const MIDDLE: f64 = 0.5 - 0.5 / FRAME_LEN as f64;
const NODES: [f64; 2] = [0.169_990_521_792_428, 0.430_568_155_797_026];
const POLYNOMIAL_COUNT: usize = 2 * NODES.len();
/// Chosen: the blocks whose phasors are made together, so that their series need not wait for each other.
const BATCH: usize = 8;

/// A contour's phase over the samples from one frame to the next.
#[derive(Debug, Clone, Copy)]
struct BlockPhase {
    /// At the first sample. Only its remainder by two matters, even to the halves between the harmonics.
    cycles: f64,
    mean_hz: f64,
    /// The change of pitch from the block's start to its end.
    rise_hz: f64,
}

type BlockPhasors<V> = [Phasors<V>; 1 + NODES.len()];

impl BlockPhase {
    /// At `multiples` of the pitch: the steady rotation over half a sample, and what it leaves at each pair of nodes.
    #[inline(always)]
    fn phasors<V: Vector>(self, multiples: V) -> BlockPhasors<V> {
        let half_step = (self.mean_hz + (MIDDLE - 0.5) * self.rise_hz) * (0.5 / WORK_RATE_HZ);
        let mut phasors = [Phasors::from_cycles(multiples * half_step as f32); 1 + NODES.len()];
        for (phasor, node) in phasors[1..].iter_mut().zip(NODES) {
            let bend = 0.5 * (MIDDLE * (MIDDLE - 1.0) + node * node);
            let cycles = self.cycles + (self.mean_hz * MIDDLE + self.rise_hz * bend) * FRAME_RATE_HZ.recip();
            *phasor = Phasors::from_cycles(multiples * wrapped(cycles) as f32);
        }
        phasors
    }
}

#[derive(Debug)]
struct Weights {
    /// The window over one block's samples, towards each of the four frames that it reaches.
    window: [[f32; FRAME_LEN]; 4],
    /// For each pair of nodes, the even and the odd part of their Lagrange polynomials, from the middle outwards.
    lagrange: [[[f32; HALF_LEN]; 2]; NODES.len()],
    /// For each pair of nodes, the even and the odd part of the window towards each frame.
    at_nodes: [[[f32; 4]; 2]; NODES.len()],
}

static WEIGHTS: LazyLock<Weights> = LazyLock::new(|| {
    use std::array::from_fn;
    // Doubled, so that a harmonic of amplitude 1 reads 1.
    let window = |frame: usize, along: f64| 2.0 * cubic_basis(along)[frame] / FRAME_LEN as f64;
    let lagrange = |node: usize, power: usize, sample: usize| {
        let (own, other, place) = (NODES[node], NODES[1 - node], (sample as f64 + 0.5) / FRAME_LEN as f64);
        (place * place - other * other) / (own * own - other * other) * (place / own).powi(power as i32)
    };
    let part =
        |frame: usize, node: f64, sign: f64| 0.5 * (window(frame, MIDDLE + node) + sign * window(frame, MIDDLE - node));
    Weights {
        window: from_fn(|frame| from_fn(|sample| window(frame, sample as f64 / FRAME_LEN as f64) as f32)),
        lagrange: from_fn(|node| from_fn(|power| from_fn(|sample| lagrange(node, power, sample) as f32))),
        at_nodes: NODES.map(|node| [1.0, -1.0].map(|sign| from_fn(|frame| part(frame, node, sign) as f32))),
    }
});

/// Reads blocks of samples through the window.
#[derive(Debug, Clone)]
pub(crate) struct Heterodyne {
    weights: &'static Weights,
}

impl Default for Heterodyne {
    fn default() -> Self {
        Self { weights: &WEIGHTS }
    }
}

impl Heterodyne {
    /// Fills `amplitudes` with those of the frames from `first_frame` on, at `multiples` of the contour `block_hz`.
    ///
    /// It asks for the `samples` of two more blocks on either side, where the contour's end values stand in.
    #[inline(always)]
    pub fn demodulate<'a, V: Vector>(
        &self,
        samples: impl Fn(isize) -> &'a [f32; FRAME_LEN],
        block_hz: &[f64],
        first_frame: isize,
        multiples: V,
        amplitudes: &mut [Phasors<V>],
    ) {
        let hz = |block: isize| block_hz[block.clamp(0, block_hz.len() as isize - 1) as usize];
        let zero = multiples.filled(0.0);
        let (mut cycles, mut pending) = (0.0, [Phasors { re: zero, im: zero }; 3]);
        let (mut batch, end) = ([[pending[0]; 1 + NODES.len()]; BATCH], first_frame + amplitudes.len() as isize + 1);
        for first in (first_frame - 2..end).step_by(BATCH) {
            for (block, phasors) in (first..end).zip(&mut batch) {
                let phase = BlockPhase { cycles, mean_hz: hz(block), rise_hz: 0.5 * (hz(block + 1) - hz(block - 1)) };
                *phasors = phase.phasors(multiples);
                cycles = wrapped(cycles + phase.mean_hz * FRAME_RATE_HZ.recip());
            }
            for (block, phasors) in (first..end).zip(&batch) {
                let sums = self.block(samples(block), phasors);
                if block > first_frame {
                    amplitudes[(block - first_frame - 1) as usize] = pending[0] + sums[0];
                }
                pending = [pending[1] + sums[1], pending[2] + sums[2], sums[3]];
            }
        }
    }

    /// What the block that starts at frame `j` adds to frames `j − 1` to `j + 2`, given its [`BlockPhase::phasors`].
    ///
    /// Pass vectors from [`with_vectors`]: plain arrays are thirty times slower here.
    #[inline(always)]
    fn block<V: Vector>(
        &self,
        samples: &[f32; FRAME_LEN],
        [half_step, bends @ ..]: &BlockPhasors<V>,
    ) -> [Phasors<V>; 4] {
        let zero = half_step.re.filled(0.0);
        // What goes with the cosines and what with the sines, for each polynomial.
        let mut terms = [[[0.0; HALF_LEN]; POLYNOMIAL_COUNT]; 2];
        for first in (0..HALF_LEN).step_by(LANES) {
            let after = zero.loaded(&samples[HALF_LEN + first..]);
            let before = zero.loaded(&samples[HALF_LEN - LANES - first..]).reversed();
            let folded = [[before + after, before - after], [after - before, zero - after - before]];
            for (node, lagrange) in self.weights.lagrange.iter().enumerate() {
                for parity in 0..2 {
                    let weights = zero.loaded(&lagrange[parity][first..]);
                    for wave in 0..2 {
                        let weighted = (folded[parity][wave] * weights).lanes();
                        terms[wave][2 * node + parity][first..first + LANES].copy_from_slice(&weighted.0);
                    }
                }
            }
        }

        let twice_cosine = (half_step.im * -4.0).mul_add(half_step.im, zero.filled(2.0));
        let [cosines, sines] = [[half_step.re; 2], [half_step.im, zero - half_step.im]];
        let [re, im] = if V::REGISTER_COUNT >= 16 {
            wave_sums([cosines, sines], twice_cosine, [&terms[0], &terms[1]])
        } else {
            // Left in the registers, the first sums would push the second out of them.
            let [mut re] = wave_sums([cosines], twice_cosine, [&terms[0]]);
            let re = std::hint::black_box(&mut re);
            let [im] = wave_sums([sines], twice_cosine, [&terms[1]]);
            [*re, im]
        };

        let mut sums = [Phasors { re: zero, im: zero }; 4];
        for node in 0..NODES.len() {
            for (parity, weights) in self.weights.at_nodes[node].iter().enumerate() {
                let unbent = Phasors { re: re[2 * node + parity], im: im[2 * node + parity] }.against(bends[node]);
                for (sum, &weight) in sums.iter_mut().zip(weights) {
                    *sum = unbent.mul_add(zero.filled(weight), *sum);
                }
            }
        }
        sums
    }

    /// What the same block adds to those frames' power, on the scale of a squared amplitude.
    pub fn block_power(&self, samples: &[f32; FRAME_LEN]) -> [f32; 4] {
        let mut sums = [0.0; 4];
        with_vectors!(zero => for (sum, weights) in sums.iter_mut().zip(&self.weights.window) {
            let mut lanes = zero;
            for first in (0..FRAME_LEN).step_by(LANES) {
                let samples = zero.loaded(&samples[first..]);
                lanes = (samples * samples).mul_add(zero.loaded(&weights[first..]), lanes);
            }
            *sum = lanes.sum();
        });
        sums
    }
}

/// For each of `N` waves, the sums of its values times each polynomial's `terms`.
///
/// A wave starts with its values half a sample after and before the middle, and Chebyshev's recurrence takes it outwards.
#[inline(always)]
fn wave_sums<V: Vector, const N: usize>(
    mut waves: [[V; 2]; N],
    twice_cosine: V,
    terms: [&[[f32; HALF_LEN]; POLYNOMIAL_COUNT]; N],
) -> [[V; POLYNOMIAL_COUNT]; N] {
    let zero = twice_cosine.filled(0.0);
    let mut sums = [[zero; POLYNOMIAL_COUNT]; N];
    for pair in 0..HALF_LEN / 2 {
        // The last two values take turns, so that neither need be moved.
        for turn in 0..2 {
            for ((wave, sums), terms) in waves.iter_mut().zip(&mut sums).zip(terms) {
                for (sum, terms) in sums.iter_mut().zip(terms) {
                    *sum = wave[turn].mul_add(zero.filled(terms[2 * pair + turn]), *sum);
                }
                wave[1 - turn] = wave[turn].mul_add(twice_cosine, wave[1 - turn] * -1.0);
            }
        }
    }
    sums
}

/// The same phase, within one cycle of zero.
#[inline(always)]
pub(crate) fn wrapped(cycles: f64) -> f64 {
    cycles - 2.0 * (0.5 * cycles).round_ties_even()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use num_complex::Complex;

    use super::*;
    use crate::dsp::lanes::Lanes;
    use crate::dsp::random::Random;

    /// The largest error against a plain sum of exponentials, for a block of white noise.
    fn worst_error(rise_hz: f64) -> f64 {
        let mut random = Random::new(3);
        let samples = std::array::from_fn(|_| random.normal() as f32);
        let phase = BlockPhase { cycles: 1234.567, mean_hz: 311.0, rise_hz };
        let (multiples, heterodyne) = (Lanes::COUNTING - 0.5, Heterodyne::default());
        let sums = with_vectors!(zero => heterodyne.block(&samples, &phase.phasors(zero.loaded(&multiples.0))).map(Phasors::lanes));
        let mut worst = 0.0_f64;
        for (frame, sums) in sums.iter().enumerate() {
            for (lane, multiple) in multiples.0.into_iter().enumerate() {
                let term = |index: usize| {
                    let u = index as f64 / 64.0;
                    let cycles = phase.cycles + (phase.mean_hz * u + 0.5 * rise_hz * u * (u - 1.0)) / FRAME_RATE_HZ;
                    let weighted = f64::from(samples[index]) * cubic_basis(u)[frame] / 32.0;
                    Complex::from_polar(weighted, -TAU * f64::from(multiple) * cycles)
                };
                let found = Complex::new(sums.re.0[lane].into(), sums.im.0[lane].into());
                worst = worst.max(((0..64).map(term).sum::<Complex<f64>>() - found).norm());
            }
        }
        worst
    }

    #[test]
    fn a_level_block_matches_a_plain_sum_of_exponentials() {
        assert!(worst_error(0.0) < 1e-5, "{}", worst_error(0.0));
    }

    #[test]
    fn a_bend_errs_by_no_more_than_the_cubic_leaves_out() {
        // At 9 Hz a block the top lane bends by 0.55 rad. Times the window's own bend of 1/4 and the 0.076 that the
        // nodes miss of x⁴, that is 1 % of the noise's 0.25 in these sums.
        assert!(worst_error(9.0) < 2.0 * 0.0026, "{}", worst_error(9.0));
    }

    #[test]
    fn along_a_wide_vibrato_the_frames_match_a_plain_sum() {
        // ±110 cents at 6 Hz, and a sawtooth that follows it.
        let block_hz: Vec<f64> = (0..60).map(|block| 311.0 + 20.0 * (TAU * 0.03 * f64::from(block)).sin()).collect();
        let cycles = |sample: usize| {
            let (block, u) = (sample / 64, (sample % 64) as f64 / 64.0);
            let rise_hz = 0.5 * (block_hz[(block + 1).min(59)] - block_hz[block.saturating_sub(1)]);
            (block_hz[2..block.max(2)].iter().sum::<f64>() + block_hz[block] * u + 0.5 * rise_hz * u * (u - 1.0))
                / 200.0
        };
        let sound = |sample| (1..=16).map(f64::from).map(|k| (TAU * k * cycles(sample)).sin() / k).sum::<f64>() as f32;
        let samples: Vec<f32> = (0..60 * 64).map(sound).collect();
        let mut amplitudes = [Phasors::<Lanes>::default(); 50];
        let block = |block: isize| &samples.as_chunks().0[block as usize];
        Heterodyne::default().demodulate(block, &block_hz, 4, Lanes::COUNTING, &mut amplitudes);
        let mut worst = 0.0_f64;
        for (frame, found) in (4..).zip(amplitudes) {
            for lane in 0..LANES {
                let term = |sample: usize| {
                    let weight = cubic_basis((sample % 64) as f64 / 64.0)[frame + 1 - sample / 64] / 32.0;
                    Complex::from_polar(f64::from(samples[sample]) * weight, -TAU * (lane + 1) as f64 * cycles(sample))
                };
                let expected: Complex<f64> = (64 * (frame - 2)..64 * (frame + 2)).map(term).sum();
                worst = worst.max((expected - Complex::new(found.re.0[lane].into(), found.im.0[lane].into())).norm());
            }
        }
        // The error stays under what the windows leak.
        assert!(worst.powi(2) < f64::from(super::super::slope::LEAKAGE), "{worst}");
    }

    #[test]
    fn a_blocks_power_matches_a_plain_sum() {
        let mut random = Random::new(3);
        let samples = std::array::from_fn(|_| random.normal() as f32);
        for (frame, found) in Heterodyne::default().block_power(&samples).into_iter().enumerate() {
            let term =
                |index: usize| f64::from(samples[index]).powi(2) * cubic_basis(index as f64 / 64.0)[frame] / 32.0;
            assert!(((0..64).map(term).sum::<f64>() - f64::from(found)).abs() < 1e-6);
        }
    }

    #[test]
    fn both_waves_at_once_give_the_sums_of_the_cosines_and_of_the_sines() {
        let (rad, splat) = (0.3_f32, crate::dsp::lanes::Lanes::splat);
        let terms = std::array::from_fn(|polynomial| std::array::from_fn(|sample| (polynomial + sample % 3) as f32));
        let (sin, cos) = (0.5 * rad).sin_cos();
        let sums =
            wave_sums([[cos, cos], [sin, -sin]].map(|wave| wave.map(splat)), splat(2.0 * rad.cos()), [&terms; 2]);
        for (sums, wave) in sums.into_iter().zip([f32::cos, f32::sin]) {
            for (sum, terms) in sums.into_iter().zip(terms) {
                let expected: f32 = (0..HALF_LEN).map(|sample| terms[sample] * wave((sample as f32 + 0.5) * rad)).sum();
                assert!((sum.0[0] - expected).abs() < 1e-3);
            }
        }
    }
}
