//! A trill's two pitches, and the test of its sound for them.
//!
//! The contour rounds a quick trill into a sine, but the spectrum does not. Each high harmonic of a trill is two lines
//! with little between them, where a vibrato fills its band.

use std::ops::Range;
use std::sync::OnceLock;

use super::{Basis, Vibrato};
use crate::dsp::fft::RealFft;
use crate::signal::{Audio, cents_between, cents_to_ratio};
use crate::stats::{mean, median};

// Chosen.
/// Holds both pitches of the slowest trill.
const WINDOW_S: f64 = 0.25;
/// Where in the span the windows lie. The first alone clears most vibratos.
const WINDOW_PLACES: [f64; 5] = [0.5, 0.33, 0.67, 0.17, 0.83];
/// A pitch is held while the cosine of the phase is beyond this: for half of its time.
const HELD_COSINE: f64 = 0.7;
/// In a window, one frame in so many lies beyond each of the two pitches.
const BEYOND_ONE_IN: usize = 8;
/// A harmonic counts if its two lines are so many rates apart, but no more than this share of the way to the next.
const LEAST_GAP_RATES: f64 = 6.0;
const MOST_GAP_SHARE: f64 = 0.6;
const HIGHEST_HZ: f64 = 8000.0;
const MOST_HARMONICS: usize = 8;
/// In shares of the gap: how far from its place a line is sought, and how far the middle reaches.
const BAND_REACH: f64 = 0.2;
/// A held pitch is sought at these percentages of the network's distance from the centre.
const TUNED_PERCENT: Range<i32> = 60..170;

/// Derived: the network learnt that a trill's extent is 1.2 times the distance from its centre to either pitch.
const HELD_EXTENTS: f64 = 1.0 / 1.2;
/// Derived: no trill's contour is more like a sine than a triangle is.
const MOST_SINE_LIKENESS: f64 = 0.985;

// Fitted on trills: those of orchestral instruments, against singers' vibratos.
/// A semitone, as narrow as the contour of a quick trill shows it.
const LEAST_INTERVAL_CENTS: f64 = 50.0;
/// The lines stand this far over the middle. A singer's stand about 2 dB over it.
const TRILL_CONTRAST_DB: f64 = 5.5;
/// A room makes the edges of a band uneven, so there they need this much more.
const ROOM_MARGIN_DB: f64 = 1.5;
/// The windows of a short span overlap, so it needs more: this much over its length.
const SHORT_SPAN_DB_S: f64 = 0.7;
/// A span whose first window stays under this is a vibrato.
const DOUBTFUL_CONTRAST_DB: f64 = 3.5;
/// The network has heard few trills, so these log odds are even. Each one more counts as a decibel, up to so many.
const EVEN_ODDS: f64 = -4.0;
const MOST_HEARD_DB: f64 = 3.0;
/// A trill with a smooth contour has a clear sound too, unlike a vibrato that a tape's flutter has flattened. So it needs
/// this much more for each unit of sine likeness over the second, up to the third.
const SMOOTH_DB: f64 = 50.0;
const SMOOTH_LIKENESS: f64 = 0.9;
const MOST_SMOOTH_DB: f64 = 2.5;

impl Vibrato {
    /// The lower and the upper pitch of a [trill](Self::is_trill); `None` for a vibrato.
    pub fn trill_pitches_hz(&self) -> Option<[f64; 2]> {
        let held_hz = |sign: f64| {
            if self.basis == Basis::Bands {
                return Some(self.curves.centre.mean() * cents_to_ratio(sign * HELD_EXTENTS * self.extent_cents()));
            }
            let frames = self.curves.wave.values().iter().zip(&self.curves.phase_rad);
            let mut held_hz: Vec<f64> =
                frames.filter(|(_, rad)| sign * rad.cos() > HELD_COSINE).map(|(&hz, _)| hz).collect();
            (!held_hz.is_empty()).then(|| median(&mut held_hz))
        };
        if self.is_trill() { Some([held_hz(-1.0)?, held_hz(1.0)?]) } else { None }
    }

    /// Whether it is wide enough for one, and unlike enough to a sine.
    pub(crate) fn may_be_trill(&self) -> bool {
        2.0 * self.extent_cents() >= LEAST_INTERVAL_CENTS && !self.is_too_smooth_for_a_trill()
    }

    pub(crate) fn is_too_smooth_for_a_trill(&self) -> bool {
        self.sine_likeness() > MOST_SINE_LIKENESS
    }

