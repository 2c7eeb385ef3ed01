//! Whether the sound has a pitch, and how readily to give that pitch up for another.

// All fitted live.
/// A step's evidence is the logarithm of its harmonicity over one of these.
const ONSET_HARMONICITY: f64 = 4.0;
const OFFSET_HARMONICITY: f64 = 3.0;
/// The summed evidence that makes a pitch: one step of a clear note, or a few of one in noise.
const CONVINCING: f64 = 3.0;

// What a leap costs the coarse path, in salience.
const CLEAR_LEAP_COST: f64 = 0.25;
const UNVOICED_LEAP_COST: f64 = 0.5;
/// Added in full for a note deep in noise, and by half at the harmonicity below.
const NOISY_LEAP_COST: f64 = 2.0;
const HALF_CLEAR_HARMONICITY: f64 = 50.0;
/// The change from one note to the next is itself noisy, so clarity is remembered. It keeps this share each step.
const CLARITY_KEPT: f64 = 0.8;
/// The share of the old pitch's evidence that a new one starts with.
const LEAP_EVIDENCE_KEPT: f64 = 0.5;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Voicing {
    evidence: f64,
    clarity: f64,
    is_voiced: bool,
}

impl Voicing {
    pub fn is_voiced(&self) -> bool {
        self.is_voiced
    }

    pub fn is_clear(&self) -> bool {
        self.clarity > HALF_CLEAR_HARMONICITY
    }

    /// A clear sound's new note is followed at once. In noise a rival must lead for several steps.
    pub fn leap_cost(&self) -> f32 {
        let voiced_cost = CLEAR_LEAP_COST + NOISY_LEAP_COST / (1.0 + self.clarity / HALF_CLEAR_HARMONICITY);
        (if self.is_voiced { voiced_cost } else { UNVOICED_LEAP_COST }) as f32
    }

    /// Takes one step's harmonicity. After a leap the new pitch must convince again, with half of the old one's credit.
    pub fn update(&mut self, harmonicity: f64, is_leap: bool) {
        if is_leap {
            (self.evidence, self.is_voiced) = (LEAP_EVIDENCE_KEPT * self.evidence, false);
        }
        let threshold = if self.is_voiced { OFFSET_HARMONICITY } else { ONSET_HARMONICITY };
        self.evidence = (self.evidence + (harmonicity / threshold).ln()).clamp(0.0, CONVINCING);
        self.is_voiced = self.evidence >= CONVINCING || (self.is_voiced && self.evidence > 0.0);
        self.clarity = harmonicity.max(self.clarity * CLARITY_KEPT);
    }
}
