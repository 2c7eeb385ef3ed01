//! Contours as rows of time and pitch.

use vibrato_dsp::Error;
use vibrato_dsp::signal::PitchTrack;

use super::support::*;
use crate::common::{Noise, vibrato};

#[test]
fn rounded_times_and_missing_rows_give_the_trackers_own_grid() {
    let hops_s = [0.01, 256.0 / 44_100.0, 512.0 / 44_100.0, 512.0 / 22_050.0, 128.0 / 44_100.0];
    for (hop_s, decimals) in hops_s.into_iter().flat_map(|hop_s| [(hop_s, 3), (hop_s, 9)]).chain([(hops_s[2], 2)]) {
        let true_s = (0..(60.0 / hop_s) as u32).map(|frame| 0.3 + hop_s * f64::from(frame));
        let true_s: Vec<f64> = true_s.filter(|time_s| (time_s - 0.3) % 7.0 < 2.0).collect();
        let time_s: Vec<f64> = true_s.iter().map(|time_s| format!("{time_s:.decimals$}").parse().unwrap()).collect();
        let f0_hz: Vec<f64> = true_s.iter().copied().map(vibrato(220.0, 6.0, 50.0)).collect();
        let (pitch, case) = (PitchTrack::from_times(&time_s, &f0_hz).unwrap(), format!("{hop_s} s to {decimals}"));

        near!(pitch.frame_rate_hz() * hop_s, 1.0, 1e-4, "{case}");
        let voiced: Vec<(f64, f64)> = pitch.iter().filter_map(|(time_s, hz)| Some((time_s, hz?))).collect();
        assert!(voiced.iter().map(|frame| frame.1).eq(f0_hz), "{case}");
        voiced.iter().zip(true_s).for_each(|(frame, true_s)| near!(frame.0, true_s, 0.5 * hop_s, "{case}"));
        let analysis = analyze_pitch(pitch);
        assert_eq!((analysis.notes().len(), analysis.vibratos().len()), (9, 9), "{case}");
        analysis.vibratos().iter().for_each(|found| near!(found.extent_cents(), 50.0, 0.02, "{case}"));
    }
}

#[test]
fn rows_that_are_missing_here_and_there_stay_unvoiced() {
    for missing_share in [0.01, 0.2, 0.5] {
        let mut random = Noise::new(1);
        let is_there = |frame: usize| frame.is_multiple_of(499) || random.uniform(0.0, 1.0) > missing_share;
        let are_there: Vec<bool> = (0..500).map(is_there).collect();
        let time_s: Vec<f64> = (0..500).filter(|&frame| are_there[frame]).map(|frame| 0.01 * frame as f64).collect();
        let expected = PitchTrack::new(are_there.iter().map(|is| is.then_some(440.0)).collect(), 100.0, 0.0);
        assert_eq!(PitchTrack::from_times(&time_s, &vec![440.0; time_s.len()]), expected, "{missing_share}");
    }
}

#[test]
fn each_way_of_writing_unvoiced_is_unvoiced() {
    let time_s = [0.0, 0.01, 0.02, 0.03, 0.04, 0.06, 0.07];
    let f0_hz = [0.0, -220.0, f64::NAN, 440.0, 441.0, 442.0, 443.0];
    let pitch = PitchTrack::from_times_and_confidence(&time_s, &f0_hz, &[0.9, -0.1, 0.0, 0.5, 0.49, 1.0, f64::NAN]);
    let pitch = pitch.unwrap().with_voicing_threshold(0.5).unwrap();
    assert_eq!(pitch.f0_hz(), [None, None, None, Some(440.0), None, None, Some(442.0), None]);
    assert_eq!(pitch.confidence(), [0.9, 0.0, 0.0, 0.5, 0.49, 0.0, 1.0, 0.0]);
}

#[test]
fn a_bad_row_is_named() {
    let row_of = |time_s: &[f64], f0_hz: &[f64]| match PitchTrack::from_times(time_s, f0_hz) {
        Err(Error::InvalidEntry { index, .. }) => index,
        other => panic!("{other:?}"),
    };
    assert_eq!(row_of(&[0.0, 0.02, 0.01], &[440.0; 3]), 2);
    assert_eq!(row_of(&[0.0, 0.0, 0.01], &[440.0; 3]), 1);
    assert_eq!(row_of(&[0.0, f64::NAN, 0.02], &[440.0; 3]), 1);
    assert_eq!(row_of(&[0.0, 0.05, 0.06], &[440.0, 440.0, f64::INFINITY]), 2);
    let slowing: Vec<f64> = (0..100).map(|row| 0.01 * f64::from(row) + 0.003 * f64::from(row - 50).max(0.0)).collect();
    refused!(PitchTrack::from_times(&slowing, &[440.0; 100]), InvalidEntry, "even grid");
    refused!(PitchTrack::from_times(&[0.0], &[440.0]), TooShort, "at least 2");
    refused!(PitchTrack::from_times(&[0.0, 0.01], &[440.0]), Mismatch, "pitches is 1");
    refused!(PitchTrack::from_times(&[0.0, 0.001, 9e7], &[440.0; 3]), TooLarge, "frames");
    refused!(PitchTrack::from_times_and_confidence(&[0.0, 0.01], &[440.0; 2], &[0.5, 95.0]), InvalidEntry, "index 1");
}

#[test]
fn a_slice_keeps_its_times_confidences_and_levels() {
    let track = |f0_hz: &[Option<f64>], start_s: f64, shares: &[f64]| {
        PitchTrack::new(f0_hz.to_vec(), 4.0, start_s)?.with_confidence(shares.to_vec())?.with_level_db(shares.to_vec())
    };
    let whole = track(&[Some(440.0), None, Some(442.0), Some(443.0)], 1.0, &[0.1, 0.2, 0.3, 0.4]).unwrap();
    assert_eq!(whole.slice(1.2..1.5), track(&[None, Some(442.0)], 1.25, &[0.2, 0.3]));
    refused!(whole.slice(1.3..1.4), Empty, "between those times");
    refused!(whole.slice(1.5..1.2), InvalidParameter, "time_s");
}
