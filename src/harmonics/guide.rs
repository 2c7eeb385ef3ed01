//! The smooth contour along which harmonics are demodulated.

use std::ops::Range;

use crate::dsp::continuation;
use crate::dsp::spline::{cubic_basis, neighbourhood, sharpen};
use crate::signal::Grid;
use crate::stats;

/// The knots of a guide to a second. It follows whatever moves at up to about 25 Hz.
pub(super) const KNOT_RATE_HZ: f64 = 80.0;
/// The predicted knots on either side: enough for the demodulator to reach the first and last measured ones.
const MARGIN: usize = 8;

/// Undoes the spline's smoothing, but drops what moves at half the knot rate, which no demodulation could correct.
const SPLINE_SERIES: [f64; 3] = [1.0 / 6.0, 1.0 / 36.0, -19.0 / 576.0];

/// A frequency over time, as a cubic spline that runs on a little past both ends.
#[derive(Debug, Clone)]
pub(super) struct Guide {
    /// The frequency at each knot, the margins included.
    knots_hz: Vec<f64>,
    coefficients: Vec<f64>,
    grid: Grid,
}

impl Guide {
    /// Through at least one positive frequency, the first at `start_s`, at [`KNOT_RATE_HZ`].
    pub fn new(measured_hz: &[f64], start_s: f64) -> Self {
        let predicted = |backward: Vec<f64>| {
            let end_hz = backward[0];
            let values = continuation(backward.into_iter(), 1, MARGIN).into_iter().take(MARGIN);
            values.map(move |hz| hz.clamp(0.7 * end_hz, 1.4 * end_hz))
        };
        let mut knots_hz: Vec<f64> = predicted(measured_hz.to_vec()).collect();
        knots_hz.reverse();
        knots_hz.extend(measured_hz);
        knots_hz.extend(predicted(measured_hz.iter().rev().copied().collect()));
        // A leap would make the spline ring, and at worst pass through zero.
        let coefficients = sharpen(&knots_hz, &SPLINE_SERIES);
        let coefficients = coefficients.iter().zip(&knots_hz).map(|(sharp, hz)| sharp.max(0.5 * hz)).collect();
        let grid = Grid { frame_rate_hz: KNOT_RATE_HZ, start_s: start_s - MARGIN as f64 / KNOT_RATE_HZ };
        Self { knots_hz, coefficients, grid }
    }

    /// Through a contour that is given as a function over a span of time.
    pub fn sampling(time_s: Range<f64>, contour_hz: impl Fn(f64) -> f64) -> Self {
        let count = ((time_s.end - time_s.start) * KNOT_RATE_HZ) as usize + 1;
        let knots_hz: Vec<f64> = (0..count).map(|knot| contour_hz(time_s.start + knot as f64 / KNOT_RATE_HZ)).collect();
        Self::new(&knots_hz, time_s.start)
    }

    /// The same guide, moved by `error_hz(time_s)` at its measured knots within `time_s`, and predicted from there on.
    pub fn corrected(&self, time_s: &Range<f64>, error_hz: impl Fn(f64) -> f64) -> Self {
        let known = self.grid.frames_within(time_s, self.knots_hz.len() - MARGIN);
        let known = known.start.max(MARGIN)..known.end;
        if known.is_empty() {
            return self.clone();
        }
        let moved = |knot: usize| {
            let time_s = self.grid.time_s(knot as f64);
            let hz = self.hz_at(time_s);
            hz + error_hz(time_s).clamp(-0.1 * hz, 0.1 * hz)
        };
        Self::new(&known.clone().map(moved).collect::<Vec<_>>(), self.grid.time_s(known.start as f64))
    }

    /// The times over which the spline is defined.
    pub fn span_s(&self) -> Range<f64> {
        self.grid.time_s(1.0)..self.grid.time_s((self.knots_hz.len() - 2) as f64)
    }

    /// The frequency at any time, held outside the span.
    #[inline]
    pub fn hz_at(&self, time_s: f64) -> f64 {
        let (near, along) = neighbourhood(&self.coefficients, self.grid.position(time_s));
        cubic_basis(along).iter().zip(near).map(|(weight, hz)| weight * hz).sum()
    }

    pub fn mean_hz(&self) -> f64 {
        stats::mean(self.measured_hz())
    }

    /// The frequency that a share, from 0 to 1, of the measured knots lie under.
    pub fn quantile_hz(&self, share: f64) -> f64 {
        let mut sorted = self.measured_hz().to_vec();
        let place = (share * (sorted.len() - 1) as f64) as usize;
        *sorted.select_nth_unstable_by(place, f64::total_cmp).1
    }

    fn measured_hz(&self) -> &[f64] {
        &self.knots_hz[MARGIN..self.knots_hz.len() - MARGIN]
    }
}
