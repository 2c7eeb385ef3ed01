//! The newest contour's distance from its centre, for as long as each cycle repeats the one before.

use crate::dsp::curve::catmull_rom;
use crate::live::Reading;
use crate::signal::cents_between;

/// Four of the slowest cycles, at 100 readings a second.
const CAPACITY: usize = 160;
/// A gap in the pitch of so many readings is bridged, as the analyser bridges it.
const MOST_BRIDGED: f64 = 7.0;
/// The mean over a cycle holds no vibrato, and a second mean over this share of one takes out what an uneven vibrato
/// leaves. A longer one would trail the melody further. Fitted on sung notes.
const SMOOTHING_CYCLES: f64 = 0.5;
/// The cycle's length may differ from the analyser's by these ratios.
const PERIOD_RATIOS: [f64; 7] = [0.88, 0.92, 0.96, 1.0, 1.04, 1.08, 1.12];
/// The melody has moved if the pitch is this far from where it was a cycle ago: some cents, which cover the steps between
/// the ratios, and a multiple of how far this singer usually is over the last cycles. Fitted on sung takes and
/// synthetic changes of note.
const MOVED_CENTS: f64 = 10.0;
const MOVED_USUALS: f64 = 5.0;
const USUAL_CYCLES: f64 = 3.0;
/// A departure's slope is followed for so many readings, which gains the time that the scaling takes to stop.
const HEADING_READINGS: f64 = 2.0;
/// However uneven or young the vibrato, the melody has moved at some cents and a share of the extent.
/// Fitted on sung notes, under the condition that a semitone is seen through an extent of 100 cents.
const MOST_MOVED_CENTS: f64 = 20.0;
const MOST_MOVED_EXTENTS: f64 = 0.7;

/// The last values of a curve, newest first. The oldest stands for all before it.
#[derive(Debug, Clone)]
pub(super) struct Past([f64; CAPACITY]);

impl Past {
    pub fn filled(value: f64) -> Self {
        Self([value; CAPACITY])
    }

    pub fn push(&mut self, value: f64) {
        self.0.copy_within(..CAPACITY - 1, 1);
        self.0[0] = value;
    }

    /// The value `age` readings ago.
    fn at(&self, age: f64) -> f64 {
        let (whole, value) = (age as usize, |index: usize| self.0[index.min(CAPACITY - 1)]);
        let newer = whole.checked_sub(1).map_or(3.0 * (self.0[0] - self.0[1]) + self.0[2], value);
        catmull_rom([newer, value(whole), value(whole + 1), value(whole + 2)], age.fract())
    }

    /// The curve without what repeats every `period` readings. It trails by three quarters of that.
    pub fn centre(&self, period: f64) -> f64 {
        let mean = |len: f64, value: &dyn Fn(usize) -> f64| {
            (0..len.ceil() as usize).map(|age| value(age) * (len - age as f64).min(1.0)).sum::<f64>() / len
        };
        mean(SMOOTHING_CYCLES * period, &|newest| mean(period, &|age| self.0[(newest + age).min(CAPACITY - 1)]))
    }
}

#[derive(Debug, Clone)]
pub(super) struct Swing {
    reading_rate_hz: f64,
    /// The pitch over 1 Hz.
    cents: Past,
    /// The instant of the newest of them.
    newest_s: f64,
    centre_cents: f64,
    /// The length of a cycle in readings, as it was last known.
    pub period: f64,
    /// Whether the newest reading has a pitch, and whether it carries on a vibrato.
    pub is_pitched: bool,
    pub is_vibrato: bool,
}

impl Swing {
    pub fn new(reading_rate_hz: f64) -> Self {
        Self {
            reading_rate_hz,
            cents: Past::filled(0.0),
            newest_s: f64::MIN,
            centre_cents: 0.0,
            period: 1.0,
            is_pitched: false,
            is_vibrato: false,
        }
    }

    pub fn take(&mut self, reading: &Reading) {
        (self.is_pitched, self.is_vibrato) = (reading.f0_hz().is_some(), false);
        let Some(f0_hz) = reading.f0_hz() else { return };
        self.append(reading.time_s() - reading.latency_s(), cents_between(1.0, f0_hz));
        let Some(vibrato) = reading.vibrato() else { return };
        let period = self.reading_rate_hz / vibrato.rate_hz();
        let periods = PERIOD_RATIOS.map(|ratio| ratio * period);
        let usual_cents = periods.iter().map(|&period| self.usual_departure_cents(period)).fold(f64::MAX, f64::min);
        let unusual_cents = MOVED_CENTS + MOVED_USUALS * usual_cents;
        let moved_cents = unusual_cents.min(MOST_MOVED_CENTS + MOST_MOVED_EXTENTS * vibrato.extent_cents());
        self.is_vibrato = periods.iter().any(|&period| {
            self.recent_departure_cents(period) < moved_cents && self.coming_departure_cents(period) < unusual_cents
        });
        if self.is_vibrato {
            (self.period, self.centre_cents) = (period, self.cents.centre(period));
        }
    }

    /// The distance from the centre. Where no reading has come yet, the contour goes on as it did a cycle before.
    pub fn cents_at(&self, time_s: f64) -> f64 {
        let (age, cents) = ((self.newest_s - time_s) * self.reading_rate_hz, &self.cents);
        let foreseen = || cents.at(0.0) + cents.at((self.period + age).max(0.0)) - cents.at(self.period);
        (if age < 0.0 { foreseen() } else { cents.at(age) }) - self.centre_cents
    }

    /// The readings' instants repeat or skip while the analyser's latency changes with the pitch.
    fn append(&mut self, time_s: f64, cents: f64) {
        let (count, last_cents) = (((time_s - self.newest_s) * self.reading_rate_hz).round(), self.cents.0[0]);
        if count > MOST_BRIDGED {
            self.cents = Past::filled(cents);
        } else {
            (1..=count as usize)
                .for_each(|step| self.cents.push(last_cents + (cents - last_cents) * step as f64 / count));
        }
        self.newest_s = self.newest_s.max(time_s);
    }

    /// How far the pitch of `age` readings ago was from where it had been `period` before.
    fn departure_cents(&self, age: usize, period: f64) -> f64 {
        self.cents.0[age] - self.cents.at(age as f64 + period)
    }

    /// The furthest departure since the centre's mean began.
    fn recent_departure_cents(&self, period: f64) -> f64 {
        let ages = 0..=(SMOOTHING_CYCLES * period) as usize;
        ages.map(|age| self.departure_cents(age, period).abs()).fold(0.0, f64::max)
    }

    /// The departure that the newest is heading for.
    fn coming_departure_cents(&self, period: f64) -> f64 {
        let [newest, before] = [0, 1].map(|age| self.departure_cents(age, period));
        (newest + HEADING_READINGS * (newest - before)).abs()
    }

    /// The median departure, which a change of note hardly moves, because it departs for only one of the cycles.
    fn usual_departure_cents(&self, period: f64) -> f64 {
        let mut cents = [0.0; CAPACITY];
        let cents = &mut cents[..((USUAL_CYCLES * period) as usize).clamp(1, CAPACITY)];
        cents.iter_mut().enumerate().for_each(|(age, cents)| *cents = self.departure_cents(age, period).abs());
        *cents.select_nth_unstable_by(cents.len() / 2, f64::total_cmp).1
    }
}
