//! Change of sample rate by any ratio, through a table of windowed sincs.

use super::lanes::{LANES, Lanes, Vector, sum_each, with_vectors};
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
        let (period, period_inputs) = (self.phases as usize, (self.step >> 32) as usize);
        let (mut sums, mut done) = ([zero; LANES], 0);
        // If every `phases` outputs take a whole number of inputs, they repeat their taps. Each period then gets a lane.
        for periods in output.chunks_exact_mut(LANES * period).filter(|_| self.step.is_multiple_of(1 << 32)) {
            let mut windows = self.windows(first, done);
            for own in 0..period {
                let (start, phase) = windows.take_one();
                let (taps, input) = (&self.table.taps()[phase * blocks..][..blocks], &input[start..]);
                // So many sums at a time share each load of the taps.
                for (first, sums) in (0..).step_by(4).zip(sums.as_chunks_mut::<4>().0) {
                    *sums = weighted(zero, taps, &input[first * period_inputs..], period_inputs);
                }
                for (lane, sample) in sum_each(&sums).lanes().0.into_iter().enumerate() {
                    periods[lane * period + own] = sample;
                }
            }
            done += periods.len();
        }
        let mut windows = self.windows(first, done);
        for samples in output[done..].chunks_mut(LANES) {
            for sum in &mut sums[..samples.len()] {
                let (start, phase) = windows.take_one();
                [*sum] = weighted(zero, &self.table.taps()[phase * blocks..][..blocks], &input[start..], 0);
            }
            samples.copy_from_slice(&sum_each(&sums).lanes().0[..samples.len()]);
        }
    }

    /// Those of the output samples from `skipped` after `first` on, in an input that starts with the window of `first`.
    fn windows(&self, first: u64, skipped: usize) -> Windows {
        let (output, whole_sample) = (first + skipped as u64, u128::from(self.phases << 32));
        Windows {
            start: (self.window_start(output) - self.window_start(first)) as usize,
            phase: ((u128::from(output) * self.step + (1 << 31)) % whole_sample) as u64,
            step: ((self.step / whole_sample) as usize, (self.step % whole_sample) as u64),
            whole_sample: whole_sample as u64,
        }
    }
}

/// Where one output sample's window after another lies. Phases count in 2⁻³², as the resampler's step does.
struct Windows {
    start: usize,
    phase: u64,
    step: (usize, u64),
    whole_sample: u64,
}

impl Windows {
    /// The next one's first input sample, and its row of taps.
    #[inline(always)]
    fn take_one(&mut self) -> (usize, usize) {
        let (window, phase) = ((self.start, (self.phase >> 32) as usize), self.phase + self.step.1);
        let wraps = phase >= self.whole_sample;
        self.start += self.step.0 + usize::from(wraps);
        self.phase = if wraps { phase - self.whole_sample } else { phase };
        window
    }
}

/// The `taps` times each of `N` windows, which start `stride` samples apart.
#[inline(always)]
fn weighted<V: Vector, const N: usize>(zero: V, taps: &[Lanes], input: &[f32], stride: usize) -> [V; N] {
    let (mut windows, mut sums) = ([&[][..]; N], [zero; N]);
    for (index, window) in windows.iter_mut().enumerate() {
        *window = input[index * stride..][..taps.len() * LANES].as_chunks::<LANES>().0;
    }
    for (block, taps) in taps.iter().enumerate() {
        for (sum, window) in sums.iter_mut().zip(windows) {
            *sum = zero.loaded(&taps.0).mul_add(zero.loaded(&window[block]), *sum);
        }
    }
    sums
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
            resampler.window_start(first)..resampler.window_start(first + 4999) + resampler.window_len() as i64;
        let input: Vec<f32> = samples.map(|index| tone(index as f64 / from_hz) as f32).collect();
        let mut output = [0.0; 5000];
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
