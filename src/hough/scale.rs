//! An image's ridges at one scale of frequency: following one through time, and judging it.

use std::f64::consts::TAU;
use std::ops::Range;

use super::enhance::gaussian_taps;
use super::refine::{Care, ROUGHLY};
use super::{Curve, Image};
use crate::stats::BoxPlot;

/// The blurs, in bins, that give a ridge's own brightness and that of its surroundings.
const RIDGE_DEVIATION: f64 = 1.3;
const SURROUND_DEVIATION: f64 = 6.0;
/// Ridges fade out about 50 dB under the brightest.
const DARKNESS: f32 = 5e-4;
const MAX_GROWTH_ROUNDS: usize = 12;
/// A ridge goes on while it gains this share of what it has gained so far.
const LEAST_LEAD_SHARE: f64 = 0.4;
/// A ridge ends where its accumulator falls back by as much as silence for this long would cost it. Fitted: it parts
/// notes 0.1 s apart, and costs real notes nothing (`papers --only comparison --recordings`).
const LEAST_REST_S: f64 = 0.07;
/// How far a real partial strays from its sinusoid and returns, as a share of the extent. Fitted: at 0 a recorded note
/// breaks in two, and at 0.5 another voice bridges a rest (the tests `real` and `ridges`).
const STRAY_SHARE: f64 = 0.2;
/// Curves of other rates and phases that a ridge is held against.
const DECOYS: usize = 48;
/// The golden ratio's fraction, which spreads the decoys' phases evenly over any run of them.
const PHASE_STRIDE: f64 = 0.618_033_988_749_895;
/// The distance between the quartiles of normal values, in deviations.
const NORMAL_QUARTILE_SPAN: f64 = 1.349;
/// A frame is lit if it has this share of the ridge's usual contrast or brightness.
const LIT_SHARE: f64 = 0.25;
/// The shares of a ridge's frames that must be lit. Where ridges cross, contrast falls but brightness does not.
const LEAST_IN_CONTRAST: f64 = 0.7;
const LEAST_BRIGHT: f64 = 0.8;

/// A curve over some frames.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct CurveSegment {
    pub curve: Curve,
    pub frames: Range<usize>,
}

/// `frames` and `margin` more on each side, as far as `bounds` allow.
pub(super) fn widened(frames: &Range<usize>, margin: usize, bounds: &Range<usize>) -> Range<usize> {
    frames.start.saturating_sub(margin).max(bounds.start)..(frames.end + margin).min(bounds.end)
}

#[derive(Debug)]
pub(super) struct Scale {
    brightness: Image,
    /// How far each cell stands above its surroundings, relative to them: a faint harmonic counts as much as a loud one.
    pub contrast: Image,
}

impl Scale {
    pub fn new(image: &Image) -> Self {
        let brightness = image.filter_bins(&gaussian_taps(RIDGE_DEVIATION), 1);
        let mut contrast = image.filter_bins(&gaussian_taps(SURROUND_DEVIATION), 1);
        let cells = contrast.values.iter_mut().zip(&brightness.values);
        cells.for_each(|(around, own)| *around = (own - *around) / (*around + DARKNESS));
        Self { brightness, contrast }
    }

    pub fn refined(&self, segment: &CurveSegment, care: Care) -> CurveSegment {
        let curve = self.contrast.refine_within(segment.curve, &segment.frames, care);
        CurveSegment { curve, frames: segment.frames.clone() }
    }

    /// Moves the ends to where the ridge leaves the curve, and refits the curve, until they move by under a twentieth.
    /// They stay within `bounds`.
    pub fn grown(&self, mut segment: CurveSegment, bounds: &Range<usize>) -> CurveSegment {
        for _ in 0..MAX_GROWTH_ROUNDS {
            let frames = self.steepest_climb(&segment, bounds);
            if frames.is_empty() {
                break;
            }
            let change = frames.start.abs_diff(segment.frames.start) + frames.end.abs_diff(segment.frames.end);
            if change * 20 < frames.len() {
                return CurveSegment { frames, ..segment };
            }
            segment = self.refined(&CurveSegment { frames, ..segment }, ROUGHLY);
        }
        segment
    }

