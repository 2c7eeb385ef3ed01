//! The time that the companion papers' methods take on a sung note of 2.6 s.
//!
//! With `VIBRATO_RECORDINGS` set, the ridge finder is also timed on a recorded note of that length.

#[path = "../tests/common/mod.rs"]
mod common;
#[path = "../tests/common/recordings.rs"]
mod recordings;

use std::time::Duration;

use criterion::{Criterion, SamplingMode};
use vibrato_dsp::hough::{RidgeFinder, SearchSpace, StagedSearch, Steps};
use vibrato_dsp::pitch::{BoersmaTracker, DemodulationTracker, PitchTracker, SearchTonalTracker, YinTracker};
use vibrato_dsp::vibrato::{
    CycleDetector, HerreraBonadaDetector, StabilityAnalyzer, VenturaDetector, VibratoDetector, VibratoSuppressor,
};
use vibrato_dsp::{Audio, Result};

const SAMPLE_RATE_HZ: f64 = 44_100.0;

fn time<R>(criterion: &mut Criterion, group: &str, name: &str, mut work: impl FnMut() -> Result<R>) {
    // Flat sampling keeps the slow searches to ten runs.
    let mut group = criterion.benchmark_group(group);
    group.sampling_mode(SamplingMode::Flat).bench_function(name, |bencher| bencher.iter(|| work().unwrap()));
}

fn main() -> Result<()> {
    let criterion = &mut Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(600))
        .configure_from_args();
    let samples = common::with_noise(&common::tone(SAMPLE_RATE_HZ, 2.6, common::vibrato(220.0, 6.0, 80.0)), 40.0, 1);
    let audio = Audio::new(&samples, SAMPLE_RATE_HZ)?;
    time(criterion, "tracker", "demodulation", || DemodulationTracker::default().track(audio));
    time(criterion, "tracker", "yin", || YinTracker::default().track(audio));
    time(criterion, "tracker", "boersma", || BoersmaTracker::default().track(audio));
    time(criterion, "tracker", "search tonal", || SearchTonalTracker::default().track(audio));

    let pitch = DemodulationTracker::default().track(audio)?;
    let wave = pitch.voiced_runs().next().expect("the note is voiced");
    time(criterion, "detector", "cycle", || CycleDetector::default().detect(&pitch));
    time(criterion, "detector", "ventura", || VenturaDetector::default().detect(&pitch));
    time(criterion, "detector", "herrera bonada", || HerreraBonadaDetector::default().detect(&pitch));
    time(criterion, "contour", "crop", || HerreraBonadaDetector::default().remove(&wave));
    time(criterion, "contour", "suppress", || VibratoSuppressor::suppress(&wave));
    time(criterion, "contour", "stability", || StabilityAnalyzer::default().analyze(&wave));

    let finder = RidgeFinder::default();
    let image = finder.image(audio)?;
    // The size of the largest search that Adler timed.
    let space = SearchSpace::new(
        Steps::new(10.0..110.0, 9)?,
        Steps::fixed(6.0)?,
        Steps::fixed(0.0)?,
        Steps::new(120.0..2900.0, 569)?,
    )?;
    time(criterion, "hough", "reassign", || finder.image(audio));
    time(criterion, "hough", "5121 bins", || image.transform(&space));
    time(criterion, "hough", "staged search", || StagedSearch::default().search(&image));
    time(criterion, "hough", "ridge finder", || finder.analyze(audio));
    if std::env::var_os("VIBRATO_RECORDINGS").is_some() {
        let note = recordings::load("male-long-a.flac").cut(3.9..6.5);
        time(criterion, "hough", "ridge finder, male-long-a", || finder.analyze(note.audio()));
    }
    criterion.final_summary();
    Ok(())
}
