//! The recent timbres. A vibrato's comes back with every cycle; that of speech, whose pitch can sinusoid alike, does not.

use crate::dsp::lanes::{Lanes, Vector};

/// Enough for one and a half of the slowest cycles.
const CAPACITY: usize = 256;

#[derive(Debug, Clone)]
pub(super) struct Timbres {
    ring: Vec<Lanes>,
    newest: usize,
}

impl Default for Timbres {
    fn default() -> Self {
        Self { ring: vec![Lanes::ZERO; CAPACITY], newest: 0 }
    }
}

impl Timbres {
    /// Takes the next frame's harmonic powers, on any scale.
    pub fn push(&mut self, powers: Lanes) {
        self.newest = (self.newest + 1) % CAPACITY;
        let loudness = powers.sqrt().sqrt();
        self.ring[self.newest] = loudness * ((loudness * loudness).sum() + 1e-20).sqrt().recip();
    }

    /// How far the newest half cycle differs from that one `period` of frames before, from 0 to 1.
    pub fn change(&self, period: usize) -> f64 {
        let at = |age: usize| self.ring[(self.newest + CAPACITY - age % CAPACITY) % CAPACITY];
        let count = period.div_ceil(2);
        1.0 - (0..count).map(|age| f64::from((at(age) * at(age + period)).sum())).sum::<f64>() / count as f64
    }
}
