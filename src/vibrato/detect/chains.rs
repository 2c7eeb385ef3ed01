//! Chains of like swings, and the evidence that each is a vibrato.
//!
//! Evidence is log-odds, more or less. Its weights were chosen on real strings, winds and voices.

use std::ops::Range;

use super::swings::Swing;
use crate::dsp::segments::best_segments;
use crate::stats::mean;

/// A steady tone wobbles by about this share of the least extent, so swings of that size say nothing.
const WOBBLE_SHARE: f64 = 2.3 / 3.0;
/// However high the least extent is set, a wobble is no wider than this.
const WOBBLE_CENTS: f64 = 2.3;
/// The evidence of one flawless cycle of ±10 cents.
const FLAWLESS: f64 = 1.5;
/// A weaker chain is not worth a second look, and a dip this deep breaks one.
const LEAST_EVIDENCE: f64 = 2.0;
/// Wider swings than ± this are more often an ornament.
const ORNAMENT_CENTS: f64 = 150.0;
/// No vibrato swings this far.
const WIDEST_SWING_CENTS: f64 = 900.0;
/// A swing under this share of those around it is heard as straight tone.
const MASKED_SHARE: f64 = 0.25;
const CONTEXT_SWINGS: usize = 8;

/// Swings that may be a vibrato.
pub(super) struct Chain {
    /// In fractional frames.
    pub frames: Range<f64>,
    pub evidence: f64,
    /// In cycles a frame.
    pub rate: f64,
    pub extent_cents: f64,
}

/// A stretch of contour without a gap or a leap.
pub(super) struct Stretch<'a> {
    pub swings: Vec<Swing>,
    /// The square of what smoothing took from each frame.
    pub roughness: Vec<f64>,
    pub confidence: &'a [f64],
    /// In cycles a frame.
    pub rates: Range<f64>,
    pub min_extent_cents: f64,
}

