//! The vocal tract: resonances in series, evaluated at any frequency so that no sample rate colours them.

use std::fmt;
use std::str::FromStr;

use num_complex::Complex;

use crate::error::{Error, Result};

/// One of the five Italian vowels. It prints as its letter, and parses from it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Vowel {
    /// As in "father".
    #[default]
    A,
    /// As in "café".
    E,
    /// As in "machine".
    I,
    /// As in "more".
    O,
    /// As in "rule".
    U,
}

const LETTERS: [(Vowel, &str); 5] =
    [(Vowel::A, "a"), (Vowel::E, "e"), (Vowel::I, "i"), (Vowel::O, "o"), (Vowel::U, "u")];

impl Vowel {
    /// The first three formants of a man's voice.
    pub const fn formants_hz(self) -> [f64; 3] {
        match self {
            Self::A => [700.0, 1100.0, 2550.0],
            Self::E => [430.0, 1850.0, 2500.0],
            Self::I => [290.0, 2050.0, 2800.0],
            Self::O => [450.0, 800.0, 2550.0],
            Self::U => [330.0, 720.0, 2350.0],
        }
    }
}

impl fmt::Display for Vowel {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(LETTERS[*self as usize].1)
    }
}

impl FromStr for Vowel {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = LETTERS.iter().find(|(_, letter)| letter.eq_ignore_ascii_case(text.trim()));
        found.map(|&(vowel, _)| vowel).ok_or_else(|| Error::UnknownName {
            what: "vowel",
            name: text.to_owned(),
            expected: "a, e, i, o or u".to_owned(),
        })
    }
}

/// Resonances evaluated one by one. Those above act through [`Tract::response`]'s last factor.
const RESONANCES: usize = 16;
/// A uniform tube of a man's length resonates at the odd multiples of this.
const TUBE_HZ: f64 = 500.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Tract {
    /// Centres and bandwidths.
    resonances_hz: [(f64, f64); RESONANCES],
    tube_hz: f64,
}

impl Tract {
    pub fn new(vowel: Vowel, scale: f64, singers_formant_hz: Option<f64>) -> Self {
        let tube_hz = scale * TUBE_HZ;
        let mut resonances_hz = std::array::from_fn(|index| {
            let centre_hz = (2 * index + 1) as f64 * tube_hz;
            (centre_hz, 0.12 * centre_hz)
        });
        let [first, second, third] = vowel.formants_hz().map(|hz| scale * hz);
        let upper = match singers_formant_hz {
            // Sundberg's account: the third, fourth and fifth formants cluster, and so lift each other.
            Some(hz) => [(0.89 * hz, 300.0), (hz, 170.0), (1.14 * hz, 300.0)],
            None => [(third, 160.0), (7.0 * tube_hz, 250.0), (9.0 * tube_hz, 350.0)],
        };
        resonances_hz[..2].copy_from_slice(&[(first, 90.0), (second, 110.0)]);
        resonances_hz[2..5].copy_from_slice(&upper);
        Self { resonances_hz, tube_hz }
    }

    /// Singers open the jaw on high notes, which keeps the first formant above the fundamental.
    pub fn tuned_to(mut self, pitch_hz: f64) -> Self {
        let [first, second, ..] = &mut self.resonances_hz;
        first.0 = first.0.max(1.15 * pitch_hz);
        second.0 = second.0.max(1.3 * first.0);
        self
    }

    /// The gain and phase at a frequency; 1 at zero.
    pub fn response(&self, frequency_hz: f64) -> Complex<f64> {
        let square = frequency_hz * frequency_hz;
        let (mut gain, mut poles) = (1.0, Complex::ONE);
        for &(centre_hz, bandwidth_hz) in &self.resonances_hz {
            gain *= centre_hz * centre_hz;
            poles *= Complex::new(centre_hz * centre_hz - square, bandwidth_hz * frequency_hz);
        }
        // Fant's correction for the tube's endless higher resonances, to first order.
        let higher = (square / (self.tube_hz * self.tube_hz * 4.0 * RESONANCES as f64)).exp();
        poles.inv() * (gain * higher)
    }
}
