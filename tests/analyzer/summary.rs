//! The summary of one recording or many, and a vibrato's entropy.

use vibrato_dsp::stats::{Anova, sample_entropy};
use vibrato_dsp::{Analysis, VibratoSummary};

use super::support::*;
use crate::common::Noise;

fn take(duration_s: f64, rate_hz: f64, extent_cents: f64) -> Analysis {
    analyze_pitch(contour(duration_s + 0.005, |t| extent_cents * sine(rate_hz, t)))
}

#[test]
fn longer_vibratos_count_for_more() {
    let takes = [take(1.0, 5.0, 30.0), take(2.0, 0.0, 0.0), take(4.0, 6.0, 80.0), take(1.0, 8.0, 40.0)];
    let summary = VibratoSummary::new(&takes);
    assert_eq!((summary.note_count(), summary.vibrato_note_count()), (4, 3));
    near!(summary.note_time_s(), 8.0, 1e-9);
    near!(summary.vibrato_share().unwrap(), 0.75, 1e-9);
    let (rate_hz, extent_cents) = (summary.rate_hz().unwrap(), summary.extent_cents().unwrap());
    near!(rate_hz.mean(), 37.0 / 6.0, 0.001);
    near!(rate_hz.median(), 6.0, 0.001);
    near!(extent_cents.mean(), 65.0, 0.02);
    near!(extent_cents.deviation(), (2750.0_f64 / 6.0).sqrt(), 0.02);
    near!(summary.delay_s().unwrap().max(), 0.0, 1e-9);

    let mut added = takes[0].summary();
    takes[1..].iter().for_each(|take| added.add(take));
    assert!(added == summary && summary == takes.iter().flat_map(Analysis::notes).copied().collect());
}

#[test]
fn two_singers_go_straight_into_an_analysis_of_variance() {
    let singer = |rates_hz: [f64; 3]| VibratoSummary::new(&rates_hz.map(|hz| take(2.0, hz, 50.0))).rate_hz().unwrap();
    // Means 1 Hz apart, with a variance of 0.25 within each group of three.
    near!(Anova::one_way(&[singer([4.5, 5.0, 5.5]), singer([5.5, 6.0, 6.5])]).unwrap().f_ratio(), 6.0, 0.001);
}

#[test]
fn no_vibrato_has_no_rate() {
    let straight = take(1.0, 0.0, 0.0);
    assert_eq!((straight.summary().vibrato_share(), VibratoSummary::default().vibrato_share()), (Some(0.0), None));
    assert_eq!((straight.notes()[0].vibrato_rate_hz(), straight.notes()[0].vibrato_extent_cents()), (None, None));
    refused!(straight.summary().rate_hz(), Degenerate, "no note has any");
}

#[test]
fn a_rough_contour_has_more_entropy_whatever_its_size() {
    let noise = Noise::new(1).normals(600);
    let entropy = |extent_cents: f64, roughness: f64| {
        let wave = |t: f64| sine(5.7, t) + roughness * noise[(200.0 * t).round() as usize];
        let analysis = analyze_pitch(contour(3.0, |t| extent_cents * wave(t)));
        let found = only_vibrato(&analysis);
        let values: Vec<f64> = found.curves().wave().iter().map(|(t, _)| wave(t)).collect();
        assert_eq!(found.sample_entropy(), sample_entropy(&values, 2, 0.2).ok());
        found.sample_entropy()
    };
    assert!(entropy(30.0, 0.0) < entropy(90.0, 0.05) && entropy(90.0, 0.05) < entropy(50.0, 0.15));
}
