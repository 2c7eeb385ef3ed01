//! The sound before and after an edit: both spectrograms, the pitch and the level.

use std::ops::Range;

use vibrato_dsp::signal::Tuning;
use vibrato_dsp::{Analysis, Analyzer, Audio, Result};

use crate::common::figure::{Axis, BLUE, Figure, GOLD, GREY, HeatMap, Panel};
use crate::common::spectrogram::{Resolution, Scales, heat_map};

/// The level axis reaches this far under the loudest frame.
const LEVEL_DEPTH_DB: f64 = 12.0;
const SPECTROGRAM_DEPTH_DB: f64 = 60.0;
const SPECTROGRAM_TOP_HZ: f64 = 4_000.0;
const RESOLUTION: Resolution = Resolution { window_s: 0.03, padding: 1, spectrum_count: 800 };

pub fn figure(title: &str, before: Audio, analysis: &Analysis, after: Audio, spans_s: &[Range<f64>]) -> Result<Figure> {
    let edited = analysis.texture().into_iter().fold(Analyzer::default(), Analyzer::with_texture).analyze(after)?;
    let panel =
        |y: Axis, height| Panel::new(Axis::linear("Time (s)").range(0.0..before.duration_s()), y).height(height);
    let compare = |y: Axis, points: &dyn Fn(&Analysis) -> Vec<(f64, f64)>| {
        let panel = panel(y, 110.0).spans("edited", spans_s.iter().cloned()).colour(GOLD);
        panel.line("before", points(analysis)).colour(GREY).line("after", points(&edited)).colour(BLUE)
    };
    let pitches = |of: &Analysis| of.pitch().iter().map(|(time_s, hz)| (time_s, hz.unwrap_or(f64::NAN))).collect();
    let levels = |of: &Analysis| of.pitch().level().map_or(Vec::new(), |level| level.iter().collect());
    let loudest_db = levels(analysis).into_iter().chain(levels(&edited)).map(|(_, db)| db).fold(f64::MIN, f64::max);
    Ok(Figure::new(title)
        .shared_x()
        .panel(panel(Axis::linear("Before (kHz)"), 140.0).heat_map(spectrogram(before, loudest_db)?))
        .panel(panel(Axis::linear("After (kHz)"), 140.0).heat_map(spectrogram(after, loudest_db)?))
        .panel(compare(Axis::notes("Pitch", Tuning::default()), &pitches))
        .panel(compare(Axis::linear("Level (dB)").range(loudest_db - LEVEL_DEPTH_DB..loudest_db + 1.0), &levels)))
}

fn spectrogram(audio: Audio, loudest_db: f64) -> Result<HeatMap> {
    let map = heat_map(&RESOLUTION.spectra(audio)?, 0.0..SPECTROGRAM_TOP_HZ, Scales::KILOHERTZ)?;
    Ok(map.levels(loudest_db - SPECTROGRAM_DEPTH_DB..loudest_db))
}
