//! The soloist's share of what lies near each harmonic.
//!
//! Turned back along the contour, a harmonic is a line at 0 Hz, with skirts from its swing in level and its flutter.
//! Another instrument's partial lies on one side of it. So each harmonic's short-time spectrum is taken, and what
//! stands over the skirts that a voice can have is left out, as far as the surroundings show that there is another sound.
//! So a harmonic that stands far over its surroundings keeps its whole band, and one that is level with them a few hertz.
//!
//! A voice alone can have wider skirts, from a formant's flank or from its own reverberation, and those should move with
//! it. What tells a second sound is power between the lowest harmonics, where neither reaches.

use std::f64::consts::PI;
use std::ops::Range;

use num_complex::Complex;
use rustfft::FftPlanner;

use super::partials::{Partials, Warped};
use super::periodicity::SILENT_POWER;
use crate::dsp::curve::smooth_step;
use crate::dsp::fft::RealFft;
use crate::stats::median;

/// Two cycles of a vibrato, and no longer than most notes of a backing.
const WINDOW_S: f64 = 0.36;
/// Hann windows, taken twice at this overlap, add up to 1.5.
const OVERLAP: usize = 4;
const WINDOW_SUM: f32 = 1.5;
/// The surroundings are heard between these shares of the frame rate, the last that the frames still pass.
const SURROUNDINGS: Range<f64> = 0.2..0.35;

/// The gaps under the first three harmonics, as bins of a window of so many periods. They clear its main lobe.
const GAP_PERIODS: usize = 16;
const GAP_BINS: [Range<usize>; 3] = [3..11, 22..27, 38..43];

// Fitted on 16 sung notes, alone and over music.
/// The gaps' share of the power. Those notes alone have up to −34 dB, and 12 dB over music from −31 dB.
const COMPANY_DB: Range<f64> = -35.0..-28.0;
/// The skirts have half of the line's power this far from it, and fall by this power of the distance.
const SKIRT_HZ: f64 = 5.0;
const SKIRT_ORDER: i32 = 4;
/// Music is lines, so a partial may stand this many times over the mean power around three harmonics.
const PARTIAL_RATIO: f32 = 900.0;
/// A swing in level or in phase has equal skirts, and both at once may make one this many times the other. Chosen.
const LOPSIDED_RATIO: f32 = 4.0;

/// How surely there is another sound beside the harmonics, from 0 to 1.
pub(super) fn company(warped: &Warped) -> f64 {
    let mut fft = RealFft::<f32>::new(GAP_PERIODS * warped.period_len);
    let window = hann(fft.len());
    let share = |points: &[f32]| {
        let spectrum = fft.forward_of(points.iter().zip(&window).map(|(point, weight)| point * weight));
        let power = |bins: Range<usize>| spectrum[bins].iter().map(Complex::norm_sqr).sum::<f32>();
        let total = power(GAP_BINS[0].start..spectrum.len()) + SILENT_POWER;
        f64::from(GAP_BINS.into_iter().map(power).sum::<f32>() / total)
    };
    let mut shares: Vec<f64> = warped.points.chunks_exact(window.len()).map(share).collect();
    smooth_step((10.0 * median(&mut shares).log10() - COMPANY_DB.start) / (COMPANY_DB.end - COMPANY_DB.start))
}

fn hann(len: usize) -> Vec<f32> {
    (0..len).map(|index| (PI * index as f64 / len as f64).sin().powi(2) as f32).collect()
}

/// Leaves in `partials` only what is likely to be the soloist's, as far as it has [`company`].
pub(super) fn isolate(partials: &mut Partials, company: f64, sample_rate_hz: f64) {
    if company == 0.0 {
        return;
    }
    let frame_rate_hz = partials.frames_in(sample_rate_hz);
    let hop = ((WINDOW_S * frame_rate_hz) as usize / OVERLAP).clamp(4, 64);
    let (len, mut planner) = (OVERLAP * hop, FftPlanner::<f32>::new());
    let (forward, inverse) = (planner.plan_fft_forward(len), planner.plan_fft_inverse(len));
    let (window, mut judge) = (hann(len), Judge::new(len, frame_rate_hz));
    let gain = company as f32 / (WINDOW_SUM * len as f32);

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
            let (others, weight) = (spectra[index..].iter().step_by(len), gain * window[index]);
            partials.amplitudes[frame as usize].iter_mut().zip(others).for_each(|(to, other)| *to -= other * weight);
        }
    }
}

struct Judge {
    /// For each bin, the most power that the voice has there over its line's.
    skirts: Vec<f32>,
    /// The bins of the surroundings.
    surroundings: Vec<usize>,
    powers: Vec<f32>,
}

impl Judge {
    fn new(len: usize, frame_rate_hz: f64) -> Self {
        let distance = |bin: usize| bin.min(len - bin) as f64 / len as f64;
        let skirt = |bin| (1.0 + (distance(bin) * frame_rate_hz / SKIRT_HZ).powi(SKIRT_ORDER)).recip() as f32;
        Self {
            skirts: (0..len).map(skirt).collect(),
            surroundings: (0..len).filter(|&bin| SURROUNDINGS.contains(&distance(bin))).collect(),
            powers: vec![0.0; len],
        }
    }

    /// Leaves in each harmonic's spectrum what is not the soloist's.
    fn keep_others(&mut self, spectra: &mut [Complex<f32>]) {
        let len = self.powers.len();
        let floor = |spectrum: &[Complex<f32>]| {
            self.surroundings.iter().map(|&bin| spectrum[bin].norm_sqr()).sum::<f32>() / self.surroundings.len() as f32
        };
        let floors: Vec<f32> = spectra.chunks_exact(len).map(floor).collect();
        for (k, spectrum) in spectra.chunks_exact_mut(len).enumerate() {
            for (bin, power) in self.powers.iter_mut().enumerate() {
                let beside = [bin.checked_sub(1).unwrap_or(len - 1), if bin + 1 < len { bin + 1 } else { 0 }];
                let [below, above] = beside.map(|bin| spectrum[bin].norm_sqr());
                *power = 0.5 * spectrum[bin].norm_sqr() + 0.25 * (below + above) + SILENT_POWER;
            }
            let line = self.powers[0].max(self.powers[1]).max(self.powers[len - 1]) - floors[k];
            let around = (floors[k.saturating_sub(1)] + floors[k] + floors[(k + 1).min(floors.len() - 1)]) / 3.0;
            for (bin, (value, power)) in spectrum.iter_mut().zip(&self.powers).enumerate() {
                let mirrored = self.powers[if bin == 0 { 0 } else { len - bin }];
                let most = (line * self.skirts[bin]).min(LOPSIDED_RATIO * mirrored);
                let own = (power - floors[k]).min(most).max(power - PARTIAL_RATIO * around).max(0.0);
                *value *= 1.0 - own / power;
            }
        }
    }
}
