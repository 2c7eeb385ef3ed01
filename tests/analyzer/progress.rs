//! Progress and cancellation.

use std::ops::ControlFlow;
use std::sync::Arc;

use vibrato_dsp::pitch::{BoersmaTracker, PitchTracker, SearchTonalTracker, YinTracker};
use vibrato_dsp::vibrato::VibratoDetector;
use vibrato_dsp::{Analyzer, Audio, Error};

use super::accompanied::song;
use super::own_stages::{Crossings, Marked};
use crate::common::{harmonics, vibrato};

fn notes(duration_s: f64) -> Vec<f64> {
    let amplitude = |k: usize, _, time_s: f64| f64::from(k < 4 && time_s % 3.0 < 2.0);
    harmonics(8_000.0, duration_s, vibrato(900.0, 6.0, 50.0), amplitude)
}

/// Checks the shares and the result, cancels at each report in turn, and gives the longest step between two reports.
fn longest_step(analyzer: &Analyzer, samples: &[f64]) -> f64 {
    let (audio, mut shares) = (Audio::new(samples, 8_000.0).unwrap(), Vec::new());
    let analysis = analyzer.analyze_with_progress(audio, |share| {
        shares.push(share);
        ControlFlow::Continue(())
    });
    assert!(analysis.unwrap() == analyzer.analyze(audio).unwrap());
    assert!(shares.is_sorted() && (shares[0], shares[shares.len() - 1]) == (0.0, 1.0), "{shares:?}");
    for last_call in [1, 2, shares.len() - 1, shares.len()] {
        let mut call_count = 0;
        let cancelled = analyzer.analyze_with_progress(audio, |_| {
            call_count += 1;
            if call_count < last_call { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        assert_eq!((cancelled.err(), call_count), (Some(Error::Cancelled), last_call));
    }
    shares.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max)
}

#[test]
fn a_long_analysis_reports_as_it_goes_and_stops_when_asked() {
    assert!(longest_step(&Analyzer::default(), &notes(70.0)) < 0.26);
    assert!(longest_step(&Analyzer::default(), &song(&notes(2.0), &[30.0], 45.0)) < 0.26);
}

#[test]
fn a_boxed_tracker_reports_as_it_would_unboxed() {
    let trackers: [Box<dyn PitchTracker>; 3] =
        [Box::new(YinTracker::default()), Box::new(BoersmaTracker::default()), Box::new(SearchTonalTracker::default())];
    for tracker in trackers {
        assert!(longest_step(&Analyzer::default().with_tracker(tracker), &notes(4.0)) < 0.3);
    }
    assert!(longest_step(&Analyzer::default().with_tracker(Arc::new(Crossings)), &notes(2.0)) > 0.8);
}

#[test]
fn a_boxed_detector_finds_what_it_would_unboxed() {
    let samples = notes(2.0);
    let analyze = |analyzer: Analyzer| analyzer.analyze(Audio::new(&samples, 8_000.0).unwrap()).unwrap();
    let marked = || Marked(Ok(vec![0.2..0.8, 1.0..1.6]));
    let boxed: Box<dyn VibratoDetector> = Box::new(marked());
    let expected = analyze(Analyzer::default().with_detector(marked()));
    assert!(analyze(Analyzer::default().with_detector(boxed)) == expected && expected != analyze(Analyzer::default()));
}
