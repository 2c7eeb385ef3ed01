//! One reading of the contour's and the network's, and of those before it.
//!
//! Pairs here are for the rate and for the extent, and their errors are half-widths as shares of them.

use super::contour::Swing;
use crate::lines::Point;
use crate::pitch::streaming::STEP_RATE_HZ;
use crate::vibrato::Regularity;
use crate::vibrato::measure::Estimate;

// All fitted on streams of real singing: close, in rooms and over music.
/// The network's errors, in those that it expects.
const LINE_SPREADS: [f64; 2] = [2.0, 2.0];
/// It has heard about this much of a vibrato when it first reports it.
const HEARD_S: f64 = 0.3;
/// An echo misleads the contour by so many times its error over the extent, less the error of close singing,
const ECHO_SPREADS: [f64; 2] = [1.4, 4.5];
const CLOSE_ERROR_CENTS: f64 = 2.0;
/// and a melody by so many times its squared misfit.
const MELODY_SPREADS: [f64; 2] = [0.7, 1.1];
/// Uneven cycles scatter its readings by so many times the misfit. That is no reason to prefer the network's.
const SCATTER_SPREADS: [f64; 2] = [0.4, 0.8];
/// Whatever the echo or the noise, a rate is off by at most so many times the misfit.
const MOST_RATE_SPREAD: f64 = 0.2;
/// A vibrato drifts by so much in a step, and is forgotten after so long a gap.
const DRIFTS: [f64; 2] = [0.006, 0.013];
const FORGOTTEN_S: f64 = 0.5;

/// The vibrato of the newest cycles.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct CurrentVibrato {
    pub rate_hz: Estimate,
    pub extent_cents: Estimate,
    pub centre_hz: f64,
    pub regularity: Option<Regularity>,
    /// For how long it has lasted at least.
    pub age_s: f64,
}

pub(super) fn weigh(swing: Option<Swing>, point: Option<Point>, error_cents: f64) -> Option<CurrentVibrato> {
    let estimate = |value: f64, share: f64| Estimate { value, uncertainty: value * share };
    let by_line = point.map(|point| CurrentVibrato {
        rate_hz: estimate(point.rate_hz.into(), LINE_SPREADS[0] * f64::from(point.rate_error)),
        extent_cents: estimate(point.extent_cents.into(), LINE_SPREADS[1] * f64::from(point.extent_error)),
        centre_hz: point.centre_hz(),
        regularity: None,
        age_s: HEARD_S,
    });
    let Some(Swing { rate_hz, extent_cents, centre_hz, regularity, age_s, misfit }) = swing else { return by_line };
    let echo = (error_cents - CLOSE_ERROR_CENTS).max(0.0) / extent_cents;
    let by_echo = [(ECHO_SPREADS[0] * echo).min(MOST_RATE_SPREAD * misfit), ECHO_SPREADS[1] * echo];
    let merged = |which: usize, value: f64, other: Option<Estimate>| {
        let own = estimate(value, by_echo[which].hypot(MELODY_SPREADS[which] * misfit.powi(2)));
        let (merged, say) = other.map_or((own, 0.0), |other| (own.merged(other), own.say_of(other)));
        let scatter = SCATTER_SPREADS[which] * misfit * (1.0 - say).sqrt();
        (estimate(merged.value, merged.share().hypot(scatter)), say)
    };
    let (rate_hz, _) = merged(0, rate_hz, by_line.map(|other| other.rate_hz));
    let (extent_cents, say) = merged(1, extent_cents, by_line.map(|other| other.extent_cents));
    Some(match by_line.filter(|_| say > 0.5) {
        Some(other) => CurrentVibrato { rate_hz, extent_cents, age_s, ..other },
        None => CurrentVibrato { rate_hz, extent_cents, centre_hz, regularity, age_s },
    })
}

/// Kalman's filter: an exact reading stands as it is, and a rough one leans on those before it.
#[derive(Debug, Clone, Default)]
pub(super) struct Average(Option<(f64, [Estimate; 2])>);

impl Average {
    pub fn remembers(&self, time_s: f64) -> bool {
        self.0.is_some_and(|(last_s, _)| time_s - last_s < FORGOTTEN_S)
    }

    /// The uncertainties stay the reading's own, since the errors of those before it are much the same.
    pub fn add(&mut self, time_s: f64, mut found: CurrentVibrato) -> CurrentVibrato {
        let mut estimates = [found.rate_hz, found.extent_cents];
        if let Some((last_s, last)) = self.0.filter(|_| self.remembers(time_s)) {
            let steps = ((time_s - last_s) * STEP_RATE_HZ).max(1.0);
            for ((new, old), drift) in estimates.iter_mut().zip(last).zip(DRIFTS) {
                let old = Estimate { uncertainty: old.uncertainty.hypot(drift * steps.sqrt() * old.value), ..old };
                let say = old.say_of(*new);
                let value = old.value + say * (new.value - old.value);
                *new = Estimate { value, uncertainty: value * new.share() * say.sqrt() };
            }
        }
        self.0 = Some((time_s, estimates));
        [found.rate_hz.value, found.extent_cents.value] = estimates.map(|estimate| estimate.value);
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exact_reading_stands_and_a_rough_one_is_averaged_until_a_gap() {
        let reading = |value: f64, share: f64| {
            let estimate = Estimate { value, uncertainty: share * value };
            CurrentVibrato { rate_hz: estimate, extent_cents: estimate, centre_hz: 440.0, regularity: None, age_s: 0.3 }
        };
        for (time_s, share, expected) in [(0.01, 1e-6, 60.0), (0.01, 0.5, 55.0), (0.6, 0.5, 60.0)] {
            let mut average = Average::default();
            average.add(0.0, reading(50.0, share));
            assert!((average.add(time_s, reading(60.0, share)).extent_cents.value - expected).abs() < 0.002);
        }
    }
}
