//! Melodies in many manners, and speech, with voices of many colours.

use std::f64::consts::TAU;

use crate::common::{self, Noise};
use crate::sounds::singing::{TRUTH_RATE_HZ, between_frames, ease, wander};
use crate::takes::{SAMPLE_RATE_HZ, Take, chance, log_uniform, pick};

const DURATION_S: f64 = 12.0;
const FRAME_COUNT: usize = (DURATION_S * TRUTH_RATE_HZ) as usize + 1;
/// The shares of the takes that are spoken, and of the sung ones that have words.
const SPOKEN_SHARE: f64 = 0.15;
const WORDS_SHARE: f64 = 0.25;
/// A vibrato that grows from nothing counts from this extent on.
const AUDIBLE_CENTS: f64 = 7.0;
const STEPS_SEMITONES: [f64; 10] = [1.0, 1.0, 1.0, 2.0, 2.0, 2.0, 3.0, 4.0, 5.0, 7.0];

#[derive(Clone, Copy, PartialEq)]
enum Manner {
    Straight,
    /// Most long notes have a vibrato, which sets in late.
    Late,
    /// It runs through every note.
    Throughout,
}

/// What is meant at an instant, before the voice rounds its corners.
#[derive(Clone, Copy, Default)]
struct Intent {
    cents: f64,
    gain: f64,
    extent_cents: f64,
}

fn compose(noise: &mut Noise) -> Vec<Intent> {
    let manner = pick(noise, &[Manner::Straight, Manner::Throughout, Manner::Late, Manner::Late, Manner::Late]);
    let (shortest_s, longest_s) =
        (if manner == Manner::Throughout { 0.35 } else { 0.12 }, pick(noise, &[0.8, 1.5, 2.5, 2.5, 3.0, 7.0]));
    let usual_cents = if chance(noise, 0.25) { noise.uniform(10.0, 30.0) } else { noise.uniform(25.0, 130.0) };
    let (bloom_s, dynamics_db) = (log_uniform(noise, 0.05, 0.4), noise.uniform(0.0, 4.0));
    let (mut intents, mut semitones) = (silence(0.0, pick(noise, &[0.0, 0.3])), 0.0_f64);
    let end = frames(DURATION_S - noise.uniform(0.0, 2.5));
    while intents.len() < end {
        let step = pick(noise, &STEPS_SEMITONES).copysign(noise.normal());
        semitones += if (semitones + step).abs() > 8.0 { -step } else { step };
        let cents = 100.0 * semitones + 8.0 * noise.normal();
        if chance(noise, 0.25) && !intents.is_empty() {
            intents.extend(silence(intents[intents.len() - 1].cents, 0.05));
            intents.extend(silence(cents, log_uniform(noise, 0.06, 0.8)));
        }
        let duration_s = log_uniform(noise, shortest_s, longest_s);
        let (from_s, until_s) = match manner {
            Manner::Throughout => (f64::NEG_INFINITY, f64::INFINITY),
            Manner::Late if duration_s > 0.7 && chance(noise, 0.75) => {
                let early_end = if chance(noise, 0.15) { noise.uniform(0.0, 0.3) } else { 0.0 };
                (noise.uniform(0.0, 0.4) * duration_s, (1.0 - early_end) * duration_s)
            }
            _ => (f64::INFINITY, 0.0),
        };
        let extent_cents = usual_cents * log_uniform(noise, 0.7, 1.3);
        let [level_db, swell_db] = [(); 2].map(|()| dynamics_db * noise.normal());
        intents.extend((0..frames(duration_s)).map(|frame| {
            let time_s = frame as f64 / TRUTH_RATE_HZ;
            let share = ease((time_s - from_s) / bloom_s) * ease((until_s - time_s) / 0.08);
            let gain = 10_f64.powf((level_db + 1.5 * swell_db * time_s / duration_s) / 20.0);
            Intent { cents, gain, extent_cents: share * extent_cents }
        }));
    }
    intents.resize(FRAME_COUNT, Intent { gain: 0.0, extent_cents: 0.0, ..intents[end - 1] });
    intents
}

/// Syllables that glide about a speaking pitch.
fn speak(noise: &mut Noise) -> Vec<Intent> {
    let (syllable_s, range_cents) = (noise.uniform(0.13, 0.3), noise.uniform(60.0, 300.0));
    let (mut intents, mut cents) = (Vec::new(), 0.0);
    while intents.len() < FRAME_COUNT {
        let (len, gain) = (frames(syllable_s * log_uniform(noise, 0.6, 1.6)), (0.4 * noise.normal()).exp());
        cents = 0.7 * cents + 0.6 * range_cents * noise.normal();
        let step_cents = range_cents * (0.7 * noise.normal() - 0.2) / len as f64;
        intents.extend((0..len).map(|frame| Intent {
            cents: cents + step_cents * frame as f64,
            gain,
            extent_cents: 0.0,
        }));
        if chance(noise, 0.15) {
            intents.extend(silence(cents, noise.uniform(0.1, 0.6)));
        }
    }
    intents.truncate(FRAME_COUNT);
    intents
}

/// Dips of the level, each with a dip of the pitch, about every `syllable_s`.
fn add_consonants(intents: &mut [Intent], syllable_s: f64, noise: &mut Noise) {
    let mut start = frames(syllable_s * noise.uniform(0.5, 1.5));
    while start < intents.len() {
        let (gain, dip_cents) = (log_uniform(noise, 0.02, 0.7), noise.uniform(0.0, 100.0));
        for intent in intents[start..].iter_mut().take(frames(noise.uniform(0.03, 0.1))) {
            (intent.gain, intent.cents) = (gain * intent.gain, intent.cents - dip_cents);
        }
        start += frames(syllable_s * noise.uniform(0.6, 1.5));
    }
}

