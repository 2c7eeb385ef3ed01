//! Averages along time, for single values or for all the harmonics at once.

use std::ops::{Add, Mul, Sub};

use super::grid::FRAME_RATE_HZ;

pub(crate) trait Value: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<f32, Output = Self> {}
impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>> Value for T {}

/// Derived: a Gaussian this many periods wide lets through under 1 % of what lies half-way to the next harmonic.
const DEVIATION_PERIODS: f64 = 1.0;
/// Chosen: a narrower Gaussian is hardly a window at this frame rate.
const LEAST_DEVIATION_FRAMES: f64 = 0.75;
/// Derived: one period of 33 Hz, about the lowest pitch.
const MOST_DEVIATION_FRAMES: f64 = 6.0;
/// Chosen: the table's resolution, and where a window is cut.
const WIDTHS_PER_FRAME: f64 = 8.0;
const REACH_DEVIATIONS: f64 = 3.5;

/// Gaussian windows just long enough to part the harmonics of each pitch.
#[derive(Debug, Clone)]
pub(crate) struct PitchWindows {
    /// From the centre outwards.
    halves: Vec<Vec<f32>>,
}

impl Default for PitchWindows {
    fn default() -> Self {
        let half = |width: usize| {
            let deviation = (width as f64 / WIDTHS_PER_FRAME).max(LEAST_DEVIATION_FRAMES);
            let bell = (0..=(REACH_DEVIATIONS * deviation) as usize)
                .map(move |tap| (-0.5 * (tap as f64 / deviation).powi(2)).exp());
            let sum = 2.0 * bell.clone().sum::<f64>() - 1.0;
            bell.map(|weight| (weight / sum) as f32).collect()
        };
        Self { halves: (0..=(MOST_DEVIATION_FRAMES * WIDTHS_PER_FRAME) as usize).map(half).collect() }
    }
}

impl PitchWindows {
    /// The window for a pitch, from its centre outwards.
    #[inline(always)]
    pub fn half(&self, pitch_hz: f64) -> &[f32] {
        let width = (DEVIATION_PERIODS * FRAME_RATE_HZ * WIDTHS_PER_FRAME / pitch_hz) as usize;
        &self.halves[width.min(self.halves.len() - 1)]
    }

    /// The average around one frame. The end values stand in for those beyond them.
    #[inline(always)]
    pub fn at<T: Value>(&self, values: &[T], frame: usize, pitch_hz: f64) -> T {
        let (half, last) = (self.half(pitch_hz), values.len() - 1);
        let mut sum = values[frame] * half[0];
        for (distance, &weight) in half.iter().enumerate().skip(1) {
            sum = sum + (values[frame.saturating_sub(distance)] + values[(frame + distance).min(last)]) * weight;
        }
        sum
    }

    /// [`Self::at`] every frame. There is one frame more than `block_hz`.
    #[inline(always)]
    pub fn apply<T: Value>(&self, values: &[T], block_hz: &[f64], out: &mut Vec<T>) {
        out.resize(values.len(), values[0]);
        for (frame, out) in out.iter_mut().enumerate() {
            *out = self.at(values, frame, block_hz[frame.min(block_hz.len() - 1)]);
        }
    }
}

/// Averages in place with a two-sided exponential that falls by e in `seconds`.
#[inline(always)]
pub(crate) fn blur<T: Value>(values: &mut [T], seconds: f64) {
    let share = (1.0 - (-1.0 / (seconds * FRAME_RATE_HZ)).exp()) as f32;
    let count = ((seconds * FRAME_RATE_HZ) as usize).clamp(1, values.len());
    let mut mean = values[0] * 0.0;
    for &value in &values[..count] {
        mean = mean + value * (count as f32).recip();
    }
    for value in values.iter_mut() {
        mean = mean * (1.0 - share) + *value * share;
        *value = mean;
    }
    for value in values.iter_mut().rev() {
        mean = mean * (1.0 - share) + *value * share;
        *value = mean;
    }
}

/// The mean over `seconds` around each frame; near an end, over the first or last `seconds`.
#[inline(always)]
pub(crate) fn moving_mean<T: Value>(values: &[T], seconds: f64, out: &mut Vec<T>) {
    let len = ((seconds * FRAME_RATE_HZ) as usize | 1).min(values.len());
    let mut sum = values[0] * 0.0;
    for &value in &values[..len] {
        sum = sum + value;
    }
    out.resize(values.len(), values[0]);
    for (frame, out) in out.iter_mut().enumerate() {
        if frame > len / 2 && frame + len - len / 2 <= values.len() {
            sum = sum + (values[frame + len - len / 2 - 1] - values[frame - len / 2 - 1]);
        }
        *out = sum * (len as f32).recip();
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    #[test]
    fn a_pitch_window_stops_what_lies_between_two_harmonics() {
        for pitch_hz in [40.0, 70.0, 110.0] {
            let beat: Vec<f32> =
                (0..100).map(|frame| (TAU * 0.5 * pitch_hz * (frame - 50) as f32 / 200.0).cos()).collect();
            assert!(PitchWindows::default().at(&beat, 50, pitch_hz.into()).abs() < 0.012, "{pitch_hz} Hz");
        }
    }

    #[test]
    fn a_blur_falls_by_e_in_its_time_on_both_sides() {
        let mut values = vec![0.0_f32; 201];
        values[100] = 1.0;
        blur(&mut values, 0.05);
        for frame in [90, 110] {
            assert!((values[frame] / values[100] - (-1.0_f32).exp()).abs() < 1e-5);
        }
    }
}