    /// The two pitches that a trill would have in the window that starts `offset_s` into the span.
    fn outer_pitches_hz(&self, offset_s: f64) -> Option<[f64; 2]> {
        if self.basis == Basis::Bands {
            let time_s = self.start_s() + offset_s + 0.5 * WINDOW_S;
            let ratio = cents_to_ratio(HELD_EXTENTS * self.curves.extent.value_at(time_s));
            return Some([ratio.recip(), ratio].map(|ratio| ratio * self.curves.centre.value_at(time_s)));
        }
        let frame_rate_hz = self.curves.wave.frame_rate_hz();
        let frames = self.curves.wave.values().iter().skip((offset_s * frame_rate_hz) as usize);
        let mut wave_hz: Vec<f64> = frames.take((WINDOW_S * frame_rate_hz) as usize).copied().collect();
        wave_hz.sort_unstable_by(f64::total_cmp);
        let beyond = wave_hz.len() / BEYOND_ONE_IN;
        Some([*wave_hz.get(beyond)?, wave_hz[wave_hz.len() - 1 - beyond]])
    }
}

/// Listens to a recording for trills.
#[derive(Debug)]
pub(crate) struct TrillTest<'a> {
    audio: Audio<'a>,
    fft: OnceLock<RealFft<f32>>,
}

impl<'a> TrillTest<'a> {
    pub fn new(audio: Audio<'a>) -> Self {
        Self { audio, fft: OnceLock::new() }
    }

    /// Whether the sound under `vibrato` holds two pitches in turn; `None` if it cannot tell. `odds` are the network's.
    pub fn hears_trill(&self, vibrato: &Vibrato, odds: Option<f64>) -> Option<bool> {
        if !vibrato.may_be_trill() {
            return Some(false);
        }
        let spare_s = Some(vibrato.duration_s() - WINDOW_S).filter(|&spare_s| spare_s >= 0.0)?;
        let heard_db = odds.map_or(0.0, |odds| (odds - EVEN_ODDS).clamp(-MOST_HEARD_DB, MOST_HEARD_DB));
        let mut contrasts_db = Vec::new();
        for place in WINDOW_PLACES {
            contrasts_db.extend(self.contrast_db(vibrato, place * spare_s));
            if contrasts_db.first().is_some_and(|&db| db + heard_db < DOUBTFUL_CONTRAST_DB) {
                return Some(false);
            }
        }
        let margin_db = if vibrato.basis == Basis::Bands {
            ROOM_MARGIN_DB
        } else {
            (SMOOTH_DB * (vibrato.sine_likeness() - SMOOTH_LIKENESS)).clamp(0.0, MOST_SMOOTH_DB)
        };
        let least_db = TRILL_CONTRAST_DB + margin_db + SHORT_SPAN_DB_S / vibrato.duration_s();
        (!contrasts_db.is_empty()).then(|| median(&mut contrasts_db) + heard_db > least_db)
    }

    /// The harmonics' median of the lines over the middle, in the window that starts `offset_s` into the span.
    fn contrast_db(&self, vibrato: &Vibrato, offset_s: f64) -> Option<f64> {
        let [low_hz, high_hz] = vibrato.outer_pitches_hz(offset_s)?;
        if cents_between(low_hz, high_hz) < LEAST_INTERVAL_CENTS {
            return None;
        }
        let ((spectrum, bin_hz), gap_hz) = (self.powers(vibrato.start_s() + offset_s)?, high_hz - low_hz);
        let contrast_db = |number: f64| {
            let [lower, middle, upper] = [0.0, 0.5, 1.0].map(|place| {
                let bin = |reach: f64| (number * (low_hz + (place + reach) * gap_hz) / bin_hz).round() as usize;
                spectrum.get(bin(-BAND_REACH)..=bin(BAND_REACH))
            });
            // The peak alone is at the mercy of a room's resonances, and the mean alone of a wide band.
            let line = |powers: &[f64]| (mean(powers) * powers.iter().copied().fold(0.0, f64::max)).sqrt();
            Some(10.0 * ((line(lower?) * line(upper?)).sqrt() / mean(middle?)).log10())
        };
        let first = (LEAST_GAP_RATES * vibrato.rate_hz() / gap_hz).ceil().max(1.0);
        let numbers = (0..MOST_HARMONICS).map(|index| first + index as f64);
        let numbers =
            numbers.filter(|number| number * high_hz < HIGHEST_HZ && number * gap_hz < MOST_GAP_SHARE * low_hz);
        let mut contrasts_db: Vec<f64> = numbers.filter_map(contrast_db).collect();
        (!contrasts_db.is_empty()).then(|| median(&mut contrasts_db))
    }

