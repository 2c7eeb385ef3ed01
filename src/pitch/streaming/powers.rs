//! The running mean power at a note's harmonics and between them, which says how far to trust each harmonic.

use crate::dsp::lanes::{Lanes, Vector};
use crate::pitch::demodulation::refine::slope;

// All fitted live.
const MEMORY_STEPS: f32 = 10.0;
/// Over so few frames, noise alone now and then looks like a high harmonic. So the noise is taken as this much larger.
const NOISE_MARGIN: f32 = 2.0;

#[derive(Debug, Clone, Default)]
pub(super) struct MeanPowers {
    power: Lanes,
    noise: Lanes,
    /// The scale of the audio that they refer to.
    scale: f32,
    count: f32,
}

impl MeanPowers {
    /// Adds a frame of audio whose samples count in units of `scale`.
    #[inline(always)]
    pub fn add<V: Vector>(&mut self, power: V, noise: V, scale: f32) {
        self.count = (self.count + 1.0).min(MEMORY_STEPS);
        let share = self.count.recip();
        // A louder past is not scaled up, or it would outweigh the present for long.
        let kept = (1.0 - share) * (self.scale / scale).clamp(1e-3, 1.0).powi(2);
        self.power = (power.loaded(&self.power.0) * kept + power * share).lanes();
        (self.noise, self.scale) = ((noise.loaded(&self.noise.0) * kept + noise * share).lanes(), scale);
    }

    /// Each harmonic's [gain](slope::gains), and what they say of the pitch together: Σ k²·SNR.
    #[inline(always)]
    pub fn weigh<V: Vector>(&self, in_band: V) -> (V, f32) {
        let (power, numbers) = (in_band.loaded(&self.power.0), in_band.counting());
        let snr = slope::excess_snr(power, in_band.loaded(&self.noise.0) * NOISE_MARGIN, in_band);
        (slope::gains(snr, power, slope::EVEN_SNR), NOISE_MARGIN * (snr * numbers * numbers).sum())
    }
}
