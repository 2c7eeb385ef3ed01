//! The newest part of the contour, made more exact with every step by demodulating the audio along it.
//!
//! Each step starts its phase from zero, so that nothing accumulates however long the stream runs.

use super::coarse::{COARSE_LAG, Guess};
use super::powers::MeanPowers;
use super::recent::{BINOMIAL, BLOCKS, MARGIN_BLOCKS, MOST_REACH, Recent, STEP_BLOCKS};
use crate::dsp::lanes::{Phasors, Vector, with_vectors};
use crate::dsp::smooth::Smoother;
use crate::pitch::demodulation::FRAME_RATE_HZ;
use crate::pitch::demodulation::averaging::{PitchWindows, Value};
use crate::pitch::demodulation::refine;
use crate::pitch::demodulation::refine::heterodyne::Heterodyne;
use crate::pitch::demodulation::refine::series::Series;
use crate::pitch::demodulation::refine::slope::{self, LEAKAGE, Slope, TINY_POWER};
use crate::signal::CENTS_PER_UNIT;

/// The last frame whose window is whole.
const LAST_FRAME: usize = BLOCKS - 2;
/// Of [`BINOMIAL`], the heterodyne's spline and a block's own length, in frames squared.
const FIXED_VARIANCE: f64 = 1.0 + 1.0 / 3.0 + 1.0 / 12.0;

/// Derived: [`UNIT_ERROR_HZ`](slope::UNIT_ERROR_HZ) times 3, the shortest window's reach plus one. A longer window
/// lets less noise through, so this is divided by its own reach plus one.
const UNIT_ERROR_TIMES_REACH_HZ: f64 = 23.0;

// Fitted live.
/// The coarse guess only reins in the smoother's extrapolation, which alone would be unstable.
const GUESS_WEIGHT: f64 = 1e-3;
/// A block in noise has this weight, which lowers the cutoff by a third, and a lost one a tenth of the guess's.
const NOISY_WEIGHT: f64 = 0.04;
const LEAST_WEIGHT: f64 = 0.1 * GUESS_WEIGHT;
/// The guess is off by up to a semitone for a low, pure tone. Each step learns this share of its bias.
const BIAS_SHARE: f64 = 0.08;
const MOST_BIAS: f64 = 0.1;
/// A contour is level if it keeps this near to one pitch for so many blocks.
const LEVEL_CENTS: f64 = 25.0;
const LEVEL_BLOCKS: usize = 8;
/// A contour this many times off the guess has lost the note.
const STRAY_RATIO: f64 = 1.35;
/// No round moves the contour by more than this ratio.
const MOST_CORRECTION: f64 = 1.25;

/// The pitch seen through a bell, which takes a known share off a vibrato's extent.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Blurred {
    pub pitch_hz: f64,
    /// The bell's variance, in seconds squared.
    pub variance_s2: f64,
}

/// The batch tracker's windows, each taken from a higher pitch. A little leakage between harmonics buys less lag.
#[derive(Debug, Clone, Default)]
struct ShortWindows(PitchWindows);

impl ShortWindows {
    /// Fitted live.
    const PITCH_RATIO: f64 = 1.25;

    fn half(&self, pitch_hz: f64) -> &[f32] {
        self.0.half(Self::PITCH_RATIO * pitch_hz)
    }

    #[inline(always)]
    fn at<T: Value>(&self, values: &[T], frame: usize, pitch_hz: f64) -> T {
        self.0.at(values, frame, Self::PITCH_RATIO * pitch_hz)
    }
}

/// How well the contour explains the newest audio.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Quality {
    /// The power at the harmonics over that between them.
    pub harmonicity: f64,
    /// The pitch's likely error.
    pub error_cents: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Contour {
    heterodyne: Heterodyne,
    windows: ShortWindows,
    smoother: Smoother,
    passband_hz: f64,
    highest_hz: f64,
    /// The mean pitch of each block: `target_hz`, smoothed.
    block_hz: [f64; BLOCKS],
    /// What the harmonics said of the first `measured` blocks, and the coarse guess at the others.
    target_hz: [f64; BLOCKS],
    weights: [f64; BLOCKS],
    /// The true pitch as the windows blur it. Unlike the others, it owes nothing to the guess at the newest blocks.
    blurred_hz: [f64; BLOCKS],
    guess_hz: [f64; BLOCKS],
    /// The share by which the true pitch lies above the guess.
    guess_bias: f64,
    measured: usize,
    means: MeanPowers,
}

