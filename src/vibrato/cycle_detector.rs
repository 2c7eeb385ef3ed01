//! The default detector: a vibrato is a chain of swings that are alike.

use std::ops::Range;

use super::swings::{Swing, find_swings};
use super::{DEFAULT_RATE_RANGE_HZ, VibratoDetector, check_rate_range, usable_rates_hz};
use crate::dsp::segments::best_segments;
use crate::dsp::smooth::Smoother;
use crate::error::{Result, check_range};
use crate::signal::{PitchTrack, cents_between};
use crate::stats::mean;

/// Turns are sought in the contour smoothed to this, or to the fastest rate if that is higher.
const TURN_BANDWIDTH_HZ: f64 = 10.0;
/// A contour that moves faster than this has leapt to another note, and is not smoothed across the leap.
const LEAP_CENTS_PER_S: f64 = 40_000.0;
/// No vibrato swings this far.
const WIDEST_SWING_CENTS: f64 = 900.0;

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
        Self { rate_range_hz: DEFAULT_RATE_RANGE_HZ, min_extent_cents: 3.0 }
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
        let bandwidth = rates_hz.end.max(TURN_BANDWIDTH_HZ) * 1.0_f64 / frame_rate_hz;
        let leap_cents = (LEAP_CENTS_PER_S / frame_rate_hz).max(200.0);
        let (mut smoother, mut spans_s) = (Smoother::default(), Vec::new());
        for run in pitch.voiced_frames() {
            let cents: Vec<f64> =
                pitch.f0_hz()[run.clone()].iter().flatten().map(|&hz| cents_between(440.0, hz)).collect();
            let mut first = run.start;
            for cents in cents.chunk_by(|a, b| (a - b).abs() < leap_cents) {
                if cents.len() as f64 * rates.end > 1.5 {
                    let mut smooth = cents.to_vec();
                    smoother.smooth(&mut smooth, |_| 1.0, bandwidth);
                    let stretch = Stretch {
                        swings: find_swings(&smooth, 1.5 / rates.end),
                        roughness: cents.iter().zip(smooth).map(|(raw, smooth)| (raw - smooth).powi(2)).collect(),
                        confidence: &pitch.confidence()[first..first + cents.len()],
                        rates: rates.clone(),
                    };
                    let time_s = |frame: f64| pitch.grid().time_s(first as f64 + frame);
                    spans_s
                        .extend(stretch.spans(self.min_extent_cents).map(|span| time_s(span.start)..time_s(span.end)));
                }
                first += cents.len();
            }
        }
        for next in 1..spans_s.len() {
            spans_s[next].start = spans_s[next].start.max(spans_s[next - 1].end);
        }
        Ok(spans_s)
    }
}

/// A stretch of contour without a gap or a leap.
struct Stretch<'a> {
    swings: Vec<Swing>,
    /// The square of what smoothing took from each frame.
    roughness: Vec<f64>,
    confidence: &'a [f64],
    /// In cycles a frame.
    rates: Range<f64>,
}