    /// Sets the two pitches of a trill that the network has read to those whose harmonics are the strongest.
    pub fn tune(&self, trill: &mut Vibrato) {
        let start_s = |place: f64| trill.start_s() + place * (trill.duration_s() - WINDOW_S).max(0.0);
        let spectra: Vec<_> = WINDOW_PLACES.into_iter().filter_map(|place| self.powers(start_s(place))).collect();
        let (centre_hz, held_cents) = (trill.curves.centre.mean(), HELD_EXTENTS * trill.extent_cents());
        let strength = |cents: f64| -> f64 {
            let harmonics_hz = (1..=MOST_HARMONICS).map(|number| number as f64 * centre_hz * cents_to_ratio(cents));
            let at =
                |hz: f64| spectra.iter().filter_map(move |(powers, bin_hz)| powers.get((hz / bin_hz).round() as usize));
            harmonics_hz.flat_map(at).map(|power| power.ln()).sum()
        };
        let [low_cents, high_cents] = [-held_cents, held_cents].map(|guess_cents| {
            let tried = TUNED_PERCENT
                .map(|percent| guess_cents * f64::from(percent) / 100.0)
                .map(|cents| (strength(cents), cents));
            tried
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .filter(|_| !spectra.is_empty())
                .map_or(guess_cents, |(_, cents)| cents)
        });
        let widening = 0.5 * (high_cents - low_cents) / held_cents;
        let curves = &mut trill.curves;
        (curves.centre, curves.extent) =
            (curves.centre.times(cents_to_ratio(low_cents.midpoint(high_cents))), curves.extent.times(widening));
        trill.extent_cents.value *= widening;
    }

    /// The powers in the window that starts at a time, and the width of a bin.
    fn powers(&self, start_s: f64) -> Option<(Vec<f64>, f64)> {
        let sample_rate_hz = self.audio.sample_rate_hz();
        let (start, len) = (start_s * sample_rate_hz, (WINDOW_S * sample_rate_hz) as usize);
        if !(0.0..self.audio.len() as f64).contains(&start) {
            return None;
        }
        let mut fft = self.fft.get_or_init(|| RealFft::new(len.next_power_of_two())).clone();
        let (offset, reach) = self.audio.mean_and_reach(start as usize..start as usize + len);
        let gain = reach.max(1e-290).recip();
        self.audio.read_mapped(start as isize, &mut fft.signal[..len], |sample| (sample - offset) * gain);
        for (sample, index) in fft.signal[..len].iter_mut().zip(0..) {
            let position = index as f32 * (2.0 / len as f32) - 1.0;
            *sample *= (1.0 - position * position).powi(2);
        }
        let bin_hz = sample_rate_hz / fft.len() as f64;
        Some((fft.forward().iter().map(|bin| f64::from(bin.norm_sqr()) + 1e-12).collect(), bin_hz))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pitch::demodulation::WORK_RATE_HZ;
    use crate::pitch::demodulation::test_sounds::sine;
    use crate::vibrato::test_contours::{contour, measured, sound, vibrato};

    /// Six times a second between two pitches a tone apart: the steeper, the longer each is held.
    fn alternation(steepness: f64) -> Vibrato {
        measured(&contour(400, &|t| 100.0 * (steepness * sine(6.0 * t)).clamp(-1.0, 1.0)), 0..400)
    }

    #[test]
    fn a_trill_has_its_two_held_pitches_and_a_vibrato_has_none() {
        let [low_hz, high_hz] = alternation(5.0).trill_pitches_hz().unwrap();
        assert!((low_hz - 415.305).abs() < 0.001 && (high_hz - 466.164).abs() < 0.001, "{low_hz} {high_hz}");
        assert_eq!(vibrato(0..400, 6.0, 100.0).trill_pitches_hz(), None);
    }

    #[test]
    fn under_one_rounded_contour_a_sound_that_steps_is_a_trill_and_one_that_glides_is_not() {
        let hears = |cents: &dyn Fn(f64) -> f64| {
            TrillTest::new(Audio::new(&sound(400, cents), WORK_RATE_HZ).unwrap())
                .hears_trill(&alternation(2.0), None)
                .unwrap()
        };
        assert!(hears(&|t| 100.0 * sine(6.0 * t).signum()));
        assert!(!hears(&|t| 100.0 * sine(6.0 * t)));
    }
}
