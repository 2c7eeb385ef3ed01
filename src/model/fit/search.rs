//! Chooses the sinusoids of a regression. Refining from random frequencies sticks in poor optima; adding one sinusoid
//! at a time, and then trying another in the place of each, does not.

use super::regression::{Part, Regression, ScoredParts, Term};
use crate::dsp::fft::RealFft;

/// Peaks of the residual's spectrum that are tried for each part.
const CANDIDATES: usize = 4;
/// Refining steps to judge a candidate by, and to settle the winner.
const TRIAL_STEPS: usize = 4;
pub(super) const FULL_STEPS: usize = 40;
const EXCHANGE_ROUNDS: usize = 3;
/// A sinusoid or an exchange must bring the cost down to this share.
const WORTHWHILE: f64 = 0.99;
/// A residual of this RMS size is nothing in cents, decibels or radians.
const EXACT: f64 = 1e-7;

impl Regression {
    /// The best estimate that can be reached from `start`.
    pub fn search(&self, start: Vec<Part>) -> ScoredParts {
        let mut best = self.grow(start);
        for _ in 0..EXCHANGE_ROUNDS {
            let before = best.cost;
            for part in 0..best.parts.len() {
                // A new term joins at the end, so counting down meets each old one once.
                for term in (0..best.parts[part].terms.len()).rev() {
                    let mut parts = best.parts.clone();
                    parts[part].terms.remove(term);
                    let rival = self.grow(parts);
                    if rival.cost < best.cost {
                        best = rival;
                    }
                }
            }
            if best.cost > WORTHWHILE * before || self.is_exact(&best) {
                break;
            }
        }
        best
    }

    /// Adds the best sinusoid, for as long as there is room and it helps.
    pub fn grow(&self, start: Vec<Part>) -> ScoredParts {
        let mut best = self.refine(self.evaluate(start), FULL_STEPS);
        let mut fft = RealFft::new((8 * self.target.len()).next_power_of_two());
        while !self.is_exact(&best) {
            let mut trials = Vec::new();
            for part in (0..self.bases.len()).filter(|&part| best.parts[part].terms.len() < self.bases[part].max_terms)
            {
                for frequency_hz in self.candidates_hz(&best, part, &mut fft) {
                    let mut parts = best.parts.clone();
                    parts[part].terms.push(Term { frequency_hz, cos: 0.0, sin: 0.0 });
                    trials.push(self.refine(self.evaluate(parts), TRIAL_STEPS));
                }
            }
            match trials
                .into_iter()
                .min_by(|a, b| a.cost.total_cmp(&b.cost))
                .map(|trial| self.refine(trial, FULL_STEPS))
            {
                Some(larger) if larger.cost < WORTHWHILE * best.cost => best = larger,
                _ => break,
            }
        }
        best
    }

    fn is_exact(&self, estimate: &ScoredParts) -> bool {
        estimate.cost < EXACT * EXACT * self.target.len() as f64
    }

    /// Where a sinusoid in this part would explain most of the residual.
    fn candidates_hz(&self, estimate: &ScoredParts, part: usize, fft: &mut RealFft<f64>) -> Vec<f64> {
        let band_hz = &self.bases[part].band_hz;
        let bin_hz = (self.step_s() * fft.len() as f64).recip();
        let pulls =
            estimate.residual.iter().zip(&estimate.sensitivities[part]).map(|(residual, slope)| residual * slope);
        let bins = fft.forward_of(pulls).iter().enumerate().map(|(bin, value)| (bin as f64 * bin_hz, value.norm_sqr()));
        let powers: Vec<(f64, f64)> = bins.filter(|(hz, _)| band_hz.contains(hz)).collect();
        let is_peak = |&index: &usize| {
            powers[index.saturating_sub(1)..powers.len().min(index + 2)].iter().all(|near| near.1 <= powers[index].1)
        };
        let mut peaks: Vec<(f64, f64)> = (0..powers.len()).filter(is_peak).map(|index| powers[index]).collect();
        peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        peaks.iter().take(CANDIDATES).map(|peak| peak.0).collect()
    }
}
