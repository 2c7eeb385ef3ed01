//! Contours from other trackers, and the curves of one wave.

use std::f64::consts::TAU;

use vibrato_dsp::signal::{Hertz, PitchTrack, Track};
use vibrato_dsp::{Analyzer, InstantaneousAnalyzer};

use super::support::*;
use crate::common::{Noise, cents, sampled, shifted, vibrato};

const FRAME_RATES_HZ: [f64; 7] = [44_100.0 / 1024.0, 62.5, 44_100.0 / 512.0, 100.0, 200.0, 44_100.0 / 128.0, 1000.0];

#[test]
fn any_usual_frame_rate_gives_the_same_vibrato() {
    for frame_rate_hz in FRAME_RATES_HZ {
        for (rate_hz, extent_cents) in [(3.5, 20.0), (5.8, 70.0), (7.0, 200.0), (9.5, 40.0)] {
            let analysis = analyze_pitch(contour_at(frame_rate_hz, 2.0, |t| extent_cents * sine(rate_hz, t)));
            let (found, case) =
                (only_vibrato(&analysis), format!("{rate_hz} Hz at {frame_rate_hz:.0} frames a second"));
            near!(found.rate_hz(), rate_hz, 0.001, "{case}");
            near!(found.extent_cents(), extent_cents, 0.02, "{case}");
            near!(found.duration_s(), 2.0, 0.1, "{case}");
            assert!(found.level_swing().is_none());
        }
    }
}

#[test]
fn gaps_part_the_notes_and_times_count_from_the_first_frame() {
    for frame_rate_hz in FRAME_RATES_HZ {
        let f0_hz = |frame: usize| match frame as f64 / frame_rate_hz {
            t @ 0.2..1.5 => Some(vibrato(220.0, 5.0, 40.0)(t)),
            t @ 1.6..3.0 => Some(vibrato(220.0, 6.5, 80.0)(t)),
            _ => (frame == (3.2 * frame_rate_hz) as usize).then_some(900.0),
        };
        let frames = (0..(3.5 * frame_rate_hz) as usize).map(f0_hz).collect();
        let analysis = analyze_pitch(PitchTrack::new(frames, frame_rate_hz, 100.0).unwrap());
        assert_eq!(names(&analysis), ["A3", "A3"], "{frame_rate_hz}");
        for (index, start_s, end_s, rate_hz) in [(0, 100.2, 101.5, 5.0), (1, 101.6, 103.0, 6.5)] {
            near!(analysis.notes()[index].start_s(), start_s, 1.001 / frame_rate_hz);
            near!(analysis.notes()[index].end_s(), end_s, 1.001 / frame_rate_hz);
            near!(analysis.vibratos_of(index)[0].rate_hz(), rate_hz, 0.001, "{frame_rate_hz}");
        }
        assert!(analysis.vibratos_of(2).is_empty() && analysis.vibratos_of(usize::MAX).is_empty());
        assert_eq!(analysis.longest_vibrato().unwrap().note_index(), 1);
    }
}

#[test]
fn a_contour_in_steps_of_ten_cents_keeps_its_vibrato() {
    for frame_rate_hz in FRAME_RATES_HZ {
        let analysis = analyze_pitch(contour_at(frame_rate_hz, 3.0, |t| 10.0 * (4.7 * sine(5.6, t)).round()));
        near!(only_vibrato(&analysis).rate_hz(), 5.6, 0.02, "{frame_rate_hz}");
        near!(only_vibrato(&analysis).extent_cents(), 47.0, 1.0, "{frame_rate_hz}");
    }
}

#[test]
fn a_slip_of_an_octave_does_not_bend_the_measures() {
    let slip = |t: f64| if (1.5..1.52).contains(&t) { 1200.0 } else { 0.0 };
    let analysis = analyze_pitch(contour_at(100.0, 3.0, |t| 50.0 * sine(6.0, t) + slip(t)));
    assert!(analysis.vibratos().iter().map(|found| found.duration_s()).sum::<f64>() > 2.8, "{}", outline(&analysis));
    for found in analysis.vibratos() {
        near!(found.rate_hz(), 6.0, 0.01);
        near!(found.extent_cents(), 50.0, 0.2);
    }
}

#[test]
fn doubtful_frames_count_for_less() {
    let is_doubtful = |t: f64| (1.0..1.3).contains(&t);
    let pitch = contour(3.0, |t| sine(6.0, t) * if is_doubtful(t) { 38.0 } else { 50.0 });
    let confidence = sampled(200.0, 3.0, |t| if is_doubtful(t) { 0.05 } else { 1.0 });
    near!(only_vibrato(&analyze_pitch(pitch.clone())).extent_cents(), 48.8, 0.1);
    near!(only_vibrato(&analyze_pitch(pitch.with_confidence(confidence).unwrap())).extent_cents(), 50.0, 0.1);
}

#[test]
fn another_trackers_confidence_is_no_error_in_cents() {
    let widening = contour_at(100.0, 3.0, |t| (30.0 + 20.0 * t) * sine(6.0, t));
    let plain_cents = only_vibrato(&analyze_pitch(widening.clone())).extent_cents();
    near!(plain_cents, 60.0, 0.15);
    for (first, then) in [(1.0, 0.9), (0.99, 0.7), (0.5, 0.5), (0.3, 0.4)] {
        let pitch = widening.clone().with_confidence(sampled(100.0, 3.0, |t| if t < 1.0 { first } else { then }));
        near!(only_vibrato(&analyze_pitch(pitch.unwrap())).extent_cents(), plain_cents, 1e-9, "{first}, then {then}");
    }
}

