//! An image's ridges at one scale of frequency: following one through time, and judging it.

use std::f64::consts::TAU;
use std::ops::Range;

use super::enhance::gaussian_taps;
use super::refine::ROUGHLY;
use super::{Curve, Image};
use crate::stats::Summary;

/// The blurs, in bins, that give a ridge's own brightness and that of its surroundings.
const RIDGE_DEVIATION: f64 = 1.3;
const SURROUND_DEVIATION: f64 = 6.0;
/// Ridges fade out about 50 dB under the brightest.
const DARKNESS: f32 = 5e-4;
const MAX_GROWTH_ROUNDS: usize = 12;
/// Curves of other rates and phases that a ridge is held against.
const DECOYS: usize = 48;
/// The golden ratio's fraction, which spreads the decoys' phases evenly over any run of them.
const PHASE_STRIDE: f64 = 0.618_033_988_749_895;
/// A frame is on the ridge if it has this share of the ridge's mean contrast.
const LIT_SHARE: f64 = 0.25;

/// A curve over some frames.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Stretch {
    pub curve: Curve,
    pub frames: Range<usize>,
}

/// How far each cell stands above its surroundings, relative to them: a faint harmonic counts as much as a loud one.
#[derive(Debug)]
pub(super) struct Scale {
    pub contrast: Image,
}

impl Scale {
    pub fn new(image: &Image) -> Self {
        let mut contrast = image.filter_bins(&gaussian_taps(RIDGE_DEVIATION), 1);
        let surround = image.filter_bins(&gaussian_taps(SURROUND_DEVIATION), 1).values;
        contrast.values.iter_mut().zip(surround).for_each(|(own, around)| *own = (*own - around) / (around + DARKNESS));
        Self { contrast }
    }

    pub fn refined(&self, stretch: &Stretch, tolerance: f64) -> Stretch {
        let curve = self.contrast.refine_within(stretch.curve, &stretch.frames, tolerance);
        Stretch { curve, frames: stretch.frames.clone() }
    }

    /// Moves the ends to where the ridge leaves the curve, and refits the curve, until neither changes.
    pub fn grown(&self, mut stretch: Stretch) -> Stretch {
        for _ in 0..MAX_GROWTH_ROUNDS {
            let frames = self.steepest_climb(&stretch);
            if frames == stretch.frames || frames.is_empty() {
                break;
            }
            stretch = self.refined(&Stretch { frames, ..stretch }, ROUGHLY);
        }
        stretch
    }

    /// Section 5.3: the frames over which the time accumulator gains most on a baseline. That lies halfway down to
    /// what the curve would collect from a straight tone, so a vibrato ends even if its note goes on.
    fn steepest_climb(&self, Stretch { curve, frames }: &Stretch) -> Range<usize> {
        let straight = Curve { extent_hz: 0.0, ..*curve };
        let baseline = 0.5 * (self.contrast.mean_along(*curve, frames) + self.contrast.mean_along(straight, frames));
        let reach =
            frames.start.saturating_sub(frames.len())..(frames.end + frames.len()).min(self.contrast.frame_count());
        let (mut best, mut best_gain) = (0..0, 0.0);
        let (mut start, mut gain) = (reach.start, 0.0);
        for (frame, contrast) in reach.clone().zip(self.contrast.smoothly_along(*curve, reach)) {
            gain += contrast - baseline;
            if gain <= 0.0 {
                (start, gain) = (frame + 1, 0.0);
            } else if gain > best_gain && start < frames.end && frame >= frames.start {
                (best, best_gain) = (start..frame + 1, gain);
            }
        }
        best
    }

    /// Section 2.4.1: how many deviations the curve's bin lies above those of the same shape at other rates.
    pub fn significance(&self, Stretch { curve, frames }: &Stretch) -> f64 {
        let resolution_hz = self.contrast.frame_rate_hz() / frames.len() as f64;
        let decoy = |index: usize| Curve {
            rate_hz: curve.rate_hz * (0.4 + 1.6 * index as f64 / DECOYS as f64),
            phase_rad: TAU * PHASE_STRIDE * index as f64,
            ..*curve
        };
        let apart = (0..DECOYS).map(decoy).filter(|decoy| (decoy.rate_hz - curve.rate_hz).abs() > resolution_hz);
        let means: Vec<f64> = apart.map(|decoy| self.contrast.mean_along(decoy, frames)).collect();
        let Ok(decoys) = Summary::new(&means) else { return 0.0 };
        (self.contrast.mean_along(*curve, frames) - decoys.mean()) / decoys.population_deviation().max(1e-6)
    }

    /// The share of the frames in which the curve is on a ridge. One that only touches the crests of another has little.
    pub fn coverage(&self, Stretch { curve, frames }: &Stretch) -> f64 {
        let least = LIT_SHARE * self.contrast.mean_along(*curve, frames).max(0.0);
        let lit = self.contrast.smoothly_along(*curve, frames.clone()).filter(|&contrast| contrast > least);
        lit.count() as f64 / frames.len() as f64
    }
}
