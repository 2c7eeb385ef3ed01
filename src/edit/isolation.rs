//! The soloist's share of what lies near each harmonic.
//!
//! Turned back along the contour, a harmonic is a line at 0 Hz, with skirts from its swing in level and its flutter.
//! Another instrument's partial lies somewhere beside it. So each harmonic's short-time spectrum is taken, and what
//! stands over the skirts that a voice can have is left out, as far as the surroundings show that there is another sound.
//! A harmonic alone keeps its whole band, and one that is level with a band keeps a few hertz.

use std::f64::consts::PI;
use std::ops::Range;

use num_complex::Complex;
use rustfft::FftPlanner;

use super::knob;
use super::partials::Partials;
use super::periodicity::SILENT_POWER;

/// Two cycles of a vibrato, and no longer than most notes of a backing.
const WINDOW_S: f64 = 0.36;
/// Hann windows, taken twice at this overlap, add up to 1.5.
const OVERLAP: usize = 4;
const WINDOW_SUM: f32 = 1.5;
/// The surroundings are heard between these shares of the frame rate, the last that the frames still pass.
const SURROUNDINGS: Range<f64> = 0.2..0.35;

// Fitted on sung notes over music.
/// The skirts have half of the line's power this far from it, and fall by this power of the distance.
const SKIRT_HZ: f64 = 6.0;
const SKIRT_ORDER: f64 = 4.0;
/// Music is lines, so a partial may stand this many times over the mean power around it.
const PARTIAL_RATIO: f32 = 30.0;

/// Leaves in `partials` only what is likely to be the soloist's.
pub(super) fn isolate(partials: &mut Partials, sample_rate_hz: f64) {
    let frame_rate_hz = partials.frames_in(sample_rate_hz);
    let hop = ((knob("W", WINDOW_S) * frame_rate_hz) as usize / OVERLAP).clamp(4, 64);
    let (len, mut planner) = (OVERLAP * hop, FftPlanner::<f32>::new());
    let (forward, inverse) = (planner.plan_fft_forward(len), planner.plan_fft_inverse(len));
    let window: Vec<f32> = (0..len).map(|index| (PI * index as f64 / len as f64).sin().powi(2) as f32).collect();
    let mut judge = Judge::new(len, frame_rate_hz);

    let whole = partials.amplitudes.clone();
    let (mut spectra, frame_count) = (vec![Complex::ZERO; whole.width() * len], whole.len() as isize);
    for start in (hop as isize - len as isize..frame_count).step_by(hop) {
        for (index, weight) in window.iter().enumerate() {
            let column = spectra[index..].iter_mut().step_by(len);
            column.zip(whole.near(start + index as isize)).for_each(|(to, amplitude)| *to = amplitude * weight);
        }
        forward.process(&mut spectra);
        judge.keep_others(&mut spectra);
        inverse.process(&mut spectra);
        for frame in start.max(0)..(start + len as isize).min(frame_count) {
            let index = (frame - start) as usize;
            let (others, weight) = (spectra[index..].iter().step_by(len), window[index] / (WINDOW_SUM * len as f32));
            partials.amplitudes[frame as usize].iter_mut().zip(others).for_each(|(to, other)| *to -= other * weight);
        }
    }
}

struct Judge {
    /// For each bin, the most power that the voice has there over its line's.
    skirts: Vec<f32>,
    /// The bins of the line, and of the surroundings.
    line: Vec<usize>,
    surroundings: Vec<usize>,
    powers: Vec<f32>,
}

impl Judge {
    fn new(len: usize, frame_rate_hz: f64) -> Self {
        let distance = |bin: usize| bin.min(len - bin) as f64 / len as f64;
        let skirt = |bin| (1.0 + (distance(bin) * frame_rate_hz / knob("S", SKIRT_HZ)).powf(knob("P", SKIRT_ORDER))).recip() as f32;
        Self {
            skirts: (0..len).map(skirt).collect(),
            line: vec![len - 1, 0, 1],
            surroundings: (0..len).filter(|&bin| SURROUNDINGS.contains(&distance(bin))).collect(),
            powers: vec![0.0; len],
        }
    }

    /// Leaves in each harmonic's spectrum what is not the soloist's.
    fn keep_others(&mut self, spectra: &mut [Complex<f32>]) {
        let len = self.powers.len();
        let (c, sub, sm, nb) = (knob("C", PARTIAL_RATIO.into()) as f32, knob("N", 1.0) as f32, knob("SM", 0.5) as f32, knob("NB", 0.0) as f32);
        let floors: Vec<f32> = spectra.chunks_exact(len).map(|s| self.surroundings.iter().map(|&b| s[b].norm_sqr()).sum::<f32>() / self.surroundings.len() as f32).collect();
        for (k, spectrum) in spectra.chunks_exact_mut(len).enumerate() {
            for (bin, power) in self.powers.iter_mut().enumerate() {
                let [below, above] = [bin + len - 1, bin + 1].map(|bin| spectrum[bin % len].norm_sqr());
                *power = (1.0 - sm) * spectrum[bin].norm_sqr() + 0.5 * sm * (below + above) + SILENT_POWER;
            }
            let line = self.line.iter().map(|&bin| self.powers[bin]).fold(0.0, f32::max);
            let floor = floors[k];
            let wide = floor + nb * (floors[k.saturating_sub(1)] + floors[(k + 1).min(floors.len() - 1)]);
            for ((value, power), skirt) in spectrum.iter_mut().zip(&self.powers).zip(&self.skirts) {
                let own = (power - sub * floor).min((line - sub * floor) * skirt).max(power - c * wide).max(0.0);
                *value *= 1.0 - own / power;
            }
        }
    }
}
