//! From a coarse run to an exact one: demodulate, see what the contour still lacks, add it, and repeat.

pub(super) mod demodulator;
pub(crate) mod heterodyne;
pub(crate) mod slope;

use self::demodulator::Demodulator;
use self::slope::{LEAKAGE, Slope, TINY_POWER};
use super::averaging::{PitchWindows, blur};
use super::run::CENTS_PER_UNIT;
use super::{FRAME_RATE_HZ, Run, Signal};
use crate::dsp::lanes::{Phasors, Vector};
use crate::stats::mean;

/// The contour of clean sound keeps this much bandwidth, which the shape of a cycle needs.
const BANDWIDTH_HZ: f64 = 22.0;

/// Powers are averaged over about this long.
const POWER_BLUR_S: f64 = 0.03;
/// The error of one harmonic's frequency at an SNR of 1, within [`BANDWIDTH_HZ`].
pub(super) const UNIT_ERROR_HZ: f64 = 7.7;
/// Readings of the audio, and corrections after each.
const EXACT_PASSES: usize = 2;
const EXACT_ROUNDS: usize = 2;
/// A frame is troubled if the loudest harmonics would move it this far,
const LOUDEST_MISS_CENTS: f32 = 2.5;
/// or all of them evenly this far,
const EVEN_MISS_CENTS: f32 = 1.5;
/// or if much of the sound lies between them.
const LEAST_HARMONICITY: f32 = 6.0;
/// In troubled sound the coarse contour holds little but noise above this.
const COARSE_BANDWIDTH_HZ: f64 = 14.0;
const QUICK_ABOVE_HZ: f64 = 90.0;
const LOUDEST_ROUNDS: usize = 4;
const LOUDEST_BANDWIDTH_HZ: f64 = 16.0;
/// A harmonic speaks for voicing above this SNR.
const CLEAR_SNR: f32 = 3.0;
/// What many harmonics together are worth, none of which is clear alone.
const HARMONICITY_WORTH: f32 = 2.5;
/// Keeps the smoother's equations regular.
const LEAST_WEIGHT: f64 = 1e-6;

/// Refines runs by the slopes of their harmonics' phases.
#[derive(Debug, Clone)]
pub(super) struct Refiner<V> {
    pub demodulator: Demodulator<V>,
    windows: PitchWindows,
    averaged: Vec<Phasors<V>>,
    noise: Vec<V>,
    gains: Vec<V>,
    target_hz: Vec<f64>,
}

impl<V: Vector> Refiner<V> {
    pub fn new(zero: V) -> Self {
        let (demodulator, windows) = (Demodulator::new(zero), PitchWindows::default());
        Self { demodulator, windows, averaged: vec![], noise: vec![], gains: vec![], target_hz: vec![] }
    }

    /// Weighs each harmonic by its SNR, which is the most exact way for one sound alone, and counts the troubled frames.
    pub fn follow_clearest(&mut self, signal: &Signal, run: &mut Run) {
        // The long windows of a low pitch show only part of what the contour lacks in each round.
        let slowness = (QUICK_ABOVE_HZ / mean(&run.block_hz)).powi(2).ceil().clamp(1.0, 6.0) as usize;
        self.demodulator.smoother.smooth(&mut run.block_hz, |_| 1.0, BANDWIDTH_HZ / FRAME_RATE_HZ);
        self.follow(signal, run, slope::EXACT_SNR, EXACT_PASSES, EXACT_ROUNDS * slowness);
        // For one sound alone, the contour stays where it is however the harmonics are weighed.
        self.average(run);
        self.aim(run, |gains, _| gains);
        let own_hz = self.target_hz.clone();
        let by_loudest = self.misses_cents(run, &own_hz, by_power);
        let by_all = self
            .misses_cents(run, &own_hz, |gains, power| gains.min(power.filled(slope::EVEN_SNR) / (power + TINY_POWER)));
        let is_troubled = |&block: &usize| {
            by_loudest[block] > LOUDEST_MISS_CENTS
                || by_all[block] > EVEN_MISS_CENTS
                || run.harmonicity[block] < LEAST_HARMONICITY
        };
        run.troubled_count = (0..run.block_hz.len()).filter(is_troubled).count();
    }

    /// How far another weighing aims from `own_hz` in each block.
    fn misses_cents(&mut self, run: &Run, own_hz: &[f64], choose: impl Fn(V, V) -> V) -> Vec<f32> {
        self.aim(run, choose);
        let changes = self.target_hz.iter().zip(own_hz).map(|(to, from)| (to / from - 1.0) * CENTS_PER_UNIT);
        let mut misses: Vec<f32> = changes.map(|cents| cents as f32).collect();
        blur(&mut misses, 0.005);
        misses.iter_mut().for_each(|cents| *cents = cents.abs());
        blur(&mut misses, POWER_BLUR_S);
        misses
    }

    /// Gives the harmonics an even say. An echo seldom outweighs the direct sound in many of them at once.
    pub fn follow_evenly(&mut self, signal: &Signal, run: &mut Run) {
        self.demodulator.smoother.smooth(&mut run.block_hz, |_| 1.0, COARSE_BANDWIDTH_HZ / FRAME_RATE_HZ);
        self.follow(signal, run, slope::EVEN_SNR, 1, 3);
    }

