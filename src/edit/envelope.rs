//! The spectral envelope of one frame, drawn through its harmonics.

/// A harmonic that is missing, as every other one is in a clarinet, says nothing about the envelope beside it. So none
/// counts as weaker than this share of a neighbour's power (−24 dB).
const DEEPEST_DIP: f32 = 4e-3;
/// No change of frequency lifts a harmonic by more than this many nepers (20 dB), which would mostly lift noise.
pub(super) const MAX_GAIN: f32 = 2.3;

/// Log amplitude against harmonic number, as a smooth curve.
#[derive(Debug, Default)]
pub(super) struct Envelope {
    levels: Vec<f32>,
}

impl Envelope {
    /// Draws it through the positive powers of harmonics 1, 2 and so on.
    pub fn draw(&mut self, powers: &[f32]) {
        let level = |k: usize| {
            let neighbour = powers[k.saturating_sub(1)].max(powers[(k + 1).min(powers.len() - 1)]);
            0.5 * powers[k].max(DEEPEST_DIP * neighbour).ln()
        };
        self.levels.clear();
        self.levels.extend((0..powers.len()).map(level));
    }

    /// The log amplitude at a multiple of the pitch, by Catmull and Rom's cubic. It is flat beyond the harmonics.
    pub fn level(&self, multiple: f32) -> f32 {
        let last = self.levels.len() - 1;
        let position = (multiple - 1.0).clamp(0.0, last as f32);
        let (k, x) = (position as usize, position - (position as usize) as f32);
        let [a, b, c, d] = [k.saturating_sub(1), k, k + 1, k + 2].map(|k| self.levels[k.min(last)]);
        b + 0.5 * x * (c - a + x * (2.0 * a - 5.0 * b + 4.0 * c - d + x * (3.0 * (b - c) + d - a)))
    }
}