impl Stretch<'_> {
    pub fn chains(&self) -> impl Iterator<Item = Chain> {
        // Pair `i` is swings `i + 1` and `i + 2`: the outermost are cut short by the stretch's ends, and say nothing.
        let alone: Vec<f64> = (1..self.swings.len().saturating_sub(2)).map(|first| self.evidence(first)).collect();
        let size_of = |pair: usize| self.swings[pair + 1].size_cents.min(self.swings[pair + 2].size_cents);
        let in_context = |pair: usize| {
            let near = pair.saturating_sub(CONTEXT_SWINGS)..(pair + CONTEXT_SWINGS + 1).min(alone.len());
            let widest = near.filter(|&other| alone[other] > FLAWLESS / 3.0).map(size_of).fold(0.0, f64::max);
            alone[pair] - FLAWLESS * (MASKED_SHARE * widest / size_of(pair)).clamp(1.0, 4.0).ln()
        };
        let evidence: Vec<f64> = (0..alone.len()).map(in_context).collect();
        best_segments(evidence.iter().copied(), LEAST_EVIDENCE)
            .into_iter()
            .filter_map(move |pairs| self.chain(pairs.start + 1, pairs.end + 1, evidence[pairs].iter().sum()))
    }

    /// The chain from one swing to another, if it is long enough and near the rates and extents that count.
    fn chain(&self, mut first: usize, mut last: usize, evidence: f64) -> Option<Chain> {
        while last - first > 2 && self.size_ratio(first, first + 2) < MASKED_SHARE {
            first += 1;
        }
        while last - first > 2 && self.size_ratio(last, last - 2) < MASKED_SHARE {
            last -= 1;
        }
        let (swings, count) = (&self.swings[first..=last], (last + 1 - first) as f64);
        let (start, end) = (self.swings[first].start, self.swings[last].end);
        let (rate, size_cents) =
            (0.5 * count / (end - start), swings.iter().map(|swing| swing.size_cents).sum::<f64>());
        let extent_cents = 0.5 * size_cents / count;
        let reach = |[outer, edge, inner]: [usize; 3]| {
            let (beyond, is_end) = (self.swings[outer], outer == 0 || outer + 1 == self.swings.len());
            let cycles = if is_end && beyond.frames() * rate < 0.5 && beyond.size_cents < 3.0 * extent_cents {
                // The sound itself starts or ends here.
                f64::INFINITY
            } else if self.size_ratio(edge, inner) < 0.65 {
                // The edge swing leaves from the centre, so its outer turn is where the vibrato starts or stops.
                0.05
            } else if self.size_ratio(outer, edge) > 1.3 {
                // It runs on into the glide to another note.
                0.45
            } else {
                0.25
            };
            (cycles / rate).min(beyond.frames())
        };
        let frames = start - reach([first - 1, first, first + 1])..end + reach([last + 1, last, last - 1]);
        // These rough figures get some slack, since the measured ones decide.
        let fits = extent_cents > 0.9 * self.min_extent_cents
            && (0.95 * self.rates.start..1.05 * self.rates.end).contains(&rate);
        (fits && swings.len() >= 3).then_some(Chain { frames, evidence, rate, extent_cents })
    }

    fn size_ratio(&self, swing: usize, other: usize) -> f64 {
        self.swings[swing].size_cents / self.swings[other].size_cents
    }

    /// The frames and the extent of the cycle that a swing and the next one make.
    fn cycle(&self, first: usize) -> Option<[f64; 2]> {
        let [a, b] = *self.swings.get(first..)?.first_chunk()?;
        Some([a.frames() + b.frames(), 0.25 * (a.size_cents + b.size_cents)])
    }

    /// That a swing and the next one belong to a vibrato.
    fn evidence(&self, first: usize) -> f64 {
        let Some(cycle @ [frames, extent_cents]) = self.cycle(first) else { return f64::NEG_INFINITY };
        let (a, b) = (self.swings[first], self.swings[first + 1]);
        if frames * self.rates.start > 1.25 || a.size_cents.max(b.size_cents) > WIDEST_SWING_CENTS {
            return f64::NEG_INFINITY;
        }
        let least_cents = 0.5 * a.size_cents.min(b.size_cents);
        let wobble_cents = (WOBBLE_SHARE * self.min_extent_cents).clamp(0.1, WOBBLE_CENTS);
        let size = (1.7 * (least_cents / wobble_cents).ln()).min(FLAWLESS + 0.07 * (least_cents / 10.0).ln());

        let unlike_nearest = |distance: usize, measure: usize| {
            let beside =
                [first.wrapping_sub(distance), first + distance].into_iter().filter_map(|other| self.cycle(other));
            beside.map(|other| (other[measure] / cycle[measure]).ln().abs()).reduce(f64::min).unwrap_or(0.5)
        };
        let irregularity = 1.8 * self.size_ratio(first, first + 1).ln().powi(2)
            + 0.5 * (a.frames() / b.frames()).ln().powi(2)
            + unlike_nearest(1, 0)
            + 0.2 * unlike_nearest(2, 1);

        let inside = a.start.min(b.end) as usize..b.end.max(a.start) as usize + 1;
        let doubt = 0.5 * mean(&self.roughness[inside.clone()]).sqrt() / extent_cents
            + 0.4 * (1.0 - mean(&self.confidence[inside]));

        // Rates in the middle half of the range are the usual ones.
        let (middle, width) = ((self.rates.start * self.rates.end).sqrt(), (self.rates.end / self.rates.start).ln());
        let unusual_rate = (2.5 * ((frames * middle).ln().abs() - 0.25 * width)).clamp(0.0, 0.875);
        let unusual_extent = (3.0 * (extent_cents / ORNAMENT_CENTS).ln()).clamp(0.0, 0.8);
        size - irregularity - doubt - unusual_rate - unusual_extent
    }
}
