//! The vibrato of a recording, or of a singer's many, in a few figures.

use super::Analysis;
use crate::error::{Error, Result};
use crate::stats::WeightedSummary;
use crate::vibrato::Note;

/// The notes of one or many analyses, summed up.
///
/// Each measure has one value for each note with vibrato, weighted by how long that vibrato lasts. Notes are thus what
/// [`Anova`](crate::stats::Anova) counts as observations. Trills are left out.
///
/// ```
/// use vibrato_dsp::{Analysis, Analyzer, Result, VibratoModel, VibratoSummary, stats::Anova};
///
/// let take = |rate_hz| Analyzer::default().analyze_pitch(VibratoModel::new(rate_hz, 50.0)?.render(440.0, 2.0, 100.0)?);
/// let singer = |rates_hz: [f64; 3]| rates_hz.map(take).into_iter().collect::<Result<Vec<Analysis>>>();
/// let slow = VibratoSummary::new(&singer([5.0, 5.2, 5.4])?);
/// let fast = VibratoSummary::new(&singer([6.0, 6.2, 6.4])?);
///
/// assert!((slow.rate_hz()?.median() - 5.2).abs() < 0.01);
/// assert!(Anova::one_way(&[slow.rate_hz()?, fast.rate_hz()?])?.p_value() < 0.01);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Default)]
pub struct VibratoSummary {
    notes: Vec<Note>,
}

impl Analysis {
    /// The notes' rates, extents and delays, summed up.
    pub fn summary(&self) -> VibratoSummary {
        VibratoSummary::new([self])
    }
}

impl VibratoSummary {
    /// The summary of any number of analyses.
    pub fn new<'a>(analyses: impl IntoIterator<Item = &'a Analysis>) -> Self {
        Self { notes: analyses.into_iter().flat_map(Analysis::notes).copied().collect() }
    }

    /// Takes in one more analysis, which then need not be kept.
    pub fn add(&mut self, analysis: &Analysis) {
        self.notes.extend(analysis.notes());
    }

    /// The number of notes.
    pub fn note_count(&self) -> usize {
        self.notes.len()
    }

    /// The number of notes with vibrato.
    pub fn vibrato_note_count(&self) -> usize {
        self.with_vibrato().count()
    }

    /// How long the notes last together.
    pub fn note_time_s(&self) -> f64 {
        self.notes.iter().fold(0.0, |sum, note| sum + note.duration_s())
    }

    /// How long the vibratos last together.
    pub fn vibrato_time_s(&self) -> f64 {
        self.notes.iter().fold(0.0, |sum, note| sum + note.vibrato_time_s)
    }

    /// The share of the notes' time that has vibrato, from 0 to 1; `None` if they take no time.
    pub fn vibrato_share(&self) -> Option<f64> {
        Some(self.vibrato_time_s() / self.note_time_s()).filter(|share| share.is_finite())
    }

    /// The notes' [rates](Note::vibrato_rate_hz).
    ///
    /// # Errors
    /// If no note has vibrato.
    pub fn rate_hz(&self) -> Result<WeightedSummary> {
        self.measure(Note::vibrato_rate_hz)
    }

    /// The notes' [extents](Note::vibrato_extent_cents).
    ///
    /// # Errors
    /// If no note has vibrato.
    pub fn extent_cents(&self) -> Result<WeightedSummary> {
        self.measure(Note::vibrato_extent_cents)
    }

    /// The notes' [delays](Note::vibrato_delay_s).
    ///
    /// # Errors
    /// If no note has vibrato.
    pub fn delay_s(&self) -> Result<WeightedSummary> {
        self.measure(Note::vibrato_delay_s)
    }

    /// The [uncertainties](Note::vibrato_delay_uncertainty_s) of those delays.
    ///
    /// # Errors
    /// If no note has one.
    pub fn delay_uncertainty_s(&self) -> Result<WeightedSummary> {
        self.measure(Note::vibrato_delay_uncertainty_s)
    }

    /// The notes' [trends of the rate](Note::vibrato_rate_trend_hz_per_s).
    ///
    /// # Errors
    /// If no note has one.
    pub fn rate_trend_hz_per_s(&self) -> Result<WeightedSummary> {
        self.measure(Note::vibrato_rate_trend_hz_per_s)
    }

    /// The notes' [trends of the extent](Note::vibrato_extent_trend_cents_per_s).
    ///
    /// # Errors
    /// If no note has one.
    pub fn extent_trend_cents_per_s(&self) -> Result<WeightedSummary> {
        self.measure(Note::vibrato_extent_trend_cents_per_s)
    }

    fn with_vibrato(&self) -> impl Iterator<Item = &Note> {
        self.notes.iter().filter(|note| note.vibrato_rate_hz().is_some())
    }

    fn measure(&self, read: fn(&Note) -> Option<f64>) -> Result<WeightedSummary> {
        let weighted = self.with_vibrato().filter_map(|note| Some((read(note)?, note.vibrato_time_s)));
        let (values, weights): (Vec<f64>, Vec<f64>) = weighted.unzip();
        if values.is_empty() {
            return Err(Error::Degenerate { task: "summarise the vibrato", reason: "no note has any" });
        }
        WeightedSummary::new(&values, &weights)
    }
}

/// Collects any choice of notes, such as those of one register.
impl FromIterator<Note> for VibratoSummary {
    fn from_iter<I: IntoIterator<Item = Note>>(notes: I) -> Self {
        Self { notes: notes.into_iter().collect() }
    }
}
