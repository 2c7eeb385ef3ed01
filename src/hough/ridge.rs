//! Ridges, and the groups of them that one voice leaves.

use std::ops::Range;

use super::Curve;
use crate::signal::cents_between;
use crate::stats::BoxPlot;

/// Two ridges belong together if their angles never differ by more than this while both last.
const MAX_PHASE_GAP_RAD: f64 = 1.0;
/// The cycles that they must share for that to mean something.
const LEAST_SHARED_CYCLES: f64 = 1.0;
/// How far their rates may differ, as a fraction.
const MAX_RATE_GAP: f64 = 0.12;
/// From this many ridges on, a group does not trust its earliest start or its latest end.
const MANY_RIDGES: usize = 4;

/// One partial, for as long as it follows one sinusoid.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ridge {
    pub(super) curve: Curve,
    pub(super) start_s: f64,
    pub(super) end_s: f64,
    pub(super) significance: f64,
}

impl Ridge {
    /// The sinusoid.
    pub fn curve(&self) -> Curve {
        self.curve
    }

    /// When the partial joins the curve.
    pub fn start_s(&self) -> f64 {
        self.start_s
    }

    /// When it leaves the curve.
    pub fn end_s(&self) -> f64 {
        self.end_s
    }

    /// Half the interval from trough to crest.
    pub fn extent_cents(&self) -> f64 {
        extent_cents(self.curve)
    }

    /// How many standard deviations its bin lies above those of the same shape at other rates.
    pub fn significance(&self) -> f64 {
        self.significance
    }

    /// Whether this may be made by `other`, which sounds with it, and a neighbour.
    /// A partial that comes near another pulls on it once
    /// a cycle, and a curve can change between the two once or twice a cycle.
    fn is_echo_of(&self, other: &Self) -> bool {
        let (own, others) = (self.curve, other.curve);
        let resolution_hz = 0.5 / (self.end_s - self.start_s);
        [0.5, 1.0, 2.0].iter().any(|ratio| (own.rate_hz - ratio * others.rate_hz).abs() <= resolution_hz)
            && (own.centre_hz - others.centre_hz).abs() < own.extent_hz + 2.0 * others.extent_hz
    }

    fn moves_with(&self, other: &Self) -> bool {
        let shared_s: Range<f64> = self.start_s.max(other.start_s)..self.end_s.min(other.end_s);
        let (rate_hz, other_hz) = (self.curve.rate_hz, other.curve.rate_hz);
        let gap_rad = |time_s: f64| self.curve.angle_rad(time_s) - other.curve.angle_rad(time_s);
        let drift_rad = 0.5 * (gap_rad(shared_s.end) - gap_rad(shared_s.start)).abs();
        (shared_s.end - shared_s.start) * rate_hz >= LEAST_SHARED_CYCLES
            && (rate_hz - other_hz).abs() <= MAX_RATE_GAP * rate_hz.max(other_hz)
            && gap_rad(0.5 * (shared_s.start + shared_s.end)).cos().acos() + drift_rad <= MAX_PHASE_GAP_RAD
    }
}

/// Not a number if the curve dips under 0 Hz.
pub(super) fn extent_cents(curve: Curve) -> f64 {
    0.5 * cents_between(curve.centre_hz - curve.extent_hz, curve.centre_hz + curve.extent_hz)
}

/// One voice's vibrato: ridges that overlap in time and swing in phase, as its harmonics do.
///
/// A real vibrato wanders, so each harmonic may give several ridges, one after another.
#[derive(Debug, Clone, PartialEq)]
pub struct RidgeGroup {
    ridges: Vec<Ridge>,
}

impl RidgeGroup {
    /// Its ridges, at least one, in rising order of centre.
    pub fn ridges(&self) -> &[Ridge] {
        &self.ridges
    }

    /// The start of its first ridge; of the second if it has four or more, as one may run on by chance.
    pub fn start_s(&self) -> f64 {
        self.outermost(Ridge::start_s)
    }

    /// The end of its last ridge; of the last but one if it has four or more.
    pub fn end_s(&self) -> f64 {
        -self.outermost(|ridge| -ridge.end_s)
    }

    fn outermost(&self, time_s: impl Fn(&Ridge) -> f64) -> f64 {
        let mut times_s: Vec<f64> = self.ridges.iter().map(time_s).collect();
        times_s.sort_by(f64::total_cmp);
        times_s[usize::from(times_s.len() >= MANY_RIDGES)]
    }

    /// The mean over time of the median rate of the ridges that last through each moment.
    pub fn rate_hz(&self) -> f64 {
        self.mean_over_time(|ridge| ridge.curve.rate_hz)
    }

    /// The extent, averaged as the rate is.
    pub fn extent_cents(&self) -> f64 {
        self.mean_over_time(Ridge::extent_cents)
    }

    fn mean_over_time(&self, measure: impl Fn(&Ridge) -> f64) -> f64 {
        let mut times_s: Vec<f64> = self.ridges.iter().flat_map(|ridge| [ridge.start_s, ridge.end_s]).collect();
        let span_s = self.start_s()..=self.end_s();
        times_s.retain(|time_s| span_s.contains(time_s));
        times_s.sort_by(f64::total_cmp);
        let integral = times_s.windows(2).filter_map(|part| {
            let lasting = self.ridges.iter().filter(|ridge| ridge.start_s <= part[0] && ridge.end_s >= part[1]);
            Some(BoxPlot::new(&lasting.map(&measure).collect::<Vec<_>>()).ok()?.median() * (part[1] - part[0]))
        });
        integral.sum::<f64>() / (span_s.end() - span_s.start())
    }
}

/// The groups in order of their start, without the lone ridges that only echo a voice's.
pub(super) fn group(mut ridges: Vec<Ridge>) -> Vec<RidgeGroup> {
    ridges.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    // Each ridge points to an earlier one of its group, and the first to itself.
    let mut parents: Vec<usize> = (0..ridges.len()).collect();
    let first_of = |parents: &[usize], mut ridge: usize| {
        while parents[ridge] != ridge {
            ridge = parents[ridge];
        }
        ridge
    };
    let overlapping = |early: usize| {
        let ridges = &ridges;
        (early + 1..ridges.len())
            .take_while(move |&late| ridges[late].start_s < ridges[early].end_s)
            .map(move |late| (early, late))
    };
    let pairs = || (0..ridges.len()).flat_map(overlapping);
    for (early, late) in pairs().filter(|&(early, late)| ridges[early].moves_with(&ridges[late])) {
        let (a, b) = (first_of(&parents, early), first_of(&parents, late));
        parents[a.max(b)] = a.min(b);
    }
    let mut groups = vec![RidgeGroup { ridges: Vec::new() }; ridges.len()];
    ridges.iter().enumerate().for_each(|(index, &ridge)| groups[first_of(&parents, index)].ridges.push(ridge));
    for (lone, other) in pairs().flat_map(|(early, late)| [(early, late), (late, early)]) {
        let is_of_voice = groups[first_of(&parents, other)].ridges.len() > 1;
        if groups[lone].ridges.len() == 1 && is_of_voice && ridges[lone].is_echo_of(&ridges[other]) {
            groups[lone].ridges.clear();
        }
    }
    groups.retain(|group| !group.ridges.is_empty());
    groups.iter_mut().for_each(|group| group.ridges.sort_by(|a, b| a.curve.centre_hz.total_cmp(&b.curve.centre_hz)));
    groups.sort_by(|a, b| a.start_s().total_cmp(&b.start_s()));
    groups
}
