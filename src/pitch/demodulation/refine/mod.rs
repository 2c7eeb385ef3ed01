//! From a coarse run to an exact one: demodulate, measure the residual, add it, and repeat.
//!
//! `heterodyne` gives the amplitudes aₖ of the tracker's equations, `demodulator` keeps them in step with the contour,
//! and `slope` gives the residual δ. `series` reads the harmonics' powers for the tests of the octave, and
//! `resynthesis` gives their sound back. Under interference, `coherence` locks the contour to the direct sound, and
//! `directness` says how far it can then be trusted.

mod coherence;
pub(super) mod demodulator;
mod directness;
pub(crate) mod heterodyne;
mod resynthesis;
pub(crate) mod series;
pub(crate) mod slope;

use self::coherence::Coherence;
use self::demodulator::Demodulator;
use self::series::Series;
use self::slope::{LEAKAGE, Slope, TINY_POWER, UNIT_ERROR_HZ};
use super::averaging::{PitchWindows, blur};
use super::level::{loudness_db, mean_harmonic_db};
use super::{FRAME_RATE_HZ, Run, Signal};
use crate::dsp::lanes::{Phasors, Vector};
use crate::signal::CENTS_PER_UNIT;
use crate::stats::mean;

/// The contour of clean sound keeps this much bandwidth. Chosen: a cycle's shape lies in its third harmonic.
pub(crate) const BANDWIDTH_HZ: f64 = 22.0;
/// Chosen: they keep the smoother's equations regular, and a frame's error finite.
const LEAST_WEIGHT: f64 = 1e-6;
pub(crate) const LEAST_INFORMATION: f64 = 1e-3;
/// Chosen: the sum of the weights by power, beside which the slope's own prior of 1 is nothing.
const POWER_WEIGHT_SUM: f32 = 1e3;

// The rest are fitted on notes.
/// Powers are averaged over about this long.
const POWER_BLUR_S: f64 = 0.03;
/// Readings of the audio, and corrections after each.
const EXACT_PASSES: usize = 2;
const EXACT_ROUNDS: usize = 2;
const EVEN_ROUNDS: usize = 2;
/// Under interference they move the contour no further than this. A chord in unison with the voice would draw it to itself.
const EVEN_REACH_CENTS: f64 = 20.0;
/// Below this pitch the rounds grow as its square, up to so many times.
const QUICK_ABOVE_HZ: f64 = 90.0;
const MOST_SLOWNESS: f64 = 6.0;

/// A frame shows interference if the loudest harmonics would move it this far,
const LOUDEST_DISAGREEMENT_CENTS: f32 = 2.5;
/// or all of them evenly this far,
const EVEN_DISAGREEMENT_CENTS: f32 = 1.5;
/// or if much of the sound lies between them.
const LEAST_HARMONICITY: f32 = 6.0;
/// A disagreement is first averaged over this long, which cancels what is only noise.
const DISAGREEMENT_BLUR_S: f64 = 0.005;

/// A harmonic speaks for voicing above this SNR, and no louder past so many times it.
const CLEAR_SNR: f32 = 3.0;
const MOST_CLARITY: f32 = 100.0;
/// What many harmonics together are worth, none of which is clear alone.
const HARMONICITY_WORTH: f32 = 2.5;

/// A block's weight in the smoother falls to this once its error is well past the first of the two below,
const NOISY_WEIGHT: f64 = 0.1;
const CLEAN_ERROR_CENTS: f64 = 1.0;
/// and to nothing past the second.
const LOST_ERROR_CENTS: f64 = 60.0;

/// Refines runs by the slopes of their harmonics' phases.
#[derive(Debug, Clone)]
pub(crate) struct Refiner<V> {
    pub demodulator: Demodulator<V>,
    coherence: Coherence<V>,
    windows: PitchWindows,
    pub averaged: Vec<Phasors<V>>,
    noise: Vec<V>,
    gains: Vec<V>,
    target_hz: Vec<f64>,
}

impl<V: Vector> Refiner<V> {
    pub fn new(zero: V) -> Self {
        let (demodulator, coherence, windows) = (Demodulator::new(zero), Coherence::new(), PitchWindows::default());
        Self { demodulator, coherence, windows, averaged: vec![], noise: vec![], gains: vec![], target_hz: vec![] }
    }

