//! The start and the end of a note.

use std::ops::Range;

use crate::pitch::streaming::STEP_RATE_HZ;
use crate::signal::{NoteName, Tuning};
use crate::vibrato::streaming::CurrentVibrato;
use crate::vibrato::{Note, Regularity};

/// A reading trails the vibrato by about so many steps, so the last one stands for them too. Derived: the middle of its
/// window.
const TRAILING_STEPS: f64 = 25.0;
/// Likewise the first reading, which is of two cycles, stands for the first of them.
const LEADING_STEPS: f64 = 17.0;

/// What a [`Reading`](super::Reading) can bring beside its figures. Starts and ends take turns.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum NoteEvent {
    /// A note has lasted 0.15 s. A shorter sound gives no event.
    #[non_exhaustive]
    Began {
        /// When it began, on the clock of the readings.
        start_s: f64,
        /// Its name so far.
        name: NoteName,
    },
    /// That note has given way to a rest or to the next one.
    Ended(NoteSummary),
}

/// A note that has ended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct NoteSummary {
    note: Note,
    regularity: Option<Regularity>,
    cents_from_target: Option<f64>,
}

impl NoteSummary {
    pub(super) fn new(
        time_s: Range<f64>,
        midi: f64,
        tuning: Tuning,
        target: Option<NoteName>,
        sums: &VibratoSums,
    ) -> Self {
        let mut note = Note::new(time_s, tuning.hz_of(midi), tuning, &[]);
        if let Some(start_s) = sums.start_s.map(|start_s| start_s.clamp(note.start_s, note.end_s)) {
            let [rate_hz, extent_cents] = sums.means();
            note.vibrato_delay_s = Some(start_s - note.start_s);
            note.vibrato_time_s = (sums.first_s - start_s).max(0.0) + sums.count / STEP_RATE_HZ;
            note.vibrato_share = (note.vibrato_time_s / note.duration_s()).min(1.0);
            (note.vibrato_rate_hz, note.vibrato_extent_cents) = (Some(rate_hz), Some(extent_cents));
        }
        let cents_from_target = target.map(|target| 100.0 * (midi - f64::from(target.midi())));
        Self { note, regularity: sums.regularity(), cents_from_target }
    }

    /// Its times, its pitch and its vibrato's delay, rate and extent, as [`Analyzer`](crate::Analyzer) gives them.
    pub fn note(&self) -> Note {
        self.note
    }

    /// How alike its vibrato's cycles were; `None` if they were too few, or a room or a backing hid them.
    pub fn regularity(&self) -> Option<Regularity> {
        self.regularity
    }

    /// How far its pitch lay above the [target](super::LiveAnalyzer::set_target) that was set when it
    /// [began](NoteEvent::Began).
    pub fn cents_from_target(&self) -> Option<f64> {
        self.cents_from_target
    }
}

/// Sums over a note's readings of vibrato.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct VibratoSums {
    /// When the vibrato began, and when it was first read.
    start_s: Option<f64>,
    first_s: f64,
    count: f64,
    /// Of the rate and of the extent.
    sums: [f64; 2],
    last: [f64; 2],
    first: [f64; 2],
    regularities: [f64; 4],
    regular_count: f64,
}

impl VibratoSums {
    pub fn add(&mut self, time_s: f64, vibrato: &CurrentVibrato) {
        if self.start_s.is_none() {
            (self.start_s, self.first_s) = (Some(time_s - vibrato.age_s), time_s);
            self.first = [vibrato.rate_hz.value, vibrato.extent_cents.value];
        }
        self.last = [vibrato.rate_hz.value, vibrato.extent_cents.value];
        self.sums.iter_mut().zip(self.last).for_each(|(sum, value)| *sum += value);
        self.count += 1.0;
        if let Some(Regularity { rate_variation, extent_variation, jitter, shimmer }) = vibrato.regularity {
            let values = [rate_variation, extent_variation, jitter, shimmer];
            self.regularities.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
            self.regular_count += 1.0;
        }
    }

    fn means(&self) -> [f64; 2] {
        let sum =
            |which: usize| LEADING_STEPS * self.first[which] + self.sums[which] + TRAILING_STEPS * self.last[which];
        [0, 1].map(|which| sum(which) / (LEADING_STEPS + self.count + TRAILING_STEPS))
    }

    fn regularity(&self) -> Option<Regularity> {
        let [rate_variation, extent_variation, jitter, shimmer] = self.regularities.map(|sum| sum / self.regular_count);
        (2.0 * self.regular_count > self.count).then_some(Regularity {
            rate_variation,
            extent_variation,
            jitter,
            shimmer,
        })
    }
}
