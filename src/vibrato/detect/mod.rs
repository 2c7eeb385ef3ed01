//! The default detector: a vibrato is a chain of swings that are alike.
//!
//! # Steps
//!
//! 1. Each run of the contour is cut at its leaps into stretches, which are smoothed.
//! 2. `swings` cuts a stretch at its turning points.
//! 3. `chains` gives each pair of swings its evidence, and joins the pairs into chains.
//! 4. Changes of note that a vibrato runs through are taken out by `legato`, and the chains are sought again.
//! 5. A chain is kept for its own evidence, or because it resembles a clear one nearby.
//!
//! # Equations
//!
//! Evidence is roughly log-odds. Two swings of sizes s₁, s₂ and lengths d₁, d₂ make a cycle of period T = d₁ + d₂ and
//! extent E = (s₁ + s₂) / 4. With e half of the smaller size, T′ and E′ those of the most alike cycle beside it, and
//! every w from the table in `weights`:
//!
//! ```text
//! evidence     = size − irregularity − doubt − unusual rate − unusual extent − masking
//! size         = min(w·ln(e / flutter), flawless)
//! irregularity = w·ln²(s₁/s₂) + w·ln²(d₁/d₂) + w·|ln(T′/T)| + w·|ln(E′/E)|
//! doubt        = w·roughness / E + w·(1 − confidence)
//! ```
//!
//! The chains are the segments that maximise the summed evidence, less a cost for each.
//!
//! # Words
//!
//! A *chain* is three or more successive swings that may be a vibrato, and a *span* is the time of one that is kept.
//! The glossary at the head of `pitch::demodulation` has the rest: frame, run, stretch, turning point and swing.

mod chains;
mod swings;
mod weights;

use std::ops::Range;

use self::chains::{Chain, Stretch};
use self::swings::find_swings;
use self::weights::{chain, edge, stretch};
use super::legato::melody_cents;
use super::{DEFAULT_RATE_RANGE_HZ, VibratoDetector, check_rate_range, usable_rates_hz};

use crate::dsp::segments::best_segments;
use crate::dsp::smooth::Smoother;
use crate::error::{Result, check_range};
use crate::signal::{PitchTrack, cents_between};

/// The default detector: a vibrato is a chain of swings that are alike.
///
/// Each pair of swings earns evidence for its size, and loses it where the two differ in size or length, differ from
/// the cycles beside them, are rough, or have an unusual rate. A chain needs enough evidence in all, so two clean
/// cycles of a wide vibrato will do where one of ±4 cents needs many. Glides, ornaments and speech make no such chain.
///
/// ```
/// use std::f64::consts::TAU;
/// use vibrato_dsp::signal::PitchTrack;
/// use vibrato_dsp::vibrato::{CycleDetector, VibratoDetector};
///
/// // Straight for a second, then vibrato.
/// let f0_hz = |t: f64| Some(440.0 + if t < 1.0 { 0.0 } else { 8.0 * (TAU * 6.0 * t).sin() });
/// let pitch = PitchTrack::new((0..200).map(|frame| f0_hz(frame as f64 / 100.0)).collect(), 100.0, 0.0)?;
/// let spans_s = CycleDetector::default().detect(&pitch)?;
/// assert!(spans_s.len() == 1 && (spans_s[0].start - 1.0).abs() < 0.06);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct CycleDetector {
    rate_range_hz: Range<f64>,
    min_extent_cents: f64,
}

impl Default for CycleDetector {
    fn default() -> Self {
        Self { rate_range_hz: DEFAULT_RATE_RANGE_HZ, min_extent_cents: weights::DEFAULT_MIN_EXTENT_CENTS }
    }
}

impl CycleDetector {
    pub(crate) fn rate_range_hz(&self) -> &Range<f64> {
        &self.rate_range_hz
    }

    pub(crate) fn min_extent_cents(&self) -> f64 {
        self.min_extent_cents
    }

    /// Sets the rates that count as vibrato; by default 3 to 10 Hz.
    ///
    /// # Errors
    /// If the range is out of order, or outside 1 to 20 Hz.
    pub fn with_rate_range_hz(self, rate_range_hz: Range<f64>) -> Result<Self> {
        Ok(Self { rate_range_hz: check_rate_range(rate_range_hz)?, ..self })
    }

    /// Sets the least extent that counts as vibrato; by default 3 cents.
    ///
    /// # Errors
    /// Outside 0 to 1200 cents.
    pub fn with_min_extent_cents(self, min_extent_cents: f64) -> Result<Self> {
        Ok(Self { min_extent_cents: check_range("min_extent_cents", min_extent_cents, 0.0..=1200.0)?, ..self })
    }
}

