//! How much each frame of a span counts, and how far its means can be trusted.

use std::ops::Range;

use crate::dsp::curve::smooth_step;
use crate::signal::PitchTrack;
use crate::stats::mean;

/// Chosen: keeps the fit's equations regular.
const LEAST_WEIGHT: f64 = 1e-6;
/// Chosen: another tracker's frame counts in full from this share of the better frames' confidence. Its scale is unknown,
/// and it falls as the pitch moves faster, so a weight in proportion would favour the narrow part of a vibrato.
const FULL_WEIGHT_SHARE: f64 = 0.6;
/// Chosen: the curves are least sure in so many cycles at each end, which may be out by one turning point.
pub(super) const EDGE_CYCLES: f64 = 0.5;
/// Chosen: a frame's rate counts in full from this share of the mean extent.
const SWINGING_SHARE: f64 = 0.6;

// Fitted on notes.
/// A frame is an outlier past this many times the error of the best quarter of the frames, plus the slack.
const OUTLIER_RATIO: f64 = 3.0;
const OUTLIER_SLACK_CENTS: f64 = 2.0;
/// The power by which an outlier's weight falls.
const OUTLIER_POWER: i32 = 4;
/// One in so many frames at each end is unsure in any span, and does not count as lost.
const END_ONE_IN: usize = 20;
/// A glide is sought in so many cycles at each end, if at least so many lie further in.
const GLIDE_CYCLES: f64 = 0.4;
const LEAST_INNER_CYCLES: f64 = 0.6;
/// A frame this share of a swing beyond the swings has half of its weight, which then falls by this power.
const GLIDE_SHARE: f64 = 0.2;
const GLIDE_POWER: i32 = 6;
/// What the splines' stiffness can cost a mean, above all at the ends of a span.
const SPLINE_BIAS: f64 = 0.002;
/// Fitted in rooms: an interval widens by this share of the distance between two readings that count alike.
const DISTANCE_SHARE: f64 = 0.5;

/// The weight of each frame, and the share of the frames, away from the ends, in which the tracker all but lost the sound.
pub(super) fn frame_weights(pitch: &PitchTrack, frames: Range<usize>) -> (Vec<f64>, f64) {
    let confidence = &pitch.confidence()[frames];
    let good = *confidence.to_vec().select_nth_unstable_by(3 * confidence.len() / 4, f64::total_cmp).1;
    let outlier_cents = OUTLIER_RATIO * PitchTrack::error_cents_at(good) + OUTLIER_SLACK_CENTS;
    // What a frame would weigh among its like, and what it does weigh among the span's better frames.
    let weigh = |&sure: &f64| {
        if pitch.knows_errors() {
            (sure, sure / (1.0 + (PitchTrack::error_cents_at(sure) / outlier_cents).powi(OUTLIER_POWER)))
        } else {
            (1.0, smooth_step((sure + LEAST_WEIGHT) / (FULL_WEIGHT_SHARE * good + LEAST_WEIGHT)))
        }
    };
    let (full, weights): (Vec<f64>, Vec<f64>) =
        confidence.iter().map(weigh).map(|(full, weight)| (full.max(LEAST_WEIGHT), weight.max(LEAST_WEIGHT))).unzip();
    let inner = confidence.len() / END_ONE_IN..confidence.len() - confidence.len() / END_ONE_IN;
    let lost: f64 = inner.clone().map(|frame| (1.0 - weights[frame] / full[frame]).max(0.0).powi(2)).sum();
    (weights, lost / inner.len() as f64)
}

/// Takes the weight from the frames at either end that glide beyond the swings further in.
pub(super) fn discount_glides(f0_hz: &[f64], weights: &mut [f64], frames_per_cycle: f64) {
    let (len, edge) = (f0_hz.len(), (GLIDE_CYCLES * frames_per_cycle) as usize);
    let inner = (frames_per_cycle.ceil() as usize).min(len.saturating_sub(2 * edge));
    if (inner as f64) < LEAST_INNER_CYCLES * frames_per_cycle {
        return;
    }
    for (outside, inside) in [(0..edge, edge..edge + inner), (len - edge..len, len - edge - inner..len - edge)] {
        let (low, high) =
            f0_hz[inside].iter().fold((f64::INFINITY, 0.0), |(low, high), &hz| (hz.min(low), hz.max(high)));
        for frame in outside {
            let beyond = (f0_hz[frame] - high).max(low - f0_hz[frame]).max(0.0) / (high - low + 1e-9);
            weights[frame] = (weights[frame] / (1.0 + (beyond / GLIDE_SHARE).powi(GLIDE_POWER))).max(LEAST_WEIGHT);
        }
    }
}

