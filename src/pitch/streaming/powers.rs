//! The running mean power at a note's harmonics and between them, which says how far to trust each harmonic.

use crate::dsp::lanes::{Lanes, Vector};
use crate::pitch::demodulation::refine::slope;

// All fitted live.
const MEMORY_STEPS: f32 = 10.0;
/// Over so few frames, noise alone now and then looks like a high harmonic. So the noise is taken as larger than it
/// is, by the strongest harmonic's signal-to-noise ratio over this, and within the bounds below.
const SNR_PER_MARGIN: f32 = 100.0;
const LEAST_MARGIN: f32 = 1.3;
const MOST_MARGIN: f32 = 4.0;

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
        (self.noise, self.scale) = ((self.noise(noise) * kept + noise * share).lanes(), scale);
    }

    #[inline(always)]
    fn noise<V: Vector>(&self, like: V) -> V {
        like.loaded(&self.noise.0)
    }

    /// Each harmonic's [gain](slope::gains), and what they say of the pitch together: Σ k²·SNR.
    #[inline(always)]
    pub fn weigh<V: Vector>(&self, in_band: V) -> (V, f32) {
        let (power, noise, numbers) = (in_band.loaded(&self.power.0), self.noise(in_band), in_band.counting());
        let margin = ((power / noise * in_band).largest() / SNR_PER_MARGIN).clamp(LEAST_MARGIN, MOST_MARGIN);
        let snr = slope::excess_snr(power, noise * margin, in_band);
        (slope::gains(snr, power, slope::EVEN_SNR), margin * (snr * numbers * numbers).sum())
    }
}