impl Contour {
    pub fn new(passband_hz: f64, highest_hz: f64) -> Self {
        let mut contour = Self {
            heterodyne: Heterodyne::default(),
            windows: ShortWindows::default(),
            smoother: Smoother::default(),
            passband_hz,
            highest_hz,
            block_hz: [1.0; BLOCKS],
            target_hz: [1.0; BLOCKS],
            weights: [1.0; BLOCKS],
            blurred_hz: [1.0; BLOCKS],
            guess_hz: [1.0; BLOCKS],
            guess_bias: 0.0,
            measured: 0,
            means: MeanPowers::default(),
        };
        // The smoother takes its memory now. Its length never changes, so a clone has enough too.
        contour.smooth();
        contour
    }

    /// The pitch at the middle of a block.
    pub fn hz_at(&self, block: usize) -> f64 {
        let [before, here, after] = [block - 1, block, block + 1].map(|block| self.block_hz[block]);
        here - (before - 2.0 * here + after) / 24.0
    }

    /// The pitch around a block, through a bell of known width.
    pub fn blurred_at(&self, block: usize) -> Blurred {
        let taps = self.blurred_hz[block - MARGIN_BLOCKS..].iter().zip(BINOMIAL);
        let pitch_hz = taps.map(|(hz, weight)| hz * weight).sum();
        let half = self.windows.half(pitch_hz).iter().enumerate();
        let variance: f64 = half.map(|(distance, &weight)| (2 * distance * distance) as f64 * f64::from(weight)).sum();
        Blurred { pitch_hz, variance_s2: (variance + FIXED_VARIANCE) / FRAME_RATE_HZ.powi(2) }
    }

    /// The level at the middle of a block, through the window of `pitch_hz`.
    pub fn level_db(&self, audio: &Recent, block: usize, pitch_hz: f64) -> f64 {
        let (mut powers, reach) = ([0.0; BLOCKS + 2], self.reach(pitch_hz));
        for block in block - reach - 2..(block + reach + 3).min(BLOCKS) {
            let sums = self.heterodyne.block_power(audio.block(block));
            powers[block - 1..].iter_mut().zip(sums).for_each(|(power, sum)| *power += sum);
        }
        let at = |frame| self.windows.at(&powers[..=LAST_FRAME], frame, pitch_hz);
        10.0 * (f64::from(0.5 * (at(block) + at(block + 1))) * f64::from(audio.scale).powi(2)).log10()
    }

    /// The frames to either side that it takes to part the harmonics of a pitch.
    pub fn reach(&self, pitch_hz: f64) -> usize {
        (self.windows.half(pitch_hz).len() - 1).min(MOST_REACH)
    }

    /// Whether the newest measured blocks hold one pitch.
    pub fn is_level(&self) -> bool {
        let newest_hz = &self.block_hz[self.measured.saturating_sub(LEVEL_BLOCKS)..self.measured];
        newest_hz.iter().all(|hz| (hz / newest_hz[0] - 1.0).abs() * CENTS_PER_UNIT < LEVEL_CENTS)
    }

    /// Moves on by one step, and continues the contour with `guess`.
    pub fn extend(&mut self, guess: Guess) {
        for values in [&mut self.target_hz, &mut self.weights, &mut self.blurred_hz, &mut self.guess_hz] {
            values.copy_within(STEP_BLOCKS.., 0);
        }
        self.measured = self.measured.saturating_sub(STEP_BLOCKS);
        let newest = self.measured.saturating_sub(1);
        let bias = (self.blurred_hz[newest] / self.guess_hz[newest] - 1.0).clamp(-MOST_BIAS, MOST_BIAS);
        self.guess_bias += BIAS_SHARE * (bias - self.guess_bias);
        let ratio = self.target_hz[newest] / guess.pitch_hz;
        if guess.is_leap || ratio.max(ratio.recip()) > STRAY_RATIO {
            [self.target_hz, self.blurred_hz, self.guess_hz] = [[guess.pitch_hz; BLOCKS]; 3];
            (self.measured, self.guess_bias, self.means) = (0, 0.0, MeanPowers::default());
        }
        let centre = BLOCKS - COARSE_LAG;
        for block in centre - STEP_BLOCKS..BLOCKS {
            let steps = ((block as f64 + 0.5 - centre as f64) / STEP_BLOCKS as f64).min(1.0);
            self.guess_hz[block] = guess.pitch_hz + steps * guess.rise_hz;
        }
        for block in self.measured..BLOCKS {
            self.target_hz[block] = self.guess_hz[block] * (1.0 + self.guess_bias);
        }
        self.weights[self.measured..].fill(GUESS_WEIGHT);
        self.smooth();
    }

    /// Measures the blocks from just before `reported` to the newest that the audio reaches.
    pub fn refine(&mut self, audio: &Recent, reported: usize) -> Quality {
        let quality = with_vectors!(zero => self.measure(zero, audio, reported));
        self.smooth();
        quality
    }

