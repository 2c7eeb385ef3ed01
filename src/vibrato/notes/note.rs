//! A note and where its vibrato lies.

use std::ops::Range;

use crate::signal::limits::{MAX_PITCH_HZ, MIN_PITCH_HZ};
use crate::signal::{NoteName, Tuning};
use crate::vibrato::Vibrato;

/// Sound that stays around one pitch.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Note {
    pub(crate) start_s: f64,
    pub(crate) end_s: f64,
    pub(crate) pitch_hz: f64,
    pub(crate) name: NoteName,
    pub(crate) cents_off: f64,
    pub(crate) vibrato_delay_s: Option<f64>,
    pub(crate) vibrato_delay_uncertainty_s: Option<f64>,
    pub(crate) vibrato_share: f64,
    /// Without its trills.
    pub(crate) vibrato_time_s: f64,
    pub(crate) vibrato_rate_hz: Option<f64>,
    pub(crate) vibrato_extent_cents: Option<f64>,
    pub(crate) vibrato_rate_trend_hz_per_s: Option<f64>,
    pub(crate) vibrato_extent_trend_cents_per_s: Option<f64>,
}

impl Note {
    pub(crate) fn new(time_s: Range<f64>, pitch_hz: f64, tuning: Tuning, vibratos: &[Vibrato]) -> Self {
        let pitch_hz = pitch_hz.clamp(MIN_PITCH_HZ, MAX_PITCH_HZ);
        let (name, cents_off) = tuning.name_of(pitch_hz);
        let vibrato_s = vibratos.iter().fold(0.0, |sum, vibrato| sum + vibrato.duration_s());
        let proper = || vibratos.iter().filter(|vibrato| !vibrato.is_trill());
        let vibrato_time_s = proper().fold(0.0, |sum, vibrato| sum + vibrato.duration_s());
        let mean = |measure: fn(&Vibrato) -> f64| {
            proper().map(|vibrato| vibrato.duration_s() / vibrato_time_s * measure(vibrato)).reduce(|a, b| a + b)
        };
        let longest = proper().max_by(|a, b| a.duration_s().total_cmp(&b.duration_s()));
        Self {
            start_s: time_s.start,
            end_s: time_s.end,
            pitch_hz,
            name,
            cents_off,
            vibrato_delay_s: vibratos.first().map(|first| (first.start_s() - time_s.start).max(0.0)),
            vibrato_delay_uncertainty_s: vibratos.first().map(Vibrato::start_uncertainty_s),
            vibrato_share: (vibrato_s / (time_s.end - time_s.start).max(1e-9)).min(1.0),
            vibrato_time_s,
            vibrato_rate_hz: mean(Vibrato::rate_hz),
            vibrato_extent_cents: mean(Vibrato::extent_cents),
            vibrato_rate_trend_hz_per_s: longest.and_then(Vibrato::rate_trend_hz_per_s),
            vibrato_extent_trend_cents_per_s: longest.and_then(Vibrato::extent_trend_cents_per_s),
        }
    }

    /// The same note under the same name, with these vibratos.
    pub(crate) fn with_vibratos(self, vibratos: &[Vibrato]) -> Self {
        let Self { start_s, end_s, pitch_hz, name, cents_off, .. } = self;
        Self { name, cents_off, ..Self::new(start_s..end_s, pitch_hz, Tuning::default(), vibratos) }
    }

    /// The time of its first frame.
    pub fn start_s(&self) -> f64 {
        self.start_s
    }

    /// The time of its last frame.
    pub fn end_s(&self) -> f64 {
        self.end_s
    }

    /// From start to end.
    pub fn duration_s(&self) -> f64 {
        self.end_s - self.start_s
    }

    /// Its centre: the mean in cents, without the vibrato and without the glides at its ends. A trilled note has the
    /// lower of its two pitches.
    pub fn pitch_hz(&self) -> f64 {
        self.pitch_hz
    }

    /// The nearest note in the analysis's tuning.
    pub fn name(&self) -> NoteName {
        self.name
    }

    /// How far it lies above that note, from −50 to 50.
    pub fn cents_off(&self) -> f64 {
        self.cents_off
    }

    /// From its start to its first vibrato or trill; `None` if it has none.
    pub fn vibrato_delay_s(&self) -> Option<f64> {
        self.vibrato_delay_s
    }

    /// Half of the width of a 95 % interval around [`Self::vibrato_delay_s`], which is to hold the moment at which the
    /// swing left the straight tone. `None` without a delay, and for a live note.
    pub fn vibrato_delay_uncertainty_s(&self) -> Option<f64> {
        self.vibrato_delay_uncertainty_s
    }

    /// The share of its length that has vibrato or a trill, from 0 to 1.
    pub fn vibrato_share(&self) -> f64 {
        self.vibrato_share
    }

    /// The mean rate of its vibratos, each weighted by its length; `None` if it has none. Trills do not count.
    pub fn vibrato_rate_hz(&self) -> Option<f64> {
        self.vibrato_rate_hz
    }

    /// The mean extent of its vibratos, each weighted by its length; `None` if it has none. Trills do not count.
    pub fn vibrato_extent_cents(&self) -> Option<f64> {
        self.vibrato_extent_cents
    }

    /// The [trend of the rate](Vibrato::rate_trend_hz_per_s) in its longest vibrato; `None` for a live note.
    pub fn vibrato_rate_trend_hz_per_s(&self) -> Option<f64> {
        self.vibrato_rate_trend_hz_per_s
    }

    /// The [trend of the extent](Vibrato::extent_trend_cents_per_s) in its longest vibrato; `None` for a live note.
    pub fn vibrato_extent_trend_cents_per_s(&self) -> Option<f64> {
        self.vibrato_extent_trend_cents_per_s
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vibrato::test_contours::vibrato;

    #[test]
    fn vibratos_count_by_their_lengths_and_a_trill_only_towards_the_delay_and_the_share() {
        let mut vibratos = [vibrato(100..301, 5.0, 40.0), vibrato(400..1001, 7.0, 80.0)];
        for (is_trill, rate_hz, extent_cents) in [(false, 6.5, 70.0), (true, 7.0, 80.0)] {
            vibratos[0].waveform.is_trill = is_trill;
            let note = Note::new(0.25..5.25, 440.0, Tuning::default(), &vibratos);
            assert!((note.vibrato_delay_s().unwrap() - 0.25).abs() < 1e-9 && (note.vibrato_share() - 0.8).abs() < 1e-9);
            assert!((note.vibrato_rate_hz().unwrap() - rate_hz).abs() < 0.01, "{note:?}");
            assert!((note.vibrato_extent_cents().unwrap() - extent_cents).abs() < 0.2, "{note:?}");
        }
    }
}
