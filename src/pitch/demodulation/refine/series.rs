//! The powers of a contour's harmonics, and what they say of its octave.

use crate::dsp::lanes::{LANES, Lanes};

// All chosen.
/// Harmonics are absent if together they have under this share of the power,
const ABSENT_SHARE: f32 = 0.01;
/// and no more than this many times what lies between them, or than the windows leak.
const ABSENT_SNR: f32 = 3.0;
const LEAKED_SHARE: f32 = 1e-4;
/// A harmonic is present at this many times what lies beside it, if it also has more than the windows leak.
const PRESENT_SNR: f32 = 20.0;

/// The power at each harmonic and beside it. Both are zero above the passband.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Series {
    pub power: Lanes,
    pub noise: Lanes,
}

impl Series {
    /// The greatest number that divides those of all the harmonics that sound: 1, unless the pitch is that many times higher.
    pub fn divisor(&self) -> usize {
        let total = self.total();
        let divides = |&divisor: &usize| {
            let others = sum_between(self.power, divisor);
            others < ABSENT_SHARE * total
                && others < ABSENT_SNR * sum_between(self.noise, divisor) + LEAKED_SHARE * total
        };
        (2..=LANES).rev().find(divides).unwrap_or(1)
    }

    pub fn total(&self) -> f32 {
        self.power.0.iter().sum()
    }

    /// The power of the harmonics that a pitch `multiple` times as high would leave unexplained.
    pub fn between(&self, multiple: usize) -> f32 {
        sum_between(self.power, multiple)
    }

    /// The share of those harmonics that is present, up to that pitch's second.
    pub fn present_share(&self, multiple: usize) -> f32 {
        let least = LEAKED_SHARE * self.total();
        let lanes =
            (0..(2 * multiple).min(LANES)).filter(|lane| (lane + 1) % multiple != 0 && self.noise.0[*lane] > 0.0);
        let present = lanes.clone().filter(|&lane| self.power.0[lane] > least.max(PRESENT_SNR * self.noise.0[lane]));
        present.count() as f32 / lanes.count().max(1) as f32
    }
}

fn sum_between(powers: Lanes, multiple: usize) -> f32 {
    powers.0.chunks(multiple).flat_map(|chunk| chunk.iter().take(multiple - 1)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_divisor_is_that_of_the_harmonics_over_the_noise() {
        let series = |power: fn(usize) -> f32| Series {
            power: Lanes(std::array::from_fn(|lane| power(lane + 1) + 1e-6)),
            noise: Lanes([1e-6; LANES]),
        };
        assert_eq!(series(|number| f32::from(number % 3 == 0)).divisor(), 3);
        assert_eq!(series(|number| f32::from(number == 4 || number == 6)).divisor(), 2);
        assert_eq!(series(|number| [0.002, 1.0].get(number - 1).copied().unwrap_or(0.0)).divisor(), 1);
    }
}
