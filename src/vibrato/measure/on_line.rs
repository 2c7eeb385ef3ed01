//! A span's curves as the network reads them, for where no contour can be trusted.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex;

use super::shape::Waveform;
use super::{Basis, Estimate, Regularity, Shape, Vibrato, VibratoCurves};
use crate::dsp::blur::gaussian_taps;
use crate::lines::{Line, POINT_RATE_HZ, Point, probability};
use crate::signal::{Grid, Hertz, Track};
use crate::stats::mean;

// Fitted in rooms.
/// The phase's drift is averaged through a bell of so many points' deviation, which ends so far out.
const LOCK_POINTS: f64 = 3.0;
const LOCK_REACH: usize = 9;
/// The squared length of a phasor at which the phase has half of the say about the rate.
const LOCK_PRIOR: f64 = 0.14;

impl Vibrato {
    /// Reads at least four `frames` of a `grid`; `None` if the line lacks a point among them.
    pub(crate) fn on_line(line: &Line, grid: Grid, frames: Range<usize>) -> Option<Self> {
        let grid = grid.skipping(frames.start);
        let times_s = || (0..frames.len()).map(|frame| grid.time_s(frame as f64));
        let indices = line.indices(&(grid.start_s..grid.time_s((frames.len() - 1) as f64)));
        let points: Vec<Point> = line.points[indices.clone()].iter().copied().collect::<Option<_>>()?;
        let curve = |value_at: &dyn Fn(f64) -> Option<f64>| times_s().map(value_at).collect::<Option<Vec<f64>>>();

        let (rates_hz, first_rad) = locked_rates_hz(points.first().and(Some(&points))?);
        let point_grid = Grid { frame_rate_hz: POINT_RATE_HZ, start_s: line.time_s(indices.start) };
        let rates = Track::<Hertz>::on_grid(rates_hz, point_grid);
        let rate_hz: Vec<f64> = times_s().map(|time_s| rates.value_at(time_s)).collect();
        let first_rad = first_rad + TAU * rate_hz[0] * (grid.start_s - point_grid.start_s);
        let advance = |rad: &mut f64, hz: &f64| Some(std::mem::replace(rad, *rad + TAU * hz / grid.frame_rate_hz));
        let curves = VibratoCurves {
            wave: Track::on_grid(curve(&|time_s| line.pitch_hz(time_s))?, grid),
            centre: Track::on_grid(curve(&|time_s| line.centre_hz(time_s))?, grid),
            extent: Track::on_grid(curve(&|time_s| line.value_at(time_s, |point| point.extent_cents))?, grid),
            phase_rad: rate_hz.iter().scan(first_rad, advance).collect(),
            rate: Track::on_grid(rate_hz, grid),
        };

        let usual = |of: &dyn Fn(&Point) -> f32| mean(&points.iter().map(|point| of(point).into()).collect::<Vec<_>>());
        let estimate = |value: f64, error: f64| Estimate { value, uncertainty: value * error };
        let is_trill = usual(&|point| probability(point.trill_odds)) > 0.5;
        Some(Self {
            note_index: 0,
            basis: Basis::Bands,
            rate_hz: estimate(curves.rate.mean(), usual(&|point| point.rate_error)),
            extent_cents: estimate(curves.extent.mean(), usual(&|point| point.extent_error)),
            regularity: Regularity { rate_variation: 0.0, extent_variation: 0.0, jitter: 0.0, shimmer: 0.0 },
            waveform: Waveform { sine_likeness: 0.0, shape: Shape::Sine, is_trill },
            level_swing: None,
            cycles: Vec::new(),
            curves,
        })
    }

    /// For a slow swing in which the network has counted two cycles for one.
    pub(crate) fn halve_rate(&mut self) {
        self.rate_hz = Estimate { value: 0.5 * self.rate_hz.value, uncertainty: 0.5 * self.rate_hz.uncertainty };
        self.curves.rate = self.curves.rate.times(0.5);
        self.curves.phase_rad.iter_mut().for_each(|rad| *rad *= 0.5);
    }
}

/// Each point's rate, and the first one's phase. The network's rates are a guess from a few cycles; where it also knows
/// the phase, that counts the cycles, and so corrects them.
fn locked_rates_hz(points: &[Point]) -> (Vec<f64>, f64) {
    let mut rates_hz: Vec<f64> = points.iter().map(|point| point.rate_hz.into()).collect();
    let against = |rates_hz: &[f64]| -> Vec<Complex<f64>> {
        let mut carrier_rad = 0.0;
        let turn = |(index, point): (usize, &Point)| {
            carrier_rad +=
                if index > 0 { TAU * rates_hz[index - 1].midpoint(rates_hz[index]) / POINT_RATE_HZ } else { 0.0 };
            Complex::new(f64::from(point.phasor.re), f64::from(point.phasor.im)) * Complex::cis(-carrier_rad)
        };
        points.iter().enumerate().map(turn).collect()
    };
    let leads = against(&rates_hz);
    let taps: Vec<f64> = gaussian_taps(LOCK_POINTS, LOCK_REACH);
    for (index, rate_hz) in rates_hz.iter_mut().enumerate() {
        let pairs = leads.windows(2).enumerate().take(index + LOCK_REACH + 1).skip(index.saturating_sub(LOCK_REACH));
        let (mut turn, mut total) = (Complex::<f64>::ZERO, f64::MIN_POSITIVE);
        for (at, pair) in pairs {
            turn += pair[1] * pair[0].conj() * taps[at + LOCK_REACH - index];
            total += taps[at + LOCK_REACH - index];
        }
        *rate_hz = (*rate_hz + (turn / total + LOCK_PRIOR).arg() * POINT_RATE_HZ / TAU).max(0.5 * *rate_hz);
    }
    let first_rad = against(&rates_hz).into_iter().sum::<Complex<f64>>().arg();
    (rates_hz, first_rad)
}
