//! The sound before and after an edit: both spectrograms, the pitch and the level.

use std::ops::Range;

use vibrato_dsp::dsp::Window;
use vibrato_dsp::signal::Tuning;
use vibrato_dsp::{Analysis, Analyzer, Audio, Result, Stft};

use crate::common::figure::{Axis, BLUE, Figure, GOLD, GREY, HeatMap, Panel};

/// The level axis reaches this far under the loudest frame.
const LEVEL_DEPTH_DB: f64 = 12.0;
const SPECTROGRAM_DEPTH_DB: f64 = 60.0;
const SPECTROGRAM_TOP_HZ: f64 = 4_000.0;
const SPECTRUM_COUNT: usize = 800;
const WINDOW_S: f64 = 0.03;

pub fn figure(title: &str, before: Audio, analysis: &Analysis, after: Audio, spans_s: &[Range<f64>]) -> Result<Figure> {
    let edited = Analyzer::default().analyze(after)?;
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
    let window_len = (WINDOW_S * audio.sample_rate_hz()) as usize;
    let stft = Stft::new(Window::Hann, window_len, audio.len().div_ceil(SPECTRUM_COUNT))?;
    let spectra = stft.with_fft_len(window_len.next_power_of_two())?.process(audio)?;
    let bins = spectra.bins_within(0.0..SPECTROGRAM_TOP_HZ.min(audio.sample_rate_hz() / 2.0))?;
    let column = |frame| bins.clone().map(|bin| spectra.level_db(frame, bin)).collect::<Vec<_>>();
    let (end_s, top_hz) = (spectra.time_s(spectra.frame_count() - 1), spectra.frequency_hz(bins.end - 1));
    let map = HeatMap::new("Level (dB)", 0.0..end_s, 0.0..top_hz / 1000.0, (0..spectra.frame_count()).map(column));
    Ok(map.levels(loudest_db - SPECTROGRAM_DEPTH_DB..loudest_db))
}
