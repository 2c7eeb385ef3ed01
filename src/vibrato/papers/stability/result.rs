//! The measures of one note and of a set.

use crate::error::{Error, Result};
use crate::signal::{Decibels, Hertz, Track, Unit, cents_between};
use crate::stats::Summary;

/// What a [`StabilityAnalyzer`](super::StabilityAnalyzer) finds in one note's track, whose unit is `U`.
#[derive(Debug, Clone, PartialEq)]
pub struct Stability<U: Unit> {
    pub(super) trend: Track<U>,
    pub(super) wave: Track<U>,
    pub(super) autocorrelation: Vec<f64>,
    pub(super) density: Vec<f64>,
    pub(super) bin_hz: f64,
    pub(super) rate_hz: f64,
    pub(super) bandwidth_hz: f64,
}

impl<U: Unit> Stability<U> {
    /// About how long the vibrato stays like itself: 1 over the peak's full width at half maximum (equation 6).
    pub fn stability_s(&self) -> f64 {
        self.bandwidth_hz.recip()
    }

    /// Where the density peaks.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// The standard deviation of the [`wave`](Self::wave), in the track's unit. Divide a centroid's by the note's
    /// pitch to compare notes.
    pub fn deviation(&self) -> f64 {
        self.autocorrelation[0].sqrt()
    }

    /// The longest lag that was kept.
    pub fn max_lag_s(&self) -> f64 {
        (self.autocorrelation.len() - 1) as f64 / self.wave.frame_rate_hz()
    }

    /// The polynomial, over the part of the note that was kept.
    pub fn trend(&self) -> &Track<U> {
        &self.trend
    }

    /// The track less its trend.
    pub fn wave(&self) -> &Track<U> {
        &self.wave
    }

    /// Each lag in seconds from 0 up, and the wave's unbiased autocorrelation there, in the unit squared.
    pub fn autocorrelation(&self) -> impl ExactSizeIterator<Item = (f64, f64)> + DoubleEndedIterator + Clone + '_ {
        self.autocorrelation.iter().enumerate().map(|(lag, &value)| (lag as f64 / self.wave.frame_rate_hz(), value))
    }

    /// Each frequency in hertz, and the one-sided power spectral density there, in the unit squared per hertz.
    ///
    /// It integrates to the variance. The lags end abruptly, so it dips under zero beside a narrow peak.
    pub fn density(&self) -> impl ExactSizeIterator<Item = (f64, f64)> + DoubleEndedIterator + Clone + '_ {
        self.density.iter().enumerate().map(|(bin, &value)| (bin as f64 * self.bin_hz, value))
    }
}

impl Stability<Hertz> {
    /// The interval from one deviation under the mean to one above (equation 5): √2 times a sinusoid's extent.
    ///
    /// # Errors
    /// If the mean is not above the deviation, as it is in any track of pitch.
    pub fn width_cents(&self) -> Result<f64> {
        let (mean_hz, deviation_hz) = (self.trend.mean(), self.deviation());
        if mean_hz <= deviation_hz {
            return Err(Error::Degenerate { task: "give a width in cents", reason: "the track swings through 0 Hz" });
        }
        Ok(cents_between(mean_hz - deviation_hz, mean_hz + deviation_hz))
    }
}

impl Stability<Decibels> {
    /// The step from one deviation under the mean to one above.
    pub fn width_db(&self) -> f64 {
        2.0 * self.deviation()
    }
}

/// Notes that were measured at one longest lag, and their summaries: a player's or an instrument's figures.
#[derive(Debug, Clone, PartialEq)]
pub struct StabilitySet<U: Unit> {
    notes: Vec<Stability<U>>,
    stability_s: Summary,
    rate_hz: Summary,
}

impl<U: Unit> StabilitySet<U> {
    pub(super) fn new(notes: Vec<Stability<U>>) -> Result<Self> {
        let stability_s = summarise(&notes, |note| Ok(note.stability_s()))?;
        Ok(Self { stability_s, rate_hz: summarise(&notes, |note| Ok(note.rate_hz()))?, notes })
    }

    /// Each note, in the order given.
    pub fn notes(&self) -> &[Stability<U>] {
        &self.notes
    }

    /// The notes' stabilities.
    pub fn stability_s(&self) -> Summary {
        self.stability_s
    }

    /// The notes' rates.
    pub fn rate_hz(&self) -> Summary {
        self.rate_hz
    }
}

impl StabilitySet<Hertz> {
    /// The notes' widths.
    ///
    /// # Errors
    /// As [`Stability::width_cents`].
    pub fn width_cents(&self) -> Result<Summary> {
        summarise(&self.notes, Stability::width_cents)
    }
}

impl StabilitySet<Decibels> {
    /// The notes' widths.
    ///
    /// # Errors
    /// If one passes the [limits](crate::signal::limits).
    pub fn width_db(&self) -> Result<Summary> {
        summarise(&self.notes, |note| Ok(note.width_db()))
    }
}

fn summarise<U: Unit>(notes: &[Stability<U>], measure: impl Fn(&Stability<U>) -> Result<f64>) -> Result<Summary> {
    Summary::new(&notes.iter().map(measure).collect::<Result<Vec<_>>>()?)
}