#[test]
fn a_pitch_at_a_confidence_near_zero_is_a_rest() {
    for (seed, rest_s) in (0..).zip([1.0..2.0, 1.0..1.2, 0.0..1.0, 2.0..3.0]) {
        let mut random = Noise::new(seed);
        let wander = |t: f64| 400.0 * (5.0 * t).floor().sin() + 60.0 * sine(5.0, t) - 700.0;
        let pitch = contour_at(100.0, 3.0, |t| if rest_s.contains(&t) { wander(t) } else { 50.0 * sine(6.0, t) });
        let is_rest: Vec<bool> = pitch.iter().map(|(t, _)| rest_s.contains(&t)).collect();
        let confidence = is_rest.iter().map(|&is_rest| random.uniform(0.0, 0.25) + if is_rest { 0.0 } else { 0.7 });
        let analysis = analyze_pitch(pitch.with_confidence(confidence.collect()).unwrap());
        assert!(analysis.pitch().f0_hz().iter().map(Option::is_none).eq(is_rest), "{rest_s:?}");
        assert!(
            names(&analysis).iter().all(|name| name == "A4") && analysis.vibratos().len() == analysis.notes().len()
        );
    }
    let all_rest = contour(1.0, |t| 50.0 * sine(6.0, t)).with_confidence(vec![0.04; 200]).unwrap();
    assert!(analyze_pitch(all_rest).notes().is_empty());
}

#[test]
fn a_salience_that_is_always_small_is_no_rest_if_its_tracker_marks_rests() {
    let f0_hz = sampled(100.0, 2.0, |t| if t < 0.2 { 0.0 } else { vibrato(440.0, 6.0, 50.0)(t) });
    let salience = sampled(100.0, 2.0, |t| 0.03 + 0.02 * sine(1.0, t));
    let pitch = PitchTrack::from_times_and_confidence(&sampled(100.0, 2.0, |t| t), &f0_hz, &salience).unwrap();
    near!(only_vibrato(&analyze_pitch(pitch)).duration_s(), 1.79, 0.02);
}

#[test]
fn a_straight_note_with_a_trackers_jitter_has_no_vibrato() {
    for (seed, frame_rate_hz) in (0..).zip(FRAME_RATES_HZ) {
        let jitter = Noise::new(seed).normals(10_000);
        let analysis =
            analyze_pitch(contour_at(frame_rate_hz, 5.0, |t| 3.0 * jitter[(t * frame_rate_hz).round() as usize]));
        assert!(
            names(&analysis) == ["A4"] && analysis.vibratos().is_empty(),
            "{frame_rate_hz}: {}",
            outline(&analysis)
        );
    }
}

#[test]
fn too_few_frames_a_second_are_an_error() {
    refused!(Analyzer::default().analyze_pitch(contour_at(9.0, 5.0, |_| 0.0)), InvalidParameter, "frame_rate_hz is 9");
    let coarse = |frame_rate_hz: f64, rate_hz: f64| contour_at(frame_rate_hz, 5.0, move |t| 50.0 * sine(rate_hz, t));
    refused!(
        Analyzer::default().analyze_pitch(coarse(20.0, 7.0)),
        InvalidParameter,
        "above 24 to show a vibrato of 8 Hz"
    );

    let slower = Analyzer::default().with_rate_range_hz(3.0..6.5).unwrap();
    near!(only_vibrato(&slower.analyze_pitch(coarse(20.0, 5.5)).unwrap()).extent_cents(), 50.0, 0.1);
    assert_eq!(Analyzer::default().visible_rates_hz(&coarse(27.0, 7.0)), Ok(3.0..9.0));
    for (frame_rate_hz, rate_hz) in [(24.1, 7.9), (25.0, 6.0), (25.0, 8.0), (27.0, 8.8), (30.0, 9.7)] {
        let analysis = analyze_pitch(coarse(frame_rate_hz, rate_hz));
        near!(only_vibrato(&analysis).extent_cents(), 50.0, 0.1, "{rate_hz} Hz at {frame_rate_hz}");
    }
}

#[test]
fn the_curves_follow_a_moving_rate_extent_and_centre() {
    let (extent_cents, centre_cents) = (|t: f64| 60.0 + 20.0 * sine(0.4, t), |t: f64| 15.0 * sine(0.3, t));
    let phase_rad = |t: f64| TAU * (4.5 * t + 0.3 * t * t);
    let wave = sampled(200.0, 4.0, |t| shifted(300.0, centre_cents(t) + extent_cents(t) * phase_rad(t).cos()));
    let curves = InstantaneousAnalyzer::default().analyze(&Track::new(wave, 200.0, 0.0).unwrap()).unwrap();
    for (frame, (t, rate_hz)) in curves.rate().iter().enumerate().take(780).skip(20) {
        near!(rate_hz, 4.5 + 0.6 * t, 0.01, "{t} s");
        near!(curves.extent().values()[frame], extent_cents(t), 0.2, "{t} s");
        near!(cents(300.0, curves.centre().values()[frame]), centre_cents(t), 0.2, "{t} s");
        near!((0.5 * (curves.phase_rad()[frame] - phase_rad(t))).sin(), 0.0, 0.001, "{t} s");
    }
}

#[test]
fn a_wave_without_an_answer_is_an_error() {
    let analyze = |wave| InstantaneousAnalyzer::default().analyze(&Track::<Hertz>::new(wave, 200.0, 0.0).unwrap());
    refused!(analyze(vec![440.0; 200]), Degenerate, "constant");
    refused!(analyze(sampled(200.0, 0.05, vibrato(440.0, 6.0, 50.0))), TooShort, "at least 20");
    refused!(analyze(sampled(200.0, 1.0, |t| sine(6.0, t))), InvalidParameter, "frequency_hz");
}
