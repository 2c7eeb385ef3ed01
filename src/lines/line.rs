//! A line's points on the axis of time, and what lies between them.

use std::ops::Range;

use super::Point;
use super::units::{LOWEST_HZ, POINT_RATE_HZ};
use crate::dsp::spline::cubic_through;
use crate::signal::cents_to_ratio;

/// A pitch that moves further in half a point has leapt. Derived: the steepest slope of ±280 cents at 7 Hz.
const LEAP_CENTS: f64 = 250.0;

/// What the network made of a recording. It has no points where it was not asked.
#[derive(Debug, Clone, Default)]
pub(crate) struct Line {
    /// The time of the first point.
    pub start_s: f64,
    pub points: Vec<Option<Point>>,
}

impl Line {
    pub fn time_s(&self, index: usize) -> f64 {
        self.start_s + index as f64 / POINT_RATE_HZ
    }

    /// From half a point before the first of some points to as long after the last.
    pub fn span_s(&self, points: Range<usize>) -> Range<f64> {
        self.time_s(points.start) - 0.5 / POINT_RATE_HZ..self.time_s(points.end) - 0.5 / POINT_RATE_HZ
    }

    /// From the point nearest to the start of a time to that nearest to its end.
    pub fn indices(&self, time_s: &Range<f64>) -> Range<usize> {
        let nearest = |time_s: f64| (self.place(time_s).round() as usize).min(self.points.len().saturating_sub(1));
        nearest(time_s.start)..(nearest(time_s.end) + 1).min(self.points.len())
    }

    /// One of the points' values, on the straight line between two of them.
    pub fn value_at(&self, time_s: f64, of: impl Fn(&Point) -> f32) -> Option<f64> {
        let value = |index: isize| Some(of(self.point(index)?).into());
        between(self.place(time_s), value, |[_, from, to, _], part| from + part * (to - from))
    }

    pub fn centre_hz(&self, time_s: f64) -> Option<f64> {
        between(self.place(time_s), |index| Some(self.point(index)?.centre_cents.into()), glide_hz)
    }

    pub fn pitch_hz(&self, time_s: f64) -> Option<f64> {
        let cents = |half: isize| Some(self.point(half >> 1)?.pitches_cents[(half & 1).cast_unsigned()].into());
        between(2.0 * self.place(time_s) + 1.0, cents, glide_hz)
    }

    fn place(&self, time_s: f64) -> f64 {
        (time_s - self.start_s) * POINT_RATE_HZ
    }

    /// The first and the last last on past the ends.
    fn point(&self, index: isize) -> Option<&Point> {
        self.points.get(index.max(0).cast_unsigned()).or(self.points.last())?.as_ref()
    }
}

/// Gives `join` the four values around a place, and how far it lies from the second to the third. A value that is
/// missing repeats its neighbour.
fn between(place: f64, value: impl Fn(isize) -> Option<f64>, join: impl Fn([f64; 4], f64) -> f64) -> Option<f64> {
    let [before, from, to, after] = [-1, 0, 1, 2].map(|offset| value(place.floor() as isize + offset));
    let (from, to) = (from.or(to)?, to.or(from)?);
    Some(join([before.unwrap_or(from), from, to, after.unwrap_or(to)], place - place.floor()))
}

/// A smooth curve through pitches in cents, which steps where they leap.
fn glide_hz([before, from, to, after]: [f64; 4], part: f64) -> f64 {
    let unless_leap = |outer: f64, inner: f64| if (outer - inner).abs() < LEAP_CENTS { outer } else { inner };
    let cents = if (to - from).abs() < LEAP_CENTS {
        cubic_through([unless_leap(before, from), from, to, unless_leap(after, to)], part)
    } else if part < 0.5 {
        from
    } else {
        to
    };
    LOWEST_HZ * cents_to_ratio(cents)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pitch_glides_between_near_points_steps_between_far_ones_and_is_absent_in_a_gap() {
        let point = |cents: f32| Some(Point { pitches_cents: [cents - 10.0, cents], ..Point::new(cents, [0.0; 16]) });
        let points = vec![point(1200.0), point(1220.0), point(1240.0), point(2410.0), None, None, point(0.0)];
        let line = Line { start_s: 1.0, points };
        let cents =
            |time_s: f64| line.pitch_hz(time_s).map(|hz| (1200.0 * (hz / LOWEST_HZ).log2() * 100.0).round() / 100.0);
        assert_eq!([1.03, 1.085, 1.095, 1.17].map(cents), [Some(1215.0), Some(1240.0), Some(2400.0), None]);
    }
}