    /// Weighs each harmonic by its SNR, which is the most exact way for one sound alone, and counts the frames with interference.
    pub fn follow_clearest(&mut self, signal: &Signal, run: &mut Run) {
        // The long windows of a low pitch show only part of the residual in each round.
        let slowness = (QUICK_ABOVE_HZ / mean(&run.block_hz)).powi(2).ceil().clamp(1.0, MOST_SLOWNESS) as usize;
        self.demodulator.smoother.smooth_evenly(&mut run.block_hz, BANDWIDTH_HZ / FRAME_RATE_HZ);
        self.follow(signal, run, slope::EXACT_SNR, EXACT_PASSES, EXACT_ROUNDS * slowness, &[]);
        // For one sound alone, the contour stays where it is however the harmonics are weighed.
        self.average(run);
        self.set_target(run, |gains, _| gains);
        let own_hz = self.target_hz.clone();
        let by_loudest = self.disagreement_cents(run, &own_hz, by_power);
        let by_all = self.disagreement_cents(run, &own_hz, |gains, power| {
            gains.min(power.filled(slope::EVEN_SNR) / (power + TINY_POWER))
        });
        let has_interference = |&block: &usize| {
            by_loudest[block] > LOUDEST_DISAGREEMENT_CENTS
                || by_all[block] > EVEN_DISAGREEMENT_CENTS
                || run.harmonicity[block] < LEAST_HARMONICITY
        };
        run.interfered_count = (0..run.block_hz.len()).filter(has_interference).count();
        run.discord_cents = by_loudest.iter().zip(&by_all).map(|(a, b)| (a * b).sqrt()).collect();
    }

    /// How far another weighing's target lies from `own_hz` in each block.
    fn disagreement_cents(&mut self, run: &Run, own_hz: &[f64], choose: impl Fn(V, V) -> V) -> Vec<f32> {
        self.set_target(run, choose);
        let changes = self.target_hz.iter().zip(own_hz).map(|(to, from)| (to / from - 1.0) * CENTS_PER_UNIT);
        let mut distances: Vec<f32> = changes.map(|cents| cents as f32).collect();
        blur(&mut distances, DISAGREEMENT_BLUR_S);
        distances.iter_mut().for_each(|cents| *cents = cents.abs());
        blur(&mut distances, POWER_BLUR_S);
        distances
    }

    /// Gives the harmonics an even say. An echo seldom outweighs the direct sound in many of them at once.
    pub fn follow_evenly(&mut self, signal: &Signal, run: &mut Run) {
        self.demodulator.smoother.smooth_evenly(&mut run.block_hz, BANDWIDTH_HZ / FRAME_RATE_HZ);
        let start_hz = run.block_hz.clone();
        self.follow(signal, run, slope::EVEN_SNR, 1, EVEN_ROUNDS, &start_hz);
    }

    /// The contour stays near `near_hz`, unless that is empty.
    fn follow(&mut self, signal: &Signal, run: &mut Run, most_snr: f32, passes: usize, rounds: usize, near_hz: &[f64]) {
        self.read_noise(signal, run);
        for _ in 0..passes {
            self.demodulator.read(signal, run, 0.0);
            for round in 0..rounds {
                self.average(run);
                if round == 0 {
                    self.weigh(signal, run, most_snr);
                }
                self.set_target(run, |gains, _| gains);
                for (hz, near_hz) in self.target_hz.iter_mut().zip(near_hz) {
                    let reach_hz = near_hz * (EVEN_REACH_CENTS / CENTS_PER_UNIT);
                    *hz = hz.max(near_hz - reach_hz).min(near_hz + reach_hz);
                }
                let weight = |block: usize| {
                    (smoothing_weight(run.error_cents[block].into(), NOISY_WEIGHT)
                        * run.edge_taper(block, signal.frame_count))
                    .max(LEAST_WEIGHT)
                };
                self.demodulator.smoother.smooth(&mut self.target_hz, weight, BANDWIDTH_HZ / FRAME_RATE_HZ);
                self.demodulator.adopt(run, &self.target_hz);
            }
        }
    }

    /// Follows a run through an echo or a second sound. One that has been followed before is only locked.
    pub fn follow_direct(&mut self, signal: &Signal, run: &mut Run, is_followed: bool) {
        if is_followed {
            self.read_noise(signal, run);
            self.demodulator.read(signal, run, 0.0);
        } else {
            self.follow_evenly(signal, run);
        }
        self.average(run);
        self.weigh(signal, run, slope::EXACT_SNR);
        self.coherence.lock(&mut self.demodulator, signal, run);
        run.coherence_db = directness::coherence_db(self, signal, run);
    }

