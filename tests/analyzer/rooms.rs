//! Notes in noise, in a hall and over a chord, and how far their measures say they can be trusted.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use vibrato_dsp::vibrato::{Basis, Vibrato};

use super::support::*;
use crate::common::convolution::{convolved, resampled, with_tail};
use crate::common::{
    Noise, cents, formant_gain, harmonics, median, mixed, sampled, shifted, tone, vibrato, with_noise,
};

const DURATION_S: f64 = 3.0;
const NOTE_COUNT: u64 = 12;

/// A vowel whose rate and extent waver about their means.
struct Sung {
    pitch_hz: f64,
    rate_hz: f64,
    extent_cents: f64,
    samples: Vec<f64>,
}

impl Sung {
    fn new(seed: u64) -> Self {
        let mut random = Noise::new(seed);
        let pitch_hz = 110.0 * (3.0 * seed as f64 / NOTE_COUNT as f64).exp2();
        let (rate_hz, extent_cents) = (random.uniform(4.8, 7.2), random.uniform(30.0, 120.0));
        let start_rad = random.uniform(0.0, TAU);
        let swing = |t: f64| (start_rad + TAU * rate_hz * t + 0.3 * sine(2.0 / DURATION_S, t)).sin();
        let wave = |t: f64| shifted(pitch_hz, extent_cents * (1.0 + 0.1 * sine(3.0 / DURATION_S, t)) * swing(t));
        let formants_hz = [(650.0, 90.0), (1100.0, 100.0), (2700.0, 130.0), (3200.0, 150.0)];
        let samples = harmonics(SAMPLE_RATE_HZ, DURATION_S, wave, |k, hz, _| formant_gain(&formants_hz, hz) / k as f64);
        Self { pitch_hz, rate_hz, extent_cents, samples }
    }
}

/// Adds a tail that falls by 60 dB in 1.4 s, and lies 3 dB under the direct sound.
fn in_hall(note: &Sung, seed: u64) -> Vec<f64> {
    with_tail(&note.samples, SAMPLE_RATE_HZ, 1.4, 3.0, seed)
}

/// The same tail, 10 dB over the direct sound.
fn far_off(samples: &[f64], seed: u64) -> Vec<f64> {
    with_tail(samples, SAMPLE_RATE_HZ, 1.4, -10.0, seed)
}

/// Adds a major chord on the note's own root, struck every second, 5 dB under the note.
fn over_chord(note: &Sung, _seed: u64) -> Vec<f64> {
    let root_hz = note.pitch_hz / (note.pitch_hz / 100.0).log2().floor().exp2();
    let partial = |hz: f64, k: f64, age_s: f64| sine(hz * k, age_s) * (-age_s * (1.0 + 0.3 * k)).exp() / k;
    let string = |cents: f64, age_s: f64| (1..=6).map(move |k| partial(shifted(root_hz, cents), k.into(), age_s));
    let strike =
        sampled(SAMPLE_RATE_HZ, 1.0, |t| [0.0, 700.0, 1200.0, 1600.0].into_iter().flat_map(|c| string(c, t)).sum());
    mixed(&note.samples, &strike.repeat(DURATION_S as usize), 5.0)
}

static NOTES: LazyLock<Vec<Sung>> = LazyLock::new(|| (0..NOTE_COUNT).map(Sung::new).collect());

fn errors(spoil: impl Fn(&Sung, u64) -> Vec<f64>) -> Vec<Errors> {
    let measure = |(note, seed): (&Sung, u64)| {
        let analysis = analyze(&spoil(note, seed));
        let found = analysis.longest_vibrato().unwrap_or_else(|| panic!("seed {seed}: {}", outline(&analysis)));
        Errors::of(found, note.rate_hz, note.extent_cents)
    };
    NOTES.iter().zip(100..).map(measure).collect()
}

static BREATHY: LazyLock<Vec<Errors>> = LazyLock::new(|| errors(|note, seed| with_noise(&note.samples, 35.0, seed)));
static NOISY: LazyLock<Vec<Errors>> = LazyLock::new(|| errors(|note, seed| with_noise(&note.samples, 0.0, seed)));
static IN_HALL: LazyLock<Vec<Errors>> = LazyLock::new(|| errors(in_hall));
static OVER_CHORD: LazyLock<Vec<Errors>> = LazyLock::new(|| errors(over_chord));