fn frames(duration_s: f64) -> usize {
    (duration_s * TRUTH_RATE_HZ) as usize
}

fn silence(cents: f64, duration_s: f64) -> Vec<Intent> {
    vec![Intent { cents, ..Intent::default() }; frames(duration_s)]
}

/// One part of the intents, through a raised cosine that lasts `duration_s`.
fn rounded(intents: &[Intent], duration_s: f64, part: fn(&Intent) -> f64) -> Vec<f64> {
    let reach = frames(0.5 * duration_s);
    let weights: Vec<f64> = (0..=2 * reach).map(|at| ease(1.0 - at.abs_diff(reach) as f64 / reach as f64)).collect();
    let value = |at: usize| part(&intents[at.saturating_sub(reach).min(intents.len() - 1)]);
    let around = |frame: usize| (frame..).zip(&weights).map(|(at, weight)| weight * value(at)).sum::<f64>();
    (0..intents.len()).map(|frame| around(frame) / reach as f64).collect()
}

/// The gain at each hertz, of formants over a spectrum that falls by this power.
fn vowel(formant_count: usize, fall: f64, noise: &mut Noise) -> Vec<f64> {
    let formants_hz = [(280.0, 750.0), (760.0, 2200.0), (2400.0, 2800.0), (2850.0, 3200.0), (3400.0, 3700.0)]
        .map(|(low_hz, high_hz)| (noise.uniform(low_hz, high_hz), noise.uniform(70.0, 180.0)));
    common::sampled(1.0, 6001.0, |hz| common::formant_gain(&formants_hz[..formant_count], hz) / hz.max(1.0).powf(fall))
}

pub fn melody(noise: &mut Noise) -> Take {
    let (is_spoken, has_words) = (chance(noise, SPOKEN_SHARE), chance(noise, WORDS_SHARE));
    let mut intents = if is_spoken { speak(noise) } else { compose(noise) };
    let syllable_s = if is_spoken { noise.uniform(0.15, 0.4) } else { log_uniform(noise, 0.3, 1.5) };
    if is_spoken || has_words {
        add_consonants(&mut intents, syllable_s, noise);
    }
    let melody_cents = rounded(&intents, noise.uniform(0.05, 0.22), |intent| intent.cents);
    let gains = rounded(&intents, log_uniform(noise, 0.02, 0.15), |intent| intent.gain);
    let extents_cents = rounded(&intents, 0.04, |intent| intent.extent_cents);
    let rate_hz = if chance(noise, 0.15) { noise.uniform(3.5, 9.3) } else { noise.uniform(4.6, 7.4) };
    let mut unrest = |band_hz, most: f64| {
        let (size, wave) = (noise.uniform(0.1, 1.0) * most, wander(noise, band_hz));
        move |time_s: f64| size * wave(time_s)
    };
    let [rate_drift, extent_drift, level_drift] = [0.06, 0.18, 0.2].map(|most| unrest(0.2..2.0, most));
    let (centre_drift, jitter) = (unrest(0.2..1.6, 13.0), unrest(2.0..16.0, 5.0));
    let (key_hz, mut phase_rad) =
        (log_uniform(noise, 100.0, if is_spoken { 260.0 } else { 750.0 }), noise.uniform(0.0, TAU));
    let pitch_hz = |(frame, cents): (usize, &f64)| {
        let time_s = frame as f64 / TRUTH_RATE_HZ;
        phase_rad += TAU * rate_hz * (1.0 + rate_drift(time_s)) / TRUTH_RATE_HZ;
        let swing_cents = extents_cents[frame] * (1.0 + extent_drift(time_s)) * phase_rad.sin();
        common::shifted(key_hz, cents + swing_cents + centre_drift(time_s) + jitter(time_s))
    };
    let pitches_hz: Vec<f64> = melody_cents.iter().enumerate().map(pitch_hz).collect();
    let gains: Vec<f64> =
        (0..).zip(gains).map(|(at, gain)| gain * level_drift(f64::from(at) / TRUTH_RATE_HZ).exp()).collect();

    let (formant_count, fall) = (pick(noise, &[0, 4, 5, 5]), noise.uniform(0.8, 2.0));
    let vowel_count = if is_spoken || has_words { 5 } else { 1 };
    let vowels: Vec<Vec<f64>> = (0..vowel_count).map(|_| vowel(formant_count, fall, noise)).collect();
    let gain = |_, hz: f64, time_s: f64| {
        let place = time_s / syllable_s;
        let [from, to] = [0, 1].map(|later| vowels[(place as usize + later) % vowel_count][hz as usize]);
        from + (to - from) * (4.0 * place.fract()).min(1.0)
    };
    let at = |values: &[f64], time_s: f64| between_frames(values, time_s, |&value| value);
    let mut samples = common::harmonics(SAMPLE_RATE_HZ, DURATION_S, |time_s| at(&pitches_hz, time_s), gain);
    samples.iter_mut().enumerate().for_each(|(index, sample)| *sample *= at(&gains, index as f64 / SAMPLE_RATE_HZ));
    Take { samples, vibrato: extents_cents.iter().map(|&cents| cents > AUDIBLE_CENTS).collect() }
}
