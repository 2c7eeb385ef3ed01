//! From a coarse run to an exact one: demodulate, see what the contour still lacks, add it, and repeat.

use std::f32::consts::TAU;

use super::averaging::{PitchWindows, blur, moving_mean};
use super::heterodyne::{BlockPhase, Heterodyne, wrapped};
use super::{FRAME_LEN, FRAME_RATE_HZ, Run, Signal};
use crate::dsp::lanes::{Phasors, Vector};
use crate::dsp::smooth::Smoother;

use super::slope::{self, Slope, TINY_POWER as TINY};
const CENTS_PER_UNIT: f64 = 1731.234;

#[derive(Debug, Clone)]
pub(super) struct Refiner<V> {
    zero: V,
    heterodyne: Heterodyne,
    windows: PitchWindows,
    smoother: Smoother,
    /// Each harmonic's amplitude along the current contour.
    harmonics: Vec<Phasors<V>>,
    averaged: Vec<Phasors<V>>,
    noise: Vec<V>,
    gains: Vec<V>,
    spare: Vec<V>,
    target_hz: Vec<f64>,
    weights: Vec<f64>,
    pub error_cents: Vec<f32>,
    pub harmonicity: Vec<f32>,
    pub disagreement: Vec<f32>,
}

impl<V: Vector> Refiner<V> {
    pub fn new(zero: V) -> Self {
        Self {
            zero,
            heterodyne: Default::default(),
            windows: Default::default(),
            smoother: Default::default(),
            harmonics: Default::default(),
            averaged: Default::default(),
            noise: Default::default(),
            gains: Default::default(),
            spare: Default::default(),
            target_hz: Default::default(),
            weights: Default::default(),
            error_cents: Default::default(),
            harmonicity: Default::default(),
            disagreement: Default::default(),
        }
    }

    pub fn refine(&mut self, signal: &Signal, run: &mut Run) {
        self.smoother.smooth(&mut run.block_hz, |_| 1.0, 14.0_f64 / FRAME_RATE_HZ);
        self.measure_noise(signal, run);
        for pass in 0..2.0_f64 as usize {
            self.demodulate(signal, run, self.zero.counting());
            for round in 0..2.0_f64 as usize {
                self.slope_round(signal, run, round == 0);
            }
            let _ = pass;
        }
        let mut sorted = self.disagreement.clone();
        let middle = sorted.len() / 2;
        let typical = *sorted.select_nth_unstable_by(middle, f32::total_cmp).1;
        if f64::from(typical) > 1.0_f64 && run.block_hz.len() > 60 {
            for (seconds, rounds) in [(0.25_f64, 3.0_f64), (0.5_f64, 4.0_f64)] {
                self.demodulate(signal, run, self.zero.counting());
                for _ in 0..rounds as usize {
                    self.coherent_round(signal, run, seconds);
                }
            }
        }
    }

    fn demodulate(&mut self, signal: &Signal, run: &Run, multiples: V) {
        let (blocks, last) = (run.block_hz.len(), run.block_hz.len() as isize - 1);
        self.harmonics.resize(blocks + 1, Phasors { re: self.zero, im: self.zero });
        let hz = |block: isize| run.block_hz[block.clamp(0, last) as usize];
        self.zero.enter(
            #[inline(always)]
            || {
                let (mut turns, mut pending) = (0.0, [Phasors { re: self.zero, im: self.zero }; 3]);
                for block in -2..last + 3 {
                    let phase =
                        BlockPhase { turns, mean_hz: hz(block), rise_hz: 0.5 * (hz(block + 1) - hz(block - 1)) };
                    let sums = self.heterodyne.block(signal.block(run.first_frame as isize + block), phase, multiples);
                    if block >= 1 {
                        self.harmonics[block as usize - 1] = pending[0] + sums[0];
                    }
                    pending = [pending[1] + sums[1], pending[2] + sums[2], sums[3]];
                    turns = wrapped(turns + hz(block) / FRAME_RATE_HZ);
                }
            },
        );
    }

    /// The power half-way between the harmonics.
    fn measure_noise(&mut self, signal: &Signal, run: &Run) {
        self.demodulate(signal, run, self.zero.counting() - 0.5);
        self.noise.resize(self.harmonics.len(), self.zero);
        self.zero.enter(
            #[inline(always)]
            || {
                for (frame, noise) in self.noise.iter_mut().enumerate() {
                    *noise = slope::noise_power(self.windows.at(&self.harmonics, frame, run.hz_near(frame)));
                }
                blur(&mut self.noise, 0.03_f64);
            },
        );
    }