/// Checks the median error of the extent, and how many notes have the rate within 1 % and the extent within 5 %.
fn check(notes: &[Errors], median_error: f64, least_right: usize) {
    let right = notes.iter().filter(|note| note.rate.0 < 0.01 && note.extent.0 < 0.05).count();
    assert!(right >= least_right, "{right} right: {notes:.4?}");
    near!(median(notes.iter().map(|note| note.extent.0).collect()), 0.0, median_error, "{notes:.4?}");
}

/// Each an error and the stated half-width, as shares of the true value.
#[derive(Debug, Clone)]
struct Errors {
    rate: (f64, f64),
    extent: (f64, f64),
}

impl Errors {
    fn of(found: &Vibrato, rate_hz: f64, extent_cents: f64) -> Self {
        let shares = |value: f64, half_width: f64, truth: f64| ((value / truth - 1.0).abs(), half_width / truth);
        Self {
            rate: shares(found.rate_hz(), found.rate_uncertainty_hz(), rate_hz),
            extent: shares(found.extent_cents(), found.extent_uncertainty_cents(), extent_cents),
        }
    }
}

/// The intervals hold the truth nine times in ten, and are no wider than four median errors or `narrow_enough`.
fn check_intervals(notes: &[Errors], narrow_enough: f64) {
    let (rates, extents): (Vec<_>, Vec<_>) = notes.iter().map(|note| (note.rate, note.extent)).unzip();
    for (measure, pairs) in [("rate", rates), ("extent", extents)] {
        let held = pairs.iter().filter(|(error, half_width)| error <= half_width).count();
        let (errors, half_widths): (Vec<_>, Vec<_>) = pairs.iter().copied().unzip();
        let (error, half_width) = (median(errors), median(half_widths));
        let report = format!("{measure}: {held} of {} held, error {error:.5}, half-width {half_width:.5}", pairs.len());
        assert!(10 * held >= 9 * pairs.len() && half_width <= (4.0 * error).max(narrow_enough), "{report}");
    }
}

#[test]
fn notes_with_a_little_breath() {
    check(&BREATHY, 0.002, 12);
}

#[test]
fn notes_in_noise_as_loud_as_they_are() {
    check(&NOISY, 0.005, 11);
}

#[test]
fn notes_in_a_hall() {
    check(&IN_HALL, 0.015, 9);
}

#[test]
fn notes_over_a_chord() {
    check(&OVER_CHORD, 0.015, 9);
}

#[test]
fn the_intervals_hold_the_truth_and_are_narrow() {
    check_intervals(&[&BREATHY, &NOISY, &IN_HALL, &OVER_CHORD].map(|notes| &notes[..]).concat(), 0.005);
}

#[test]
fn the_intervals_of_a_rough_contour_hold_the_truth() {
    for (frame_rate_hz, duration_s, noise_cents) in [(200.0, 3.0, 5.0), (100.0, 1.0, 3.0), (50.0, 2.0, 8.0)] {
        let measure = |seed: u64| {
            let mut random = Noise::new(seed);
            let (rate_hz, noise) = (random.uniform(4.5, 7.5), random.normals(600));
            let cents = |t: f64| 50.0 * sine(rate_hz, t) + noise_cents * noise[(t * frame_rate_hz).round() as usize];
            let analysis = analyze_pitch(contour_at(frame_rate_hz, duration_s, cents));
            Errors::of(analysis.longest_vibrato().unwrap(), rate_hz, 50.0)
        };
        // Jitter far above the rate widens the intervals, though it does little harm.
        check_intervals(&(0..200).map(measure).collect::<Vec<_>>(), noise_cents / 50.0);
    }
}

#[test]
fn notes_far_from_the_singer_are_whole_and_rest_on_the_bands() {
    let mut notes = Vec::new();
    for (note, seed) in NOTES.iter().zip(100..) {
        let analysis = analyze(&far_off(&note.samples, seed));
        let found = only_vibrato(&analysis);
        assert!(analysis.notes().len() == 1 && found.duration_s() > 2.6, "{}", outline(&analysis));
        near!(cents(note.pitch_hz, analysis.notes()[0].pitch_hz()), 0.0, 10.0);
        assert_eq!((found.basis(), found.level_swing(), found.sample_entropy()), (Basis::Bands, None, None));
        assert!(found.cycles().is_empty());
        assert_eq!((found.known_regularity(), found.known_shape(), found.known_sine_likeness()), (None, None, None));
        notes.push(Errors::of(found, note.rate_hz, note.extent_cents));
    }
    assert!(notes.iter().all(|note| note.rate.0 < 0.03 && note.extent.0 < 0.1), "{notes:.4?}");
    near!(median(notes.iter().map(|note| note.extent.0).collect()), 0.0, 0.03, "{notes:.4?}");
    check_intervals(&notes, 0.12);
}

