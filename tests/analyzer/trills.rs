//! Trills, as the sound shows them.

use super::support::*;
use crate::common::{cents, shifted, tone, vibrato, with_noise};

/// Two pipes that sound in turn, as a wind instrument's fingerings do.
fn trill(lower_hz: f64, interval_cents: f64, rate_hz: f64) -> Vec<f64> {
    let [lower, upper] = [0.0, interval_cents].map(|cents| tone(SAMPLE_RATE_HZ, 2.0, |_| shifted(lower_hz, cents)));
    let sample = |index: usize| {
        let share = (0.5 + 1.5 * sine(rate_hz, index as f64 / SAMPLE_RATE_HZ)).clamp(0.0, 1.0);
        (1.0 - share) * lower[index] + share * upper[index]
    };
    with_noise(&(0..lower.len()).map(sample).collect::<Vec<_>>(), 40.0, 1)
}

#[test]
fn a_quick_trill_has_its_two_pitches_and_the_lower_ones_name() {
    for (lower_hz, name, interval_cents, rate_hz) in
        [(220.0, "A3", 100.0, 8.5), (392.0, "G4", 200.0, 7.5), (523.3, "C5", 100.0, 6.0)]
    {
        let analysis = analyze(&trill(lower_hz, interval_cents, rate_hz));
        let [found_lower_hz, found_upper_hz] = only_vibrato(&analysis).trill_pitches_hz().expect(name);
        near!(cents(lower_hz, found_lower_hz), 0.0, 12.0, "{name}");
        near!(cents(lower_hz, found_upper_hz), interval_cents, 12.0, "{name}");
        assert_eq!(names(&analysis), [name]);
    }
}

#[test]
fn no_vibrato_is_heard_as_a_trill() {
    for pitch_hz in [110.0, 330.0, 880.0] {
        for (rate_hz, extent_cents) in [(4.0, 50.0), (5.5, 100.0), (7.0, 35.0), (8.5, 150.0)] {
            let analysis = analyze(&tone(SAMPLE_RATE_HZ, 1.2, vibrato(pitch_hz, rate_hz, extent_cents)));
            assert_eq!(only_vibrato(&analysis).trill_pitches_hz(), None, "{pitch_hz} Hz, {rate_hz} Hz");
        }
    }
}

#[test]
fn a_trill_is_kept_out_of_the_averages() {
    let sung = tone(SAMPLE_RATE_HZ, 1.5, vibrato(330.0, 5.0, 40.0));
    let analysis = analyze(&[trill(392.0, 200.0, 7.5), vec![0.0; 8000], sung].concat());
    let summary = analysis.summary();
    assert_eq!((summary.note_count(), summary.vibrato_note_count()), (2, 1));
    assert_eq!(analysis.notes()[0].vibrato_rate_hz(), None);
    near!(summary.rate_hz().unwrap().mean(), 5.0, 0.01);
    near!(summary.vibrato_time_s(), 1.5, 0.05);
}
