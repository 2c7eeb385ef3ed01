//! The default detector: a vibrato is a chain of swings that are alike.

use std::ops::Range;

use super::{DEFAULT_RATE_RANGE_HZ, VibratoDetector, check_rate_range, usable_rates_hz};
use crate::dsp::segments::best_segments;
use crate::dsp::smooth::Smoother;
use crate::error::{Result, check_range};
use crate::signal::PitchTrack;

/// The default vibrato detector.
#[derive(Debug, Clone, PartialEq)]
pub struct CycleDetector {
    rate_range_hz: Range<f64>,
    min_extent_cents: f64,
}

impl Default for CycleDetector {
    fn default() -> Self {
        Self { rate_range_hz: DEFAULT_RATE_RANGE_HZ, min_extent_cents: 4.0 }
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

    /// Sets the least extent that counts as vibrato; by default 4 cents.
    ///
    /// # Errors
    /// Outside 0 to 1200 cents.
    pub fn with_min_extent_cents(self, min_extent_cents: f64) -> Result<Self> {
        Ok(Self { min_extent_cents: check_range("min_extent_cents", min_extent_cents, 0.0..=1200.0)?, ..self })
    }
}

impl VibratoDetector for CycleDetector {
    fn detect(&self, pitch: &PitchTrack) -> Result<Vec<Range<f64>>> {
        let rates_hz = usable_rates_hz(&self.rate_range_hz, pitch.frame_rate_hz())?;
        let mut spans = Vec::new();
        for run in pitch.voiced_runs() {
            let mut cents = run.to_cents(440.0)?.into_values();
            Smoother::default().smooth(&mut cents, |_| 1.0, 1.2 * rates_hz.end / run.frame_rate_hz());
            let turns: Vec<usize> = (1..cents.len().saturating_sub(1))
                .filter(|&frame| (cents[frame] > cents[frame - 1]) != (cents[frame + 1] > cents[frame]))
                .collect();
            let evidence = turns.windows(3).map(|turns| {
                let rate_hz = run.frame_rate_hz() / (turns[2] - turns[0]) as f64;
                let (a, b) = ((cents[turns[1]] - cents[turns[0]]).abs(), (cents[turns[1]] - cents[turns[2]]).abs());
                let fits =
                    rates_hz.contains(&rate_hz) && a.min(b) > 2.0 * self.min_extent_cents && a.max(b) < 2.0 * a.min(b);
                if fits { 1.0 } else { -4.0 }
            });
            for chain in best_segments(evidence, 2.5) {
                let (first, last) = (turns[chain.start], turns[chain.end + 1]);
                let quarter = (last - first) / (2 * chain.len() + 2);
                spans.push(run.time_s(first.saturating_sub(quarter))..run.time_s((last + quarter).min(run.len() - 1)));
            }
        }
        Ok(spans)
    }
}
