//! Whether an analysis belongs to the audio that it is to edit.
//!
//! That a contour explains little of the sound proves nothing: so does the right one in a hall, under a band, or in a
//! channel that the voice is not in. So a contour is refused only where another does much better. Some excerpts are
//! tracked anew, and the two contours are compared by the share of the power that lies in their steady harmonics.

use std::ops::Range;

use num_complex::Complex;

use super::contour::Contour;
use super::partials::Partials;
use super::plan::fade;
use crate::error::{Error, Result};
use crate::pitch::{DemodulationTracker, PitchTracker};
use crate::signal::{Audio, Hertz, PitchTrack, Track, cents_between};
use crate::stats::{deviation, mean};

/// How far a track may start or end from its audio: a long window, or a rest that a table leaves out.
const MAX_UNCOVERED_S: f64 = 0.5;
/// How far a track may run on past its audio, beside two frames: a tracker pads by a window at most.
const MAX_OVERHANG_S: f64 = 0.1;

/// Two cycles of a vibrato.
const EXCERPT_S: f64 = 0.4;
/// Under a cycle, a wrong swing passes for a small error of pitch.
const MIN_EXCERPT_S: f64 = 0.15;
const MAX_EXCERPTS: usize = 15;
/// What the tracker hears on each side of an excerpt.
const CONTEXT_S: f64 = 0.15;

// The next five are fitted on the recordings of `cargo test --test library edit::belonging -- --ignored`.
/// The share of the power, on average, that a contour may leave to a better one. A poor tracker in a hall leaves 0.38
/// of its own sound, and a piano that holds the singer's note 0.44.
const MAX_SHORTFALL: f64 = 0.45;
/// Another note counts only with this share, since a weaker one may be the accompaniment's.
const MIN_SOLO_SHARE: f64 = 0.8;
/// The furthest apart that two contours of one note lie on average, octaves aside.
const SAME_NOTE_CENTS: f64 = 70.0;
/// Two swings are the same if their difference is under this share of the wider one, or under so many cents rms. That
/// forgives a tracker's lag and rounding, which high harmonics do not.
const SAME_SWING_SHARE: f64 = 0.7;
const SAME_SWING_CENTS: f64 = 8.0;

/// Refuses a pitch track that is plainly of another recording.
pub(super) fn check_covers(pitch: &PitchTrack, audio: Audio<'_>) -> Result<()> {
    check_time("the pitch track's start in seconds", pitch, pitch.start_s(), 0.0, MAX_UNCOVERED_S)?;
    check_end(pitch, audio, MAX_UNCOVERED_S)
}

/// Refuses a pitch track that no tracker would make of audio of this length.
pub(super) fn check_length(pitch: &PitchTrack, audio: Audio<'_>) -> Result<()> {
    // The default tracker's frames run from the first sample to the last.
    let is_whole = pitch.knows_errors();
    match (is_whole, pitch.end_s() > audio.duration_s()) {
        (true, _) => check_end(pitch, audio, 0.0),
        (false, true) => check_end(pitch, audio, MAX_OVERHANG_S),
        (false, false) => Ok(()),
    }
}

fn check_end(pitch: &PitchTrack, audio: Audio<'_>, tolerance_s: f64) -> Result<()> {
    check_time("the pitch track's end in seconds", pitch, pitch.end_s(), audio.duration_s(), tolerance_s)
}

fn check_time(what: &'static str, pitch: &PitchTrack, found: f64, expected: f64, tolerance_s: f64) -> Result<()> {
    if (found - expected).abs() > tolerance_s + 2.0 / pitch.frame_rate_hz() {
        return Err(Error::Mismatch { what, found, expected });
    }
    Ok(())
}

/// Refuses a contour if the sound plainly follows another in `spans_s`, which are voiced.
pub(super) fn check_contour(pitch: &PitchTrack, audio: Audio<'_>, spans_s: &[Range<f64>]) -> Result<()> {
    let excerpts_s = excerpts_s(spans_s);
    // One excerpt more, which counts for the contour, keeps a tracker's single slip from deciding.
    let most = MAX_SHORTFALL * (excerpts_s.len() + 1) as f64;
    let (mut given_sum, mut own_sum, mut count) = (0.0, 0.0, 0.0);
    for (index, excerpt_s) in excerpts_s.iter().enumerate() {
        if own_sum - given_sum + (excerpts_s.len() - index) as f64 <= most {
            break;
        }
        if let Some([given, own]) = contradiction(pitch, audio, excerpt_s) {
            (given_sum, own_sum, count) = (given_sum + given, own_sum + own, count + 1.0);
        }
    }
    if own_sum - given_sum > most {
        let [found, expected] = [given_sum, own_sum].map(|sum| (100.0 * sum / count).round());
        let what = "the percentage of the audio's power that follows the analysis's contour";
        return Err(Error::Mismatch { what, found, expected });
    }
    Ok(())
}

