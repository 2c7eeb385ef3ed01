//! Change of sample rate by any ratio, through a table of windowed sincs.

use super::lanes::{LANES, Vector, sum_each, with_vectors};
use super::sinc::{Gain, SincTable};

/// Output times are rounded to about this fraction of an output sample, unless the ratio makes them exact.
const STEPS_PER_OUTPUT: f64 = 1024.0;
/// The filter's length in periods of the lower of the two rates. It passes 0.39 of that rate, and stops 0.61 by 60 dB.
const LENGTH_PERIODS: f64 = 18.0;
const PASSBAND: f64 = 0.41;

/// A filter bank that gives output sample `n` at time `n / to_hz`, with no delay.
#[derive(Debug, Clone)]
pub(crate) struct Resampler {
    table: SincTable,
    phases: u64,
    /// Input samples for each output sample, in 2⁻³² of a phase.
    step: u128,
    passband_hz: f64,
}

impl Resampler {
    pub fn new(from_hz: f64, to_hz: f64) -> Self {
        let (ratio, lower_hz) = (from_hz / to_hz, from_hz.min(to_hz));
        let most_phases = (STEPS_PER_OUTPUT / ratio).ceil().clamp(1.0, STEPS_PER_OUTPUT) as u64;
        let is_exact = |phases: &u64| ((*phases as f64 * ratio).round() - *phases as f64 * ratio).abs() < 1e-9;
        let phases = (1..most_phases).find(is_exact).unwrap_or(most_phases);
        let blocks = (LENGTH_PERIODS * from_hz / lower_hz / LANES as f64).ceil() as usize;
        let window = |position: f64| kaiser(position) / kaiser(0.0);
        let table = SincTable::new(blocks, phases as usize, 0.5 * lower_hz / from_hz, window, Gain::Ideal);
        let step = (ratio * phases as f64 * 2_f64.powi(32)).round() as u128;
        Self { table, phases, step, passband_hz: PASSBAND * lower_hz }
    }

    /// The highest frequency that comes through whole and free of aliases.
    pub fn passband_hz(&self) -> f64 {
        self.passband_hz
    }

    /// The number of input samples that one output sample is made from.
    pub fn window_len(&self) -> usize {
        self.table.window_len()
    }

    /// The first of the input samples that `output` is made from. It is negative near the start.
    pub fn window_start(&self, output: u64) -> i64 {
        (self.position(output) / self.phases) as i64 + 1 - (self.window_len() / 2) as i64
    }

    /// The time of an output sample, in phases of an input sample.
    fn position(&self, output: u64) -> u64 {
        ((u128::from(output) * self.step + (1 << 31)) >> 32) as u64
    }

    /// Makes the output samples from `first` on. `input` starts at [`Self::window_start`] of `first`, and covers them all.
    pub fn process(&self, input: &[f32], first: u64, output: &mut [f32]) {
        // The two usual rates gain a loop of known length.
        with_vectors!(zero => match self.window_len() / LANES {
            4 => self.filter(zero, 4, input, first, output),
            5 => self.filter(zero, 5, input, first, output),
            blocks => self.filter(zero, blocks, input, first, output),
        });
    }

    #[inline(always)]
    fn filter<V: Vector>(&self, zero: V, blocks: usize, input: &[f32], first: u64, output: &mut [f32]) {
        // Phases count in 2⁻³² here, as the step does.
        let (taps, whole_sample) = (self.table.taps(), self.phases << 32);
        let (samples_step, phase_step) =
            ((self.step / u128::from(whole_sample)) as usize, self.step % u128::from(whole_sample));
        let mut phase = ((u128::from(first) * self.step + (1 << 31)) % u128::from(whole_sample)) as u64;
        let (mut start, mut sums) = (0, [zero; LANES]);
        for samples in output.chunks_mut(LANES) {
            for sum in &mut sums[..samples.len()] {
                let (row, mut total) = ((phase >> 32) as usize * blocks, zero);
                let window = input[start..start + blocks * LANES].as_chunks::<LANES>().0;
                for (taps, window) in taps[row..row + blocks].iter().zip(window) {
                    total = zero.loaded(&taps.0).mul_add(zero.loaded(window), total);
                }
                (*sum, phase) = (total, phase + phase_step as u64);
                let wraps = phase >= whole_sample;
                (start, phase) =
                    (start + samples_step + usize::from(wraps), if wraps { phase - whole_sample } else { phase });
            }
            let sums = sum_each(&sums).lanes().0;
            match samples.first_chunk_mut() {
                Some(whole) => *whole = sums,
                None => samples.copy_from_slice(&sums[..samples.len()]),
            }
        }
    }
}

/// Kaiser's window for β = 6 from −1 to 1, unscaled. Ten terms of its series do, and keep a new table cheap.
fn kaiser(position: f64) -> f64 {
    let quarter_square = 9.0 * (1.0 - position * position);
    (1..=10).rev().fold(1.0, |sum, k: i32| 1.0 + sum * (quarter_square * f64::from(k * k).recip()))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    fn worst_error(from_hz: f64, tone_hz: f64, gain: f64) -> f64 {
        let (resampler, first) = (Resampler::new(from_hz, 12_800.0), 123_456_789);
        let tone = |time_s: f64| (2.0 * PI * tone_hz * time_s).sin();
        let samples =
            resampler.window_start(first)..resampler.window_start(first + 499) + resampler.window_len() as i64;
        let input: Vec<f32> = samples.map(|index| tone(index as f64 / from_hz) as f32).collect();
        let mut output = [0.0; 500];
        resampler.process(&input, first, &mut output);
        let error = |(index, found)| (f64::from(found) - gain * tone(index as f64 / 12_800.0)).abs();
        (first..).zip(output).map(error).fold(0.0, f64::max)
    }

    #[test]
    fn a_sine_keeps_its_level_and_time_at_any_ratio() {
        for from_hz in [8_000.0, 12_800.0, 22_050.0, 44_100.0, 44_055.94, 48_000.0, 192_000.0] {
            for tone_hz in [100.0, 1000.0, 3000.0] {
                assert!(worst_error(from_hz, tone_hz, 1.0) < 3e-3, "{tone_hz} Hz at {from_hz} Hz");
            }
        }
    }

    #[test]
    fn what_would_alias_is_stopped() {
        for tone_hz in [8_000.0, 10_000.0, 12_700.0, 20_000.0] {
            assert!(worst_error(44_100.0, tone_hz, 0.0) < 2e-3, "{tone_hz} Hz");
        }
    }
}