impl Stretch<'_> {
    /// In fractional frames.
    fn spans(&self, min_extent_cents: f64) -> impl Iterator<Item = Range<f64>> {
        // The outer swings are cut short by the stretch's ends, and say nothing.
        let pairs = 1..self.swings.len().saturating_sub(2);
        let chains = best_segments(pairs.map(|first| self.evidence(first)), 3.0_f64);
        chains.into_iter().filter_map(move |pairs| {
            // A swing far smaller than the one two further in is a wobble beside the vibrato.
            let (mut first, mut last) = (pairs.start + 1, pairs.end + 1);
            let share = |outer: usize, inner: usize| self.swings[outer].size_cents / self.swings[inner].size_cents;
            while last - first > 2 && share(first, first + 2) < 0.25_f64 {
                first += 1;
            }
            while last - first > 2 && share(last, last - 2) < 0.35_f64 {
                last -= 1;
            }
            let chain = &self.swings[first..=last];
            let size_cents = chain.iter().map(|swing| swing.size_cents).sum::<f64>() / chain.len() as f64;
            let frames = chain[0].start..chain[chain.len() - 1].end;
            let swing_frames = (frames.end - frames.start) / chain.len() as f64;
            let rate = 0.5 / swing_frames;
            let fits =
                size_cents > 1.8 * min_extent_cents && rate > 0.95 * self.rates.start && rate < 1.05 * self.rates.end;
            let reach = |outer: usize, edge: usize, inner: usize| {
                let (beyond, is_end) = (self.swings[outer], outer == 0 || outer + 1 == self.swings.len());
                let share_of_swing =
                    if is_end && beyond.frames() < 1.0_f64 * swing_frames && beyond.size_cents < 1.5 * size_cents {
                        // The sound itself starts or ends here.
                        f64::INFINITY
                    } else if share(edge, inner) < 0.65_f64 {
                        // The edge swing leaves the centre, so its outer turn is where the vibrato starts or stops.
                        0.1_f64
                    } else if share(outer, edge) > 1.3_f64 {
                        // It runs on into the glide to another note.
                        0.8_f64
                    } else {
                        0.5_f64
                    };
                (share_of_swing * swing_frames).min(beyond.frames())
            };
            (fits && chain.len() >= 3).then(|| {
                frames.start - reach(first - 1, first, first + 1)..frames.end + reach(last + 1, last, last - 1)
            })
        })
    }

    /// The frames and the extent of the cycle that a swing and the next one make.
    fn cycle(&self, first: usize) -> Option<(f64, f64)> {
        let [a, b] = *self.swings.get(first..)?.first_chunk()?;
        Some((a.frames() + b.frames(), 0.25 * (a.size_cents + b.size_cents)))
    }

    /// Log-odds, more or less, that a swing and the next one belong to a vibrato.
    fn evidence(&self, first: usize) -> f64 {
        let (a, b) = (self.swings[first], self.swings[first + 1]);
        let (frames, extent_cents) = (a.frames() + b.frames(), 0.25 * (a.size_cents + b.size_cents));
        if frames * self.rates.start > 1.25 || a.size_cents.max(b.size_cents) > WIDEST_SWING_CENTS {
            return f64::NEG_INFINITY;
        }
        let least_cents = 0.5 * a.size_cents.min(b.size_cents);
        let size = (1.7_f64 * (least_cents / 2.3_f64).ln()).min(1.5_f64 + 0.07_f64 * (least_cents / 10.0).ln());

        let unlike_nearest = |distance: usize, ratio: &dyn Fn((f64, f64)) -> f64| {
            let beside = [first.wrapping_sub(distance), first + distance].map(|other| self.cycle(other));
            beside.into_iter().flatten().map(|cycle| ratio(cycle).ln().abs()).reduce(f64::min).unwrap_or(0.5)
        };
        let irregularity = 1.8_f64 * (a.size_cents / b.size_cents).ln().powi(2)
            + 0.5_f64 * (a.frames() / b.frames()).ln().powi(2)
            + 1.0_f64 * unlike_nearest(1, &|other| other.0 / frames)
            + 0.2_f64 * unlike_nearest(2, &|other| other.1 / extent_cents);

        let inside = a.start.min(b.end) as usize..b.end.max(a.start) as usize + 1;
        let doubt = 0.5_f64 * mean(&self.roughness[inside.clone()]).sqrt() / extent_cents
            + 0.4_f64 * (1.0 - mean(&self.confidence[inside]));

        // Rates in the middle half of the range are the usual ones.
        let middle = (self.rates.start * self.rates.end).sqrt();
        let unusual = ((frames * middle).ln().abs() - 0.25 * (self.rates.end / self.rates.start).ln()).max(0.0);
        (size - irregularity - doubt - 2.5_f64 * unusual).max(-3.0_f64)
    }
}