/// Excerpts spread evenly over the spans.
fn excerpts_s(spans_s: &[Range<f64>]) -> Vec<Range<f64>> {
    let tiles = |span_s: &Range<f64>| {
        let (start_s, duration_s) = (span_s.start, span_s.end - span_s.start);
        let count = if duration_s < MIN_EXCERPT_S { 0.0 } else { (duration_s / EXCERPT_S).round().max(1.0) };
        let joint_s = move |tile: usize| start_s + duration_s * tile as f64 / count;
        (0..count as usize).map(move |tile| joint_s(tile)..joint_s(tile + 1))
    };
    let all: Vec<Range<f64>> = spans_s.iter().flat_map(tiles).collect();
    let count = all.len().min(MAX_EXCERPTS);
    (0..count).map(|index| all[(2 * index + 1) * all.len() / (2 * count)].clone()).collect()
}

/// The shares that the given contour and the excerpt's own explain, if its own is another and a better one.
fn contradiction(pitch: &PitchTrack, audio: Audio<'_>, excerpt_s: &Range<f64>) -> Option<[f64; 2]> {
    // Most excerpts need no tracking: no contour could do much better.
    explained_share(audio, &voiced_part(pitch, 0.0, excerpt_s)?).filter(|share| 1.0 - share > MAX_SHORTFALL)?;
    let heard_s = (excerpt_s.start - CONTEXT_S).max(0.0)..(excerpt_s.end + CONTEXT_S).min(audio.duration_s());
    let tracked = DemodulationTracker::default().track(audio.slice(heard_s.clone()).ok()?).ok()?;
    let own = voiced_part(&tracked, heard_s.start, excerpt_s)?;
    let given = voiced_part(pitch, 0.0, &(own.start_s()..own.end_s()))?;

    let in_cents = |hz: f64| cents_between(own.values()[0], hz);
    let (given_cents, own_cents): (Vec<f64>, Vec<f64>) =
        given.iter().map(|(time_s, hz)| (in_cents(hz), in_cents(own.value_at(time_s)))).unzip();
    let differences: Vec<f64> = given_cents.iter().zip(&own_cents).map(|(given, own)| given - own).collect();
    let is_same_note = ((mean(&differences) + 600.0).rem_euclid(1200.0) - 600.0).abs() < SAME_NOTE_CENTS;
    let widest_cents = deviation(&given_cents).max(deviation(&own_cents));
    if is_same_note && deviation(&differences) < SAME_SWING_CENTS.max(SAME_SWING_SHARE * widest_cents) {
        return None;
    }
    let (given_share, own_share) = (explained_share(audio, &given)?, explained_share(audio, &own)?);
    (own_share > given_share && (is_same_note || own_share >= MIN_SOLO_SHARE)).then_some([given_share, own_share])
}

/// The longest unbroken part within `time_s` of a track whose time zero lies at `offset_s`, if it makes an excerpt.
fn voiced_part(pitch: &PitchTrack, offset_s: f64, time_s: &Range<f64>) -> Option<Track<Hertz>> {
    let frames = pitch.grid().frames_within(&(time_s.start - offset_s..time_s.end - offset_s), pitch.len());
    let start_s = offset_s + pitch.time_s(frames.start);
    let part = PitchTrack::new(pitch.f0_hz()[frames].to_vec(), pitch.frame_rate_hz(), start_s).ok()?;
    part.voiced_runs().max_by_key(Track::len).filter(|run| run.end_s() - run.start_s() >= MIN_EXCERPT_S)
}

/// The share of the audio's power that lies in steady harmonics of the contour, under a Hann window as long as it.
fn explained_share(audio: Audio<'_>, pitch: &Track<Hertz>) -> Option<f64> {
    let sample_rate_hz = audio.sample_rate_hz();
    let span = pitch.start_s() * sample_rate_hz..pitch.end_s() * sample_rate_hz;
    let samples = Some(span.start as usize..(span.end as usize).min(audio.len())).filter(|all| !all.is_empty())?;
    let weight = |sample: f64| fade(sample, &span, 0.5 * (span.end - span.start), 0.5 * (span.end - span.start));

    let partials =
        Partials::measure(audio, &Contour::new(pitch.values(), pitch.grid(), sample_rate_hz), &samples).ok()?;
    let (mut sums, mut total) = (vec![Complex::<f32>::ZERO; partials.amplitudes.width()], 0.0);
    for (frame, &sample) in partials.frame_samples().iter().enumerate() {
        let weight = weight(sample) as f32;
        sums.iter_mut().zip(&partials.amplitudes[frame]).for_each(|(sum, amplitude)| *sum += amplitude * weight);
        total += weight;
    }
    let harmonic_power = 0.5 * f64::from(sums.iter().map(|sum| (sum / total).norm_sqr()).sum::<f32>());

    let (centre, mut values) = (audio.mean_and_reach(samples.clone()).0, vec![0.0; samples.len()]);
    audio.read_mapped(samples.start as isize, &mut values, |sample| (sample - centre) / partials.scale);
    // The window moves little within a block.
    const BLOCK_LEN: usize = 32;
    let (mut energy, mut total) = (0.0, 0.0);
    for (block, start) in values.chunks(BLOCK_LEN).zip(samples.step_by(BLOCK_LEN)) {
        let weight = weight((start + BLOCK_LEN / 2) as f64);
        energy += weight * block.iter().map(|value: &f64| value * value).sum::<f64>();
        total += weight * block.len() as f64;
    }
    Some(harmonic_power * total / energy).filter(|share| share.is_finite())
}