#[test]
fn no_distance_falls_between_the_two_readings() {
    for direct_db in [20.0, 6.0, 0.0, -3.0, -6.0] {
        let notes = errors(|note, seed| with_tail(&note.samples, SAMPLE_RATE_HZ, 1.4, direct_db, seed));
        let most = if direct_db > 10.0 { 0.01 } else { 0.1 };
        assert!(notes.iter().all(|note| note.extent.0 < most), "{direct_db} dB: {notes:.4?}");
    }
}

#[test]
fn a_vibrato_lasts_through_a_diminuendo_and_not_through_a_long_tail() {
    for (note, seed) in NOTES.iter().zip(100..).step_by(3) {
        let gain = |index: usize| 10f64.powf(-12.0 / 20.0 * index as f64 / note.samples.len() as f64);
        let mut samples: Vec<f64> = note.samples.iter().enumerate().map(|(index, x)| x * gain(index)).collect();
        samples.resize(2 * samples.len(), 0.0);
        let analysis = analyze(&with_tail(&samples, SAMPLE_RATE_HZ, 4.0, -10.0, seed));
        near!(analysis.longest_vibrato().unwrap().end_s(), DURATION_S, 0.4, "{}", outline(&analysis));
    }
}

/// A3, E4 and C4, a second each, with this extent on the second alone.
fn phrase(extent_cents: f64) -> Vec<f64> {
    let middle = vibrato(329.63, 5.5, extent_cents);
    far_off(&tone(SAMPLE_RATE_HZ, 3.0, |t| [220.0, middle(t), 261.63][(t as usize).min(2)]), 7)
}

#[test]
fn a_phrase_keeps_its_notes_while_they_ring_on() {
    let straight = analyze(&phrase(0.0));
    assert!(names(&straight) == ["A3", "E4", "C4"] && straight.vibratos().is_empty(), "{}", outline(&straight));

    let analysis = analyze(&phrase(70.0));
    assert_eq!(names(&analysis), ["A3", "E4", "C4"]);
    let [found] = analysis.vibratos() else { panic!("{}", outline(&analysis)) };
    near!(found.start_s(), 1.0, 0.2);
    near!(found.end_s(), 2.0, 0.2);
    near!(found.extent_cents(), 70.0, 7.0);
}

#[test]
fn a_straight_note_that_fades_in_the_room_is_one_and_a_repeated_one_is_two() {
    let note_count = |seed: u64, rest_s: f64| {
        let unrest_cents = |t: f64| 9.0 * sine(0.7, t) + 5.0 * sine(1.7, t) + 2.0 * sine(11.9, t);
        let wander = |t: f64| shifted(220.0, 100.0 * seed as f64 + unrest_cents(t));
        let gain = |k: usize, _, t: f64| f64::from((t - 2.0).abs() >= 0.5 * rest_s) / (k * k) as f64;
        analyze(&far_off(&harmonics(SAMPLE_RATE_HZ, 4.0, wander, gain), seed)).notes().len()
    };
    for (rest_s, expected) in [(0.0, 1), (0.5, 2)] {
        let counts: Vec<usize> = (0..10).map(|seed| note_count(seed, rest_s)).collect();
        assert!(counts.iter().filter(|&&count| count == expected).count() >= 9, "{counts:?}");
    }
}

#[test]
fn the_short_notes_of_a_scale_keep_their_vibrato_far_from_the_singer_and_gain_none() {
    const NOTE_S: f64 = 0.5;
    let steps = [0.0, 2.0, 4.0, 5.0, 7.0, 9.0, 11.0, 12.0];
    let vibrato_s = |extent_cents: f64, seed: u64| {
        let cents = |t: f64| 100.0 * steps[((t / NOTE_S) as usize).min(7)] + extent_cents * sine(5.0, t);
        let analysis = analyze(&far_off(&tone(SAMPLE_RATE_HZ, 8.0 * NOTE_S, |t| shifted(261.63, cents(t))), seed));
        for found in analysis.vibratos() {
            near!(found.rate_hz(), 5.0, found.rate_uncertainty_hz(), "{}", outline(&analysis));
        }
        analysis.vibratos().iter().map(Vibrato::duration_s).sum::<f64>()
    };
    for seed in 0..3 {
        assert_eq!(vibrato_s(0.0, seed), 0.0);
        near!(vibrato_s(60.0, seed), 8.0 * NOTE_S, 1.0, "seed {seed}");
    }
}

