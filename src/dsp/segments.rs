//! The stretches of a sequence in which the evidence for something outweighs the cost of claiming it.

use std::ops::Range;

/// The segments that maximise their summed `evidence`, less `cost` for each segment.
pub(crate) fn best_segments(evidence: impl Iterator<Item = f64>, cost: f64) -> Vec<Range<usize>> {
    let mut segments = Vec::new();
    let (mut start, mut end) = (0, 0);
    let (mut sum, mut peak) = (0.0, 0.0);
    for (index, value) in evidence.chain([f64::NEG_INFINITY]).enumerate() {
        sum += value;
        if sum > peak {
            (peak, end) = (sum, index + 1);
        } else if sum <= 0.0 || sum <= peak - cost {
            if peak > cost {
                segments.push(start..end);
            }
            (start, sum, peak) = (index + 1, 0.0, 0.0);
        }
    }
    segments
}

/// Empty if they do not meet.
pub(crate) fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;

    #[test]
    fn no_other_choice_scores_more() {
        let mut random = Random::new(4);
        for _ in 0..50 {
            let evidence: Vec<f64> = (0..10).map(|_| random.normal()).collect();
            let score = |mask: u32| {
                let sum: f64 = (0..10).filter(|bit| mask >> bit & 1 == 1).map(|bit| evidence[bit]).sum();
                sum - 0.8 * f64::from((mask & !(mask << 1)).count_ones())
            };
            let found = best_segments(evidence.iter().copied(), 0.8).into_iter().flatten().map(|bit| 1 << bit).sum();
            assert!((0..1024).all(|mask| score(mask) <= score(found) + 1e-12));
        }
    }
}
