//! A vibrato that runs on through changes of note.

use super::support::*;
use crate::common::{shifted, tone};

#[test]
fn a_change_of_note_is_placed_whatever_the_vibratos_phase() {
    for (interval_cents, extent_cents, glide_s) in [(200.0, 90.0, 0.002), (-100.0, 70.0, 0.08), (500.0, 40.0, 0.05)] {
        for eighth in 0..8 {
            let wave = |t: f64| extent_cents * sine(6.0, t + f64::from(eighth) / 48.0);
            let pitch_hz = |t: f64| shifted(440.0, interval_cents * step(t, 0.9, glide_s) + wave(t));
            let analysis = analyze(&tone(SAMPLE_RATE_HZ, 1.8, pitch_hz));
            let [_, second] = analysis.notes() else { panic!("{}", outline(&analysis)) };
            near!(second.start_s(), 0.9, 0.015, "{interval_cents} cents, {eighth} eighths");
        }
    }
}

#[test]
fn every_note_of_a_scale_has_its_vibrato() {
    let steps_cents = [200.0, 200.0, 100.0, 200.0, -200.0, -100.0, -200.0, -200.0];
    for (length_s, rate_hz, extent_cents) in [(0.45, 5.2, 45.0), (0.5, 6.3, 110.0), (0.62, 5.5, 80.0)] {
        let melody = |t: f64| {
            (1..).zip(steps_cents).map(|(n, cents)| cents * step(t, length_s * f64::from(n), 0.1)).sum::<f64>()
        };
        let analysis = analyze_pitch(contour(9.0 * length_s, |t| melody(t) + extent_cents * sine(rate_hz, t)));
        assert_eq!([analysis.notes().len(), analysis.vibratos().len()], [9, 9], "{}", outline(&analysis));
        for (note, found) in analysis.notes().iter().zip(analysis.vibratos()) {
            near!(note.cents_off(), 0.0, 3.0);
            near!(note.vibrato_share(), 1.0, 0.05);
            near!(found.rate_hz() / rate_hz, 1.0, 0.02);
            near!(found.extent_cents() / extent_cents, 1.0, 0.03);
        }
    }
}

#[test]
fn a_scoop_into_a_vibrato_does_not_widen_it() {
    for eighth in 0..8 {
        let scoop_cents = |t: f64| -200.0 * (-t / 0.08).exp();
        let analysis = analyze_pitch(contour(1.0, |t| scoop_cents(t) + 50.0 * sine(5.5, t + f64::from(eighth) / 44.0)));
        near!(only_vibrato(&analysis).extent_cents(), 50.0, 1.5, "{eighth} eighths");
    }
}

#[test]
fn a_vibrato_between_two_leaps_is_measured_without_them() {
    let swell = |t: f64| ((t - 0.45).min(1.35 - t) / 0.08).clamp(0.0, 1.0);
    for (leaps_cents, extent_cents) in [([-400.0, -400.0], 40.0), ([300.0, 500.0], 27.0), ([700.0, -200.0], 70.0)] {
        for eighth in 0..8 {
            let melody = |t: f64| leaps_cents[0] * step(t, 0.4, 0.12) + leaps_cents[1] * step(t, 1.3, 0.12);
            let wave = |t: f64| extent_cents * swell(t) * sine(7.0, t + f64::from(eighth) / 56.0);
            let analysis = analyze_pitch(contour(1.7, |t| melody(t) + wave(t)));
            let case = format!("{leaps_cents:?}, {eighth} eighths: {}", outline(&analysis));
            assert_eq!([analysis.notes().len(), analysis.vibratos().len()], [3, 1], "{case}");
            near!(analysis.notes()[1].start_s(), 0.4, 0.03, "{case}");
            let (found, curve) = (&analysis.vibratos()[0], analysis.vibratos()[0].curves().extent());
            let true_cents = curve.iter().map(|(t, _)| extent_cents * swell(t)).sum::<f64>() / curve.len() as f64;
            near!(found.rate_hz(), 7.0, 0.25, "{case}");
            // Frames in a glide count for less, so the extent lies between its mean over the span and its full value.
            assert!((0.94 * true_cents..1.04 * extent_cents).contains(&found.extent_cents()), "{case}");
        }
    }
}