    fn slope_round(&mut self, signal: &Signal, run: &mut Run, reweigh: bool) {
        let frames = self.harmonics.len();
        self.target_hz.clone_from(&run.block_hz);
        self.gains.resize(frames, self.zero);
        self.disagreement.resize(frames, 0.0);
        self.error_cents.resize(frames, 0.0);
        self.harmonicity.resize(frames, 0.0);
        self.zero.enter(
            #[inline(always)]
            || {
                self.windows.apply(&self.harmonics, &run.block_hz, &mut self.averaged);
                if reweigh {
                    for (power, amplitude) in self.gains.iter_mut().zip(&self.averaged) {
                        *power = amplitude.power() + TINY;
                    }
                    blur(&mut self.gains, 0.03_f64);
                    for frame in 0..frames {
                        let (power, noise, hz) = (self.gains[frame], self.noise[frame], run.hz_near(frame));
                        let inside = signal.in_band(self.zero, hz);
                        let snr = slope::excess_snr(power, noise, inside);
                        let information = (snr * self.zero.counting() * self.zero.counting()).sum() + 1e-3;
                        self.error_cents[frame] = (7.7 * CENTS_PER_UNIT / hz) as f32 / information.sqrt();
                        self.harmonicity[frame] =
                            ((self.averaged[frame].power() * inside).sum() + TINY) / ((noise * inside).sum() + TINY);
                        self.gains[frame] = slope::gains(snr, power);
                    }
                }
                for (block, target_hz) in self.target_hz.iter_mut().enumerate() {
                    let slope = Slope::between(self.averaged[block], self.averaged[block + 1], self.gains[block]);
                    if reweigh {
                        self.disagreement[block] = slope.spread_hz * (CENTS_PER_UNIT / *target_hz) as f32;
                    }
                    *target_hz += f64::from(slope.lack_hz);
                }
            },
        );
        if reweigh {
            self.disagreement[frames - 1] = self.disagreement[frames - 2];
            blur(&mut self.disagreement, 0.02);
            let (e0, wmin) = (1.0_f64, 0.04_f64);
            self.weights.clear();
            self.weights.extend(self.error_cents.iter().map(|&error| {
                let error = f64::from(error);
                ((wmin + (1.0 - wmin) / (1.0 + (error / e0).powi(2))) / (1.0 + (error / 60.0).powi(2))).max(1e-4)
            }));
        }
        self.adopt(run, 22.0_f64);
    }

    fn coherent_round(&mut self, signal: &Signal, run: &mut Run, seconds: f64) {
        let frames = self.harmonics.len();
        self.target_hz.clone_from(&run.block_hz);
        let gate = (3.0_f64 / (seconds * FRAME_RATE_HZ).min(frames as f64)) as f32;
        let (cfloor, chold) = (0.01_f64 as f32, 1.0_f64 as f32);
        self.zero.enter(
            #[inline(always)]
            || {
                moving_mean(&self.harmonics, seconds, &mut self.averaged);
                self.spare.resize(frames, self.zero);
                for frame in 0..frames {
                    self.spare[frame] = (self.harmonics[frame] - self.averaged[frame]).power();
                }
                moving_mean(&self.spare, seconds, &mut self.gains);
                let mut previous_rad = 0.0;
                for frame in 0..frames {
                    let steady = self.averaged[frame];
                    let variance = self.gains[frame].max(self.zero) + steady.power() * cfloor + TINY;
                    let above = (self.zero.filled(1.0) - variance * gate / (steady.power() + TINY)).max(self.zero);
                    let gain = above * signal.in_band(self.zero, run.hz_near(frame)) * self.zero.counting() / variance;
                    let total = (gain * self.zero.counting() * steady.power()).sum() + chold;
                    let lag_rad = (gain * self.harmonics[frame].against(steady).im).sum() / total;
                    if frame > 0 {
                        self.target_hz[frame - 1] += f64::from((lag_rad - previous_rad) / TAU) * FRAME_RATE_HZ;
                    }
                    previous_rad = lag_rad;
                }
            },
        );
        self.weights.fill(1.0);
        self.adopt(run, 14.0_f64);
    }

    /// Makes the smoothed target the contour, and turns the harmonics to match.
    fn adopt(&mut self, run: &mut Run, cutoff_hz: f64) {
        self.smoother.smooth(&mut self.target_hz, |block| self.weights[block], cutoff_hz / FRAME_RATE_HZ);
        self.zero.enter(
            #[inline(always)]
            || {
                let mut turns = 0.0;
                for ((hz, &target_hz), harmonics) in
                    run.block_hz.iter_mut().zip(&self.target_hz).zip(&mut self.harmonics[1..])
                {
                    let target_hz = target_hz.clamp(0.8 * *hz, 1.25 * *hz);
                    turns += (target_hz - *hz) / FRAME_RATE_HZ;
                    *harmonics = harmonics.against(Phasors::from_turns(self.zero.counting() * wrapped(turns) as f32));
                    *hz = target_hz;
                }
            },
        );
    }

    /// The level of every frame of the signal, through the window of its pitch.
    pub fn levels_db(&self, signal: &Signal, pitches_hz: &[f64]) -> Vec<f32> {
        let mut powers = vec![0.0; signal.frame_count + 6];
        self.zero.enter(
            #[inline(always)]
            || {
                for block in 0..signal.frame_count + 3 {
                    let sums = self.heterodyne.block_power(signal.block(block as isize - 2));
                    powers[block..block + 4].iter_mut().zip(sums).for_each(|(power, sum)| *power += sum);
                }
            },
        );
        let (mut levels, mut blurred) = (Vec::new(), Vec::new());
        self.windows.apply(&powers[3..3 + signal.frame_count], pitches_hz, &mut levels);
        levels.iter_mut().for_each(|level| *level = 10.0 * (*level + TINY).log10());
        // Adding back what a second pass would lose restores the depth of a swing.
        self.windows.apply(&levels, pitches_hz, &mut blurred);
        levels.iter_mut().zip(blurred).for_each(|(level, blurred)| *level += (*level - blurred).clamp(-1.0, 1.0));
        let _ = FRAME_LEN;
        levels
    }
}
