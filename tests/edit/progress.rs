//! Progress and cancellation, and notes whose bounds were given.

use std::ops::{ControlFlow, Range};

use vibrato_dsp::edit::VibratoEditor;
use vibrato_dsp::{Analyzer, Error, VibratoModel};

use super::support::*;
use crate::common::{harmonics, vibrato};

fn with_rest(duration_s: f64, rest_s: Range<f64>, extent_cents: f64) -> Vec<f64> {
    let amplitude = |k: usize, _, time_s: f64| f64::from(k < 4 && !rest_s.contains(&time_s));
    harmonics(SAMPLE_RATE_HZ, duration_s, vibrato(1_300.0, 6.0, extent_cents), amplitude)
}

#[test]
fn an_edit_reports_within_a_long_note_and_stops_when_asked() {
    let samples = with_rest(12.0, 2.0..2.5, 50.0);
    let (analysis, editor, mut shares) = (analyze(&samples), scaling(0.5), Vec::new());
    let edited = editor.edit_with_progress::<f64>(audio(&samples), &analysis, |share| {
        shares.push(share);
        ControlFlow::Continue(())
    });
    assert!(edited == editor.edit(audio(&samples), &analysis));
    let expected_s = [0.0, 2.0, 7.25, 12.0, 12.0];
    assert!(
        shares.len() == 5 && shares.iter().zip(expected_s).all(|(share, s)| (12.0 * share - s).abs() < 0.05),
        "{shares:?}"
    );

    let mut last_share = 0.0;
    let cancelled = editor.edit_with_progress::<f64>(audio(&samples), &analysis, |share| {
        last_share = share;
        if share > 0.1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert_eq!((cancelled.err(), last_share), (Some(Error::Cancelled), shares[1]));
}

#[test]
fn a_given_note_with_a_rest_in_it_gets_its_vibrato_on_both_sides() {
    let samples = with_rest(3.5, 1.5..2.0, 20.0);
    let analyzer = Analyzer::default().with_notes_s([Range { start: 0.0, end: 3.5 }]).unwrap();
    let editor = VibratoEditor::default().with_model(VibratoModel::new(5.0, 60.0).unwrap()).unwrap();
    let edited: Vec<f64> = editor.edit(audio(&samples), &analyzer.analyze(audio(&samples)).unwrap()).unwrap();
    assert!(edited == edit(&editor, &samples) && edited != samples);
}
