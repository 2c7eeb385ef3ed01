//! A vibrato's cycles one by one, and how alike they are.

use std::f64::consts::PI;
use std::ops::Range;

use super::VibratoCurves;
use crate::dsp::peak::{argmax, refine_peak};
use crate::dsp::prefix_sums::PrefixSums;
use crate::signal::cents_between;
use crate::stats::{deviation, mean};

/// Chosen: a top is what lies above this share of the height. Its shoulders lie four times as far down.
const TOP_HEIGHT: f64 = 0.95;
const SHOULDER_HEIGHT: f64 = 0.8;
/// Chosen: an outermost turning point has at least this share of the next one's height.
const TURN_SHARE: f64 = 0.25;
/// Chosen: a top is flat if it fills this share of its half-cycle. A sine's fills 0.2.
const FLAT_TOP_SHARE: f64 = 0.35;

/// One cycle, from a trough over a crest to the next trough.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cycle {
    pub(crate) start_s: f64,
    pub(crate) rise_s: f64,
    pub(crate) fall_s: f64,
    pub(crate) extent_cents: f64,
}

impl Cycle {
    /// The time of its first trough.
    pub fn start_s(&self) -> f64 {
        self.start_s
    }

    /// From trough to trough.
    pub fn period_s(&self) -> f64 {
        self.rise_s + self.fall_s
    }

    /// From the first trough to the crest.
    pub fn rise_s(&self) -> f64 {
        self.rise_s
    }

    /// From the crest to the second trough.
    pub fn fall_s(&self) -> f64 {
        self.fall_s
    }

    /// Half of the crest's height above its two troughs, read off the contour whatever its shape.
    pub fn extent_cents(&self) -> f64 {
        self.extent_cents
    }
}

/// How steady a vibrato is. Each figure is a fraction of the mean, and 0 when it is perfectly steady.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Regularity {
    pub(crate) rate_variation: f64,
    pub(crate) extent_variation: f64,
    pub(crate) jitter: f64,
    pub(crate) shimmer: f64,
}

impl Regularity {
    /// The standard deviation of the rate.
    pub fn rate_variation(&self) -> f64 {
        self.rate_variation
    }

    /// The standard deviation of the extent.
    pub fn extent_variation(&self) -> f64 {
        self.extent_variation
    }

    /// The mean difference between one cycle's period and the next one's.
    pub fn jitter(&self) -> f64 {
        self.jitter
    }

    /// The mean difference between one cycle's extent and the next one's.
    pub fn shimmer(&self) -> f64 {
        self.shimmer
    }

    pub(super) fn measure(curves: &VibratoCurves, cycles: &[Cycle]) -> Self {
        let (rate, extent) = (curves.rate.values(), curves.extent.values());
        let (jitter, shimmer) = if cycles.len() >= 2 {
            let (periods, extents): (Vec<_>, Vec<_>) =
                cycles.iter().map(|cycle| (cycle.period_s(), cycle.extent_cents)).unzip();
            (relative_change(&periods, 1), relative_change(&extents, 1))
        } else {
            // Too short for two whole cycles: compare the curves with themselves a cycle later.
            let lag = ((curves.rate.frame_rate_hz() / curves.rate.mean()) as usize).clamp(1, rate.len() - 1);
            (relative_change(rate, lag), relative_change(extent, lag))
        };
        Self { rate_variation: relative_deviation(rate), extent_variation: relative_deviation(extent), jitter, shimmer }
    }
}

pub(crate) fn relative_deviation(values: &[f64]) -> f64 {
    deviation(values) / mean(values).max(1e-12)
}

pub(crate) fn relative_change(values: &[f64], lag: usize) -> f64 {
    let changes = values.iter().zip(&values[lag..]).map(|(before, after)| (after - before).abs());
    changes.sum::<f64>() / (values.len() - lag) as f64 / mean(values).max(1e-12)
}