    #[inline(always)]
    fn measure<V: Vector>(&mut self, zero: V, audio: &Recent, reported: usize) -> Quality {
        let pitch_hz = self.block_hz[reported];
        let reach = self.reach(pitch_hz);
        // Beyond the second, a window's last tap is too small to wait for.
        let newest = (LAST_FRAME + 1 - reach.max(3)).max(reported + MARGIN_BLOCKS + 1);
        let blocks = reported - MARGIN_BLOCKS..newest;
        let mut frames = [Phasors { re: zero, im: zero }; LAST_FRAME + 1];
        self.demodulate(audio, newest - reach, zero.counting() - 0.5, &mut frames);
        let noise = slope::noise_power(self.windows.at(&frames, newest, pitch_hz));
        self.demodulate(audio, blocks.start - reach, zero.counting(), &mut frames);
        let power = self.windows.at(&frames, newest, pitch_hz).power() + TINY_POWER;

        let in_band = slope::in_band(zero, pitch_hz, self.passband_hz);
        let harmonicity = ((power * in_band).sum() + TINY_POWER) / ((noise * in_band).sum() + TINY_POWER);
        // A pitch above the range is followed at a fraction of itself, and then has only every so many harmonics.
        let divisor = Series { power: (power * in_band).lanes(), noise: (noise * in_band).lanes() }.divisor();
        let harmonicity = if divisor > 1 && pitch_hz * divisor as f64 > self.highest_hz { 0.0 } else { harmonicity };
        // With no noise to hide it, what the windows leak would pass for the high harmonics, which have the most say.
        self.means.add(power, noise + LEAKAGE * power.largest(), audio.scale);
        let (gains, information) = self.means.weigh(in_band);
        let noise_hz = UNIT_ERROR_TIMES_REACH_HZ
            / ((reach + 1) as f64 * (f64::from(information) + refine::LEAST_INFORMATION).sqrt());
        let noise_cents = noise_hz * CENTS_PER_UNIT / pitch_hz;
        self.weights[blocks.clone()].fill(refine::smoothing_weight(noise_cents, NOISY_WEIGHT).max(LEAST_WEIGHT));

        let seen_hz = self.seen_by_heterodyne(pitch_hz);
        let (mut before, mut spread_hz) = (self.windows.at(&frames, blocks.start, pitch_hz), 0.0);
        for block in blocks.clone() {
            let after = self.windows.at(&frames, block + 1, pitch_hz);
            let (slope, hz) = (Slope::between(before, after, gains), self.block_hz[block]);
            let blurred_hz = pitch_hz + f64::from(self.windows.at(&seen_hz, block, pitch_hz) + slope.residual_hz);
            self.blurred_hz[block] = kept_near(blurred_hz, hz);
            self.target_hz[block] = kept_near(hz + f64::from(slope.residual_hz), hz);
            spread_hz += f64::from(slope.spread_hz) / blocks.len() as f64;
            before = after;
        }
        self.measured = newest;
        Quality { harmonicity: harmonicity.into(), error_cents: noise_cents.max(spread_hz * CENTS_PER_UNIT / pitch_hz) }
    }

    /// The amplitudes at `multiples` of the contour, from frame `first` on. That one stands in for those before it.
    #[inline(always)]
    fn demodulate<V: Vector>(&self, audio: &Recent, first: usize, multiples: V, frames: &mut [Phasors<V>]) {
        let (unreached, reached) = frames.split_at_mut(first);
        let samples = |block: isize| audio.block(block as usize);
        self.heterodyne.demodulate(samples, &self.block_hz, first as isize, multiples, reached);
        unreached.fill(reached[0]);
    }

    /// The contour through the heterodyne's spline, less `base_hz` so that single precision will do.
    fn seen_by_heterodyne(&self, base_hz: f64) -> [f32; BLOCKS] {
        let hz = |block: usize| self.block_hz[block.min(BLOCKS - 1)] - base_hz;
        std::array::from_fn(|block| ((hz(block.saturating_sub(1)) + 4.0 * hz(block) + hz(block + 1)) / 6.0) as f32)
    }

    fn smooth(&mut self) {
        self.block_hz = self.target_hz;
        self.smoother.smooth(&mut self.block_hz, |block| self.weights[block], refine::BANDWIDTH_HZ / FRAME_RATE_HZ);
        self.block_hz.iter_mut().zip(self.target_hz).for_each(|(hz, target_hz)| *hz = kept_near(*hz, target_hz));
    }
}

fn kept_near(hz: f64, anchor_hz: f64) -> f64 {
    hz.clamp(anchor_hz / MOST_CORRECTION, anchor_hz * MOST_CORRECTION)
}
