//! Real singing and speech.

use vibrato_dsp::live::{LiveVibrato, Reading};
use vibrato_dsp::{Analyzer, LiveAnalyzer};

use super::{feed, percent_off, vibrato_percent};
use crate::recordings::{self, Clip};

fn read(clip: &Clip) -> Vec<Reading> {
    feed(&mut LiveAnalyzer::new(clip.sample_rate_hz).unwrap(), &clip.samples)
}

#[test]
#[ignore = "needs the recordings"]
fn the_mean_readings_of_real_notes_match_the_batch_analysis() {
    for note in recordings::steady_notes() {
        let analysis = Analyzer::default().analyze(note.audio()).unwrap();
        let batch = analysis.vibratos().iter().max_by(|a, b| a.duration_s().total_cmp(&b.duration_s())).unwrap();
        let found: Vec<LiveVibrato> = read(&note).iter().filter_map(Reading::vibrato).collect();
        let mean = |measure: fn(&LiveVibrato) -> f64| found.iter().map(measure).sum::<f64>() / found.len() as f64;
        let rate = percent_off(mean(LiveVibrato::rate_hz), batch.rate_hz());
        let extent = percent_off(mean(LiveVibrato::extent_cents), batch.extent_cents());
        println!("{}: rate {rate:.1} %, extent {extent:.1} %", note.name);
        assert!(rate < 3.0 && extent < 10.0);
        assert!(found.len() as f64 > 100.0 * (note.audio().duration_s() - 0.55));
    }
}

#[test]
#[ignore = "needs the recordings"]
fn speech_and_straight_tones_are_no_vibrato() {
    for name in ["speech-female.flac", "speech-male.flac", "trumpet-straight.flac", "violin-straight.flac"] {
        let percent = vibrato_percent(&read(&recordings::load(name)));
        println!("{name}: {percent:.1} % vibrato");
        assert!(percent < 2.0);
    }
}