    fn follow(&mut self, signal: &Signal, run: &mut Run, most_snr: f32, passes: usize, rounds: usize) {
        self.read_noise(signal, run);
        for _ in 0..passes {
            self.demodulator.read(signal, run, 0.0);
            for round in 0..rounds {
                self.average(run);
                if round == 0 {
                    self.weigh(signal, run, most_snr);
                }
                self.aim(run, |gains, _| gains);
                let weight = |block: usize| {
                    (smoothing_weight(run.error_cents[block].into()) * run.edge_taper(block, signal.frame_count))
                        .max(LEAST_WEIGHT)
                };
                self.demodulator.smoother.smooth(&mut self.target_hz, weight, BANDWIDTH_HZ / FRAME_RATE_HZ);
                self.demodulator.adopt(run, &self.target_hz);
            }
        }
    }

    /// Weighs the harmonics by their power, so that an accompaniment or an echo cannot lead through the weak ones.
    pub fn follow_loudest(&mut self, signal: &Signal, run: &mut Run) {
        self.demodulator.smoother.smooth(&mut run.block_hz, |_| 1.0, COARSE_BANDWIDTH_HZ / FRAME_RATE_HZ);
        self.demodulator.read(signal, run, 0.0);
        self.gains.resize(run.frames().len(), self.demodulator.zero);
        for _ in 0..LOUDEST_ROUNDS {
            self.average(run);
            self.aim(run, by_power);
            self.demodulator.smoother.smooth(&mut self.target_hz, |_| 1.0, LOUDEST_BANDWIDTH_HZ / FRAME_RATE_HZ);
            self.demodulator.adopt(run, &self.target_hz);
        }
    }

    /// Fills in a run's harmonicity and error, and leaves its contour alone.
    pub fn assess(&mut self, signal: &Signal, run: &mut Run) {
        self.read_noise(signal, run);
        self.demodulator.read(signal, run, 0.0);
        self.average(run);
        self.weigh(signal, run, slope::EXACT_SNR);
    }

    fn read_noise(&mut self, signal: &Signal, run: &Run) {
        self.demodulator.read(signal, run, -0.5);
        self.average(run);
        self.noise.resize(self.averaged.len(), self.demodulator.zero);
        self.demodulator.zero.enter(
            #[inline(always)]
            || {
                for (noise, &halves) in self.noise.iter_mut().zip(&self.averaged) {
                    *noise = slope::noise_power(halves);
                }
                blur(&mut self.noise, POWER_BLUR_S);
            },
        );
    }

    fn average(&mut self, run: &Run) {
        self.demodulator.zero.enter(
            #[inline(always)]
            || self.windows.apply(&self.demodulator.amplitudes, &run.block_hz, &mut self.averaged),
        );
    }

    fn weigh(&mut self, signal: &Signal, run: &mut Run, most_snr: f32) {
        let (zero, frames) = (self.demodulator.zero, self.averaged.len());
        self.gains.resize(frames, zero);
        run.error_cents.resize(frames, 0.0);
        run.harmonicity.resize(frames, 0.0);
        run.voicing.resize(frames, 0.0);
        zero.enter(
            #[inline(always)]
            || {
                for (power, amplitude) in self.gains.iter_mut().zip(&self.averaged) {
                    *power = amplitude.power() + TINY_POWER;
                }
                blur(&mut self.gains, POWER_BLUR_S);
                for frame in 0..frames {
                    let (power, hz) = (self.gains[frame], run.hz_near(frame));
                    let noise = self.noise[frame] + LEAKAGE * power.largest();
                    let in_band = signal.in_band(zero, hz);
                    let snr = slope::excess_snr(power, noise, in_band);
                    let present = (self.averaged[frame].power() / power).min(zero.filled(1.0));
                    let information = (snr * present * zero.counting() * zero.counting()).sum() + 1e-3;
                    run.error_cents[frame] = (UNIT_ERROR_HZ * CENTS_PER_UNIT / hz) as f32 / information.sqrt();
                    let harmonic_power = (self.averaged[frame].power() * in_band).sum();
                    run.harmonicity[frame] = (harmonic_power + TINY_POWER) / ((noise * in_band).sum() + TINY_POWER);
                    let clear = self.averaged[frame].power() * in_band / (noise * CLEAR_SNR);
                    run.voicing[frame] = clear
                        .clamp(1.0, 100.0)
                        .lanes()
                        .0
                        .iter()
                        .product::<f32>()
                        .max(run.harmonicity[frame] * HARMONICITY_WORTH)
                        .ln();
                    self.gains[frame] = slope::gains(snr, power, most_snr);
                }
            },
        );
    }

    /// Sets the target to the contour plus what it lacks. `choose` makes a block's gains from the weighed ones and the powers.
    fn aim(&mut self, run: &Run, choose: impl Fn(V, V) -> V) {
        self.target_hz.clone_from(&run.block_hz);
        self.demodulator.zero.enter(
            #[inline(always)]
            || {
                for (block, target_hz) in self.target_hz.iter_mut().enumerate() {
                    let (before, after) = (self.averaged[block], self.averaged[block + 1]);
                    *target_hz +=
                        f64::from(Slope::between(before, after, choose(self.gains[block], before.power())).lack_hz);
                }
            },
        );
    }
}

/// Gains under which each harmonic's answer counts as its power does.
#[inline(always)]
fn by_power<V: Vector>(_weighed: V, power: V) -> V {
    power.filled(1e3 / (power.sum() + TINY_POWER)) / (power.counting() * power.counting())
}

/// Noise narrows the contour's bandwidth by up to a quarter, and frames that are nothing but noise are bridged.
fn smoothing_weight(error_cents: f64) -> f64 {
    let (clean_cents, noisy_weight, lost_cents) = (1.0, 0.1, 60.0);
    let weight = noisy_weight + (1.0 - noisy_weight) / (1.0 + (error_cents / clean_cents).powi(2));
    weight / (1.0 + (error_cents / lost_cents).powi(2))
}
