//! A contour against a published one, by the measures of MIREX's melody task.

use std::path::Path;

use vibrato_dsp::signal::PitchTrack;

use crate::{common, percent};

const RIGHT_CENTS: f64 = 50.0;

/// Counts of the published rows. The methods give percentages.
#[derive(Default)]
pub struct MelodyScore {
    voiced: usize,
    right: usize,
    missed: usize,
    unvoiced: usize,
    false_alarms: usize,
}

impl MelodyScore {
    /// The truth for `song.flac` is the `time,hertz` rows of `song.pitch.csv`, with 0 for unvoiced.
    pub fn of(pitch: &PitchTrack, recording: &Path) -> Self {
        let table = recording.with_extension("pitch.csv");
        let text = std::fs::read_to_string(&table).unwrap_or_else(|error| panic!("{}: {error}", table.display()));
        let mut score = Self::default();
        for line in text.lines() {
            let (time_s, true_hz) = line.split_once(',').expect("a time and a pitch");
            let [time_s, true_hz] = [time_s, true_hz].map(|field| field.trim().parse::<f64>().unwrap());
            let frame = ((time_s - pitch.start_s()) * pitch.frame_rate_hz()).round() as usize;
            let found_hz = pitch.f0_hz().get(frame).copied().flatten();
            if true_hz > 0.0 {
                score.voiced += 1;
                score.right += usize::from(found_hz.is_some_and(|hz| common::cents(true_hz, hz).abs() <= RIGHT_CENTS));
                score.missed += usize::from(found_hz.is_none());
            } else {
                score.unvoiced += 1;
                score.false_alarms += usize::from(found_hz.is_some());
            }
        }
        score
    }

    pub fn overall(&self) -> f64 {
        percent(self.right + self.unvoiced - self.false_alarms, self.voiced + self.unvoiced)
    }

    pub fn right(&self) -> f64 {
        percent(self.right, self.voiced)
    }

    pub fn missed(&self) -> f64 {
        percent(self.missed, self.voiced)
    }

    pub fn false_alarms(&self) -> f64 {
        percent(self.false_alarms, self.unvoiced)
    }
}