impl VibratoDetector for CycleDetector {
    fn detect(&self, pitch: &PitchTrack) -> Result<Vec<Range<f64>>> {
        let frame_rate_hz = pitch.frame_rate_hz();
        let rates_hz = usable_rates_hz(&self.rate_range_hz, frame_rate_hz)?;
        let rates = rates_hz.start / frame_rate_hz..rates_hz.end / frame_rate_hz;
        let bandwidth = rates_hz.end.max(stretch::BANDWIDTH_HZ) / frame_rate_hz;
        let leap_cents = (stretch::LEAP_CENTS_PER_S / frame_rate_hz).max(stretch::LEAP_CENTS);
        let (mut smoother, mut chains) = (Smoother::default(), Vec::new());
        for run in pitch.voiced_frames() {
            let cents: Vec<f64> =
                pitch.f0_hz()[run.clone()].iter().flatten().map(|&hz| cents_between(440.0, hz)).collect();
            let mut first = run.start;
            for cents in cents.chunk_by(|a, b| (a - b).abs() < leap_cents) {
                if cents.len() as f64 * rates.end > stretch::MIN_CYCLES {
                    let mut chains_in = |cents: &[f64]| -> Vec<Chain> {
                        let mut smooth = cents.to_vec();
                        smoother.smooth_evenly(&mut smooth, bandwidth);
                        let stretch = Stretch {
                            swings: find_swings(&smooth, stretch::RIPPLE_CYCLES / rates.end),
                            roughness: cents.iter().zip(smooth).map(|(raw, smooth)| (raw - smooth).powi(2)).collect(),
                            confidence: &pitch.confidence()[first..first + cents.len()],
                            rates: rates.clone(),
                            min_extent_cents: self.min_extent_cents,
                        };
                        stretch.chains().collect()
                    };
                    let mut found = chains_in(cents);
                    let clearest = found.iter().max_by(|a, b| a.evidence.total_cmp(&b.evidence));
                    if let Some(melody) = clearest.and_then(|chain| melody_cents(cents, chain.rate.recip())) {
                        found =
                            chains_in(&cents.iter().zip(&melody).map(|(cents, step)| cents - step).collect::<Vec<_>>());
                        stop_at_outer_steps(&mut found, &melody);
                    }
                    let shift = first as f64;
                    chains.extend(
                        found.into_iter().map(|chain| Chain {
                            frames: chain.frames.start + shift..chain.frames.end + shift,
                            ..chain
                        }),
                    );
                }
                first += cents.len();
            }
        }
        let mut end = f64::NEG_INFINITY;
        let spans_s = (0..chains.len()).filter(|&index| is_convincing(&chains, index)).map(|index| {
            let start = chains[index].frames.start.max(end);
            end = chains[index].frames.end;
            pitch.grid().time_s(start)..pitch.grid().time_s(end)
        });
        Ok(spans_s.collect())
    }
}

/// A vibrato runs through a change of note only if a whole cycle lies beyond it. Otherwise it starts or ends there.
fn stop_at_outer_steps(chains: &mut [Chain], melody_cents: &[f64]) {
    let gliding = melody_cents.windows(2).map(|pair| if pair[0] == pair[1] { f64::NEG_INFINITY } else { 1.0 });
    for glide in best_segments(gliding, 0.0) {
        let (middle, spared) = (0.5 * (glide.start + glide.end) as f64, (0.5 - edge::GLIDE_SHARE) * glide.len() as f64);
        let index = chains.partition_point(|chain| chain.frames.end <= middle);
        let Some(Chain { frames, rate, .. }) = chains.get_mut(index) else { break };
        let (before, after) = (middle - frames.start, frames.end - middle);
        if (0.0..rate.recip()).contains(&before.min(after)) && before.max(after) > spared {
            *frames = if before < after { middle + spared..frames.end } else { frames.start..middle - spared };
        }
    }
}

/// A chain convinces by its own evidence, or by less of it if it resembles one of the performer's clear vibratos.
fn is_convincing(chains: &[Chain], index: usize) -> bool {
    let chain = &chains[index];
    let near =
        &chains[index.saturating_sub(chain::CONTEXT_CHAINS)..(index + chain::CONTEXT_CHAINS + 1).min(chains.len())];
    let is_clear_and_alike = |other: &Chain| {
        other.evidence > chain::CLEAR_EVIDENCE
            && (other.rate / chain.rate).ln().abs() < chain::LIKE_LOG_RATE
            && chain.extent_cents > chain::LIKE_EXTENT_SHARE * other.extent_cents
    };
    chain.evidence > chain::ENOUGH_EVIDENCE || near.iter().any(is_clear_and_alike)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_weak_chain_counts_only_beside_a_clear_one_of_its_rate() {
        let chain = |evidence: f64, rate: f64| Chain { frames: 0.0..100.0, evidence, rate, extent_cents: 30.0 };
        assert!(!is_convincing(&[chain(2.5, 0.03)], 0));
        assert!(is_convincing(&[chain(2.5, 0.03), chain(20.0, 0.031)], 0));
        assert!(!is_convincing(&[chain(2.5, 0.03), chain(20.0, 0.04)], 0));
    }
}
