//! Chains of like swings, and the evidence that each is a vibrato.

use std::ops::Range;

use super::swings::Swing;
use super::weights::{DEFAULT_MIN_EXTENT_CENTS, chain, edge, pair};
use crate::dsp::segments::best_segments;
use crate::stats::mean;

/// Swings that may be a vibrato.
pub(super) struct Chain {
    /// In fractional frames.
    pub frames: Range<f64>,
    pub evidence: f64,
    /// In cycles a frame.
    pub rate: f64,
    pub extent_cents: f64,
}

/// A part of a run with no leap.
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
        let size_of = |index: usize| self.swings[index + 1].size_cents.min(self.swings[index + 2].size_cents);
        let in_context = |index: usize| {
            let near = index.saturating_sub(pair::MASKING_SWINGS)..(index + pair::MASKING_SWINGS + 1).min(alone.len());
            let widest = near.filter(|&other| alone[other] > pair::MASKING_EVIDENCE).map(size_of).fold(0.0, f64::max);
            alone[index] - pair::FLAWLESS * (pair::MASKED_SHARE * widest / size_of(index)).max(1.0).ln()
        };
        let evidence: Vec<f64> = (0..alone.len()).map(in_context).collect();
        best_segments(evidence.iter().copied(), chain::LEAST_EVIDENCE)
            .into_iter()
            .filter_map(move |indices| self.chain(indices.start + 1, indices.end + 1, evidence[indices].iter().sum()))
    }

    /// The chain from one swing to another, if it is long enough and near the rates and extents that count.
    fn chain(&self, mut first: usize, mut last: usize, evidence: f64) -> Option<Chain> {
        while last - first > 2 && self.size_ratio(first, first + 2) < pair::MASKED_SHARE {
            first += 1;
        }
        while last - first > 2 && self.size_ratio(last, last - 2) < pair::MASKED_SHARE {
            last -= 1;
        }
        let (swings, count) = (&self.swings[first..=last], (last + 1 - first) as f64);
        let (start, end) = (self.swings[first].start, self.swings[last].end);
        let (rate, size_cents) =
            (0.5 * count / (end - start), swings.iter().map(|swing| swing.size_cents).sum::<f64>());
        let extent_cents = 0.5 * size_cents / count;
        let reach = |[outer, outermost, inner]: [usize; 3]| {
            let (beyond, is_end) = (self.swings[outer], outer == 0 || outer + 1 == self.swings.len());
            let cycles = if is_end && beyond.frames() * rate < edge::END_CYCLES {
                // The sound itself starts or ends here.
                f64::INFINITY
            } else if self.size_ratio(outermost, inner) < edge::ONSET_SHARE {
                // The swing leaves from the centre, so its outer turning point is where the vibrato starts or stops.
                edge::ONSET_CYCLES
            } else {
                edge::USUAL_CYCLES
            };
            (cycles / rate).min(beyond.frames())
        };
        let frames = start - reach([first - 1, first, first + 1])..end + reach([last + 1, last, last - 1]);
        let fits = extent_cents > chain::EXTENT_SLACK * self.min_extent_cents
            && (chain::RATE_SLACK[0] * self.rates.start..chain::RATE_SLACK[1] * self.rates.end).contains(&rate);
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
        if frames * self.rates.start > pair::LONGEST_CYCLES || a.size_cents.max(b.size_cents) > pair::WIDEST_SWING_CENTS
        {
            return f64::NEG_INFINITY;
        }
        let least_cents = 0.5 * a.size_cents.min(b.size_cents);
        let flutter_cents = (pair::FLUTTER_CENTS / DEFAULT_MIN_EXTENT_CENTS * self.min_extent_cents)
            .clamp(pair::LEAST_FLUTTER_CENTS, pair::FLUTTER_CENTS);
        let size = (pair::NARROW_SIZE * (least_cents / flutter_cents).ln()).min(pair::FLAWLESS);

        let least_change = |distance: usize, measure: usize| {
            let beside =
                [first.wrapping_sub(distance), first + distance].into_iter().filter_map(|other| self.cycle(other));
            let changes = beside.map(|other| (other[measure] / cycle[measure]).ln().abs());
            changes.reduce(f64::min).unwrap_or(0.0)
        };
        let irregularity = pair::UNEQUAL_SIZES * self.size_ratio(first, first + 1).ln().powi(2)
            + pair::UNEQUAL_LENGTHS * (a.frames() / b.frames()).ln().powi(2)
            + pair::PERIOD_CHANGE * least_change(1, 0)
            + pair::EXTENT_CHANGE * least_change(2, 1);

        let inside = a.start.min(b.end) as usize..b.end.max(a.start) as usize + 1;
        let doubt = pair::ROUGHNESS * mean(&self.roughness[inside.clone()]).sqrt() / extent_cents
            + pair::LOW_CONFIDENCE * (1.0 - mean(&self.confidence[inside]));

        let (middle, width) = ((self.rates.start * self.rates.end).sqrt(), (self.rates.end / self.rates.start).ln());
        let unusual_rate = (pair::UNUSUAL_RATE * ((frames * middle).ln().abs() - pair::USUAL_RATE_SHARE * width))
            .clamp(0.0, pair::MOST_UNUSUAL_RATE);
        let unusual_extent =
            (pair::UNUSUAL_EXTENT * (extent_cents / pair::ORNAMENT_CENTS).ln()).clamp(0.0, pair::MOST_UNUSUAL_EXTENT);
        size - irregularity - doubt - unusual_rate - unusual_extent
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Swings of 18 frames, which at 200 frames a second is 5.6 Hz.
    fn stretch(sizes_cents: &[f64]) -> Stretch<'static> {
        let swing = |(index, &size_cents): (usize, &f64)| Swing {
            start: 18.0 * index as f64,
            end: 18.0 * (index + 1) as f64,
            size_cents,
        };
        let swings = sizes_cents.iter().enumerate().map(swing).collect();
        Stretch {
            swings,
            roughness: vec![0.0; 400],
            confidence: &[1.0; 400],
            rates: 0.015..0.05,
            min_extent_cents: 3.0,
        }
    }

    #[test]
    fn a_flawless_cycle_earns_the_tables_evidence() {
        assert!((stretch(&[20.0; 8]).evidence(3) - pair::FLAWLESS).abs() < 1e-12);
    }

    #[test]
    fn like_swings_make_one_chain_with_their_rate_and_extent() {
        let chains: Vec<Chain> = stretch(&[100.0; 10]).chains().collect();
        assert_eq!(chains.len(), 1);
        assert!((chains[0].rate - 1.0 / 36.0).abs() < 1e-12 && (chains[0].extent_cents - 50.0).abs() < 1e-12);
    }

    #[test]
    fn unlike_swings_and_flutter_make_none() {
        assert_eq!(stretch(&[200.0, 30.0].repeat(5)).chains().count(), 0);
        assert_eq!(stretch(&[4.0; 20]).chains().count(), 0);
    }
}
