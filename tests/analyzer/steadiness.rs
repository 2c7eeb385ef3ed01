//! The same take after more or less silence.

use vibrato_dsp::Analysis;

use super::accompanied::song;
use super::support::*;
use crate::common::convolution::with_tail;
use crate::common::{Noise, shifted, tone};

const RATE_HZ: f64 = 8_000.0;
/// How far a note's start may move in seconds, and an extent as a share of it. A start falls on a frame, 5 ms from the next.
const BOUNDS: [f64; 2] = [0.0101, 0.01];
/// Clean sound is cut into notes on the recording's own frames, so where a step hides under a swing its cut can move.
const CLEAN_BOUNDS: [f64; 2] = [0.025, 0.02];

/// Four notes, which swing ever wider.
fn phrase() -> Vec<f64> {
    let cents = |t: f64| {
        let (step, extent) = [(0.0, 25.0), (-300.0, 40.0), (200.0, 60.0), (-200.0, 90.0)][(t as usize).min(3)];
        step + extent * sine(5.7, t) + 4.0 * sine(1.3, t)
    };
    tone(RATE_HZ, 4.0, |t| shifted(330.0, cents(t)))
}

fn analyzed(samples: &[f64]) -> Analysis {
    analyze_with(&Default::default(), samples, RATE_HZ)
}

fn check_same(take: &Analysis, again: &Analysis, later_s: f64, [bound_s, extent_share]: [f64; 2]) {
    let case = format!("after {later_s} s: {} and {}", outline(take), outline(again));
    assert!(names(take) == names(again) && take.vibratos().len() == again.vibratos().len(), "{case}");
    assert!(take.notes().len() >= 4 && take.vibratos().len() >= 3, "{case}");
    for (note, moved) in take.notes().iter().zip(again.notes()) {
        near!(moved.start_s() - later_s, note.start_s(), bound_s, "{case}");
    }
    for (vibrato, moved) in take.vibratos().iter().zip(again.vibratos()) {
        assert_eq!((vibrato.basis(), vibrato.is_trill()), (moved.basis(), moved.is_trill()), "{case}");
        near!(moved.rate_hz() / vibrato.rate_hz(), 1.0, 0.005, "{case}");
        near!(moved.extent_cents() / vibrato.extent_cents(), 1.0, extent_share, "{case}");
    }
}

fn takes() -> [(Vec<f64>, [f64; 2]); 3] {
    let (in_room, over_chords) = (with_tail(&phrase(), RATE_HZ, 1.4, -10.0, 1), song(&phrase(), &[1.0], 6.0));
    [(phrase(), CLEAN_BOUNDS), (in_room, BOUNDS), (over_chords, BOUNDS)]
}

#[test]
fn silence_before_a_take_changes_no_note_or_vibrato_close_up_in_a_room_or_over_chords() {
    for (samples, bounds) in takes() {
        let take = analyzed(&samples);
        for count in [9, 61, 150, 139_873] {
            check_same(&take, &analyzed(&[&vec![0.0; count], &samples[..]].concat()), count as f64 / RATE_HZ, bounds);
        }
    }
}

#[test]
fn nor_does_more_of_a_faint_hiss_before_it() {
    let hiss: Vec<f64> = Noise::new(1).normals(150_000).iter().map(|sample| 1e-5 * sample).collect();
    for (samples, bounds) in takes() {
        let after = |count: usize| analyzed(&[&hiss[hiss.len() - count..], &samples[..]].concat());
        let take = after(8_000);
        for count in [61, 139_873] {
            check_same(&take, &after(8_000 + count), count as f64 / RATE_HZ, bounds);
        }
    }
}