#[test]
fn narrow_vibratos_are_read_far_from_the_player_and_their_intervals_hold() {
    let measure = |seed: u64| {
        let samples = tone(SAMPLE_RATE_HZ, 2.5, vibrato(shifted(196.0, 100.0 * seed as f64), 6.0, 15.0));
        let analysis = analyze(&far_off(&samples, seed));
        Errors::of(analysis.longest_vibrato().unwrap_or_else(|| panic!("{}", outline(&analysis))), 6.0, 15.0)
    };
    let notes: Vec<Errors> = (0..20).map(measure).collect();
    near!(median(notes.iter().map(|note| note.extent.0).collect()), 0.0, 0.1, "{notes:.3?}");
    check_intervals(&notes, 0.2);
}

#[test]
fn the_interval_of_a_narrow_vibrato_allows_for_a_faint_room() {
    let holds = |&seed: &u64| {
        let samples = tone(SAMPLE_RATE_HZ, 2.5, vibrato(shifted(147.0, 100.0 * seed as f64), 6.0, 10.0));
        let analysis = analyze(&with_tail(&samples, SAMPLE_RATE_HZ, 0.5, 10.0, seed));
        let found = only_vibrato(&analysis);
        assert!(found.extent_uncertainty_cents() < 5.0, "{}", outline(&analysis));
        (found.extent_cents() - 10.0).abs() < found.extent_uncertainty_cents()
    };
    let held = (0..20).filter(holds).count();
    assert!(held >= 18, "{held}");
}

#[test]
fn a_low_vibrato_that_widens_stays_one_note_far_from_the_singer() {
    let samples = tone(SAMPLE_RATE_HZ, DURATION_S, |t| shifted(123.47, (40.0 + 45.0 * t) * sine(5.0, t)));
    for seed in 0..3 {
        let analysis = analyze(&far_off(&samples, seed));
        assert!(names(&analysis) == ["B2"] && only_vibrato(&analysis).duration_s() > 2.7, "{}", outline(&analysis));
    }
}

#[test]
fn straight_notes_a_semitone_apart_ring_together_and_make_no_vibrato() {
    let samples = tone(SAMPLE_RATE_HZ, 4.0, |t| shifted(329.63, [0.0, 100.0, 0.0, -100.0, 0.0][(t / 0.8) as usize]));
    for seed in 0..3 {
        let analysis = analyze(&with_tail(&samples, SAMPLE_RATE_HZ, 3.0, -10.0, seed));
        assert!(analysis.vibratos().is_empty(), "{}", outline(&analysis));
    }
}

#[test]
fn a_trill_keeps_its_two_pitches_far_from_the_player() {
    let samples = tone(SAMPLE_RATE_HZ, 2.0, |t| if sine(6.0, t) < 0.0 { 440.0 } else { 493.88 });
    for seed in 0..3 {
        let analysis = analyze(&far_off(&samples, seed));
        let found = analysis.vibratos().first().and_then(Vibrato::trill_pitches_hz);
        let [low_hz, high_hz] = found.unwrap_or_else(|| panic!("{}", outline(&analysis)));
        near!(cents(440.0, low_hz), 0.0, 15.0);
        near!(cents(493.88, high_hz), 0.0, 15.0);
    }
}

#[test]
#[ignore = "needs the responses in VIBRATO_ROOMS"]
fn notes_in_measured_rooms() {
    let mut notes = Vec::new();
    for room in crate::recordings::folder("VIBRATO_ROOMS").expect("VIBRATO_ROOMS names the responses' folder") {
        let response = resampled(&room.samples, room.sample_rate_hz, SAMPLE_RATE_HZ);
        notes.extend(errors(|note, _| convolved(&note.samples, &response)[..note.samples.len()].to_vec()));
    }
    let near_count = notes.iter().filter(|note| note.rate.0 < 0.03 && note.extent.0 < 0.1).count();
    assert!(10 * near_count >= 9 * notes.len(), "{near_count} of {}", notes.len());
    near!(median(notes.iter().map(|note| note.extent.0).collect()), 0.0, 0.03);
    check_intervals(&notes, 0.12);
}