/// The weights for the mean rate, which is known only where there is a swing.
pub(super) fn where_swinging(weights: &[f64], extent_cents: &[f64]) -> Vec<f64> {
    let full_cents = SWINGING_SHARE * mean(extent_cents) + LEAST_WEIGHT;
    let weigh = |(weight, cents): (&f64, &f64)| (weight * smooth_step(cents / full_cents)).max(LEAST_WEIGHT);
    weights.iter().zip(extent_cents).map(weigh).collect()
}

/// Fades the weights over so many frames at the start and at the end.
pub(super) fn fade_ends(weights: &mut [f64], [at_start, at_end]: [usize; 2]) {
    let fade = |weight: &mut f64, inward: usize, len: usize| {
        *weight = (*weight * (inward as f64 / len as f64).powi(2)).max(LEAST_WEIGHT)
    };
    weights.iter_mut().take(at_start).enumerate().for_each(|(inward, weight)| fade(weight, inward, at_start));
    weights.iter_mut().rev().take(at_end).enumerate().for_each(|(inward, weight)| fade(weight, inward, at_end));
}

/// A curve's weighted mean, and half of the width of its 95 % interval.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Estimate {
    pub value: f64,
    pub uncertainty: f64,
}

impl Estimate {
    /// The half-width over the value.
    pub fn share(self) -> f64 {
        self.uncertainty / self.value.max(f64::MIN_POSITIVE)
    }

    /// Adds an independent part to the half-width.
    pub fn widen(&mut self, by: f64) {
        self.uncertainty = self.uncertainty.hypot(by);
    }

    /// How much another reading counts beside this one, from 0 to 1: each as the inverse square of its share.
    pub fn say_of(self, other: Self) -> f64 {
        self.share().powi(2) / (self.share().powi(2) + other.share().powi(2))
    }

    /// One reading of the two.
    pub fn merged(self, other: Self) -> Self {
        let (say, distance) = (self.say_of(other), other.value - self.value);
        let (value, apart) = (self.value + say * distance, DISTANCE_SHARE * (say * (1.0 - say)).sqrt() * distance);
        Self { value, uncertainty: (value * self.share() * (1.0 - say).sqrt()).hypot(apart) }
    }

    /// `relative_noise` is the half-width that the contour's roughness alone would give, as a share of the value. So many
    /// frames at each `edge` may lie outside the vibrato.
    pub(super) fn of(curve: &[f64], weights: &[f64], relative_noise: f64, edge: usize) -> Self {
        let total: f64 = weights.iter().sum();
        let value = curve.iter().zip(weights).map(|(value, weight)| value * weight).sum::<f64>() / total;
        // The weights and the edges move the mean by a known amount, in a direction that may be right or wrong.
        let shift = |edge: usize| (value - mean(&curve[edge..curve.len() - edge])).abs();
        Self { value, uncertainty: value * relative_noise.hypot(SPLINE_BIAS) + shift(0).max(shift(edge)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_far_worse_than_the_rest_loses_its_weight() {
        let mut confidence = [PitchTrack::confidence_at(1.0); 100];
        confidence[50] = PitchTrack::confidence_at(20.0);
        let pitch =
            PitchTrack::new(vec![Some(440.0); 100], 200.0, 0.0).unwrap().with_error_confidence(confidence.to_vec());
        let (weights, lost_share) = frame_weights(&pitch.unwrap(), 0..100);
        assert!(weights[0] > 0.99 && (weights[50] - 0.5 / 257.0).abs() < 1e-9);
        assert!((lost_share - 1.0 / 90.0).abs() < 1e-3);
    }

    #[test]
    fn the_interval_covers_what_the_weights_moved() {
        let estimate = Estimate::of(&[10.0, 20.0], &[3.0, 1.0], 0.0, 0);
        assert_eq!((estimate.value, estimate.uncertainty), (12.5, 2.5 + 12.5 * SPLINE_BIAS));
    }
}
