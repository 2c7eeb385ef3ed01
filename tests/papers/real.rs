//! Recordings, against librosa, Praat and the default analysis.

use vibrato_dsp::Analyzer;
use vibrato_dsp::hough::RidgeFinder;
use vibrato_dsp::pitch::{BoersmaTracker, PitchTracker, SearchTonalTracker, YinTracker};

use super::assert_near;
use crate::common::{cents, median};
use crate::recordings;

const NAMES: [&str; 2] = ["male-long-a.flac", "tenor-vibrato.flac"];

/// The median gap in cents from a tool's voiced frames, and the share of them at which the tracker is voiced too.
fn gap(tracker: &dyn PitchTracker, name: &str, tool: &str) -> (f64, f64) {
    let runs: Vec<_> = tracker.track(recordings::load(name).audio()).unwrap().voiced_runs().collect();
    let rows = include_str!("../fixtures/pitch_references.csv").lines().map(|line| line.split(',').collect::<Vec<_>>());
    let rows =
        rows.filter(|row| row[..2] == [name, tool]).map(|row| (row[2].parse().unwrap(), row[3].parse().unwrap()));
    let theirs: Vec<(f64, f64)> = rows.filter(|&(_, hz)| hz > 0.0).collect();
    let gap = |&(time_s, hz): &(f64, f64)| {
        let run = runs.iter().find(|run| (run.start_s()..=run.end_s()).contains(&time_s))?;
        Some(cents(hz, run.value_at(time_s)).abs())
    };
    let gaps: Vec<f64> = theirs.iter().filter_map(gap).collect();
    let share = gaps.len() as f64 / theirs.len() as f64;
    let gap_cents = median(gaps);
    println!(
        "{name} against {tool}: {gap_cents:.3} cents in the median, on {:.1} % of {} frames",
        100.0 * share,
        theirs.len()
    );
    (gap_cents, share)
}

/// For each of [`NAMES`], the widest gap in cents and the least share.
fn assert_agrees(tracker: &dyn PitchTracker, tool: &str, bounds: [(f64, f64); 2]) {
    for (name, (widest_cents, least_share)) in NAMES.into_iter().zip(bounds) {
        let (gap_cents, share) = gap(tracker, name, tool);
        assert!(gap_cents < widest_cents && share > least_share, "{name}: {gap_cents} cents on {share}");
    }
}

#[test]
#[ignore = "needs the recordings"]
fn yin_agrees_with_librosa() {
    let tracker = YinTracker::default().with_pitch_range_hz(75.0..1000.0).unwrap().with_window_s(0.04).unwrap();
    // librosa gives a pitch for silence too.
    assert_agrees(&tracker, "librosa", [(0.4, 0.76), (0.2, 0.86)]);
}

#[test]
#[ignore = "needs the recordings"]
fn boersma_and_search_tonal_agree_with_praat() {
    let boersma = BoersmaTracker::default().with_pitch_range_hz(75.0..1000.0).unwrap();
    let search_tonal = SearchTonalTracker::default().with_pitch_range_hz(75.0..1000.0).unwrap();
    assert_agrees(&boersma, "praat", [(0.12, 0.99); 2]);
    assert_agrees(&search_tonal, "praat", [(1.05, 0.97), (0.9, 0.96)]);
}

#[test]
#[ignore = "needs the recordings"]
fn ridges_give_the_analyzers_rate_and_extent_on_steady_notes() {
    let mut extent_gaps = Vec::new();
    for note in recordings::steady_notes() {
        let analysis = Analyzer::default().analyze(note.audio()).unwrap();
        let expected = analysis.vibratos().iter().max_by(|a, b| a.duration_s().total_cmp(&b.duration_s())).unwrap();
        let groups = RidgeFinder::default().analyze(note.audio()).unwrap();
        let [found] = &groups[..] else { panic!("{}: {groups:?}", note.name) };
        let (rate, extent) = (found.rate_hz() / expected.rate_hz(), found.extent_cents() / expected.extent_cents());
        println!("{}: {:.3} Hz; of the analyzer's, rate {rate:.4} and extent {extent:.3}", note.name, found.rate_hz());
        assert_near(rate, 1.0, 0.005);
        assert_near(extent, 1.0, 0.1);
        extent_gaps.push((extent - 1.0).abs());
    }
    assert_near(median(extent_gaps), 0.0, 0.025);
}

#[test]
#[ignore = "needs the recordings"]
fn speech_and_straight_notes_have_no_ridges() {
    for name in ["speech-male.flac", "speech-female.flac", "trumpet-straight.flac", "violin-straight.flac"] {
        assert_eq!(RidgeFinder::default().analyze(recordings::load(name).audio()).unwrap(), [], "{name}");
    }
}