    /// The mean powers along a short run.
    pub fn series(&mut self, signal: &Signal, run: &Run) -> Series {
        let zero = self.demodulator.zero;
        let [noise, power] = [-0.5, 0.0].map(|offset| {
            self.demodulator.read(signal, run, offset);
            self.average(run);
            zero.enter(
                #[inline(always)]
                || {
                    // At the ends the window is one-sided, and leaks.
                    let inner = &self.averaged[self.averaged.len() / 3..self.averaged.len() - self.averaged.len() / 3];
                    let mut sum = zero;
                    for &amplitudes in inner {
                        sum = sum + if offset < 0.0 { slope::noise_power(amplitudes) } else { amplitudes.power() };
                    }
                    (sum * signal.in_band(zero, run.hz_near(0)) * (inner.len() as f32).recip()).lanes()
                },
            )
        });
        Series { power, noise }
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
        run.loudness_db.resize(frames, 0.0);
        run.mean_harmonic_db.resize(frames, 0.0);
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
                    let information =
                        (snr * present * zero.counting() * zero.counting()).sum() + LEAST_INFORMATION as f32;
                    run.error_cents[frame] = (UNIT_ERROR_HZ * CENTS_PER_UNIT / hz) as f32 / information.sqrt();
                    let powers = self.averaged[frame].power() * in_band;
                    run.harmonicity[frame] = (powers.sum() + TINY_POWER) / ((noise * in_band).sum() + TINY_POWER);
                    run.loudness_db[frame] = loudness_db(powers);
                    run.mean_harmonic_db[frame] = mean_harmonic_db(powers, in_band);
                    let clear = powers / (noise * CLEAR_SNR);
                    run.voicing[frame] =
                        clear.clamp(1.0, MOST_CLARITY).product().max(run.harmonicity[frame] * HARMONICITY_WORTH).ln();
                    self.gains[frame] = run.if_clear(frame, slope::gains(snr, power, most_snr));
                }
            },
        );
    }

    /// Sets the target to the contour plus its residual. `choose` makes a block's gains from the weighed ones and the powers.
    fn set_target(&mut self, run: &Run, choose: impl Fn(V, V) -> V) {
        self.target_hz.clone_from(&run.block_hz);
        self.demodulator.zero.enter(
            #[inline(always)]
            || {
                for (block, target_hz) in self.target_hz.iter_mut().enumerate() {
                    let (before, after) = (self.averaged[block], self.averaged[block + 1]);
                    *target_hz +=
                        f64::from(Slope::between(before, after, choose(self.gains[block], before.power())).residual_hz);
                }
            },
        );
    }
}

/// Gains under which each harmonic's answer counts as its power does.
#[inline(always)]
fn by_power<V: Vector>(_weighed: V, power: V) -> V {
    power.filled(POWER_WEIGHT_SUM / (power.sum() + TINY_POWER)) / (power.counting() * power.counting())
}

/// Noise narrows the contour's bandwidth, and blocks that are nothing but noise are bridged.
pub(crate) fn smoothing_weight(error_cents: f64, noisy_weight: f64) -> f64 {
    let weight = noisy_weight + (1.0 - noisy_weight) / (1.0 + (error_cents / CLEAN_ERROR_CENTS).powi(2));
    weight / (1.0 + (error_cents / LOST_ERROR_CENTS).powi(2))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::lanes::Lanes;
    use crate::pitch::demodulation::test_sounds::{signal, true_run, voice, worst_error_hz};

    /// The run that comes from a guess with two thirds of the swing, 2 Hz sharp.
    fn refined(sound: impl Fn(f64) -> f64) -> Run {
        let mut run = Run::new(0, true_run().block_hz.iter().map(|hz| 302.0 + (hz - 300.0) / 1.5).collect());
        Refiner::new(Lanes::ZERO).follow_clearest(&signal(sound), &mut run);
        run
    }

    #[test]
    fn a_narrow_guess_regains_the_whole_swing() {
        let run = refined(voice);
        assert!(worst_error_hz(&run) < 0.005, "{}", worst_error_hz(&run));
        assert!(run.interfered_count < 20, "{}", run.interfered_count);
    }

    #[test]
    fn an_echo_shows_as_interference() {
        assert!(refined(|t| voice(t) + 0.7 * voice(t - 0.05)).interfered_count > 150);
    }

    #[test]
    fn the_unit_error_follows_from_the_bandwidths() {
        // The spline's variance is a third of a frame squared, and the narrowest Gaussian's 0.75².
        let deviation_s = (1.0 / 3.0 + 0.75 * 0.75_f64).sqrt() / FRAME_RATE_HZ;
        let noise_bandwidth_hz = 1.0 / (2.0 * std::f64::consts::PI.sqrt() * deviation_s);
        assert!(((BANDWIDTH_HZ.powi(3) / (3.0 * noise_bandwidth_hz)).sqrt() - UNIT_ERROR_HZ).abs() < 0.05);
    }
}