/// The whole cycles of the wave about its centre. The fitted phase says where to look for each turning point.
pub(super) fn find_cycles(curves: &VibratoCurves) -> Vec<Cycle> {
    struct TurningPoint {
        half_cycle: i64,
        time_s: f64,
        height_cents: f64,
    }
    // The centre takes up a part of what differs from one cycle to the next, and its mean over two gives that back.
    let centres = PrefixSums::new(curves.centre.values().iter().copied());
    let len = (2.0 * curves.rate.frame_rate_hz() / curves.rate.mean()).round().max(1.0) as usize;
    let swing = |(frame, &hz): (usize, &f64)| cents_between(centres.mean_around(frame, len), hz);
    let swing_cents: Vec<f64> = curves.wave.values().iter().enumerate().map(swing).collect();
    let half_cycle_of = |phase_rad: &f64| (phase_rad / PI).round() as i64;
    let mut points = Vec::new();
    let mut first = 0;
    for phases in curves.phase_rad.chunk_by(|a, b| half_cycle_of(a) == half_cycle_of(b)) {
        let half_cycle = half_cycle_of(&phases[0]);
        let sign = if half_cycle % 2 == 0 { 1.0 } else { -1.0 };
        let heights: Vec<f64> = swing_cents[first..first + phases.len()].iter().map(|cents| sign * cents).collect();
        let (offset, height_cents) = flat_top_middle(&heights);
        let frame = first as f64 + offset;
        if frame > 0.0 && frame < (swing_cents.len() - 1) as f64 {
            points.push(TurningPoint { half_cycle, time_s: curves.wave.grid().time_s(frame), height_cents });
        }
        first += phases.len();
    }
    // A swing that leaves from the centre, or ends there, has no turning point at that end.
    let is_centre = |outer: &TurningPoint, inner: &TurningPoint| outer.height_cents < TURN_SHARE * inner.height_cents;
    let start = usize::from(matches!(&points[..], [outer, inner, ..] if is_centre(outer, inner)));
    let end = points.len() - usize::from(matches!(&points[start..], [.., inner, outer] if is_centre(outer, inner)));
    let cycle = |points: &[TurningPoint]| {
        let [trough, crest, next] = points else { return None };
        let whole = crest.half_cycle % 2 == 0
            && (trough.half_cycle, next.half_cycle) == (crest.half_cycle - 1, crest.half_cycle + 1);
        whole.then(|| Cycle {
            start_s: trough.time_s,
            rise_s: crest.time_s - trough.time_s,
            fall_s: next.time_s - crest.time_s,
            extent_cents: (0.5 * crest.height_cents + 0.25 * (trough.height_cents + next.height_cents)).max(0.0),
        })
    };
    points[start..end].windows(3).filter_map(cycle).collect()
}

/// The place and height of the maximum. Its place is the middle of the frames that come near it, which holds
/// still where a flat or rippling top would let the highest frame wander.
fn flat_top_middle(heights: &[f64]) -> (f64, f64) {
    let peak = argmax(heights);
    let (place, height) = refine_peak(heights, peak);
    let Some(top) = range_above(heights, TOP_HEIGHT * heights[peak]) else { return (place, height) };
    let middle = top.start.midpoint(top.end);
    // The middle leans towards the gentler flank, and four times as far at four times the depth.
    let lean = range_above(heights, SHOULDER_HEIGHT * heights[peak])
        .map_or(0.0, |wide| (wide.start.midpoint(wide.end) - middle) / 3.0);
    // A parabola would overshoot the corner of a flat top.
    let is_flat = top.end - top.start > FLAT_TOP_SHARE * heights.len() as f64;
    ((middle - lean).max(top.start).min(top.end), if is_flat { heights[peak] } else { height })
}

/// From the first rise through `edge` to the last fall through it, if three frames or more lie between them.
fn range_above(heights: &[f64], edge: f64) -> Option<Range<f64>> {
    let crossing = |outer: usize, inner: usize| {
        outer as f64 + (inner as f64 - outer as f64) * (edge - heights[outer]) / (heights[inner] - heights[outer])
    };
    let first = heights.iter().position(|&value| value > edge).filter(|&inner| inner > 0)?;
    let last = heights.iter().rposition(|&value| value > edge).filter(|&inner| inner + 1 < heights.len())?;
    (last >= first + 2).then(|| crossing(first - 1, first)..crossing(last + 1, last))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vibrato::measure::test_curves::curves;

    #[test]
    fn a_sines_cycles_have_its_period_and_amplitude() {
        let cycles = find_cycles(&curves());
        assert_eq!(cycles.len(), 9);
        assert!((cycles[0].start_s - (PI - 0.3) / (10.0 * PI)).abs() < 2e-4);
        for cycle in cycles {
            assert!((cycle.period_s() - 0.2).abs() < 1e-9 && (cycle.extent_cents - 50.0).abs() < 0.01);
        }
    }

    #[test]
    fn alternating_values_change_by_twice_their_deviation() {
        let values = [9.0, 11.0].repeat(50);
        assert!((relative_deviation(&values) - 0.1).abs() < 1e-3 && (relative_change(&values, 1) - 0.2).abs() < 1e-12);
    }
}