    /// Section 5.3: the frames over which the curve's time accumulator gains most on that of the straight line through
    /// its centre. So a vibrato ends even if its note goes on, and does not reach across a rest.
    fn steepest_climb(&self, CurveSegment { curve, frames }: &CurveSegment, bounds: &Range<usize>) -> Range<usize> {
        let straight = Curve { extent_hz: 0.0, ..*curve };
        // Beside a ridge, any wavering curve gains on a straight line.
        let least_lit = LIT_SHARE * self.contrast.mean_along(*curve, frames);
        let leads = |frames: &Range<usize>| {
            let along = |curve| self.contrast.smoothly_along(curve, frames.clone(), 1);
            along(*curve)
                .zip(along(straight))
                .map(move |(on_curve, on_line)| on_curve.max(least_lit) - on_line.max(least_lit))
        };
        let usual_lead = leads(frames).sum::<f64>().max(0.0) / frames.len() as f64;
        let usual_brightness = self.brightness.mean_along(*curve, frames).max(f64::MIN_POSITIVE);
        let baseline = LEAST_LEAD_SHARE * usual_lead;
        let greatest_fall = baseline * LEAST_REST_S * self.contrast.frame_rate_hz();
        let reach = widened(frames, frames.len(), bounds);
        let brightnesses = self.brightest_near(*curve, reach.clone());
        let (mut best, mut best_gain) = (0..0, 0.0);
        let (mut start, mut gain, mut fall) = (reach.start, 0.0, 0.0_f64);
        for ((frame, lead), brightness) in reach.clone().zip(leads(&reach)).zip(brightnesses) {
            gain += lead - baseline;
            // Where a partial strays or another crosses it, the lead is lost but the power is not: that is no rest.
            let power_share = (brightness / usual_brightness).min(1.0).powi(2);
            fall = (fall + baseline - lead.max(power_share * usual_lead)).max(0.0);
            if gain <= 0.0 || fall > greatest_fall {
                (start, gain, fall) = (frame + 1, 0.0, 0.0);
            } else if gain > best_gain && start < frames.end && frame >= frames.start {
                (best, best_gain) = (start..frame + 1, gain);
            }
        }
        best
    }

    /// The brightest cell of each frame that a partial straying from the curve may have lit.
    fn brightest_near(&self, curve: Curve, frames: Range<usize>) -> impl Iterator<Item = f64> {
        let reach = STRAY_SHARE * curve.extent_hz / self.brightness.bin_hz;
        self.brightness.trace(curve, frames, 1).map(move |(frame, position)| {
            let near = frame.iter().take((position + reach + 1.5) as usize).skip((position - reach + 0.5) as usize);
            f64::from(near.copied().fold(0.0, f32::max))
        })
    }

    /// Section 2.4.1: how many deviations the curve's bin lies above those of the same shape at other rates.
    pub fn significance(&self, CurveSegment { curve, frames }: &CurveSegment) -> f64 {
        let resolution_hz = self.contrast.frame_rate_hz() / frames.len() as f64;
        let decoy = |index: usize| Curve {
            rate_hz: curve.rate_hz * (0.4 + 1.6 * index as f64 / DECOYS as f64),
            phase_rad: TAU * PHASE_STRIDE * index as f64,
            ..*curve
        };
        let apart = (0..DECOYS).map(decoy).filter(|decoy| (decoy.rate_hz - curve.rate_hz).abs() > resolution_hz);
        let means: Vec<f64> = apart.map(|decoy| self.contrast.mean_along(decoy, frames)).collect();
        // Quartiles, since some decoys run along other ridges.
        let Ok(decoys) = BoxPlot::new(&means) else { return 0.0 };
        let deviation = (decoys.quartiles().end - decoys.quartiles().start) / NORMAL_QUARTILE_SPAN;
        (self.contrast.mean_along(*curve, frames) - decoys.median()) / deviation.max(1e-3)
    }

    /// Whether the curve stays on one ridge. One that hops between ridges crosses the dark, and one that only touches
    /// the crests of another spends its time in that ridge's shadow.
    pub fn is_unbroken(&self, CurveSegment { curve, frames }: &CurveSegment) -> bool {
        let along = |image: &Image| image.smoothly_along(*curve, frames.clone(), 1).collect::<Vec<_>>();
        let lit_share = |values: &[f64], usual: f64| {
            values.iter().filter(|&&value| value > LIT_SHARE * usual.max(0.0)).count() as f64 / values.len() as f64
        };
        let (contrasts, brightness) = (along(&self.contrast), along(&self.brightness));
        lit_share(&contrasts, contrasts.iter().sum::<f64>() / contrasts.len() as f64) >= LEAST_IN_CONTRAST
            && BoxPlot::new(&brightness)
                .is_ok_and(|usual| lit_share(&brightness, usual.quartiles().end) >= LEAST_BRIGHT)
    }
}
